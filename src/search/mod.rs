//! The engine: agenda, level builder, look-ahead, case lattices and row refinement.

mod driver;
mod outcome;
mod saved;
mod settings;

pub use outcome::{Event, GoalOutcome, Outcome, Progress, Solution, Status, Stop};
pub(crate) use saved::SavedRun;
pub(crate) use settings::Settings;
pub use settings::{Effort, Search};
