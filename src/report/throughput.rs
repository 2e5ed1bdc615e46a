//! The rate of work over time.

use super::axis::Axis;
use super::chart::Shape::{Area, Line};
use super::chart::{Chart, Dash, GREEN, INK, ORANGE, PINK, Panel, SKY, Series};
use super::intervals::Interval;
use super::table::Table;
use super::timeline::{marked, time_axis, vectors};
use super::unit::Unit;
use crate::stats::{History, Sample};

pub(super) fn chart(history: &History) -> Chart {
    let names = ["vectors", "lookups", "looked", "indexed"];
    let layers = [
        ("vectors computed", SKY),
        ("vectors looked up", ORANGE),
        ("operands tried", PINK),
        ("terms indexed", GREEN),
    ];
    let totals = |Sample { counts, traffic, .. }: &Sample| {
        [vectors(counts), counts.lookups(), counts.looked, traffic.indexed]
    };
    let intervals = Interval::all(history, totals);

    // Each layer is the sum up to its kind, so the tallest is drawn first.
    let present =
        (0..layers.len()).rev().filter(|&kind| intervals.iter().any(|interval| interval.gains[kind] > 0));
    let layer = |kind: usize| {
        let steps = Interval::steps(&intervals, |gains| gains[..=kind].iter().sum());
        Series::new(layers[kind].0, layers[kind].1, Area, steps)
    };
    let mut series: Vec<_> = present.map(layer).collect();
    let end = history.latest().seconds;
    let all: u64 = intervals.iter().flat_map(|interval| interval.gains).sum();
    let mean = if end > 0.0 { all as f64 / end } else { 0.0 };
    series.push(Series::new("mean over the run", INK, Line(Dash::Dashed), [(0.0, mean), (end, mean)]));

    let y = |values| Axis::linear("steps per second", Unit::Count, values);
    let title = format!("{} steps per second on average", Unit::Count.show(mean));
    Chart {
        name: "throughput",
        title: "Work in each second",
        caption: "The kinds of work are stacked. Storing takes turns: it computes a round of candidates, and then \
                  looks them up, one partition at a time. The look-ahead indexes the stored terms, and then tries \
                  operands. Steps of different kinds differ in cost.",
        columns: 1,
        panels: vec![Panel { title, ..marked(Panel::new(time_axis(history), y, series), history) }],
        data: Table::new(
            0,
            Interval::header(names).iter().map(String::as_str),
            intervals.iter().map(Interval::cells),
        ),
    }
}
