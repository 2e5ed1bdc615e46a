//! A worker's folder. It has a folder for each run, and keeps those of earlier runs until it needs their room.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use crate::error::{Error, Result};
use crate::levels::index::{BLOCKS_FILE, SORTING_FILE};
use crate::levels::{COPY_FILE, LEVEL_FILE, WAITING_FILE};
use crate::store::{FileNames, Folder, Lock, OsDisk, create_durably};

const NAMES: FileNames = FileNames {
    whole: &[],
    segment_kinds: &[LEVEL_FILE, WAITING_FILE, COPY_FILE],
    scratch: &[BLOCKS_FILE, SORTING_FILE],
};
const PREFIX: &str = "run-";

pub(super) struct Home {
    path: PathBuf,
    /// The bytes of all runs together.
    pub limit: u64,
    _lock: Lock,
}

impl Home {
    pub fn open(path: &Path) -> Result<Self> {
        let lock = Lock::create(path, &NAMES).map_err(|error| match error {
            Error::Locked(path) => {
                Error::invalid(format!("{path} is in use by another egen; give each worker its own --dir"))
            }
            other => other,
        })?;
        Ok(Self { path: path.into(), limit: u64::MAX, _lock: lock })
    }

    /// The folder of a run. Its name is made of a number, so it is inside.
    pub fn folder(&self, run: u64) -> Result<Arc<Folder>> {
        let path = self.path.join(format!("{PREFIX}{run:016x}"));
        create_durably(&path)?;
        let folder = open(&path)?;
        self.make_room(&folder, 0)?;
        Ok(folder)
    }

    /// Removes other runs, the longest unused first, until `folder` has so many bytes free or no run is left.
    pub fn make_room(&self, folder: &Folder, bytes: u64) -> Result<()> {
        let mut others = self.others(folder)?;
        loop {
            folder.set_limit(self.limit.saturating_sub(others.iter().map(|other| other.used()).sum()));
            let Some(oldest) = others.pop().filter(|_| folder.free() < bytes) else { return Ok(()) };
            tidy(&oldest, |_| false);
        }
    }

    /// The folders of the other runs, the longest unused last.
    fn others(&self, own: &Folder) -> Result<Vec<Arc<Folder>>> {
        let entries = fs::read_dir(&self.path).map_err(|error| Error::io(&self.path, error))?.flatten();
        let is_run = |entry: &fs::DirEntry| {
            let name = entry.file_name();
            let number =
                name.to_str().and_then(|name| name.strip_prefix(PREFIX)).filter(|number| number.len() == 16);
            number.is_some_and(|number| u64::from_str_radix(number, 16).is_ok())
                && entry.file_type().is_ok_and(|kind| kind.is_dir())
        };
        let mut paths: Vec<_> =
            entries.filter(is_run).map(|entry| entry.path()).filter(|path| path != own.path()).collect();
        let used = |path: &PathBuf| {
            path.metadata().and_then(|folder| folder.modified()).unwrap_or(SystemTime::UNIX_EPOCH)
        };
        paths.sort_by_cached_key(|path| std::cmp::Reverse(used(path)));
        Ok(paths.iter().filter_map(|path| open(path).ok()).collect())
    }
}

fn open(path: &Path) -> Result<Arc<Folder>> {
    Folder::new(path, Arc::new(OsDisk::new(path)), &NAMES, None, Arc::default())
}

/// Removes the files of a run that are not `kept`, and its folder if none is left. What stays costs only room.
pub(super) fn tidy(folder: &Folder, kept: impl Fn(&str) -> bool) {
    let _ = folder.sweep(kept);
    let _ = fs::remove_dir(folder.path());
}
