//! All that the processes of a run say to each other. None of it is kept, so it may change with [`version`].

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::error::Error;
use crate::exec::{Claim, Halt, Stop};
use crate::levels::index::Portion;
use crate::levels::{Capacity, Commission, LevelId, LevelKey, SavedDraft};
use crate::solvers::{Find, Verdict};
use crate::stats::Counts;
use crate::store::{FileState, Segment};

/// Raise it with any change to these messages, or to the numbering of work that they name.
const PROTOCOL: u32 = 2;

pub(super) const COORDINATOR: usize = 0;

/// Both ends of a connection must have the same.
pub(super) fn version() -> String {
    format!("egen {} (protocol {PROTOCOL})", env!("CARGO_PKG_VERSION"))
}

/// The first message to a worker.
#[derive(Serialize, Deserialize)]
pub(super) enum Hello {
    /// From a coordinator. The worker answers whether it is free. Once all are, each is told to call those before
    /// it, and answers when it has all its connections.
    Lead { meeting: u64, seat: usize, addresses: Vec<String> },
    /// From another worker of that meeting.
    Join { meeting: u64, seat: usize },
}

/// A worker's answer while a run is set up: nothing, or why it cannot take part.
pub(super) type Consent = Result<(), String>;

/// A letter on the fabric.
#[derive(Serialize, Deserialize)]
pub(super) enum Message {
    Order(Order),
    Reply(Result<Reply, Failure>),
    /// Ends the current order early, if it is one that can be.
    Pause,
    /// From a worker that cannot go on, and whose reply must wait until the others have stopped.
    Failing,
    /// From a worker: now and then, and before each reply.
    Status(Status),
    /// From a worker that has lost its connection to another.
    Lost {
        process: usize,
        cause: String,
    },
    Call {
        number: u64,
        call: Call,
    },
    Answer {
        number: u64,
        answer: Answer,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Order {
    /// The first. `problem` is a file of the coordinator.
    Begin {
        run: u64,
        problem: String,
        has_goals: bool,
    },
    /// Forget all levels, and search these rows.
    Rows(Vec<usize>, Vec<crate::problem::specification::Point>),
    Levels(Vec<LevelEntry>),
    /// Remove the files that the last checkpoint does not name.
    Keep(Vec<String>),
    /// Begin a share of a level, or go on with one.
    Draft(Box<(Commission, Option<SavedDraft>)>),
    /// Fill one buffer, and exchange it in so many epochs.
    Fill {
        epochs: u64,
    },
    Sift(Duration),
    Save,
    Complete,
    Abandon,
    /// Sort a portion of a level's index.
    Sort(LevelId, Portion),
    /// Take the outlines of the other portions, from these places of each worker.
    Outlines(LevelId, Vec<Segment>),
    /// It takes one epoch, which has no cargo. `is_fresh` says to forget the sub-goals that have failed so far.
    Look {
        number: u64,
        errand: ByteBuf,
        is_fresh: bool,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    Done,
    /// With the files that it has of the run.
    Begun {
        capacity: Capacity,
        files: Vec<String>,
    },
    /// To [`Order::Draft`] and [`Order::Fill`]: whether it must sift before it takes more.
    IsFull(bool),
    /// To [`Order::Sift`].
    IsSifted(bool),
    Saved(Box<SavedDraft>),
    /// Its file, unless it has no terms, and their number.
    Shard(Option<FileState>, u64),
    /// The place of its outlines.
    Sorted(Segment),
    Finds(Vec<Find>),
}

/// Why a worker could not follow an order.
#[derive(Serialize, Deserialize)]
pub(super) enum Failure {
    Stop(Stop),
    Damaged { file: String, cause: String },
    Other(String),
}

/// A complete level. Each of its files is with a process.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct LevelEntry {
    pub key: LevelKey,
    pub lists: Vec<u64>,
    pub files: Vec<(usize, FileState)>,
}

/// A worker's figures. The totals are since it joined the run.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Status {
    /// Of its draft. Those of all workers add up to the level's.
    pub counts: Counts,
    pub looked: u64,
    pub indexed: u64,
    pub is_indexing: bool,
    pub budget: u64,
    /// The most so far.
    pub resident: u64,
    pub disk: u64,
    pub sent: u64,
    pub received: u64,
}

/// A question that any thread may ask at any time, and waits for.
#[derive(Serialize, Deserialize)]
pub(super) enum Call {
    Len {
        file: String,
    },
    Read {
        file: String,
        offset: u64,
        len: usize,
    },
    Claim(Claim),
    /// Sub-goals of the look-ahead with this number.
    Batch(u64, ByteBuf),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    Len(u64),
    Bytes(ByteBuf),
    Pieces(Range<u64>),
    Searched(Verdict),
    Missing,
    CutShort,
    Failed(String),
}

impl Message {
    pub fn encode(&self) -> Vec<u8> {
        bincode::serialize(self).expect("messages are plain data")
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stop(stop) => Self::Stop(stop),
            Halt::Error(Error::Damaged { path, cause }) => {
                Self::Damaged { file: path.file_name().unwrap_or_default().to_string_lossy().into(), cause }
            }
            Halt::Error(error) => Self::Other(error.to_string()),
            Halt::Void => Self::Other("its interner has failed".into()),
        }
    }
}
