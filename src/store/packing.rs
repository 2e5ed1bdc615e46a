//! Packed segments, in which each vector has the narrowest lanes that hold it.
//!
//! The records are cut into *blocks* of 64, so that a few can be unpacked alone. A vector's *tier* is
//! 0 to 3, for lanes of 1, 2, 4 or 8 bytes. `docs/run-folders.md` has the format.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::lanes::{bit_changes, bits_beyond, resize_lanes};
use super::picks::Picks;
use super::vector::{Width, with_width};

/// The records of a block.
pub(super) const BLOCK: usize = Picks::MOST;
const TIERS: usize = 4;
const HEAD_WORDS: usize = size_of::<Head>() / size_of::<u64>();

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    /// Of the block's first vector.
    hash: u64,
    /// The word of the segment at which the block's columns start.
    start: u64,
    /// The low and the high bit of each record's tier.
    tiers: [u64; 2],
}

impl Head {
    /// By tier, which of its `len` records have that.
    fn members(&self, len: usize) -> [Picks; TIERS] {
        let [low, high] = self.tiers;
        [!low & !high, low & !high, !low & high, low & high].map(|bits| Picks(bits & Picks::first(len).0))
    }
}

/// The sizes that all records of a segment share.
#[derive(Clone, Copy)]
struct Sizes {
    /// The words of a vector, and the bytes of its lanes, when it is not packed.
    width: usize,
    lane_bytes: usize,
    origin_bytes: usize,
}

impl Sizes {
    fn origin_words(self, records: usize) -> usize {
        (records * self.origin_bytes).div_ceil(8)
    }

    fn tier_words(self, tier: usize, records: usize) -> usize {
        ((records * self.width) << tier).div_ceil(self.lane_bytes)
    }
}

/// One thread's work space for packing.
#[derive(Default)]
pub(crate) struct Packer {
    words: Vec<u64>,
    /// The vectors of one tier of a block.
    tier: Vec<u64>,
}

impl Packer {
    /// About the bytes of a packed record whose vector takes `vector_bytes` in its tier.
    pub fn record_bytes(vector_bytes: f64, greatest_origin: u64) -> f64 {
        const PADDING: usize = 8;
        vector_bytes
            + origin_bytes(greatest_origin) as f64
            + (size_of::<Head>() + PADDING) as f64 / BLOCK as f64
    }

    /// The words of a segment of these records, unless it would be no smaller than they are.
    pub fn pack(
        &mut self,
        lane_bytes: usize,
        hashes: &[u64],
        vectors: &[u64],
        origins: &[u64],
    ) -> Option<&[u64]> {
        let origin_bytes = origin_bytes(origins.iter().fold(0, |any, origin| any | origin));
        let sizes = Sizes { width: vectors.len() / origins.len(), lane_bytes, origin_bytes };
        self.words.clear();
        self.words.push((lane_bytes | origin_bytes << 8) as u64);
        self.words.resize(1 + HEAD_WORDS * origins.len().div_ceil(BLOCK), 0);
        self.tier.resize(BLOCK * sizes.width, 0);
        let beyond = [1, 2, 4].map(|bytes| bits_beyond(bytes, lane_bytes));
        let blocks = vectors.chunks(BLOCK * sizes.width).zip(origins.chunks(BLOCK));
        for (number, (vectors, origins)) in blocks.enumerate() {
            with_width!(sizes.width, |width| {
                let tiers = tiers(width, vectors, beyond);
                let head = Head { hash: hashes[number * BLOCK], start: self.words.len() as u64, tiers };
                self.words[1 + HEAD_WORDS * number..][..HEAD_WORDS].copy_from_slice(cast_slice(&[head]));
                self.add_origins(sizes, origins);
                self.add_vectors(width, sizes, head.members(origins.len()), vectors);
            });
        }
        (self.words.len() < vectors.len() + origins.len()).then_some(&self.words)
    }

    fn add_origins(&mut self, sizes: Sizes, origins: &[u64]) {
        let start = self.words.len();
        let end = start + sizes.origin_words(origins.len());
        // Each is written as a whole word, whose high bytes the next one replaces.
        self.words.resize(end + 1, 0);
        let bytes: &mut [u8] = cast_slice_mut(&mut self.words[start..]);
        for (at, origin) in origins.iter().enumerate() {
            bytes[at * sizes.origin_bytes..][..8].copy_from_slice(&origin.to_le_bytes());
        }
        self.words.truncate(end);
    }

    #[inline(always)]
    fn add_vectors<const N: usize>(
        &mut self,
        width: Width<N>,
        sizes: Sizes,
        members: [Picks; TIERS],
        vectors: &[u64],
    ) {
        let words = width.get();
        for (tier, members) in members.into_iter().enumerate().filter(|(_, members)| members.0 != 0) {
            let count = members.len();
            let gathered = &mut self.tier[..count * words];
            for (to, place) in gathered.chunks_exact_mut(words).zip(members) {
                to.copy_from_slice(&vectors[place * words..][..words]);
            }
            let start = self.words.len();
            self.words.resize(start + sizes.tier_words(tier, count), 0);
            resize((gathered, sizes.lane_bytes), (&mut self.words[start..], 1 << tier));
        }
    }
}

fn origin_bytes(greatest: u64) -> usize {
    greatest.max(1).ilog2() as usize / 8 + 1
}

/// One copy of the loops for all widths.
#[inline(never)]
fn resize(from: (&[u64], usize), to: (&mut [u64], usize)) {
    resize_lanes(from, to);
}

/// [`Head::tiers`] for the vectors of a block. `beyond` has the bits past 1, 2 and 4 bytes of each lane.
#[inline(always)]
fn tiers<const N: usize>(width: Width<N>, vectors: &[u64], beyond: [u64; 3]) -> [u64; 2] {
    let [past_one, past_two, past_four] = vectors.chunks_exact(width.get()).rfold([0; 3], |past, vector| {
        let changes = bit_changes(vector);
        [0, 1, 2].map(|size| 2 * past[size] + u64::from(changes & beyond[size] != 0))
    });
    [past_one ^ past_two ^ past_four, past_two]
}

/// A packed segment.
#[derive(Clone, Copy)]
pub(super) struct Packed<'p> {
    words: &'p [u64],
    heads: &'p [Head],
    sizes: Sizes,
    len: usize,
}

/// The records of some blocks, as columns.
#[derive(Default)]
pub(super) struct Unpacked {
    pub vectors: Vec<u64>,
    pub origins: Vec<u64>,
    /// The vectors of one tier of a block.
    tier: Vec<u64>,
}

impl<'p> Packed<'p> {
    /// The segment of `len` records with these words, for vectors of `width`.
    pub fn new(words: &'p [u64], len: usize, width: usize) -> Self {
        let [lane_bytes, origin_bytes, ..] = words[0].to_le_bytes().map(usize::from);
        let heads = cast_slice(&words[1..][..HEAD_WORDS * len.div_ceil(BLOCK)]);
        Self { words, heads, sizes: Sizes { width, lane_bytes, origin_bytes }, len }
    }

    /// The blocks that can hold a hash from `first` to `last`.
    pub fn spanning(self, first: u64, last: u64) -> Range<usize> {
        let from = self.heads.partition_point(|head| head.hash < first).saturating_sub(1);
        from..self.heads.partition_point(|head| head.hash <= last)
    }

    pub fn unpack(self, blocks: Range<usize>, into: &mut Unpacked) {
        let words = self.sizes.width;
        let len = self.len.min(blocks.end * BLOCK) - blocks.start * BLOCK;
        into.vectors.resize(len * words, 0);
        into.origins.resize(len, 0);
        into.tier.resize(BLOCK * words, 0);
        let outs = into.vectors.chunks_mut(BLOCK * words).zip(into.origins.chunks_mut(BLOCK));
        for (head, (vectors, origins)) in self.heads[blocks].iter().zip(outs) {
            let columns = &self.words[head.start as usize..];
            self.read_origins(columns, origins);
            let lanes = &columns[self.sizes.origin_words(origins.len())..];
            let members = head.members(origins.len());
            with_width!(words, |width| self.read_vectors(width, members, lanes, &mut into.tier, vectors));
        }
    }

    fn read_origins(self, columns: &[u64], origins: &mut [u64]) {
        let bytes: &[u8] = cast_slice(columns);
        let mask = u64::MAX >> (64 - 8 * self.sizes.origin_bytes);
        for (at, origin) in origins.iter_mut().enumerate() {
            // Lanes follow, so a whole word can be read for the last one too.
            *origin = bytemuck::pod_read_unaligned::<u64>(&bytes[at * self.sizes.origin_bytes..][..8]) & mask;
        }
    }

    #[inline(always)]
    fn read_vectors<const N: usize>(
        self,
        width: Width<N>,
        members: [Picks; TIERS],
        mut lanes: &[u64],
        room: &mut [u64],
        vectors: &mut [u64],
    ) {
        let words = width.get();
        for (tier, members) in members.into_iter().enumerate().filter(|(_, members)| members.0 != 0) {
            let count = members.len();
            let (column, rest) = lanes.split_at(self.sizes.tier_words(tier, count));
            let widened = &mut room[..count * words];
            resize((column, 1 << tier), (widened, self.sizes.lane_bytes));
            for (from, place) in widened.chunks_exact(words).zip(members) {
                vectors[place * words..][..words].copy_from_slice(from);
            }
            lanes = rest;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_blocks_unpack_to_the_records_that_were_packed() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (packer, unpacked) = (&mut Packer::default(), &mut Unpacked::default());
        let mut packed_ones = 0;
        for _ in 0..600 {
            let (width, lane_bytes, len) = (rng.usize(1..11), 1 << rng.u8(..4), rng.usize(1..300));
            let mut vectors = vec![0; len * width];
            for vector in vectors.chunks_mut(width) {
                let shift = 64 - [1, 8, 8, 9, 16, 17, 32, 33, 64][rng.usize(..9)];
                let numbers: Vec<_> = (0..8 * width).map(|_| (rng.i64(..) >> shift) as u64).collect();
                resize_lanes((&numbers, 8), (vector, lane_bytes));
            }
            let shift = rng.u32(1..64);
            let origins: Vec<_> = (0..len).map(|_| rng.u64(..) >> shift).collect();
            let Some(words) = packer.pack(lane_bytes, &vec![0; len], &vectors, &origins) else { continue };

            let end = rng.usize(1..=len.div_ceil(BLOCK));
            let start = rng.usize(..end);
            Packed::new(words, len, width).unpack(start..end, unpacked);
            let records = start * BLOCK..len.min(end * BLOCK);
            assert_eq!(unpacked.vectors, vectors[records.start * width..records.end * width]);
            assert_eq!(unpacked.origins, origins[records]);
            packed_ones += 1;
        }
        assert!(packed_ones > 400, "{packed_ones}");
    }
}
