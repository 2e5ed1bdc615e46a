//! What a run has learnt about one goal, and what it still has to do for it.

use serde::{Deserialize, Serialize};

use super::settings::{Effort, Settings};
use crate::problem::specification::Point;
use crate::problem::{Cases, Problem, Solution, Weight};
use crate::solvers::{Proof, TermClass, Tried};
use crate::verify::Verified;

/// Nothing here depends on which rows are searched.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct GoalState {
    /// Terms of the problem's language that fit every row, lightest first.
    pub solutions: Vec<Solution>,
    /// A term that fits, and may be outside the language.
    pub seed: Option<Solution>,
    #[serde(flatten)]
    pub by_class: Tried,
    /// Whether no further term exists. Then `by_class.plain` is the heaviest weight that had any.
    pub exhausted: bool,
    /// For a binding specification, how far each solution is checked.
    pub verified: Vec<Verified>,
    /// For a sample, how the first solution fares at the other points.
    pub off_sample: Option<(Verified, Option<Point>)>,
    /// The least weight of a term that was set aside, although no row shows that it fails.
    pub doubted: Option<Weight>,
}

impl GoalState {
    pub fn new(problem: &Problem) -> Self {
        let split = if problem.cases == Cases::None { Weight::MAX } else { Weight(0) };
        let open = problem.open.iter().any(|open| open.has_unlisted(problem)).then_some(Weight(0));
        Self { by_class: Tried { plain: Weight(0), split, open }, ..Self::default() }
    }

    /// Every term of listed constants has been tried up to this weight.
    pub fn tried(&self) -> Weight {
        if self.exhausted { Weight::MAX } else { self.by_class.listed() }
    }

    pub fn rule_out(&mut self, proof: Proof) {
        let tried = match proof.class {
            TermClass::Plain => &mut self.by_class.plain,
            TermClass::Split => &mut self.by_class.split,
            TermClass::Open => self.by_class.open.get_or_insert(Weight::MAX),
        };
        *tried = proof.up_to.max(*tried);
    }

    /// Notes that no term without a split has a new vector past those that were tried.
    pub fn exhaust_plain(&mut self) {
        if self.by_class.split == Weight::MAX {
            self.exhausted = true;
        } else {
            self.by_class.plain = Weight::MAX;
        }
    }

    /// The heaviest term that would still be of use.
    pub fn ceiling(&self, wanted: usize) -> Weight {
        let last = self.solutions.get(wanted - 1).map(|solution| solution.weight.before());
        let seed = self.seed.as_ref().filter(|_| wanted == 1).map(|seed| seed.weight);
        last.into_iter().chain(seed).min().unwrap_or(Weight::MAX)
    }

    pub fn has_enough(&self, wanted: usize) -> bool {
        self.ceiling(wanted) < Weight::MAX
    }

    /// Whether some term is untried that would be of use.
    pub fn is_unproved(&self, wanted: usize) -> bool {
        self.tried() < self.ceiling(wanted)
    }

    /// Whether a term with a solved constant might be of use.
    pub fn may_gain_by_constants(&self, wanted: usize) -> bool {
        self.by_class.open.is_some_and(|open| open < self.ceiling(wanted))
    }

    /// Whether the search goes on for this goal.
    pub fn is_open(&self, settings: &Settings) -> bool {
        let wanted = settings.wanted();
        self.is_unproved(wanted) && !(settings.effort == Effort::First && self.has_enough(wanted))
    }

    /// Whether it is known that no term fits, whatever its constants.
    pub fn is_impossible(&self) -> bool {
        self.exhausted
            && self.solutions.is_empty()
            && self.by_class.open.is_none()
            && self.tried() == Weight::MAX
    }

    /// The weight up to which no term was set aside without a row against it.
    pub fn undoubted(&self) -> Weight {
        self.doubted.map_or(Weight::MAX, Weight::before)
    }

    /// The place that a term would take among the solutions, unless the goal has enough as light.
    pub fn rank(&self, solution: &Solution, wanted: usize) -> Option<usize> {
        let rank = self.solutions.partition_point(|known| known.weight <= solution.weight);
        (rank < wanted && !self.solutions.contains(solution)).then_some(rank)
    }

    /// Adds a term that fits every row at its rank.
    pub fn insert(&mut self, rank: usize, solution: Solution, verified: Option<Verified>, wanted: usize) {
        self.solutions.insert(rank, solution);
        self.solutions.truncate(wanted);
        verified
            .into_iter()
            .for_each(|verified| self.verified.insert(rank.min(self.verified.len()), verified));
        self.verified.truncate(wanted);
        self.off_sample = None;
    }

    /// Drops the solutions from the first that `fails` on. Other terms of its weight were not tried to the end.
    pub fn withdraw(&mut self, has_splits: bool, fails: impl Fn(&Solution) -> bool) {
        let Some(rank) = self.solutions.iter().position(fails) else { return };
        let below = self.solutions[rank].weight.before();
        self.solutions.truncate(rank);
        self.verified.truncate(rank);
        self.by_class.plain = self.by_class.plain.min(below);
        if has_splits {
            self.by_class.split = self.by_class.split.min(below);
        }
        self.exhausted = false;
    }

    /// The seed, if it is lighter than every solution.
    pub fn leading_seed(&self) -> Option<&Solution> {
        self.seed.as_ref().filter(|seed| self.solutions.first().is_none_or(|best| seed.weight < best.weight))
    }

    /// The term to show first.
    pub fn best(&self) -> Option<&Solution> {
        self.leading_seed().or(self.solutions.first())
    }
}
