//! A page of charts on one run, or on several side by side.

use std::path::{Path, PathBuf};

use super::status::RunStatus;
use crate::error::{Error, Result};
use crate::input::scope::Scope;
use crate::problem::Problem;
use crate::report::{self, Run, grouped};
use crate::search::{Activity, GoalOutcome, Outcome};
use crate::term::{Term, golf};

/// The charts of one run, or the comparison of several. It needs the feature `charts`.
///
/// ```
/// use egen::{Problem, Report, Search};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let folder = scratch.path();
/// let problem = Problem::read("data/clock.toml")?;
/// let outcome = Search::new(&problem).run()?;
/// let page = Report::new().outcome("clock", &problem, &outcome).write(folder)?;
/// assert!(page.ends_with("index.html") && folder.join("memory.png").exists());
/// # Ok::<(), egen::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Report<'a> {
    runs: Vec<Run<'a>>,
}

impl<'a> Report<'a> {
    /// A report on no run yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a search that has ended, under a name that tells it from the others.
    pub fn outcome(self, name: &str, problem: &'a Problem, outcome: &'a Outcome) -> Self {
        self.with(name, outcome.stop.phrase(), problem, outcome)
    }

    /// Adds the run of a folder, which may be live.
    pub fn status(self, name: &str, status: &'a RunStatus) -> Self {
        let state = match status.activity {
            Activity::Running => "still running",
            Activity::Killed => "ended without a clean stop; this is its last checkpoint",
            Activity::Stopped => status.outcome.stop.phrase(),
        };
        self.with(name, state, &status.problem, &status.outcome)
    }

    /// Writes each chart as SVG and PNG, its data as CSV, and a page that shows them all. Gives the
    /// path of the page. An earlier report in `folder` is replaced, and no other file is.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        if self.runs.is_empty() {
            return Err(Error::invalid("the report is on no run; add one"));
        }
        report::write(folder.as_ref(), &self.runs)
    }

    fn with(mut self, name: &str, state: &str, problem: &'a Problem, outcome: &'a Outcome) -> Self {
        let scope = Scope::of(problem);
        let rows = match problem.rows() {
            1 => "1 row".into(),
            rows => format!("{} rows", grouped(rows as u64)),
        };
        let mut search = vec![format!("{}{state}", if outcome.goals.is_empty() { "a census; " } else { "" })];
        search.extend(problem.unpruned.then(|| "without pruning".into()));
        if outcome.searched_rows < problem.rows() {
            search.push(format!("the levels tell {} of the {rows} apart", outcome.searched_rows));
        }
        let spell = if problem.golf.is_some() { golf::text } else { Term::to_string };
        let facts = vec![
            ("Result", outcome.goals.iter().flat_map(|goal| result(goal, spell)).collect()),
            ("Terms", vec![scope.to_string()]),
            ("Search", search),
        ];
        self.runs.push(Run {
            name: name.into(),
            summary: format!("{rows}; {scope}"),
            scope: scope.to_string(),
            facts,
            problem,
            outcome,
        });
        self
    }
}

/// A goal's terms, with the verdict after the first.
fn result(goal: &GoalOutcome, spell: fn(&Term) -> String) -> Vec<String> {
    let mut lines: Vec<_> =
        goal.solutions.iter().map(|found| format!("{} = {}", goal.name, spell(&found.term))).collect();
    if lines.is_empty() {
        lines.push(format!("{}: no term", goal.name));
    }
    lines.insert(1, goal.verdict());
    lines.extend(goal.verified.map(|verified| verified.to_string()));
    lines
}
