//! Laws that miss a few rows. Some part of the table is likely to be free of those, so a search on
//! each of several parts finds such a law.

use crate::problem::Problem;
use crate::problem::rows::spread;
use crate::term::Term;

/// A smaller table has too few rows to tell an error from a law.
const LEAST_ROWS: usize = 6;
/// A part holds about this many bits, which single a light law out.
const PART_BITS: f64 = 48.0;
const LEAST_PART: usize = 6;
const PARTS: usize = 4;
/// A law may miss one row in this many, and at most this many.
const ROWS_PER_MISS: usize = 8;
const MOST_MISSES: usize = 20;

/// The parts to search, for a goal with this many bits on each row.
pub(super) fn parts(rows: usize, row_bits: f64) -> Vec<Vec<usize>> {
    if rows < LEAST_ROWS {
        return Vec::new();
    }
    let size = LEAST_PART.max((PART_BITS / row_bits.max(0.5)) as usize);
    let order: Vec<_> = spread(rows, size * PARTS).collect();
    if order.len() >= 3 * size {
        return order.chunks_exact(size).map(Vec::from).collect();
    }
    // Each part leaves out another third.
    let without = |third: usize| {
        order.iter().enumerate().filter(|(at, _)| at % 3 != third).map(|(_, &row)| row).collect()
    };
    let halves = order.chunks(order.len().div_ceil(2)).filter(|half| half.len() >= LEAST_PART);
    halves.map(Vec::from).chain((0..3).map(without)).collect()
}

/// The rows that `term` misses, if they are few.
pub(super) fn misses(problem: &Problem, goal: usize, term: &Term) -> Option<Vec<usize>> {
    let most = (problem.rows() / ROWS_PER_MISS).clamp(1, MOST_MISSES);
    let misses: Vec<_> =
        (0..problem.rows()).filter(|&row| !problem.fits(term, goal, row)).take(most + 1).collect();
    (misses.len() <= most).then_some(misses)
}
