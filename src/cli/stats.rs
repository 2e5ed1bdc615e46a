//! The table per weight.

use crate::search::Outcome;

/// The table of `--stats` and `egen status`, with a line end after each line.
pub(super) fn table(outcome: &Outcome) -> String {
    outcome.levels.iter().map(|level| format!("{} {}\n", level.weight, level.new)).collect()
}
