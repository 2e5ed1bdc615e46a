//! The rate of work over time.

use super::axis::Axis;
use super::chart::Dash::{Dashed, Solid};
use super::chart::Shape::{Area, Line};
use super::chart::{Chart, INK, ORANGE, PINK, Panel, SKY, Series};
use super::table::Table;
use super::timeline::{marked, seconds, time_axis, vectors};
use super::unit::Unit;
use crate::stats::{History, Sample};

/// The most intervals that a run is cut into.
const INTERVALS: f64 = 100.0;

// The kinds of work, as places in `Interval::work`.
const VECTORS: usize = 0;
const LOOKUPS: usize = 1;
const LOOKED: usize = 2;

/// The work done between two samples.
struct Interval {
    from: f64,
    to: f64,
    work: [u64; 3],
}

impl Interval {
    fn rate(&self, kind: usize) -> f64 {
        if self.to > self.from { self.work[kind] as f64 / (self.to - self.from) } else { 0.0 }
    }

    fn extend(&mut self, next: &Self) {
        self.to = next.to;
        self.work = std::array::from_fn(|kind| self.work[kind] + next.work[kind]);
    }
}

/// The run in stretches long enough for a steady rate. Together they hold all of its work.
fn intervals(history: &History) -> Vec<Interval> {
    let end = history.latest().seconds;
    let mut intervals: Vec<Interval> = Vec::new();
    let mut most = [0_u64; 3];
    for Sample { seconds, counts, .. } in &history.samples {
        // Totals fall when a level is given up, but work once done stays done.
        let before = most;
        let now = [vectors(counts), counts.lookups(), counts.looked];
        most = std::array::from_fn(|kind| before[kind].max(now[kind]));
        let from = intervals.last().map_or(0.0, |last| last.to);
        let next =
            Interval { from, to: *seconds, work: std::array::from_fn(|kind| most[kind] - before[kind]) };
        match intervals.last_mut() {
            Some(last) if (last.to - last.from).min(end - last.to) <= end / INTERVALS => last.extend(&next),
            _ => intervals.push(next),
        }
    }
    intervals
}

pub(super) fn chart(history: &History) -> Chart {
    let intervals = intervals(history);
    let mut whole = Interval { from: 0.0, to: 0.0, work: [0; 3] };
    intervals.iter().for_each(|interval| whole.extend(interval));
    let steps = |label, color, shape, kind, intervals: &[Interval]| {
        let points = intervals.iter().flat_map(|i| [(i.from, i.rate(kind)), (i.to, i.rate(kind))]);
        Series::new(label, color, shape, points)
    };
    let panel = |what: &str, kind, mut series: Vec<Series>| {
        series.push(steps("mean over the run", INK, Line(Dashed), kind, std::slice::from_ref(&whole)));
        let y = |values| Axis::linear(&format!("{what} per second"), Unit::Count, values);
        let title = format!("{} {what} per second on average", Unit::Count.show(whole.rate(kind)));
        Panel { title, ..marked(Panel::new(time_axis(history), y, series), history) }
    };
    let storing = vec![
        steps("vectors computed", SKY, Area, VECTORS, &intervals),
        steps("lookups", ORANGE, Line(Solid), LOOKUPS, &intervals),
    ];
    let mut panels = vec![panel("vectors", VECTORS, storing)];
    if whole.work[LOOKED] > 0 {
        panels.push(panel(
            "operands",
            LOOKED,
            vec![steps("operands looked at", PINK, Area, LOOKED, &intervals)],
        ));
    }
    let row = |interval: &Interval| {
        let rates = [VECTORS, LOOKUPS, LOOKED].map(|kind| format!("{:.0}", interval.rate(kind)));
        let ends = [interval.from, interval.to].map(seconds);
        ends.into_iter().chain(interval.work.map(|count| count.to_string())).chain(rates).collect()
    };
    let header = ["from_seconds", "to_seconds", "vectors", "lookups", "looked"];
    let rates = ["vectors_per_second", "lookups_per_second", "looked_per_second"];
    Chart {
        name: "throughput",
        title: "Vectors computed in each second",
        caption: "The search takes turns. It computes a round of candidates and drops the recent duplicates; \
                  then it looks up the rest, one partition at a time, and computes nothing.",
        columns: 1,
        panels,
        data: Table::new(0, header.into_iter().chain(rates), intervals.iter().map(row)),
    }
}
