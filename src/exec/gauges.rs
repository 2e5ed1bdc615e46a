//! The figures of the moment, which working threads write and the monitor reads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use crate::stats::{Counts, Histograms, Measure, WorkerRecord};

#[derive(Default)]
pub(crate) struct Gauges {
    pub histograms: Arc<Histograms>,
    pub tally: Tally,
    /// Operands that were tried since the monitor last asked.
    looked: AtomicU64,
    /// The share that is done of a level or of a complete look-ahead, as the bits of a float.
    fraction: AtomicU64,
    /// The terms that this process has put into indexes.
    indexed: AtomicU64,
    /// The indexes that are being built, and how often that has changed or one was missed.
    indexers: AtomicU64,
    index_events: AtomicU64,
    is_indexing_elsewhere: AtomicBool,
    /// The bytes in use of the share that is set aside for failed sub-goals.
    memo_bytes: AtomicU64,
    workers: Mutex<Vec<WorkerRecord>>,
}

/// The counts of the level being built.
#[derive(Default)]
pub(crate) struct Tally {
    pub defined: AtomicU64,
    pub undefined: AtomicU64,
    pub waiting: AtomicU64,
    pub new: AtomicU64,
}

impl Gauges {
    pub fn new(histograms: Arc<Histograms>) -> Self {
        Self { histograms, ..Self::default() }
    }

    pub fn count_looked(&self, operands: u64) {
        self.looked.fetch_add(operands, Relaxed);
    }

    pub fn take_looked(&self) -> u64 {
        self.looked.swap(0, Relaxed)
    }

    /// Records that one thread's piece of work, begun at `start`, is done.
    pub fn time_batch(&self, start: Instant) {
        self.histograms.time(Measure::Batch, start);
    }

    /// Runs work that builds an index.
    pub fn indexing<T>(&self, build: impl FnOnce() -> T) -> T {
        self.indexers.fetch_add(1, Relaxed);
        self.miss_index();
        let built = build();
        self.miss_index();
        self.indexers.fetch_sub(1, Relaxed);
        built
    }

    /// Notes work that takes long only because an index is not there yet.
    pub fn miss_index(&self) {
        self.index_events.fetch_add(1, Relaxed);
    }

    pub fn is_indexing(&self) -> bool {
        self.indexers.load(Relaxed) > 0 || self.is_indexing_elsewhere.load(Relaxed)
    }

    /// Notes whether some worker is building an index.
    pub fn set_indexing_elsewhere(&self, is_indexing: bool) {
        self.is_indexing_elsewhere.store(is_indexing, Relaxed);
    }

    /// Work during which this stays the same has neither built nor missed an index.
    pub fn index_events(&self) -> u64 {
        self.index_events.load(Relaxed)
    }

    pub fn count_indexed(&self, terms: u64) {
        self.indexed.fetch_add(terms, Relaxed);
    }

    pub fn indexed(&self) -> u64 {
        self.indexed.load(Relaxed)
    }

    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction.load(Relaxed)).clamp(0.0, 1.0)
    }

    pub fn set_fraction(&self, fraction: f64) {
        self.fraction.store(fraction.to_bits(), Relaxed);
    }

    pub fn workers(&self) -> Vec<WorkerRecord> {
        self.workers.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn set_workers(&self, workers: Vec<WorkerRecord>) {
        *self.workers.lock().unwrap_or_else(PoisonError::into_inner) = workers;
    }

    pub fn memo_bytes(&self) -> u64 {
        self.memo_bytes.load(Relaxed)
    }

    pub fn set_memo_bytes(&self, bytes: u64) {
        self.memo_bytes.store(bytes, Relaxed);
    }
}

impl Tally {
    pub fn get(&self) -> Counts {
        let [defined, undefined, waiting, new] =
            [&self.defined, &self.undefined, &self.waiting, &self.new].map(|count| count.load(Relaxed));
        Counts { new, again: defined.saturating_sub(new + waiting), undefined, waiting, ..Counts::default() }
    }

    pub fn set(&self, counts: Counts) {
        self.defined.store(counts.lookups() + counts.waiting, Relaxed);
        self.undefined.store(counts.undefined, Relaxed);
        self.waiting.store(counts.waiting, Relaxed);
        self.new.store(counts.new, Relaxed);
    }
}
