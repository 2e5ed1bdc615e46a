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

    /// How to cut the next buffer, or `None` if there is no room for one.
    pub(super) fn cut(&self, site: Site) -> Option<Cut> {
        let (layout, threads, free) =
            (site.stage.machine.layout, self.threads(site), site.resources.budget.free());
        let left =
            (self.work.candidates as f64 * (1.0 - self.next_item as f64 / self.work.items as f64)) as u64;
        let level_bytes = self.expected.saturating_mul(layout.term_bytes());
        let (bytes, round) = match site.folder {
            Some(folder) => (
                (free / 4 * 3).min(MOST_SPILLED).min((folder.free() / 4).max(2 * MIB * threads as u64)),
                left / 2,
            ),
            // Each round copies the draft. A third of the level keeps the rounds few and the peak low.
            None => {
                let bytes = (level_bytes / 3).max(512 * MIB).min(free / 3);
                if bytes < self.sifted.as_ref().map_or(0, Table::bytes) / 32
                    && bytes / layout.term_bytes() < left / 8
                {
                    return None;
                }
                (
                    bytes,
                    (left / 2).min(bytes / layout.term_bytes() + self.sifted.as_ref().map_or(0, Table::len)),
                )
            }
        };
        let candidates = site.resources.rig.buffer.unwrap_or(u64::MAX).min(self.work.candidates);
        let cut = |bits| {
            Cut::new(bytes / 8, bits, threads, layout.width as u64 + 1, candidates, self.work.largest_item)
        };
        if let Some(runs) = &self.runs {
            return cut(runs.bits);
        }
        // A partition should fit the cache. On disk, large segments matter more, as long as a
        // partition still fits a thread's table.
        let sifted = round.saturating_mul(Sifter::record_bytes(layout.width));
        let bits_for = |bytes: u64| sifted.div_ceil(bytes.max(1)).next_power_of_two().ilog2();
        let mut bits = bits_for(MIB).min(MOST_BITS - 1);
        if site.folder.is_some() {
            bits = bits
                .min((bytes >> 16).max(1).ilog2())
                .max(bits_for(free / 2 / threads as u64))
                .min(MOST_BITS);
        }
        let for_threads = if threads > 1 { (4 * threads).next_power_of_two().ilog2() } else { 0 };
        (0..=bits.max(for_threads)).rev().find_map(cut)
    }

    /// Whether the round can take another run. Sifting needs room on disk for a new draft, and
    /// the directory of the runs is in memory.
    pub(super) fn has_room(&self, site: Site, runs: &Runs) -> bool {
        let draft = self.sifted.as_ref().map_or(0, Table::bytes);
        let level_bytes = self.expected.saturating_mul(site.stage.machine.layout.term_bytes());
        let needed = (draft + runs.table.bytes()).min(level_bytes.max(draft) / 4 * 5)
            + 2 * self.buffer.as_ref().map_or(0, |(buffer, _)| 8 * buffer.len() as u64);
        site.resources.rig.runs.is_none_or(|most| runs.table.segments() < most) && site.folder.is_some_and(|folder| folder.free() > needed)
            && runs.table.directory_bytes() < site.resources.usable / 6
    }

    /// The partition after the wave that starts at `from`. A wave that is interrupted is lost, so
    /// it is kept short.
    pub(super) fn wave_end(&self, site: Site, bits: u32, from: usize) -> usize {
        let threads = self.threads(site);
        let bytes = self.runs.as_ref().map_or(0, |runs| runs.table.bytes())
            + self.sifted.as_ref().map_or(0, Table::bytes);
        let each = (512 * MIB / (bytes >> bits).max(1)) as usize;
        (from + each.clamp(4, WAVE) * threads).min(1 << bits)
    }
}
