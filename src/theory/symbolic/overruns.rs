//! Limits on rewriting, and what it costs a search to hit them.
//!
//! The size limit is the range of a sort, like that of an integer type: a proof holds within it. The
//! step limit can cut off a value that is in range, so hitting it ends what a search proves.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

/// What one application of an operator may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Limits {
    /// Rules applied, or applications reduced.
    pub steps: usize,
    /// The nodes of any value on the way.
    pub size: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self { steps: 10_000, size: 1_000 };
    /// The highest that can be set.
    pub const MAX: Self = Self { steps: 1_000_000, size: 100_000 };

    pub fn get(self, limit: Limit) -> usize {
        match limit {
            Limit::Steps => self.steps,
            Limit::Size => self.size,
        }
    }
}

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Limit {
    Steps,
    Size,
}

/// An operator that hit a limit.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Overrun {
    pub limit: Limit,
    pub bound: usize,
    pub operator: Arc<str>,
}

/// Where the threads of one search note the limits that they hit.
#[derive(Debug, Default)]
pub(crate) struct OverrunLog(Mutex<BTreeSet<Overrun>>);

impl OverrunLog {
    pub(super) fn record(&self, overrun: Overrun) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(overrun);
    }
}

/// The limits that a run has hit, over all its resumes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Overruns {
    hit: BTreeSet<Overrun>,
    proved_to: Option<u64>,
}

impl Overruns {
    /// Takes in what `log` holds. `ruled_out` is a weight that was ruled out before any of it that
    /// is new here happened.
    pub fn absorb(&mut self, log: &OverrunLog, ruled_out: u64) {
        self.hit.extend(log.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned());
        if self.hit.iter().any(|overrun| overrun.limit == Limit::Steps) {
            self.proved_to.get_or_insert(ruled_out);
        }
    }

    /// Whether `log` holds something that has not been taken in.
    pub fn lacks(&self, log: &OverrunLog) -> bool {
        !log.0.lock().unwrap_or_else(PoisonError::into_inner).is_subset(&self.hit)
    }

    /// The heaviest weight that the search can rule out, if the step limit was hit.
    pub fn proved_to(&self) -> Option<u64> {
        self.proved_to
    }

    /// What to tell the user with the result.
    pub fn notes(&self) -> Vec<String> {
        let note = |limit| {
            let hit: Vec<_> = self.hit.iter().filter(|overrun| overrun.limit == limit).collect();
            let bound = hit.first()?.bound;
            let names =
                hit.iter().map(|overrun| format!("`{}`", overrun.operator)).collect::<Vec<_>>().join(", ");
            Some(match limit {
                Limit::Steps => format!(
                    "the step limit of {bound} was hit by {names}, so some terms were dropped and no weight past {} \
                     is ruled out; check that the rules terminate, or raise `{limit}` in [theory]",
                    self.proved_to.unwrap_or(0)
                ),
                Limit::Size => format!(
                    "the size limit of {bound} nodes was hit by {names}, so the result covers only terms whose \
                     values stay within it; to cover more, raise `{limit}` in [theory]"
                ),
            })
        };
        [Limit::Steps, Limit::Size].into_iter().filter_map(note).collect()
    }
}

/// The key that sets the limit in a problem file.
impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "max-steps",
            Self::Size => "max-size",
        })
    }
}
