//! The ways in which work ends early.

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::store::Fault;
use crate::theory::Void;

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// Every goal has a term, with the effort that was asked for.
    Solved,
    /// No further term can exist.
    Exhausted,
    /// The weight limit was reached.
    MaxWeight,
    /// The time limit was reached.
    Timeout,
    /// Going on needs more memory.
    Memory,
    /// Going on needs more disk space.
    Disk,
    /// The search was interrupted.
    Interrupt,
    /// A worker was lost. A note names it.
    Worker,
}

/// Why a piece of work was left unfinished.
#[derive(Debug)]
pub(crate) enum Halt {
    Stop(Stop),
    /// The interner has failed, and knows why.
    Void,
    Error(Error),
}

/// The result of work that can halt.
pub(crate) type Flow<T = ()> = Result<T, Halt>;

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

impl From<Void> for Halt {
    fn from(_: Void) -> Self {
        Self::Void
    }
}

impl Stop {
    /// What has become of a search that stopped so.
    pub(crate) fn phrase(self) -> &'static str {
        match self {
            Self::Solved => "stopped with a term for every goal",
            Self::Exhausted => "stopped because no further term exists",
            Self::MaxWeight => "stopped at the weight limit",
            Self::Timeout => "stopped at the time limit",
            Self::Memory => "stopped at the memory limit",
            Self::Disk => "stopped for lack of disk space",
            Self::Interrupt => "interrupted",
            Self::Worker => "stopped for the loss of a worker",
        }
    }
}
