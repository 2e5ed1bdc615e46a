//! The lever that is likeliest to help where no term was found.

use super::wide::labels;
use crate::problem::Problem;
use crate::problem::rows::spread;
use crate::theory::{Domain, Value};

/// The rows that are looked at.
const ROWS: usize = 1024;
/// With more inputs than this, some are likely to play no part.
const MANY_INPUTS: usize = 4;

/// What to try for a goal of `problem`, which has the widest terms that were searched.
pub(super) fn lever(problem: &Problem, goal: usize) -> String {
    let goal = &problem.goals[goal];
    let domain = problem.domain(goal.sort);
    let rows: Vec<_> = spread(problem.rows(), ROWS).filter(|&row| goal.single(row).is_some()).collect();
    let values = || rows.iter().map(|&row| goal.example(row));
    let numbers = || values().filter_map(Value::as_int);
    let has = |name: &str| problem.operators.iter().any(|op| op.name() == name);
    let is_an_input = |&row: &usize| problem.inputs.iter().any(|input| input[row] == *goal.example(row));
    let inputs =
        || problem.inputs.iter().flat_map(|input| rows.iter().filter_map(|&row| input[row].as_int()));
    let [largest, largest_input] =
        [numbers().map(i128::abs).max(), inputs().map(i128::abs).max()].map(Option::unwrap_or_default);
    let fills =
        |bits: &u32| numbers().all(|number| number >= 0) && largest >> (bits - 2) > 0 && largest >> bits == 0;
    let has_decimals = |value: &Value| value.as_fraction().is_some_and(|(_, below)| 1_000_000 % below == 0);

    match domain {
        Domain::Int { .. } if let Some(bits) = [32, 64].iter().find(|bits| fills(bits)) => {
            format!("its values fill {bits} bits, so they may wrap around: try --type u{bits} --ops +bits --consts any")
        }
        Domain::Text { .. } if labels(&goal.values).is_some() && !has("if") => {
            "it has few values, which a condition may choose between: try --widen always".into()
        }
        Domain::Text { .. } if !has("after") => "try --ops +text, which has case, words and fields".into(),
        Domain::Text { .. } => "name the text that it adds or looks for, as in --widen always --consts '\"Dr. \"'".into(),
        _ if domain.is_numeric() && !has("max") && rows.iter().all(is_an_input) => {
            "on each row it is one of the inputs: try --ops +min,max".into()
        }
        _ if problem.open.is_empty() => "the law may have other constants: try --consts any, or --widen always".into(),
        _ if !has("if") && !matches!(domain, Domain::Word { .. }) => "the law may have cases: try --widen always".into(),
        Domain::Rational if values().all(has_decimals) => {
            "a law must fit exactly, so if its values are rounded, give them as fractions or with all their digits".into()
        }
        _ if problem.inputs.len() > MANY_INPUTS => "each input slows the search: leave out those that play no part with --ignore".into(),
        Domain::Int { .. } if !has("pow") && largest_input < 64 && largest > largest_input.pow(3) => {
            "it grows faster than its inputs: try --widen always --ops +pow".into()
        }
        _ if !has("&") && *domain != Domain::Rational => {
            "it may depend on something that is not in the table; if it is about bits, try --widen always --ops +bits".into()
        }
        _ => "it may depend on something that is not in the table".into(),
    }
}
