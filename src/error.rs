//! What can go wrong.

use std::io;
use std::path::{Path, PathBuf};

use crate::shell::{printable, quoted};

/// Why a problem could not be read, built or searched. A search that only reaches a limit is no
/// error: see [`Stop`](crate::Stop).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem, a setting or an input is not valid. The text names the place, the cause and
    /// the way out.
    #[error("{0}")]
    Invalid(String),
    /// A search or a run folder is refused, for a reason that a program can act on. Only
    /// [`Search::run`](crate::Search::run), [`Search::resume`](crate::Search::resume) and
    /// [`LawSearch::run`](crate::LawSearch::run) give [`Self::Invalid`] in its place.
    #[error("{message}")]
    #[non_exhaustive]
    Refused {
        /// Why.
        reason: Refusal,
        /// The cause and the way out, in words.
        message: String,
    },
    /// A file could not be read or written.
    #[error("{}: {source}", shown(path))]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A file of a run folder is not as it was written.
    #[error("{} is damaged: {cause}; {}", shown(path), way_out_of_damage(path))]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A run folder is in a format that a later release introduced.
    #[error(
        "{} has format version {version}, which is newer than this egen reads; upgrade egen",
        shown(path)
    )]
    #[non_exhaustive]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// Its version.
        version: u32,
    },
    /// Another process is writing to this run folder.
    #[error("{} is in use by another egen; stop that one, or watch it with `egen status {}`", printable(.0), quoted(.0))]
    Locked(String),
    /// A worker cannot be reached, refuses the run, or has failed at its part.
    #[error("worker {}: {}", printable(address), printable(cause))]
    #[non_exhaustive]
    Worker {
        /// Its address, as it was given.
        address: String,
        /// The cause and the way out, in words.
        cause: String,
    },
    /// The engine contradicted the plain evaluator, so its result was withheld.
    #[error("internal error: {0}; please report this with the problem that caused it")]
    Internal(String),
}

/// Why a search or a run folder is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The folder for a new run holds a run already, which can be resumed.
    RunExists,
    /// The folder holds no run, so one can be started.
    NoRun,
    /// The path is a file, or has files that are not egen's and that a run would replace.
    Occupied,
    /// The folder's run is of another problem, or its operators in Rust gave other values.
    OtherProblem,
    /// An operator is written in Rust, and its problem was read without the code.
    MissingCode,
    /// The problem does not fit the memory budget, or the budget the system's limits.
    NoRoom,
    /// A setting is out of range, or asks for nothing.
    Settings,
    /// The problem has a part that cannot be spread over workers.
    Unspreadable,
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

fn way_out_of_damage(path: &Path) -> String {
    match path.parent() {
        Some(folder) if path.extension().is_some_and(|extension| extension == "seg") => format!(
            "restore it from a copy, or let `egen resume {}` build it again from the last whole level",
            quoted(folder)
        ),
        Some(folder) if path.extension().is_some_and(|extension| extension == "tmp") => {
            format!("no checkpoint needs it, so go on with `egen resume {}`", quoted(folder))
        }
        _ => "restore it from a copy, or start again in a new folder".into(),
    }
}

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    pub(crate) fn refused(reason: Refusal, message: impl Into<String>) -> Self {
        Self::Refused { reason, message: message.into() }
    }

    /// The error for a function whose callers match a refusal as [`Self::Invalid`].
    pub(crate) fn untyped(self) -> Self {
        match self {
            Self::Refused { message, .. } => Self::Invalid(message),
            other => other,
        }
    }

    pub(crate) fn io(path: &Path, source: io::Error) -> Self {
        Self::Io { path: path.into(), source }
    }

    pub(crate) fn worker(address: &str, cause: impl Into<String>) -> Self {
        Self::Worker { address: address.into(), cause: cause.into() }
    }

    pub(crate) fn damaged(path: &Path, cause: impl Into<String>) -> Self {
        Self::Damaged { path: path.into(), cause: cause.into() }
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
