//! Laws with one equation for each remainder of the position, or of the predecessor.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use super::{Draft, Fitter, shapes};
use crate::tasks::sequence::bits::natural;

const LONGEST_PERIOD: usize = 16;
/// Past this divisor all branches share one shape, or there would be too many ways to fit by chance.
const MOST_MIXED_BRANCHES: usize = 4;

/// A split on the remainder of a variable.
struct Split {
    variable: usize,
    /// The indices that each branch must give, the last first.
    rows: Vec<Vec<usize>>,
    bits: f64,
}

impl Fitter<'_> {
    pub(super) fn splits(&self, drafts: &mut Vec<Draft>) {
        let terms = &self.exact.terms;
        let positions = &self.exact.positions;
        for divisor in (2..=LONGEST_PERIOD).filter(|&divisor| divisor < terms.len()) {
            self.branches(&Split::new(0, positions, divisor, 4.0), divisor, drafts);
            // The remainder of a negative number would number no branch.
            if divisor <= MOST_MIXED_BRANCHES && self.history > 0 && !terms.iter().any(BigInt::is_negative) {
                self.branches(&Split::new(1, &terms[..terms.len() - 1], divisor, 6.0), 1, drafts);
            }
        }
    }

    /// Adds the laws whose branches share a shape, and the one whose branches each take their best.
    fn branches(&self, split: &Split, period: usize, drafts: &mut Vec<Draft>) {
        let count = split.rows.len();
        let mixed = count <= MOST_MIXED_BRANCHES;
        let mut best: Vec<Option<Draft>> = vec![None; count];
        for shape in shapes::branch(period).iter().filter(|shape| shape.history() <= self.history) {
            let usable =
                split.rows.iter().map(|rows| rows.iter().copied().filter(|&row| row >= shape.history()));
            let confirmed =
                usable.clone().map(|rows| self.probe(shape, rows).map(|found| found.holds > found.fitted));
            if !mixed && !confirmed.collect::<Option<Vec<_>>>().is_some_and(|all| all.contains(&true)) {
                continue;
            }
            let branches: Vec<_> = usable.map(|rows| self.solve(shape, rows)).collect();
            drafts.extend(split.join(&branches, shape.bits * (count - 1) as f64));
            for ((best, branch), rows) in best.iter_mut().zip(branches).zip(&split.rows).filter(|_| mixed) {
                let cost = |draft: &Draft| {
                    let unexplained = rows.iter().filter(|&&row| row < draft.stated);
                    draft.bits + unexplained.map(|&row| self.surprise.at(row)).sum::<f64>()
                };
                *best = best.take().into_iter().chain(branch).min_by(|a, b| cost(a).total_cmp(&cost(b)));
            }
        }
        drafts.extend(split.join(&best, 0.0));
    }
}

impl Split {
    /// `values` are those of the variable, from the first index at which it has one.
    fn new(variable: usize, values: &[BigInt], divisor: usize, bits: f64) -> Self {
        let mut rows = vec![Vec::new(); divisor];
        for (at, value) in values.iter().enumerate().rev() {
            rows[value.mod_floor(&divisor.into()).to_usize().unwrap_or(0)].push(at + variable);
        }
        Self { variable, rows, bits: bits + 1.5 * natural(divisor - 2, 2.0) }
    }

    /// One law from its branches, if the terms that it explains over-determine it. `shared` bits
    /// are counted in several branches and needed once.
    fn join(&self, branches: &[Option<Draft>], shared: f64) -> Option<Draft> {
        let branches: Vec<_> = branches.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let with_rows = || branches.iter().zip(&self.rows);
        let last_miss =
            with_rows().filter_map(|(branch, rows)| rows.iter().find(|&&row| row < branch.stated)).max();
        let stated = last_miss.map_or(self.variable, |row| row + 1);
        let lost = with_rows()
            .map(|(branch, rows)| rows.iter().filter(|row| (branch.stated..stated).contains(row)).count());
        let predicted =
            branches.iter().map(|branch| branch.predicted).sum::<usize>().saturating_sub(lost.sum());
        let differ = branches.iter().any(|branch| branch.equations != branches[0].equations);
        (predicted > 0 && differ).then(|| Draft {
            equations: branches.iter().flat_map(|branch| branch.equations.clone()).collect(),
            control: self.variable,
            bits: self.bits + branches.iter().map(|branch| branch.bits).sum::<f64>() - shared,
            stated,
            predicted,
        })
    }
}
