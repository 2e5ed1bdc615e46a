//! Why a run folder is not resumed.

use std::path::Path;

use crate::error::Error;

pub(super) fn other_problem(dir: &Path, difference: &str) -> Error {
    let dir = dir.display();
    Error::invalid(format!(
        "{dir} holds another problem: {difference}; resume it unchanged, or start in a new folder"
    ))
}
