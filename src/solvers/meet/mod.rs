//! Meeting in the middle: a few inverses from the goal, and then a stored term. It is the look-ahead
//! on only the cheapest of its steps, and so reaches weights that cannot be ruled out yet.

use super::ahead::{self, Plan};
use super::solver::{Allowance, Answer, Question, Solver};
use crate::exec::{Flow, Runner};
use crate::levels::Outlook;
use crate::problem::Weight;

/// The depths in the schedule, which share one allowance.
const DEPTHS: f64 = 2.0;

pub(super) struct Meet {
    /// The most operators above the stored parts.
    pub depth: u32,
}

impl Solver for Meet {
    fn guess(&mut self, question: &Question, allowance: Allowance, runner: &mut Runner) -> Flow<Answer> {
        let stored = question.levels.frontier().map_or(0, |key| key.weight.0);
        let reach = Weight(stored.saturating_add(1).saturating_mul(u64::from(self.depth) + 1));
        let outlook = Outlook::up_to(question.agenda, question.heaviest().min(reach));
        // The weight just after those tried is left to the complete search, which comes next.
        let past = question.tried.plain.after();
        let plan = Plan::partial(
            question.levels,
            &outlook,
            question.goal.sort,
            past,
            self.depth,
            allowance.each() / DEPTHS,
        );
        match plan {
            Some(plan) => ahead::follow(question, &plan, &mut Vec::new(), runner).map(Answer::found),
            None => Ok(Answer::default()),
        }
    }
}
