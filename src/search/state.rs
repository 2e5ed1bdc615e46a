//! The part of a run that outlasts its levels.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::goals::GoalState;
use super::outcome::{Forecast, Outcome};
use super::settings::Settings;
use super::verdict::Bounds;
use crate::crew::Ledger;
use crate::exec::{Bookmark, Stop};
use crate::levels::native::OperatorSample;
use crate::problem::specification::Point;
use crate::problem::{Problem, Weight};
use crate::stats::History;
use crate::term::Term;
use crate::theory::symbolic::Overruns;

/// A run folder keeps it as JSON, so a new field needs only a default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct RunState {
    pub settings: Settings,
    /// The highest weight limit under which the run went on before these settings.
    pub asked_before: Weight,
    pub goals: Vec<GoalState>,
    /// The rows that are searched.
    pub rows: Vec<usize>,
    /// The points of the specification at which a term has failed. Their rows follow the problem's own.
    pub counterexamples: Vec<Point>,
    /// What the last round of guesses was allowed to cost.
    #[serde(rename = "probed")]
    pub guessed: u64,
    /// How far the current look-ahead has come.
    #[serde(rename = "cursor")]
    pub bookmark: Option<Bookmark>,
    /// Why the run stopped, unless it is going on or was killed.
    pub stop: Option<Stop>,
    /// Remarks for the result of the latest start or resume.
    pub notes: Vec<String>,
    /// The limits on rewriting that were hit. One of them ends what can be proved.
    pub overruns: Overruns,
    /// The checksum of the saved problem that all this is about.
    pub problem: Option<u64>,
    /// What the operators and the weight functions that are written in Rust have given.
    pub operator_samples: Vec<OperatorSample>,
    pub weight_samples: Vec<(usize, Vec<Weight>)>,
    /// The levels that workers hold.
    pub ledger: Ledger,
}

impl RunState {
    pub fn open_goals(&self) -> impl Iterator<Item = (usize, &GoalState)> {
        self.goals.iter().enumerate().filter(|(_, goal)| goal.is_open(&self.settings))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds {
            sound_to: self.overruns.proved_to().map_or(Weight::MAX, Weight),
            asked: self.settings.max_weight.unwrap_or(Weight::MAX).max(self.asked_before),
            wanted: self.settings.wanted(),
        }
    }

    /// Goes on under new settings. What was claimed under the old ones stays.
    pub fn renew(&mut self, settings: Settings) {
        self.asked_before = self.bounds().asked;
        // A plain search knows nothing of what a task has kept, and must not lose it.
        let kept = std::mem::replace(&mut self.settings, settings).context;
        if self.settings.context.is_null() {
            self.settings.context = kept;
        }
        self.stop = None;
        self.notes.clear();
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Why the search ends when the lightest level that is not stored has this weight, if it does.
    pub fn end(&self, unstored: Option<Weight>) -> Option<Stop> {
        let beyond_limit = |weight| (!self.settings.allows(weight)).then_some(Stop::MaxWeight);
        if self.settings.census {
            return unstored.map_or(Some(Stop::Exhausted), beyond_limit);
        }
        match self.open_goals().map(|(_, goal)| goal.tried()).min() {
            Some(tried) => beyond_limit(tried.after()),
            None if self.goals.iter().all(|goal| goal.best().is_some()) => Some(Stop::Solved),
            None => Some(Stop::Exhausted),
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

    /// Says what is proved of the listed constants, where that is more than of all.
    fn note_on_constants(&self) -> Option<String> {
        let bounds = self.bounds();
        let limited = self.goals.iter().filter_map(|goal| {
            let listed = goal
                .tried()
                .min(goal.ceiling(1))
                .min(bounds.sound_to)
                .min(bounds.asked)
                .min(goal.undoubted());
            Some((goal.by_class.open.filter(|&open| open < listed)?, listed))
        });
        let (open, listed) = limited.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1)))?;
        let further = match listed {
            Weight::MAX => "no term of any weight fits".into(),
            weight => format!("no term of weight {weight} or less fits"),
        };
        Some(format!(
            "for any constants, a proof ends at weight {open}; with only the listed ones, {further}"
        ))
    }

    pub fn outcome(&self, problem: &Problem, history: History, forecast: Option<Forecast>) -> Outcome {
        let goals = self.goals.iter().zip(&problem.goals).filter(|_| !self.settings.census);
        let variables =
            problem.specification.as_ref().map_or(&[][..], |specification| &specification.variables);
        Outcome {
            counterexamples: self.counterexamples.clone(),
            goals: goals.map(|(state, goal)| self.bounds().outcome(&goal.name, state, variables)).collect(),
            stop: self.stop.unwrap_or(Stop::Interrupt),
            levels: history
                .weights
                .iter()
                .filter(|record| record.stored && record.new > 0)
                .cloned()
                .collect(),
            searched_rows: self.rows.len(),
            elapsed: Duration::from_secs_f64(history.latest().seconds),
            notes: self
                .notes
                .iter()
                .cloned()
                .chain(self.overruns.notes())
                .chain(self.note_on_constants())
                .collect(),
            workers: history.workers.clone(),
            history,
            forecast,
            settings: Settings { context: Default::default(), ..self.settings.clone() },
        }
    }
}
