//! Reading the run's files on another machine.
//!
//! They appear as a folder like any other, so a level is read by the same code, and every segment is checked against
//! the checksum that it was written with.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use super::calls::Caller;
use super::protocol::{Answer, Call};
use crate::error::Result;
use crate::store::{Disk, File, FileNames, Folder};

/// The most bytes of one read. Most segments have fewer.
const LONGEST_READ: usize = 132 << 10;

/// Nothing is listed or written there.
const NO_NAMES: FileNames = FileNames { whole: &[], segment_kinds: &[], scratch: &[] };

#[derive(Clone)]
struct FarDisk {
    caller: Caller,
    process: usize,
}

struct FarFile {
    disk: FarDisk,
    name: String,
}

/// The folder of a process. Messages call it by `address`.
pub(super) fn far_folder(caller: &Caller, process: usize, address: &str) -> Result<Arc<Folder>> {
    let disk = Arc::new(FarDisk { caller: caller.clone(), process });
    Folder::new(Path::new(address), disk, &NO_NAMES, None, Arc::default())
}

/// Answers a call about the files of `folder`.
pub(super) fn serve(folder: Option<&Folder>, call: Call) -> Answer {
    let open = |name: &str| folder.ok_or(ErrorKind::NotFound)?.lend(name);
    let answer = match call {
        Call::Len { file } => open(&file).and_then(|file| file.len()).map(Answer::Len),
        Call::Read { file, offset, len: len @ ..=LONGEST_READ } => open(&file).and_then(|file| {
            let mut bytes = vec![0; len];
            file.read_at(offset, &mut bytes).map(|()| Answer::Bytes(bytes.into()))
        }),
        _ => Err(ErrorKind::InvalidInput.into()),
    };
    answer.unwrap_or_else(|error| match error.kind() {
        ErrorKind::NotFound => Answer::Missing,
        ErrorKind::UnexpectedEof => Answer::CutShort,
        _ => Answer::Failed(error.to_string()),
    })
}

/// The error for an answer that is not what was asked for, or for none.
fn failure(answer: Option<Answer>) -> io::Error {
    match answer {
        Some(Answer::Missing) => ErrorKind::NotFound.into(),
        Some(Answer::CutShort) => ErrorKind::UnexpectedEof.into(),
        Some(Answer::Failed(cause)) => io::Error::other(cause),
        Some(_) => ErrorKind::InvalidData.into(),
        None => ErrorKind::NotConnected.into(),
    }
}

fn read_only<T>() -> io::Result<T> {
    Err(ErrorKind::ReadOnlyFilesystem.into())
}

impl Disk for FarDisk {
    fn open(&self, name: &str, write: bool) -> io::Result<Arc<dyn File>> {
        if write { read_only() } else { Ok(Arc::new(FarFile { disk: self.clone(), name: name.into() })) }
    }

    fn create(&self, _: &str) -> io::Result<Arc<dyn File>> {
        read_only()
    }

    fn rename(&self, _: &str, _: &str) -> io::Result<()> {
        read_only()
    }

    fn remove(&self, _: &str) -> io::Result<()> {
        read_only()
    }

    fn list(&self) -> io::Result<Vec<(String, u64)>> {
        Ok(Vec::new())
    }

    fn sync(&self) -> io::Result<()> {
        read_only()
    }

    fn free(&self) -> Option<u64> {
        Some(0)
    }
}

impl File for FarFile {
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()> {
        for (piece, offset) in into.chunks_mut(LONGEST_READ).zip((offset..).step_by(LONGEST_READ)) {
            let call = Call::Read { file: self.name.clone(), offset, len: piece.len() };
            match self.disk.caller.call(self.disk.process, call).ok() {
                Some(Answer::Bytes(bytes)) if bytes.len() == piece.len() => piece.copy_from_slice(&bytes),
                other => return Err(failure(other)),
            }
        }
        Ok(())
    }

    fn len(&self) -> io::Result<u64> {
        match self.disk.caller.call(self.disk.process, Call::Len { file: self.name.clone() }).ok() {
            Some(Answer::Len(len)) => Ok(len),
            other => Err(failure(other)),
        }
    }

    fn write_at(&self, _: u64, _: &[u8]) -> io::Result<()> {
        read_only()
    }

    fn truncate(&self, _: u64) -> io::Result<()> {
        read_only()
    }

    fn sync(&self) -> io::Result<()> {
        read_only()
    }

    fn release(&self, _: u64, _: u64) {}
}
