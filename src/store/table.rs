//! Tables of vectors in hash order, in memory or in a segment file.
//!
//! A record is a vector and its origin, one word that says how its term was built. A segment
//! holds a column of vectors and then a column of origins. Records are sorted by hash and then by
//! content, so a record's position does not depend on how the table was partitioned.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::{cast_slice, cast_slice_mut};

use super::arena::HUGE_PAGE;
use super::{Arena, Budget, Fault, FileState, Folder, Lease, Prefix, Purpose, Segment, SegmentFile, hash};

/// The most words of a segment, unless one record has more.
const SEGMENT_WORDS: usize = 16 << 10;
/// The words that a [`Sink`] gathers for one write.
const STAGING_WORDS: usize = 4 * SEGMENT_WORDS;

pub(crate) struct Table {
    /// The words of a vector.
    width: usize,
    entries: Vec<Entry>,
    /// The segments' words, if the table is in memory. A chunk goes once no entry needs it.
    chunks: Vec<Option<Arena>>,
    file: Option<SegmentFile>,
    /// For `entries`.
    lease: Lease,
    /// Tells this table from every other, for a [`Reader`].
    id: u64,
}

#[derive(Clone, Copy)]
struct Entry {
    segment: Segment,
    /// The position of its first record.
    first: u64,
    chunk: u32,
    /// Where it starts in its chunk.
    word: u32,
}

/// Consecutive records of a table.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    /// The position of the first.
    pub first: u64,
    pub vectors: &'a [u64],
    pub origins: &'a [u64],
}

/// One thread's copy of the segment that it last read from a file.
#[derive(Default)]
pub(crate) struct Reader {
    words: Vec<u64>,
    holds: Option<(u64, usize)>,
}

impl Columns<'_> {
    fn slice(self, range: Range<usize>, width: usize) -> Self {
        let vectors = &self.vectors[range.start * width..range.end * width];
        Self { first: self.first + range.start as u64, vectors, origins: &self.origins[range] }
    }

    /// The number of records whose hash is below `bound`.
    fn below(self, bound: u128, width: usize) -> usize {
        let (mut low, mut high) = (0, self.origins.len());
        while low < high {
            let middle = (low + high) / 2;
            if u128::from(hash(&self.vectors[middle * width..][..width])) < bound {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

impl Table {
    /// An empty table, in `file` or else in memory.
    pub fn new(budget: &Arc<Budget>, width: usize, file: Option<SegmentFile>) -> Self {
        static TABLES: AtomicU64 = AtomicU64::new(0);
        let (lease, id) = (budget.empty_lease(Purpose::Levels), TABLES.fetch_add(1, Relaxed));
        Self { width, entries: Vec::new(), chunks: Vec::new(), file, lease, id }
    }

    /// A committed table, and its annex.
    pub fn open(
        budget: &Arc<Budget>,
        width: usize,
        folder: &Arc<Folder>,
        state: &FileState,
        append: bool,
    ) -> Result<(Self, Vec<u64>), Fault> {
        let (file, segments, annex) = SegmentFile::open(folder, state, append)?;
        let mut table = Self::new(budget, width, Some(file));
        table.extend(
            segments.into_iter().map(|segment| Entry { segment, first: 0, chunk: 0, word: 0 }).collect(),
        )?;
        Ok((table, annex))
    }

    /// The number of records.
    pub fn len(&self) -> u64 {
        self.entries.last().map_or(0, |entry| entry.first + u64::from(entry.segment.count))
    }

    /// The bytes of the records.
    pub fn bytes(&self) -> u64 {
        self.len() * 8 * (self.width as u64 + 1)
    }

    /// The bytes of the directory, which is always in memory.
    pub fn directory_bytes(&self) -> u64 {
        self.lease.bytes()
    }

    /// The most records of a segment.
    pub fn segment_records(width: usize) -> usize {
        (SEGMENT_WORDS / (width + 1)).max(1)
    }

    pub fn is_resident(&self) -> bool {
        !self.chunks.is_empty() || self.file.is_none()
    }

    pub fn file(&self) -> Option<&SegmentFile> {
        self.file.as_ref()
    }

    pub fn file_mut(&mut self) -> Option<&mut SegmentFile> {
        self.file.as_mut()
    }

    /// Adds entries anywhere in the order of keys. Equal keys keep their order.
    fn extend(&mut self, mut entries: Vec<Entry>) -> Result<(), Fault> {
        // Growing a vector copies it, and sorting takes half as much again.
        self.lease.grow(2 * size_of_val(&entries[..]) as u64)?;
        entries.sort_by_key(|entry| entry.segment.key);
        let Some(least) = entries.first().map(|entry| entry.segment.key) else { return Ok(()) };
        let from = self.entries.partition_point(|entry| entry.segment.key <= least);
        let mut first = self.entries.get(from).map_or(self.len(), |entry| entry.first);
        self.entries.append(&mut entries);
        self.entries[from..].sort_by_key(|entry| entry.segment.key);
        for entry in &mut self.entries[from..] {
            entry.first = first;
            first += u64::from(entry.segment.count);
        }
        Ok(())
    }

    /// Takes over what `sinks` have written. Each must have been flushed.
    pub fn gather<'s>(&mut self, sinks: impl Iterator<Item = &'s mut Sink>) -> Result<(), Fault> {
        let mut entries = Vec::new();
        for sink in sinks {
            let base = self.chunks.len() as u32;
            sink.flushed = 0;
            entries.extend(sink.entries.drain(..).map(|entry| Entry { chunk: entry.chunk + base, ..entry }));
            if self.file.is_none() {
                self.chunks.extend(sink.chunks.drain(..).map(Some));
            }
        }
        let segments: Vec<_> = entries.iter().map(|entry| entry.segment).collect();
        self.extend(entries)?;
        if let Some(file) = &mut self.file {
            file.adopt(&segments);
        }
        Ok(())
    }

    /// Reads the whole table into memory.
    pub fn load(&mut self) -> Result<(), Fault> {
        let Some(file) = self.file.as_mut().filter(|_| self.chunks.is_empty()) else { return Ok(()) };
        let mut chunks = Vec::new();
        for group in self.entries.chunks_mut(1024) {
            let words = group.iter().map(|entry| entry.segment.bytes as usize / 8).sum();
            let (mut chunk, mut word) = (Arena::new(self.lease.budget(), Purpose::Levels, words)?, 0);
            for entry in group {
                let len = entry.segment.bytes as usize / 8;
                file.read(&entry.segment, cast_slice_mut(&mut chunk[word..][..len]))?;
                (entry.chunk, entry.word) = (chunks.len() as u32, word as u32);
                word += len;
            }
            chunks.push(Some(chunk));
        }
        file.close();
        self.chunks = chunks;
        Ok(())
    }

    /// Frees the memory of records whose hash is below `hash`. They must not be read again.
    pub fn discard_below(&mut self, hash: u64) {
        let from = self.entries.partition_point(|entry| entry.segment.key < hash).saturating_sub(1);
        if self.file.is_none() {
            let mut needed = vec![false; self.chunks.len()];
            self.entries[from..].iter().for_each(|entry| needed[entry.chunk as usize] = true);
            self.chunks
                .iter_mut()
                .zip(needed)
                .filter(|(_, needed)| !needed)
                .for_each(|(chunk, _)| *chunk = None);
        }
    }

    /// Drops the file from the page cache.
    pub fn release(&self) {
        if let Some(file) = &self.file {
            file.release(0..file.len());
        }
    }

    /// The segment `number` as it is stored.
    fn words<'a>(&'a self, number: usize, reader: &'a mut Reader) -> Result<&'a [u64], Fault> {
        let entry = &self.entries[number];
        let len = (entry.segment.bytes as usize).div_ceil(8);
        if let Some(Some(chunk)) = self.chunks.get(entry.chunk as usize) {
            return Ok(&chunk[entry.word as usize..][..len]);
        }
        let file = self
            .file
            .as_ref()
            .ok_or_else(|| crate::Error::Internal("a discarded segment was read".into()))?;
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

    fn columns<'a>(&'a self, number: usize, reader: &'a mut Reader) -> Result<Columns<'a>, Fault> {
        let entry = &self.entries[number];
        let (vectors, origins) =
            self.words(number, reader)?.split_at(entry.segment.count as usize * self.width);
        Ok(Columns { first: entry.first, vectors, origins })
    }

    /// Visits the records at these positions, in order.
    pub fn scan<E: From<Fault>>(
        &self,
        range: Range<u64>,
        reader: &mut Reader,
        mut visit: impl FnMut(Columns) -> Result<(), E>,
    ) -> Result<(), E> {
        let from = self.entries.partition_point(|entry| entry.first <= range.start).saturating_sub(1);
        for number in (from..self.entries.len()).take_while(|&number| self.entries[number].first < range.end)
        {
            let all = self.columns(number, reader)?;
            let within =
                |position: u64| position.saturating_sub(all.first).min(all.origins.len() as u64) as usize;
            visit(all.slice(within(range.start)..within(range.end), self.width))?;
        }
        Ok(())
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
        mut visit: impl FnMut(Columns),
    ) -> Result<(), Fault> {
        for number in self.spanning(first, last) {
            let all = self.columns(number, reader)?;
            visit(all.slice(
                all.below(first.into(), self.width)..all.below(u128::from(last) + 1, self.width),
                self.width,
            ));
        }
        Ok(())
    }

    /// An upper bound on the records whose hash has this prefix.
    pub fn count_at_most(&self, prefix: Prefix) -> u64 {
        self.entries[self.spanning(prefix.first, prefix.last())]
            .iter()
            .map(|entry| u64::from(entry.segment.count))
            .sum()
    }

    /// The position of `vector`.
    pub fn find(&self, vector: &[u64], reader: &mut Reader) -> Result<Option<u64>, Fault> {
        let (hash, mut found) = (hash(vector), None);
        self.scan_hashes(hash, hash, reader, |columns| {
            let at = columns.vectors.chunks_exact(self.width).position(|stored| stored == vector);
            found = found.or(at.map(|at| columns.first + at as u64));
        })?;
        Ok(found)
    }

    /// For a table of unsorted segments: those with this key.
    fn keyed(&self, key: u64) -> Range<usize> {
        self.entries.partition_point(|entry| entry.segment.key < key)
            ..self.entries.partition_point(|entry| entry.segment.key <= key)
    }

    /// The records in the segments with this key.
    pub fn count_keyed(&self, key: u64) -> u64 {
        self.entries[self.keyed(key)].iter().map(|entry| u64::from(entry.segment.count)).sum()
    }

    /// Visits the words of each segment with this key, and its number of records.
    pub fn scan_keyed(
        &self,
        key: u64,
        reader: &mut Reader,
        mut visit: impl FnMut(&[u64], usize),
    ) -> Result<(), Fault> {
        for number in self.keyed(key) {
            visit(self.words(number, reader)?, self.entries[number].segment.count as usize);
        }
        Ok(())
    }

    pub fn segments(&self) -> usize {
        self.entries.len()
    }
}

/// One thread's way to add segments to a table, in any order. See [`Table::gather`].
#[derive(Default)]
pub(crate) struct Sink {
    entries: Vec<Entry>,
    /// The filled chunks and the current one. For a file, there is one, which is written when full.
    chunks: Vec<Arena>,
    /// The words used of the current chunk.
    used: usize,
    /// The entries before this one are written.
    flushed: usize,
    total_words: usize,
}

impl Sink {
    /// Adds a segment of `count` records. `fill` gets `room` words, and says how many it used.
    pub fn push(
        &mut self,
        table: &Table,
        key: u64,
        count: usize,
        room: usize,
        fill: impl FnOnce(&mut [u64]) -> usize,
    ) -> Result<(), Fault> {
        if self.chunks.last().is_none_or(|chunk| self.used + room > chunk.len()) {
            self.flush(table)?;
            let words = match self.total_words / 8 {
                _ if table.file.is_some() => STAGING_WORDS,
                // Chunks grow with the table, which keeps the unused end of the last one small.
                words if words < HUGE_PAGE / 32 => words,
                words => words.next_multiple_of(HUGE_PAGE / 8).min(HUGE_PAGE / 2),
            };
            if table.file.is_none() || self.chunks.last().is_none_or(|chunk| chunk.len() < room) {
                self.chunks.retain(|_| table.file.is_none());
                self.chunks.push(Arena::new(table.lease.budget(), Purpose::Levels, words.max(room))?);
            }
            self.used = 0;
        }
        let chunk = self.chunks.len() - 1;
        let words = fill(&mut self.chunks[chunk][self.used..][..room]);
        let bytes = u32::try_from(8 * words).map_err(|_| Fault::Memory)?;
        let segment = Segment { key, bytes, count: count as u32, ..Segment::default() };
        self.entries.push(Entry { segment, first: 0, chunk: chunk as u32, word: self.used as u32 });
        (self.used, self.total_words) = (self.used + words, self.total_words + words);
        Ok(())
    }

    /// Writes what is gathered for a file.
    pub fn flush(&mut self, table: &Table) -> Result<(), Fault> {
        if let (Some(file), Some(staging)) = (&table.file, self.chunks.last())
            && self.used > 0
        {
            let entries = &mut self.entries[self.flushed..];
            let mut segments: Vec<_> = entries.iter().map(|entry| entry.segment).collect();
            file.append(cast_slice(&staging[..self.used]), &mut segments)?;
            entries.iter_mut().zip(segments).for_each(|(entry, segment)| entry.segment = segment);
            self.used = 0;
        }
        self.flushed = self.entries.len();
        Ok(())
    }
}
