//! The shortest Python expression for a table's goal.

use rustc_hash::FxHashSet;

use super::context::Task;
use crate::error::Result;
use crate::input::language::Language;
use crate::input::table::{Examples, Table};
use crate::problem::Weight;
use crate::search::{Effort, Membership, Outcome, Search, Start};
use crate::term::{Term, golf};

/// A table whose goals are wanted as Python expressions. A term weighs as much as its text is long.
///
/// ```
/// use egen::{GolfProblem, Status, Table};
///
/// let table = Table::parse("n,y\n69,1\n87,-1\n78,0\n83,0")?;
/// let golf = GolfProblem::new(table, &Default::default(), &[], &[])?;
/// let goal = golf.run(golf.search())?.goals.remove(0);
/// assert_eq!(GolfProblem::text(&goal.solutions[0].term), "n%5-3");
/// assert_eq!(goal.status, Status::Minimal);
/// # Ok::<(), egen::Error>(())
/// ```
pub struct GolfProblem {
    pub(crate) examples: Examples,
}

impl GolfProblem {
    /// Poses each of `goals`, or else the last column, as an expression that has the `required` columns. Of `language`,
    /// the operators, the literals and the bound on the numbers apply. By default they are all of Python's that golf has,
    /// 0 to 99, and 64 bits.
    pub fn new(table: Table, language: &Language, goals: &[&str], required: &[&str]) -> Result<Self> {
        Ok(Self { examples: table.golf(language, goals, required)? })
    }

    /// A search that goes on until its terms are proved shortest. Give it limits, and pass it to [`Self::run`] or [`Self::resume`].
    pub fn search(&self) -> Search<'_> {
        Search::new(&self.examples.problem).effort(Effort::Prove)
    }

    /// Runs a search that came from [`Self::search`].
    pub fn run(&self, search: Search) -> Result<Outcome> {
        search.require_problem(&self.examples.problem)?;
        answer(search, Start::Anew)
    }

    /// Goes on with the run in the folder of a search that came from [`Self::search`].
    pub fn resume(&self, search: Search) -> Result<Outcome> {
        search.require_problem(&self.examples.problem)?;
        answer(search, Start::Resumed)
    }

    /// The expression for one of its terms, with no needless space or bracket.
    pub fn text(term: &Term) -> String {
        golf::text(term)
    }
}

pub(crate) fn answer(mut search: Search, start: Start) -> Result<Outcome> {
    Task::Golf.claim(&mut search.settings);
    let mut outcome = search.go(start)?;
    review(&mut outcome);
    Ok(outcome)
}

/// Weighs each term by its text, and keeps one for each text. A guess may have had a needless bracket.
pub(super) fn review(outcome: &mut Outcome) {
    outcome.notes.retain(|note| !note.starts_with("sort "));
    for goal in outcome.goals.iter_mut().filter(|goal| !goal.solutions.is_empty()) {
        let (mut solutions, mut seen) = (std::mem::take(&mut goal.solutions), FxHashSet::default());
        solutions.retain(|solution| seen.insert(golf::text(&solution.term)));
        solutions.iter_mut().for_each(|solution| solution.weight = Weight(golf::length(&solution.term)));
        solutions.sort_by_key(|solution| solution.weight);
        goal.replace_solutions(solutions, Membership::InLanguage);
    }
}
