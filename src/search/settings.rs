//! The limits and options that a run keeps.

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::problem::Weight;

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
    /// The addresses of the workers, and the file with their secret.
    pub workers: Vec<String>,
    pub secret_file: Option<PathBuf>,
    /// What the caller needs to present the result after a resume. The engine only keeps it.
    pub context: serde_json::Value,
}

impl Settings {
    /// The solutions wanted for each goal.
    pub(crate) fn wanted(&self) -> usize {
        self.count.unwrap_or(1)
    }

    pub(super) fn allows(&self, weight: Weight) -> bool {
        weight <= self.max_weight.unwrap_or(Weight::MAX.before())
    }
}
