//! The sizes that a level is built with: threads, buffer, partitions, rounds and waves. None of
//! them changes the level.

use std::ops::Range;

use super::draft::{Draft, Supplies};
use super::pages::{Cut, Waiting};
use super::sift::{Round, Sifter};
use super::spilled::Spilled;
use crate::exec::cost;
use crate::levels::estimate;
use crate::levels::layout::Layout;
use crate::store::{Fault, Records};

const MIB: u64 = 1 << 20;
/// More open pages than this cost more in cache misses than smaller partitions save.
pub(super) const MOST_BITS: u32 = 12;
/// In memory, a smaller buffer means more rounds, and a larger one more pages to fault in.
const LEAST_ROUND: u64 = 80 * MIB;
/// A packed draft takes longer to copy, and leaves more room.
const LEAST_PACKED_ROUND: u64 = 224 * MIB;
/// A buffer that is spilled must reach the disk well within the time allowed for a signal.
pub(super) const MOST_SPILLED: u64 = 256 * MIB;
/// The most partitions that each thread sifts between two chances for a checkpoint.
const WAVE: usize = 64;
/// Checking a level against fewer lighter terms than this is not worth a thread.
const BRIEF_LIGHTER: u64 = 1 << 20;

/// About the largest buffer for a level of this many bytes.
pub(in crate::levels) fn buffer_bytes(level_bytes: u64, spills: bool) -> u64 {
    if spills { MOST_SPILLED } else { LEAST_PACKED_ROUND.max(level_bytes / 3) }
}

impl Draft {
    /// Whether the level takes too little time to start a thread for.
    pub(super) fn is_brief_for(&self, supplies: Supplies) -> bool {
        !supplies.resources.overrides.eager
            && estimate::computing_cost(supplies.levels, &self.lists) < cost::BRIEF_LEVEL
    }

    pub(super) fn is_brief_to_sift(&self, supplies: Supplies, round: &Round) -> bool {
        self.is_brief_for(supplies)
            && round.lighter.iter().map(|records| records.len()).sum::<u64>() < BRIEF_LIGHTER
    }

    /// A sifter for each thread, large enough for any of these partitions if there is room.
    pub(super) fn sifters(
        &self,
        supplies: Supplies,
        round: &Round,
        partitions: Range<usize>,
    ) -> Result<Vec<Sifter>, Fault> {
        let budget = &supplies.resources.budget;
        let threads = self.threads(supplies);
        let largest =
            partitions.map(|partition| round.waiting(partition)).fold(Waiting::default(), |a, b| Waiting {
                narrow: a.narrow.max(b.narrow),
                wide: a.wide.max(b.wide),
            });
        let room = if supplies.folder.is_some() { budget.free() / 3 * 2 } else { budget.free() / 8 };
        let needed = Sifter::bytes(largest, self.narrow, round.output.width) as f64 * threads as f64;
        let fitting =
            |records: u64| ((records as f64 * (room as f64 / needed).min(1.0)) as u64).clamp(1, 1 << 30);
        let capacity = Waiting { narrow: fitting(largest.narrow), wide: fitting(largest.wide) };
        (0..threads).map(|_| Sifter::new(budget, round, capacity)).collect()
    }

    /// The partitions after which a draft in memory is freed so far. Short waves keep the peak low.
    pub(super) fn wave_in_memory(&self, supplies: Supplies, bits: u32) -> usize {
        let threads = self.threads(supplies);
        let frees = self.sifted.is_some() && supplies.folder.is_none();
        threads * if frees { ((1 << bits) / 8 / threads).clamp(4, WAVE) } else { WAVE }
    }

    pub(super) fn threads(&self, supplies: Supplies) -> usize {
        if self.is_brief_for(supplies) { 1 } else { supplies.resources.threads }
    }

    /// An estimate of the finished level's bytes.
    fn level_bytes(&self) -> u64 {
        self.compactness.bytes(self.expected)
    }

    /// How to cut the next buffer, or `None` if there is no room for one.
    pub(super) fn cut(&self, supplies: Supplies) -> Option<Cut> {
        let layout = supplies.levels.compiled.layout;
        let threads = self.threads(supplies);
        let free = supplies.resources.budget.free();
        let left =
            (self.work.candidates as f64 * (1.0 - self.next_item as f64 / self.work.items as f64)) as u64;
        let draft = self.sifted.as_ref().map_or(0, Records::bytes);
        let bytes = match supplies.folder {
            Some(folder) => {
                (free / 3 * 2).min(MOST_SPILLED).min((folder.free() / 4).max(2 * MIB * threads as u64))
            }
            // Each round copies the draft. A third of the level keeps the rounds few and the peak low.
            None => {
                let least = if self.compactness.is_packed { LEAST_PACKED_ROUND } else { LEAST_ROUND };
                (self.level_bytes() / 3).max(least).min(free / 3)
            }
        };
        let records = bytes / self.narrow.map_or(layout.term_bytes(), |form| 8 * form.words as u64);
        // With so little room, the rounds would crawl and the level would not fit anyway.
        if supplies.folder.is_none() && bytes < draft / 32 && records < left / 8 {
            return None;
        }
        let candidates = supplies.resources.overrides.buffer.unwrap_or(u64::MAX).min(self.work.candidates);
        let cut = |bits| {
            Cut::new(bytes / 8, bits, threads, layout.width as u64 + 1, candidates, self.work.largest_item)
        };
        if let Some(spilled) = &self.spilled {
            return cut(spilled.bits);
        }
        let bits = match supplies.folder {
            Some(_) => self.bits_on_disk(layout, left, bytes, free / 2 / threads as u64),
            None => self.bits_for(layout, (left / 2).min(records), MIB).min(MOST_BITS - 1),
        };
        let for_threads = if threads > 1 || supplies.resources.overrides.spilled.is_some() {
            (4 * threads).next_power_of_two().ilog2()
        } else {
            0
        };
        (0..=bits.min(MOST_BITS).max(for_threads)).rev().find_map(cut)
    }

    /// The bits with which a partition of this many records fits a table of `room` bytes.
    fn bits_for(&self, layout: Layout, records: u64, room: u64) -> u32 {
        let narrow = if self.narrow.is_some() { records } else { 0 };
        let bytes = Sifter::bytes(Waiting { narrow, wide: records - narrow }, self.narrow, layout.width);
        bytes.div_ceil(room.max(2)).next_power_of_two().ilog2()
    }

    /// The bits for candidates that are spilled from a buffer of these bytes. A partition should fit the cache. On
    /// disk large segments matter more, as long as a partition's vectors still fit a thread's table.
    pub(super) fn bits_on_disk(&self, layout: Layout, candidates: u64, buffer: u64, table: u64) -> u32 {
        let for_cache = self.bits_for(layout, candidates / 2, MIB);
        for_cache.min((buffer >> 16).max(1).ilog2()).max(self.bits_for(layout, self.expected, table))
    }

    /// Whether the round can take another buffer. Sifting needs room on disk for a new draft, and
    /// the directory of the spilled candidates is in memory.
    pub(super) fn has_room(&self, supplies: Supplies, spilled: &Spilled) -> bool {
        let draft = self.sifted.as_ref().map_or(0, Records::bytes);
        let level_bytes = self.level_bytes();
        let needed = (draft + spilled.records.bytes()).min(level_bytes.max(draft) / 4 * 5)
            + 2 * self.buffer.as_ref().map_or(0, |(buffer, _)| 8 * buffer.len() as u64);
        supplies.resources.overrides.spilled.is_none_or(|most| spilled.records.segments() < most)
            && supplies.folder.is_some_and(|folder| folder.free() > needed)
            && spilled.records.directory_bytes() < supplies.resources.usable / 10
    }

    /// The partition after the wave that starts at `from`. A wave that is interrupted is lost, so
    /// it is kept short.
    pub(super) fn wave_end(&self, supplies: Supplies, bits: u32, from: usize) -> usize {
        let threads = self.threads(supplies);
        let bytes = self.spilled.as_ref().map_or(0, |spilled| spilled.records.bytes())
            + self.sifted.as_ref().map_or(0, Records::bytes);
        let partitions = self.share.partitions(bits).count().max(1) as u64;
        let each = (256 * MIB / (bytes / partitions).max(1)) as usize;
        let each = if supplies.resources.overrides.spilled.is_some() { 2 } else { each.clamp(4, WAVE) };
        self.share.partitions(bits).filter(|&own| own >= from).nth(each * threads).unwrap_or(1 << bits)
    }
}
