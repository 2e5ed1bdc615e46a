//! Arenas, segment files, the budget and checkpoints. They know rows and bytes, not operators.

mod arena;
mod budget;
mod directory;
mod disk;
mod envelope;
#[cfg(test)]
pub(crate) mod faulty;
mod folder;
mod segments;
mod sink;
mod system;
mod table;
mod vector;

pub(crate) use arena::Arena;
pub(crate) use budget::{Budget, Lease, Purpose};
pub(crate) use disk::{Directory, Disk};
pub(crate) use envelope::{decode, encode};
pub(crate) use folder::Folder;
pub(crate) use segments::{FileState, Segment, SegmentFile};
pub(crate) use sink::Sink;
pub(crate) use system::{default_memory, has_huge_heaps, resident_bytes};
pub(crate) use table::{Reader, Table};
pub(crate) use vector::{Prefix, Width, hash, with_width};

use crate::error::Error;

/// Why storage could not do what was asked.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The memory budget is used up.
    Memory,
    /// The disk, or the folder's share of it, is full.
    Disk,
    Error(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Fault {
    /// The error for a fault outside a search, which has no result to stop with.
    pub fn into_error(self, path: &std::path::Path) -> Error {
        match self {
            Self::Memory => Error::io(path, std::io::ErrorKind::OutOfMemory.into()),
            Self::Disk => Error::io(
                path,
                std::io::Error::new(
                    std::io::ErrorKind::StorageFull,
                    "there is no room for the run; free some, or raise the disk limit",
                ),
            ),
            Self::Error(error) => error,
        }
    }
}
