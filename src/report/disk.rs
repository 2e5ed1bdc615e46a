//! The size of the run folder, and the reads and writes there.

use super::axis::Axis;
use super::chart::Dash::{Dashed, Solid};
use super::chart::Shape::{Area, Line};
use super::chart::{BLUE, Chart, ORANGE, Panel, SKY, Series};
use super::intervals::Interval;
use super::timeline::{marked, over_time, samples_table, time_axis};
use super::unit::Unit;
use crate::stats::History;

/// `None` for a run without a folder.
pub(super) fn chart(history: &History) -> Option<Chart> {
    let peak = history.samples.iter().map(|sample| sample.memory.disk).max().filter(|&bytes| bytes > 0)?;
    let show = |bytes: u64| Unit::Bytes.show(bytes as f64);
    let panel = |title: String, unit: &str, series| {
        let panel = Panel::new(time_axis(history), |values| Axis::linear(unit, Unit::Bytes, values), series);
        Panel { title, ..marked(panel, history) }
    };
    let latest = history.latest();
    let size = panel(
        format!("The run folder: {} at its peak, and {} at the end", show(peak), show(latest.memory.disk)),
        "bytes",
        vec![Series::new("run folder", SKY, Area, over_time(history, |sample| sample.memory.disk))],
    );
    let intervals = Interval::all(history, |sample| [sample.traffic.read, sample.traffic.written]);
    let traffic = panel(
        format!("{} read, and {} written", show(latest.traffic.read), show(latest.traffic.written)),
        "bytes per second",
        vec![
            Series::new("read", BLUE, Line(Solid), Interval::steps(&intervals, |gains| gains[0])),
            Series::new("written", ORANGE, Line(Dashed), Interval::steps(&intervals, |gains| gains[1])),
        ],
    );
    Some(Chart {
        name: "disk",
        title: "Disk use and traffic",
        caption: "The folder grows while candidates wait or an index is sorted, and shrinks when that is done. \
                  Reads include those that the system serves from its page cache.",
        columns: 1,
        panels: vec![size, traffic],
        data: samples_table(history, |sample| {
            vec![
                ("disk", sample.memory.disk),
                ("read", sample.traffic.read),
                ("written", sample.traffic.written),
            ]
        }),
    })
}
