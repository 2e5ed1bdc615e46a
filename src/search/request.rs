//! A search as it is asked for. `driver.rs` has the methods that run it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::outcome::Event;
use super::settings::{Effort, Settings};
use crate::error::{Error, Refusal, Result};
use crate::exec::Overrides;
use crate::problem::{Problem, Solution, Weight};
use crate::theory::Simd;

pub(crate) type Observer<'a> = Box<dyn FnMut(Event) + Send + 'a>;

/// A search for the lightest terms of a [`Problem`].
///
/// Without a limit it runs until every goal is settled, or until half of the machine's memory is
/// not enough to go on.
#[must_use]
pub struct Search<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) settings: Settings,
    pub(crate) dir: Option<PathBuf>,
    /// The folder of an earlier run to take levels from.
    pub(crate) from: Option<PathBuf>,
    pub(crate) simd: Option<Simd>,
    pub(crate) trace: bool,
    /// Terms to beat, by goal. They may be outside the problem's language, and so are never minimal.
    pub(crate) seeds: Vec<(usize, Solution)>,
    pub(crate) interrupt: Arc<AtomicBool>,
    pub(crate) observer: Option<Observer<'a>>,
    /// When the time limit began to count, if that was before the search starts.
    pub(crate) began: Option<Instant>,
    /// The bytes of the memory budget that the caller has in use meanwhile.
    pub(crate) held: u64,
    pub(super) overrides: Overrides,
}

impl<'a> Search<'a> {
    /// A search with no limits, on all cores.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            settings: Settings::default(),
            dir: None,
            from: None,
            simd: None,
            trace: false,
            seeds: Vec::new(),
            interrupt: Arc::default(),
            observer: None,
            began: None,
            held: 0,
            overrides: Overrides::default(),
        }
    }

    /// Sets how long to go on once every goal has a term.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.settings.effort = effort;
        self
    }

    /// Asks for up to `count` solutions for each goal, lightest first. They differ in their root
    /// operator or in the vector of an operand, and none contains another solution.
    pub fn count(mut self, count: usize) -> Self {
        self.settings.count = Some(count);
        self
    }

    /// Builds and stores every level on all rows. Goals are ignored.
    pub fn census(mut self) -> Self {
        self.settings.census = true;
        self
    }

    /// Stops after this weight.
    pub fn max_weight(mut self, weight: Weight) -> Self {
        self.settings.max_weight = Some(weight);
        self
    }

    /// Stores no level past this weight, and only looks ahead from there.
    pub fn max_stored(mut self, weight: Weight) -> Self {
        self.settings.max_stored = Some(weight);
        self
    }

    /// Stops after this time. On a resume it counts anew.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Bounds the memory in bytes, from 64 MiB up. It allows 16 MiB for the rest of the process.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = Some(bytes);
        self
    }

    /// Bounds the size of the run folder in bytes.
    pub fn disk(mut self, bytes: u64) -> Self {
        self.settings.disk = Some(bytes);
        self
    }

    /// Sets the number of threads. A small memory budget may lower it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// Uses vector instructions up to this level, in place of what `EGEN_SIMD` allows.
    pub fn simd(mut self, simd: Simd) -> Self {
        self.simd = Some(simd);
        self
    }

    /// Spills and checkpoints to this folder. Without one, nothing is written to disk.
    pub fn dir(mut self, dir: impl Into<PathBuf>) -> Self {
        self.dir = Some(dir.into());
        self
    }

    /// Takes levels from the run or census in `dir`, in place of building them. It must have the same
    /// rows and terms, and may have any goals. That folder is only read. A resume does not read it, and
    /// goes on from the levels that the run has copied.
    pub fn levels_from(mut self, dir: impl Into<PathBuf>) -> Self {
        self.from = Some(dir.into());
        self
    }

    /// Spreads the search over the [`Worker`](crate::Worker)s at these addresses, each `HOST:PORT`, which know the
    /// secret in `secret_file`. It needs [`Self::dir`]. A resume may name other workers, or none. Losing one ends the
    /// search with [`Stop::Worker`](crate::Stop::Worker).
    pub fn workers(
        mut self,
        addresses: impl IntoIterator<Item = impl Into<String>>,
        secret_file: impl Into<PathBuf>,
    ) -> Self {
        self.settings.workers = addresses.into_iter().map(Into::into).collect();
        self.settings.secret_file = Some(secret_file.into());
        self
    }

    /// Sets the longest time between two checkpoints. The default is a minute.
    pub fn checkpoint_every(mut self, interval: Duration) -> Self {
        self.settings.checkpoint_every = Some(interval);
        self
    }

    /// Stores every level, and sends each decomposition list and its new terms as [`Event::Trace`].
    pub fn trace(mut self) -> Self {
        self.trace = true;
        self
    }

    /// Stops soon after `flag` is set, with what is known and a checkpoint.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = flag;
        self
    }

    /// Calls `observer` with each [`Event`], from any thread, one at a time.
    pub fn observe(mut self, observer: impl FnMut(Event) + Send + 'a) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// The same search, so that this one can be used once more. Both share the time limit.
    pub(crate) fn again(&mut self) -> Search<'_> {
        self.again_on(self.problem)
    }

    /// Like [`Self::again`], for another problem. It has no seeds.
    pub(crate) fn again_on<'s>(&'s mut self, problem: &'s Problem) -> Search<'s> {
        let observer = self.observer.as_mut().map(|observer| Box::new(observer) as Observer);
        Search {
            problem,
            settings: self.settings.clone(),
            dir: self.dir.clone(),
            from: self.from.clone(),
            seeds: Vec::new(),
            interrupt: self.interrupt.clone(),
            observer,
            began: Some(*self.began.get_or_insert_with(Instant::now)),
            overrides: self.overrides.clone(),
            ..*self
        }
    }

    /// Refuses a search that a task did not make for its own `problem`.
    pub(crate) fn require_problem(&self, problem: &Problem) -> Result<()> {
        if std::ptr::eq(self.problem, problem) {
            return Ok(());
        }
        Err(Error::refused(
            Refusal::Settings,
            "the search is for another problem; take it from this one's `search`",
        ))
    }
}
