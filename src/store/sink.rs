//! Writing segments from several threads at once.

use bytemuck::cast_slice;

use super::arena::HUGE_PAGE;
use super::directory::Entry;
use super::{Arena, Fault, Records, Segment};

/// The words that are gathered for one write.
const STAGING_WORDS: usize = 64 << 10;

/// One thread's way to add segments to a table, in any order. See [`Records::gather`].
#[derive(Default)]
pub(crate) struct Sink {
    pub(super) entries: Vec<Entry>,
    /// The filled chunks and the current one. For a file, there is one, which is written when full.
    pub(super) chunks: Vec<Arena>,
    /// The words used of the current chunk.
    used: usize,
    /// The entries before this one are written.
    flushed: usize,
    total_words: usize,
}

impl Sink {
    /// Adds a segment of `count` records, whose words are these `pieces` one after another.
    pub fn push(&mut self, table: &Records, key: u64, count: usize, pieces: &[&[u64]]) -> Result<(), Fault> {
        let room = pieces.iter().map(|piece| piece.len()).sum();
        if self.chunks.last().is_none_or(|chunk| self.used + room > chunk.len()) {
            self.flush(table)?;
            let words = match self.total_words / 8 {
                _ if table.file().is_some() => STAGING_WORDS,
                // Chunks grow with the table, which keeps the unused end of the last one small.
                words if words < HUGE_PAGE / 32 => words,
                words => words.next_multiple_of(HUGE_PAGE / 8).min(HUGE_PAGE / 4),
            };
            if table.file().is_none() || self.chunks.last().is_none_or(|chunk| chunk.len() < room) {
                self.chunks.retain(|_| table.file().is_none());
                self.chunks.push(table.chunk(room, words.max(room))?);
            }
            self.used = 0;
        }
        let chunk = self.chunks.len() - 1;
        pieces.iter().fold(self.used, |at, piece| {
            self.chunks[chunk][at..][..piece.len()].copy_from_slice(piece);
            at + piece.len()
        });
        let bytes = u32::try_from(8 * room).map_err(|_| Fault::Memory)?;
        let segment = Segment { key, bytes, count: count as u32, ..Segment::default() };
        self.entries.push(Entry { segment, first: 0, chunk: chunk as u32, word: self.used as u32 });
        self.used += room;
        self.total_words += room;
        Ok(())
    }

    /// Writes what is gathered for a file.
    pub fn flush(&mut self, table: &Records) -> Result<(), Fault> {
        if let (Some(file), Some(staging)) = (table.file(), self.chunks.last())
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
