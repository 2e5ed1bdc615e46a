//! What a table says about its terms, as text and JSON.

use serde_json::{Map, Value as Json, json};

use super::present::{GoalExtra, value_json};
use super::session::Extra;
use crate::input::number;
use crate::input::scope::Scope;
use crate::problem::Problem;
use crate::search::{GoalOutcome, Outcome};
use crate::shell::printable;
use crate::tasks::support::Support;
use crate::tasks::table::{Alternative, Prediction, TableGoal};
use crate::theory::Value;

/// The most predictions of one goal that the text shows.
const SHOWN: usize = 1000;

/// `wide` has the terms of the widened goals, if the result as a whole names others.
pub(super) fn extra(outcome: &Outcome, goals: &[TableGoal], wide: Option<&Problem>) -> Extra {
    let each = outcome.goals.iter().zip(goals).map(|(result, goal)| {
        let scope = wide.filter(|_| goal.is_widened).map(Scope::of);
        GoalExtra { text: text(result, goal, scope.as_ref()), json: json(goal, scope.as_ref()) }
    });
    Extra { goals: each.collect(), ..Extra::default() }
}

fn json(goal: &TableGoal, scope: Option<&Scope>) -> Map<String, Json> {
    let alternative = |law: &Alternative| json!({ "term": law.term.to_string(), "weight": law.weight, "misses": law.misses, "lines": law.lines });
    let prediction = |cell: &Prediction| json!({ "row": cell.row, "line": cell.line, "value": value_json(cell.value.as_ref()) });
    let fields = [
        ("support", json!(goal.support)),
        ("widened", goal.is_widened.into()),
        ("alternatives", goal.alternatives.iter().map(alternative).collect()),
        ("predictions", goal.predictions.iter().map(prediction).collect()),
    ];
    let language = scope.map(|scope| ("language", json!(scope)));
    fields.into_iter().chain(language).map(|(name, value)| (name.into(), value)).collect()
}

fn text(result: &GoalOutcome, goal: &TableGoal, scope: Option<&Scope>) -> String {
    let name = printable(&result.name);
    let mut lines = Vec::from_iter(scope.map(|scope| format!("among terms with {scope}")));
    lines.extend(goal.support.map(|Support { verdict, explained, law_bits, data_bits, .. }| {
        let rows = if explained == 1 { "row" } else { "rows" };
        format!("{verdict}: a law of {law_bits} bits gives {explained} {rows} worth {data_bits} bits")
    }));
    for Alternative { term, weight, lines: missed, .. } in &goal.alternatives {
        let missed: Vec<_> = missed.iter().map(ToString::to_string).collect();
        lines.push(match missed.len() {
            0 => format!("likelier: {name} = {term}, of weight {weight}, fits every row too"),
            1 => format!(
                "also: {name} = {term}, of weight {weight}, fits all rows but the one on line {}",
                missed[0]
            ),
            _ => format!(
                "also: {name} = {term}, of weight {weight}, fits all rows but those on lines {}",
                missed.join(", ")
            ),
        });
    }
    let predictions = if result.solutions.is_empty() { &[] } else { &goal.predictions[..] };
    for Prediction { line, value, .. } in predictions.iter().take(SHOWN) {
        lines.push(format!("line {line}: {name} = {}", value.as_ref().map_or("undefined".into(), shown)));
    }
    lines.extend((predictions.len() > SHOWN).then(|| "--json has the other predictions".into()));
    lines.into_iter().map(|line| format!("  {line}\n")).collect()
}

/// A fraction is shown as a decimal too, if that ends.
fn shown(value: &Value) -> String {
    match value.to_rational().filter(|number| !number.is_integer()).as_ref().and_then(number::as_decimal) {
        Some(decimal) => format!("{value} = {decimal}"),
        None => value.to_string(),
    }
}
