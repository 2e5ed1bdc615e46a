//! Answering a SyGuS file: the search, and what its result means under the standard.

use std::path::Path;

use super::context::{self, Task};
use crate::error::Result;
use crate::input::language::Language;
use crate::input::sygus::{self, Reply};
use crate::input::{Parsing, Room, Source};
use crate::problem::{Problem, Weight};
use crate::search::{GoalOutcome, Membership, Outcome, SavedRun, Search, Start, Stop};

/// A SyGuS file with one function to find.
///
/// ```
/// use egen::{Status, SygusProblem};
///
/// let file = SygusProblem::parse(
///     "(set-logic LIA)
///      (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S)))))
///      (constraint (= (f 3) 7))
///      (constraint (= (f 5) 11))
///      (check-synth)",
///     &Default::default(),
/// )?;
/// let answer = file.run(file.search().threads(1))?;
/// assert_eq!(answer.outcome.goals[0].status, Status::Minimal);
/// assert!(answer.response.contains("(define-fun f ((x Int)) Int (+ (+ x"));
/// # Ok::<(), egen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SygusProblem {
    pub(crate) problem: Problem,
    pub(crate) reply: Reply,
}

/// The result for a [`SygusProblem`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SygusAnswer {
    /// What is known about the file's function. It claims only what holds for the file, which can
    /// be less than the search has proved within its bounds.
    pub outcome: Outcome,
    /// The response to `check-synth`, with its line end.
    pub response: String,
    /// Whether a longer search could still prove what this one has not.
    pub(crate) is_provable: bool,
}

impl SygusProblem {
    /// Reads a file. Of `language`, the costs, the numbers that bound Int, and the constants for
    /// `(Constant T)` apply. The other options are refused, since the grammar gives the terms.
    pub fn read(path: impl AsRef<Path>, language: &Language) -> Result<Self> {
        Self::of(&Source::read(path.as_ref(), None, Room(None), Parsing::Sygus)?, language)
    }

    /// Like [`Self::read`], for the text of a file.
    pub fn parse(text: &str, language: &Language) -> Result<Self> {
        Self::of(&Source::new("the SyGuS text", text), language)
    }

    pub(crate) fn of(source: &Source, language: &Language) -> Result<Self> {
        let (problem, reply) = sygus::read(source, language)?;
        Ok(Self { problem, reply })
    }

    /// A search to give limits to, and then to pass to [`Self::run`] or [`Self::resume`].
    pub fn search(&self) -> Search<'_> {
        Search::new(&self.problem)
    }

    /// Runs a search that came from [`Self::search`].
    pub fn run(&self, search: Search) -> Result<SygusAnswer> {
        self.answer(search, Start::Anew)
    }

    /// Goes on with the run in the folder of a search that came from [`Self::search`].
    pub fn resume(&self, mut search: Search) -> Result<SygusAnswer> {
        search.require_problem(&self.problem)?;
        let Some(dir) = &search.dir else { return self.answer(search, Start::Resumed) };
        let saved = SavedRun::open(dir, false)?.problem;
        let file = Self { problem: self.as_begun(&saved), reply: self.reply.clone() };
        file.answer(search.again_on(&file.problem), Start::Resumed)
    }

    /// The problem with the meanings that a run began with, which its result is judged by. A run
    /// that did not solve for constants goes on without.
    pub(crate) fn as_begun(&self, saved: &Problem) -> Problem {
        let mut problem = self.problem.with_definitions_of(saved).into_owned();
        problem.open.retain(|_| !saved.open.is_empty());
        problem
    }

    pub(crate) fn answer(&self, mut search: Search, start: Start) -> Result<SygusAnswer> {
        search.require_problem(&self.problem)?;
        Task::Sygus.claim(&mut search.settings);
        context::keep(&mut search.settings, &self.reply)?;
        let max_weight = search.settings.max_weight;
        let mut outcome = search.again().go(start)?;
        if self.drop_uncertain(max_weight, &mut outcome) && outcome.stop != Stop::Interrupt {
            self.search_other_models(search, &mut outcome)?;
        }
        let is_provable = self.reply.restrict(&self.problem, max_weight, &mut outcome);
        let response = outcome.goals.first().map(|goal| self.reply.response(goal)).unwrap_or_default();
        Ok(SygusAnswer { outcome, response, is_provable })
    }

    /// Makes the result of a saved run one that holds for its file, without a search.
    pub(super) fn review(&self, max_weight: Option<Weight>, outcome: &mut Outcome) {
        self.drop_uncertain(max_weight, outcome);
        self.reply.restrict(&self.problem, max_weight, outcome);
    }

    /// Drops the terms that rely on the result of a division by zero. Tells whether no other was found.
    fn drop_uncertain(&self, max_weight: Option<Weight>, outcome: &mut Outcome) -> bool {
        let Some(goal) = outcome.goals.first_mut() else { return false };
        if !goal.retain_solutions(|solution| sygus::is_certain(&solution.term, &self.problem)) {
            return false;
        }
        if goal.solutions.is_empty() {
            let certain = sygus::certain_solution(&self.problem, max_weight);
            goal.replace_solutions(certain.into_iter().collect(), Membership::InLanguage);
        }
        let note = "a term was set aside that fits only for some values of a division by zero, which SMT-LIB leaves open";
        outcome.notes.push(note.into());
        goal.solutions.is_empty()
    }

    /// Looks for a term in other models of division by zero. What was ruled out before still holds.
    fn search_other_models(&self, mut search: Search, outcome: &mut Outcome) -> Result<()> {
        search.dir = None;
        search.from = None;
        search.settings.workers.clear();
        for other in sygus::in_other_models(&self.problem) {
            let mut attempt = search.again_on(&other).go(Start::Anew)?;
            outcome.elapsed += attempt.elapsed;
            outcome.stop = attempt.stop;
            let GoalOutcome { mut solutions, verified, .. } = attempt.goals.swap_remove(0);
            solutions.retain(|solution| sygus::is_certain(&solution.term, &self.problem));
            if !solutions.is_empty() {
                outcome.goals[0].verified = verified;
                outcome.goals[0].replace_solutions(solutions, Membership::InLanguage);
                break;
            }
            if matches!(attempt.stop, Stop::Interrupt | Stop::Timeout) {
                break;
            }
        }
        Ok(())
    }
}
