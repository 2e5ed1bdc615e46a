//! Row refinement: which rows the search begins with.
//!
//! A term that is minimal on some rows and fits all is minimal on all. So a tall table is searched
//! on a few rows, and a row is added whenever a term fits those and misses it.

use rustc_hash::FxHashSet;

use super::probe;
use crate::problem::{Cases, Problem};
use crate::theory::kernel::Lanes;

/// Vectors up to this size are searched whole.
const WHOLE_BYTES: usize = 128;

pub(super) fn first_rows(problem: &Problem, lanes: Lanes, census: bool) -> Vec<usize> {
    let rows = problem.rows();
    // Splits fit a few rows by chance, so they start with more. A row of text costs the most.
    let functions = || problem.operators.iter().map(|op| &op.function);
    let (whole, start) = match problem.cases {
        Cases::None if functions().any(|function| probe::branches(function).is_some()) => (
            WHOLE_BYTES / lanes as usize,
            if functions().any(|function| function.result.is_interned()) { 10 } else { 16 },
        ),
        Cases::None => (WHOLE_BYTES / lanes as usize, (32 / lanes as usize).max(6)),
        _ => (32, 16),
    };
    if census || rows <= whole {
        return (0..rows).collect();
    }
    let (mut chosen, mut seen) = (Vec::new(), FxHashSet::default());
    let telling = spread(rows, 4096)
        .filter(|&row| seen.insert(problem.goals.iter().map(|goal| &goal.values[row]).collect::<Vec<_>>()));
    for row in telling.take(start / 2).chain(spread(rows, 4096)) {
        if chosen.len() < start && !chosen.contains(&row) {
            chosen.push(row);
        }
    }
    chosen
}

/// Up to `count` different rows. Steps of about the golden ratio spread them, and do not fall in
/// with a period of the table.
pub(super) fn spread(rows: usize, count: usize) -> impl Iterator<Item = usize> {
    let golden = (rows as f64 * 0.618_033_988_749_895) as usize;
    let step = (golden..).find(|&step| num_integer::gcd(step, rows) == 1).unwrap_or(1);
    (0..count.min(rows))
        .map(move |number| ((3 * rows / 10) as u64 + number as u64 * step as u64) % rows as u64)
        .map(|row| row as usize)
}
