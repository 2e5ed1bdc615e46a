//! Solving for one hole: each row's inverses narrow what it can be, and what is left is run forwards.

use smallvec::SmallVec;

use super::bench::Bench;
use super::choices::{self, Choices, Next};
use super::form::Form;
use crate::problem::Sort;

/// The numbers that may fail on a row whose inverses then exclude them.
const CORRECTIONS: usize = 96;
/// A hasty attempt ends if this many rows have told nothing.
const TELLING_ROWS: usize = 4;
/// Choosing a number takes about this many steps of an operator.
const CHOOSING_STEPS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Filling {
    /// The form fits every row of the bench.
    Found,
    /// No constant makes it fit.
    Refuted,
    Undecided,
}

/// How many numbers are tried where the inverses cannot tell them apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Patience {
    Hasty = 3,
    Usual = 16,
    /// Enough for every byte.
    Proving = 300,
}

/// Puts the simplest constant that fits into `fill[hole]`. The other holes, of `sorts`, keep theirs.
pub(super) fn solve(
    bench: &Bench,
    (form, sorts): (&Form, &[Sort]),
    fill: &mut [u64],
    hole: usize,
    patience: Patience,
) -> Filling {
    let domain = bench.problem.domain(sorts[hole]);
    let mut choices = Choices::all(domain);
    let narrow = |choices: &mut Choices, row, fill: &[u64]| {
        bench.preimage(form, row, fill, hole).is_some_and(|want| choices.narrow(want))
    };
    for row in 0..bench.sampled {
        if !narrow(&mut choices, row, fill) {
            return Filling::Refuted;
        }
        if choices.is_single() {
            break;
        }
        if row == TELLING_ROWS && patience == Patience::Hasty && choices == Choices::all(domain) {
            return Filling::Undecided;
        }
    }
    let others = (0..fill.len()).filter(|&other| other != hole);
    let others: SmallVec<[_; 4]> =
        others.filter_map(|other| choices::number(fill[other], bench.problem.domain(sorts[other]))).collect();
    let mut tried = SmallVec::<[_; 4]>::new();
    for _ in 0..patience as usize + CORRECTIONS {
        bench.count(if choices.is_single() { 0 } else { CHOOSING_STEPS + tried.len() });
        let number = match choices.simplest(&others, &tried) {
            Next::Number(number) => number,
            Next::End => return Filling::Refuted,
            Next::Lost => return Filling::Undecided,
        };
        fill[hole] = choices::code(number, domain);
        let Some(row) = bench.first_miss(form, fill) else { return Filling::Found };
        if choices.is_single() || !narrow(&mut choices, row, fill) {
            return Filling::Refuted;
        }
        tried.extend(choices.has(number).then_some(number));
        if tried.len() > patience as usize {
            break;
        }
    }
    Filling::Undecided
}
