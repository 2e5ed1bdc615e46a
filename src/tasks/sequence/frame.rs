//! From a sequence to a problem: a row for each term, with its position and predecessors as inputs.

use num_rational::BigRational;
use serde::{Deserialize, Serialize};

use super::exact;
use crate::error::{Error, Result};
use crate::input::language::{Column, Language};
use crate::input::sequence::Sequence;
use crate::problem::{Cases, Problem, Weight};
use crate::search::Solution;
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, Value};

/// The most predecessors that a law may read.
const MAX_HISTORY: usize = 100;
/// The most that it reads unless told to, however many terms stand before the semicolon.
const USUAL_HISTORY: usize = 8;

/// Which terms a law must give, and what it may read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Frame {
    /// The predecessors that are variables. It is at most `start`.
    pub history: usize,
    /// The index of the first term to give.
    pub start: usize,
}

/// `vp` is variable 0, and `v1`, `v2`, .. follow.
pub(super) fn variable_name(number: usize) -> String {
    if number == 0 { "vp".into() } else { format!("v{number}") }
}

impl Frame {
    /// The frame that the user has fixed by a semicolon or a history, if any.
    pub fn given(sequence: &Sequence, history: Option<usize>) -> Result<Option<Self>> {
        let Some(start) = sequence.split.or(history) else { return Ok(None) };
        let history = history.unwrap_or(start.min(USUAL_HISTORY));
        let count = sequence.terms.len();
        let fault = if history > MAX_HISTORY {
            format!("is past the limit of {MAX_HISTORY}; lower it")
        } else if history > start {
            format!("needs as many terms before the semicolon, which has {start}; move that, or lower it")
        } else if start >= count {
            format!("leaves none of the {count} terms to explain; give more terms, or lower it")
        } else {
            return Ok(Some(Self { history, start }));
        };
        Err(Error::invalid(format!("a history of {history} {fault}")))
    }

    /// The indices of the terms whose rows lie within `domain`.
    pub(super) fn rows(self, sequence: &Sequence, domain: &Domain) -> impl Iterator<Item = usize> {
        let fits = move |number: BigRational| exact::plain(&number, domain).is_some();
        (self.start..sequence.terms.len()).filter(move |&index| {
            fits(sequence.position(index).into())
                && (index - self.history..=index).all(|at| fits(sequence.term(at)))
        })
    }

    /// The problem of giving the terms at `rows`, which come from [`Self::rows`]. If there are
    /// none, it only names the language, and cannot be searched.
    pub(super) fn pose(self, sequence: &Sequence, language: &Language, rows: &[usize]) -> Result<Problem> {
        let column = |name: String, number: &dyn Fn(usize) -> BigRational| {
            let value = |&index: &usize| Value::of_rational(&number(index)).unwrap_or(i128::MAX.into());
            let mut values: Vec<_> = rows.iter().map(value).collect();
            values.resize(rows.len().max(1), Value::Int(0));
            Column { name, values }
        };
        let position = column(variable_name(0), &|index| sequence.position(index).into());
        let earlier = |lag| column(variable_name(lag), &|index| sequence.term(index - lag));
        let variables = [position].into_iter().chain((1..=self.history).map(earlier)).collect();
        let goal = column("y".into(), &|index| sequence.term(index));
        let builder = language.pose(variables, vec![goal])?;
        if rows.is_empty() { Ok(first_rows(&builder.problem, 0)) } else { builder.build() }
    }
}

/// The numbers that rows must lie within to be searched on.
pub(super) fn widest(language: &Language) -> Domain {
    language.numbers.clone().unwrap_or(Domain::I64)
}

pub(super) fn first_rows(problem: &Problem, rows: usize) -> Problem {
    let mut problem = problem.clone();
    problem.inputs.iter_mut().for_each(|column| column.truncate(rows));
    problem.goals.iter_mut().for_each(|goal| goal.values.truncate(rows));
    problem
}

/// `term` in the symbols and weights of `problem`, or `None` if that lacks an operator or a
/// variable. A constant that it lacks weighs as much as its heaviest.
pub(super) fn adopt(problem: &Problem, term: &Term) -> Option<Solution> {
    let parts = term.args.iter().map(|arg| adopt(problem, arg)).collect::<Option<Vec<_>>>()?;
    let (args, weights): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.term, part.weight)).unzip();
    let params: Vec<_> = args.iter().map(|arg| arg.function.result.clone()).collect();
    let numbers = problem.domain(problem.goals[0].sort).clone();
    let split = |cases| (problem.cases == cases).then(|| problem.case_weight.apply(&weights));
    let known = problem.operators.iter().find(|op| op.name() == term.name() && op.function.params == params);
    let meaning = &term.function.meaning;
    let weight = match (meaning, known) {
        (Meaning::IdxSplit, _) => split(Cases::Idx)?,
        (Meaning::IfSplit | Meaning::ChoiceSplit, _) => split(Cases::If)?,
        (_, Some(op)) => {
            return Some(Solution {
                term: Term::new(op.function.clone(), args),
                weight: op.weight.apply(&weights),
            });
        }
        (Meaning::Constant(_), None) if let Some(open) = problem.open.first() => open.weight,
        (Meaning::Constant(_), None) => {
            let constants =
                problem.operators.iter().filter(|op| matches!(op.function.meaning, Meaning::Constant(_)));
            constants.map(|op| op.weight.apply(&[])).max().unwrap_or(Weight(1))
        }
        _ => return None,
    };
    Some(Solution {
        term: Term::new(Function::new(term.name(), params, numbers, meaning.clone()), args),
        weight,
    })
}

/// The constants of `term` that `problem` does not have, in order.
pub(super) fn foreign_constants(problem: &Problem, term: &Term) -> Vec<i128> {
    let foreign = |node: &Term| match &node.function.meaning {
        meaning @ Meaning::Constant(value)
            if problem.open.is_empty()
                && problem.operators.iter().all(|op| op.function.meaning != *meaning) =>
        {
            value.as_int()
        }
        _ => None,
    };
    let mut constants: Vec<_> = term.nodes().filter_map(foreign).collect();
    constants.sort_unstable();
    constants.dedup();
    constants
}
