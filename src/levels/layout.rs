//! How a vector is packed into words.

use crate::theory::kernel::Lanes;
use crate::theory::want::Want;

/// The lanes come first, and the last row is repeated to fill the last word, so that kernels need
/// no special case. If vectors may be partial, a bit for each undefined row follows, and the lanes
/// of such rows are zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub lanes: Lanes,
    pub rows: usize,
    pub lane_words: usize,
    /// All words of a vector.
    pub width: usize,
}

impl Layout {
    /// With `partial`, a vector may be undefined on some rows.
    pub fn new(lanes: Lanes, rows: usize, partial: bool) -> Self {
        let lane_words = rows.div_ceil(lanes.per_word());
        let flag_words = if partial { rows.div_ceil(64) } else { 0 };
        Self { lanes, rows, lane_words, width: lane_words + flag_words }
    }

    pub fn is_partial(self) -> bool {
        self.width > self.lane_words
    }

    /// Packs the code of each row into a vector that is defined everywhere.
    #[inline]
    pub fn pack(self, code: impl Fn(usize) -> u64, vector: &mut [u64]) {
        (0..self.lane_words * self.lanes.per_word())
            .for_each(|at| self.lanes.set(vector, at, code(at.min(self.rows - 1))));
        vector[self.lane_words..self.width].fill(0);
    }

    /// Packs the one code that each row wants. Says whether there is just one for each.
    #[inline]
    pub fn pack_wants(self, wants: &[Want], vector: &mut [u64]) -> bool {
        self.pack(|row| wants[row].single().unwrap_or(0), vector);
        wants.iter().all(|want| want.single().is_some())
    }

    #[inline]
    pub fn is_total(self, vector: &[u64]) -> bool {
        vector[self.lane_words..self.width].iter().all(|&undefined| undefined == 0)
    }

    #[inline]
    pub fn is_defined(self, vector: &[u64], row: usize) -> bool {
        !self.is_partial() || vector[self.lane_words + row / 64] >> (row % 64) & 1 == 0
    }

    /// The bytes of a stored term: its vector and its origin.
    pub fn term_bytes(self) -> u64 {
        8 * (self.width as u64 + 1)
    }
}
