//! The rows that a search begins with. Row refinement adds the others that it needs.

use rustc_hash::FxHashSet;

use crate::problem::rows::spread;
use crate::problem::{Cases, Problem};
use crate::solvers;
use crate::theory::kernel::Lanes;

/// Vectors up to this size are searched whole.
const WHOLE_BYTES: usize = 128;
/// The rows among which the first ones are chosen.
const CANDIDATES: usize = 4096;

pub(super) fn first_rows(problem: &Problem, lanes: Lanes, census: bool) -> Vec<usize> {
    let rows = problem.rows();
    // Splits fit a few rows by chance, so they start with more. A row of text costs the most.
    let functions = || problem.operators.iter().map(|op| &op.function);
    let (whole, start) = match problem.cases {
        Cases::None if functions().any(|function| solvers::branches(function).is_some()) => (
            WHOLE_BYTES / lanes as usize,
            if functions().any(|function| function.result.is_interned()) { 10 } else { 16 },
        ),
        Cases::None => (WHOLE_BYTES / lanes as usize, (32 / lanes as usize).max(6)),
        _ => (32, 16),
    };
    if census || rows <= whole {
        return (0..rows).collect();
    }
    let mut chosen = Vec::new();
    let mut seen = FxHashSet::default();
    let telling = spread(rows, CANDIDATES)
        .filter(|&row| seen.insert(problem.goals.iter().map(|goal| goal.example(row)).collect::<Vec<_>>()));
    for row in telling.take(start / 2).chain(spread(rows, CANDIDATES)) {
        if chosen.len() < start && !chosen.contains(&row) {
            chosen.push(row);
        }
    }
    chosen
}
