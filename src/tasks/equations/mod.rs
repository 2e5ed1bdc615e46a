//! The equations of a finite algebra.
//!
//! The rows are all assignments of the variables, so two terms with one vector are equal in the
//! algebra. Each duplicate that a census meets is therefore an equation.

mod algebra;
mod derive;
mod partial;
pub(crate) mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub(crate) use algebra::Algebra;
use derive::{Side, Sieve};
pub use search::EquationSearch;

use crate::error::Result;
use crate::exec::default_memory;
use crate::levels::duplicates::Duplicates;
use crate::problem::{Operator, Problem, Weight};
use crate::search::{Search, Settings, Stop};
use crate::term::Term;
use crate::theory::Meaning;

/// The most nodes of a side. Only where weight is height can a side have more nodes than weight.
pub(crate) const MAX_SIDE: usize = 2000;
/// The bytes for each node of a listed equation: its term, its two rewrites, and its term in the
/// list of the round before.
const NODE_BYTES: u64 = 128;
/// The list may take this part of the memory budget, which a census leaves unused.
const LIST_SHARE: u64 = 16;

/// An equation that holds on all assignments.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equation {
    /// The side that the other can stand for.
    pub left: Term,
    /// The side that is no heavier.
    pub right: Term,
    /// The weight of the left side.
    pub weight: Weight,
    /// The left side as a redex, if ruling it out loses no lightest term.
    pub redex: Option<String>,
}

/// The laws of an algebra.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equations {
    /// Lightest first.
    pub list: Vec<Equation>,
    /// Every equation whose sides weigh this or less follows from the list.
    pub complete_to: Weight,
    /// Why the search ended.
    pub stop: Stop,
    /// Whether an operator may be undefined. The sides of a law are then undefined on the same
    /// assignments, and equal on the others.
    pub is_partial: bool,
    /// Whether it stopped short of the weight limit because a side had over 2,000 nodes.
    pub has_long_sides: bool,
}

/// What may end the work early.
struct Limits<'a> {
    settings: &'a Settings,
    interrupt: Arc<AtomicBool>,
    start: Instant,
}

impl Limits<'_> {
    fn time_left(&self) -> Option<Duration> {
        self.settings.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed()))
    }

    fn stop(&self) -> Option<Stop> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Some(Stop::Interrupt);
        }
        self.time_left().filter(Duration::is_zero).map(|_| Stop::Timeout)
    }

    /// Every candidate up to `weight`.
    fn census(&self, problem: &Problem, weight: Weight) -> Result<Result<Duplicates, Stop>> {
        let mut census = Search::new(problem).interrupt(self.interrupt.clone());
        census.settings =
            Settings { max_weight: Some(weight), timeout: self.time_left(), ..self.settings.clone() };
        crate::search::duplicates(census, &|| self.stop())
    }
}

/// The equations of `algebra`, within the limits of `settings` and until `interrupt` is set.
///
/// It goes deeper in rounds, so that whatever stops it, the list of the last round is whole.
pub(crate) fn find(algebra: &Algebra, settings: &Settings, interrupt: Arc<AtomicBool>) -> Result<Equations> {
    let limits = Limits { settings, interrupt, start: Instant::now() };
    let most = settings.max_weight.unwrap_or(Weight::MAX);
    let mut found = Equations {
        list: Vec::new(),
        complete_to: Weight(0),
        stop: Stop::MaxWeight,
        is_partial: algebra.is_partial,
        has_long_sides: false,
    };
    while found.complete_to < most {
        let weight = Weight(found.complete_to.0.saturating_add(1 + found.complete_to.0 / 16)).min(most);
        let met = match limits.census(&algebra.problem, weight)? {
            Ok(met) => met,
            Err(stop) => return Ok(Equations { stop, ..found }),
        };
        if longest_side(&met) > MAX_SIDE {
            return Ok(Equations { has_long_sides: true, ..found });
        }
        match sift(algebra, &met, &limits) {
            Ok(list) => found = Equations { list, complete_to: weight, ..found },
            Err(stop) => return Ok(Equations { stop, ..found }),
        }
        if met.exhausted {
            return Ok(Equations { stop: Stop::Exhausted, ..found });
        }
    }
    Ok(found)
}

/// The nodes of the largest candidate.
fn longest_side(met: &Duplicates) -> usize {
    let mut sizes: Vec<usize> = Vec::with_capacity(met.candidates.len());
    for candidate in &met.candidates {
        let operands = candidate.args.iter().map(|arg| sizes[met.representatives[arg.0]]);
        sizes.push(operands.fold(1, usize::saturating_add));
    }
    sizes.into_iter().max().unwrap_or(0)
}

/// The duplicates that do not follow from earlier ones.
fn sift(algebra: &Algebra, met: &Duplicates, limits: &Limits) -> Result<Vec<Equation>, Stop> {
    let check = || limits.stop().map_or(Ok(()), Err);
    let mut room = limits.settings.memory.unwrap_or_else(default_memory) / LIST_SHARE;
    let mut sieve = Sieve::new(&algebra.problem, met, &check)?;
    let mut list = Vec::new();
    for candidate in sieve.order()? {
        let Some((left, right)) = sieve.sift(candidate)? else { continue };
        room = room.checked_sub((left.len() + right.len()) as u64 * NODE_BYTES).ok_or(Stop::Memory)?;
        list.push(Equation::new(algebra, (left, right), met.candidates[candidate].weight));
    }
    Ok(list)
}

impl Equation {
    /// The equation between two sides, with its variables renamed so that they occur in order.
    fn new(algebra: &Algebra, (left, right): (Side, Side), weight: Weight) -> Self {
        let problem = &algebra.problem;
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
                let renamed = renaming.iter().find(|pair| pair.0 == number).map_or(number, |pair| pair.1);
                let symbol = &algebra.symbols[renamed];
                let args = stack.drain(stack.len() - symbol.arity()..).rev().collect();
                stack.push(Term::new(symbol.clone(), args));
            }
            stack.swap_remove(0)
        };
        let left_term = term(&left);
        let redex = pattern(&left_term).filter(|_| is_redex(problem, &left, &right));
        Self { left: left_term, right: term(&right), weight, redex }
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
