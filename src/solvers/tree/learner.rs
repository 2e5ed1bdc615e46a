//! Learning a decision tree greedily, by the information that each guard gives per weight.

use super::guards::Guard;
use super::leaves::Leaf;
use crate::exec::{Flow, WorkMeter};
use crate::levels::Levels;
use crate::problem::{RowSet, Solution, Weight};
use crate::solvers::stock::first_best;
use crate::store::Reader;

/// The most splits above a leaf. It keeps terms within what can be printed and read back.
const DEPTH: usize = 100;
/// The most leaves that the information is measured on.
const LABELS: usize = 12;

/// Why there is no tree.
pub(super) enum Failure {
    /// No leaf fits these rows, and no guard divides them.
    Undivided(RowSet),
    /// It would be too heavy, too deep, or too much work.
    TooLarge,
}

pub(super) struct Learner<'l> {
    pub levels: &'l Levels<'l>,
    pub leaves: &'l [Leaf<'l>],
    pub guards: &'l [Guard<'l>],
    /// The heaviest tree that is of use.
    pub ceiling: Weight,
    /// What the merit of a leaf or guard is divided by, given its weight.
    pub thrift: fn(f64) -> f64,
}

impl Learner<'_> {
    /// A tree that fits `rows`, each of which some leaf fits.
    pub fn tree(
        &self,
        rows: &RowSet,
        depth: usize,
        meter: &mut WorkMeter,
    ) -> Flow<Result<Solution, Failure>> {
        let reader = &mut Reader::default();
        if let Some(leaf) = self.leaves.iter().find(|leaf| rows.is_within(&leaf.fits)) {
            return leaf.sketch.solution(self.levels, reader).map(Ok);
        }
        if depth == DEPTH || meter.is_spent() {
            return Ok(Err(Failure::TooLarge));
        }
        let labels = self.labels(rows);
        meter.spend(
            ((self.leaves.len() + 2 * self.guards.len()) * labels.len() * (8 + rows.words())) as f64 / 2.0,
        )?;
        let Some(guard) = self.best_guard(rows, &labels) else {
            return Ok(Err(Failure::Undivided(rows.clone())));
        };
        let mut branches = Vec::new();
        for part in &guard.parts {
            match self.tree(&rows.and(part), depth + 1, meter)? {
                Ok(branch) => branches.push(branch),
                failed => return Ok(failed),
            }
        }
        let controls = guard.controls.iter().map(|&id| self.levels.term(id, reader)).collect::<Flow<_>>()?;
        let tree = guard.split.term(self.levels, controls, branches);
        Ok(if tree.weight <= self.ceiling { Ok(tree) } else { Err(Failure::TooLarge) })
    }

    fn discounted(&self, merit: f64, weight: Weight) -> f64 {
        merit / (self.thrift)(weight.0 as f64 + 2.0)
    }

    /// Covers `rows` with few leaves, and gives the rows that only one of them fits, for each.
    fn labels(&self, rows: &RowSet) -> Vec<RowSet> {
        let mut left = rows.clone();
        let mut cover = Vec::new();
        while !left.is_empty() && cover.len() < LABELS {
            let merit = |leaf: &Leaf| self.discounted(leaf.fits.shared(&left).into(), leaf.weight);
            let Some(leaf) = first_best(self.leaves.iter().map(|leaf| (merit(leaf), leaf))) else { break };
            left = left.without(&leaf.fits);
            cover.push(&leaf.fits);
        }
        let own = |cover: &[&RowSet], at: usize| {
            let others = cover.iter().enumerate().filter(|(other, _)| *other != at);
            others.fold(rows.and(cover[at]), |own, (_, fits)| own.without(fits))
        };
        while let Some(redundant) = (0..cover.len()).find(|&at| own(&cover, at).is_empty()) {
            cover.remove(redundant);
        }
        (0..cover.len()).map(|at| own(&cover, at)).chain((!left.is_empty()).then_some(left)).collect()
    }

    fn best_guard(&self, rows: &RowSet, labels: &[RowSet]) -> Option<&Guard<'_>> {
        let count = rows.len();
        let before = impurity(labels.iter().map(RowSet::len));
        let merits = self.guards.iter().filter_map(|guard| {
            let sizes = guard.parts.iter().map(|part| part.shared(rows));
            let (sum, largest) = sizes.fold((0, 0), |(sum, largest), size| (sum + size, size.max(largest)));
            (sum == count && largest < count).then(|| {
                let after =
                    guard.parts.iter().map(|part| impurity(labels.iter().map(|label| label.shared(part))));
                let gain = (before - after.sum::<f64>()) / (guard.parts.len() - 1) as f64;
                (self.discounted(gain, guard.weight), guard)
            })
        });
        first_best(merits)
    }
}

/// Gini's impurity of a set of rows with these counts of labels, times its size.
#[inline]
fn impurity(counts: impl Iterator<Item = u32>) -> f64 {
    let (sum, squares) =
        counts.map(f64::from).fold((0.0, 0.0), |(sum, squares), n| (sum + n, squares + n * n));
    sum - squares / sum.max(1.0)
}
