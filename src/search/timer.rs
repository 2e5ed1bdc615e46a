//! How far one weight has come, and the time that it has left.
//!
//! A weight has a main job: a level, or a look-ahead for each goal. Guesses and indexes come before it.
//! The time left starts from the forecast, and goes over to the job's own progress as that grows. The
//! share that is done is the time spent over the whole time, and it never falls.

use std::collections::VecDeque;

use super::pace::{Labour, Pace};

/// Once this share of a job has been timed, that counts as much as its forecast.
const TELLING_SHARE: f64 = 0.1;
/// Timing starts after this share, since a job begins with cold caches and often with its slowest pieces.
const WARMING_SHARE: f64 = 0.02;
/// Only this last share of a job is timed, since its pace drifts.
const TIMED_SHARE: f64 = 0.6;
/// The time left follows a new estimate within this share of the time spent.
const STEADYING_SHARE: f64 = 0.03;
const NEARLY_DONE: f64 = 0.999;

/// What is left to do for a weight.
#[derive(Clone, Copy)]
pub(super) struct Workload {
    pub job: Labour,
    /// The terms that are to be indexed before the job gets going.
    pub unindexed: u64,
    /// The seconds for further levels of the weight.
    pub after: f64,
}

/// What the gauges show.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// The share of the job that is done, or 0 before it has begun.
    pub done: f64,
    pub is_indexing: bool,
    /// The terms that were indexed since the last reading.
    pub indexed: u64,
}

pub(super) struct Timer {
    workload: Workload,
    /// The seconds spent on the weight, and the share of it that is shown as done.
    spent: f64,
    pub fraction: f64,
    pub left: Option<f64>,
    /// The seconds since the job was named that did not go into indexes.
    working: f64,
    /// The job's share when it was first seen to move, and now.
    first: Option<f64>,
    done: f64,
    /// `working` and `done` at each [`WARMING_SHARE`] of the part that is timed.
    timed: VecDeque<(f64, f64)>,
    /// Whether an earlier process has done a part of the job.
    is_resumed: bool,
    indexing: f64,
    indexed: u64,
}

impl Timer {
    pub fn new(workload: Workload) -> Self {
        Self {
            workload,
            spent: 0.0,
            fraction: 0.0,
            left: None,
            working: 0.0,
            first: None,
            timed: VecDeque::new(),
            done: 0.0,
            is_resumed: false,
            indexing: 0.0,
            indexed: 0,
        }
    }

    /// Goes on from an earlier process.
    pub fn resumed(self, spent: f64, fraction: f64) -> Self {
        Self { spent, fraction, is_resumed: true, ..self }
    }

    /// Names the next job of the same weight, or the same one again after a round of guesses.
    pub fn go_on(&mut self, workload: Workload, pace: &mut Pace) {
        pace.learn_indexing(self.indexed, self.indexing);
        let Self { spent, fraction, left, is_resumed, .. } = *self;
        *self = Self { spent, fraction, left, is_resumed, ..Self::new(workload) };
    }

    /// Takes in the next `seconds` of the work.
    pub fn advance(&mut self, seconds: f64, reading: Reading, pace: &Pace) {
        self.spent += seconds;
        self.indexed += reading.indexed;
        *if reading.is_indexing { &mut self.indexing } else { &mut self.working } += seconds;
        self.done = self.done.max(reading.done);
        if self.done > 0.0 {
            let first = *self.first.get_or_insert(self.done);
            if self.done >= self.timed.back().map_or(first, |&(_, done)| done) + WARMING_SHARE {
                self.timed.push_back((self.working, self.done));
                while self.timed.get(1).is_some_and(|&(_, done)| done + TIMED_SHARE <= self.done) {
                    self.timed.pop_front();
                }
            }
        }

        let indexes = if self.first.is_none() || reading.is_indexing { self.indexes_left(pace) } else { 0.0 };
        let estimate = indexes + self.job_left(pace);
        let left = self.left.map_or(estimate, |left| (left - seconds).max(0.0));
        // Near the end, the time spent is no measure of how fast the estimate may change.
        let lag = STEADYING_SHARE * self.spent.min(4.0 * left);
        let left = left + (estimate - left) * (seconds / (seconds + lag)).min(1.0);
        if left.is_finite() {
            self.left = Some(left);
            self.fraction = self.fraction.max((self.spent / (self.spent + left)).min(NEARLY_DONE));
        }
    }

    fn indexes_left(&self, pace: &Pace) -> f64 {
        let all = self.workload.unindexed.max(1);
        let done = (self.indexed as f64 / all as f64).min(1.0);
        blend(pace.indexing_seconds(all), self.indexing, done) * (1.0 - done)
    }

    /// The seconds that are left once the indexes are there.
    pub fn job_left(&self, pace: &Pace) -> f64 {
        let expected = pace.seconds(self.workload.job);
        let whole = match self.timed.front() {
            Some(&(since, from)) => blend(expected, self.working - since, self.done - from),
            // A job that has hardly moved in this time takes several times as long.
            None => expected.max(2.0 * self.working),
        };
        whole * (1.0 - self.done) + self.workload.after
    }

    /// Whether its job has begun.
    pub fn has_moved(&self) -> bool {
        self.first.is_some()
    }

    /// Ends the job, and lets `pace` learn from it.
    pub fn finish(&mut self, pace: &mut Pace) {
        let before = self.first.filter(|_| self.is_resumed).unwrap_or(0.0);
        if before < 1.0 - TELLING_SHARE {
            pace.learn(self.workload.job, self.working / (1.0 - before));
        }
        self.is_resumed = false;
        self.go_on(self.workload, pace);
    }
}

/// The seconds for a whole job that was `expected` to take so many, if this `share` has taken `seconds`.
fn blend(expected: f64, seconds: f64, share: f64) -> f64 {
    if seconds <= 0.0 || share <= 0.0 || expected <= 0.0 {
        return expected;
    }
    let measured = seconds / share;
    let trust = share.powi(2) / (share.powi(2) + TELLING_SHARE.powi(2));
    expected.powf(1.0 - trust) * measured.powf(trust)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A weight of 100 s: 4 of guesses, 16 for an index, and a job whose gauge is uneven.
    fn reading(tick: u32) -> Reading {
        let share = (f64::from(tick) / 10.0 - 20.0).max(0.0) / 80.0;
        let is_indexing = (41..=200).contains(&tick);
        Reading {
            done: share + (40.0 * share).sin() / 45.0,
            is_indexing,
            indexed: if is_indexing { 1 << 20 } else { 0 },
        }
    }

    #[test]
    fn the_share_only_rises_and_the_time_left_settles_whatever_the_forecast() {
        for (forecast, settled) in [(60e9, 100), (130e9, 100), (8e9, 400), (800e9, 400)] {
            let job = Labour::Looking { cost: forecast, terms: 1, is_cramped: false };
            let mut timer = Timer::new(Workload { job, unindexed: 160 << 20, after: 0.0 });
            let mut pace = Pace::default();
            for tick in 1..=1000 {
                let before = timer.fraction;
                timer.advance(0.1, reading(tick), &pace);
                let ratio = timer.left.unwrap() / (f64::from(1000 - tick) / 10.0);
                assert!(before <= timer.fraction && timer.fraction < 1.0);
                assert!(
                    !(settled..930).contains(&tick) || (0.5..2.0).contains(&ratio),
                    "{forecast}, {tick}: {ratio}"
                );
            }
            assert!(timer.fraction > 0.97);
            timer.finish(&mut pace);
            assert!(
                (pace.seconds(job) - 84.0).abs() < 0.2
                    && (pace.indexing_seconds(160 << 20) - 16.0).abs() < 0.2
            );
        }
    }
}
