//! Building one level, with delayed duplicate detection.
//!
//! Threads compute candidates and scatter them by hash into partitions. When the buffer is full it
//! is spilled, if there is a folder. When a round has as many candidates as it may, or the last,
//! each partition is sifted on its own, and the result is the draft for the next round.
//!
//! On several machines, each worker has the draft of a share of the partitions, and full buffers are exchanged.

mod blueprint;
mod cache;
mod compute;
mod draft;
mod exchange;
mod kept;
mod narrow;
mod pages;
mod plan;
mod run;
mod saved;
mod scatter;
mod share;
mod sift;
mod spilled;
mod steps;
mod table;
mod work;
mod writer;

pub(crate) use blueprint::{Blueprint, Capacity, Filling};
pub(super) use draft::{Draft, Supplies};
pub(crate) use draft::{LEVEL_FILE, WAITING_FILE};
pub(super) use plan::buffer_bytes;
pub(crate) use saved::SavedDraft;
pub(crate) use share::Share;
pub(crate) use steps::{Step, progress};
