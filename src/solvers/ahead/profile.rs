//! How a look-ahead's time is spread over its grains.
//!
//! Most grains lie under a sub-goal that is rejected, and the rest differ a thousandfold, so their
//! numbers say little of how far the work has come. Before a long look-ahead, each thread therefore takes
//! random ways down the plan and times the grains at the ends of some. The rest is
//! sampled anew whenever half of it is done, since the memo changes what it costs. A profile only
//! serves the progress line.

use super::request::Request;

/// A look-ahead of a lower expected cost gets no profile.
const LEAST_COST: f64 = 2.5e9;
/// Tests take a profile of any, as if it had this cost.
const EAGER_COST: f64 = 4e6;
/// The share of the expected cost that goes into the profile, and its most seconds on one thread.
const SAMPLED_SHARE: f64 = 0.015;
const MOST_SECONDS: f64 = 20.0;
/// The samples can stretch that time by this factor.
const MOST_STRETCH: f64 = 16.0;
/// Past this many samples, neighbours are merged.
const MOST_SAMPLES: usize = 4 << 10;
/// One sample stands for at most this share of the work.
const LARGEST_SHARE: f64 = 0.08;

/// Grains, each with the time of all those that it stands for.
#[derive(Default)]
pub(super) struct Profile {
    /// The first grain that it is about, and the share of the time before that.
    start: (u64, f64),
    samples: Vec<(u64, f64)>,
}

impl Profile {
    /// The seconds that each thread should sample a plan for, if it is worth a profile.
    pub fn seconds(request: &Request) -> Option<f64> {
        let (plan, resources) = (request.plan, request.exec.resources);
        let cost = if resources.overrides.eager { EAGER_COST } else { plan.cost().expected };
        let is_worthwhile = plan.complete && (cost >= LEAST_COST || resources.overrides.eager);
        is_worthwhile.then(|| seconds_for(request, cost))
    }

    /// What becomes of those `seconds`, when the samples so far foresee this cost.
    pub fn longer(request: &Request, seconds: f64, foreseen: f64) -> f64 {
        seconds_for(request, foreseen).clamp(seconds, MOST_STRETCH * seconds)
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

fn seconds_for(request: &Request, cost: f64) -> f64 {
    let threads = request.exec.resources.threads * request.seat().1;
    (SAMPLED_SHARE * cost / 1e9 / threads as f64).min(MOST_SECONDS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solvers::ahead::way::Way;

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
