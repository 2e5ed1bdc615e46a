//! Append-only files of checksummed segments.
//!
//! Directory blocks stand between the segments. Each lists some segments and points to the block
//! before it. The manifest keeps only the place and checksum of the last block, so a checkpoint
//! writes what is new and nothing else.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::disk::File;
use super::envelope::{decode, encode};
use super::fault::Fault;
use super::folder::Folder;
use crate::error::Error;

/// The most segments of one directory block.
const BLOCK: usize = 4096;

/// A run of words that never changes.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    Pod,
    Zeroable,
    rkyv::Archive,
    rkyv::Serialize,
    rkyv::Deserialize,
    serde::Serialize,
    serde::Deserialize,
)]
#[repr(C)]
pub(crate) struct Segment {
    /// What its owner finds it by: in a level its least hash, and for waiting candidates their partition.
    pub key: u64,
    /// In bytes.
    pub offset: u64,
    pub checksum: u64,
    /// Its length in bytes.
    pub bytes: u32,
    /// The number of records.
    pub count: u32,
}

/// A file as of one commit.
#[derive(
    Clone, Debug, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct FileState {
    pub name: String,
    /// The last directory block, with which the file ends.
    last: Segment,
}

#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
struct Block {
    previous: Option<Segment>,
    segments: Vec<Segment>,
    annex: Vec<u64>,
}

/// Threads may append and read at once.
pub(crate) struct SegmentFile {
    folder: Arc<Folder>,
    name: String,
    /// The open file while it can grow. A complete one is opened for each read.
    writer: Option<Arc<dyn File>>,
    end: AtomicU64,
    last: Option<Segment>,
    /// Whether the last block may not be on the disk yet.
    dirty: bool,
}

impl SegmentFile {
    pub fn create(folder: &Arc<Folder>, kind: &str) -> Result<Self, Fault> {
        Ok(Self::empty(folder, folder.create_segments(kind)?))
    }

    /// A file that no checkpoint is to name.
    pub(super) fn scratch(folder: &Arc<Folder>, stem: &str) -> Result<Self, Fault> {
        Ok(Self::empty(folder, folder.create_scratch(stem)?))
    }

    /// A file that another process is writing. Only segments that it names can be read.
    pub(super) fn foreign(folder: &Arc<Folder>, name: String) -> Self {
        Self { folder: folder.clone(), name, writer: None, end: 0.into(), last: None, dirty: false }
    }

    fn empty(folder: &Arc<Folder>, (name, file): (String, Arc<dyn File>)) -> Self {
        Self { folder: folder.clone(), name, writer: Some(file), end: 0.into(), last: None, dirty: false }
    }

    pub(super) fn remove(&mut self) {
        self.close();
        self.folder.remove(&self.name);
    }

    /// Opens a file as of a commit. To `append`, what was written after it is cut off.
    pub fn open(folder: &Arc<Folder>, state: &FileState, append: bool) -> Result<Self, Fault> {
        let name = state.name.clone();
        let end = state.last.offset + u64::from(state.last.bytes);
        let file = if append { folder.writer(&name)? } else { folder.reader(&name)? };
        let len = file.len().map_err(|error| folder.fault(&name, error))?;
        if len < end {
            return Err(Error::damaged(
                &folder.path().join(&name),
                format!("it holds {len} bytes in place of {end}"),
            )
            .into());
        }
        if append && len > end {
            file.truncate(end).map_err(|error| folder.fault(&name, error))?;
            folder.refund(len - end);
        }
        Ok(Self {
            folder: folder.clone(),
            name,
            writer: append.then_some(file),
            end: end.into(),
            last: Some(state.last),
            dirty: false,
        })
    }

    /// Visits the segments of each directory block, newest block first, and gives the last annex.
    pub fn directory(
        &self,
        mut visit: impl FnMut(&[Segment]) -> Result<(), Fault>,
    ) -> Result<Vec<u64>, Fault> {
        let mut annex = None;
        let mut next = self.last;
        while let Some(place) = next {
            let block: Block = decode(&self.folder.path().join(&self.name), &self.bytes(&place)?)?;
            visit(&block.segments)?;
            annex.get_or_insert(block.annex);
            next = block.previous;
        }
        Ok(annex.unwrap_or_default())
    }

    /// The segments, oldest first.
    pub fn segments(&self) -> Result<Vec<Segment>, Fault> {
        let mut segments = Vec::new();
        self.directory(|block| {
            segments.extend(block.iter().rev());
            Ok(())
        })?;
        segments.reverse();
        Ok(segments)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes written.
    pub fn len(&self) -> u64 {
        self.end.load(Relaxed)
    }

    fn file(&self) -> Result<Arc<dyn File>, Fault> {
        self.writer.clone().map_or_else(|| self.folder.reader(&self.name), Ok)
    }

    fn fault(&self, error: std::io::Error) -> Fault {
        self.folder.fault(&self.name, error)
    }

    /// Closes a file that is complete. Reading opens it again.
    pub fn close(&mut self) {
        self.writer = None;
    }

    /// Writes segments that lie back to back in `bytes`, and fills in their offsets and checksums.
    /// They become part of the file with [`Self::adopt`].
    pub fn append(&self, bytes: &[u8], segments: &mut [Segment]) -> Result<(), Fault> {
        self.write(bytes, segments, false)
    }

    fn write(&self, bytes: &[u8], segments: &mut [Segment], for_checkpoint: bool) -> Result<(), Fault> {
        self.folder.charge(bytes.len() as u64, for_checkpoint)?;
        let offset = self.end.fetch_add(bytes.len() as u64, Relaxed);
        let mut at = 0;
        for segment in segments {
            segment.offset = offset + at as u64;
            segment.checksum = xxh3_64(&bytes[at..][..segment.bytes as usize]);
            at += segment.bytes as usize;
        }
        let file = self.writer.as_deref().expect("a closed file is never written");
        self.folder.timed(|| self.folder.write(&self.name, file, offset, bytes))
    }

    /// Lists written segments in the directory: all of them, or on failure none.
    pub fn adopt(&mut self, segments: &[Segment]) -> Result<(), Fault> {
        let mut last = self.last;
        for segments in segments.chunks(BLOCK) {
            last = Some(self.write_block(last, segments, &[], false)?);
        }
        self.last = last;
        self.dirty |= !segments.is_empty();
        Ok(())
    }

    fn write_block(
        &self,
        previous: Option<Segment>,
        segments: &[Segment],
        annex: &[u64],
        for_checkpoint: bool,
    ) -> Result<Segment, Fault> {
        let bytes = encode(&Block { previous, segments: segments.into(), annex: annex.into() })?;
        let mut place =
            [Segment { bytes: u32::try_from(bytes.len()).map_err(|_| Fault::Memory)?, ..Segment::default() }];
        self.write(&bytes, &mut place, for_checkpoint)?;
        Ok(place[0])
    }

    /// A segment's bytes, checked.
    pub fn bytes(&self, segment: &Segment) -> Result<Vec<u8>, Fault> {
        let mut bytes = vec![0; segment.bytes as usize];
        self.read(segment, &mut bytes).map(|()| bytes)
    }

    /// Reads a segment into a buffer of its length, and checks it.
    pub fn read(&self, segment: &Segment, into: &mut [u8]) -> Result<(), Fault> {
        let file = self.file()?;
        self.folder.timed(|| self.folder.read_at(&self.name, &*file, segment.offset, into))?;
        if xxh3_64(into) != segment.checksum {
            let cause = format!(
                "the checksum of the {} bytes at offset {} does not match",
                segment.bytes, segment.offset
            );
            return Err(Error::damaged(&self.folder.path().join(&self.name), cause).into());
        }
        Ok(())
    }

    /// Waits until what was written is on the disk.
    pub fn sync(&self) -> Result<(), Fault> {
        let file = self.file()?;
        self.folder.timed(|| file.sync().map_err(|error| self.fault(error)))
    }

    /// Starts to write a range of bytes to the disk, and drops from the page cache what is there.
    pub fn release(&self, range: std::ops::Range<u64>) {
        if let Ok(file) = self.file() {
            file.release(range.start, range.end - range.start);
        }
    }

    /// Starts to read a segment from the disk.
    pub fn prefetch(&self, segment: &Segment) {
        if let Ok(file) = self.file() {
            file.prefetch(segment.offset, segment.bytes.into());
        }
    }

    /// Makes the adopted segments durable, along with an `annex` for the file's owner. With
    /// nothing new, it writes nothing.
    pub fn commit(&mut self, annex: &[u64]) -> Result<FileState, Fault> {
        let last = match self.last {
            Some(last) if annex.is_empty() => last,
            previous => self.write_block(previous, &[], annex, true)?,
        };
        if self.dirty || self.last.is_none() || !annex.is_empty() {
            self.sync()?;
        }
        self.last = Some(last);
        self.dirty = false;
        Ok(FileState { name: self.name.clone(), last })
    }
}
