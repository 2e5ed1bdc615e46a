//! `egen generalize`.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Map, Value as Json, json};

use super::args::{InputArgs, RunArgs};
use super::console::{self, bold};
use super::session::Session;
use super::{Exit, present};
use crate::error::{Error, Result};
use crate::exec::default_memory;
use crate::input::scope::Scope;
use crate::input::{Parsing, Room};
use crate::problem::Problem;
use crate::search::{GoalOutcome, Outcome};
use crate::shell::printable;
use crate::tasks::context::Task;
use crate::tasks::generalize::{
    self, Generalization, GeneralizationProblem, GeneralizationQuery, Generalizations, Kept,
};
use crate::theory::Value;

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

pub(super) fn run(args: Args) -> Result<Exit> {
    if args.run.census {
        return Err(Error::invalid("--census ignores the terms to generalize; leave it out"));
    }
    let mut session = Session::new(&args.run, Task::Generalize)?;
    let mut query = GeneralizationQuery::new(&args.terms).substitutions(&args.subst).pool(&args.pool);
    query.room = Room(Some(args.run.limits.memory.unwrap_or_else(default_memory)));
    query.theory =
        args.theory.as_deref().map(|path| args.input.read(path, query.room, Parsing::Toml)).transpose()?;
    let posed = session.read(|| query.pose())?;

    let kept = posed.prepare(&mut session.settings)?;
    let given = &args.run.limits;
    if kept.listed.is_some() && given.timeout.is_none() && !given.prove {
        session.settings.timeout = session.settings.timeout.map(|_| LISTING_TIME);
    }
    answer(session, &GeneralizationProblem { kept, ..posed })
}

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: Problem) -> Result<Exit> {
    let kept = session.kept()?;
    answer(session, &GeneralizationProblem { problem, kept })
}

fn answer(mut session: Session, posed: &GeneralizationProblem) -> Result<Exit> {
    if session.output.emit().is_some() {
        return Err(Error::invalid("a generalization is not code; leave out --emit"));
    }
    let GeneralizationProblem { problem, kept } = posed;
    if kept.pool.is_some() {
        session.spell = |term| generalize::renamed(term).to_string();
    }
    let Generalizations { list, outcome } = posed.answer(kept, session.search(problem), session.start)?;
    if session.output.json {
        console::print_json(kept.json(&session, problem, &outcome, &list), &[])?;
    } else {
        console::print(kept.text(problem, &outcome, &list))?;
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
        let verdict = outcome.goals.first().map(GoalOutcome::verdict).unwrap_or_default();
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
        let mut json = present::json(session, problem, outcome, &[]);
        if let Some(goal) = json.get_mut("goals").and_then(|goals| goals.get_mut(0)) {
            goal["solutions"] = found.iter().map(solution).collect();
        }
        json.insert("language".into(), json!(self.scope(problem)));
        let pool = self.pool.as_ref().map(|added| json!({ "added": added, "tuples": problem.inputs.len() }));
        json.insert("pool".into(), json!(pool));
        json
    }
}
