//! Checking a term at every point of a specification.
//!
//! The term and the specification become one formula that says where the term fails (`lower`). The
//! cheap ways come first:
//!
//! 1. `algebra` decides equations between sums and products of bitwise terms, as the formula is made.
//! 2. The formula becomes a `circuit` (`blast`), which is run on border and random points,
//! 3. on all points if they are few enough,
//! 4. and is given to a SAT solver (`sat`).
//! 5. An installed SMT solver gets what is left (`smt`).
//!
//! A formula that has no circuit is run by the plain evaluator in place of steps 2 and 3. That also
//! confirms every counterexample.

pub(crate) mod algebra;
mod blast;
mod circuit;
mod graph;
mod lower;
mod sat;
mod smt;
#[cfg(test)]
mod tests;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::blast::Blasted;
use self::graph::Formula;
pub(crate) use self::smt::Solver;
use crate::exec::Cancel;
use crate::problem::Problem;
use crate::problem::specification::{Point, Specification, Unmet};
use crate::term::Term;

/// The border and random points for a circuit, and for the plain evaluator.
const CIRCUIT_POINTS: usize = 2048;
const PLAIN_POINTS: usize = 512;
/// These many are run even when the time is up.
const LEAST_POINTS: usize = 32;
/// With up to this many points, all are tried and nothing is argued.
const FEW_POINTS: u128 = 1 << 16;

/// How far a term is known to hold on all inputs, from the weakest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verified {
    /// It fails on some input.
    Refuted,
    /// It holds on border and random inputs, and no proof was found.
    Tested,
    /// It is proved to hold on all.
    Proved,
    /// It was run on all.
    Exhaustive,
}

/// What a check comes to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Finding {
    Holds(Verified),
    /// The plain evaluator confirms that the term fails here, or that every term does.
    Fails(Point),
    /// It fails where no row can show that: past the bounds, or for some value of a quotient by zero.
    FailsOutOfReach,
}

/// What one way of checking says.
enum Decision {
    Never,
    At(Point),
    /// The formula holds at a point that cannot be had.
    Somewhere,
    Unknown,
}

/// The effort for a check.
#[derive(Clone, Copy)]
pub(crate) struct Means<'m> {
    pub cancel: &'m Cancel,
    /// The SAT solver gives up after about this many gates times conflicts.
    pub sat_work: u64,
    /// The solver that is asked last, and for how long.
    pub solver: Option<(&'m Solver, Duration)>,
}

impl Verified {
    /// Whether the term surely holds on all inputs.
    pub fn is_certain(self) -> bool {
        self >= Self::Proved
    }
}

impl std::fmt::Display for Verified {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Refuted => "refuted: it fails on some input",
            Self::Tested => "tested: it holds on border and random inputs, but is not proved for all",
            Self::Proved => "proved: it holds on all inputs",
            Self::Exhaustive => "exhaustive: it was run on all inputs",
        })
    }
}

/// Checks a term that fits the rows of a goal against the problem's `specification`. A check that is
/// cancelled says that the term is tested.
pub(crate) fn check(
    problem: &Problem,
    specification: &Specification,
    goal: usize,
    term: &Term,
    means: Means,
) -> Finding {
    if specification.is_whole {
        return Finding::Holds(Verified::Exhaustive);
    }
    let fails =
        |point: &Point| matches!(problem.fails_at(term, goal, point), Ok(true) | Err(Unmet::Unsatisfiable));
    let judge = |decision, verified| match decision {
        Decision::Never => Some(Finding::Holds(verified)),
        Decision::At(point) if specification.has(&point) && fails(&point) => Some(Finding::Fails(point)),
        Decision::At(_) | Decision::Somewhere => Some(Finding::FailsOutOfReach),
        Decision::Unknown => None,
    };
    let goes_on = || means.cancel.due().is_none();
    let has_few_points = specification.size().is_some_and(|size| size <= FEW_POINTS);
    let formula = lower::failure(specification, goal, term, &|| !has_few_points && goes_on());
    if !has_few_points && formula.as_ref().is_some_and(Formula::is_false) {
        return Finding::Holds(Verified::Proved);
    }

    let on_circuit = |blasted: Blasted| {
        let sampled = blasted.first_of(specification.some_points(Some(term)).take(CIRCUIT_POINTS));
        judge(sampled.map_or(Decision::Unknown, Decision::At), Verified::Tested)
            .or_else(|| judge(blasted.on_all_points(&goes_on), Verified::Exhaustive))
            .or_else(|| judge(sat::decide(&blasted, means.sat_work, &goes_on), Verified::Proved))
    };
    let plainly = || {
        let first = |points: &mut dyn Iterator<Item = Point>| {
            let mut due = points.enumerate().take_while(|(number, _)| *number < LEAST_POINTS || goes_on());
            due.find(|(_, point)| fails(point)).map(|(_, point)| Finding::Fails(point))
        };
        // The rows have one value for a quotient by zero, and bounds, so they do not show all of SMT-LIB.
        match specification.all_points(FEW_POINTS).filter(|_| !specification.is_unbounded()) {
            Some(mut all) => {
                first(&mut all).or_else(|| goes_on().then_some(Finding::Holds(Verified::Exhaustive)))
            }
            None => first(&mut specification.some_points(Some(term)).take(PLAIN_POINTS)),
        }
    };
    let by_solver = || {
        let (solver, time) = means.solver.filter(|_| goes_on())?;
        judge(solver.decide(formula.as_ref()?, specification, time, &goes_on), Verified::Proved)
    };
    let blasted = formula.as_ref().and_then(|formula| Blasted::new(formula, specification));
    // A circuit counts the bits of its inputs, which may have few values all the same.
    let is_left = blasted.is_none() || has_few_points;
    blasted
        .and_then(on_circuit)
        .or_else(|| is_left.then(plainly)?)
        .or_else(by_solver)
        .unwrap_or(Finding::Holds(Verified::Tested))
}
