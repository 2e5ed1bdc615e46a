//! What holds for a grammar under the standard's Int and String, which have no bounds.
//!
//! The search leaves out a term that passes a bound. [`lossless_to`] finds the weight below which
//! that cannot have happened, and [`search`] looks past it in a small language.

mod levels;
mod losses;
mod search;

pub(super) use losses::{Loss, lossless_to};
pub(super) use search::search;
