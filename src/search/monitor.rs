//! A run's history and progress.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::checkpoint::LIVE;
use super::pulse::{PROGRESS_EVERY, Pulse};
use super::settings::Observer;
use super::{Event, Progress};
use crate::problem::Weight;
use crate::stats::{Counts, History, MarkKind, Memory, Sample};
use crate::store::{Budget, Folder, Purpose, encode, resident_bytes};
use crate::theory::Pool;

const PUBLISH_EVERY: Duration = Duration::from_secs(1);

/// The statistics of a live run.
#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub(super) struct Live {
    pub history: History,
    pub fraction: f64,
    pub storing: bool,
    pub rate: f64,
    pub remaining: Option<f64>,
}

/// Keeps the history and tells the observer. It runs on the calling thread.
pub(super) struct Monitor<'a> {
    pub pulse: &'a Pulse,
    pub history: History,
    pub progress: Progress,
    /// The counts of all that is finished: complete levels, levels given up, and the look-ahead.
    pub settled: Counts,
    /// The weight of the level that the pulse's tally is for.
    pub drafting: Weight,
    /// The bytes of the agenda and of the look-ahead's memo, which are leased as whole shares.
    pub agenda_bytes: u64,
    pub memo_bytes: u64,
    observer: Option<Observer<'a>>,
    budget: Arc<Budget>,
    pool: Option<&'a Pool>,
    folder: Option<Arc<Folder>>,
    /// The search time before this process took it up.
    earlier: Duration,
    /// When the current task began or was first seen to move, and how far it was then.
    began: Option<(Duration, f64)>,
    /// When progress was last sent, and the work done by then.
    told: (Duration, u64),
    ticked: Duration,
    published: Duration,
}

impl<'a> Monitor<'a> {
    pub fn new(
        pulse: &'a Pulse,
        history: History,
        observer: Option<Observer<'a>>,
        budget: Arc<Budget>,
        pool: Option<&'a Pool>,
        folder: Option<Arc<Folder>>,
    ) -> Self {
        let latest = history.latest();
        Self {
            pulse,
            history,
            progress: Progress { weight: Weight(latest.weight), ..Progress::default() },
            settled: Counts::default(),
            drafting: Weight(0),
            agenda_bytes: 0,
            memo_bytes: 0,
            observer,
            budget,
            pool,
            folder,
            earlier: Duration::from_secs_f64(latest.seconds),
            began: None,
            told: (Duration::ZERO, latest.counts.work()),
            ticked: Duration::ZERO,
            published: Duration::ZERO,
        }
    }

    pub fn tell(&mut self, event: Event) {
        if let Some(observer) = &mut self.observer {
            observer(event);
        }
    }

    /// Starts to store or to look at `weight`. Time counts toward it from now on.
    pub fn begin(&mut self, weight: Weight, storing: bool) {
        self.account();
        (self.progress.weight, self.progress.storing, self.began) = (weight, storing, None);
        self.pulse.set_fraction(0.0);
    }

    /// Books the time and the look-ahead's work since the last call.
    fn account(&mut self) {
        let (now, looked) = (self.pulse.elapsed(), self.pulse.looked.swap(0, Relaxed));
        let seconds = (now - std::mem::replace(&mut self.ticked, now)).as_secs_f64();
        self.settled.looked += looked;
        self.progress.elapsed = self.earlier + now;
        if self.progress.weight.0 > 0 {
            let record = self.history.record(self.progress.weight.0);
            (record.seconds, record.looked) = (record.seconds + seconds, record.looked + looked);
        }
    }

    /// Takes a sample, and sends progress if it is time.
    pub fn tick(&mut self) {
        self.account();
        let (now, counts, memory) = (self.ticked, self.settled + self.pulse.tally.get(), self.memory());
        self.history.sample(Sample {
            seconds: self.progress.elapsed.as_secs_f64(),
            weight: self.progress.weight.0,
            counts,
            memory,
        });
        let fraction = self.pulse.fraction();
        let (since, from) = *self.began.get_or_insert((now, fraction));
        let left = (now - since).as_secs_f64() * (1.0 - fraction) / (fraction - from);
        let progress = &mut self.progress;
        (progress.fraction, progress.remaining) = (fraction, Duration::try_from_secs_f64(left).ok());
        progress.terms = self.history.weights.iter().map(|record| record.new).sum::<u64>()
            + self.pulse.tally.new.load(Relaxed);
        progress.disk = memory.disk;
        progress.memory = if memory.resident > 0 {
            memory.resident
        } else {
            memory.levels + memory.cache + memory.buffers + memory.values
        };
        if now - self.told.0 >= PROGRESS_EVERY {
            let rate = counts.work().saturating_sub(self.told.1) as f64 / (now - self.told.0).as_secs_f64();
            progress.rate = if progress.rate > 0.0 { 0.8 * progress.rate + 0.2 * rate } else { rate };
            self.told = (now, counts.work());
            if let Some(observer) = &mut self.observer {
                observer(Event::Progress(progress));
            }
            self.publish();
        }
    }

    /// The history, with the histograms as of now.
    pub fn snapshot(&self) -> History {
        let mut history = self.history.clone();
        history.spreads = self.pulse.meter.spreads();
        history
    }

    /// Leaves the latest statistics in the folder, for `status` and `report`. They are optional,
    /// so a failure is left for the next checkpoint to report.
    fn publish(&mut self) {
        if let Some(folder) = self.folder.as_ref().filter(|_| self.ticked >= self.published + PUBLISH_EVERY) {
            self.published = self.ticked;
            let Progress { fraction, storing, rate, remaining, .. } = self.progress;
            let mut live = Live {
                history: self.snapshot(),
                fraction,
                storing,
                rate,
                remaining: remaining.map(|time| time.as_secs_f64()),
            };
            add(&mut live.history, self.drafting, self.pulse.tally.get());
            if let Ok(bytes) = encode(&live) {
                let _ = folder.replace(LIVE, &bytes, false);
            }
        }
    }

    pub fn mark(&mut self, kind: MarkKind) {
        self.tick();
        self.history.mark(self.progress.elapsed.as_secs_f64(), kind);
    }

    /// Moves the tally of a level that is complete, or is given up, into its weight's record.
    pub fn settle(&mut self, complete: bool) {
        let counts = Counts { waiting: 0, ..self.pulse.tally.get() };
        self.pulse.tally.set(Counts::default());
        self.settled = self.settled + counts;
        if complete {
            add(&mut self.history, self.drafting, counts);
        }
    }

    /// Clears the records of the levels from `weight` on, which must be built again.
    pub fn forget_levels(&mut self, weight: Weight) {
        for record in self.history.weights.iter_mut().filter(|record| record.weight >= weight.0) {
            (record.stored, record.new, record.again, record.undefined) = (false, 0, 0, 0);
        }
    }

    fn memory(&self) -> Memory {
        let used = |purpose| self.budget.used(purpose);
        Memory {
            cache: used(Purpose::Cache) + self.memo_bytes,
            levels: used(Purpose::Levels),
            agenda: self.agenda_bytes,
            lists: used(Purpose::Lists),
            buffers: used(Purpose::Buffers),
            values: self.pool.map_or(0, Pool::resident),
            lattices: used(Purpose::Lattices),
            disk: self.folder.as_ref().map_or(0, |folder| folder.used()),
            resident: resident_bytes(),
            budget: self.budget.limit(),
        }
    }
}

/// Adds the counts of a level, or of a part of one, to its weight's record.
pub(super) fn add(history: &mut History, weight: Weight, counts: Counts) {
    if counts.computed() > 0 {
        let record = history.record(weight.0);
        record.new += counts.new;
        record.again += counts.again;
        record.undefined += counts.undefined;
    }
}
