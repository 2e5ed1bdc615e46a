//! Counters, samples over time and histograms: what a run records about itself.

mod counters;
mod history;
mod spread;
mod worker;

pub(crate) use counters::{Counts, Memory, Traffic};
pub use history::WeightRecord;
pub(crate) use history::{History, Mark, MarkKind, Moment, Sample};
pub(crate) use spread::{Histograms, Measure, Spreads};
pub use worker::WorkerRecord;
