//! `egen simplify`.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use serde_json::{Map, Value as Json, json};

use super::args::{InputArgs, LanguageArgs, RunArgs};
use super::present::{self, GoalExtra};
use super::session::{Extra, Session};
use super::{Exit, console};
use crate::error::{Error, Result};
use crate::input::language::Language;
use crate::input::{Parsing, Room, Source};
use crate::problem::{Problem, Weight};
use crate::search::{Effort, Stop};
use crate::tasks::context::Task;
use crate::tasks::simplify::{self, Reduced, Simplification, Simplified};

/// Find the lightest term that equals an expression on all inputs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen simplify '(x | y) - (x & y)'
  egen simplify '(x + y) - 2 * (x & y)' --type u8 --prove
  egen simplify data/obfuscated.txt --timeout 5

The defaults differ from those of a table: the type is u64, the operators are + - * & | ^ ~ neg and \
those of the expression, and constants are solved for. In a file, the limits hold for each line.")]
pub(super) struct Args {
    /// An expression, or a file with one on each line; - for standard input
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    expression: String,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let language = args.language.language()?;
    let session = Session::new(&args.run, Task::Simplify)?;
    if args
        .expression
        .strip_prefix("--")
        .is_some_and(|name| name.len() > 2 && name.chars().all(|c| c.is_ascii_alphabetic() || c == '-'))
    {
        return Err(Error::invalid(format!(
            "there is no option {}; see `egen simplify --help`",
            args.expression
        )));
    }
    let path = Path::new(&args.expression);
    // No expression has a point, so such a name is that of a file which is missing.
    let is_file = args.expression == "-"
        || path.exists() && !path.is_dir()
        || path.extension().is_some() && !args.expression.contains([' ', '*', '+', '(']);
    let source = if is_file {
        session.read(|| args.input.read(path, Room(args.run.limits.memory), Parsing::Expression))?
    } else {
        Source::new("the expression", &args.expression)
    };
    let lines = if is_file { lines(&source.text) } else { vec![(1, 0..source.text.len())] };
    let longest = lines.iter().map(|(_, part)| part.len()).max().unwrap_or(0);
    simplify::with_stack_for(longest, || match &lines[..] {
        [] => Err(Error::invalid(format!("{} has no expression; write one on each line", source.name))),
        [(_, part)] if !is_file || wants_one(&session) => {
            let expression = Simplification::of(&source, part.clone(), "f", &language)?;
            let Simplified { outcome, input_weight, .. } =
                expression.run(session.search(&expression.problem))?;
            session.print(
                &expression.problem,
                &outcome,
                Extra { goals: vec![extra(input_weight)], ..Extra::default() },
            )
        }
        _ => each_line(session, &source, &lines, &language),
    })
}

/// The number and the bytes of each line that has an expression, without its comment.
fn lines(text: &str) -> Vec<(usize, Range<usize>)> {
    let mut end = 0;
    let part = |line: &str| {
        let start = end;
        end += line.len();
        let is_comment = |&(at, _): &(usize, &str)| line[..at].matches('`').count().is_multiple_of(2);
        let comment = line.match_indices('#').find(is_comment).map_or(line.len(), |(at, _)| at);
        start..start + line[..comment].trim_end().len()
    };
    (1..).zip(text.split_inclusive('\n').map(part)).filter(|(_, part)| !part.is_empty()).collect()
}

/// Whether an option is given that is about one search.
fn wants_one(Session { dir, from, output, .. }: &Session) -> bool {
    dir.is_some() || from.is_some() || output.emit().is_some() || output.report.is_some() || output.stats
}

fn extra(input_weight: Weight) -> GoalExtra {
    GoalExtra {
        json: Map::from_iter([("input_weight".into(), json!(input_weight))]),
        text: format!("  the expression has weight {input_weight}\n"),
    }
}

/// Prints a line for each expression as soon as it is done, or all as the goals of one JSON object.
fn each_line(
    mut session: Session,
    source: &Source,
    lines: &[(usize, Range<usize>)],
    language: &Language,
) -> Result<Exit> {
    if wants_one(&session) {
        return Err(Error::invalid(
            "--dir, --from, --emit, --report and --stats are for one expression; give it alone",
        ));
    }
    let read = |(number, part): &(usize, Range<usize>)| {
        Simplification::of(source, part.clone(), &format!("line {number}"), language)
    };
    // A mistake on the last line shows before any time is spent.
    lines.iter().try_for_each(|line| read(line).map(drop))?;
    let (began, mut goals, mut stop) = (Instant::now(), Vec::new(), Stop::Solved);
    for line in lines {
        session.began = Some(Instant::now());
        let expression = read(line)?;
        let mut search = session.search(&expression.problem);
        search.observer = search.observer.filter(|_| search.settings.effort == Effort::Prove);
        let Simplified { outcome, text, input_weight } = expression.run(search)?;
        let mut result = present::json(&session, &expression.problem, &outcome, &[extra(input_weight)]);
        let mut goal = result["goals"][0].take();
        ["seconds", "language", "notes"].into_iter().for_each(|name| goal[name] = result[name].take());
        if !session.output.json {
            let word = |name: &str| goal[name].as_str().unwrap_or_default();
            console::print(format_args!(
                "{text}  # {}, {}, weight {} from {input_weight}\n",
                word("verified"),
                word("status"),
                goal["weight"]
            ))?;
        }
        goals.push(goal);
        stop = if outcome.stop == Stop::Solved { stop } else { outcome.stop };
        if stop == Stop::Interrupt {
            break;
        }
    }
    if session.output.json {
        let fields = [
            ("goals", Json::Array(goals)),
            ("stop", json!(stop)),
            ("seconds", json!(began.elapsed().as_secs_f64())),
        ];
        console::print_json(Map::from_iter(fields.map(|(name, value)| (name.into(), value))), &[])?;
    }
    Ok(if stop == Stop::Interrupt { Exit::Interrupted } else { Exit::Success })
}

/// Goes on with a saved run.
pub(super) fn resume(session: &Session, problem: &Problem) -> Result<Exit> {
    let mut outcome = session.search(problem).go(session.start)?;
    let reduced: Reduced = session.kept()?;
    reduced.complete(&mut outcome);
    session.print(problem, &outcome, Extra { goals: vec![extra(reduced.input_weight)], ..Extra::default() })
}
