//! The ways in which an interner fails, and the file that it may fail on.

use crate::error::Error;

/// Storage for the entries that do not fit in memory.
pub(crate) trait Overflow: Send + Sync {
    /// Gives back appended bytes unchanged, or fails.
    fn read(&self, offset: u64, into: &mut [u8]) -> Result<(), InternerFault>;
    fn append(&self, pieces: &[&[u8]]) -> Result<(), InternerFault>;
}

/// Why an interner has failed.
#[derive(Debug)]
pub(crate) enum InternerFault {
    /// The values fill their share of the memory.
    Memory,
    /// The values that one thread works on are too long for its share of the memory.
    LongValues,
    Disk,
    /// The search is to stop, and cannot wait for slow operators.
    Cancelled,
    Error(Error),
}

/// The interner has failed, so what was computed since the last check means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Void;
