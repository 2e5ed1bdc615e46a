//! Each worker's share of the work, its memory and its traffic.

use super::axis::Axis;
use super::chart::{BLUE, Chart, GREEN, GREY, ORANGE, PINK, Panel, SKY, Series, Shape};
use super::table::Table;
use super::text::grouped;
use super::unit::Unit;
use crate::shell::printable;
use crate::stats::{History, WorkerRecord};

/// A bar's name, its colour and its height.
type Figure = (&'static str, plotters::style::RGBColor, fn(&WorkerRecord) -> u64);

const PANELS: [(&str, Unit, &[Figure]); 4] = [
    ("terms", Unit::Count, &[("held of the heaviest level", BLUE, |worker| worker.terms)]),
    ("operands", Unit::Count, &[("tried in the look-ahead", PINK, |worker| worker.looked)]),
    (
        "bytes",
        Unit::Bytes,
        &[("peak memory", GREEN, |worker| worker.memory), ("disk", GREY, |worker| worker.disk)],
    ),
    (
        "bytes",
        Unit::Bytes,
        &[("sent", ORANGE, |worker| worker.sent), ("received", SKY, |worker| worker.received)],
    ),
];

/// A row for each worker, as people read it.
pub(crate) fn table(history: &History) -> Table {
    let looked = history.workers.iter().map(|worker| worker.looked).sum::<u64>().max(1);
    let percent = |share: f64| format!("{:.1}%", 100.0 * share);
    let row = |(worker, number): (&WorkerRecord, u64)| {
        let name = format!("{number}: {}", printable(&worker.address));
        let shares = [percent(worker.share), percent(worker.looked as f64 / looked as f64)];
        let bytes = [worker.memory, worker.budget, worker.disk, worker.sent, worker.received];
        let counts = [name, worker.threads.to_string(), grouped(worker.terms)].into_iter().chain(shares);
        counts.chain(bytes.map(|bytes| Unit::Bytes.show(bytes as f64))).collect()
    };
    let header =
        ["worker", "threads", "terms", "share", "look-ahead", "memory", "budget", "disk", "sent", "received"];
    Table::new(1, header, history.workers.iter().zip(1..).map(row))
}

/// `None` for a run without workers.
pub(super) fn chart(history: &History) -> Option<Chart> {
    let workers = Some(&history.workers).filter(|workers| !workers.is_empty())?;
    let x = Axis::slots("worker", (1..=workers.len()).map(|number| number.to_string()));
    let panel = |(title, unit, figures): (&str, Unit, &[Figure])| {
        let width = 0.7 / figures.len() as f64;
        let bars = |(at, &(label, color, height)): (usize, &Figure)| {
            let shift = (at as f64 - (figures.len() - 1) as f64 / 2.0) * width;
            let points =
                workers.iter().enumerate().map(|(slot, worker)| (slot as f64 + shift, height(worker) as f64));
            Series::new(label, color, Shape::Bars(width), points)
        };
        Panel::new(
            x.clone(),
            |values| Axis::linear(title, unit, values),
            figures.iter().enumerate().map(bars).collect(),
        )
    };
    let row = |worker: &WorkerRecord| {
        let WorkerRecord { terms, looked, memory, budget, disk, sent, received, .. } = *worker;
        let figures = [worker.threads as u64, terms, looked, memory, budget, disk, sent, received];
        [worker.address.clone()].into_iter().chain(figures.map(|figure| figure.to_string())).collect()
    };
    let header = ["worker", "threads", "terms", "looked", "memory", "budget", "disk", "sent", "received"];
    Some(Chart {
        name: "workers",
        title: "Workers",
        caption: "Each worker holds an equal share of a level, and a faster one takes more of the look-ahead. The \
                  figures are since the run last began or resumed.",
        columns: 2,
        panels: PANELS.map(panel).into(),
        data: Table::new(1, header, workers.iter().map(row)),
    })
}
