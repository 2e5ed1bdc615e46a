//! Checksummed runs of words in a file that no checkpoint needs.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::fault::Fault;
use super::folder::Folder;
use super::names::TEMPORARY;
use super::segments::{Segment, SegmentFile};

/// Threads may append and read at once. The owner keeps the segments. Dropping it removes the file.
pub(crate) struct ScratchSegments(SegmentFile);

impl ScratchSegments {
    /// An empty scratch file, which must be among the folder's names.
    pub fn create(folder: &Arc<Folder>, stem: &str) -> Result<Self, Fault> {
        SegmentFile::scratch(folder, stem).map(Self)
    }

    pub fn append(&self, words: &[u64]) -> Result<Segment, Fault> {
        let bytes = u32::try_from(size_of_val(words)).map_err(|_| Fault::Memory)?;
        let mut segment = [Segment { bytes, ..Segment::default() }];
        self.0.append(cast_slice(words), &mut segment)?;
        Ok(segment[0])
    }

    /// Replaces `words` by those of a segment, and checks them.
    pub fn read(&self, segment: &Segment, words: &mut Vec<u64>) -> Result<(), Fault> {
        words.resize(segment.bytes as usize / size_of::<u64>(), 0);
        self.0.read(segment, cast_slice_mut(words))
    }

    /// Reads a segment of another process's file into words of its length, and checks them.
    pub fn read_foreign(
        folder: &Arc<Folder>,
        stem: &str,
        segment: &Segment,
        words: &mut [u64],
    ) -> Result<(), Fault> {
        SegmentFile::foreign(folder, format!("{stem}{TEMPORARY}")).read(segment, cast_slice_mut(words))
    }
}

impl Drop for ScratchSegments {
    fn drop(&mut self) {
        self.0.remove();
    }
}
