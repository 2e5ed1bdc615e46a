//! The engine: agenda, level builder, look-ahead, case lattices and row refinement.

mod agenda;
mod build;
mod cases;
mod checkpoint;
mod driver;
pub(crate) mod duplicates;
mod engine;
mod goals;
mod halt;
mod levels;
mod look;
mod machine;
mod monitor;
mod outcome;
mod probe;
mod pulse;
mod resources;
mod rows;
mod run;
mod saved;
mod settings;
mod storing;
mod strategy;
#[cfg(test)]
mod tests;
mod trace;

pub use outcome::{Event, GoalOutcome, Outcome, Progress, Solution, Status, Stop};
pub(crate) use saved::SavedRun;
pub(crate) use settings::Settings;
pub use settings::{Effort, Search};
