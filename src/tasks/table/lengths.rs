//! Accidental lengths: a `substring` whose count is just a number that no row happens to pass.

use crate::problem::Problem;
use crate::problem::rows::spread;
use crate::term::Term;
use crate::theory::Meaning;

/// The most rows that are looked at.
const ROWS: usize = 256;

/// Whether `term` has a fixed count that cuts nothing on any row, and is more than some row needs.
/// A longer input would be cut there for no reason.
pub(super) fn is_accidental(term: &Term, problem: &Problem) -> bool {
    term.nodes().any(|node| {
        let ("substring", [whole, start, count]) =
            (node.function.as_builtin().map_or("", |op| op.name), &node.args[..])
        else {
            return false;
        };
        let is_fixed = !count.nodes().any(|part| matches!(part.function.meaning, Meaning::Variable(_)));
        // By row, the characters that the count has to spare.
        let spare = |row: usize| {
            let inputs = problem.row(row);
            let length = whole.eval(&inputs)?.as_str()?.chars().count() as i128;
            Some(count.eval(&inputs)?.as_int()? + start.eval(&inputs)?.as_int()? - length)
        };
        let spares = || spread(problem.rows(), ROWS).filter_map(spare);
        is_fixed && spares().all(|spare| spare >= 0) && spares().any(|spare| spare > 0)
    })
}
