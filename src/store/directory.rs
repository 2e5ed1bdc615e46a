//! Where the segments of a table are.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::{Arena, Budget, Fault, Purpose, Segment};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    pub segment: Segment,
    /// The position of its first record.
    pub first: u64,
    /// Its chunk of memory, and where it starts there.
    pub chunk: u32,
    pub word: u32,
}

/// A growing array of entries. It is an arena, since it grows with the data on disk and must stay
/// within the budget.
#[derive(Default)]
pub(super) struct Directory {
    entries: Option<Arena<Entry>>,
    len: usize,
    records: u64,
    segment_bytes: u64,
    sorted: bool,
}

impl Directory {
    pub fn records(&self) -> u64 {
        self.records
    }

    pub fn segment_bytes(&self) -> u64 {
        self.segment_bytes
    }

    pub fn bytes(&self) -> u64 {
        self.entries.as_deref().map_or(0, size_of_val) as u64
    }

    pub fn reserve(&mut self, budget: &Arc<Budget>, more: usize) -> Result<(), Fault> {
        if self.entries.as_ref().is_none_or(|entries| self.len + more > entries.len()) {
            let mut larger = Arena::new(budget, Purpose::Levels, self.len + more.max(self.len / 4))?;
            larger[..self.len].copy_from_slice(self);
            self.entries = Some(larger);
        }
        Ok(())
    }

    /// Adds an entry for which room is reserved.
    pub fn push(&mut self, entry: Entry) {
        self.entries.as_mut().expect("room is reserved")[self.len] = entry;
        self.len += 1;
        self.records += u64::from(entry.segment.count);
        self.segment_bytes += u64::from(entry.segment.bytes);
        self.sorted = false;
    }

    /// Orders the entries by key, and equal ones as they were written, and numbers the records.
    pub fn sort(&mut self) {
        if !std::mem::replace(&mut self.sorted, true) {
            self.sort_unstable_by_key(|entry| {
                (entry.segment.key, entry.segment.offset, entry.chunk, entry.word)
            });
            self.iter_mut().fold(0, |first, entry| {
                entry.first = first;
                first + u64::from(entry.segment.count)
            });
        }
    }
}

impl Deref for Directory {
    type Target = [Entry];

    #[inline]
    fn deref(&self) -> &[Entry] {
        self.entries.as_ref().map_or(&[], |entries| &entries[..self.len])
    }
}

impl DerefMut for Directory {
    fn deref_mut(&mut self) -> &mut [Entry] {
        self.entries.as_mut().map_or(&mut [], |entries| &mut entries[..self.len])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_pass_32_bits() {
        let mut directory = Directory::default();
        for key in [2, 0, 1] {
            directory.reserve(&Budget::new(1 << 20), 1).unwrap();
            directory.push(Entry {
                segment: Segment { key, count: u32::MAX, ..Segment::default() },
                ..Entry::zeroed()
            });
        }
        directory.sort();
        assert_eq!(
            (directory[2].segment.key, directory[2].first, directory.records()),
            (2, (1 << 33) - 2, 3 * ((1 << 32) - 1))
        );
    }
}
