//! The warning that a printed term means something else in Python.

use crate::problem::Problem;
use crate::search::Outcome;
use crate::tasks::context::Task;
use crate::term::{Failure, Term};
use crate::theory::{Domain, Meaning, Value};

/// The most inputs that a note shows of its row.
const SHOWN_INPUTS: usize = 6;

/// For each goal, a note on the first row on which Python reads one of its terms differently.
pub(super) fn notes(task: Task, problem: &Problem, outcome: &Outcome) -> Vec<String> {
    let is_numbered = match task {
        Task::Problem | Task::Table => true,
        // `vp` says more than the number of a row, which counts from the first term to explain.
        Task::Seq => false,
        Task::Sygus | Task::Generalize | Task::Simplify | Task::Golf => return Vec::new(),
    };
    let note = |term: &Term| {
        let term = term.expanded();
        let rows = if term.may_diverge_in_python() { problem.rows() } else { 0 };
        (0..rows).find_map(|row| note_on(&term, problem, row, is_numbered))
    };
    outcome
        .goals
        .iter()
        .filter_map(|goal| goal.solutions.iter().find_map(|found| note(&found.term)))
        .collect()
}

fn note_on(term: &Term, problem: &Problem, row: usize, is_numbered: bool) -> Option<String> {
    let inputs = problem.row(row);
    let divergence = term.divergence_in_python(&inputs)?;
    let python = match divergence.python {
        Ok(object) => format!("gives {object}"),
        Err(Failure::Error) => "fails".into(),
        Err(Failure::Huge) => "builds a huge number".into(),
    };
    let shown = shown_inputs(term, problem, &inputs, is_numbered);
    let place = match (is_numbered, shown.is_empty()) {
        (true, true) => format!("on row {}", row + 1),
        (true, false) => format!("on row {}, where {shown},", row + 1),
        (false, _) => format!("where {shown},"),
    };
    Some(format!(
        "pasted into Python, {term} differs: {place} it {python} in place of {}, since {}; --emit python gives code that agrees",
        term.eval(&inputs)?,
        reason(divergence.cause)
    ))
}

/// The inputs that `term` reads, and unless the row `is_numbered`, the first.
fn shown_inputs(term: &Term, problem: &Problem, inputs: &[Value], is_numbered: bool) -> String {
    let is_read = |number| term.nodes().any(|node| node.function.meaning == Meaning::Variable(number));
    let shown = problem.operators.iter().filter_map(|op| {
        let number = op.as_variable().filter(|&number| is_read(number) || number == 0 && !is_numbered)?;
        Some(format!("{} = {}", op.name(), inputs[number]))
    });
    shown.take(SHOWN_INPUTS).collect::<Vec<_>>().join(", ")
}

/// What Python does differently at the root of `cause`.
fn reason(cause: &Term) -> String {
    match (cause.name(), &cause.function.result) {
        (name, _) if cause.function.as_builtin().is_none() => format!("its {name} is not the problem's"),
        ("/", _) => "its / gives a float".into(),
        (_, words @ Domain::Word { .. }) => format!("its numbers do not wrap around as {words} does"),
        ("%", _) => "its % takes the sign of the divisor".into(),
        ("//", _) => "its // rounds down and not toward zero".into(),
        (name, _) => format!("the operands of {name} are floats"),
    }
}
