//! The ways in which a connection fails.

use std::io::{self, ErrorKind};

/// Why a connection was refused or has ended. The text speaks of the other end.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Breach {
    #[error("it has closed the connection")]
    Closed,
    #[error("it has stopped answering")]
    Silent,
    #[error("it does not speak egen's protocol")]
    Stranger,
    #[error("it has another secret")]
    OtherSecret,
    #[error("it runs {theirs}, and this is {ours}")]
    OtherVersion { theirs: String, ours: String },
    #[error("it has sent a message of over {0} bytes")]
    Oversized(usize),
    #[error("a message from it is damaged")]
    Damaged,
    #[error("{0}")]
    Io(io::Error),
}

impl From<io::Error> for Breach {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::UnexpectedEof
            | ErrorKind::ConnectionReset
            | ErrorKind::ConnectionAborted
            | ErrorKind::BrokenPipe => Self::Closed,
            ErrorKind::WouldBlock | ErrorKind::TimedOut => Self::Silent,
            _ => Self::Io(error),
        }
    }
}
