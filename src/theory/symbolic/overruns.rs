//! Limits on rewriting, and what it costs a search to hit them.
//!
//! The size limit is the range of a sort, like that of an integer type: a proof holds within it. The
//! other limits can cut off a value that is in range, so hitting one ends what a search proves.

use std::collections::BTreeSet;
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
    /// The nodes that matching may compare. One step can try a thousand rules and compare whole
    /// values, so steps alone do not bound the time. This many take about 0.2 s.
    pub const COMPARISONS: usize = 30_000_000;
    /// The bytes of the terms that rewriting holds at once. A step can build 16 nodes, and filling
    /// fresh memory would then take most of the time.
    pub const TERM_BYTES: usize = 32 << 20;

    pub fn get(self, limit: Limit) -> usize {
        match limit {
            Limit::Steps => self.steps,
            Limit::Size => self.size,
            Limit::Comparisons => Self::COMPARISONS,
            Limit::Memory => Self::TERM_BYTES,
        }
    }
}

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Limit {
    Steps,
    Size,
    Comparisons,
    Memory,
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
        if self.hit.iter().any(|overrun| overrun.limit != Limit::Size) {
            self.proved_to.get_or_insert(ruled_out);
        }
    }

    /// Whether `log` holds something that has not been taken in.
    pub fn lacks(&self, log: &OverrunLog) -> bool {
        !log.0.lock().unwrap_or_else(PoisonError::into_inner).is_subset(&self.hit)
    }

    /// The heaviest weight that the search can rule out, if a limit has cut off a value.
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
            let hit = format!("{} was hit by {names}", limit.describe(bound));
            Some(match limit {
                Limit::Size => format!(
                    "{hit}, so the result covers only terms whose values stay within it; to cover more, {}",
                    limit.way_out()
                ),
                Limit::Steps | Limit::Comparisons | Limit::Memory => format!(
                    "{hit}, so some terms were dropped and no weight past {} is ruled out; check that the rules \
                     terminate, or {}",
                    self.proved_to.unwrap_or(0),
                    limit.way_out()
                ),
            })
        };
        [Limit::Steps, Limit::Comparisons, Limit::Memory, Limit::Size].into_iter().filter_map(note).collect()
    }
}

impl Limit {
    /// The limit in words, where it stands at `bound`.
    pub fn describe(self, bound: usize) -> String {
        match self {
            Self::Steps => format!("the step limit of {bound}"),
            Self::Size => format!("the size limit of {bound} nodes"),
            Self::Comparisons => format!("the limit of {bound} nodes compared in matching"),
            Self::Memory => format!("the limit of {} MiB of terms in rewriting", bound >> 20),
        }
    }

    /// What a user can do about rules that terminate and hit it.
    pub fn way_out(self) -> &'static str {
        match self {
            Self::Steps => "raise `max-steps` in [theory]",
            Self::Size => "raise `max-size` in [theory]",
            Self::Comparisons | Self::Memory => "use fewer or smaller rules",
        }
    }
}
