//! Records in hash order, in memory or in segment files.
//!
//! A record is a vector and its origin, one word that says how its term was built. A segment
//! holds a column of vectors and then a column of origins, or the same packed. Records are sorted by
//! hash and then by content, so a record's position does not depend on how the table was partitioned.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytemuck::cast_slice_mut;

use super::directory::{Directory, Entry};
use super::reader::{Columns, Read, Reader, Stored, Wanted};
use super::{Arena, Budget, Fault, FileState, Folder, Purpose, Segment, SegmentFile, Sink, hash};

/// The most words of a segment, unless one record has more.
const SEGMENT_WORDS: usize = 16 << 10;
/// The segments that are copied between two polls.
const COPIED_SEGMENTS: usize = 256;
/// The segments that are loaded into one chunk.
const LOADED_SEGMENTS: usize = 1024;

/// A level, a draft of one, or candidates that wait.
pub(crate) struct Records {
    /// The words of a vector.
    width: usize,
    entries: Directory,
    /// The segments' words, if the table is in memory. A chunk goes once no entry needs it.
    chunks: Vec<Option<Arena>>,
    file: Option<SegmentFile>,
    /// In place of `file`, several that are only read. An entry's chunk is then the number of its file.
    shards: Vec<SegmentFile>,
    /// Chunks that another table has no more use for. Filling them faults in no pages.
    spare: Mutex<Vec<Arena>>,
    budget: Arc<Budget>,
    /// Tells this table from every other, for a [`Reader`].
    id: u64,
}

impl Records {
    /// An empty table, in `file` or else in memory.
    pub fn new(budget: &Arc<Budget>, width: usize, file: Option<SegmentFile>) -> Self {
        static TABLES: AtomicU64 = AtomicU64::new(0);
        Self {
            width,
            entries: Directory::default(),
            chunks: Vec::new(),
            file,
            shards: Vec::new(),
            spare: Mutex::default(),
            budget: budget.clone(),
            id: TABLES.fetch_add(1, Relaxed),
        }
    }

    /// A committed table, and its annex.
    pub fn open(
        budget: &Arc<Budget>,
        width: usize,
        folder: &Arc<Folder>,
        state: &FileState,
        append: bool,
    ) -> Result<(Self, Vec<u64>), Fault> {
        let file = SegmentFile::open(folder, state, append)?;
        let mut records = Self::new(budget, width, None);
        let annex = records.list(&file, 0)?;
        records.sort();
        Ok((Self { file: Some(file), ..records }, annex))
    }

    /// The table whose segments these files have between them, each for its own ranges of hashes.
    pub fn open_shards(
        budget: &Arc<Budget>,
        width: usize,
        shards: &[(Arc<Folder>, FileState)],
    ) -> Result<Self, Fault> {
        let mut records = Self::new(budget, width, None);
        for (number, (folder, state)) in (0..).zip(shards) {
            let file = SegmentFile::open(folder, state, false)?;
            records.list(&file, number)?;
            records.shards.push(file);
        }
        records.sort();
        Ok(records)
    }

    /// Enters the segments of a file, and gives its annex.
    fn list(&mut self, file: &SegmentFile, chunk: u32) -> Result<Vec<u64>, Fault> {
        file.directory(|segments| {
            self.entries.reserve(&self.budget, segments.len())?;
            segments
                .iter()
                .for_each(|&segment| self.entries.push(Entry { segment, first: 0, chunk, word: 0 }));
            Ok(())
        })
    }

    /// The number of records.
    pub fn len(&self) -> u64 {
        self.entries.records()
    }

    /// The bytes of the segments.
    pub fn bytes(&self) -> u64 {
        self.entries.segment_bytes()
    }

    /// The bytes of the directory, which is always in memory.
    pub fn directory_bytes(&self) -> u64 {
        self.entries.bytes()
    }

    /// The most records of a segment.
    pub fn segment_records(width: usize) -> usize {
        (SEGMENT_WORDS / (width + 1)).max(1)
    }

    pub fn is_resident(&self) -> bool {
        !self.chunks.is_empty() || self.file.is_none() && self.shards.is_empty()
    }

    pub fn is_sharded(&self) -> bool {
        !self.shards.is_empty()
    }

    pub fn file(&self) -> Option<&SegmentFile> {
        self.file.as_ref()
    }

    pub fn file_mut(&mut self) -> Option<&mut SegmentFile> {
        self.file.as_mut()
    }

    /// Takes over what `sinks` have written, or on failure none of it. Each must have been
    /// flushed. The table cannot be read until it is [`Self::sort`]ed.
    pub fn gather(&mut self, sinks: Vec<Sink>) -> Result<(), Fault> {
        self.entries.reserve(&self.budget, sinks.iter().map(|sink| sink.entries.len()).sum())?;
        if let Some(file) = &mut self.file {
            file.adopt(
                &sinks.iter().flat_map(|sink| &sink.entries).map(|entry| entry.segment).collect::<Vec<_>>(),
            )?;
        }
        self.recycle(Vec::new());
        for sink in sinks {
            let base = self.chunks.len() as u32;
            sink.entries
                .into_iter()
                .for_each(|entry| self.entries.push(Entry { chunk: entry.chunk + base, ..entry }));
            if self.file.is_none() {
                self.chunks.extend(sink.chunks.into_iter().map(Some));
            }
        }
        Ok(())
    }

    /// Puts the segments in the order of their keys.
    pub fn sort(&mut self) {
        self.entries.sort();
    }

    /// Reads the whole table into memory.
    pub fn load(&mut self) -> Result<(), Fault> {
        if self.is_resident() {
            return Ok(());
        }
        let mut chunks = Vec::new();
        for group in self.entries.chunks(LOADED_SEGMENTS) {
            let words = group.iter().map(|entry| entry.segment.bytes as usize / 8).sum();
            let mut chunk = Arena::new(&self.budget, Purpose::Levels, words)?;
            let mut rest: &mut [u8] = cast_slice_mut(&mut chunk);
            for entry in group {
                let place = rest.split_off_mut(..entry.segment.bytes as usize).expect("the chunk has room");
                self.file_of(entry)?.read(&entry.segment, place)?;
            }
            chunks.push(Some(chunk));
        }
        for (chunk, group) in (0..).zip(self.entries.chunks_mut(LOADED_SEGMENTS)) {
            group.iter_mut().fold(0, |word, entry| {
                (entry.chunk, entry.word) = (chunk, word);
                word + entry.segment.bytes / 8
            });
        }
        self.file.iter_mut().for_each(SegmentFile::close);
        self.chunks = chunks;
        Ok(())
    }

    /// The file that has a segment which is not in memory.
    fn file_of(&self, entry: &Entry) -> Result<&SegmentFile, Fault> {
        let file = self.file.as_ref().or(self.shards.get(entry.chunk as usize));
        Ok(file.ok_or_else(|| crate::Error::Internal("a discarded segment was read".into()))?)
    }

    /// The same records in `file`. Now and then, `poll` is told the share that is done.
    pub fn copy_to<E: From<Fault>>(
        &self,
        file: SegmentFile,
        mut poll: impl FnMut(f64) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut copy = Self::new(&self.budget, self.width, Some(file));
        let reader = &mut Read::default();
        let count = self.entries.len();
        for first in (0..count).step_by(COPIED_SEGMENTS) {
            poll(first as f64 / count as f64)?;
            let mut sink = Sink::default();
            for number in first..count.min(first + COPIED_SEGMENTS) {
                let Segment { key, count, .. } = self.entries[number].segment;
                sink.push(&copy, key, count as usize, &[self.words(number, reader)?])?;
            }
            sink.flush(&copy)?;
            copy.gather(vec![sink])?;
            copy.release();
        }
        copy.sort();
        Ok(copy)
    }

    /// Gives up the memory of records whose hash is below `hash`. They must not be read again.
    pub fn discard_below(&mut self, hash: u64) -> Vec<Arena> {
        let from = self.entries.partition_point(|entry| entry.segment.key < hash).saturating_sub(1);
        if self.file.is_some() {
            return Vec::new();
        }
        let mut needed = vec![false; self.chunks.len()];
        self.entries[from..].iter().for_each(|entry| needed[entry.chunk as usize] = true);
        self.chunks.iter_mut().zip(needed).filter_map(|(chunk, needed)| chunk.take_if(|_| !needed)).collect()
    }

    /// Takes chunks to fill, in place of any that are left.
    pub fn recycle(&mut self, chunks: Vec<Arena>) {
        self.spare = Mutex::new(chunks);
    }

    /// A spare chunk of at `least` this many words, or else a new one of `words`.
    pub(super) fn chunk(&self, least: usize, words: usize) -> Result<Arena, Fault> {
        let spare =
            self.spare.lock().unwrap_or_else(|e| e.into_inner()).pop().filter(|chunk| chunk.len() >= least);
        spare.map_or_else(|| Arena::new(&self.budget, Purpose::Levels, words), Ok)
    }

    /// Drops the file from the page cache.
    pub fn release(&self) {
        if let Some(file) = &self.file {
            file.release(0..file.len());
        }
    }

    /// The segment `number` as it is stored.
    fn words<'a>(&'a self, number: usize, reader: &'a mut Read) -> Result<&'a [u64], Fault> {
        let entry = &self.entries[number];
        let len = (entry.segment.bytes as usize).div_ceil(8);
        if let Some(Some(chunk)) = self.chunks.get(entry.chunk as usize) {
            return Ok(&chunk[entry.word as usize..][..len]);
        }
        let file = self.file_of(entry)?;
        if reader.holds != Some((self.id, number)) {
            reader.holds = None;
            reader.words.resize(reader.words.len().max(len), 0);
            file.read(
                &entry.segment,
                &mut cast_slice_mut(&mut reader.words)[..entry.segment.bytes as usize],
            )?;
            reader.holds = Some((self.id, number));
        }
        Ok(&reader.words[..len])
    }

    /// Visits the records of these segments that are wanted.
    #[inline]
    fn visit<E: From<Fault>>(
        &self,
        segments: impl Iterator<Item = usize>,
        wanted: Wanted,
        reader: &mut Reader,
        mut visit: impl FnMut(Columns) -> Result<(), E>,
    ) -> Result<(), E> {
        for number in segments {
            let Entry { segment, first, .. } = self.entries[number];
            let words = self.words(number, &mut reader.read)?;
            let len = segment.count as usize;
            let stored = Stored { id: (self.id, number), words, width: self.width, first, len };
            stored.visit(wanted, &mut reader.blocks, &mut visit)?;
        }
        Ok(())
    }

    /// Visits the records at these positions, in order.
    pub fn scan<E: From<Fault>>(
        &self,
        range: Range<u64>,
        reader: &mut Reader,
        visit: impl FnMut(Columns) -> Result<(), E>,
    ) -> Result<(), E> {
        let from = self.entries.partition_point(|entry| entry.first <= range.start).saturating_sub(1);
        let segments =
            (from..self.entries.len()).take_while(|&number| self.entries[number].first < range.end);
        self.visit(segments, Wanted::Positions(range.start, range.end), reader, visit)
    }

    /// The origin of the record at `position`.
    pub fn origin(&self, position: u64, reader: &mut Reader) -> Result<u64, Fault> {
        let mut origin = 0;
        self.scan(position..position + 1, reader, |columns| {
            origin = columns.origins[0];
            Ok::<_, Fault>(())
        })?;
        Ok(origin)
    }

    /// The segments that can hold a hash from `first` to `last`.
    fn spanning(&self, first: u64, last: u64) -> Range<usize> {
        let from = self.entries.partition_point(|entry| entry.segment.key < first).saturating_sub(1);
        from..self.entries.partition_point(|entry| entry.segment.key <= last)
    }

    /// Visits the records whose hash is from `first` to `last`, in order.
    pub fn scan_hashes(
        &self,
        first: u64,
        last: u64,
        reader: &mut Reader,
        visit: impl FnMut(Columns) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.visit(self.spanning(first, last), Wanted::Hashes(first, last), reader, visit)
    }

    /// The position of `vector`.
    pub fn find(&self, vector: &[u64], reader: &mut Reader) -> Result<Option<u64>, Fault> {
        let hash = hash(vector);
        let mut found = None;
        self.scan_hashes(hash, hash, reader, |columns| {
            let at = columns.vectors.chunks_exact(self.width).position(|stored| stored == vector);
            found = found.or(at.map(|at| columns.first + at as u64));
            Ok(())
        })?;
        Ok(found)
    }

    /// For a table of unsorted segments: those with this key.
    fn keyed(&self, key: u64) -> Range<usize> {
        self.entries.partition_point(|entry| entry.segment.key < key)
            ..self.entries.partition_point(|entry| entry.segment.key <= key)
    }

    /// The records and the words of the segments with this key.
    pub fn size_keyed(&self, key: u64) -> (u64, u64) {
        let segments = self.entries[self.keyed(key)].iter().map(|entry| entry.segment);
        segments.fold((0, 0), |(records, words), segment| {
            (records + u64::from(segment.count), words + u64::from(segment.bytes / 8))
        })
    }

    /// Starts to read the segments with this key from the disk.
    pub fn prefetch_keyed(&self, key: u64) {
        if let Some(file) = &self.file {
            self.entries[self.keyed(key)].iter().for_each(|entry| file.prefetch(&entry.segment));
        }
    }

    /// Visits the number of records and the words of each segment with this key.
    pub fn scan_keyed(
        &self,
        key: u64,
        reader: &mut Reader,
        mut visit: impl FnMut(usize, &[u64]),
    ) -> Result<(), Fault> {
        for number in self.keyed(key) {
            visit(self.entries[number].segment.count as usize, self.words(number, &mut reader.read)?);
        }
        Ok(())
    }

    pub fn segments(&self) -> usize {
        self.entries.len()
    }
}
