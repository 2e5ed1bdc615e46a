//! The distributions of latencies and probe lengths, as a chart and as a table.

use std::collections::BTreeMap;

use hdrhistogram::Histogram;

use super::axis::Axis;
use super::chart::{Chart, Dash, INK, Panel, RED, Rule, SKY, Series, Shape};
use super::table::Table;
use super::text::grouped;
use super::unit::Unit;
use crate::stats::{History, Measure};

const BINS_PER_DECADE: f64 = 8.0;

/// The histogram of one measure.
struct Distribution(Measure, Histogram<u64>);

impl Distribution {
    fn all(history: &History) -> [Self; 4] {
        Measure::ALL.map(|measure| Self(measure, history.spreads.histogram(measure)))
    }

    fn unit(&self) -> Unit {
        if self.0.is_time() { Unit::Seconds } else { Unit::Plain }
    }

    /// A recorded value in seconds or slots.
    fn value(&self, recorded: u64) -> f64 {
        recorded as f64 / if self.0.is_time() { 1e9 } else { 1.0 }
    }

    /// Each recorded value with its count.
    fn buckets(&self) -> impl Iterator<Item = (f64, u64)> {
        self.1.iter_recorded().map(|bucket| (self.value(bucket.value_iterated_to()), bucket.count_at_value()))
    }

    fn quantiles(&self) -> [(&'static str, f64); 3] {
        [("p50", 0.5), ("p99", 0.99), ("max", 1.0)]
            .map(|(name, q)| (name, self.value(self.1.value_at_quantile(q))))
    }

    fn panel(&self) -> Panel {
        let log = self.0.is_time();
        let factor = 10_f64.powf(1.0 / BINS_PER_DECADE);
        let middle = |bin: i64| if log { factor.powf(bin as f64 + 0.5) } else { bin as f64 };
        let mut bins = BTreeMap::<i64, u64>::new();
        for (value, count) in self.buckets() {
            let bin = if log { value.max(1e-9).log(factor).floor() } else { value };
            *bins.entry(bin as i64).or_default() += count;
        }
        let middles = bins.keys().map(|&bin| middle(bin));
        let x = match log {
            true => Axis::log(self.0.name(), self.unit(), middles.flat_map(|at| [at / factor, at * factor])),
            false => Axis::linear("probe length, in slots", self.unit(), middles.map(|at| at + 0.5)),
        };
        let bars = bins.iter().map(|(&bin, &count)| (middle(bin), count as f64));
        let bars = Series::new("", SKY, Shape::Bars(if log { factor.powf(0.85) } else { 0.85 }), bars);
        let mut panel = Panel::new(x, |values| Axis::log("count", Unit::Count, values), vec![bars]);
        if !self.1.is_empty() {
            let quantiles = self.quantiles();
            panel.title = quantiles.map(|(name, at)| format!("{name} {}", self.unit().show(at))).join(", ");
            let pens = [(INK, Dash::Solid), (INK, Dash::Dashed), (RED, Dash::Dotted)];
            let rule = |((kind, at), (color, dash))| Rule { at, kind, color, dash, label: None };
            panel.rules = quantiles.into_iter().zip(pens).map(rule).collect();
        }
        panel
    }
}

pub(super) fn chart(history: &History) -> Chart {
    let distributions = Distribution::all(history);
    let rows = distributions.iter().flat_map(|distribution| {
        let Distribution(measure, histogram) = distribution;
        let unit = if measure.is_time() { "seconds" } else { "slots" };
        distribution.buckets().scan(0, move |so_far, (value, count)| {
            *so_far += count;
            let quantile = format!("{:.6}", *so_far as f64 / histogram.len() as f64);
            Some(vec![measure.name().into(), unit.into(), value.to_string(), count.to_string(), quantile])
        })
    });
    let recorded = distributions.iter().filter(|distribution| !distribution.1.is_empty());
    let mut panels: Vec<_> = recorded.map(Distribution::panel).collect();
    panels.extend(panels.is_empty().then(|| distributions[0].panel()));
    Chart {
        name: "latency",
        title: "Latencies and probe lengths",
        caption: "A batch is one thread's piece of work. A probe places a vector in a partition's table; \
                  probes are sampled. Spill I/O is one read, write or sync in the run folder. \
                  A measure that never occurred has no panel.",
        columns: panels.len().min(2),
        panels,
        data: Table::new(2, ["measure", "unit", "value", "count", "quantile"], rows),
    }
}

/// A row for each measure that was recorded, for people to read.
pub(crate) fn table(history: &History) -> Table {
    let recorded = Distribution::all(history).into_iter().filter(|distribution| !distribution.1.is_empty());
    let rows = recorded.map(|distribution| {
        let quantiles = distribution.quantiles().map(|(_, value)| distribution.unit().show(value));
        [distribution.0.name().into(), grouped(distribution.1.len())].into_iter().chain(quantiles).collect()
    });
    Table::new(1, ["measure", "count", "p50", "p99", "max"], rows)
}
