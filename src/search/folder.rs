//! The files of a run folder, and opening one. `docs/run-folders.md` says what each file holds.

use std::path::Path;
use std::sync::Arc;

use super::request::Search;
use crate::error::{Error, Refusal, Result};
use crate::levels::index::{BLOCKS_FILE, SORTING_FILE};
use crate::levels::{LEVEL_FILE, WAITING_FILE};
use crate::shell::quoted;
use crate::stats::Histograms;
use crate::store::{FileNames, Folder, Lock, OsDisk};

pub(super) const PROBLEM: &str = "problem";
pub(super) const MANIFEST: &str = "manifest";
/// The latest statistics of a live run. It is not durable, and no resume reads it.
pub(super) const LIVE: &str = "live";
pub(super) const VALUES_FILE: &str = "values";
pub(super) const OVERFLOW: &str = "overflow";

pub(super) const NAMES: FileNames = FileNames {
    whole: &[PROBLEM, MANIFEST, LIVE],
    segment_kinds: &[LEVEL_FILE, WAITING_FILE, VALUES_FILE],
    scratch: &[OVERFLOW, BLOCKS_FILE, SORTING_FILE],
};

/// A run folder that this process may write to.
pub(super) struct RunFolder {
    pub files: Arc<Folder>,
    /// Files that stand in for those of a folder need no lock.
    lock: Option<Lock>,
}

impl RunFolder {
    /// The folder for a new run. One that holds a run is refused.
    pub fn create(search: &Search, dir: &Path, histograms: &Arc<Histograms>) -> Result<Self> {
        let folder = Self::locked(search, dir, histograms, || Lock::create(dir, &NAMES))?;
        if folder.files.has(MANIFEST)? {
            return Err(Error::refused(
                Refusal::RunExists,
                format!(
                    "{} already holds a run; go on with `egen resume {}`, or choose another folder",
                    dir.display(),
                    quoted(dir)
                ),
            ));
        }
        if folder.files.has_segments()? {
            return Err(Error::damaged(&dir.join(MANIFEST), "it is missing"));
        }
        Ok(folder)
    }

    /// The folder of a run that is to go on.
    pub fn open(search: &Search, dir: &Path, histograms: &Arc<Histograms>) -> Result<Self> {
        // A look comes before the lock, which would leave a file in a folder that is not egen's.
        let folder =
            Self::locked(search, dir, histograms, || for_reading(dir).and_then(|_| Lock::take(dir)))?;
        require_run(&folder.files).map(|()| folder)
    }

    fn locked(
        search: &Search,
        dir: &Path,
        histograms: &Arc<Histograms>,
        lock: impl FnOnce() -> Result<Lock>,
    ) -> Result<Self> {
        let (disk, lock) = match &search.overrides.files {
            Some(files) => (files.clone(), None),
            None => (Arc::new(OsDisk::new(dir)) as _, Some(lock()?)),
        };
        Ok(Self { files: Folder::new(dir, disk, &NAMES, search.settings.disk, histograms.clone())?, lock })
    }

    /// What its file system cannot promise.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let path = self.files.path().display();
        let no_lock = self.lock.as_ref().is_some_and(|lock| !lock.is_enforced()).then(|| {
            format!(
                "the file system of {path} has no locks; take care that only one egen writes to it at a time"
            )
        });
        let no_sync = self.files.lacks_sync().then(|| {
            format!("the file system of {path} cannot sync a folder, so a loss of power may undo checkpoints")
        });
        no_lock.into_iter().chain(no_sync)
    }
}

/// The folder of a run, without its lock.
pub(super) fn for_reading(dir: &Path) -> Result<Arc<Folder>> {
    if !dir.is_dir() {
        let dir = dir.display();
        return Err(Error::refused(
            Refusal::NoRun,
            format!("{dir} is not a folder; give the one that --dir named when the run began"),
        ));
    }
    let folder = Folder::new(dir, Arc::new(OsDisk::new(dir)), &NAMES, None, Arc::default())?;
    require_run(&folder).map(|()| folder)
}

/// Refuses a folder in which no run has begun. One that has lost its manifest is damaged.
fn require_run(folder: &Folder) -> Result<()> {
    if folder.has(MANIFEST)? || folder.has_segments()? {
        return Ok(());
    }
    let path = folder.path().display();
    let cause =
        if folder.has(PROBLEM)? { "its run ended before its first checkpoint" } else { "it holds no run" };
    Err(Error::refused(
        Refusal::NoRun,
        format!("{path}: {cause}; start one with --dir {}", quoted(folder.path())),
    ))
}

/// The refusal to resume the run in `dir` with a problem that has this difference.
pub(super) fn other_problem(dir: &Path, difference: &str) -> Error {
    let dir = dir.display();
    let message =
        format!("{dir} holds another problem: {difference}; resume it unchanged, or start in a new folder");
    Error::refused(Refusal::OtherProblem, message)
}
