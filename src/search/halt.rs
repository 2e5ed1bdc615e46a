//! The ways in which work on a set of levels ends early.

use super::Stop;
use crate::error::Error;
use crate::store::Fault;
use crate::theory::PoolFault;

#[derive(Debug)]
pub(super) enum Halt {
    Stop(Stop),
    /// What fits the searched rows misses these, so the levels must begin again with them.
    Refine(Vec<usize>),
    Error(Error),
}

pub(super) type Flow<T = ()> = Result<T, Halt>;

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Memory => Self::Stop(Stop::Memory),
            Fault::Disk => Self::Stop(Stop::Disk),
            Fault::Error(error) => Self::Error(error),
        }
    }
}

impl From<PoolFault> for Halt {
    fn from(fault: PoolFault) -> Self {
        match fault {
            PoolFault::Full => Self::Stop(Stop::Memory),
            PoolFault::Io(error) if error.kind() == std::io::ErrorKind::StorageFull => Self::Stop(Stop::Disk),
            PoolFault::Io(error) => Self::Error(Error::io("overflow.tmp".as_ref(), error)),
        }
    }
}
