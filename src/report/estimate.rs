//! What storing one more level would take.

use std::fmt;

use super::unit::Unit;
use super::weights::computed;
use crate::search::{Outcome, Stop};
use crate::stats::WeightRecord;

/// The next level, if the levels go on growing as the last ones did.
#[derive(Debug)]
pub(crate) struct Estimate {
    weight: u64,
    terms: f64,
    seconds: f64,
    /// The bytes of all levels up to it, in memory or on disk.
    levels: f64,
    /// The bytes of its candidates while they wait to be sifted.
    candidates: f64,
}

impl Estimate {
    /// `None` if there is no next level, or if fewer than three levels show the trend.
    pub fn of(outcome: &Outcome) -> Option<Self> {
        (outcome.stop != Stop::Exhausted).then(|| Self::after(&outcome.levels, outcome.term_bytes))?
    }

    fn after(levels: &[WeightRecord], term_bytes: u64) -> Option<Self> {
        let [.., first, middle, last] = levels else { return None };
        // Growth is taken over two steps, since odd and even weights often grow by turns.
        let growth =
            |count: fn(&WeightRecord) -> u64| (count(last) as f64 / count(first).max(1) as f64).sqrt();
        let next = |count: fn(&WeightRecord) -> u64| count(last) as f64 * growth(count);
        let terms = next(|level| level.new);
        let stored: u64 = levels.iter().map(|level| level.new).sum();
        Some(Self {
            weight: last.weight.saturating_add(last.weight - middle.weight),
            terms: terms.round(),
            seconds: last.seconds * growth(computed),
            levels: (stored as f64 + terms) * term_bytes as f64,
            candidates: next(|level| level.new + level.again) * term_bytes as f64,
        })
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Storing weight {} would add about {} terms and take about {}. All levels would then fill {} of \
             memory, or of disk with --dir, where candidates that wait can take up to {} more.",
            self.weight,
            Unit::Count.show(self.terms),
            Unit::Seconds.show(self.seconds),
            Unit::Bytes.show(self.levels),
            Unit::Bytes.show(self.candidates),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn levels(counts: &[(u64, u64)]) -> Vec<WeightRecord> {
        let level =
            |&(weight, new)| WeightRecord { weight, new, again: new, seconds: 2.0, ..Default::default() };
        counts.iter().map(level).collect()
    }

    #[test]
    fn steady_growth_is_continued() {
        let estimate = Estimate::after(&levels(&[(1, 10), (3, 100), (5, 1000)]), 8).unwrap();
        assert_eq!((estimate.weight, estimate.terms, estimate.seconds), (7, 10_000.0, 20.0));
        assert_eq!((estimate.levels, estimate.candidates), (11_110.0 * 8.0, 20_000.0 * 8.0));
    }

    #[test]
    fn two_levels_show_no_trend() {
        assert!(Estimate::after(&levels(&[(1, 10), (3, 100)]), 8).is_none());
    }
}
