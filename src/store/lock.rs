//! Taking a folder for one writer.

use std::fs::{self, TryLockError};
use std::path::Path;
use std::time::Duration;

use super::disk::{Disk, OsDisk, is_unsupported};
use super::names::FileNames;
use crate::error::{Error, Refusal, Result};

const LOCK: &str = "lock";
/// [`Lock::is_held`] takes the lock for an instant, which must not turn a writer away.
const ATTEMPTS: u32 = 20;
const PAUSE: Duration = Duration::from_millis(10);

/// The right to write to a folder. It lasts until it is dropped or the process ends.
pub(crate) struct Lock(Option<fs::File>);

impl Lock {
    /// Creates the folder at `path` and locks it. It refuses a folder that was never locked and has
    /// a file with one of these `names`, since that is someone else's.
    pub fn create(path: &Path, names: &FileNames) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            let path = path.display();
            return Err(Error::refused(
                Refusal::Occupied,
                format!("{path} is a file; give --dir a new or empty folder"),
            ));
        }
        create_durably(path)?;
        let files = OsDisk::new(path).list().map_err(|error| Error::io(path, error))?;
        // The lock is the first file of a run, and is empty. A copy of a run may lack it.
        let is_ours = |(name, len): &(String, u64)| name == LOCK && *len == 0 || names.serial(name).is_some();
        if !files.iter().any(is_ours)
            && let Some((name, _)) = files.iter().find(|(name, _)| names.owns(name))
        {
            return Err(Error::refused(
                Refusal::Occupied,
                format!(
                    "{} has a file {name:?} that a run would replace; choose a new or empty folder",
                    path.display()
                ),
            ));
        }
        Self::take(path)
    }

    /// Locks the folder at `path`.
    pub fn take(path: &Path) -> Result<Self> {
        let lock = path.join(LOCK);
        let file = fs::File::options().append(true).create(true).open(&lock);
        let file = file.map_err(|error| Error::io(&lock, error))?;
        for _ in 0..ATTEMPTS {
            match file.try_lock() {
                Ok(()) => return Ok(Self(Some(file))),
                Err(TryLockError::WouldBlock) => std::thread::sleep(PAUSE),
                Err(TryLockError::Error(error)) if is_unsupported(&error) => return Ok(Self(None)),
                Err(TryLockError::Error(error)) => return Err(Error::io(&lock, error)),
            }
        }
        Err(Error::Locked(path.display().to_string()))
    }

    /// Whether it keeps other writers out. It does not on a file system without locks.
    pub fn is_enforced(&self) -> bool {
        self.0.is_some()
    }

    /// Whether some process has locked the folder at `path`, or `None` on a file system without locks.
    pub fn is_held(path: &Path) -> Option<bool> {
        let Ok(file) = fs::File::open(path.join(LOCK)) else { return Some(false) };
        match file.try_lock_shared() {
            Err(TryLockError::WouldBlock) => Some(true),
            Err(TryLockError::Error(error)) if is_unsupported(&error) => None,
            _ => Some(false),
        }
    }
}

/// Creates a folder and its missing parents, so that their names outlast a loss of power.
pub(crate) fn create_durably(path: &Path) -> Result<()> {
    let missing = path.ancestors().take_while(|folder| !folder.as_os_str().is_empty() && !folder.exists());
    let missing: Vec<_> = missing.collect();
    fs::create_dir_all(path).map_err(|error| Error::io(path, error))?;
    for parent in missing.into_iter().filter_map(Path::parent) {
        let parent = if parent.as_os_str().is_empty() { Path::new(".") } else { parent };
        match OsDisk::new(parent).sync() {
            // A folder can be open to writing and closed to reading.
            Err(error) if is_unsupported(&error) || error.kind() == std::io::ErrorKind::PermissionDenied => {}
            result => result.map_err(|error| Error::io(parent, error))?,
        }
    }
    Ok(())
}
