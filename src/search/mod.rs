//! A search from its start to its result: the main loop, the choice between storing and looking
//! ahead, row refinement, checkpoints and progress.

mod advice;
mod census;
mod checkpoint;
mod driver;
mod earlier;
mod engine;
mod folder;
mod forecast;
mod format;
mod goals;
mod monitor;
mod outcome;
mod pace;
mod refinement;
mod repair;
mod request;
mod rows;
mod run;
mod saved;
mod settings;
pub(crate) mod specified;
mod state;
mod strategy;
#[cfg(test)]
mod tests;
mod timer;
mod values;
mod verdict;

pub(crate) use census::duplicates;
pub(crate) use driver::Start;
pub use outcome::{Event, Forecast, Outcome, Progress};
pub use request::Search;
pub use saved::Activity;
pub(crate) use saved::SavedRun;
pub use settings::Effort;
pub(crate) use settings::Settings;
pub(crate) use verdict::Membership;
pub use verdict::{GoalOutcome, Status};

pub use crate::exec::Stop;
pub use crate::problem::Solution;
