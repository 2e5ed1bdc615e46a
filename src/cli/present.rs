//! A search's result as text, JSON and code.

use std::time::Duration;

use serde_json::{Map, Value as Json, json};

use super::console::{self, bold};
use super::pasting;
use super::session::{Extra, Session};
use crate::error::Result;
use crate::input::scope::Scope;
use crate::problem::Problem;
use crate::report::grouped;
use crate::search::{Effort, Forecast, GoalOutcome, Outcome, Solution, Status, Stop};
use crate::shell::{printable, quoted};
use crate::term::{self, Target};
use crate::theory::Value;
use crate::verify::Verified;

/// What a subcommand adds to one goal.
#[derive(Default)]
pub(super) struct GoalExtra {
    pub json: Map<String, Json>,
    /// Lines after its first term, each with its line end.
    pub text: String,
}

/// A number, a truth value or a string. A fraction is a string such as `"9/5"`.
pub(super) fn value_json(value: Option<&Value>) -> Json {
    match value {
        None => Json::Null,
        Some(Value::Int(number)) => serde_json::Number::from_i128(*number).into(),
        Some(Value::Bool(truth)) => (*truth).into(),
        Some(other) => other.as_str().map_or_else(|| other.to_string(), String::from).into(),
    }
}

/// The result as a JSON object.
pub(super) fn json(
    session: &Session,
    problem: &Problem,
    outcome: &Outcome,
    more: &[GoalExtra],
) -> Map<String, Json> {
    let spelled = |solution: &Solution| (session.spell)(&solution.term);
    let goal = |(number, goal): (usize, &GoalOutcome)| {
        let best = goal.solutions.first();
        let all =
            goal.solutions.iter().map(|found| json!({ "term": spelled(found), "weight": found.weight }));
        let mut own = json!({
            "name": goal.name,
            "status": goal.status,
            "term": best.map(spelled),
            "weight": best.map(|best| best.weight),
            "ruled_out": goal.ruled_out,
            "solutions": all.collect::<Vec<_>>(),
        });
        if problem.specification.is_some() {
            let point = |point: &Vec<(String, Value)>| {
                Json::Object(point.iter().map(|(name, own)| (name.clone(), value_json(Some(own)))).collect())
            };
            own["verified"] = json!(goal.verified);
            own["counterexample"] = json!(goal.counterexample.as_ref().map(point));
        }
        more.get(number)
            .into_iter()
            .flat_map(|more| more.json.clone())
            .for_each(|(name, value)| own[name] = value);
        own
    };
    let levels = outcome.levels.iter().map(|level| {
        json!({
            "weight": level.weight,
            "new": level.new,
            "again": level.again,
            "undefined": level.undefined,
            "seconds": rounded(level.seconds),
        })
    });
    let fields = [
        ("goals", outcome.goals.iter().enumerate().map(goal).collect()),
        ("stop", json!(outcome.stop)),
        ("levels", levels.collect()),
        ("language", json!(Scope::of(problem))),
        ("rows", json!(problem.rows())),
        ("searched_rows", json!(outcome.searched_rows)),
        ("seconds", json!(rounded(outcome.elapsed.as_secs_f64()))),
        ("forecast", json!(outcome.forecast.map(forecast))),
        ("workers", json!(outcome.workers)),
        ("notes", json!([outcome.notes.clone(), pasting::notes(session.task(), problem, outcome)].concat())),
    ];
    fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

fn forecast(forecast: Forecast) -> Json {
    let more =
        |(memory, time): (u64, Duration)| json!({ "memory": memory, "seconds": rounded(time.as_secs_f64()) });
    json!({
        "weight": forecast.weight,
        "seconds": rounded(forecast.time.as_secs_f64()),
        "memory": forecast.memory,
        "disk": forecast.disk,
        "with_more_memory": forecast.with_more_memory.map(more),
    })
}

/// Seconds to the microsecond.
fn rounded(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

/// The result for people. `extra` goes between the terms and what they are relative to.
pub(super) fn text(session: &Session, problem: &Problem, outcome: &Outcome, extra: &Extra) -> String {
    let levels = if session.settings.census { levels(outcome) } else { String::new() };
    levels + &goals(session, problem, outcome, extra)
}

/// Like [`text`], without the counts of a census. It warns of terms that Python reads differently.
pub(super) fn goals(session: &Session, problem: &Problem, outcome: &Outcome, extra: &Extra) -> String {
    let mut text = String::new();
    for (number, goal) in outcome.goals.iter().enumerate() {
        let name = printable(&goal.name);
        let line = |solution: &Solution| format!("{name} = {}", (session.spell)(&solution.term));
        let first = goal.solutions.first().map_or_else(|| format!("{name}: no term"), line);
        text += &format!("{}\n  {}\n", bold(&first), goal.verdict());
        text.extend(verification(goal).map(|line| format!("  {line}\n")));
        text.extend(extra.goals.get(number).map(|more| &*more.text));
        for other in goal.solutions.iter().skip(1) {
            text += &format!("{}\n  weight {}\n", line(other), other.weight);
        }
    }
    format!("{text}{}among terms with {}\n", extra.text, Scope::of(problem))
}

/// How far a goal's term holds on all inputs, if it has a specification.
pub(super) fn verification(goal: &GoalOutcome) -> Option<String> {
    let Some(point) = &goal.counterexample else { return goal.verified.map(|verified| verified.to_string()) };
    let values: Vec<_> = point.iter().map(|(name, value)| format!("{} = {value}", printable(name))).collect();
    Some(format!("refuted: off the sample, it fails where {}", values.join(", ")))
}

/// The counts of a census.
fn levels(outcome: &Outcome) -> String {
    let row = |label: String, counts: [u64; 3]| [label].into_iter().chain(counts.map(grouped)).collect();
    let counts = outcome.levels.iter().map(|level| [level.new, level.again, level.undefined]);
    let total = counts.clone().fold([0; 3], |sum, level| std::array::from_fn(|at| sum[at] + level[at]));
    let mut rows = vec![["weight", "new", "again", "undefined"].map(String::from).to_vec()];
    rows.extend(
        outcome.levels.iter().zip(counts).map(|(level, counts)| row(level.weight.to_string(), counts)),
    );
    rows.push(row("total".into(), total));
    let end = if outcome.stop == Stop::Exhausted { "no heavier term has a new vector\n" } else { "" };
    console::columns(&rows, true) + end
}

/// A function for each solution, over all of the problem's variables.
pub(super) fn code(problem: &Problem, outcome: &Outcome, target: Target) -> Result<String> {
    let terms =
        outcome.goals.iter().flat_map(|goal| goal.solutions.iter().map(|found| (&*goal.name, &found.term)));
    let variables = problem.operators.iter().filter(|op| op.as_variable().is_some()).map(|op| &*op.function);
    if problem.golf.is_some() {
        let plain = problem.ungolfed();
        let names: Vec<_> =
            plain.operators.iter().filter(|op| op.as_variable().is_some()).map(|op| op.name()).collect();
        return Ok(term::golf::functions(&names, &terms.collect::<Vec<_>>()));
    }
    term::emit(target, &variables.collect::<Vec<_>>(), &terms.collect::<Vec<_>>())
}

/// Why a search that is not settled stopped, and what would take it further.
pub(super) fn way_on(session: &Session, problem: &Problem, outcome: &Outcome) -> Option<String> {
    let is_only_tested = outcome
        .goals
        .iter()
        .all(|goal| goal.verified == Some(Verified::Tested) && goal.status == Status::Found);
    let has_solved = is_only_tested || problem.open.iter().any(|open| open.has_unlisted(problem));
    let unproved = outcome.goals.iter().any(|goal| matches!(goal.status, Status::Found | Status::Unknown));
    let wanted = session.settings.count.unwrap_or(1);
    let short = outcome.goals.iter().any(|goal| (1..wanted).contains(&goal.solutions.len()));
    let below_limit = |goal: &GoalOutcome| {
        goal.status != Status::Minimal && session.settings.max_weight.is_none_or(|most| goal.ruled_out < most)
    };
    let needs_level = session.settings.max_stored.is_some() && outcome.goals.iter().any(below_limit);
    let phrase = outcome.stop.phrase();
    let (why, option) = match outcome.stop {
        _ if !(unproved || short || session.settings.census) => return None,
        Stop::MaxWeight if session.settings.census => return None,
        // With solved constants, a note says how far a proof goes.
        Stop::Solved if unproved && session.settings.effort != Effort::Prove && !has_solved => {
            ("stopped without a proof", " --prove")
        }
        Stop::Solved | Stop::Exhausted => return None,
        Stop::MaxWeight if needs_level => ("stopped where another level must be stored", " --max-stored W"),
        Stop::MaxWeight => (phrase, " --max-weight W"),
        Stop::Timeout => (phrase, " --timeout TIME"),
        Stop::Memory => (phrase, " --memory SIZE"),
        Stop::Disk => (phrase, " --disk SIZE"),
        Stop::Interrupt => (phrase, ""),
        Stop::Worker => (phrase, " --workers HOST:PORT,.."),
    };
    let how = match (&session.dir, outcome.stop) {
        (Some(dir), _) => format!("go on with `egen resume {}{option}`", quoted(dir)),
        (None, Stop::Solved) => "--prove goes on until there is one".into(),
        (None, Stop::MaxWeight) => format!("a higher{} goes further", option.trim_end_matches(" W")),
        (None, Stop::Memory) => "more --memory goes further, and --dir DIR spills to disk".into(),
        (None, Stop::Timeout) => {
            "a longer --timeout goes further, and with --dir DIR a run can be resumed".into()
        }
        (None, _) => "with --dir DIR a run can be resumed".into(),
    };
    Some(format!("{why} after {}; {how}", console::time(outcome.elapsed)))
}

/// For each goal that no term can fit, the two rows that show it and a note on them. `rows` says
/// where they are.
pub(super) fn contradictions(
    session: &Session,
    problem: &Problem,
    rows: impl Fn(usize, usize) -> String,
) -> Vec<((usize, usize), String)> {
    if session.settings.census {
        return Vec::new();
    }
    let in_time =
        || session.began.zip(session.settings.timeout).is_none_or(|(began, limit)| began.elapsed() < limit);
    let described = |(goal, (a, b)): (usize, (usize, usize))| {
        let goal = &problem.goals[goal];
        let name = printable(&goal.name);
        let cause = format!("their inputs are equal, but {name} is {} and {}", goal.wish(a), goal.wish(b));
        ((a, b), format!("{} contradict each other: {cause}", rows(a, b)))
    };
    problem.contradictions(in_time).into_iter().map(described).collect()
}
