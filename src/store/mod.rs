//! Arenas, segment files, the budget and the folder that holds the files. They know words and
//! bytes, and neither operators nor what a file is for.

mod arena;
mod budget;
mod directory;
mod disk;
mod envelope;
mod fault;
#[cfg(test)]
pub(crate) mod faulty;
mod folder;
mod handles;
mod lanes;
mod lock;
mod names;
mod packing;
mod picks;
mod reader;
mod records;
mod scratch;
mod scratch_segments;
mod segments;
mod sink;
pub(crate) mod system;
mod vector;

pub(crate) use arena::Arena;
pub(crate) use budget::{Budget, Lease, Purpose};
pub(crate) use disk::{Disk, File, OsDisk};
pub(crate) use envelope::{VERSION, decode, encode};
pub(crate) use fault::Fault;
pub(crate) use folder::Folder;
pub(crate) use lanes::{bit_changes, bits_beyond, resize_lanes};
pub(crate) use lock::{Lock, create_durably};
pub(crate) use names::FileNames;
pub(crate) use packing::Packer;
pub(crate) use picks::Picks;
pub(crate) use reader::Reader;
pub(crate) use records::Records;
pub(crate) use scratch::Scratch;
pub(crate) use scratch_segments::ScratchSegments;
pub(crate) use segments::{FileState, Segment, SegmentFile};
pub(crate) use sink::Sink;
pub(crate) use vector::{Prefix, Width, hash, with_width};
