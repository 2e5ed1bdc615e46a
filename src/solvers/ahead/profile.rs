//! How a look-ahead's time is spread over its grains.
//!
//! Most grains lie under a sub-goal that is rejected, and the rest differ a thousandfold, so their
//! numbers say little of how far the work has come. Before a long look-ahead, each thread therefore takes
//! random ways down the plan and times the grain at the end of each (Knuth's estimator). The rest is
//! sampled anew whenever half of it is done, since the memo changes what it costs. A profile only
//! serves the progress line.

use std::ops::Range;

use super::plan::Step;
use super::request::Request;

/// A look-ahead of a lower expected cost gets no profile.
const LEAST_COST: f64 = 2.5e9;
/// Tests take a profile of any, as if it had this cost.
const EAGER_COST: f64 = 4e6;
/// The share of the expected cost that goes into the profile, and its most seconds on one thread.
const SAMPLED_SHARE: f64 = 0.015;
const MOST_SECONDS: f64 = 20.0;
/// Past this many samples, neighbours are merged.
const MOST_SAMPLES: usize = 4 << 10;
/// The share of ways that go to any step alike, since expected costs can be far off.
const EVEN_SHARE: f64 = 0.3;
/// One sample stands for at most this share of the work.
const LARGEST_SHARE: f64 = 0.08;

/// Grains, each with the time of all those that it stands for.
#[derive(Default)]
pub(super) struct Profile {
    /// The first grain that it is about, and the share of the time before that.
    start: (u64, f64),
    samples: Vec<(u64, f64)>,
}

/// One random way down a plan.
pub(super) struct Way {
    random: u64,
    /// How many like it the choices so far stand for.
    pub multiple: f64,
    /// The grain that it has ended in.
    pub grain: Option<u64>,
    /// The blocks that its sub-goals would wait for.
    pub blocks: usize,
}

impl Profile {
    /// The seconds that each thread should sample a plan for, if it is worth a profile.
    pub fn seconds(request: &Request) -> Option<f64> {
        let (plan, resources) = (request.plan, request.exec.resources);
        let threads = resources.threads * request.seat().1;
        let cost = if resources.overrides.eager { EAGER_COST } else { plan.cost().expected };
        let is_worthwhile = plan.complete && (cost >= LEAST_COST || resources.overrides.eager);
        is_worthwhile.then(|| (SAMPLED_SHARE * cost / 1e9 / threads as f64).min(MOST_SECONDS))
    }

    /// One without samples, for the grains from this one on, before which this share of the time lies.
    pub fn of_rest(grain: u64, share: f64) -> Self {
        Self { start: (grain, share), samples: Vec::new() }
    }

    pub fn add(&mut self, grain: u64, time: f64) {
        self.samples.push((grain, time));
        if self.samples.len() == 2 * MOST_SAMPLES {
            self.samples.sort_unstable_by_key(|sample| sample.0);
            self.samples = self.samples.as_chunks().0.iter().map(|[a, b]| (b.0, a.1 + b.1)).collect();
        }
    }

    pub fn absorb(&mut self, other: Self) {
        other.samples.into_iter().for_each(|(grain, time)| self.add(grain, time));
        self.samples.sort_unstable_by_key(|sample| sample.0);
    }

    /// The share of the time that the grains before this one take, of `all` grains. It has been absorbed into.
    pub fn share_before(&self, grain: u64, all: u64) -> f64 {
        let largest = LARGEST_SHARE * self.samples.iter().map(|sample| sample.1).sum::<f64>();
        let (mut before, mut total, mut from) = (0.0, 0.0, self.start.0);
        // A sample stands for the grains since the one before, and the last grains take no longer than most.
        let rest = (all, largest / LARGEST_SHARE / self.samples.len().max(1) as f64 + f64::MIN_POSITIVE);
        for (to, time) in
            self.samples.iter().map(|&(grain, time)| (grain + 1, time.min(largest))).chain([rest])
        {
            let passed = if grain >= to {
                1.0
            } else {
                grain.saturating_sub(from) as f64 / to.saturating_sub(from).max(1) as f64
            };
            before += passed * time;
            total += time;
            from = to;
        }
        self.start.1 + (1.0 - self.start.1) * before / total
    }
}

impl Way {
    pub fn new(seed: usize) -> Self {
        Self { random: seed as u64, multiple: 1.0, grain: None, blocks: 0 }
    }

    pub fn restart(&mut self) {
        *self = Self { random: self.random, ..Self::new(0) };
    }

    fn random(&mut self) -> u64 {
        self.random = crate::store::hash(&[self.random, 1]).wrapping_add(self.random);
        self.random
    }

    /// One of these choices.
    pub fn choose(&mut self, choices: Range<u64>) -> u64 {
        let count = choices.end - choices.start;
        self.multiple *= count as f64;
        choices.start + ((u128::from(self.random()) * u128::from(count)) >> 64) as u64
    }

    /// The number of one of these steps, and more often that of a costly one.
    pub fn choose_step(&mut self, steps: &[Step]) -> usize {
        let total: f64 = steps.iter().map(Step::expected_cost).sum();
        let even = EVEN_SHARE / steps.len() as f64;
        let mut left = self.random() as f64 / u64::MAX as f64;
        let mut chosen = (0, 1.0);
        for (number, step) in steps.iter().enumerate() {
            chosen = (number, even + (1.0 - EVEN_SHARE) * step.expected_cost() / total);
            left -= chosen.1;
            if left < 0.0 {
                break;
            }
        }
        self.multiple /= chosen.1;
        chosen.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_follows_the_time_and_not_the_grains() {
        let mut samples = Profile::default();
        let mut way = Way::new(0);
        for _ in 0..100_000 {
            // The first tenth of the grains takes nine tenths of the time.
            let grain = way.choose(0..1_000_000);
            samples.add(grain, if grain < 100_000 { 81.0 } else { 1.0 });
        }
        let mut profile = Profile::default();
        assert_eq!(profile.share_before(250_000, 1_000_000), 0.25, "with no sample, all grains are alike");
        profile.absorb(samples);
        let shares =
            [0, 50_000, 100_000, 550_000, 1_000_000].map(|grain| profile.share_before(grain, 1_000_000));
        for (share, expected) in shares.into_iter().zip([0.0, 0.45, 0.9, 0.95, 1.0]) {
            assert!((share - expected).abs() < 0.03, "{shares:?}");
        }
    }
}
