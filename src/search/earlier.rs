//! An earlier run to take levels from, and why one cannot serve.

use std::borrow::Cow;
use std::path::Path;

use super::folder;
use super::format::{Manifest, SavedProblem};
use crate::error::{Error, Refusal, Result};
use crate::levels::{CompiledProblem, Loan};
use crate::problem::Problem;
use crate::problem::grammar::Grammar;
use crate::store::{Fault, FileState};
use crate::theory::symbolic::Overruns;

/// What a new run takes over.
pub(super) struct EarlierRun {
    pub loan: Loan,
    /// The rows that its vectors hold.
    pub rows: Vec<usize>,
    /// The values behind its codes.
    pub values: Option<FileState>,
    /// The limits that were hit on the way to its levels. They bound what those prove.
    pub overruns: Overruns,
}

impl EarlierRun {
    /// Reads the last checkpoint in `dir`. It is refused unless its levels are those of `problem`.
    pub fn open(dir: &Path, problem: &Problem, census: bool) -> Result<Self> {
        let folder = folder::for_reading(dir)?;
        let read = || -> Result<_, Fault> {
            let manifest = Manifest::read(&folder)?;
            let saved = SavedProblem::read(&folder, &manifest)?;
            let earlier = saved.decode()?;
            saved.check(&earlier, &manifest)?;
            Ok((manifest, earlier))
        };
        let (Manifest { state, files, statistics }, earlier) =
            read().map_err(|fault| fault.into_error(dir))?;
        let lacks_rows = (census && state.rows.len() < problem.rows())
            .then(|| format!("they hold {} of the rows, and a census needs all", state.rows.len()));
        let has_others = state.rows.iter().any(|&row| row >= problem.rows());
        let lacks_rows =
            lacks_rows.or_else(|| has_others.then(|| "they hold counterexamples of their own goal".into()));
        if let Some(difference) =
            difference((earlier, state.settings.census), (problem, census)).or(lacks_rows)
        {
            let message = format!(
                "the levels in {} are of another problem: {difference}; give the rows and the options on \
                 terms that it had, or search without them",
                dir.display()
            );
            return Err(Error::refused(Refusal::OtherProblem, message));
        }
        let loan = Loan { folder, levels: files.levels.complete, records: statistics.history.weights };
        Ok(Self { loan, rows: state.rows, values: files.values, overruns: state.overruns })
    }
}

/// The first difference that matters to the levels. Each problem comes with whether it is a census.
fn difference(
    (mut earlier, was_census): (Problem, bool),
    (new, is_census): (&Problem, bool),
) -> Option<String> {
    if let Some(name) = earlier.missing_code() {
        return Some(format!("its operator {name} is written in Rust, and cannot be compared"));
    }
    let goals = std::mem::replace(&mut earlier.goals, new.goals.clone());
    // Solved constants are in no level.
    earlier.open.clone_from(&new.open);
    earlier.specification.clone_from(&new.specification);
    if let Some(difference) = earlier.difference(new) {
        return Some(difference);
    }
    if let Cow::Owned(_) = new.with_definitions_of(&earlier) {
        return Some("its definitions bound each of their steps".into());
    }
    earlier.goals = goals;
    let lanes = |problem: &Problem, census| CompiledProblem::lanes(problem, &Grammar::new(problem, census));
    (lanes(&earlier, was_census) != lanes(new, is_census))
        .then(|| "its goals need sorts of another width".into())
}
