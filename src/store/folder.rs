//! A folder of files under one disk limit: creating, replacing and removing them.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::disk::{Disk, File, is_unsupported};
use super::envelope;
use super::fault::Fault;
use super::handles::Handles;
use super::names::{FileNames, TEMPORARY};
use super::system;
use crate::error::{Error, Result};
use crate::stats::{Histograms, Measure};

/// The bytes kept for a last checkpoint, besides those for copies of the largest replaced file.
const HEADROOM: u64 = 64 << 10;
/// From this many bytes on, freeing a file takes long enough to leave it to another thread.
const LARGE_FILE: u64 = 64 << 20;

pub(crate) struct Folder {
    path: PathBuf,
    disk: Arc<dyn Disk>,
    names: &'static FileNames,
    /// The bytes of all files together, and of a single one.
    limit: AtomicU64,
    file_limit: u64,
    /// Whether the folder was past the limit already. It may still record that it stopped.
    overfull: bool,
    /// The bytes of all files, counted before they are written.
    used: AtomicU64,
    /// The bytes that this process has read and written.
    transferred: [AtomicU64; 2],
    largest_replaced: AtomicU64,
    /// The number of the next segment file.
    serial: AtomicU64,
    /// The scratch files of this process, which a sweep leaves alone.
    scratch: Mutex<BTreeSet<String>>,
    readers: Handles,
    /// Set once the file system has refused to sync the folder itself.
    lacks_sync: AtomicBool,
    /// Set once a file has met `file_limit`.
    met_file_limit: AtomicBool,
    histograms: Arc<Histograms>,
}

impl Folder {
    /// The folder at `path`, whose files `disk` reaches, to hold at most `limit` bytes.
    pub fn new(
        path: &Path,
        disk: Arc<dyn Disk>,
        names: &'static FileNames,
        limit: Option<u64>,
        histograms: Arc<Histograms>,
    ) -> Result<Arc<Self>> {
        let files = disk.list().map_err(|error| Error::io(path, error))?;
        let used = files.iter().map(|(_, len)| len).sum();
        let last_serial = files.iter().filter_map(|(name, _)| names.serial(name)).max();
        Ok(Arc::new(Self {
            path: path.into(),
            disk,
            names,
            limit: AtomicU64::new(limit.unwrap_or(u64::MAX)),
            file_limit: system::file_size_limit().unwrap_or(u64::MAX),
            overfull: limit.is_some_and(|limit| used > limit),
            used: AtomicU64::new(used),
            transferred: Default::default(),
            largest_replaced: AtomicU64::new(0),
            serial: AtomicU64::new(last_serial.map_or(0, |last| last.saturating_add(1))),
            scratch: Mutex::default(),
            readers: Handles::default(),
            lacks_sync: AtomicBool::new(false),
            met_file_limit: AtomicBool::new(false),
            histograms,
        }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub fn set_limit(&self, bytes: u64) {
        self.limit.store(bytes, Relaxed);
    }

    /// The bytes that data may still take.
    pub fn free(&self) -> u64 {
        let allowed =
            self.limit.load(Relaxed).saturating_sub(self.used()).min(self.disk.free().unwrap_or(u64::MAX));
        allowed.saturating_sub(self.headroom())
    }

    fn headroom(&self) -> u64 {
        HEADROOM + 2 * self.largest_replaced.load(Relaxed)
    }

    /// Whether the file system has refused to make the names of files durable.
    pub fn lacks_sync(&self) -> bool {
        self.lacks_sync.load(Relaxed)
    }

    /// The system's limit on the size of a file, if a write was refused for passing it.
    pub fn met_file_limit(&self) -> Option<u64> {
        self.met_file_limit.load(Relaxed).then_some(self.file_limit)
    }

    fn list(&self) -> Result<Vec<(String, u64)>> {
        self.disk.list().map_err(|error| Error::io(&self.path, error))
    }

    pub fn has(&self, name: &str) -> Result<bool> {
        Ok(self.list()?.iter().any(|(found, _)| found == name))
    }

    /// The names of its segment files.
    pub fn segment_files(&self) -> Result<Vec<String>> {
        let names = self.list()?.into_iter().map(|(name, _)| name);
        Ok(names.filter(|name| self.names.serial(name).is_some()).collect())
    }

    pub fn has_segments(&self) -> Result<bool> {
        Ok(!self.segment_files()?.is_empty())
    }

    /// One of its owner's files, for another process to read. A name that could lead elsewhere is not found.
    pub fn lend(&self, name: &str) -> io::Result<Arc<dyn File>> {
        let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-.".contains(&byte));
        if !is_plain || !self.names.owns(name) {
            return Err(io::ErrorKind::NotFound.into());
        }
        self.readers.get(&*self.disk, name)
    }

    /// Counts `bytes` that are about to be written. Only a checkpoint may use the headroom.
    pub(super) fn charge(&self, bytes: u64, for_checkpoint: bool) -> Result<(), Fault> {
        let limit = match (for_checkpoint, self.overfull) {
            (true, true) => u64::MAX,
            (true, false) => self.limit.load(Relaxed),
            (false, _) => self.limit.load(Relaxed).saturating_sub(self.headroom()),
        };
        let within = |used: u64| used.checked_add(bytes).filter(|&used| used <= limit);
        self.used.fetch_update(Relaxed, Relaxed, within).map(drop).map_err(|_| Fault::Disk)
    }

    pub(super) fn refund(&self, bytes: u64) {
        self.used.update(Relaxed, Relaxed, |used| used.saturating_sub(bytes));
    }

    /// What a failed operation on the file `name` means.
    pub(super) fn fault(&self, name: &str, error: io::Error) -> Fault {
        use io::ErrorKind::{FileTooLarge, NotFound, QuotaExceeded, StorageFull, UnexpectedEof};
        let path = self.path.join(name);
        match error.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => Fault::Disk,
            NotFound => Error::damaged(&path, "it is missing").into(),
            UnexpectedEof => Error::damaged(&path, "it is cut short").into(),
            _ => Error::io(&path, error).into(),
        }
    }

    /// Runs one transfer, and records its time.
    pub(super) fn timed<T>(&self, transfer: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
        let start = Instant::now();
        transfer().inspect(|_| self.histograms.time(Measure::Spill, start))
    }

    /// Writes to the open file `name`. The system would answer a write past its limit with a
    /// signal that ends the process, so that write is not made.
    pub(super) fn write(&self, name: &str, file: &dyn File, offset: u64, bytes: &[u8]) -> Result<(), Fault> {
        if offset + bytes.len() as u64 > self.file_limit {
            self.met_file_limit.store(true, Relaxed);
            return Err(Fault::Disk);
        }
        self.transferred[1].fetch_add(bytes.len() as u64, Relaxed);
        file.write_at(offset, bytes).map_err(|error| self.fault(name, error))
    }

    /// Reads from the open file `name`.
    pub(super) fn read_at(
        &self,
        name: &str,
        file: &dyn File,
        offset: u64,
        into: &mut [u8],
    ) -> Result<(), Fault> {
        self.transferred[0].fetch_add(into.len() as u64, Relaxed);
        file.read_at(offset, into).map_err(|error| self.fault(name, error))
    }

    /// The bytes that this process has read, and those that it has written.
    pub fn transferred(&self) -> [u64; 2] {
        self.transferred.each_ref().map(|bytes| bytes.load(Relaxed))
    }

    /// Creates a segment file. Its name starts with a serial number and goes on with `kind`.
    pub(super) fn create_segments(&self, kind: &str) -> Result<(String, Arc<dyn File>), Fault> {
        self.create(FileNames::segment(self.serial.fetch_add(1, Relaxed), kind))
    }

    pub(super) fn create_scratch(&self, stem: &str) -> Result<(String, Arc<dyn File>), Fault> {
        let name = format!("{stem}{TEMPORARY}");
        self.scratch.lock().unwrap_or_else(PoisonError::into_inner).insert(name.clone());
        self.create(name)
    }

    fn create(&self, name: String) -> Result<(String, Arc<dyn File>), Fault> {
        assert!(self.names.is_disposable(&name), "no sweep would remove {name}");
        let file = self.disk.create(&name).map_err(|error| self.fault(&name, error))?;
        Ok((name, file))
    }

    /// Opens the file `name` for writing.
    pub(super) fn writer(&self, name: &str) -> Result<Arc<dyn File>, Fault> {
        self.disk.open(name, true).map_err(|error| self.fault(name, error))
    }

    /// The segment file `name`, for one read.
    pub(super) fn reader(&self, name: &str) -> Result<Arc<dyn File>, Fault> {
        self.readers.get(&*self.disk, name).map_err(|error| self.fault(name, error))
    }

    /// The bytes of the file `name`.
    pub fn len_of(&self, name: &str) -> Result<u64, Fault> {
        self.disk.open(name, false).and_then(|file| file.len()).map_err(|error| self.fault(name, error))
    }

    /// The format version and the payload of a file that [`Self::replace`] wrote.
    pub fn read(&self, name: &str) -> Result<(u32, Vec<u8>), Fault> {
        let read = || {
            let file = self.disk.open(name, false)?;
            let len = file.len()?;
            let mut header = vec![0; len.min(envelope::HEADER as u64) as usize];
            file.read_at(0, &mut header)?;
            Ok((file, len, header))
        };
        let (file, len, header) = read().map_err(|error| self.fault(name, error))?;
        let path = self.path.join(name);
        let header = envelope::Header::parse(&path, &header, len)?;
        let mut payload = vec![0; header.len as usize];
        file.read_at(envelope::HEADER as u64, &mut payload).map_err(|error| self.fault(name, error))?;
        header.check(&path, &payload)?;
        Ok((header.version, payload))
    }

    /// Replaces the file `name` in one step. If `durable`, it and every file created before it
    /// outlast a loss of power.
    pub fn replace(&self, name: &str, version: u32, payload: &[u8], durable: bool) -> Result<(), Fault> {
        let temporary = format!("{name}{TEMPORARY}");
        let header = envelope::Header::of(version, payload).bytes();
        let len = (header.len() + payload.len()) as u64;
        let old_len = self.len_of(name).unwrap_or(0);
        self.charge(len, durable)?;
        let fault = |error| self.fault(name, error);
        let write = || {
            let (_, file) = self.create(temporary.clone())?;
            self.write(name, &*file, 0, &header)?;
            self.write(name, &*file, header.len() as u64, payload)?;
            if durable {
                file.sync().and_then(|()| self.sync_names()).map_err(fault)?;
            }
            self.disk.rename(&temporary, name).map_err(fault)?;
            if durable { self.sync_names().map_err(fault) } else { Ok(()) }
        };
        if let Err(fault) = write() {
            let _ = self.disk.remove(&temporary);
            self.refund(len);
            return Err(fault);
        }
        self.refund(old_len);
        if old_len > 0 {
            self.largest_replaced.fetch_max(len, Relaxed);
        }
        Ok(())
    }

    /// Makes the names of the files that were created outlast a loss of power.
    pub fn secure_names(&self) -> Result<(), Fault> {
        self.sync_names().map_err(|error| self.fault("", error))
    }

    fn sync_names(&self) -> io::Result<()> {
        match self.disk.sync() {
            Err(error) if is_unsupported(&error) => {
                self.lacks_sync.store(true, Relaxed);
                Ok(())
            }
            result => result,
        }
    }

    /// Removes the file `name`, if there is one.
    pub fn remove(&self, name: &str) {
        self.readers.close(name);
        let file = self.disk.open(name, false).ok();
        let len = file.as_ref().and_then(|file| file.len().ok()).unwrap_or(0);
        if self.disk.remove(name).is_ok() {
            self.refund(len);
        }
        // Freeing gigabytes takes seconds, and falls to whoever closes the file last. The search
        // need not wait for that, unless it needs the room.
        if len > LARGE_FILE && self.disk.free().is_some_and(|free| free > len) {
            let _ = std::thread::Builder::new().spawn(move || drop(file));
        }
    }

    /// Removes every segment file and temporary file that is not `kept`.
    pub fn sweep(&self, kept: impl Fn(&str) -> bool) -> Result<()> {
        // While this is held, no thread can begin a scratch file that would then be removed.
        let scratch = self.scratch.lock().unwrap_or_else(PoisonError::into_inner);
        for (name, _) in self.list()? {
            if self.names.is_disposable(&name) && !kept(&name) && !scratch.contains(&name) {
                self.remove(&name);
            }
        }
        Ok(())
    }
}
