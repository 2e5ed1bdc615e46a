//! `egen generalize`.

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};

use super::args::{InputArgs, RunArgs};
use super::console::{self, bold};
use super::session::{Origin, Session};
use super::{Exit, deadline, present};
use crate::error::{Error, Result};
use crate::exec::default_memory;
use crate::input::scope::Scope;
use crate::input::theory::Theory;
use crate::input::{Parsing, Room, Source};
use crate::problem::{Problem, Weight};
use crate::search::{Outcome, Solution};
use crate::tasks::generalize::{self, Generalization, Question};
use crate::term::printable;
use crate::theory::{Tree, Value};

/// How many generalizations are listed under rules, where the lightest is seldom the only one of interest.
const DEFAULT_COUNT: usize = 12;
/// The solutions to search for, for each that is listed: many differ only in their substitutions or
/// in the order of operands.
const SURPLUS: usize = 4;
/// How long a listing with no other limit is worked on. It has a term from the start.
const LISTING_TIME: Duration = Duration::from_secs(5);

/// Find the common generalizations of terms
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen generalize 'f(g(a), a)' 'f(g(b), b)'
  egen generalize 0 4 9 --theory data/theories/peano.toml
  egen generalize 4 9 --theory data/theories/peano.toml --subst 'n = 2' --subst 'n = 3'")]
pub(super) struct Args {
    /// Two or more ground terms
    #[arg(value_name = "TERM", required = true, num_args = 2.., allow_negative_numbers = true)]
    terms: Vec<String>,
    /// A problem file whose [theory] says which terms are equal
    #[arg(long, value_name = "FILE")]
    theory: Option<PathBuf>,
    /// The substitution for one term, such as 'x = a, y = f(b)'; give one for each term, in order
    #[arg(long, value_name = "BINDINGS")]
    subst: Vec<String>,
    /// Further values that variables may take, besides the subterms of each term
    #[arg(long, value_name = "TERMS", requires = "theory", conflicts_with = "subst")]
    pool: Vec<String>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// What presenting the result takes, besides the problem.
#[derive(Serialize, Deserialize)]
struct Kept {
    rules: bool,
    /// The most generalizations to show, if more solutions are searched for.
    listed: Option<usize>,
    /// What was added to the pool, or `None` if the substitutions were given.
    pool: Option<Vec<String>>,
    /// The constructor whose runs are written as numerals.
    successor: Option<String>,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    if args.run.census {
        return Err(Error::invalid("--census ignores the terms to generalize; leave it out"));
    }
    let mut session = Session::new(&args.run, Origin::Generalize)?;
    let room = Room(Some(args.run.limits.memory.unwrap_or_else(default_memory)));
    let source = args.theory.as_deref().map(|path| args.input.read(path, room, Parsing::Toml)).transpose()?;
    let ((problem, kept), time_left) =
        deadline::within(session.settings.timeout, || args.pose(source, room))?;
    // A run folder keeps the limit as it was given, for each resume.
    if session.dir.is_none() {
        session.settings.timeout = time_left;
    }
    if let Some(count) = kept.listed {
        let given = &args.run.limits;
        let settings = &mut session.settings;
        settings.count = Some(count.saturating_mul(SURPLUS));
        if given.timeout.is_none() && !given.prove {
            settings.timeout = settings.timeout.map(|_| LISTING_TIME);
        }
        if given.count.is_none() {
            // What is much heavier than a bare variable explains nothing.
            let bare: usize = problem.goals[0].values.iter().filter_map(Value::as_tree).map(Tree::size).sum();
            settings.max_weight.get_or_insert(Weight((bare + bare / 2) as u64));
        }
    }
    session.keep(&kept)?;
    resume(session, &problem)
}

impl Args {
    /// The problem under the theory of `source`, and what presenting its result takes.
    fn pose(&self, source: Option<Source>, room: Room) -> Result<(Problem, Kept)> {
        let theory = source.map(|source| Theory::read(&source, room)).transpose()?;
        let question = Question {
            theory: theory.as_ref(),
            terms: &self.terms,
            substitutions: &self.subst,
            pool: &self.pool,
            room,
        };
        let limits = &self.run.limits;
        let is_listing = question.has_rules() && self.subst.is_empty();
        let count = limits.count.or((!limits.first).then_some(DEFAULT_COUNT));
        let kept = Kept {
            listed: count.filter(|&count| is_listing && count > 1),
            rules: question.has_rules(),
            pool: self.subst.is_empty().then(|| self.pool.clone()),
            successor: theory.as_ref().and_then(Theory::successor).map(String::from),
        };
        Ok((question.pose()?, kept))
    }
}

/// Starts a run or goes on with a saved one, and prints its result.
pub(super) fn resume(mut session: Session, problem: &Problem) -> Result<Exit> {
    if session.output.emit().is_some() {
        return Err(Error::invalid("a generalization is not code; leave out --emit"));
    }
    let kept: Kept = session.kept()?;
    if kept.pool.is_some() {
        session.spell = |term| generalize::renamed(term).to_string();
    }
    let mut search = session.search(problem);
    if kept.rules && kept.pool.is_some() {
        search.seeds.extend(generalize::without_rules(problem).map(|seed| (0, seed)));
    }
    let mut outcome = session.drive(search)?;
    if !kept.rules {
        // The sorts are positions in the terms, which mean nothing to the user.
        let on_sorts = problem.notes();
        outcome.notes.retain(|note| !on_sorts.contains(note));
    }
    let solutions: &[Solution] = outcome.goals.first().map_or(&[], |goal| &goal.solutions);
    let mut found = generalize::read(problem, solutions, kept.pool.is_some());
    found.truncate(kept.listed.unwrap_or(usize::MAX));
    if session.output.json {
        console::print_json(kept.json(&session, problem, &outcome, &found), &[])?;
    } else {
        console::print(kept.text(problem, &outcome, &found))?;
    }
    session.finish(problem, &outcome)
}

impl Kept {
    fn show(&self, value: &Value) -> String {
        value.as_tree().map_or_else(|| value.to_string(), |tree| tree.show(self.successor.as_deref()))
    }

    /// The language, with the pool in place of its thousands of variables.
    fn scope(&self, problem: &Problem) -> Scope {
        let scope = Scope::of(problem);
        if self.pool.is_some() { Scope { variables: Vec::new(), costs: Vec::new(), ..scope } } else { scope }
    }

    fn text(&self, problem: &Problem, outcome: &Outcome, found: &[Generalization]) -> String {
        let verdict = outcome.goals.first().map(present::verdict).unwrap_or_default();
        let mut text =
            if found.is_empty() { format!("{}\n  {verdict}\n", bold("no term")) } else { String::new() };
        for (rank, Generalization { term, weight, variables }) in found.iter().enumerate() {
            text += &match rank {
                0 => format!("{}\n  {verdict}\n", bold(&term.to_string())),
                _ => format!("{term}\n  weight {weight}\n"),
            };
            for (name, values) in variables {
                let values: Vec<_> = values.iter().map(|value| self.show(value)).collect();
                text += &format!("  {} = {}\n", printable(name), values.join("; "));
            }
        }
        if let Some(added) = &self.pool {
            let added = if added.is_empty() {
                String::new()
            } else {
                format!(", and {}", printable(&added.join(", ")))
            };
            text += &format!(
                "pool: the subterms of each term{added}; a variable weighs the summed size of its values\n"
            );
        }
        if self.rules {
            text += &format!("among terms with {}\n", self.scope(problem));
        }
        text
    }

    fn json(
        &self,
        session: &Session,
        problem: &Problem,
        outcome: &Outcome,
        found: &[Generalization],
    ) -> Map<String, Json> {
        let solution = |found: &Generalization| {
            let substitution = |row: usize| {
                let bindings = found
                    .variables
                    .iter()
                    .map(|(name, values)| (name.to_string(), self.show(&values[row]).into()));
                Json::Object(bindings.collect())
            };
            let substitutions: Json = (0..problem.rows()).map(substitution).collect();
            json!({ "term": found.term.to_string(), "weight": found.weight, "substitutions": substitutions })
        };
        let mut json = present::json(session, problem, outcome);
        if let Some(goal) = json.get_mut("goals").and_then(|goals| goals.get_mut(0)) {
            goal["solutions"] = found.iter().map(solution).collect();
        }
        json.insert("language".into(), json!(self.scope(problem)));
        let pool = self.pool.as_ref().map(|added| json!({ "added": added, "tuples": problem.inputs.len() }));
        json.insert("pool".into(), json!(pool));
        json
    }
}
