//! The short form in which a candidate of small numbers waits.
//!
//! A *narrow record* has the candidate's lanes at a smaller size, and in the high bits of its last word
//! a *stamp*: the origin plus one. So of two records with one vector, the lesser last word has the lesser
//! origin, and the stamp 0 is free to say that a lighter level has the vector. A candidate whose lanes do
//! not fit stays a *wide record*, which is its vector and then its origin.

use bytemuck::{cast_slice, pod_read_unaligned};

use crate::levels::compiled::CompiledProblem;
use crate::store::{bit_changes, bits_beyond, resize_lanes};
use crate::theory::Simd;
use crate::theory::kernel::Lanes;

/// The last word of no record.
pub(super) const VACANT: u64 = u64::MAX;
/// Records of up to this many words are sifted faster in this form, even if it saves no room.
const SHORT: usize = 3;
/// The most words of a record. [`with_size`] has a case for each number.
const LONGEST: usize = 5;

#[derive(Clone, Copy)]
pub(super) struct Narrow {
    pub lanes: Lanes,
    /// The words of a record.
    pub words: usize,
    /// The lanes and the words of a wide vector.
    wide_lanes: Lanes,
    pub width: usize,
    /// The bytes of a record's lanes, and their bits in its last two words.
    lane_bytes: usize,
    masks: [u64; 2],
    /// The lowest bit of the stamp.
    shift: u32,
    /// The bits of wide lanes that narrow ones lack.
    beyond: u64,
    pub simd: Simd,
}

/// Evaluates `body` with the constant `size` at the words of a form's records.
macro_rules! with_size {
    ($form:expr, |$size:ident| $body:expr) => {
        with_size!($form, $size, $body, 1 2 3 4 5)
    };
    ($form:expr, $size:ident, $body:expr, $($words:literal)*) => {
        match $form.words {
            $($words => {
                const $size: usize = $words;
                $body
            })*
            words => unreachable!("no narrow record has {words} words"),
        }
    };
}
pub(super) use with_size;

impl Narrow {
    /// The form with these lanes, for a level of this many candidates, unless its records are too long.
    pub fn new(compiled: &CompiledProblem, lanes: Lanes, candidates: u64) -> Option<Self> {
        let layout = compiled.layout;
        let lane_bytes = layout.width * layout.lanes.per_word() * lanes as usize;
        // The greatest stamp is the number of candidates, and it must not have all its bits set.
        let stamp_bits = (candidates.min(u64::MAX / 2) + 1).ilog2() as usize + 1;
        let words = (8 * lane_bytes + stamp_bits).div_ceil(64);
        if words > layout.width && lanes != layout.lanes {
            // Then every candidate may as well fit.
            return Self::new(compiled, layout.lanes, candidates);
        }
        let bits_in = |word: usize| (8 * lane_bytes).saturating_sub(64 * word).min(64) as u32;
        (words <= LONGEST).then(|| Self {
            lanes,
            words,
            wide_lanes: layout.lanes,
            width: layout.width,
            lane_bytes,
            masks: [words.saturating_sub(2), words - 1].map(|word| !u64::MAX.unbounded_shl(bits_in(word))),
            shift: bits_in(words - 1),
            beyond: bits_beyond(lanes as usize, layout.lanes as usize),
            simd: compiled.simd,
        })
    }

    /// Whether it is faster than wide records.
    pub fn pays(&self) -> bool {
        self.words <= SHORT || 3 * self.words <= 2 * (self.width + 1)
    }

    /// Zero if a wide vector fits.
    #[inline(always)]
    pub fn excess(&self, vector: &[u64]) -> u64 {
        bit_changes(vector) & self.beyond
    }

    /// Cuts the lanes of wide vectors down, for [`Self::assemble`].
    pub fn cut(&self, vectors: &[u64], lanes: &mut Vec<u64>) {
        // Whole words are read for the last record too.
        let words = (vectors.len() * self.lanes as usize).div_ceil(self.wide_lanes as usize) + 2;
        lanes.resize(lanes.len().max(words), 0);
        self.resize((vectors, self.wide_lanes), (&mut lanes[..words], self.lanes));
    }

    #[inline(never)]
    fn resize(&self, from: (&[u64], Lanes), to: (&mut [u64], Lanes)) {
        self.simd.run(
            #[inline(always)]
            || resize_lanes((from.0, from.1 as usize), (to.0, to.1 as usize)),
        );
    }

    /// The record of the vector with this number among those that were cut to `lanes`.
    #[inline(always)]
    pub fn assemble<const N: usize>(&self, lanes: &[u64], number: usize, stamp: u64) -> [u64; N] {
        let bytes = &cast_slice::<_, u8>(lanes)[number * self.lane_bytes..][..8 * N];
        std::array::from_fn(|at| {
            let lanes: u64 = pod_read_unaligned(&bytes[8 * at..][..8]);
            match N - at {
                1 => lanes & self.masks[1] | stamp << self.shift,
                2 => lanes & self.masks[0],
                _ => lanes,
            }
        })
    }

    /// Whether two records have one vector.
    #[inline(always)]
    pub fn same<const N: usize>(&self, a: &[u64; N], b: &[u64; N]) -> bool {
        let tails = (a[N - 1] ^ b[N - 1]) & self.masks[1];
        (0..N - 1).fold(tails, |differ, at| differ | (a[at] ^ b[at])) == 0
    }

    #[inline(always)]
    pub fn stamp(&self, last_word: u64) -> u64 {
        last_word >> self.shift
    }

    /// The words that [`Self::widen`] gives for a record. The first are its wide vector.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.words * self.wide_lanes as usize / self.lanes as usize
    }

    pub fn widen<'w>(&self, records: &[u64], room: &'w mut Vec<u64>) -> &'w [u64] {
        let words = records.len() * self.wide_lanes as usize / self.lanes as usize;
        room.resize(room.len().max(words), 0);
        self.resize((records, self.lanes), (&mut room[..words], self.wide_lanes));
        &room[..words]
    }
}
