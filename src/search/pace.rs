//! How long the engine's prices have taken on this machine, in this run. Only forecasts depend on it.

use serde::{Deserialize, Serialize};

use crate::exec::cost;

/// A larger level misses more caches, so its time grows as this power of its size.
const LEVEL_GROWTH: f64 = 1.13;
/// Past this many terms, a search of the levels takes longer as this power of their number.
const CACHED_TERMS: f64 = 1e5;
const SEARCH_GROWTH: f64 = 0.3;
/// How much longer a look-ahead takes with its indexes on disk.
const CRAMPED: f64 = 2.0;
/// A job replaces one that was up to this many times as large.
const SMALLER: f64 = 4.0;

/// The last large job of a kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Job {
    cost: f64,
    seconds: f64,
}

impl Job {
    fn learn(&mut self, cost: f64, seconds: f64) {
        if cost.is_finite()
            && cost > 0.0
            && seconds.is_finite()
            && seconds > 0.0
            && SMALLER * cost > self.cost
        {
            *self = Self { cost, seconds };
        }
    }

    /// The seconds for a job of another cost. Before any job, a price is taken at its word.
    fn seconds(self, cost: f64, growth: f64) -> f64 {
        match cost / self.cost {
            _ if self.cost == 0.0 => cost / 1e9,
            ratio if ratio > 1.0 => self.seconds * ratio.powf(growth),
            ratio => self.seconds * ratio,
        }
    }
}

/// Storing a level, or looking ahead, with its cost.
#[derive(Clone, Copy)]
pub(super) enum Labour {
    Storing(f64),
    /// Over levels of this many terms, whose indexes are on disk if it `is_cramped`.
    Looking {
        cost: f64,
        terms: u64,
        is_cramped: bool,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Pace {
    storing: Job,
    indexing: Job,
    looking: Job,
}

/// What a look-ahead's price leaves out.
fn slowdown(terms: u64, is_cramped: bool) -> f64 {
    (terms as f64 / CACHED_TERMS).max(1.0).powf(SEARCH_GROWTH) * if is_cramped { CRAMPED } else { 1.0 }
}

impl Pace {
    pub fn seconds(&self, labour: Labour) -> f64 {
        match labour {
            Labour::Storing(cost) => self.storing.seconds(cost, LEVEL_GROWTH),
            Labour::Looking { cost, terms, is_cramped } => {
                self.looking.seconds(cost, 1.0) * slowdown(terms, is_cramped)
            }
        }
    }

    pub fn learn(&mut self, labour: Labour, seconds: f64) {
        match labour {
            Labour::Storing(cost) => self.storing.learn(cost, seconds),
            Labour::Looking { cost, terms, is_cramped } => {
                self.looking.learn(cost, seconds / slowdown(terms, is_cramped))
            }
        }
    }

    pub fn indexing_seconds(&self, terms: u64) -> f64 {
        self.indexing.seconds(terms as f64 * cost::INDEXED_TERM, LEVEL_GROWTH)
    }

    pub fn learn_indexing(&mut self, terms: u64, seconds: f64) {
        self.indexing.learn(terms as f64 * cost::INDEXED_TERM, seconds);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forecast_goes_by_the_last_large_job() {
        let look = |cost, is_cramped| Labour::Looking { cost, terms: 1, is_cramped };
        let mut pace = Pace::default();
        assert_eq!(pace.seconds(look(2e9, false)), 2.0);
        pace.learn(look(1e9, true), 6.0);
        pace.learn(look(1e6, false), 1.0);
        assert_eq!([false, true].map(|is_cramped| pace.seconds(look(1e10, is_cramped))), [30.0, 60.0]);
        pace.learn(Labour::Storing(1e9), 2.0);
        assert!((20.1..40.0).contains(&pace.seconds(Labour::Storing(1e10))));
    }
}
