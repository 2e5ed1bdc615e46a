//! Reading the records of one segment, packed or not.

use std::ops::Range;

use super::packing::{BLOCK, Packed, Unpacked};
use super::vector::hash;

/// About the most words that are unpacked at a time, so that they stay in the first-level cache.
const UNPACKED_WORDS: usize = 2 << 10;

/// Names a segment among those of all tables.
pub(super) type SegmentId = (u64, usize);

/// Consecutive records of a table.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    /// The position of the first.
    pub first: u64,
    pub vectors: &'a [u64],
    pub origins: &'a [u64],
}

/// One thread's copies of the segment that it last read from a file, and of the blocks that it last
/// unpacked.
#[derive(Default)]
pub(crate) struct Reader {
    pub(super) read: Read,
    pub(super) blocks: Blocks,
}

#[derive(Default)]
pub(super) struct Read {
    pub words: Vec<u64>,
    pub holds: Option<SegmentId>,
}

#[derive(Default)]
pub(super) struct Blocks {
    unpacked: Unpacked,
    holds: Option<(SegmentId, Range<usize>)>,
}

/// The words of a segment of a level, and where it stands there.
#[derive(Clone, Copy)]
pub(super) struct Stored<'s> {
    pub id: SegmentId,
    pub words: &'s [u64],
    pub width: usize,
    pub first: u64,
    pub len: usize,
}

/// The records that are asked for.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    /// From the first, and before the second.
    Positions(u64, u64),
    /// From the first to the second.
    Hashes(u64, u64),
}

impl Stored<'_> {
    /// Visits its records that are wanted, in order and some at a time.
    #[inline]
    pub fn visit<E>(
        self,
        wanted: Wanted,
        cache: &mut Blocks,
        visit: &mut impl FnMut(Columns) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut blocks = self.packed().map(|packed| self.blocks(packed, wanted));
        loop {
            let columns = match &mut blocks {
                Some(blocks) if Range::is_empty(blocks) => return Ok(()),
                Some(blocks) => self.unpack_next(blocks, cache),
                None => {
                    blocks = Some(0..0);
                    let (vectors, origins) = self.words.split_at(self.len * self.width);
                    Columns { first: self.first, vectors, origins }
                }
            };
            visit(columns.only(wanted, self.width))?;
        }
    }

    /// A segment is packed if it is smaller than its records.
    #[inline]
    fn packed(&self) -> Option<Packed<'_>> {
        (self.words.len() < self.len * (self.width + 1))
            .then(|| Packed::new(self.words, self.len, self.width))
    }

    fn blocks(&self, packed: Packed, wanted: Wanted) -> Range<usize> {
        let within = |position: u64| position.saturating_sub(self.first).min(self.len as u64) as usize;
        match wanted {
            Wanted::Positions(start, end) => within(start) / BLOCK..within(end).div_ceil(BLOCK),
            Wanted::Hashes(first, last) => packed.spanning(first, last),
        }
    }

    /// Takes some blocks from the front of `blocks`, and gives their records.
    fn unpack_next<'c>(&self, blocks: &mut Range<usize>, cache: &'c mut Blocks) -> Columns<'c> {
        let most = (UNPACKED_WORDS / BLOCK / (self.width + 1)).max(1);
        let taken = blocks.start..blocks.end.min(blocks.start + most);
        blocks.start = taken.end;
        let holds = Some((self.id, taken.clone()));
        if cache.holds != holds {
            Packed::new(self.words, self.len, self.width).unpack(taken.clone(), &mut cache.unpacked);
            cache.holds = holds;
        }
        let Unpacked { vectors, origins, .. } = &cache.unpacked;
        Columns { first: self.first + (taken.start * BLOCK) as u64, vectors, origins }
    }
}

impl Columns<'_> {
    #[inline]
    fn only(self, wanted: Wanted, width: usize) -> Self {
        let within =
            |position: u64| position.saturating_sub(self.first).min(self.origins.len() as u64) as usize;
        let range = match wanted {
            Wanted::Positions(start, end) => within(start)..within(end),
            Wanted::Hashes(first, last) => {
                self.below(first.into(), width)..self.below(u128::from(last) + 1, width)
            }
        };
        let vectors = &self.vectors[range.start * width..range.end * width];
        Self { first: self.first + range.start as u64, vectors, origins: &self.origins[range] }
    }

    /// The number of records whose hash is below `bound`.
    fn below(self, bound: u128, width: usize) -> usize {
        let is_below = |at: usize| u128::from(hash(&self.vectors[at * width..][..width])) < bound;
        // Most segments of a range lie wholly on one side of each of its ends.
        let (mut low, mut high) = match self.origins.len() {
            len if len == 0 || !is_below(0) => (0, 0),
            len if is_below(len - 1) => (len, len),
            len => (0, len),
        };
        while low < high {
            let middle = (low + high) / 2;
            if is_below(middle) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}
