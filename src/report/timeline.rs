//! The charts that have time on their x axis.

use super::Run;
use super::axis::Axis;
use super::chart::Dash::{Dashed, Dotted, Solid};
use super::chart::Shape::{Area, Line};
use super::chart::{
    BLUE, Chart, GREEN, GREY, INK, ORANGE, PINK, Panel, RED, Rule, SILVER, SKY, Series, YELLOW,
};
use super::table::Table;
use super::unit::Unit;
use crate::stats::{Counts, History, MarkKind, Memory, Sample};

const TIME: &str = "search time";

/// What became of the vectors, as running totals.
pub(super) fn events(history: &History) -> Chart {
    let line = |label, color, dash, count: fn(&Counts) -> u64| {
        Series::new(label, color, Line(dash), over_time(history, |sample| count(&sample.counts)))
    };
    let series = vec![
        line("new", BLUE, Solid, |counts| counts.new),
        line("again", ORANGE, Solid, |counts| counts.again),
        line("undefined", GREEN, Solid, |counts| counts.undefined),
        line("lookups = new + again", INK, Dashed, Counts::lookups),
        line("waiting", GREY, Dotted, |counts| counts.waiting),
        line("looked at", PINK, Dashed, |counts| counts.looked),
    ];
    let exponential = is_exponential(history);
    let x = scale(exponential)(TIME, Unit::Seconds, times(history));
    let panel = Panel::new(x, |values| Axis::log("vectors so far", Unit::Count, values), series);
    Chart {
        name: "events",
        title: "What became of the vectors",
        caption: "Running totals. A computed vector is new, is known already (again), or is undefined. \
                  Until its partition is sifted, a candidate waits and is neither new nor again. \
                  The look-ahead tries operands without storing them (looked at).",
        columns: 1,
        panels: vec![marked(panel, history)],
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

    let x = Axis::linear(TIME, Unit::Seconds, times(history));
    let within = |values: Vec<f64>| values.into_iter().map(|value| value.min(4.0 * used));
    let stacked = Panel::new(x.clone(), |values| Axis::linear("bytes", Unit::Bytes, within(values)), stacked);
    let apart = Panel::new(x, |values| Axis::log("bytes", Unit::Bytes, values), apart);
    let on_disk = if peak(|memory| memory.disk) > 0 { ", and the run folder on disk" } else { "" };
    Chart {
        name: "memory",
        title: "Memory by structure",
        caption: "Above, the structures add up to what the search holds; the resident size is what the \
                  system reports for the whole process. Below, the same structures stand alone on a \
                  logarithmic scale, beside the run folder.",
        columns: 1,
        panels: vec![
            Panel { title, ..marked(stacked, history) },
            Panel { title: format!("Each structure alone{on_disk}"), ..marked(apart, history) },
        ],
        data: samples_table(history, |sample| sample.memory.figures()),
    }
}

/// The work done between two samples.
struct Interval {
    from: f64,
    to: f64,
    computed: u64,
    looked: u64,
}

/// The run in stretches long enough for a steady rate. Together they hold all of its work.
fn intervals(history: &History) -> Vec<Interval> {
    const MOST: f64 = 100.0;
    let end = history.latest().seconds;
    let mut intervals: Vec<Interval> = Vec::new();
    let (mut computed, mut looked) = (0, 0);
    for Sample { seconds, counts, .. } in &history.samples {
        let from = intervals.last().map_or(0.0, |last| last.to);
        // A stop may drop waiting candidates, which lowers the total; work once done stays done.
        let more =
            ((counts.work() - counts.looked).saturating_sub(computed), counts.looked.saturating_sub(looked));
        (computed, looked) = (computed + more.0, looked + more.1);
        match intervals.last_mut() {
            Some(last) if (last.to - last.from).min(end - last.to) <= end / MOST => {
                (last.to, last.computed, last.looked) =
                    (*seconds, last.computed + more.0, last.looked + more.1);
            }
            _ => intervals.push(Interval { from, to: *seconds, computed: more.0, looked: more.1 }),
        }
    }
    intervals
}

/// The rate of work.
pub(super) fn throughput(history: &History) -> Chart {
    let intervals = intervals(history);
    let rate = |count: u64, seconds: f64| if seconds > 0.0 { count as f64 / seconds } else { 0.0 };
    let panel = |what: &str, label: &str, color, count: fn(&Interval) -> u64| {
        let steps =
            intervals.iter().flat_map(|i| [i.from, i.to].map(|at| (at, rate(count(i), i.to - i.from))));
        let (total, end) = (intervals.iter().map(count).sum(), history.latest().seconds);
        let mean = rate(total, end);
        let series = vec![
            Series::new(label, color, Area, steps),
            Series::new("mean over the run", INK, Line(Dashed), [(0.0, mean), (end, mean)]),
        ];
        let x = Axis::linear(TIME, Unit::Seconds, times(history));
        let y = |values| Axis::linear(&format!("{what} per second"), Unit::Count, values);
        let [total, mean] = [total as f64, mean].map(|count| Unit::Count.show(count));
        let title = format!("{total} {label}, {mean} per second on average");
        Panel { title, ..marked(Panel::new(x, y, series), history) }
    };
    let mut panels = vec![panel("vectors", "vectors computed", SKY, |interval| interval.computed)];
    if history.latest().counts.looked > 0 {
        panels.push(panel("operands", "operands looked at", PINK, |interval| interval.looked));
    }
    let row = |&Interval { from, to, computed, looked }: &Interval| {
        let rates = [computed, looked].map(|count| format!("{:.0}", rate(count, to - from)));
        [[seconds(from), seconds(to)], [computed.to_string(), looked.to_string()], rates].concat()
    };
    let header =
        ["from_seconds", "to_seconds", "computed", "looked", "computed_per_second", "looked_per_second"];
    Chart {
        name: "throughput",
        title: "Vectors computed in each second",
        caption: "A vector counts when it is computed, even if it then waits. The rate falls while the \
                  waiting candidates are sifted for duplicates, and during checkpoints.",
        columns: 1,
        panels,
        data: Table::new(0, header, intervals.iter().map(row)),
    }
}

/// The stored terms of several runs, against time and against work.
pub(super) fn growth(runs: &[Run]) -> Chart {
    let colors = [BLUE, ORANGE, GREEN, PINK, SKY, RED, INK];
    let histories = || runs.iter().map(|run| &run.outcome.history);
    let scale = scale(histories().any(is_exponential) || differ_widely(histories()));
    let panel = |title: &str, unit, place: fn(&Sample) -> f64| {
        let line = |(number, run): (usize, &Run)| {
            let points = stored(&run.outcome.history).map(|(sample, terms)| (place(sample), terms as f64));
            let dash = [Solid, Dashed, Dotted][number % 3];
            Series::new(&run.name, colors[number % colors.len()], Line(dash), points)
        };
        let series: Vec<_> = runs.iter().enumerate().map(line).collect();
        let shown = series.iter().flat_map(|series| &series.points).filter(|point| point.1 > 0.0);
        let x = scale(title, unit, shown.map(|point| point.0).collect());
        Panel::new(x, |values| scale("stored terms", Unit::Count, values), series)
    };
    let rows = runs.iter().flat_map(|run| {
        stored(&run.outcome.history).map(|(sample, terms)| {
            let counts = [sample.weight, terms, sample.counts.computed()].map(|count| count.to_string());
            [run.name.clone(), seconds(sample.seconds)].into_iter().chain(counts).collect()
        })
    });
    Chart {
        name: "growth",
        title: "Growth of the stored terms",
        caption: "The further left a curve, the sooner its run has a given number of terms. The second \
                  panel counts work in place of time, and so does not depend on the machine.",
        columns: 2,
        panels: vec![
            panel(TIME, Unit::Seconds, |sample| sample.seconds),
            panel("vectors computed", Unit::Count, |sample| sample.counts.computed() as f64),
        ],
        data: Table::new(1, ["run", "seconds", "weight", "terms", "computed"], rows),
    }
}

/// Each sample with the number of terms stored then. Adding a row empties the levels.
fn stored(history: &History) -> impl Iterator<Item = (&Sample, u64)> {
    let mut restarts = history.marks.iter().filter(|mark| mark.kind == MarkKind::Refined).peekable();
    let (mut dropped, mut before) = (0, 0);
    history.samples.iter().map(move |sample| {
        while restarts.next_if(|mark| mark.seconds < sample.seconds).is_some() {
            dropped = before;
        }
        before = sample.counts.new;
        (sample, sample.counts.new.saturating_sub(dropped))
    })
}

/// Whether half of the levels end within the first fiftieth of the run, where a linear axis hides them.
fn is_exponential(history: &History) -> bool {
    let ends: Vec<_> = history.marks.iter().filter(|mark| weight_of(mark.kind).is_some()).collect();
    ends.get(ends.len() / 2).is_some_and(|middle| middle.seconds < history.latest().seconds / 50.0)
}

/// Whether one run is so much longer than another that a linear axis hides the shorter.
fn differ_widely<'a>(histories: impl Iterator<Item = &'a History> + Clone) -> bool {
    let lengths = histories.map(|history| history.latest().seconds);
    lengths.clone().fold(0.0, f64::max) > 10.0 * lengths.fold(f64::INFINITY, f64::min)
}

fn scale(log: bool) -> fn(&str, Unit, Vec<f64>) -> Axis {
    if log { Axis::log } else { Axis::linear }
}

fn weight_of(kind: MarkKind) -> Option<u64> {
    match kind {
        MarkKind::Stored(weight) | MarkKind::Looked(weight) => Some(weight),
        _ => None,
    }
}

/// `panel` with a rule at each level's end, spill, resume and added row.
fn marked(panel: Panel, history: &History) -> Panel {
    let rules = history.marks.iter().filter(|mark| mark.seconds >= panel.x.min).map(|mark| {
        let (kind, color, dash) = match mark.kind {
            MarkKind::Stored(_) => ("level stored", SILVER, Solid),
            MarkKind::Looked(_) => ("look-ahead done", SILVER, Dashed),
            MarkKind::Spill => ("spill to disk", RED, Dotted),
            MarkKind::Resume => ("resume", INK, Dashed),
            MarkKind::Refined => ("row added", GREEN, Dotted),
        };
        Rule { at: mark.seconds, kind, color, dash, label: weight_of(mark.kind).map(|w| w.to_string()) }
    });
    Panel { rules: rules.collect(), ..panel }
}

fn times(history: &History) -> Vec<f64> {
    history.samples.iter().map(|sample| sample.seconds).collect()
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
