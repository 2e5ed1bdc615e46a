//! The prices that only one heuristic uses. They are measured together: each is scaled by the time
//! that the heuristic takes for a nanosecond on its meter.

use std::time::Instant;

use super::{Price, add, arithmetic, arithmetic_below, built, price, strings};
use crate::exec::{Resources, cost};
use crate::problem::{Cases, ProblemBuilder, Sort, WeightFn};
use crate::solvers::harness::{self, CaseSplits, Concatenation, DecisionTree};
use crate::solvers::{Allowance, Solver};
use crate::theory::Domain;

const ALLOWANCE: Allowance = Allowance { total: 1e8, goals: 1 };

pub(super) fn prices() -> Vec<Price> {
    // Stored terms must meet each row, or the search for a split ends at once.
    let mut splits = arithmetic_below(24, 23);
    splits.cases(Cases::Idx, WeightFn::default());
    let splits = scale(splits, CaseSplits::new);

    let mut trees = arithmetic(200);
    let int = Sort(0);
    let truth = trees.sort("bool", Domain::Bool);
    add(&mut trees, "<", &[int, int], truth);
    add(&mut trees, "if", &[truth, int, int], int);
    let trees = scale(trees, |_| DecisionTree);

    vec![
        price!(SPLIT_STEP, cost::SPLIT_STEP * splits),
        price!(LEAF_LANE, cost::LEAF_LANE * trees),
        price!(GUARD_LANE, cost::GUARD_LANE * trees),
        price!(STORED_VALUE, cost::STORED_VALUE * trees),
        price!(VALUE_SEARCH, cost::VALUE_SEARCH * trees),
        price!(PIECE_TRIAL, cost::PIECE_TRIAL * scale(strings(), |_| Concatenation)),
    ]
}

/// The time that a guess takes, over the work on its meter.
fn scale<S: Solver>(problem: ProblemBuilder, solver: impl FnOnce(&Resources) -> S) -> f64 {
    harness::ask(&built(problem), 7, |question, runner| {
        let mut solver = solver(runner.exec.resources);
        let mut guess = || {
            let start = Instant::now();
            let before = runner.metered;
            solver.guess(&question, ALLOWANCE, runner).expect("it ends");
            start.elapsed().as_nanos() as f64 / (runner.metered - before)
        };
        // The first guess also draws what the solver keeps from the levels.
        guess().min(guess())
    })
}
