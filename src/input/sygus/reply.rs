//! From the result of a search to what may be said about the file.

use serde::{Deserialize, Serialize};

use super::{Version, print};
use crate::problem::Weight;
use crate::search::{GoalOutcome, Outcome, Status};

/// What answering a file takes, besides its problem.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub(super) version: Version,
    /// The name, parameters and sort of the function.
    pub(super) signature: String,
    /// The weight up to which the problem has every term of the file's grammar that could fit,
    /// and what it lacks, if it does not have them all.
    pub(super) gap: Option<(Weight, String)>,
    /// The terms that a proof is about, in words.
    pub class: String,
    /// Names two examples that contradict each other, if there are any.
    pub(super) contradiction: Option<String>,
}

impl Reply {
    /// Lowers what was proved about the problem to what holds for the file's whole grammar, with a
    /// note if that is less. Tells whether a proof is still within reach.
    pub fn restrict(&self, outcome: &mut Outcome) -> bool {
        if let Some(contradiction) = &self.contradiction {
            outcome.notes = vec![contradiction.clone()];
        } else if let (Some((complete_to, lack)), [goal]) = (&self.gap, &mut outcome.goals[..]) {
            goal.ruled_out = goal.ruled_out.min(*complete_to);
            goal.status = match goal.solutions.first() {
                Some(best) if best.weight.before() <= *complete_to => return true,
                Some(_) => Status::Found,
                None => Status::Unknown,
            };
            outcome.notes.push(format!("{lack}, so no search can rule out a weight above {complete_to}"));
            return false;
        }
        true
    }

    /// The response to `check-synth`, with its line end. Each solution gets one.
    pub fn response(&self, goal: &GoalOutcome) -> String {
        let definition = |term| format!("(define-fun {} {})\n", self.signature, print::term(term));
        let definitions = goal.solutions.iter().map(|solution| definition(&solution.term));
        match (goal.status, self.version) {
            (Status::Minimal | Status::Found, Version::One) => definitions.collect(),
            (Status::Minimal | Status::Found, Version::Two) => {
                definitions.map(|text| format!("(\n{text})\n")).collect()
            }
            (_, Version::One) => "(fail)\n".into(),
            (Status::Impossible, Version::Two) => "infeasible\n".into(),
            (Status::Unknown, Version::Two) => "fail\n".into(),
        }
    }
}
