//! A run's statistics as charts, tables and one page.
//!
//! `bounds`, `timeline`, `memory`, `disk`, `throughput`, `weights`, `latency` and `workers` turn a
//! history into charts, which are plain descriptions. `draw` lays those out, and `page` gathers them.

mod axis;
mod bounds;
mod chart;
mod disk;
mod draw;
mod folder;
mod forecast;
mod intervals;
mod latency;
mod memory;
mod options;
mod page;
mod raster;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod throughput;
mod timeline;
mod unit;
mod weights;
mod workers;

use std::path::{Path, PathBuf};

pub(crate) use folder::prepare;
pub(crate) use forecast::describe as forecast;
pub(crate) use latency::table as latency_table;
pub(crate) use table::Table;
pub(crate) use text::grouped;
pub(crate) use unit::Unit;
pub(crate) use weights::table as weights_table;
pub(crate) use workers::table as workers_table;

use crate::error::Result;
use crate::problem::Problem;
use crate::search::Outcome;
use crate::stats::History;
use chart::Chart;
use draw::Figure;

const OF_ONE_RUN: [fn(&History) -> Chart; 5] =
    [timeline::events, memory::chart, throughput::chart, weights::chart, latency::chart];

/// A run to report on. Its texts may hold anything that users wrote.
pub(crate) struct Run<'a> {
    /// What tells it from other runs.
    pub name: String,
    /// The problem in one line.
    pub summary: String,
    /// The terms that it is among.
    pub scope: String,
    /// The result and the settings, as headings with their lines.
    pub facts: Vec<(&'static str, Vec<String>)>,
    pub problem: &'a Problem,
    pub outcome: &'a Outcome,
}

/// Writes the charts of one run, or the comparison of several, and returns the path of the page.
pub(crate) fn write(folder: &Path, runs: &[Run]) -> Result<PathBuf> {
    prepare(folder)?;
    let mut charts = vec![bounds::chart(runs)];
    match runs {
        [run] => {
            charts.extend(OF_ONE_RUN.map(|chart| chart(&run.outcome.history)));
            charts.splice(3..3, disk::chart(&run.outcome.history));
            charts.extend(workers::chart(&run.outcome.history));
        }
        _ => charts.push(timeline::growth(runs)),
    }
    charts.iter_mut().for_each(Chart::drop_empty_panels);
    let subtitle = match runs {
        [first, others @ ..] if others.iter().all(|run| run.summary == first.summary) => {
            first.summary.clone()
        }
        _ => format!("{} runs of different problems", runs.len()),
    };
    let figures: Vec<_> = charts.iter().map(|chart| Figure::new(chart, &subtitle)).collect();
    let drawings = figures.iter().map(Figure::svg).collect::<Result<Vec<_>>>()?;

    // The page goes first, because it marks the other files as a report's.
    let page = folder::save(folder, folder::PAGE, page::html(runs, charts.iter().zip(&drawings)))?;
    for ((chart, figure), svg) in charts.iter().zip(&figures).zip(&drawings) {
        folder::save(folder, &format!("{}.svg", chart.name), svg)?;
        folder::save(folder, &format!("{}.png", chart.name), figure.png()?)?;
        folder::save(folder, &format!("{}.csv", chart.name), chart.data.csv())?;
    }
    Ok(page)
}
