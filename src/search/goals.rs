//! What is known about each goal, and the result that follows from it.

use serde::{Deserialize, Serialize};

use super::{Effort, GoalOutcome, Outcome, Settings, Solution, Status, Stop};
use crate::problem::{Cases, Problem, Weight};
use crate::stats::History;
use crate::term::Term;
use crate::theory::symbolic::Overruns;

/// The state of one goal. Nothing here depends on which rows are searched.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct GoalState {
    /// Terms of the problem's language that fit every row, lightest first.
    pub solutions: Vec<Solution>,
    /// A term that fits, and may be outside the language.
    pub seed: Option<Solution>,
    /// Every term without a case split up to this weight has been tried.
    pub plain: Weight,
    /// No term with a case split up to this weight is lighter than the solutions.
    pub split: Weight,
    /// Whether no further term exists.
    pub exhausted: bool,
}

impl GoalState {
    pub fn new(problem: &Problem) -> Self {
        Self { split: if problem.cases == Cases::None { Weight::MAX } else { Weight(0) }, ..Self::default() }
    }

    /// Every term up to this weight has been tried.
    pub fn tried(&self) -> Weight {
        if self.exhausted { Weight::MAX } else { self.plain.min(self.split) }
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

    /// Whether the search has anything left to do for this goal.
    pub fn is_open(&self, settings: &Settings) -> bool {
        let wanted = settings.wanted();
        self.tried() < self.ceiling(wanted) && !(settings.effort == Effort::First && self.has_enough(wanted))
    }

    /// The solutions to show: a seed goes first unless one of them is as light.
    fn shown(&self) -> (bool, Vec<Solution>) {
        let seed = self
            .seed
            .as_ref()
            .filter(|seed| self.solutions.first().is_none_or(|best| seed.weight < best.weight));
        (seed.is_some(), seed.into_iter().chain(&self.solutions).cloned().collect())
    }

    /// What is known about the best term, if terms are proved to have been tried up to `tried`.
    pub fn status(&self, tried: Weight) -> Status {
        match self.shown() {
            (false, shown) if shown.first().is_some_and(|best| best.weight.before() <= tried) => {
                Status::Minimal
            }
            (_, shown) if !shown.is_empty() => Status::Found,
            _ if tried == Weight::MAX => Status::Impossible,
            _ => Status::Unknown,
        }
    }
}

/// The part of a run's state that is not levels. A run folder keeps it as JSON.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Book {
    pub settings: Settings,
    pub goals: Vec<GoalState>,
    /// The rows that are searched.
    pub rows: Vec<usize>,
    /// The estimated nanoseconds that the last probes were allowed.
    pub probed: u64,
    /// How far the current look-ahead has come.
    pub cursor: Option<super::look::Cursor>,
    /// Why the run stopped, unless it is going on or was killed.
    pub stop: Option<Stop>,
    /// Remarks for the result of the latest start or resume.
    pub notes: Vec<String>,
    pub term_bytes: u64,
    /// The limits on rewriting that were hit. One of them ends what can be proved.
    pub overruns: Overruns,
}

impl Book {
    pub fn open_goals(&self) -> impl Iterator<Item = (usize, &GoalState)> {
        self.goals.iter().enumerate().filter(|(_, goal)| goal.is_open(&self.settings))
    }

    /// The weight up to which it is proved that every term has been tried for a goal.
    pub fn proved(&self, goal: &GoalState) -> Weight {
        goal.tried().min(self.overruns.proved_to().map_or(Weight::MAX, Weight))
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Gives terms that were read from a folder the code of the problem's operators.
    pub fn rebind(&mut self, problem: &Problem) {
        fn rebind(term: &mut Term, problem: &Problem) {
            if let Some(op) = problem.operators.iter().find(|op| op.function == term.function) {
                term.function = op.function.clone();
            }
            term.args.iter_mut().for_each(|arg| rebind(arg, problem));
        }
        let solutions =
            self.goals.iter_mut().flat_map(|goal| goal.solutions.iter_mut().chain(&mut goal.seed));
        solutions.for_each(|solution| rebind(&mut solution.term, problem));
    }

    pub fn outcome(&self, problem: &Problem, history: History) -> Outcome {
        let goal = |(state, goal): (&GoalState, &crate::problem::Goal)| {
            let (_, mut solutions) = state.shown();
            solutions.truncate(self.settings.wanted());
            let status = state.status(self.proved(state));
            let ruled_out = match solutions.first() {
                Some(best) => self.proved(state).min(best.weight.before()),
                None if status == Status::Impossible => state.plain,
                None => self.proved(state),
            };
            // Weights that no term has are ruled out for free, but only those asked for are claimed.
            let asked = self.settings.max_weight.filter(|_| status == Status::Unknown).unwrap_or(Weight::MAX);
            GoalOutcome { name: goal.name.clone(), status, solutions, ruled_out: ruled_out.min(asked) }
        };
        Outcome {
            goals: if self.settings.census {
                Vec::new()
            } else {
                self.goals.iter().zip(&problem.goals).map(goal).collect()
            },
            stop: self.stop.unwrap_or(Stop::Interrupt),
            levels: history
                .weights
                .iter()
                .filter(|record| record.stored && record.new > 0)
                .cloned()
                .collect(),
            searched_rows: self.rows.len(),
            elapsed: std::time::Duration::from_secs_f64(history.latest().seconds),
            notes: self.notes.iter().cloned().chain(self.overruns.notes()).collect(),
            history,
            term_bytes: self.term_bytes,
        }
    }
}
