//! The tables of `--stats` and `egen status`.

use super::console;
use crate::report::{self, Table};
use crate::search::Outcome;

/// The counts and time of each weight, the workers, the distributions, and what the next weight would take.
pub(super) fn table(outcome: &Outcome) -> String {
    let tables = [report::weights_table, report::workers_table, report::latency_table]
        .map(|table| table(&outcome.history));
    let text = |table: &Table| console::columns(&table.lines().cloned().collect::<Vec<_>>(), true);
    let tables = tables.iter().filter(|table| !table.is_empty()).map(text);
    let next = report::forecast(outcome).map(|forecast| forecast + "\n");
    tables.chain(next).collect::<Vec<_>>().join("\n")
}
