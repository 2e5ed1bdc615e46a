//! Meeting in the middle: a few inverses from the goal, and then a stored term.

use crate::problem::Weight;
use crate::search::engine::Engine;
use crate::search::halt::Flow;
use crate::search::look::{Outlook, Plan};

const DEPTHS: u32 = 2;

pub(super) fn probe(engine: &mut Engine, goal: usize, allowance: f64) -> Flow {
    let stored = engine.stage.frontier.map_or(0, |key| key.weight.0);
    for depth in 1..=DEPTHS {
        let Some(ceiling) = super::ceiling(engine, goal) else { break };
        let outlook = Outlook::up_to(
            &engine.agenda,
            ceiling.min(Weight(stored.saturating_add(1).saturating_mul(u64::from(depth) + 1))),
        );
        let (sort, tried) = (engine.run.problem.goals[goal].sort, engine.run.book.goals[goal].plain);
        // The weight just after those tried is left to the complete search, which comes next.
        let past = Weight(tried.0.saturating_add(1));
        if let Some(plan) =
            Plan::probe(&engine.stage, &outlook, sort, past, depth, allowance / f64::from(DEPTHS))
        {
            engine.follow(goal, &plan)?;
        }
    }
    Ok(())
}
