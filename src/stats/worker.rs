//! What a run records about each of its workers.

use serde::{Deserialize, Serialize};

/// One worker's part in a run, since the run last began or resumed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct WorkerRecord {
    /// Its address, as it was given.
    pub address: String,
    /// The threads that it works on.
    pub threads: usize,
    /// The terms that it holds of the heaviest sharded level, which may be unfinished.
    pub terms: u64,
    /// Their share of that level, from 0 to 1.
    pub share: f64,
    /// The operands that it has tried in the look-ahead.
    pub looked: u64,
    /// The most resident bytes that it has reported, or 0 if its system does not tell.
    pub memory: u64,
    /// Its memory limit in bytes.
    pub budget: u64,
    /// The bytes of this run in its folder.
    pub disk: u64,
    /// The bytes that it has sent.
    pub sent: u64,
    /// The bytes that it has received.
    pub received: u64,
}
