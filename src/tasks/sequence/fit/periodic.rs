//! Laws that take turns: one equation for each remainder of the position.

use super::{Draft, Fitter, shapes};
use crate::tasks::sequence::bits::natural;

const LONGEST_PERIOD: usize = 16;
/// Past this period all branches share one shape, or there would be too many ways to fit by chance.
const LONGEST_MIXED_PERIOD: usize = 4;

impl Fitter<'_> {
    pub(super) fn periodic(&self, drafts: &mut Vec<Draft>) {
        let count = self.exact.terms.len();
        for period in (2..=LONGEST_PERIOD).filter(|&period| period < count) {
            let mut shapes = shapes::branch(period);
            shapes.retain(|shape| shape.history() <= self.history);
            let rows = |remainder: usize| {
                let first = (remainder as i64 - self.offset % period as i64).rem_euclid(period as i64);
                (first as usize..count).step_by(period).rev()
            };
            let bits = 4.0 + 1.5 * natural(period - 2, 2.0);
            let mut best: Vec<Option<Draft>> = vec![None; period];
            for shape in &shapes {
                let usable = |remainder| rows(remainder).filter(|&row| row >= shape.history());
                let confirmed =
                    |remainder| self.probe(shape, usable(remainder)).map(|found| found.holds > found.fitted);
                let confirmed: Vec<_> = (0..period).map(confirmed).collect();
                let mixed = period <= LONGEST_MIXED_PERIOD;
                if !mixed && (confirmed.contains(&None) || !confirmed.contains(&Some(true))) {
                    continue;
                }
                let branches: Vec<_> =
                    (0..period).map(|remainder| self.solve(shape, usable(remainder))).collect();
                drafts.extend(join(&branches, bits - shape.bits * (period - 1) as f64));
                for (remainder, (best, branch)) in best.iter_mut().zip(branches).enumerate().filter(|_| mixed)
                {
                    let cost = |draft: &Draft| {
                        let unexplained = rows(remainder).filter(|&row| row < draft.stated);
                        draft.bits + unexplained.map(|row| self.surprise.at(row)).sum::<f64>()
                    };
                    *best = best.take().into_iter().chain(branch).min_by(|a, b| cost(a).total_cmp(&cost(b)));
                }
            }
            drafts.extend(join(&best, bits));
        }
    }
}

/// One law from its branches, if the terms that it explains over-determine it.
fn join(branches: &[Option<Draft>], bits: f64) -> Option<Draft> {
    let branches: Vec<_> = branches.iter().map(Option::as_ref).collect::<Option<_>>()?;
    let period = branches.len();
    // A branch that holds from some index also lets the law start at the other branches' terms before it.
    let stated = branches.iter().map(|branch| (branch.stated + 1).saturating_sub(period)).max()?;
    let lost = |branch: &Draft| stated.saturating_sub(branch.stated).div_ceil(period);
    let surplus: isize =
        branches.iter().map(|branch| branch.predicted as isize - lost(branch) as isize).sum();
    let differ = branches.iter().any(|branch| branch.equations != branches[0].equations);
    (surplus > 0 && differ).then(|| Draft {
        equations: branches.iter().flat_map(|branch| branch.equations.clone()).collect(),
        bits: bits + branches.iter().map(|branch| branch.bits).sum::<f64>(),
        stated,
        predicted: surplus as usize,
    })
}
