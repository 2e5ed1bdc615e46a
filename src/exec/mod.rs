//! Running work: threads, cancellation, the division of memory, and what work costs.

mod cancel;
pub(crate) mod cost;
mod gauges;
mod halt;
mod meter;
mod resources;
mod runner;
mod sort;
mod team;

pub(crate) use cancel::Cancel;
pub(crate) use gauges::{Gauges, Tally};
pub use halt::Stop;
pub(crate) use halt::{Flow, Halt};
pub(crate) use meter::WorkMeter;
pub(crate) use resources::{Limits, Overrides, Resources, asked_memory, asked_threads, default_memory};
pub(crate) use runner::{Bookmark, Exec, Runner, TICK};
pub(crate) use sort::sort_by_key;
pub(crate) use team::{Claim, Exchange, Supply};
