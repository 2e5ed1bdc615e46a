//! `egen report`.

use std::path::Path;

use super::Exit;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::search::{Outcome, Settings};

/// Draw the charts of a run, or of several side by side
#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> Result<Exit> {
    Err(Error::invalid("`egen report` is not part of this build"))
}

/// Writes the charts of a search that has just ended.
pub(super) fn write(
    _folder: &Path,
    _problem: &Problem,
    _settings: &Settings,
    _outcome: &Outcome,
) -> Result<()> {
    Err(Error::invalid("--report is not part of this build"))
}

/// Checks before a search that its charts can be written.
pub(super) fn prepare(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|cause| Error::io(folder, cause))
}
