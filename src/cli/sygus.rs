//! `egen solve` on a SyGuS file.

use super::Exit;
use super::session::Session;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::language::Language;
use crate::problem::Problem;

/// Solves the file. `language` holds the options on terms that were given.
pub(super) fn run(source: Source, _language: &Language, _session: Session) -> Result<Exit> {
    Err(source.error(0, "SyGuS files are not part of this build"))
}

/// The problem that [`run`] would search, to compare with a saved one.
pub(super) fn problem(source: &Source, _language: &Language) -> Result<Problem> {
    Err(source.error(0, "SyGuS files are not part of this build"))
}

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: &Problem) -> Result<Exit> {
    session.solve(problem)
}
