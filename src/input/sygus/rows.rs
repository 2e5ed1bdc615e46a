//! The rows that a search begins with: the examples, and those of some points of the specification.

use std::sync::Arc;

use super::division;
use super::examples::Examples;
use super::unknown::Unknown;
use crate::problem::specification::{Point, Specification};
use crate::problem::{Accepted, Problem, ProblemBuilder};
use crate::theory::{Domain, Value};

/// All points become rows if there are at most this many, and their formulas have at most this many nodes together.
const ALL_POINTS: u128 = 4096;
const NODES: usize = 2_000_000;
/// The points that are taken otherwise.
const SOME_POINTS: usize = 192;

/// A problem with the rows and the goal of a file, and no terms. Also a point at which no function
/// meets the constraints, if one was met.
pub(super) fn rows(
    unknown: &Unknown,
    examples: &Examples,
    specification: Option<Specification>,
) -> (Problem, Option<Point>) {
    let mut builder = ProblemBuilder::default();
    let sort = builder.sort(unknown.name, unknown.result.clone());
    examples.inputs.iter().for_each(|column| _ = builder.input(column.clone()));
    builder.goal(unknown.name, sort, examples.outputs.iter().cloned());
    let mut problem = builder.problem;
    let Some(specification) = specification else { return (problem, None) };

    let bodies = specification.functions().into_iter().filter_map(|function| function.meaning.body());
    let affordable = (NODES / bodies.map(|body| body.nodes().count()).sum::<usize>().max(1)).max(1);
    let all = specification.all_points(ALL_POINTS.min(affordable as u128)).map(Vec::from_iter);
    // Rows know one value for a quotient by zero, and the constraints must hold with each.
    let is_whole = all.is_some()
        && specification.functions().iter().all(|function| division::divided(function).is_none());
    let points =
        all.unwrap_or_else(|| specification.some_points(None).take(SOME_POINTS.min(affordable)).collect());
    problem.specification = Some(Arc::new(specification));
    let added = problem.add_points(points);
    if let Some(specification) = problem.specification.as_mut() {
        Arc::make_mut(specification).is_whole = is_whole && added == Ok(true);
    }
    if problem.rows() == 0 {
        problem
            .inputs
            .iter_mut()
            .zip(&unknown.params)
            .for_each(|(column, (_, domain))| column.push(plain_value(domain)));
        problem.goals[0].push(Accepted::Any);
    }
    (problem, added.err())
}

fn plain_value(domain: &Domain) -> Value {
    if domain.bounds().is_some() { domain.value_at(0) } else { "".into() }
}
