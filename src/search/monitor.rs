//! A run's history and progress.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::forecast::{Prospect, duration};
use super::format::{self, Statistics};
use super::outcome::{Event, Forecast, Progress};
use super::pace::{Labour, Pace};
use super::request::Observer;
use super::timer::{Reading, Timer, Workload};
use crate::exec::{Exec, TICK};
use crate::problem::Weight;
use crate::stats::{Counts, History, MarkKind, Measure, Memory, Moment, Sample, Traffic};
use crate::store::{Folder, Purpose, system};
use crate::theory::Interner;

/// How often the folder gets the latest statistics, for `status` and `report`.
const PUBLISH_EVERY: Duration = Duration::from_secs(1);
/// The share that the latest tick has in the rate.
const RATE_SMOOTHING: f64 = 0.2;

/// Keeps the history and tells the observer. It runs on the calling thread.
pub(super) struct Monitor<'a> {
    /// The weight of the level that the tally is for.
    pub drafting: Weight,
    /// The bytes of the agenda, which is leased as a whole share.
    pub agenda_bytes: u64,
    pub pace: Pace,
    exec: Exec<'a>,
    history: History,
    progress: Progress,
    /// The counts of all that is finished: complete levels, levels given up, and the look-ahead.
    settled: Counts,
    observer: Option<Observer<'a>>,
    interner: Option<&'a Interner>,
    folder: Option<Arc<Folder>>,
    /// The search time before this process took it up.
    earlier: Duration,
    /// The traffic before this process took it up.
    earlier_traffic: Traffic,
    /// For the weight in work, once this process has begun one, and unless that is finished.
    timer: Option<Timer>,
    /// The parts of its job that are done, and all of them.
    parts: (usize, usize),
    /// The terms that the timer knows to be indexed.
    indexed: u64,
    /// As of the start of the weight in work, or of the stop.
    prospect: Option<Prospect>,
    /// When progress was last sent, and the work done by then.
    told: (Duration, u64),
    ticked: Duration,
    published: Duration,
}

impl<'a> Monitor<'a> {
    /// Goes on from the statistics of the run so far.
    pub fn new(
        exec: Exec<'a>,
        Statistics { history, settled, fraction, storing, pace, prospect, .. }: Statistics,
        observer: Option<Observer<'a>>,
        interner: Option<&'a Interner>,
        folder: Option<Arc<Folder>>,
    ) -> Self {
        let latest = history.latest();
        Self {
            drafting: Weight(0),
            agenda_bytes: 0,
            exec,
            history,
            progress: Progress { weight: Weight(latest.weight), fraction, storing, ..Progress::default() },
            settled,
            observer,
            interner,
            folder,
            earlier: Duration::from_secs_f64(latest.seconds),
            pace,
            earlier_traffic: latest.traffic,
            timer: None,
            parts: (0, 1),
            indexed: 0,
            prospect,
            told: (Duration::ZERO, latest.work()),
            ticked: Duration::ZERO,
            published: Duration::ZERO,
        }
    }

    pub fn tell(&mut self, event: Event) {
        if let Some(observer) = &mut self.observer {
            observer(event);
        }
    }

    /// Starts a job of `weight`, or names it again. Time counts toward it from now on.
    pub fn begin(&mut self, weight: Weight, workload: Workload, prospect: Option<Prospect>) {
        self.account();
        let storing = matches!(workload.job, Labour::Storing(_));
        let is_same = (self.progress.weight, self.progress.storing) == (weight, storing);
        match &mut self.timer {
            Some(timer) if is_same => timer.go_on(workload, &mut self.pace),
            None if is_same && self.progress.fraction < 1.0 => {
                let spent = self.history.record(weight.0).seconds;
                self.timer = Some(Timer::new(workload).resumed(spent, self.progress.fraction));
            }
            timer => *timer = Some(Timer::new(workload)),
        }
        (self.progress.weight, self.progress.storing, self.prospect) = (weight, storing, prospect);
        self.begin_part(0, 1);
        if prospect.is_some() {
            // Should the process be killed, its folder tells which weight was in work.
            self.tick();
            self.publish();
        }
    }

    /// Starts the next of the `all` parts of a job, of which `done` are.
    pub fn begin_part(&mut self, done: usize, all: usize) {
        self.parts = (done, all);
        self.exec.gauges.set_fraction(0.0);
    }

    /// Notes that the look-ahead has finished its weight. It `is_whole` unless a term has cut it short.
    pub fn complete_look(&mut self, is_whole: bool) {
        self.finish_job(is_whole);
        self.finish_weight(self.progress.weight, MarkKind::Looked);
    }

    fn finish_job(&mut self, is_telling: bool) {
        self.account();
        self.timer.iter_mut().filter(|_| is_telling).for_each(|timer| timer.finish(&mut self.pace));
        self.begin_part(0, 1);
    }

    fn finish_weight(&mut self, weight: Weight, kind: fn(u64) -> MarkKind) {
        (self.timer, self.prospect) = (None, None);
        (self.progress.fraction, self.progress.remaining) = (1.0, None);
        self.mark(kind(weight.0));
        let record = self.history.record(weight.0).clone();
        self.tell(Event::Weight { record: &record, elapsed: self.progress.elapsed });
    }

    /// Takes the prospect for a resume. If a job has come some way, its own progress is the better guide.
    pub fn stop(&mut self, prospect: Option<Prospect>, unindexed: u64) {
        self.account();
        let is_same =
            |prospect: &Prospect| self.prospect.is_some_and(|old| old.weight() == prospect.weight());
        let timer = self.timer.as_ref().filter(|timer| timer.has_moved() && self.folder.is_some());
        self.prospect = prospect.map(|prospect| match timer {
            Some(timer) if is_same(&prospect) => {
                prospect.with_left(timer.job_left(&self.pace)).resumed(0.0, 0.0)
            }
            _ => prospect.resumed(0.0, self.pace.indexing_seconds(unindexed)),
        });
        self.timer = None;
    }

    pub fn forecast(&self) -> Option<Forecast> {
        self.prospect.map(Prospect::forecast)
    }

    pub fn record_bound(&mut self, weight: Weight) {
        let moment = self.moment(weight);
        self.history.bound(moment);
    }

    pub fn record_find(&mut self, weight: Weight) {
        let moment = self.moment(weight);
        self.history.find(moment);
    }

    fn moment(&self, weight: Weight) -> Moment {
        Moment { seconds: (self.earlier + self.exec.cancel.elapsed()).as_secs_f64(), weight: weight.0 }
    }

    /// Books the time and the look-ahead's work since the last call.
    fn account(&mut self) {
        let now = self.exec.cancel.elapsed();
        let seconds = (now - std::mem::replace(&mut self.ticked, now)).as_secs_f64();
        let looked = self.exec.gauges.take_looked();
        self.settled.looked += looked;
        self.progress.elapsed = self.earlier + now;
        if self.progress.weight.0 > 0 {
            let record = self.history.record(self.progress.weight.0);
            record.seconds += seconds;
            record.looked += looked;
        }
        let gauges = self.exec.gauges;
        let indexed = gauges.indexed();
        let indexed = indexed - std::mem::replace(&mut self.indexed, indexed);
        if let Some(timer) = &mut self.timer {
            let done = (self.parts.0 as f64 + gauges.fraction()) / self.parts.1 as f64;
            timer.advance(seconds, Reading { done, is_indexing: gauges.is_indexing(), indexed }, &self.pace);
            (self.progress.fraction, self.progress.remaining) = (timer.fraction, timer.left.map(duration));
        }
    }

    /// Takes a sample, and sends progress if it is time.
    pub fn tick(&mut self) {
        self.account();
        let sample = Sample {
            seconds: self.progress.elapsed.as_secs_f64(),
            weight: self.progress.weight.0,
            counts: self.settled + self.tally(),
            memory: self.memory(),
            traffic: self.traffic(),
        };
        self.history.sample(sample);
        self.update_progress(&sample.memory);
        if self.ticked - self.told.0 >= TICK {
            self.update_rate(sample.work());
            if let Some(observer) = &mut self.observer {
                observer(Event::Progress(&self.progress));
            }
            if self.ticked >= self.published + PUBLISH_EVERY {
                self.publish();
            }
        }
    }

    fn update_progress(&mut self, memory: &Memory) {
        self.progress.terms =
            self.history.weights.iter().map(|record| record.new).sum::<u64>() + self.tally().new;
        self.progress.disk = memory.disk;
        self.progress.memory = match memory.resident {
            0 => memory.levels + memory.cache + memory.buffers + memory.values,
            resident => resident,
        };
    }

    fn update_rate(&mut self, work: u64) {
        let (told, work_then) = std::mem::replace(&mut self.told, (self.ticked, work));
        let rate = work.saturating_sub(work_then) as f64 / (self.ticked - told).as_secs_f64();
        let share = if self.progress.rate > 0.0 { RATE_SMOOTHING } else { 1.0 };
        self.progress.rate += share * (rate - self.progress.rate);
    }

    fn publish(&mut self) {
        if let Some(folder) = &self.folder {
            format::write_live(
                folder,
                &Statistics { history: self.history_with_draft(), ..self.statistics() },
            );
            self.published = self.ticked;
        }
    }

    /// The statistics as of now, without the counts of the level being built.
    pub fn statistics(&self) -> Statistics {
        let Progress { fraction, storing, rate, remaining, .. } = self.progress;
        let remaining = remaining.map(|time| time.as_secs_f64());
        let spreads = self.exec.gauges.histograms.spreads();
        let history =
            History { spreads, left: remaining, workers: self.exec.gauges.workers(), ..self.history.clone() };
        let left = self.timer.as_ref().and(remaining);
        let prospect = self.prospect.map(|prospect| left.map_or(prospect, |left| prospect.with_left(left)));
        Statistics {
            history,
            settled: self.settled,
            fraction,
            storing,
            rate,
            remaining,
            pace: self.pace,
            prospect,
        }
    }

    /// The history as of now, with the counts of the level being built.
    pub fn history_with_draft(&self) -> History {
        let mut history = self.statistics().history;
        history.add(self.drafting.0, self.tally());
        history
    }

    pub fn mark(&mut self, kind: MarkKind) {
        self.tick();
        self.history.mark(self.progress.elapsed.as_secs_f64(), kind);
    }

    pub fn time_checkpoint(&self, start: Instant) {
        self.exec.gauges.histograms.time(Measure::Checkpoint, start);
    }

    fn tally(&self) -> Counts {
        self.exec.gauges.tally.get()
    }

    /// Takes up the counts of a level that an earlier process began.
    pub fn continue_level(&mut self, weight: Weight, counts: Counts) {
        self.drafting = weight;
        self.exec.gauges.tally.set(counts);
    }

    /// Moves the tally into the totals and into its weight's record.
    pub fn complete_level(&mut self, was_built: bool) {
        self.finish_job(was_built);
        self.history.add(self.drafting.0, self.tally());
        self.give_up_level();
    }

    /// Moves the tally into the totals, as work that was done.
    pub fn give_up_level(&mut self) {
        self.settled = self.settled + Counts { waiting: 0, ..self.tally() };
        self.exec.gauges.tally.set(Counts::default());
    }

    /// Notes that every level of `weight` has just been stored.
    pub fn complete_weight(&mut self, weight: Weight) {
        self.history.record(weight.0).stored = true;
        self.finish_weight(weight, MarkKind::Stored);
    }

    /// Notes that all weights below this one are stored, or without one all. Some may have had no
    /// lists, and were only looked at.
    pub fn stored_below(&mut self, weight: Option<Weight>) {
        let records = self.history.weights.iter_mut().rev();
        let below = records.filter(|record| weight.is_none_or(|weight| record.weight < weight.0));
        below.take_while(|record| !record.stored).for_each(|record| record.stored = true);
    }

    /// The heaviest weight whose levels are all stored.
    pub fn last_stored(&self) -> Option<Weight> {
        self.history.last_stored(u64::MAX).map(Weight)
    }

    /// Gives up the level being built, and clears the records of the levels from `weight` on.
    pub fn forget_levels(&mut self, weight: Weight) {
        self.give_up_level();
        for record in self.history.weights.iter_mut().filter(|record| record.weight >= weight.0) {
            record.stored = false;
            record.new = 0;
            record.again = 0;
            record.undefined = 0;
        }
    }

    /// Takes back the counts of a level of `weight` that is stored again.
    pub fn uncount(&mut self, weight: Weight, counts: Counts) {
        let record = self.history.record(weight.0);
        record.stored = false;
        record.new = record.new.saturating_sub(counts.new);
        record.again = record.again.saturating_sub(counts.again);
        record.undefined = record.undefined.saturating_sub(counts.undefined);
        self.recount();
    }

    /// Makes the totals those of the records, so that levels which are built again count once.
    pub fn recount(&mut self) {
        self.settled =
            self.history.weights.iter().map(Counts::from).fold(Counts::default(), |sum, counts| sum + counts);
    }

    fn traffic(&self) -> Traffic {
        let [read, written] = self.folder.as_ref().map_or([0; 2], |folder| folder.transferred());
        self.earlier_traffic + Traffic { indexed: self.exec.gauges.indexed(), read, written }
    }

    fn memory(&self) -> Memory {
        let budget = &self.exec.resources.budget;
        Memory {
            cache: budget.used(Purpose::Cache) + self.exec.gauges.memo_bytes(),
            levels: budget.used(Purpose::Levels),
            agenda: self.agenda_bytes,
            lists: budget.used(Purpose::Lists),
            buffers: budget.used(Purpose::Buffers),
            values: self.interner.map_or(0, Interner::resident),
            lattices: budget.used(Purpose::Lattices),
            disk: self.folder.as_ref().map_or(0, |folder| folder.used()),
            resident: system::resident_bytes().unwrap_or(0),
            budget: budget.limit(),
        }
    }
}
