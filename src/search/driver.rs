//! The main loop.

use super::{Outcome, Search};
use crate::error::{Error, Result};

pub(super) fn start(_search: Search) -> Result<Outcome> {
    Err(Error::Internal("the level builder is not part of this build".into()))
}

pub(super) fn resume(search: Search) -> Result<Outcome> {
    start(search)
}
