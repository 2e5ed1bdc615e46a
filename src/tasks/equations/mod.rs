//! The equations of a finite algebra.
//!
//! The rows are all assignments of the variables, so two terms with one vector are equal in the
//! algebra. Each duplicate that a census meets is therefore an equation.

mod derive;
#[cfg(test)]
mod tests;

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use derive::{Side, Sieve};

use crate::error::{Error, Result};
use crate::problem::{Operator, Problem, ProblemBuilder, Sort, Weight};
use crate::search::duplicates::Duplicates;
use crate::search::{Search, Settings, Stop};
use crate::term::Term;
use crate::theory::Meaning;

/// The most assignments of all variables together.
const MAX_ROWS: u128 = 1 << 18;

/// An equation that holds on all assignments.
pub(crate) struct Equation {
    pub left: Term,
    pub right: Term,
    /// That of the left side. The right one is no heavier.
    pub weight: Weight,
    /// The left side as a redex, if ruling it out loses no lightest term.
    pub redex: Option<String>,
}

/// What [`find`] found.
pub(crate) struct Equations {
    /// Lightest first.
    pub list: Vec<Equation>,
    /// Every equation whose sides weigh this or less follows from the list.
    pub complete_to: Weight,
    pub stop: Stop,
}

/// The problem whose census meets every equation of `algebra` with this many variables of each sort.
pub(crate) fn pose(algebra: ProblemBuilder, variables: usize) -> Result<Problem> {
    let Problem { sorts, operators, .. } = algebra.problem;
    let symbols: Vec<_> = operators.into_iter().filter(|op| op.as_variable().is_none()).collect();
    let is_operand = |sort: &Sort| symbols.iter().any(|op| op.args.contains(sort));
    let operands: Vec<_> = (0..sorts.len()).map(Sort).filter(is_operand).collect();
    if operands.is_empty() {
        return Err(Error::invalid("the algebra has no operators; declare at least one"));
    }
    if let Some(sort) = sorts.iter().find(|sort| sort.domain.size().is_none()) {
        let message =
            format!("the sort {:?} is infinite; use ranges, words, bool or named values", sort.name);
        return Err(Error::Invalid(message));
    }
    let size = |sort: Sort| sorts[sort.0].domain.size().unwrap_or(u128::MAX);
    let rows = operands
        .iter()
        .map(|&sort| size(sort).saturating_pow(variables as u32))
        .fold(1, u128::saturating_mul);
    if rows > MAX_ROWS {
        return Err(Error::invalid(format!(
            "{variables} variables of each sort have more than {MAX_ROWS} assignments, which is the limit; \
             use fewer variables or smaller sorts"
        )));
    }

    let mut builder = ProblemBuilder { problem: Problem { sorts: sorts.clone(), ..Problem::default() } };
    let mut stride = rows;
    for &sort in &operands {
        let domain = &sorts[sort.0].domain;
        let least = domain.bounds().unwrap_or_default().0;
        let letters =
            ["x", "y", "z", "u", "v", "w"].map(String::from).into_iter().filter(|_| operands.len() == 1);
        let names = letters.chain((1..).map(|number| format!("{}{number}", sorts[sort.0].name)));
        for name in names.filter(|name| symbols.iter().all(|op| op.name() != name)).take(variables) {
            stride /= size(sort).max(1);
            let values = (0..rows).map(|row| domain.value_at(least + (row / stride % size(sort)) as i128));
            builder.variable(&name, sort, values);
        }
    }
    builder.problem.operators.extend(symbols);
    // Pruning skips duplicates, which are what is looked for.
    builder.pruning(false);
    builder.build()
}

/// The equations of a problem from [`pose`], within the limits of `search`.
///
/// It goes deeper in rounds, so that whatever stops it, the list of the last round is whole.
pub(crate) fn find(search: Search) -> Result<Equations> {
    let Search { problem, settings, interrupt, .. } = search;
    let (start, most) = (Instant::now(), settings.max_weight.unwrap_or(Weight::MAX));
    let time_left = || settings.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
    let stop = || match time_left() {
        _ if interrupt.load(Ordering::Relaxed) => Some(Stop::Interrupt),
        left => left.filter(Duration::is_zero).map(|_| Stop::Timeout),
    };
    let mut found = Equations { list: Vec::new(), complete_to: Weight(0), stop: Stop::MaxWeight };
    while found.complete_to < most && found.stop == Stop::MaxWeight {
        let weight = Weight(found.complete_to.0.saturating_add(1 + found.complete_to.0 / 16)).min(most);
        let mut census = Search::new(problem).interrupt(interrupt.clone());
        census.settings = Settings { max_weight: Some(weight), timeout: time_left(), ..settings.clone() };
        let round = Duplicates::collect(census, &stop)?.and_then(|met| {
            let list = sift(problem, &met, &stop)?;
            Ok(Equations {
                list,
                complete_to: weight,
                stop: if met.exhausted { Stop::Exhausted } else { Stop::MaxWeight },
            })
        });
        found = round.unwrap_or_else(|stop| Equations { stop, ..found });
    }
    Ok(found)
}

fn sift(problem: &Problem, met: &Duplicates, stop: &dyn Fn() -> Option<Stop>) -> Result<Vec<Equation>, Stop> {
    let (mut sieve, mut list) = (Sieve::new(problem, met), Vec::new());
    for candidate in sieve.order() {
        stop().map_or(Ok(()), Err)?;
        let weight = met.candidates[candidate].weight;
        list.extend(sieve.sift(candidate).map(|sides| Equation::new(problem, sides, weight)));
    }
    Ok(list)
}

impl Equation {
    /// The equation between two sides, with its variables renamed so that they occur in order.
    fn new(problem: &Problem, (left, right): (Side, Side), weight: Weight) -> Self {
        let mut renaming: Vec<(usize, usize)> = Vec::new();
        for &number in left.iter().chain(&right) {
            let op = &problem.operators[number];
            if op.as_variable().is_some() && renaming.iter().all(|pair| pair.0 != number) {
                let unused = |other: &usize| renaming.iter().all(|pair| pair.1 != *other);
                let first = (0..problem.inputs.len())
                    .filter(unused)
                    .find(|&at| problem.operators[at].result == op.result);
                renaming.push((number, first.unwrap_or(number)));
            }
        }
        let term = |side: &Side| {
            let mut stack = Vec::new();
            for &number in side.iter().rev() {
                let op = &problem.operators
                    [renaming.iter().find(|pair| pair.0 == number).map_or(number, |pair| pair.1)];
                let args = stack.drain(stack.len() - op.args.len()..).rev().collect();
                stack.push(Term::new(op.function.clone(), args));
            }
            stack.swap_remove(0)
        };
        let (redex, left, right) = (is_redex(problem, &left, &right), term(&left), term(&right));
        let redex = redex.then(|| pattern(&left)).flatten();
        Self { left, right, weight, redex }
    }
}

/// Whether `left` is linear, can be written by names, and is heavier than `right` in every instance.
fn is_redex(problem: &Problem, left: &Side, right: &Side) -> bool {
    let op = |number: usize| &problem.operators[number];
    let count = |side: &Side, number: usize| side.iter().filter(|&&other| other == number).count();
    let is_named = |op: &Operator| {
        let alike = problem.operators.iter().filter(|other| other.name() == op.name());
        alike.count() == 1 && op.name() != "." && !op.name().contains(char::is_whitespace)
    };
    let cost = |side: &Side| side.iter().map(|&at| op(at).weight.apply(&[]).0).fold(0, u64::saturating_add);
    let once = |number| count(left, number) == 1 && count(right, number) <= 1;
    problem.operators.iter().all(|op| op.weight.is_additive())
        && left.iter().chain(right).filter(|&&at| op(at).as_variable().is_some()).all(|&at| once(at))
        && left.iter().all(|&at| is_named(op(at)))
        && cost(right) < cost(left)
}

/// `term` in the form `* . +`, if it is an operator over variables and operators over variables.
fn pattern(term: &Term) -> Option<String> {
    let is_variable = |term: &Term| matches!(term.function.meaning, Meaning::Variable(_));
    let operand = |arg: &Term| match arg.args.iter().all(is_variable) {
        true if is_variable(arg) => Some(" .".into()),
        true => Some(format!(" {}", arg.name())),
        false => None,
    };
    let operands: String = term.args.iter().map(operand).collect::<Option<_>>()?;
    (!operands.is_empty()).then(|| format!("{}{operands}", term.name()))
}
