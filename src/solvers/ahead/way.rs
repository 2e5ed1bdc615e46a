//! Random ways down a plan, by Knuth's estimator: a way stands for as many grains as the product of the
//! choices that it had.

use std::ops::Range;

use super::plan::Step;

/// The share of ways that go to any step alike, since expected costs can be far off.
const EVEN_SHARE: f64 = 0.45;
/// About one in so many ways is timed.
const WAYS_PER_SAMPLE: f64 = 16.0;
/// How much longer a loose grain may well take.
const LOOSE_SLOWDOWN: f64 = 100.0;

/// One way, and what those before it have seen.
pub(super) struct Way {
    random: u64,
    /// How many like it the choices so far stand for.
    pub multiple: f64,
    /// The grain that it has ended in.
    pub grain: Option<u64>,
    /// The blocks that its sub-goals would wait for.
    pub blocks: usize,
    /// The ways so far, and the grains that they stand for in all.
    ways: f64,
    grains: f64,
}

impl Way {
    pub fn new(seed: usize) -> Self {
        Self { random: seed as u64, multiple: 1.0, grain: None, blocks: 0, ways: 0.0, grains: 0.0 }
    }

    pub fn restart(&mut self) {
        *self = Self { multiple: 1.0, grain: None, blocks: 0, ways: self.ways + 1.0, ..*self };
    }

    /// Ends in a grain, and says whether to time it. That costs far more than the way there, so the chance
    /// is small unless it stands for many, or is `loose`: its wants admit more than leads to the goal.
    pub fn arrive(&mut self, grain: u64, loose: bool) -> bool {
        self.grains += self.multiple;
        let importance = self.multiple / self.mean(self.grains) * if loose { LOOSE_SLOWDOWN } else { 1.0 };
        // The square root leaves a chance for the few grains that take long for other reasons.
        let chance = (importance.sqrt() / WAYS_PER_SAMPLE).min(1.0);
        if self.chance() <= chance {
            (self.grain, self.multiple) = (Some(grain), self.multiple / chance);
        }
        self.grain.is_some()
    }

    /// The mean over all ways so far of what adds up to `sum`.
    pub fn mean(&self, sum: f64) -> f64 {
        sum / self.ways
    }

    fn chance(&mut self) -> f64 {
        self.random() as f64 / u64::MAX as f64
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
        let mut left = self.chance();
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
    fn the_few_ways_that_are_timed_stand_for_all_grains() {
        let mut way = Way::new(0);
        let (mut timed, mut by_branch) = (0, [0.0; 3]);
        for _ in 0..400_000 {
            way.restart();
            let branch = way.choose(0..3) as usize;
            let grain = way.choose(0..[50, 1000, 100_000][branch]);
            if way.arrive(grain, branch == 0) {
                timed += 1;
                by_branch[branch] += way.multiple;
            }
        }
        assert!(timed < 40_000, "{timed}");
        for (sum, grains) in by_branch.into_iter().zip([50.0, 1000.0, 100_000.0]) {
            assert!((way.mean(sum) / grains - 1.0).abs() < 0.1, "{} for {grains}", way.mean(sum));
        }
    }
}
