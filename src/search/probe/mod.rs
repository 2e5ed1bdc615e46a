//! Probes: cheap, incomplete searches for a term heavier than those being proved.
//!
//! They are given a cost in estimated nanoseconds, never a time, so their results repeat. What
//! they find is preliminary until the complete search has ruled out every lighter weight.

mod meet;

use super::engine::Engine;
use super::halt::Flow;

/// What the probes keep from one round to the next, on one set of rows.
#[derive(Default)]
pub(super) struct Probes {}

impl Probes {
    /// Runs each probe on each open goal, at about this cost in all.
    pub fn run(&mut self, engine: &mut Engine, allowance: f64) -> Flow {
        let goals: Vec<_> = engine.run.book.open_goals().map(|(goal, _)| goal).collect();
        for &goal in &goals {
            let allowance = allowance / goals.len() as f64;
            if let Some(ceiling) = ceiling(engine, goal) {
                engine.lattices.probe(engine.run, &engine.stage, goal, ceiling, allowance)?;
            }
            meet::probe(engine, goal, allowance)?;
        }
        Ok(())
    }
}

/// The heaviest term that a probe for `goal` should offer, if the goal is still open.
fn ceiling(engine: &Engine, goal: usize) -> Option<crate::problem::Weight> {
    let (state, settings) = (&engine.run.book.goals[goal], &engine.run.book.settings);
    state
        .is_open(settings)
        .then(|| state.ceiling(1).min(settings.max_weight.unwrap_or(crate::problem::Weight::MAX)))
}
