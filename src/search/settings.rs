//! The limits and options of a search.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::outcome::Event;
use crate::exec::Overrides;
use crate::problem::{Problem, Solution, Weight};
use crate::theory::Simd;

/// How long a search goes on once every goal has a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// Not at all.
    First,
    /// For a grace time: as long again as it took to find the terms, and at least a second.
    #[default]
    Improve,
    /// Until each term is proved minimal.
    Prove,
}

/// The options that a run folder keeps, so that a resume starts from them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Settings {
    pub effort: Effort,
    /// The solutions wanted for each goal. `None` is 1.
    pub count: Option<usize>,
    pub census: bool,
    pub max_weight: Option<Weight>,
    /// The heaviest level to store.
    pub max_stored: Option<Weight>,
    pub timeout: Option<Duration>,
    pub memory: Option<u64>,
    pub disk: Option<u64>,
    pub threads: Option<usize>,
    pub checkpoint_every: Option<Duration>,
    /// What the caller needs to present the result after a resume. The engine only keeps it.
    pub context: serde_json::Value,
}

impl Settings {
    /// The solutions wanted for each goal.
    pub(super) fn wanted(&self) -> usize {
        self.count.unwrap_or(1)
    }

    pub(super) fn allows(&self, weight: Weight) -> bool {
        weight <= self.max_weight.unwrap_or(Weight::MAX.before())
    }
}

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
    pub(crate) simd: Option<Simd>,
    pub(crate) trace: bool,
    /// Terms to beat, by goal. They may be outside the problem's language, and so are never minimal.
    pub(crate) seeds: Vec<(usize, Solution)>,
    pub(crate) interrupt: Arc<AtomicBool>,
    pub(crate) observer: Option<Observer<'a>>,
    /// The part of the time limit that went into posing the problem.
    pub(crate) head_start: Duration,
    pub(super) overrides: Overrides,
}

impl<'a> Search<'a> {
    /// A search with no limits, on all cores.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            settings: Settings::default(),
            dir: None,
            simd: None,
            trace: false,
            seeds: Vec::new(),
            interrupt: Arc::default(),
            observer: None,
            head_start: Duration::ZERO,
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
}
