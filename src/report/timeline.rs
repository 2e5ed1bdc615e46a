//! The charts that follow the samples over time, and the marks on their axes.

use super::Run;
use super::axis::{Axis, is_steep};
use super::chart::Dash::{Dashed, Dotted, Solid};
use super::chart::Shape::{Area, Line};
use super::chart::{
    BLUE, Chart, GREEN, INK, MIST, ORANGE, PINK, Panel, RED, Rule, SILVER, SKY, Series, YELLOW,
};
use super::table::Table;
use super::unit::Unit;
use crate::stats::{Counts, History, MarkKind, Memory, Sample};

const TIME: &str = "search time";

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
    panels.extend(is_exponential(history).then(|| panel(true, totals())));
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

/// Bytes by structure: stacked to show the sum, and apart to show the small ones.
pub(super) fn memory(history: &History) -> Chart {
    type Gauge = fn(&Memory) -> u64;
    let structures: [(&str, _, Gauge); 7] = [
        ("levels", BLUE, |memory| memory.levels),
        ("cache", SKY, |memory| memory.cache),
        ("buffers", ORANGE, |memory| memory.buffers),
        ("agenda", GREEN, |memory| memory.agenda),
        ("decomposition lists", PINK, |memory| memory.lists),
        ("interned values", YELLOW, |memory| memory.values),
        ("lattices", SILVER, |memory| memory.lattices),
    ];
    let peak = |gauge: Gauge| history.samples.iter().map(|sample| gauge(&sample.memory)).max().unwrap_or(0);
    let structures: Vec<_> = structures.into_iter().filter(|structure| peak(structure.2) > 0).collect();
    let line = |label: &str, color, dash, gauge: Gauge| {
        Series::new(label, color, Line(dash), over_time(history, |sample| gauge(&sample.memory)))
    };

    // Each layer is the sum up to its structure, so the tallest is drawn first.
    let layer = |top: usize| {
        let sum = |sample: &Sample| structures[..=top].iter().map(|s| s.2(&sample.memory)).sum();
        Series::new(structures[top].0, structures[top].1, Area, over_time(history, sum))
    };
    let mut stacked: Vec<_> = (0..structures.len()).rev().map(layer).collect();
    stacked.push(line("resident size", INK, Solid, |memory| memory.resident));
    let used = stacked.iter().flat_map(|series| &series.points).map(|point| point.1).fold(0.0, f64::max);
    let budget = history.latest().memory.budget as f64;
    let mut title = "In memory, stacked".to_owned();
    // A budget far above the use would flatten everything else.
    if peak(|memory| memory.budget) as f64 <= 4.0 * used || budget <= 4.0 * used {
        stacked.push(line("budget", RED, Dashed, |memory| memory.budget));
    } else {
        title += &format!(" (the budget of {} is off the scale)", Unit::Bytes.show(budget));
    }
    let mut apart: Vec<_> =
        structures.iter().map(|&(label, color, gauge)| line(label, color, Solid, gauge)).collect();
    apart.push(line("disk", INK, Dashed, |memory| memory.disk));

    let x = time_axis(history);
    let within = |values: Vec<f64>| values.into_iter().map(|value| value.min(4.0 * used));
    let stacked = Panel::new(x.clone(), |values| Axis::linear("bytes", Unit::Bytes, within(values)), stacked);
    let apart = Panel::new(x, |values| Axis::log("bytes", Unit::Bytes, values), apart);
    let on_disk = if peak(|memory| memory.disk) > 0 { ", and the run folder on disk" } else { "" };
    Chart {
        name: "memory",
        title: "Memory by structure",
        caption: "Above, the structures add up to what the search holds; the resident size is what the \
                  system reports for the whole process. Below, the same structures stand alone on a \
                  logarithmic scale, beside the run folder; a gap in a line is zero.",
        columns: 1,
        panels: vec![
            Panel { title, ..marked(stacked, history) },
            Panel { title: format!("Each structure alone{on_disk}"), ..marked(apart, history) },
        ],
        data: samples_table(history, |sample| sample.memory.figures()),
    }
}

/// The stored terms of several runs, against time and against work.
pub(super) fn growth(runs: &[Run]) -> Chart {
    let colors = [BLUE, ORANGE, GREEN, PINK, SKY, RED, INK];
    let histories = || runs.iter().map(|run| &run.outcome.history);
    let panel = |log: bool, title: &str, unit, place: fn(&Sample) -> f64| {
        let line = |(number, run): (usize, &Run)| {
            let points = stored(&run.outcome.history).map(|(sample, terms)| (place(sample), terms as f64));
            let dash = [Solid, Dashed, Dotted][number % 3];
            Series::new(&run.name, colors[number % colors.len()], Line(dash), points)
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
        .filter(|point| point.1 > 0.0)
        .map(|point| point.0)
        .collect()
}

/// A linear axis for the whole run.
pub(super) fn time_axis(history: &History) -> Axis {
    Axis::linear(TIME, Unit::Seconds, [history.latest().seconds])
}

fn over_time(history: &History, figure: impl Fn(&Sample) -> u64) -> Vec<(f64, f64)> {
    history.samples.iter().map(|sample| (sample.seconds, figure(sample) as f64)).collect()
}

/// A row for each sample: its time, its weight and its `figures`.
fn samples_table(history: &History, figures: impl Fn(&Sample) -> Vec<(&'static str, u64)>) -> Table {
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
