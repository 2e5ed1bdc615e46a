//! The other machines of a run, as a solver sees them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::exec::{Claim, Flow, Runner};
use crate::levels::Levels;

pub(crate) trait Helpers {
    fn count(&self) -> usize;

    /// Has each worker run an errand on these levels, and tells `desk` what they say. It succeeds only if the desk
    /// has answered every claim, and every worker has finished.
    fn run(&self, levels: &Levels, errand: Vec<u8>, desk: &mut dyn Desk, runner: &mut Runner) -> Flow;
}

/// The coordinator's end of a look-ahead.
pub(crate) trait Desk {
    /// The grains for a worker, or none if it is to end its part.
    fn claim(&mut self, worker: usize, claim: Claim) -> Range<u64>;
    /// Takes what a worker has found in all its grains.
    fn finish(&mut self, worker: usize, finds: &[Find]) -> Flow;
    /// Leaves the progress with the runner.
    fn report(&self, runner: &mut Runner);
}

/// The choices that lead to a solution, and its grain.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Find {
    pub(super) path: Vec<u64>,
    pub(super) grain: u64,
}
