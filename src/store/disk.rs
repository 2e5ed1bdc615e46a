//! The few file operations that a run folder needs. Tests replace them with ones that fail.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One flat directory.
pub(crate) trait Disk: Send + Sync {
    /// Creates an empty file, replacing one of that name.
    fn create(&self, name: &str) -> io::Result<Arc<dyn File>>;
    fn open(&self, name: &str, write: bool) -> io::Result<Arc<dyn File>>;
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
    fn remove(&self, name: &str) -> io::Result<()>;
    /// The name and length of each file.
    fn list(&self) -> io::Result<Vec<(String, u64)>>;
    /// Makes creations, renames and removals durable.
    fn sync(&self) -> io::Result<()>;
    /// The bytes that can still be written, if that is known.
    fn free(&self) -> Option<u64>;
}

pub(crate) trait File: Send + Sync {
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()>;
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    fn len(&self) -> io::Result<u64>;
    fn truncate(&self, len: u64) -> io::Result<()>;
    /// Makes the contents durable.
    fn sync(&self) -> io::Result<()>;
    /// Hints that a range will not be used soon: the system starts to write it, and drops from
    /// its cache what is written.
    fn release(&self, offset: u64, len: u64);
    /// Hints that a range will be read soon.
    fn prefetch(&self, _offset: u64, _len: u64) {}
}

/// A directory of the file system.
pub(crate) struct OsDisk(PathBuf);

impl OsDisk {
    pub fn new(path: &Path) -> Self {
        Self(path.into())
    }
}

/// Whether a lock or the sync of a directory failed because the file system has no such thing, as
/// some network and FUSE file systems have not.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    if matches!(error.raw_os_error(), Some(libc::ENOLCK | libc::ENOTSUP | libc::EBADF)) {
        return true;
    }
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
}

impl Disk for OsDisk {
    fn create(&self, name: &str) -> io::Result<Arc<dyn File>> {
        Ok(Arc::new(
            fs::File::options().read(true).write(true).create(true).truncate(true).open(self.0.join(name))?,
        ))
    }

    fn open(&self, name: &str, write: bool) -> io::Result<Arc<dyn File>> {
        Ok(Arc::new(fs::File::options().read(true).write(write).open(self.0.join(name))?))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    fn list(&self) -> io::Result<Vec<(String, u64)>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.0)? {
            let entry = entry?;
            // A live run may remove a file between the listing and this question.
            let len = entry.metadata().map_or(0, |metadata| metadata.len());
            files.push((entry.file_name().to_string_lossy().into_owned(), len));
        }
        Ok(files)
    }

    fn sync(&self) -> io::Result<()> {
        // Only Unix can open a directory. Elsewhere the file system journals names by itself.
        if cfg!(unix) { fs::File::open(&self.0)?.sync_all() } else { Ok(()) }
    }

    fn free(&self) -> Option<u64> {
        #[cfg(target_os = "linux")]
        return rustix::fs::statvfs(&self.0).ok().map(|stats| stats.f_bavail.saturating_mul(stats.f_frsize));
        #[cfg(not(target_os = "linux"))]
        None
    }
}

impl File for fs::File {
    #[cfg(unix)]
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, into, offset)
    }

    #[cfg(unix)]
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(self, bytes, offset)
    }

    #[cfg(not(unix))]
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        at(self, offset, |mut file| io::Read::read_exact(&mut file, into))
    }

    #[cfg(not(unix))]
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        at(self, offset, |mut file| io::Write::write_all(&mut file, bytes))
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.set_len(len)
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_data()
    }

    fn release(&self, offset: u64, len: u64) {
        #[cfg(target_os = "linux")]
        if let Some(len) = std::num::NonZero::new(len) {
            // It is a hint, so a refusal changes nothing.
            let _ = rustix::fs::fadvise(self, offset, Some(len), rustix::fs::Advice::DontNeed);
        }
        #[cfg(not(target_os = "linux"))]
        let _ = (offset, len);
    }

    #[cfg(target_os = "linux")]
    fn prefetch(&self, offset: u64, len: u64) {
        if let Some(len) = std::num::NonZero::new(len) {
            let _ = rustix::fs::fadvise(self, offset, Some(len), rustix::fs::Advice::WillNeed);
        }
    }
}

/// Seeks and transfers as one step, since threads share a file's position.
#[cfg(not(unix))]
fn at(
    mut file: &fs::File,
    offset: u64,
    transfer: impl FnOnce(&fs::File) -> io::Result<()>,
) -> io::Result<()> {
    static POSITION: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = POSITION.lock().unwrap_or_else(|e| e.into_inner());
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    transfer(file)
}
