//! A run folder: its lock, its disk limit, and the files that are replaced whole.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::disk::File;
use super::{Directory, Disk, Fault, envelope};
use crate::error::{Error, Result};
use crate::stats::{Measure, Meter};

const LOCK: &str = "lock";
/// Room kept for a last checkpoint, besides that for a second copy of the largest replaced file.
const HEADROOM: u64 = 64 << 10;
const LARGE: u64 = 64 << 20;

pub(crate) struct Folder {
    path: PathBuf,
    disk: Arc<dyn Disk>,
    limit: u64,
    /// Whether the folder was past the limit already. It may still record that it stopped.
    overfull: bool,
    /// The bytes of all files, counted before they are written.
    used: AtomicU64,
    largest_replaced: AtomicU64,
    /// The number of the next segment file.
    serial: AtomicU64,
    /// The files that may be open for writing without being in a checkpoint yet.
    fresh: Mutex<Vec<String>>,
    meter: Arc<Meter>,
}

/// Whether egen makes files of this name that only a checkpoint keeps alive.
fn is_disposable(name: &str) -> bool {
    serial_of(name).is_some() || matches!(name, "problem.tmp" | "manifest.tmp" | "live.tmp" | "overflow.tmp")
}

fn serial_of(name: &str) -> Option<u64> {
    let (serial, kind) = name.strip_suffix(".seg")?.split_once('-')?;
    ["level", "waiting", "values"].iter().any(|known| kind.starts_with(known)).then(|| serial.parse().ok())?
}

impl Folder {
    /// The folder at `path`, whose files `disk` reaches, to hold at most `limit` bytes.
    pub fn new(path: &Path, disk: Arc<dyn Disk>, limit: Option<u64>, meter: Arc<Meter>) -> Result<Arc<Self>> {
        let files = disk.list().map_err(|error| Error::io(path, error))?;
        let used = files.iter().map(|(_, len)| len).sum();
        Ok(Arc::new(Self {
            path: path.into(),
            disk,
            limit: limit.unwrap_or(u64::MAX),
            overfull: limit.is_some_and(|limit| used > limit),
            used: AtomicU64::new(used),
            largest_replaced: AtomicU64::new(0),
            serial: AtomicU64::new(
                files.iter().filter_map(|(name, _)| serial_of(name)).max().map_or(0, |last| last + 1),
            ),
            fresh: Mutex::default(),
            meter,
        }))
    }

    /// Creates the folder at `path` for a new run, which will write the files of these `names`. It
    /// refuses a folder in which that would replace or remove something that is not egen's.
    pub fn prepare(path: &Path, names: &[&str]) -> Result<()> {
        if path.exists() && !path.is_dir() {
            return Err(Error::invalid(format!(
                "{} is a file; give --dir a new or empty folder",
                path.display()
            )));
        }
        std::fs::create_dir_all(path).map_err(|error| Error::io(path, error))?;
        let files = Directory(path.into()).list().map_err(|error| Error::io(path, error))?;
        // The lock is the first file of a run, and is empty. A copy of a run may lack it.
        let begun =
            files.contains(&(LOCK.into(), 0)) || files.iter().any(|(name, _)| serial_of(name).is_some());
        match files.iter().find(|(name, _)| !begun && (names.contains(&name.as_str()) || is_disposable(name)))
        {
            Some((name, _)) => Err(Error::invalid(format!(
                "{} has a file {name:?} that a run would replace; choose a new or empty folder",
                path.display()
            ))),
            None => Ok(()),
        }
    }

    /// Takes the writer's lock of the folder at `path`. It lasts until the result is dropped or
    /// the process ends.
    pub fn lock(path: &Path) -> Result<std::fs::File> {
        let lock = path.join(LOCK);
        let file = std::fs::File::options()
            .append(true)
            .create(true)
            .open(&lock)
            .map_err(|error| Error::io(&lock, error))?;
        // `is_locked` holds the lock for an instant, which must not turn a writer away.
        for _ in 0..20 {
            match file.try_lock() {
                Ok(()) => return Ok(file),
                Err(std::fs::TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(10)),
                Err(std::fs::TryLockError::Error(error)) => return Err(Error::io(&lock, error)),
            }
        }
        Err(Error::Locked(path.display().to_string()))
    }

    pub fn is_locked(path: &Path) -> bool {
        std::fs::File::open(path.join(LOCK))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(std::fs::TryLockError::WouldBlock)))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    /// The bytes that data may still take.
    pub fn free(&self) -> u64 {
        let allowed = self.limit.saturating_sub(self.used()).min(self.disk.free().unwrap_or(u64::MAX));
        allowed.saturating_sub(self.headroom())
    }

    fn headroom(&self) -> u64 {
        HEADROOM + 2 * self.largest_replaced.load(Relaxed)
    }

    fn list(&self) -> Result<Vec<(String, u64)>> {
        self.disk.list().map_err(|error| Error::io(&self.path, error))
    }

    pub fn has(&self, name: &str) -> Result<bool> {
        Ok(self.list()?.iter().any(|(found, _)| found == name))
    }

    pub fn has_segments(&self) -> Result<bool> {
        Ok(self.list()?.iter().any(|(name, _)| serial_of(name).is_some()))
    }

    /// Counts `bytes` that are about to be written. Only a checkpoint may use the headroom.
    pub(super) fn charge(&self, bytes: u64, for_checkpoint: bool) -> Result<(), Fault> {
        let limit = match (for_checkpoint, self.overfull) {
            (true, true) => u64::MAX,
            (true, false) => self.limit,
            (false, _) => self.limit.saturating_sub(self.headroom()),
        };
        let within = |used: u64| used.checked_add(bytes).filter(|&used| used <= limit);
        self.used.fetch_update(Relaxed, Relaxed, within).map(drop).map_err(|_| Fault::Disk)
    }

    pub(super) fn refund(&self, bytes: u64) {
        let _ = self.used.fetch_update(Relaxed, Relaxed, |used| Some(used.saturating_sub(bytes)));
    }

    /// What a failed operation on the file `name` means.
    pub(super) fn fault(&self, name: &str, error: io::Error) -> Fault {
        let path = self.path.join(name);
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                Fault::Disk
            }
            io::ErrorKind::NotFound => Error::damaged(&path, "it is missing").into(),
            io::ErrorKind::UnexpectedEof => Error::damaged(&path, "it is cut short").into(),
            _ => Error::io(&path, error).into(),
        }
    }

    /// Runs one transfer of the file `name`, and records its time.
    pub(super) fn timed(&self, name: &str, transfer: impl FnOnce() -> io::Result<()>) -> Result<(), Fault> {
        let start = Instant::now();
        transfer().map_err(|error| self.fault(name, error))?;
        self.meter.time(Measure::Spill, start);
        Ok(())
    }

    /// Creates a segment file. Its name starts with a serial number and goes on with `kind`.
    pub(super) fn create(&self, kind: &str) -> Result<(String, Box<dyn File>), Fault> {
        let name = format!("{:06}-{kind}.seg", self.serial.fetch_add(1, Relaxed));
        let file = self.disk.create(&name).map_err(|error| self.fault(&name, error))?;
        Ok((name, file))
    }

    pub(super) fn open(&self, name: &str, write: bool) -> Result<Box<dyn File>, Fault> {
        self.disk.open(name, write).map_err(|error| self.fault(name, error))
    }

    /// A file for the interned values that do not fit in memory. No checkpoint needs it.
    pub fn overflow(self: &Arc<Self>) -> Result<Overflow, Fault> {
        let name = "overflow.tmp";
        self.fresh.lock().unwrap_or_else(|e| e.into_inner()).push(name.into());
        let file = self.disk.create(name).map_err(|error| self.fault(name, error))?;
        Ok(Overflow { folder: self.clone(), file })
    }

    /// The payload of a file that [`Self::replace`] wrote.
    pub fn read(&self, name: &str) -> Result<Vec<u8>, Fault> {
        let file = self.open(name, false)?;
        let read = || {
            let mut bytes = vec![0; file.len()? as usize];
            file.read_at(0, &mut bytes).map(|()| bytes)
        };
        let bytes = read().map_err(|error| self.fault(name, error))?;
        Ok(envelope::unwrap(&self.path.join(name), &bytes)?.to_vec())
    }

    /// Replaces the file `name` in one step. If `durable`, it and every file created before it
    /// outlast a loss of power.
    pub fn replace(&self, name: &str, payload: &[u8], durable: bool) -> Result<(), Fault> {
        let (temporary, bytes) = (format!("{name}.tmp"), envelope::wrap(payload));
        let old = self.disk.open(name, false).and_then(|file| file.len()).unwrap_or(0);
        self.charge(bytes.len() as u64, durable)?;
        let sync_names = || if durable { self.disk.sync() } else { Ok(()) };
        let write = || {
            let file = self.disk.create(&temporary)?;
            file.write_at(0, &bytes)?;
            if durable {
                file.sync()?;
            }
            sync_names()?;
            self.disk.rename(&temporary, name)?;
            sync_names()
        };
        if let Err(error) = write() {
            let _ = self.disk.remove(&temporary);
            self.refund(bytes.len() as u64);
            return Err(self.fault(name, error));
        }
        self.refund(old);
        if old > 0 {
            self.largest_replaced.fetch_max(bytes.len() as u64, Relaxed);
        }
        Ok(())
    }

    /// Removes the file `name`, if there is one.
    pub fn remove(&self, name: &str) {
        let file = self.disk.open(name, false).ok();
        let len = file.as_ref().and_then(|file| file.len().ok()).unwrap_or(0);
        if self.disk.remove(name).is_ok() {
            self.refund(len);
        }
        // Freeing gigabytes takes seconds, and falls to whoever closes the file last. The search
        // need not wait for that, unless it needs the room.
        if len > LARGE && self.disk.free().is_some_and(|free| free > len) {
            let _ = std::thread::Builder::new().spawn(move || drop(file));
        }
    }

    /// Removes every segment file and temporary file that is not `kept`.
    pub fn sweep(&self, kept: impl Fn(&str) -> bool) -> Result<()> {
        let fresh = self.fresh.lock().unwrap_or_else(|e| e.into_inner()).clone();
        for (name, _) in self.list()? {
            if is_disposable(&name) && !kept(&name) && !fresh.contains(&name) {
                self.remove(&name);
            }
        }
        Ok(())
    }
}

/// See [`Folder::overflow`].
pub(crate) struct Overflow {
    folder: Arc<Folder>,
    file: Box<dyn File>,
}

impl crate::theory::Overflow for Overflow {
    fn read(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        self.file.read_at(offset, into)
    }

    fn write(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.folder.charge(bytes.len() as u64, false).map_err(|_| io::ErrorKind::StorageFull)?;
        self.file.write_at(offset, bytes)
    }
}

impl Drop for Overflow {
    fn drop(&mut self) {
        self.folder.remove("overflow.tmp");
    }
}
