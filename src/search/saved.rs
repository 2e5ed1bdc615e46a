//! Reading a run folder without writing to it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::folder::{self, LIVE};
use super::format::{self, Manifest, SavedProblem, Statistics};
use super::outcome::{Outcome, Progress};
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::problem::{Problem, Weight};
use crate::store::{Fault, Folder, Lock, SegmentFile};

/// A live run removes files once its next manifest no longer needs them, so reading may take
/// several attempts.
const ATTEMPTS: usize = 5;
/// On a file system without locks, a run counts as live for this long after its last statistics.
const SIGN_OF_LIFE: Duration = Duration::from_secs(10);

/// Whether a process is working on a run, and if not, how the last one ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Activity {
    /// A process is writing to the folder.
    Running,
    /// The run came to a clean stop, whose reason is in its outcome.
    Stopped,
    /// The process ended without one, and the run stands at its last checkpoint.
    Killed,
}

/// A run as of its last checkpoint, with the latest statistics if it is live.
pub(crate) struct SavedRun {
    pub activity: Activity,
    pub problem: Problem,
    pub settings: Settings,
    pub outcome: Outcome,
    pub progress: Progress,
}

impl SavedRun {
    /// Reads the run in `dir`. With `verify`, every checksum of every file is checked.
    pub fn open(dir: &Path, verify: bool) -> Result<Self> {
        let folder = folder::for_reading(dir)?;
        let live = Lock::is_held(dir).unwrap_or_else(|| has_fresh_statistics(dir));
        let mut attempts = if live { ATTEMPTS } else { 1 };
        loop {
            attempts -= 1;
            match Self::read(&folder, live, verify) {
                Err(Fault::Error(Error::Damaged { .. })) if attempts > 0 => {}
                result => return result.map_err(|fault| fault.into_error(dir)),
            }
        }
    }

    fn read(folder: &Arc<Folder>, live: bool, verify: bool) -> Result<Self, Fault> {
        let manifest = Manifest::read(folder)?;
        let saved = SavedProblem::read(folder, &manifest)?;
        let problem = saved.decode()?;
        saved.check(&problem, &manifest)?;
        let Manifest { state, files, mut statistics } = manifest;
        for file in files.iter().filter(|_| verify) {
            let file = SegmentFile::open(folder, file, false)?;
            file.directory(|segments| segments.iter().try_for_each(|segment| file.bytes(segment).map(drop)))?;
        }

        if let Some(draft) = &files.levels.draft {
            statistics.history.add(draft.weight.0, draft.counts);
        }
        let is_later =
            |latest: &Statistics| latest.history.latest().seconds > statistics.history.latest().seconds;
        let statistics = match live.then(|| format::read_live(folder)) {
            Some(latest) => latest.filter(is_later).unwrap_or(statistics),
            None => Statistics { rate: 0.0, remaining: None, ..statistics },
        };
        Ok(Self {
            progress: progress(&statistics, folder.used()),
            outcome: state.outcome(&problem, statistics.history),
            problem,
            activity: match state.stop {
                _ if live => Activity::Running,
                Some(_) => Activity::Stopped,
                None => Activity::Killed,
            },
            settings: state.settings,
        })
    }
}

fn has_fresh_statistics(dir: &Path) -> bool {
    let written = dir.join(LIVE).metadata().and_then(|file| file.modified());
    written.is_ok_and(|time| time.elapsed().unwrap_or_default() < SIGN_OF_LIFE)
}

fn progress(statistics: &Statistics, disk: u64) -> Progress {
    let latest = statistics.history.latest();
    Progress {
        weight: Weight(latest.weight),
        storing: statistics.storing,
        fraction: statistics.fraction,
        remaining: statistics.remaining.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        terms: statistics.history.weights.iter().map(|record| record.new).sum(),
        rate: statistics.rate,
        memory: latest.memory.resident,
        disk,
        elapsed: Duration::from_secs_f64(latest.seconds),
    }
}
