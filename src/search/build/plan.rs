//! The sizes that a level is built with: threads, buffer, partitions, rounds and waves. None of
//! them changes the level.

use super::pages::Cut;
use super::runs::Runs;
use super::sift::Sifter;
use super::{Draft, Site, WAVE};
use crate::search::strategy;
use crate::store::Table;

const MIB: u64 = 1 << 20;
/// More open pages than this cost more in cache misses than smaller partitions save.
const MOST_BITS: u32 = 12;
/// In memory, a smaller buffer means more rounds, and a larger one more pages to fault in.
const LEAST_ROUND: u64 = 80 * MIB;
/// A buffer that is spilled must reach the disk well within the time allowed for a signal.
const MOST_SPILLED: u64 = 256 * MIB;

impl Draft {
    /// Whether the level takes too little time to start a thread for.
    pub(super) fn is_brief_for(&self, site: Site) -> bool {
        !site.resources.rig.eager && strategy::store_cost(site.stage, &self.sources) < 300_000.0
    }

    pub(super) fn threads(&self, site: Site) -> usize {
        if self.is_brief_for(site) { 1 } else { site.resources.threads }
    }

    /// An estimate of the finished level's bytes.
    fn level_bytes(&self, site: Site) -> u64 {
        self.expected.saturating_mul(site.stage.machine.layout.term_bytes())
    }

    /// How to cut the next buffer, or `None` if there is no room for one.
    pub(super) fn cut(&self, site: Site) -> Option<Cut> {
        let (layout, threads, free) =
            (site.stage.machine.layout, self.threads(site), site.resources.budget.free());
        let left =
            (self.work.candidates as f64 * (1.0 - self.next_item as f64 / self.work.items as f64)) as u64;
        let draft = self.sifted.as_ref().map_or(0, Table::bytes);
        let bytes = match site.folder {
            Some(folder) => {
                (free / 3 * 2).min(MOST_SPILLED).min((folder.free() / 4).max(2 * MIB * threads as u64))
            }
            // Each round copies the draft. A third of the level keeps the rounds few and the peak low.
            None => (self.level_bytes(site) / 3).max(LEAST_ROUND).min(free / 3),
        };
        // With so little room, the rounds would crawl and the level would not fit anyway.
        if site.folder.is_none() && bytes < draft / 32 && bytes / layout.term_bytes() < left / 8 {
            return None;
        }
        let candidates = site.resources.rig.buffer.unwrap_or(u64::MAX).min(self.work.candidates);
        let cut = |bits| {
            Cut::new(bytes / 8, bits, threads, layout.width as u64 + 1, candidates, self.work.largest_item)
        };
        if let Some(runs) = &self.runs {
            return cut(runs.bits);
        }
        let bits_for = |records: u64, room: u64| {
            records
                .saturating_mul(Sifter::record_bytes(layout.width))
                .div_ceil(room.max(1))
                .next_power_of_two()
                .ilog2()
        };
        // A partition should fit the cache. On disk large segments matter more, as long as a
        // partition's vectors still fit a thread's table.
        let bits = match site.folder {
            Some(_) => bits_for(left / 2, MIB)
                .min((bytes >> 16).max(1).ilog2())
                .max(bits_for(self.expected, free / 2 / threads as u64)),
            None => bits_for((left / 2).min(bytes / layout.term_bytes()), MIB).min(MOST_BITS - 1),
        };
        let for_threads = if threads > 1 || site.resources.rig.runs.is_some() {
            (4 * threads).next_power_of_two().ilog2()
        } else {
            0
        };
        (0..=bits.min(MOST_BITS).max(for_threads)).rev().find_map(cut)
    }

    /// Whether the round can take another run. Sifting needs room on disk for a new draft, and
    /// the directory of the runs is in memory.
    pub(super) fn has_room(&self, site: Site, runs: &Runs) -> bool {
        let draft = self.sifted.as_ref().map_or(0, Table::bytes);
        let level_bytes = self.level_bytes(site);
        let needed = (draft + runs.table.bytes()).min(level_bytes.max(draft) / 4 * 5)
            + 2 * self.buffer.as_ref().map_or(0, |(buffer, _)| 8 * buffer.len() as u64);
        site.resources.rig.runs.is_none_or(|most| runs.table.segments() < most)
            && site.folder.is_some_and(|folder| folder.free() > needed)
            && runs.table.directory_bytes() < site.resources.usable / 10
    }

    /// The partition after the wave that starts at `from`. A wave that is interrupted is lost, so
    /// it is kept short.
    pub(super) fn wave_end(&self, site: Site, bits: u32, from: usize) -> usize {
        let threads = self.threads(site);
        let bytes = self.runs.as_ref().map_or(0, |runs| runs.table.bytes())
            + self.sifted.as_ref().map_or(0, Table::bytes);
        let each = (256 * MIB / (bytes >> bits).max(1)) as usize;
        let each = if site.resources.rig.runs.is_some() { 2 } else { each.clamp(4, WAVE) };
        (from + each * threads).min(1 << bits)
    }
}
