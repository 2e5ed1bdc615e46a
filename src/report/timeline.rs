//! The charts that follow the samples over time, and the marks on their axes.

use super::Run;
use super::axis::{Axis, is_steep};
use super::chart::Dash::{Dashed, Dotted, Solid};
use super::chart::Shape::{Area, Line};
use super::chart::{
    BLUE, Chart, GREEN, INK, MIST, ORANGE, PINK, Panel, RED, RUN_COLORS, Rule, SILVER, Series,
};
use super::table::Table;
use super::unit::Unit;
use crate::stats::{Counts, History, MarkKind, Sample};

pub(super) const TIME: &str = "search time";

/// What became of the vectors, as running totals.
pub(super) fn events(history: &History) -> Chart {
    let series = |label, color, shape, count: fn(&Counts) -> u64| {
        Series::new(label, color, shape, over_time(history, |sample| count(&sample.counts)))
    };
    let totals = || {
        vec![
            series("new", BLUE, Line(Solid), |counts| counts.new),
            series("again", ORANGE, Line(Dashed), |counts| counts.again),
            series("undefined", GREEN, Line(Solid), |counts| counts.undefined),
            series("lookups = new + again", INK, Line(Dotted), Counts::lookups),
            series("looked at", PINK, Line(Dashed), |counts| counts.looked),
        ]
    };
    let panel = |log: bool, series: Vec<Series>| {
        let x = if log { Axis::log(TIME, Unit::Seconds, places(&series)) } else { time_axis(history) };
        marked(Panel::new(x, |values| scale(log)("vectors so far", Unit::Count, values), series), history)
    };
    let mut all = totals();
    all.push(series("waiting", MIST, Area, |counts| counts.waiting));
    let mut panels = vec![panel(false, all)];
    let times = places(&totals());
    let is_long = times.iter().any(|&time| 10.0 * time < history.latest().seconds);
    panels.extend((is_long && is_exponential(history)).then(|| panel(true, totals())));
    Chart {
        name: "events",
        title: "What became of the vectors",
        caption: "Running totals. A computed vector is new, is known already (again), or is undefined. \
                  Until its partition is sifted, a candidate waits and is neither new nor again. \
                  The look-ahead tries operands without storing them (looked at). Where levels grow \
                  fast, logarithmic axes show the early ones.",
        columns: 1,
        panels,
        data: samples_table(history, |Sample { counts, .. }| {
            [counts.figures(), vec![("lookups", counts.lookups()), ("computed", counts.computed())]].concat()
        }),
    }
}

/// The stored terms of several runs, against time and against work.
pub(super) fn growth(runs: &[Run]) -> Chart {
    let histories = || runs.iter().map(|run| &run.outcome.history);
    let panel = |log: bool, title: &str, unit, place: fn(&Sample) -> f64| {
        let line = |(number, run): (usize, &Run)| {
            let points = stored(&run.outcome.history).map(|(sample, terms)| (place(sample), terms as f64));
            let dash = [Solid, Dashed, Dotted][number % 3];
            Series::new(&run.name, RUN_COLORS[number % RUN_COLORS.len()], Line(dash), points)
        };
        let series: Vec<_> = runs.iter().enumerate().map(line).collect();
        let x = scale(log)(title, unit, places(&series));
        Panel::new(x, |values| scale(log)("stored terms", Unit::Count, values), series)
    };
    let pair = |log| {
        [
            panel(log, TIME, Unit::Seconds, |sample| sample.seconds),
            panel(log, "vectors computed", Unit::Count, |sample| vectors(&sample.counts) as f64),
        ]
    };
    let steep = histories().any(is_exponential) || differ_widely(histories());
    let rows = runs.iter().flat_map(|run| {
        stored(&run.outcome.history).map(|(sample, terms)| {
            let counts = [sample.weight, terms, vectors(&sample.counts)].map(|count| count.to_string());
            [run.name.clone(), seconds(sample.seconds)].into_iter().chain(counts).collect()
        })
    });
    Chart {
        name: "growth",
        title: "Growth of the stored terms",
        caption: "The further left a curve, the sooner its run has a given number of terms. On the right, \
                  work takes the place of time, so the machine's speed plays no part.",
        columns: 2,
        panels: [false].into_iter().chain(steep.then_some(true)).flat_map(pair).collect(),
        data: Table::new(1, ["run", "seconds", "weight", "terms", "vectors"], rows),
    }
}

/// The vectors computed, with those that still wait.
pub(super) fn vectors(counts: &Counts) -> u64 {
    counts.computed() + counts.waiting
}

/// Each sample with the number of terms stored then. Adding a row empties the levels.
fn stored(history: &History) -> impl Iterator<Item = (&Sample, u64)> {
    let mut restarts = history.marks.iter().filter(|mark| mark.kind == MarkKind::Refined).peekable();
    let mut dropped = 0;
    let mut before = 0;
    history.samples.iter().map(move |sample| {
        while restarts.next_if(|mark| mark.seconds < sample.seconds).is_some() {
            dropped = before;
        }
        before = sample.counts.new;
        (sample, sample.counts.new.saturating_sub(dropped))
    })
}

/// Whether the work grows so fast with the weight that linear axes hide the early levels.
fn is_exponential(history: &History) -> bool {
    let work = history.weights.iter().map(|record| Counts::from(record).work() as f64);
    is_steep(&work.collect::<Vec<_>>())
}

/// Whether one run did so much more work than another that a linear axis hides the smaller.
fn differ_widely<'a>(histories: impl Iterator<Item = &'a History> + Clone) -> bool {
    let work = histories.map(|history| history.latest().counts.computed());
    work.clone().max().map(|most| most / 10) > work.min()
}

fn scale(log: bool) -> fn(&str, Unit, Vec<f64>) -> Axis {
    if log { Axis::log } else { Axis::linear }
}

/// `panel` with a rule at each level's end, spill, resume and added row.
pub(super) fn marked(panel: Panel, history: &History) -> Panel {
    // A weight that was looked at and then stored gets one rule.
    let is_stored = |weight| history.weights.iter().any(|record| record.weight == weight && record.stored);
    let marks = history.marks.iter().filter(|mark| !matches!(mark.kind, MarkKind::Looked(w) if is_stored(w)));
    let rules = marks.filter(|mark| (panel.x.min..=panel.x.max).contains(&mark.seconds)).map(|mark| {
        let (kind, color, dash, weight) = match mark.kind {
            MarkKind::Stored(weight) => ("level stored", SILVER, Solid, Some(weight)),
            MarkKind::Looked(weight) => ("look-ahead done", SILVER, Dashed, Some(weight)),
            MarkKind::Spill => ("spill to disk", RED, Dotted, None),
            MarkKind::Resume => ("resume", INK, Dashed, None),
            MarkKind::Refined => ("row added", GREEN, Dotted, None),
        };
        Rule { at: mark.seconds, kind, color, dash, label: weight.map(|weight| weight.to_string()) }
    });
    Panel { rules: rules.collect(), ..panel }
}

/// The x of each point of `series` that is not zero.
fn places(series: &[Series]) -> Vec<f64> {
    series
        .iter()
        .flat_map(|series| &series.points)
        .filter(|point| point.0 > 0.0 && point.1 > 0.0)
        .map(|point| point.0)
        .collect()
}

/// A linear axis for the whole run.
pub(super) fn time_axis(history: &History) -> Axis {
    Axis::linear(TIME, Unit::Seconds, [history.latest().seconds])
}

pub(super) fn over_time(history: &History, figure: impl Fn(&Sample) -> u64) -> Vec<(f64, f64)> {
    // The first sample stands for the time of setting up too.
    let start = history.samples.first().map(|first| (0.0, figure(first) as f64));
    start
        .into_iter()
        .chain(history.samples.iter().map(|sample| (sample.seconds, figure(sample) as f64)))
        .collect()
}

/// A row for each sample: its time, its weight and its `figures`.
pub(super) fn samples_table(
    history: &History,
    figures: impl Fn(&Sample) -> Vec<(&'static str, u64)>,
) -> Table {
    let names = figures(&Sample::default()).into_iter().map(|figure| figure.0);
    let rows = history.samples.iter().map(|sample| {
        let values = figures(sample).into_iter().map(|figure| figure.1.to_string());
        [seconds(sample.seconds), sample.weight.to_string()].into_iter().chain(values).collect()
    });
    Table::new(0, ["seconds", "weight"].into_iter().chain(names), rows)
}

/// A time as a CSV cell.
pub(super) fn seconds(seconds: f64) -> String {
    format!("{seconds:.6}")
}
