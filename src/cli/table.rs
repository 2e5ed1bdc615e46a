//! `egen table`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::args::{InputArgs, LanguageArgs, RunArgs};
use super::session::{Extra, Session};
use super::{Exit, console, laws};
use crate::error::{Error, Result};
use crate::input::Room;
use crate::input::number::DecimalMark;
use crate::input::table::{self, Delimiter, Examples, Format, Match, Question, Table};
use crate::problem::Problem;
use crate::search::Outcome;
use crate::tasks::context::{self, Task};
use crate::tasks::table::{Contest, TableGoal, TableLaws, Widen, widened};

/// Find a column of a table as a term of the others
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen table data/squares.csv
  egen table data/lowest-bit.csv --ops bits,neg --type u8 --emit c
  egen table data/squares.csv --ops +max --consts any
  egen table data/adder.csv --goal sum --goal carry
  egen table data/squares.csv --census --max-weight 7
  egen table hard.csv --dir run --memory 2GiB")]
pub(super) struct Args {
    /// A table with commas, semicolons, tabs or spaces, or as Markdown, JSON or .xlsx; - for standard input
    file: PathBuf,
    #[command(flatten)]
    goal: GoalArgs,
    /// When to add solved constants, min, max, abs, comparisons, if, labels and text operators; auto does so
    /// if no option on terms is given and the defaults give nothing good quickly
    #[arg(long, value_enum, value_name = "WHEN", default_value = "auto")]
    widen: WidenName,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// What is asked of a table.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct GoalArgs {
    /// The column to explain; repeatable. A cell may allow several values, as 1|4, 2..5 or * [default: the last]
    #[arg(long, value_name = "COLUMN")]
    goal: Vec<String>,
    /// How values must match the goal: exactly, by being 0 or not, or by being equal on just the rows where it is
    #[arg(long = "match", value_enum, value_name = "HOW", default_value = "exact")]
    matching: MatchName,
}

#[derive(Clone, Copy, ValueEnum)]
enum MatchName {
    Exact,
    Truthy,
    Classes,
}

impl GoalArgs {
    pub fn names(&self) -> Vec<&str> {
        self.goal.iter().map(String::as_str).collect()
    }

    pub fn matching(&self) -> Match {
        match self.matching {
            MatchName::Exact => Match::Exact,
            MatchName::Truthy => Match::Truthy,
            MatchName::Classes => Match::Classes,
        }
    }
}

/// How a table is read.
#[derive(clap::Args)]
#[command(next_help_heading = "Input", about = None, long_about = None)]
pub(super) struct TableArgs {
    /// Leave this column out; repeatable
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// Read this column as text, whatever it looks like; repeatable
    #[arg(long, value_name = "COLUMN")]
    text: Vec<String>,
    /// The first row names the columns [default: detected]
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data; the columns are named x1, x2, .. and y
    #[arg(long)]
    no_header: bool,
    /// What stands between cells: a character, tab or space [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<Delimiter>,
    /// The mark before decimals, which tells whether 1.000 is one or a thousand [default: detected]
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<MarkName>,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum WidenName {
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MarkName {
    Point,
    Comma,
}

impl TableArgs {
    /// Reads a table, and tells the user what was passed over or assumed.
    pub fn read(&self, path: &Path, memory: Option<u64>, task: Task) -> Result<Table> {
        let format = Format {
            delimiter: self.delimiter,
            header: (self.header || self.no_header).then_some(self.header),
            decimal: self
                .decimal
                .map(|name| if name == MarkName::Point { DecimalMark::Point } else { DecimalMark::Comma }),
            text: self.text.clone(),
            ignore: self.ignore.clone(),
            memory,
            is_strict: false,
            prefers_choices: task == Task::Golf,
        };
        let source = table::source(path, self.input.encoding, Room(memory))?;
        source.note.iter().for_each(console::note);
        let table = Table::of(&source, &format)?;
        table.notes().iter().for_each(console::note);
        Ok(table)
    }
}

fn delimiter(text: &str) -> Result<Delimiter, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(Delimiter::Mark(b'\t')),
        b"space" | b" " => Ok(Delimiter::Space),
        &[mark] if mark.is_ascii_punctuation() && mark != b'"' => Ok(Delimiter::Mark(mark)),
        _ => Err("write one punctuation mark, tab or space".into()),
    }
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let language = args.language.language()?;
    let mut session = Session::new(&args.run, Task::Table)?;
    let widen = match args.widen {
        WidenName::Auto => Widen::Auto,
        WidenName::Always => Widen::Always,
        WidenName::Never => Widen::Never,
    };
    let posed =
        |problem: Problem| if widen == Widen::Always { widened(&problem, &language) } else { Ok(problem) };
    let goals = args.goal.names();
    let read = || {
        let table =
            args.table.read(&args.file, args.run.limits.memory, Task::Table)?.matching(args.goal.matching());
        if table.columns.len() == 1 {
            return Err(Error::invalid(format!(
                "{} has only one column; add the inputs, name the delimiter with --delimiter, or use `egen seq`",
                table.places.file
            )));
        }
        table.remark_on_words(&language).iter().for_each(console::note);
        Ok(table)
    };
    if args.run.census {
        let problem = session.read(|| posed(read()?.census(&language, &goals)?))?;
        args.language.note_idle(&problem);
        return session.solve(&problem);
    }
    let examples = session.read(|| {
        let examples = read()?.examples(&language, &goals)?;
        Ok(Examples { problem: posed(examples.problem)?, ..examples })
    })?;
    let Examples { problem, places, questions, .. } = &examples;
    args.language.note_idle(problem);
    if session.dir.is_some() && !questions.is_empty() {
        context::keep(&mut session.settings, questions)?;
    }
    let contradictions = session.prepare(problem, |a, b| places.pair(a, b))?;
    let TableLaws { mut outcome, goals, wide } =
        Contest::new(&examples, &language, widen, session.search(problem)).run()?;
    contradictions.note_in(&mut outcome);
    // The result is relative to the wider terms only if every goal's is.
    let shown = wide.as_ref().filter(|_| goals.iter().all(|goal| goal.is_widened)).unwrap_or(problem);
    let other = wide.as_ref().filter(|wide| !std::ptr::eq(*wide, shown));
    session.print(shown, &outcome, laws::extra(&outcome, &goals, other))
}

/// Goes on with a saved run.
pub(super) fn resume(session: &Session, problem: &Problem) -> Result<Exit> {
    session.check_emit(problem)?;
    let outcome = session.search(problem).go(session.start)?;
    session.print(problem, &outcome, reviewed(session, problem, &outcome)?)
}

/// The support and the predictions of a saved run's terms.
pub(super) fn reviewed(session: &Session, problem: &Problem, outcome: &Outcome) -> Result<Extra> {
    let questions: Option<Vec<Question>> = session.kept()?;
    Ok(laws::extra(outcome, &TableGoal::all(problem, outcome, &questions.unwrap_or_default()), None))
}
