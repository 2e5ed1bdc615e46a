//! What work needs of the other machines of a run: a common supply of numbered pieces, and an exchange.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::halt::Flow;

/// A worker's request for further pieces.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Claim {
    /// Each piece before this one has been handed out, or needs no work.
    pub from: u64,
    /// With 0, the worker wants no more.
    pub count: u64,
    /// It has finished all of its pieces before this one.
    pub done: u64,
    /// It has found that no piece after this one needs work.
    pub last_needed: Option<u64>,
    /// Its estimate of the share of the whole job that is done.
    pub fraction: f64,
}

/// Hands out each piece of a job once, in order. A faster worker comes back sooner.
pub(crate) trait Supply: Sync {
    /// Pieces that this worker must do, or none if it is to end its part.
    fn claim(&self, claim: Claim) -> Flow<Range<u64>>;
    /// The number of this worker, from 0, and how many there are.
    fn seat(&self) -> (usize, usize);
}

/// Moves bytes between workers in epochs. Each worker must end every epoch.
pub(crate) trait Exchange {
    fn send(&self, worker: usize, bytes: Vec<u8>);
    /// Says that this worker has sent all of the current epoch, and begins the next.
    fn end_epoch(&self);
    /// Waits until all workers have ended the oldest epoch that is not over, and visits what they send to this one.
    fn await_epoch(&self, receive: &mut dyn FnMut(&[u8]) -> Flow) -> Flow;
}
