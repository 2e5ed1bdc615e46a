//! Where a run stands, from its folder alone.

use std::path::Path;

use super::context::{self, Task};
use super::simplify::Reduced;
use super::sygus::SygusProblem;
use crate::error::Result;
use crate::problem::Problem;
use crate::search::{Activity, Outcome, Progress, SavedRun, Settings};

/// A run as of its last checkpoint, with its latest statistics if it is live. Reading it writes
/// nothing, and does not disturb the run.
///
/// ```
/// use egen::{Activity, Problem, RunStatus, Search, Weight};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let dir = scratch.path().join("run");
/// let problem = Problem::read("data/clock.toml")?;
/// Search::new(&problem).dir(&dir).max_weight(Weight(2)).run()?;
///
/// let status = RunStatus::read(&dir)?;
/// assert_eq!((status.activity, status.outcome.goals[0].ruled_out), (Activity::Stopped, Weight(2)));
/// let outcome = Search::new(&status.problem).dir(&dir).resume()?;
/// assert!(!outcome.goals[0].solutions.is_empty());
/// # Ok::<(), egen::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunStatus {
    /// Whether a process is working on it, and if not, how the last one ended.
    pub activity: Activity,
    /// The problem. Its operators in Rust have no code.
    pub problem: Problem,
    /// What is known so far. Its `stop` means something only if the run has stopped.
    pub outcome: Outcome,
    /// The weight in work, and the run's size.
    pub progress: Progress,
    pub(crate) settings: Settings,
}

impl RunStatus {
    /// Reads the run in `dir`.
    pub fn read(dir: impl AsRef<Path>) -> Result<Self> {
        Self::open(dir.as_ref(), false)
    }

    /// Like [`Self::read`], and checks every checksum of every file.
    pub fn verify(dir: impl AsRef<Path>) -> Result<Self> {
        Self::open(dir.as_ref(), true)
    }

    pub(crate) fn open(dir: &Path, verify: bool) -> Result<Self> {
        let SavedRun { activity, mut problem, mut outcome, progress, settings } =
            SavedRun::open(dir, verify)?;
        if Task::of(&settings) == Task::Sygus {
            let file = SygusProblem { problem, reply: context::kept(&settings, dir)? };
            file.review(settings.max_weight, &mut outcome);
            problem = file.problem;
        }
        if Task::of(&settings) == Task::Simplify {
            context::kept::<Reduced>(&settings, dir)?.complete(&mut outcome);
        }
        if Task::of(&settings) == Task::Golf {
            super::golf::review(&mut outcome);
        }
        Ok(Self { activity, problem, outcome, progress, settings })
    }
}
