//! The sizes that all workers must agree on to build one level. None of them changes the level.

use serde::{Deserialize, Serialize};

use super::draft::{Draft, Supplies};
use super::narrow::Narrow;
use super::pages::Cut;
use super::plan::{MOST_BITS, MOST_SPILLED};
use super::share::{SLOT_BITS, Share};
use crate::levels::compactness::Compactness;
use crate::levels::layout::Layout;
use crate::levels::level::NumberedList;
use crate::levels::list::LevelKey;
use crate::theory::kernel::Lanes;

/// With so many partitions for each thread, shares are even and no thread waits long.
const PARTITIONS_PER_THREAD: f64 = 16.0;
/// The items that a worker has claimed may fill this part of its buffer.
const CLAIMED_PART: u64 = 8;
/// They take a thread some 10 ms, which the others may have to wait at the end of a buffer.
const CLAIMED_PER_THREAD: u64 = 24;
/// Each worker comes back about this often at least, so that all end together.
const LEAST_CLAIMS: u64 = 16;

/// What every worker of a run can do.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Capacity {
    pub workers: usize,
    /// The least usable memory of any, and the most threads.
    pub usable: u64,
    pub threads: usize,
    /// The bytes that each may send and receive in one epoch.
    pub epoch_bytes: u64,
}

/// How the candidates of a level wait. It holds for as long as some do.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Blueprint {
    pub key: LevelKey,
    pub items: u64,
    /// The bits of the partitions.
    pub bits: u32,
    expected: u64,
    compactness: Compactness,
    narrow: Option<Lanes>,
}

/// How the workers fill their buffers and exchange them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Filling {
    buffer_bytes: u64,
    /// The items that a worker takes at a time.
    pub(super) claimed: u64,
    pub epochs: u64,
}

impl Capacity {
    /// That of both together.
    pub fn and(self, other: Self) -> Self {
        Self {
            workers: self.workers + other.workers,
            usable: self.usable.min(other.usable),
            threads: self.threads.max(other.threads),
            epoch_bytes: self.epoch_bytes.min(other.epoch_bytes),
        }
    }

    fn buffer_bytes(self) -> u64 {
        (self.usable / 2).min(MOST_SPILLED)
    }
}

impl Blueprint {
    /// An estimate of the finished level's bytes.
    pub fn level_bytes(&self) -> u64 {
        self.compactness.bytes(self.expected)
    }
}

impl Draft {
    /// A worker's empty draft of its share, unless the blueprint is for other work.
    pub fn of_share(
        supplies: Supplies,
        lists: Vec<NumberedList>,
        blueprint: &Blueprint,
        share: Share,
    ) -> Option<Self> {
        let expected = (blueprint.expected as f64 * share.fraction()) as u64;
        let draft = Self::new(supplies, blueprint.key, lists, expected, blueprint.compactness);
        let narrow = |lanes| Narrow::new(&supplies.levels.compiled, lanes, draft.work.candidates);
        let narrow = blueprint.narrow.and_then(narrow);
        (draft.work.items == blueprint.items).then_some(Self { narrow, share, ..draft })
    }

    /// A blueprint for the hashes of `missing`, if the workers have the room for any.
    pub fn blueprint(&self, supplies: Supplies, capacity: Capacity, missing: &Share) -> Option<Blueprint> {
        let layout = supplies.levels.compiled.layout;
        let table_bytes = capacity.usable / 2 / capacity.threads as u64;
        let for_size = self.bits_on_disk(layout, self.work.candidates, capacity.buffer_bytes(), table_bytes);
        let threads = (capacity.workers * capacity.threads) as f64;
        let for_threads = (PARTITIONS_PER_THREAD * threads / missing.fraction()).log2().ceil() as u32;
        let most = for_size.min(MOST_BITS).max(for_threads).clamp(missing.least_bits(), SLOT_BITS);
        let bits = (missing.least_bits()..=most)
            .rev()
            .find(|&bits| self.filling(supplies, capacity, bits, 0.0).is_some())?;
        let Self { key, expected, compactness, .. } = *self;
        let narrow = self.narrow.map(|form| form.lanes);
        Some(Blueprint { key, items: self.work.items, bits, expected, compactness, narrow })
    }

    /// The filling for `2^bits` partitions, of which one worker has the `largest` part, if there is room.
    pub fn filling(
        &self,
        supplies: Supplies,
        capacity: Capacity,
        bits: u32,
        largest: f64,
    ) -> Option<Filling> {
        let layout = supplies.levels.compiled.layout;
        let workers = capacity.workers as u64;
        let buffer_bytes = capacity.buffer_bytes();
        let fitting = buffer_bytes / CLAIMED_PART / (self.work.largest_item * layout.term_bytes());
        let claimed = fitting
            .min(CLAIMED_PER_THREAD * capacity.threads as u64)
            .min(self.work.items / (LEAST_CLAIMS * workers))
            .max(1);

        let sent = buffer_bytes.min(self.work.candidates.saturating_mul(layout.term_bytes()));
        let received = (sent as f64 * workers as f64 * largest) as u64;
        let filling =
            Filling { buffer_bytes, claimed, epochs: sent.max(received).div_ceil(capacity.epoch_bytes) };
        self.cut_to_exchange(layout, filling, bits, capacity.threads, u64::MAX).map(|_| filling)
    }

    /// How to cut a buffer of at `most` so many candidates. A worker must finish the items that it has claimed.
    pub(super) fn cut_to_exchange(
        &self,
        layout: Layout,
        filling: Filling,
        bits: u32,
        threads: usize,
        most: u64,
    ) -> Option<Cut> {
        let under_way = self.work.largest_item * (1 + filling.claimed.div_ceil(threads as u64));
        let record = layout.width as u64 + 1;
        // Even a tiny level gets pages of the size that partitions need.
        let candidates = most.min(self.work.candidates).max(Cut::LEAST_PAGE_WORDS);
        Cut::new(filling.buffer_bytes / 8, bits, threads, record, candidates, under_way)
    }
}
