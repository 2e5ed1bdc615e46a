//! The values that are listed for `(Constant T)`. Other numbers are solved for.

use std::collections::BTreeSet;

use super::examples::Examples;
use crate::problem::Problem;
use crate::theory::{Domain, Meaning, Value};

/// The most values that are taken from the examples. Each makes every level larger.
const SUGGESTED: usize = 24;
/// The most values of one kind among those.
const OF_A_KIND: usize = 6;

/// Whether a sort has every integer within the bounds as a constant. The grammar may then have
/// `(Constant Int)` there, and so all others too.
pub(super) fn may_stand_for_all_integers(problem: &Problem) -> bool {
    let mut counts = vec![0; problem.sorts.len()];
    for op in problem.operators.iter().filter(|op| matches!(op.function.meaning, Meaning::Constant(_))) {
        counts[op.result.0] += 1;
    }
    let mut sorts = problem.sorts.iter().zip(counts);
    sorts.any(|(sort, count)| sort.domain.is_signed() && sort.domain.size() <= Some(count))
}

/// The rows that want one value.
fn examples(problem: &Problem) -> Examples {
    let goal = &problem.goals[0];
    let single = |column: &Vec<Value>| {
        (0..goal.rows()).filter(|&row| goal.set(row).is_none()).map(|row| column[row].clone()).collect()
    };
    Examples {
        inputs: problem.inputs.iter().map(single).collect(),
        outputs: single(&goal.values),
        ..Examples::default()
    }
}

/// Some small values, and those that the specification of `rows` has, or else that its examples suggest.
pub(super) fn likely(domain: &Domain, rows: &Problem) -> Vec<Value> {
    let written = rows.specification.iter().flat_map(|specification| specification.constants(None));
    // Points are drawn at random, and suggest nothing.
    let is_drawn =
        rows.specification.as_ref().is_some_and(|specification| !specification.variables.is_empty());
    let examples = &if is_drawn { Examples::default() } else { examples(rows) };
    let (usual, suggested): (Vec<Value>, Vec<Value>) = match domain {
        Domain::Text { .. } => (vec!["".into()], texts(examples).into_iter().map(Value::from).collect()),
        _ => {
            let wrapped = |n: i128| match domain {
                Domain::Word { bits } => Value::Int(n & ((1 << bits) - 1)),
                _ => Value::Int(n),
            };
            let top = if let Domain::Word { bits } = domain { i128::from(*bits) - 1 } else { 5 };
            (
                [0, 1, 2, 3, 4, top, -1].map(wrapped).into(),
                numbers(domain, examples).into_iter().map(wrapped).collect(),
            )
        }
    };
    let limit = usual.len() + SUGGESTED;
    distinct(usual.into_iter().chain(written).chain(suggested).filter(|value| domain.contains(value)), limit)
}

fn distinct<T: Ord + Clone>(items: impl IntoIterator<Item = T>, limit: usize) -> Vec<T> {
    let mut seen = BTreeSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).take(limit).collect()
}

/// What relates an input to the output, then some outputs, then some inputs as thresholds.
fn numbers(domain: &Domain, examples: &Examples) -> Vec<i128> {
    let ints = |column: &[Value]| column.iter().filter_map(Value::as_int).collect::<Vec<_>>();
    let outputs = ints(&examples.outputs);
    let mut found = Vec::new();
    for inputs in examples.inputs.iter().map(|column| ints(column)) {
        let rows = || inputs.iter().copied().zip(outputs.iter().copied());
        let Some((x, y)) = rows().next() else { continue };
        if let Some((other_x, other_y)) = rows().find(|row| row.0 != x) {
            let rise = other_y - y;
            let run = other_x - x;
            if rise % run == 0 {
                found.extend([rise / run, y.wrapping_sub((rise / run).wrapping_mul(x))]);
            }
        }
        found.extend([y - x, y + x]);
        if domain.is_signed() {
            // A remainder differs from its dividend by a multiple of the divisor.
            found.push(rows().fold(0, |divisor, (x, y)| num_integer::gcd(divisor, x - y)));
            found.extend(rows().max().and_then(|(x, y)| x.checked_div(y)));
        } else {
            found.extend([
                y ^ x,
                rows().fold(0, |any, row| any | row.1),
                rows().fold(-1, |all, row| all & row.1),
            ]);
        }
    }
    let inputs = examples.inputs.iter().flatten().filter_map(Value::as_int);
    // Where the outputs are few, they are likely to be the leaves of conditions.
    let outputs = distinct(outputs, OF_A_KIND + 1);
    let cases = outputs.is_empty() || outputs.len() <= OF_A_KIND;
    let lengths = examples.outputs.iter().filter_map(Value::as_str).map(|text| text.chars().count() as i128);
    let outputs = outputs.into_iter().filter(|_| cases);
    outputs
        .chain(found)
        .chain(lengths.take(1))
        .chain(distinct(inputs.filter(|_| cases), 2 * OF_A_KIND))
        .collect()
}

/// The ends that all outputs share, what they add to the inputs, and separators.
fn texts(examples: &Examples) -> Vec<String> {
    let outputs = || examples.outputs.iter().filter_map(Value::as_str);
    let first = outputs().next().unwrap_or_default();
    let cuts = || first.char_indices().map(|(at, _)| at).chain([first.len()]);
    let prefix =
        cuts().map(|at| &first[..at]).take_while(|end| outputs().all(|text| text.starts_with(end))).last();
    let suffix = cuts().map(|at| &first[at..]).find(|end| outputs().all(|text| text.ends_with(end)));
    let added = outputs().enumerate().flat_map(|(row, output)| {
        let inputs = move || examples.inputs.iter().filter_map(move |column| column[row].as_str());
        output.split(move |c| inputs().any(|input| input.contains(c))).filter(|run| !run.is_empty())
    });
    let all = examples.inputs.iter().flatten().filter_map(Value::as_str).chain(outputs());
    let separators = all.flat_map(|text| text.matches(|c: char| !c.is_alphanumeric()));
    let whole = distinct(outputs(), OF_A_KIND + 1);
    let labels = whole.len() <= OF_A_KIND && whole.len() < examples.outputs.len();
    let found = (prefix.into_iter().chain(suffix))
        .chain(distinct(separators, OF_A_KIND))
        .chain(distinct(added, OF_A_KIND))
        .chain(whole.into_iter().filter(|_| labels));
    found.map(String::from).collect()
}
