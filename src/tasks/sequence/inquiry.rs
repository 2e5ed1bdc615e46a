//! What the two ways to a law share: the sequence, the short searches on it, and the finished law.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::bits::Surprise;
use super::candidate::{self, Candidate};
use super::frame::{first_rows, foreign_constants};
use super::{Law, Support, fit};
use crate::error::Result;
use crate::input::language::Language;
use crate::input::sequence::Sequence;
use crate::problem::{Cases, Problem, Weight};
use crate::search::{Effort, Outcome, Search, Settings, Stop};
use crate::theory::Domain;

/// Past this weight a short search gives up proofs about case splits, which need large levels, and
/// builds splits from parts of up to `BRANCH_WEIGHT`.
const PROVED_SPLITS: Weight = Weight(10);
const BRANCH_WEIGHT: Weight = Weight(5);
/// The problems with all symbols that are kept while a short search runs on another.
pub(super) const HELD_PROBLEMS: u64 = 2;

/// The search for the law of one sequence.
pub(crate) struct Inquiry<'a> {
    pub(super) sequence: &'a Sequence,
    pub(super) surprise: Surprise,
    /// The user's limits and resources.
    pub(super) settings: Settings,
    pub(super) interrupt: Arc<AtomicBool>,
}

impl<'a> Inquiry<'a> {
    pub fn new(sequence: &'a Sequence, settings: &Settings, interrupt: Arc<AtomicBool>) -> Self {
        Self { sequence, surprise: Surprise::new(sequence), settings: settings.clone(), interrupt }
    }

    /// The same inquiry under other limits.
    pub(super) fn within(&self, timeout: Option<Duration>, max_weight: Option<Weight>) -> Self {
        Self::new(
            self.sequence,
            &Settings { timeout, max_weight, ..self.settings.clone() },
            self.interrupt.clone(),
        )
    }

    pub(super) fn count(&self) -> usize {
        self.sequence.terms.len()
    }

    /// Why no further search should start, if so.
    pub(super) fn halted(&self, deadline: Option<Instant>) -> Option<Stop> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Some(Stop::Interrupt);
        }
        deadline.is_some_and(|deadline| Instant::now() >= deadline).then_some(Stop::Timeout)
    }

    /// The lightest term of `problem` up to a weight. It does not depend on the machine's speed
    /// unless the deadline is met.
    pub(super) fn lightest(
        &self,
        problem: &Problem,
        limit: Weight,
        deadline: Option<Instant>,
    ) -> Result<Outcome> {
        let mut search = Search::new(problem).interrupt(self.interrupt.clone());
        search.settings = Settings {
            effort: Effort::Prove,
            max_weight: Some(limit),
            timeout: deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())),
            max_stored: self
                .settings
                .max_stored
                .or((problem.cases != Cases::None && limit > PROVED_SPLITS).then_some(BRANCH_WEIGHT)),
            memory: self.settings.memory,
            threads: self.settings.threads,
            ..Settings::default()
        };
        search.held = HELD_PROBLEMS * Problem::symbol_bytes(problem.operators.len());
        search.run()
    }

    /// The exact fits to the leading terms. Words get none, since the fits do not wrap around.
    pub(super) fn fits(&self, language: &Language, history: usize, cases: Cases) -> Vec<Candidate> {
        match language.numbers {
            Some(Domain::Word { .. }) => Vec::new(),
            _ => fit::laws(self.sequence, &self.surprise, history, cases == Cases::Idx),
        }
    }

    /// The first term, from the start of `law` on, that it does not give.
    pub(super) fn first_miss(&self, law: &Candidate) -> Option<usize> {
        (law.start..self.count()).find(|&index| !candidate::gives(&law.term, self.sequence, index))
    }

    /// How many of `explained` terms a search predicts that sees only the first rows of `problem`,
    /// which has a solution of this weight. Rows are added until its lightest term fits the others.
    pub(super) fn predicted(
        &self,
        problem: &Problem,
        weight: Weight,
        explained: usize,
        deadline: Option<Instant>,
    ) -> Result<Option<usize>> {
        let mut fitted = 1;
        while fitted < problem.rows() {
            let outcome = self.lightest(&first_rows(problem, fitted), weight, deadline)?;
            let found = outcome.goals[0].solutions.first().filter(|_| self.halted(deadline).is_none());
            match found.map(|found| problem.first_miss(&found.term, 0)) {
                Some(Some(row)) => fitted = row + 1,
                Some(None) => break,
                None => return Ok(None),
            }
        }
        Ok(Some(explained.saturating_sub(fitted)))
    }

    pub(super) fn support(&self, law: &Candidate, has_rival: bool) -> Support {
        super::support::of(law, self.sequence, &self.surprise, has_rival)
    }

    /// The law that is the first solution of `outcome`, which gets the remarks on it.
    pub(super) fn finish(
        &self,
        problem: &Problem,
        outcome: &mut Outcome,
        law: &Candidate,
        has_rival: bool,
    ) -> Option<Law> {
        let goal = outcome.goals.first()?;
        let solution = goal.solutions.first()?.clone();
        let foreign: Vec<_> =
            foreign_constants(problem, &solution.term).iter().map(i128::to_string).collect();
        let status = goal.status;
        if !foreign.is_empty() {
            outcome.notes.push(format!(
                "this law was solved for exactly, and uses constants outside the given ones: {}",
                foreign.join(", ")
            ));
        }
        let support = self.support(law, has_rival);
        Some(Law { sequence: self.sequence.clone(), solution, status, start: law.start, support })
    }
}
