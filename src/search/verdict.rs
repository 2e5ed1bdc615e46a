//! What may be claimed about a goal. Every `status` and every `ruled_out` is decided here, also
//! when a task has its own reasons to doubt a term or a proof.

use serde::Serialize;

use super::goals::GoalState;
use crate::problem::specification::{Point, Quantified};
use crate::problem::{Solution, Weight};
use crate::theory::Value;
use crate::verify::Verified;

/// What is known about a goal. A proof holds for the problem's operators, constants, domains,
/// weights, redexes and case splits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The term fits, and it is proved that no lighter one does.
    Minimal,
    /// The term fits.
    Found,
    /// It is proved that no term fits.
    Impossible,
    /// No term is known.
    Unknown,
}

/// What is known about one goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GoalOutcome {
    /// The goal's name.
    pub name: String,
    /// What is known about the first solution.
    pub status: Status,
    /// Terms that fit every row, lightest first.
    pub solutions: Vec<Solution>,
    /// No term of this weight or less fits.
    pub ruled_out: Weight,
    /// If the goal is known on all inputs: how far the terms hold on them. A term that is only
    /// tested is never minimal, unless the problem is just a sample of the inputs.
    pub verified: Option<Verified>,
    /// For a term that is refuted: the name and the value of each variable, where it fails.
    pub counterexample: Option<Vec<(String, Value)>>,
}

/// Whether a term is known to be one of those that a proof is about. Only such a term is minimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Membership {
    InLanguage,
    Foreign,
}

/// What a run allows to be claimed for any goal.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// Past this weight, terms may have been dropped that fit.
    pub sound_to: Weight,
    /// Weights that no term has are ruled out for free, but only those up to this one are claimed.
    pub asked: Weight,
    pub wanted: usize,
}

/// The one rule. `best` is the weight of the first term, and no term up to `proved` is lighter.
fn status(best: Option<(Weight, Membership)>, proved: Weight) -> Status {
    match best {
        Some((weight, Membership::InLanguage)) if weight.before() <= proved => Status::Minimal,
        Some(_) => Status::Found,
        None if proved == Weight::MAX => Status::Impossible,
        None => Status::Unknown,
    }
}

impl Bounds {
    /// The weight up to which it is proved that every term has been tried for a goal.
    pub fn proved(self, goal: &GoalState) -> Weight {
        goal.tried().min(self.sound_to).min(goal.undoubted()).min(goal.by_class.open.unwrap_or(Weight::MAX))
    }

    pub fn status(self, goal: &GoalState) -> Status {
        let is_unsure = goal.verified.first().is_some_and(|verified| !verified.is_certain());
        let membership = if goal.leading_seed().is_some() || is_unsure {
            Membership::Foreign
        } else {
            Membership::InLanguage
        };
        status(goal.best().map(|best| (best.weight, membership)), self.proved(goal))
    }

    pub fn ruled_out(self, goal: &GoalState) -> Weight {
        match goal.best() {
            Some(best) => self.proved(goal).min(best.weight.before()),
            None if self.status(goal) == Status::Impossible => goal.by_class.plain,
            None => self.proved(goal).min(self.asked),
        }
    }

    pub fn outcome(self, name: &str, goal: &GoalState, variables: &[Quantified]) -> GoalOutcome {
        let (status, ruled_out) = (self.status(goal), self.ruled_out(goal));
        let solutions = goal.leading_seed().into_iter().chain(&goal.solutions).take(self.wanted);
        let (off_sample, point) = goal.off_sample.clone().unzip();
        let named =
            |point: Point| variables.iter().map(|variable| variable.name.clone()).zip(point).collect();
        GoalOutcome {
            name: name.into(),
            status,
            solutions: solutions.cloned().collect(),
            ruled_out,
            verified: off_sample.or(goal.verified.iter().copied().min()),
            counterexample: point.flatten().map(named),
        }
    }
}

impl GoalOutcome {
    /// What is known, in words.
    pub(crate) fn verdict(&self) -> String {
        let ruled_out = match self.ruled_out {
            Weight(0) => "no weight is ruled out yet".into(),
            weight => format!("no term of weight {weight} or less fits"),
        };
        match (self.status, self.solutions.first()) {
            (Status::Minimal, Some(best)) => {
                format!("minimal: weight {}, and no lighter term fits", best.weight)
            }
            (Status::Impossible, _) => "impossible: no term of any weight fits".into(),
            (_, Some(best)) => format!("found: weight {}, not proved minimal; {ruled_out}", best.weight),
            (_, None) => format!("unknown: {ruled_out}"),
        }
    }
}

/// Amendments by a task.
impl GoalOutcome {
    /// The outcome for a goal that was not searched.
    pub(crate) fn unknown(name: &str) -> Self {
        Self {
            name: name.into(),
            status: status(None, Weight(0)),
            solutions: Vec::new(),
            ruled_out: Weight(0),
            verified: None,
            counterexample: None,
        }
    }

    /// Judges anew by a task's own search: these terms fit, lightest first, and no lighter one does
    /// up to `proved`.
    pub(crate) fn rejudge(&mut self, solutions: Vec<Solution>, proved: Weight) {
        if solutions.is_empty() && proved == Weight::MAX {
            self.solutions = solutions;
            self.status = status(None, proved);
        } else {
            self.ruled_out = proved;
            self.replace_solutions(solutions, Membership::InLanguage);
        }
    }

    /// Puts other terms that fit, lightest first, in place of the search's.
    pub(crate) fn replace_solutions(&mut self, solutions: Vec<Solution>, first: Membership) {
        self.solutions = solutions;
        self.verified = self.verified.filter(|_| !self.solutions.is_empty());
        let first = if self.verified == Some(Verified::Tested) { Membership::Foreign } else { first };
        let below_first = self.solutions.first().map_or(Weight::MAX.before(), |best| best.weight.before());
        self.ruled_out = self.ruled_out.min(below_first);
        self.status = status(self.solutions.first().map(|best| (best.weight, first)), self.ruled_out);
    }

    /// Drops the terms that fail a test which the search did not make. Says whether any did.
    pub(crate) fn retain_solutions(&mut self, passes: impl FnMut(&Solution) -> bool) -> bool {
        let before = self.solutions.clone();
        self.solutions.retain(passes);
        if self.solutions.first() != before.first() {
            // Only a first term can be foreign.
            let solutions = std::mem::take(&mut self.solutions);
            self.replace_solutions(solutions, Membership::InLanguage);
        }
        self.solutions.len() < before.len()
    }

    /// Claims nothing about terms heavier than `weight`, since the search may have left some out.
    /// With [`Weight::MAX`], that withdraws only the claim that no term fits at all.
    pub(crate) fn limit_proof(&mut self, weight: Weight) {
        let first = if self.status == Status::Minimal { Membership::InLanguage } else { Membership::Foreign };
        self.ruled_out = self.ruled_out.min(weight);
        let solutions = std::mem::take(&mut self.solutions);
        self.replace_solutions(solutions, first);
    }
}
