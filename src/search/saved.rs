//! Reading a run folder without writing to it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::checkpoint::{LIVE, MANIFEST, Manifest, PROBLEM, read_problem};
use super::monitor::{self, Live};
use super::{Outcome, Progress, Settings};
use crate::error::{Error, Result};
use crate::problem::{Problem, Weight};
use crate::store::{Directory, Fault, Folder, SegmentFile, decode};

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
}

impl SavedRun {
    /// Reads the run in `dir`. With `verify`, every checksum of every file is checked.
    pub fn open(dir: &Path, verify: bool) -> Result<Self> {
        require_folder(dir)?;
        let folder = Folder::new(dir, Arc::new(Directory(dir.into())), None, Arc::default())?;
        require_run(&folder)?;
        let live = Folder::is_locked(dir);
        let mut attempts = if live { 5 } else { 1 };
        loop {
            attempts -= 1;
            match Self::read(&folder, live, verify) {
                // A live run removes files once its next manifest no longer needs them.
                Err(Fault::Error(Error::Damaged { .. })) if attempts > 0 => {}
                result => return result.map_err(|fault| fault.into_error(dir)),
            }
        }
    }

    fn read(folder: &Arc<Folder>, live: bool, verify: bool) -> Result<Self, Fault> {
        let (manifest, book) = Manifest::read(folder)?;
        let problem = read_problem(folder)?;
        for state in manifest.files().filter(|_| verify) {
            let file = SegmentFile::open(folder, state, false)?;
            file.directory(|segments| segments.iter().try_for_each(|segment| file.bytes(segment).map(drop)))?;
        }
        let (fraction, storing) = manifest.progress;
        let mut state = Live { history: manifest.history, fraction, storing, rate: 0.0, remaining: None };
        if let Some(draft) = &manifest.draft {
            monitor::add(&mut state.history, Weight(draft.weight), draft.counts);
        }
        if live
            && let Some(latest) =
                folder.read(LIVE).ok().and_then(|bytes| decode::<Live>(folder.path(), &bytes).ok())
        {
            state.rate = latest.rate;
            if latest.history.latest().seconds > state.history.latest().seconds {
                state = latest;
            }
        }
        let latest = state.history.latest();
        let progress = Progress {
            weight: Weight(latest.weight),
            storing: state.storing,
            fraction: state.fraction,
            remaining: state.remaining.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            terms: state.history.weights.iter().map(|record| record.new).sum(),
            rate: state.rate,
            memory: latest.memory.resident,
            disk: folder.used(),
            elapsed: Duration::from_secs_f64(latest.seconds),
        };
        Ok(Self {
            outcome: book.outcome(&problem, state.history),
            problem,
            progress,
            live,
            stopped: book.stop.is_some(),
            settings: book.settings,
        })
    }
}

/// Refuses a folder in which no run has begun. One that has lost its manifest is damaged.
pub(super) fn require_run(folder: &Folder) -> Result<()> {
    if folder.has(MANIFEST)? || folder.has_segments()? {
        return Ok(());
    }
    let (path, cause) = (
        folder.path().display(),
        if folder.has(PROBLEM)? { "its run ended before its first checkpoint" } else { "it holds no run" },
    );
    Err(Error::invalid(format!("{path}: {cause}; start one with --dir {path}")))
}

pub(super) fn require_folder(dir: &Path) -> Result<()> {
    if dir.is_dir() {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "{} is not a folder; give the one that --dir named when the run began",
        dir.display()
    )))
}
