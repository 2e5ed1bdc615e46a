//! Row refinement: which rows the search begins with.
//!
//! A term that is minimal on some rows and fits all is minimal on all. So a tall table is searched
//! on a few rows, and a row is added whenever a term fits those and misses it.

use rustc_hash::FxHashSet;

use crate::problem::{Cases, Problem};
use crate::theory::kernel::Lanes;

/// Vectors up to this size are searched whole.
const WHOLE_BYTES: usize = 128;

pub(super) fn first_rows(problem: &Problem, lanes: Lanes, census: bool) -> Vec<usize> {
    let rows = problem.rows();
    // Case splits fit a few rows by chance, so they start with more.
    let (whole, start) = match problem.cases {
        Cases::None => (WHOLE_BYTES / lanes as usize, (32 / lanes as usize).max(6)),
        _ => (32, 16),
    };
    if census || rows <= whole {
        return (0..rows).collect();
    }
    // Steps of the golden ratio spread the rows, and do not fall in with a period of the table.
    let spread = || {
        (0..4096).map(|step| ((f64::from(step) * 0.618_033_988_749_895 + 0.3).fract() * rows as f64) as usize)
    };
    let (mut chosen, mut seen) = (Vec::new(), FxHashSet::default());
    let telling = spread()
        .filter(|&row| seen.insert(problem.goals.iter().map(|goal| &goal.values[row]).collect::<Vec<_>>()));
    for row in telling.take(start / 2).chain(spread()) {
        if chosen.len() < start && !chosen.contains(&row) {
            chosen.push(row);
        }
    }
    chosen
}
