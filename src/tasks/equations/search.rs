//! Asking for the equations of an algebra.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::algebra::Algebra;
use super::{Equations, find};
use crate::error::{Error, Result};
use crate::exec::default_memory;
use crate::input::{Parsing, Room, Source, problem};
use crate::problem::{Problem, Weight};
use crate::search::Settings;

pub(crate) const DEFAULT_VARIABLES: usize = 3;
pub(crate) const MOST_VARIABLES: usize = 16;
pub(crate) const DEFAULT_WEIGHT: u64 = 7;
pub(crate) const MOST_WEIGHT: u64 = 1000;

/// A search for the laws of a finite algebra.
///
/// ```
/// use egen::{EquationSearch, Weight};
///
/// let laws = EquationSearch::file("data/algebras/integers-mod-3.toml").max_weight(Weight(3)).run()?;
/// assert_eq!(laws.complete_to, Weight(3));
/// assert!(laws.list.iter().any(|law| format!("{} = {}", law.left, law.right) == "x + y = y + x"));
/// # Ok::<(), egen::Error>(())
/// ```
#[must_use]
pub struct EquationSearch<'a> {
    signature: Signature<'a>,
    variables: usize,
    settings: Settings,
    interrupt: Arc<AtomicBool>,
}

/// Where the sorts, constants and operators come from.
enum Signature<'a> {
    Problem(&'a Problem),
    File(PathBuf),
}

impl<'a> EquationSearch<'a> {
    /// For the sorts, constants and operators of `problem`. Its variables and goals are not used.
    pub fn new(problem: &'a Problem) -> Self {
        Self::of(Signature::Problem(problem))
    }

    /// For those of a problem file, which is read when the search is run.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self::of(Signature::File(path.as_ref().into()))
    }

    fn of(signature: Signature<'a>) -> Self {
        let settings = Settings { max_weight: Some(Weight(DEFAULT_WEIGHT)), ..Settings::default() };
        Self { signature, variables: DEFAULT_VARIABLES, settings, interrupt: Arc::default() }
    }

    /// Sets the variables of each sort that an equation may have: 1 to 16, and 3 by default.
    pub fn variables(self, variables: usize) -> Self {
        Self { variables, ..self }
    }

    /// Sets the greatest weight of a side: up to 1,000, and 7 by default.
    pub fn max_weight(mut self, weight: Weight) -> Self {
        self.settings.max_weight = Some(weight);
        self
    }

    /// Stops after this time, with the list up to the last weight that was completed.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Bounds the memory, like [`Search::memory`](crate::Search::memory).
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = Some(bytes);
        self
    }

    /// Sets the number of threads.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// Stops soon after `flag` is set.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: flag, ..self }
    }

    /// Runs the search.
    pub fn run(self) -> Result<Equations> {
        if !(1..=MOST_VARIABLES).contains(&self.variables)
            || self.settings.max_weight > Some(Weight(MOST_WEIGHT))
        {
            return Err(Error::invalid(format!(
                "equations have 1 to {MOST_VARIABLES} variables of each sort, and sides of weight {MOST_WEIGHT} or less"
            )));
        }
        let room = Room(Some(self.settings.memory.unwrap_or_else(default_memory)));
        let algebra = match self.signature {
            Signature::Problem(problem) => {
                problem.validate()?;
                Algebra::new(problem.clone(), self.variables, room)?
            }
            Signature::File(path) => {
                read(&Source::read(&path, None, room, Parsing::Toml)?, &path, self.variables, room)?.0
            }
        };
        find(&algebra, &self.settings, self.interrupt)
    }
}

/// The algebra of the problem file at `path`, with this many variables of each sort, and remarks
/// on the file.
pub(crate) fn read(
    source: &Source,
    path: &Path,
    variables: usize,
    room: Room,
) -> Result<(Algebra, Vec<String>)> {
    let problem::Posed { problem, notes } = problem::algebra(source, path, room)?;
    let algebra = Algebra::new(problem, variables, room);
    Ok((algebra.map_err(|cause| Error::invalid(format!("{}: {cause}", source.name)))?, notes))
}
