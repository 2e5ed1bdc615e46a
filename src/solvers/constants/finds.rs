//! The best of the forms that fit: the lightest, and of those the one with the simplest constants.

use std::cell::RefCell;

use super::bench::Bench;
use super::choices;
use super::form::{Form, Node};
use super::hole::{self, Filling, Patience};
use crate::levels::CompiledProblem;
use crate::problem::{Solution, Weight};
use crate::solvers::language::Language;
use crate::solvers::solver::Question;
use crate::term::Term;
use crate::term::length::{Setting, number_bits};
use crate::theory::{Domain, Function};

/// A word is subtracted in place of added only if that saves this many bits.
const PLAINLY_SHORTER: f64 = 4.0;
/// Of two numbers that are both longer than this, neither is the likelier.
const PATTERNLESS_BITS: f64 = 28.0;
/// Writing and weighing a node takes about this many steps of an operator.
const WRITING_STEPS: usize = 60;

/// What is sought for one goal.
#[derive(Clone, Copy)]
pub(super) struct Brief<'q> {
    pub compiled: &'q CompiledProblem<'q>,
    pub goal: usize,
    /// The heaviest term that the search has use for.
    pub ceiling: Weight,
    is_hasty: bool,
    /// Whether the levels list the terms without a solved constant, so that one from here would repeat them.
    is_listing: bool,
}

impl<'q> Brief<'q> {
    pub fn of(question: &Question<'q>) -> Self {
        Self {
            compiled: &question.levels.compiled,
            goal: question.goal.number,
            ceiling: question.heaviest(),
            is_hasty: question.hasty,
            is_listing: question.wanted > 1,
        }
    }
}

pub(super) struct Find {
    pub solution: Solution,
    bits: f64,
}

impl Find {
    /// Of two that are as good, the first.
    pub fn better(self, other: Self) -> Self {
        if (other.solution.weight, other.bits) < (self.solution.weight, self.bits) { other } else { self }
    }
}

pub(super) struct Finds<'f> {
    bench: &'f Bench<'f>,
    language: &'f Language<'f>,
    brief: Brief<'f>,
    best: RefCell<Option<Find>>,
}

impl<'f> Finds<'f> {
    pub fn new(bench: &'f Bench<'f>, language: &'f Language<'f>, brief: Brief<'f>) -> Self {
        Self { bench, language, brief, best: RefCell::default() }
    }

    /// The heaviest term that could become the best.
    pub fn limit(&self) -> Weight {
        self.best.borrow().as_ref().map_or(self.brief.ceiling, |best| best.solution.weight)
    }

    pub fn has_term(&self) -> bool {
        self.best.borrow().is_some()
    }

    pub fn is_enough(&self) -> bool {
        self.brief.is_hasty && self.has_term()
    }

    pub fn take_best(&self) -> Option<Find> {
        self.best.take()
    }

    /// Takes a form without holes, if it fits, is a term of the problem, and is the best so far.
    pub fn offer(&self, form: &Form) {
        let bench = self.bench;
        bench.count(WRITING_STEPS * form.size());
        let weigh = |form: &Form| {
            let term = self.term(form)?;
            let weight =
                self.language.weigh(&term, bench.goal.sort).filter(|&weight| weight <= self.limit())?;
            Some(Solution { term, weight })
        };
        if weigh(form).is_none() || bench.first_miss(form, &[]).is_some() {
            return;
        }
        let simplest = self.simplified(form);
        let subtracting =
            Some(self.subtracting(&simplest)).filter(|form| bench.first_miss(form, &[]).is_none());
        for solution in subtracting.iter().chain([&simplest, form]).filter_map(weigh) {
            let is_solved = |node: &Term| self.language.rules(node).next().is_none();
            if !self.brief.is_listing || solution.term.nodes().any(is_solved) {
                let setting = Setting {
                    variables: bench.variables.len(),
                    places: usize::MAX,
                    longest: PATTERNLESS_BITS,
                };
                let find = Find { bits: solution.term.bits(setting), solution };
                self.best.replace(self.best.take().into_iter().chain([find]).reduce(Find::better));
            }
        }
    }

    /// The same with each constant in turn as simple as the rows allow.
    fn simplified(&self, form: &Form) -> Form {
        let (open, mut fill) = form.opened();
        let sorts = open.hole_sorts();
        for hole in 0..fill.len() {
            let known = fill[hole];
            if hole::solve(self.bench, (&open, &sorts), &mut fill, hole, Patience::Hasty) != Filling::Found {
                fill[hole] = known;
            }
        }
        open.filled(&fill)
    }

    /// The same with `x - 5` for each `x + -5`.
    fn subtracting(&self, form: &Form) -> Form {
        let bench = self.bench;
        let Some(node) = form.node().filter(|node| !node.args.is_empty()) else { return form.clone() };
        let args: Vec<_> = node.args.iter().map(|arg| self.subtracting(arg)).collect();
        let difference = || {
            let ("+", [left, right @ Form::Number(_, code)]) = (bench.name(form), &args[..]) else {
                return None;
            };
            let domain = bench.domain(right);
            let number = choices::number(*code, domain)?;
            let is_shorter = match domain {
                Domain::Word { bits } => {
                    number_bits((1 << bits) - number) + PLAINLY_SHORTER < number_bits(number)
                }
                _ => number < 0,
            };
            bench.call("-", [left.clone(), bench.number(domain, -number).filter(|_| is_shorter)?])
        };
        difference().unwrap_or_else(|| Node::new(node.operator, args).into())
    }

    fn term(&self, form: &Form) -> Option<Term> {
        let problem = self.bench.problem;
        match form {
            Form::Hole(_) => None,
            Form::Number(sort, code) => {
                let domain = problem.domain(*sort);
                let value = self.bench.decode(*code, domain)?;
                let listed = problem
                    .operators
                    .iter()
                    .find(|op| op.result == *sort && op.as_constant() == Some(&value));
                Some(Term::leaf(
                    listed
                        .map_or_else(|| Function::constant(value, domain.clone()), |op| op.function.clone()),
                ))
            }
            Form::Node(node) => {
                let args = node.args.iter().map(|arg| self.term(arg)).collect::<Option<_>>()?;
                Some(Term::new(problem.operators[node.operator].function.clone(), args))
            }
        }
    }
}
