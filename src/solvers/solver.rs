//! What a solver is given, and what it gives back.

use serde::{Deserialize, Serialize};

use super::helpers::Helpers;
use crate::exec::{Flow, Runner};
use crate::levels::{Agenda, CompiledGoal, LevelKey, Levels, Outlook};
use crate::problem::{Solution, Sort, Weight};

/// A way to find terms for a goal. It implements the steps that it has something for.
///
/// A solver lives as long as one set of levels, and may keep what it has drawn from them. It never
/// reads a clock, so its answers repeat.
pub(crate) trait Solver {
    /// Gives what follows from the stored levels alone. It is asked after every step of the search,
    /// so it must be quick when nothing has changed.
    fn settle(&mut self, _question: &Question, _runner: &mut Runner) -> Flow<Answer> {
        Ok(Answer::default())
    }

    /// Seeks a term of any weight up to [`Question::heaviest`], at about the cost that it is allowed.
    /// It is asked before costly work, and need not be complete.
    fn guess(&mut self, _question: &Question, _allowance: Allowance, _runner: &mut Runner) -> Flow<Answer> {
        Ok(Answer::default())
    }

    /// What [`Self::look_ahead`] would cost for a goal of `sort`, if the `assumed` levels were stored
    /// too, with these numbers of terms. `None` says that it cannot be done.
    fn look_ahead_cost(
        &self,
        _levels: &Levels,
        _outlook: &Outlook,
        _sort: Sort,
        _assumed: &[(LevelKey, u64)],
    ) -> Option<CostEstimate> {
        None
    }

    /// Tries every term without a case split that has the outlook's last weight.
    fn look_ahead(&mut self, _question: &Question, _outlook: &Outlook, _runner: &mut Runner) -> Flow<Answer> {
        Ok(Answer::default())
    }
}

/// One goal, what is known about it, and the levels to solve it with.
pub(crate) struct Question<'q> {
    pub levels: &'q Levels<'q>,
    pub agenda: &'q Agenda<'q>,
    /// The weight of the lightest level that is not stored, or `None` if all are.
    pub unstored: Option<Weight>,
    pub goal: &'q CompiledGoal,
    /// The solutions that the goal has, lightest first.
    pub known: &'q [Solution],
    /// The solutions that it should have.
    pub wanted: usize,
    pub tried: Tried,
    /// The heaviest term that would join the solutions.
    pub ceiling: Weight,
    /// The heaviest term that would be the first of them.
    pub lead_ceiling: Weight,
    /// The heaviest term that the user has asked for.
    pub max_weight: Weight,
    /// Whether any term will do, so that no work should go into a lighter one.
    pub hasty: bool,
    /// The workers, if the run has any.
    pub helpers: Option<&'q dyn Helpers>,
}

impl Question<'_> {
    /// The heaviest term that a solver with one answer should give.
    pub fn heaviest(&self) -> Weight {
        self.lead_ceiling.min(self.max_weight)
    }
}

/// The classes of terms that are ruled out separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TermClass {
    Plain,
    /// Those with a case split at the root.
    Split,
    /// Those with a constant that is solved for, and not listed.
    Open,
}

/// By class, the weight up to which no term is left that would join a goal's solutions.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Tried {
    pub plain: Weight,
    pub split: Weight,
    /// `None` if every constant is listed. The search goes on past this weight, and proves no more.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open: Option<Weight>,
}

impl Tried {
    /// For the terms whose constants are listed.
    pub fn listed(self) -> Weight {
        self.plain.min(self.split)
    }

    pub fn all(self) -> Weight {
        self.listed().min(self.open.unwrap_or(Weight::MAX))
    }
}

/// The claim that with the terms of its answer, a class is tried up to a weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Proof {
    pub class: TermClass,
    pub up_to: Weight,
}

#[derive(Debug, Default)]
pub(crate) struct Answer {
    /// Terms that fit the searched rows. The search checks them on all.
    pub terms: Vec<Solution>,
    pub proof: Option<Proof>,
    /// Rows that the levels must tell apart before this solver can get further.
    pub needed_rows: Vec<usize>,
    /// A limit of the solver that the user should know of.
    pub note: Option<String>,
}

impl Answer {
    pub fn found(terms: impl IntoIterator<Item = Solution>) -> Self {
        Self { terms: terms.into_iter().collect(), ..Self::default() }
    }

    pub fn proving(self, class: TermClass, up_to: Weight) -> Self {
        Self { proof: Some(Proof { class, up_to }), ..self }
    }
}

/// Two estimates for a piece of work, in the nanoseconds of [`cost`](crate::exec::cost).
#[derive(Clone, Copy, Default)]
pub(crate) struct CostEstimate {
    /// For a look-ahead, if every sibling were tried by itself, and no sub-goal came up twice.
    pub cautious: f64,
    pub expected: f64,
}

impl CostEstimate {
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { cautious: change(self.cautious), expected: change(self.expected) }
    }
}

impl std::iter::Sum for CostEstimate {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), |a, b| Self {
            cautious: a.cautious + b.cautious,
            expected: a.expected + b.expected,
        })
    }
}

/// What one round of guesses may cost, in the nanoseconds of [`cost`](crate::exec::cost).
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub total: f64,
    /// The goals that share it.
    pub goals: usize,
}

impl Allowance {
    /// The part of one goal.
    pub fn each(self) -> f64 {
        self.total / self.goals as f64
    }
}
