//! The wider terms: what a person would reach for when sums and products are not enough.

use std::collections::BTreeSet;

use crate::error::Result;
use crate::input::language::{Column, Language};
use crate::input::options;
use crate::problem::rows::spread;
use crate::problem::{Goal, Operator, Problem};
use crate::theory::{Domain, Value};

/// The most values of a column of labels, and the most separators.
const LABELS: usize = 12;
const SEPARATORS: usize = 4;
/// The rows in which separators are sought.
const ROWS: usize = 256;

/// `problem`, which was posed in the `given` language, with the wider terms.
pub(crate) fn widened(problem: &Problem, given: &Language) -> Result<Problem> {
    let goals = || problem.goals.iter().map(|goal| &goal.values);
    let columns = || problem.inputs.iter().chain(goals());
    let reads_text = problem.inputs.iter().any(|input| is_text(input) && labels(input).is_none());
    let writes_text = goals().any(|goal| is_text(goal) && labels(goal).is_none());
    let chooses = problem
        .goals
        .iter()
        .any(|goal| labels(&goal.values).is_some() || *problem.domain(goal.sort) == Domain::Bool);
    let has_negative =
        columns().flatten().any(|value| value.as_fraction().is_some_and(|number| number.0 < 0));

    let mut names = Vec::new();
    if goals().any(|goal| !is_text(goal) || labels(goal).is_some()) {
        names.extend(["+", "-", "*", "/", "//", "%", "min", "max", "abs", "<", "<=", "==", "!=", "if"]);
        names.extend(["div", "mod"].iter().filter(|_| has_negative));
        names.extend(["and", "or"].iter().filter(|_| chooses));
    }
    let has_text = reads_text
        || writes_text
        || goals().any(|goal| is_text(goal)) && problem.inputs.iter().any(|input| is_text(input));
    names.extend(["text", "strings"].iter().filter(|_| has_text));
    // Operators on text would only slow the search for a label down.
    let own = problem.operators.iter().filter_map(|op| op.function.as_builtin());
    let own = own.filter(|op| given.ops.is_some() || has_text || op.group != "strings");
    let wider = options::offered().filter(|op| names.contains(&op.name) || names.contains(&op.group));
    let mut ops = Vec::new();
    for op in own.chain(wider) {
        ops.extend((!ops.contains(&op)).then_some(op));
    }

    // Other numbers are solved for.
    let is_kept = |value: &&Value| match value {
        _ if given.consts.is_some() => true,
        Value::Int(number) => *number <= 2,
        Value::Text(_) => has_text,
        _ => true,
    };
    let mut consts: Vec<_> =
        problem.operators.iter().filter_map(Operator::as_constant).filter(is_kept).cloned().collect();
    let numbers = problem.sorts.iter().map(|sort| &sort.domain).find(|domain| domain.is_numeric());
    let numbers = given
        .numbers
        .clone()
        .or(numbers.filter(|numbers| !numbers.is_signed()).cloned())
        .unwrap_or(Domain::I64);
    if has_text {
        consts.extend(Some(Value::Int(-1)).filter(|last| numbers.contains(last)));
        consts.extend(separators(columns().filter(|column| is_text(column))));
    }
    consts.extend(columns().filter_map(|column| labels(column)).flatten());

    let language = Language {
        ops: Some(ops),
        consts: Some(consts),
        solves: true,
        numbers: Some(numbers),
        ..given.clone()
    };
    let variable = |op: &Operator| {
        Some(Column { name: op.name().into(), values: problem.inputs[op.as_variable()?].clone() })
    };
    // A set of values has no kind of its own.
    let goal = |goal: &Goal| {
        let some = if *problem.domain(goal.sort) == Domain::Bool { false.into() } else { 0.into() };
        let known = (0..goal.rows()).find_map(|row| goal.single(row)).unwrap_or(&some);
        let values = (0..goal.rows()).map(|row| goal.single(row).unwrap_or(known).clone());
        Column { name: goal.name.clone(), values: values.collect() }
    };
    let mut builder = language.pose(
        problem.operators.iter().filter_map(variable).collect(),
        problem.goals.iter().map(goal).collect(),
    )?;
    for (wide, goal) in builder.problem.goals.iter_mut().zip(&problem.goals) {
        *wide = Goal { sort: wide.sort, ..goal.clone() };
    }
    builder.build()
}

fn is_text(column: &[Value]) -> bool {
    column.iter().any(|value| value.as_str().is_some())
}

/// The values of a column of text, if they are few and recur.
pub(super) fn labels(column: &[Value]) -> Option<Vec<Value>> {
    let mut labels = Vec::new();
    for value in column.iter().filter(|value| value.as_str().is_some()) {
        labels.extend((!labels.contains(value)).then(|| value.clone()));
        if labels.len() > LABELS {
            return None;
        }
    }
    (!labels.is_empty() && 3 * labels.len() <= 2 * column.len()).then_some(labels)
}

/// The runs of several marks and spaces, such as `", "`.
fn separators<'c>(columns: impl Iterator<Item = &'c Vec<Value>>) -> impl Iterator<Item = Value> {
    let texts = columns.flat_map(|column| spread(column.len(), ROWS).filter_map(|row| column[row].as_str()));
    let runs = texts
        .flat_map(|text| text.split(char::is_alphanumeric))
        .filter(|run| (2..=4).contains(&run.chars().count()));
    runs.collect::<BTreeSet<_>>().into_iter().take(SEPARATORS).map(Value::from)
}
