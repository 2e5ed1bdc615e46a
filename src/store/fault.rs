//! The ways in which storage fails.

use std::io;
use std::path::Path;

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
    pub fn into_error(self, path: &Path) -> Error {
        match self {
            Self::Memory => Error::io(path, io::ErrorKind::OutOfMemory.into()),
            Self::Disk => {
                let advice = "there is no room for the run; free some, or raise the disk limit";
                Error::io(path, io::Error::new(io::ErrorKind::StorageFull, advice))
            }
            Self::Error(error) => error,
        }
    }
}
