//! The other machines of a run, as a solver sees them.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::exec::{Claim, Flow, Runner, Supply};
use crate::levels::Levels;

/// The workers, for the coordinator.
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
    fn finish(&mut self, finds: &[Find]) -> Flow;
    /// Leaves the progress with the runner.
    fn report(&self, runner: &mut Runner);
}

/// The other workers, for one that runs an errand. They search their blocks for each other's sub-goals.
pub(crate) trait Peers: Supply {
    fn send_batch(&self, worker: usize, batch: Vec<u8>) -> Receipt;
    /// A batch from another worker, if one comes within this time.
    fn next_batch(&self, within: Duration) -> Option<Batch>;
    /// Says that this worker has walked its grains, and has an answer to each of its batches.
    fn finish(&self);
    /// Whether all have.
    fn are_finished(&self) -> bool;
}

/// Gives the answer to a batch, if that comes within a time.
pub(crate) type Receipt = Box<dyn Fn(Duration) -> Flow<Option<Verdict>>>;

pub(crate) struct Batch {
    pub bytes: Vec<u8>,
    pub answer: Box<dyn FnOnce(Verdict)>,
}

/// What the hits of a worker say, once it has searched for a batch. It keeps the hits themselves.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Verdict {
    pub(super) first_hit: u64,
    pub(super) bound: u64,
}

/// The choices that lead to a solution, and its grain.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Find {
    pub(super) path: Vec<u64>,
    pub(super) grain: u64,
}
