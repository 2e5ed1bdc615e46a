//! Probes: cheap, incomplete searches for a term heavier than those being proved.
//!
//! They are given a cost in estimated nanoseconds, never a time, so their results repeat. What
//! they find is preliminary until the complete search has ruled out every lighter weight.

mod meet;

use super::engine::Engine;
use super::halt::Flow;

/// Work below this is done without probing first.
const WORTH_PROBING: f64 = 2e6;

/// What the probes keep from one round to the next, on one set of rows.
#[derive(Default)]
pub(super) struct Probes {}

/// Before work of this `cost`, looks cheaply for heavier terms. Says whether it did. The allowance
/// grows by steps, so all probes together take a small share of the search.
pub(super) fn before(engine: &mut Engine, cost: f64) -> Flow<bool> {
    let (book, allowance) = (&engine.run.book, cost.min(1e13) / 5.0);
    let useful =
        !book.settings.census && !engine.trace && book.settings.wanted() == 1 && engine.draft.is_none();
    if !useful || cost < WORTH_PROBING || allowance < 3.0 * book.probed as f64 {
        return Ok(false);
    }
    let mut probes = std::mem::take(&mut engine.probes);
    probes.run(engine, allowance)?;
    (engine.probes, engine.run.book.probed) = (probes, allowance as u64);
    Ok(true)
}

impl Probes {
    /// Runs each probe on each open goal, at about this cost in all.
    fn run(&mut self, engine: &mut Engine, allowance: f64) -> Flow {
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
