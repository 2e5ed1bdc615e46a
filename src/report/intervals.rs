//! Running totals as rates over time.

use super::timeline::seconds;
use crate::stats::{History, Sample};

/// The most intervals that a run is cut into.
const INTERVALS: f64 = 100.0;

/// What some totals have gained between two samples.
pub(super) struct Interval<const N: usize> {
    pub from: f64,
    pub to: f64,
    pub gains: [u64; N],
}

impl<const N: usize> Interval<N> {
    /// The run in stretches long enough for a steady rate. Together they hold all of the `totals`.
    pub fn all(history: &History, totals: impl Fn(&Sample) -> [u64; N]) -> Vec<Self> {
        let end = history.latest().seconds;
        let mut intervals: Vec<Self> = Vec::new();
        let mut most = [0_u64; N];
        for sample in &history.samples {
            // Totals fall when a level is given up, but work once done stays done.
            let (before, now) = (most, totals(sample));
            most = std::array::from_fn(|kind| before[kind].max(now[kind]));
            let from = intervals.last().map_or(0.0, |last| last.to);
            let next = Self {
                from,
                to: sample.seconds,
                gains: std::array::from_fn(|kind| most[kind] - before[kind]),
            };
            match intervals.last_mut() {
                Some(last) if (last.to - last.from).min(end - last.to) <= end / INTERVALS => {
                    last.to = next.to;
                    last.gains = std::array::from_fn(|kind| last.gains[kind] + next.gains[kind]);
                }
                _ => intervals.push(next),
            }
        }
        intervals
    }

    /// A gain of this interval, per second.
    pub fn rate(&self, gain: u64) -> f64 {
        if self.to > self.from { gain as f64 / (self.to - self.from) } else { 0.0 }
    }

    /// The rate of some `gain` as steps.
    pub fn steps(intervals: &[Self], gain: impl Fn(&[u64; N]) -> u64) -> Vec<(f64, f64)> {
        let step = |interval: &Self| {
            [interval.from, interval.to].map(|at| (at, interval.rate(gain(&interval.gains))))
        };
        intervals.iter().flat_map(step).collect()
    }

    /// Its ends, its gains and their rates, as CSV cells.
    pub fn cells(&self) -> Vec<String> {
        let gains = self.gains.map(|gain| gain.to_string());
        let rates = self.gains.map(|gain| format!("{:.0}", self.rate(gain)));
        [self.from, self.to].map(seconds).into_iter().chain(gains).chain(rates).collect()
    }

    /// The names of [`Self::cells`], for totals with these names.
    pub fn header(names: [&str; N]) -> Vec<String> {
        let rates = names.map(|name| format!("{name}_per_second"));
        ["from_seconds", "to_seconds"].into_iter().chain(names).map(String::from).chain(rates).collect()
    }
}
