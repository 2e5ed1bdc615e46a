//! What each weight took, as a chart and as a table.

use plotters::style::RGBColor;

use super::axis::{Axis, is_steep};
use super::chart::{BLUE, Chart, Dash, GREEN, GREY, ORANGE, PINK, Panel, Series, Shape, pale};
use super::table::Table;
use super::text::grouped;
use super::timeline::seconds;
use super::unit::Unit;
use crate::stats::{Counts, History, MarkKind, WeightRecord};

/// With more weights than this, bars are too thin to read and lines take their place.
const MOST_BARS: usize = 24;

type Count = fn(&WeightRecord) -> u64;

const COUNTS: [(&str, RGBColor, Count); 4] = [
    ("new", BLUE, |record| record.new),
    ("again", ORANGE, |record| record.again),
    ("undefined", GREEN, |record| record.undefined),
    ("looked at", PINK, |record| record.looked),
];

/// How far the search got with a weight.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Stored,
    /// Its level or its look-ahead was begun, and is not complete.
    Partial,
    Looked,
}

impl State {
    fn of(record: &WeightRecord, history: &History) -> Self {
        let finished = || history.marks.iter().any(|mark| mark.kind == MarkKind::Looked(record.weight));
        let is_latest = history.latest().weight == record.weight;
        match record {
            WeightRecord { stored: true, .. } => Self::Stored,
            _ if computed(record) == 0 && (!is_latest || finished()) => Self::Looked,
            _ => Self::Partial,
        }
    }

    fn name(self) -> &'static str {
        ["stored", "partial", "looked"][self as usize]
    }
}

pub(super) fn computed(record: &WeightRecord) -> u64 {
    Counts::from(record).computed()
}

pub(super) fn chart(history: &History) -> Chart {
    let records = &history.weights;
    let bars = records.len() <= MOST_BARS;
    let places: Vec<f64> =
        (0..).zip(records).map(|(slot, r)| if bars { slot } else { r.weight } as f64).collect();
    let x = match bars {
        true => Axis::slots("weight", records.iter().map(|record| record.weight.to_string())),
        false => Axis::linear("weight", Unit::Plain, places.clone()),
    };
    let shape = |width, dash| if bars { Shape::Bars(width) } else { Shape::Line(dash) };
    let present =
        |record, upto: usize| COUNTS[..upto].iter().filter(|(.., count)| count(record) > 0).count() as f64;
    let width = 0.8 / records.iter().map(|record| present(record, COUNTS.len())).fold(2.0, f64::max);
    let is_unfinished = |record| State::of(record, history) == State::Partial;
    // An unfinished weight has pale bars. A line ends before it, where it would seem to fall.
    let series = |label, color, shape, points: Vec<(f64, f64)>| {
        let chosen = |unfinished| {
            points.iter().zip(records).filter(move |(_, record)| is_unfinished(record) == unfinished)
        };
        let [finished, unfinished] =
            [false, true].map(|unfinished| chosen(unfinished).map(|(&point, _)| point));
        [
            Series::new(label, color, shape, finished),
            Series::new("", pale(color), if bars { shape } else { Shape::Dots }, unfinished),
        ]
    };
    let counts = COUNTS.iter().enumerate().flat_map(|(at, &(label, color, count))| {
        // The bars that a weight has stand side by side in the middle of its slot.
        let shift = |record| (present(record, at) - (present(record, COUNTS.len()) - 1.0) / 2.0) * width;
        let points =
            places.iter().zip(records).map(|(x, r)| (x + if bars { shift(r) } else { 0.0 }, count(r) as f64));
        series(label, color, shape(width, [Dash::Solid, Dash::Dashed][at % 2]), points.collect())
    });
    let times = places.iter().zip(records).map(|(&x, record)| (x, record.seconds));
    let mut time = Vec::from(series("time spent", GREY, shape(0.4, Dash::Solid), times.collect()));
    let in_work =
        places.iter().zip(records).filter(|(_, r)| r.weight == history.latest().weight && is_unfinished(r));
    let whole = in_work.filter_map(|(&x, record)| Some((x, record.seconds + history.left?)));
    time.push(Series::new(
        "forecast of the whole time",
        GREY,
        if bars { Shape::Outlines(0.4) } else { Shape::Dots },
        whole,
    ));
    let band = |label: &str, color, state: State| {
        let edge = |at: usize, other: Option<usize>, end: f64| {
            other.and_then(|other| places.get(other)).map_or(end, |other| places[at].midpoint(*other))
        };
        let chosen = (0..records.len()).filter(|&at| State::of(&records[at], history) == state);
        let stretches = chosen.map(|at| (edge(at, at.checked_sub(1), x.min), edge(at, Some(at + 1), x.max)));
        Series::new(label, color, Shape::Band, stretches)
    };
    let panel = |title: &str, unit, mut series: Vec<Series>| {
        series.push(band("only looked at, not stored", RGBColor(0xde, 0xdc, 0xee), State::Looked));
        series.push(band("not finished", RGBColor(0xfd, 0xf3, 0xd0), State::Partial));
        let y = |values: Vec<f64>| match is_steep(&values) {
            true => Axis::log(title, unit, values),
            false => Axis::linear(title, unit, values),
        };
        Panel::new(x.clone(), y, series)
    };

    let row = |record: &WeightRecord| {
        let counts = [record.new, record.again, record.undefined, computed(record), record.looked];
        let name = [record.weight.to_string(), State::of(record, history).name().into()];
        name.into_iter()
            .chain(counts.map(|count| count.to_string()))
            .chain([seconds(record.seconds)])
            .collect()
    };
    let header = ["weight", "state", "new", "again", "undefined", "computed", "looked", "seconds"];
    Chart {
        name: "weights",
        title: "Vectors and time by weight",
        caption: "A weight on a white ground has its whole level stored. The look-ahead searches a weight \
                  for the goal without storing it. Pale bars are those of a weight that is not finished, and \
                  will grow.",
        columns: 1,
        panels: vec![panel("vectors", Unit::Count, counts.collect()), panel("time", Unit::Seconds, time)],
        data: Table::new(0, header, records.iter().map(row)),
    }
}

/// A row for each weight and one for the totals, for people to read.
pub(crate) fn table(history: &History) -> Table {
    let row = |weight: String, state: &str, records: &[WeightRecord]| {
        let counts = COUNTS.map(|(.., count)| grouped(records.iter().map(count).sum()));
        let time = Unit::Seconds.show(records.iter().map(|record| record.seconds).sum());
        [weight, state.into()].into_iter().chain(counts).chain([time]).collect()
    };
    let records = &history.weights;
    let rows = records
        .iter()
        .map(|r| row(r.weight.to_string(), State::of(r, history).name(), std::slice::from_ref(r)));
    let total = (!records.is_empty()).then(|| row("total".into(), "", records));
    let header = ["weight", "state"].into_iter().chain(COUNTS.map(|count| count.0)).chain(["time"]);
    Table::new(2, header, rows.chain(total))
}
