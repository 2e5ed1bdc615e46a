//! Reading a run folder without writing to it.

use std::path::Path;

use super::{Outcome, Progress, Settings};
use crate::error::{Error, Result};
use crate::problem::Problem;

/// A run as of its last checkpoint, with the latest statistics if it is live.
pub(crate) struct SavedRun {
    pub problem: Problem,
    pub settings: Settings,
    /// What is known so far. Its `stop` means something only if `stopped`.
    pub outcome: Outcome,
    pub progress: Progress,
    /// Whether a process is writing to the folder.
    pub live: bool,
    /// Whether the run came to a clean stop. If not, and it is not live, it was killed.
    pub stopped: bool,
    /// The bytes of one stored term.
    pub term_bytes: u64,
}

impl SavedRun {
    /// Reads the run in `dir`. With `verify`, every checksum of every file is checked.
    pub fn open(dir: &Path, _verify: bool) -> Result<Self> {
        Err(Error::damaged(dir, "run folders are not part of this build"))
    }
}
