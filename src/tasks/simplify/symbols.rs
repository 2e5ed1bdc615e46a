//! The symbols that a simpler term may be made of, and their weights.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::input::language::Language;
use crate::problem::{Problem, Weight};
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, Value};

pub(super) struct Symbols<'s> {
    language: &'s Language,
    problem: &'s Problem,
    pub numbers: Domain,
    /// The operators of the language from numbers to numbers.
    operators: FxHashMap<&'s str, &'s Arc<Function>>,
}

impl<'s> Symbols<'s> {
    /// `problem` was posed in `language`.
    pub fn new(language: &'s Language, problem: &'s Problem) -> Self {
        let numbers = language.number_domain([]);
        let functions = problem.operators.iter().map(|op| &op.function);
        let on_numbers = |function: &&Arc<Function>| {
            function.arity() > 0
                && function.params.iter().chain([&function.result]).all(|domain| *domain == numbers)
        };
        let operators = functions.filter(on_numbers).map(|function| (&*function.name, function)).collect();
        Self { language, problem, numbers, operators }
    }

    /// The width of the numbers, if they are words.
    pub fn bits(&self) -> Option<u8> {
        if let Domain::Word { bits } = self.numbers { Some(bits) } else { None }
    }

    pub fn operator(&self, name: &str) -> Option<&'s Arc<Function>> {
        self.operators.get(name).copied()
    }

    /// The constant of this value, if the language has it.
    pub fn constant(&self, value: Value, domain: &Domain) -> Option<Arc<Function>> {
        Some(Function::constant(value, domain.clone())).filter(|constant| self.has(constant))
    }

    pub fn has(&self, function: &Function) -> bool {
        let is_solved =
            matches!(function.meaning, Meaning::Constant(Value::Int(_))) && !self.problem.open.is_empty();
        is_solved || self.problem.operators.iter().any(|op| *op.function == *function)
    }

    /// The weight of `function` on operands of these weights.
    pub fn weight(&self, function: &Function, operands: &[Weight]) -> Weight {
        let cost = self.language.cost_of(function).unwrap_or(1);
        self.language.metric.unwrap_or_default().weight(cost).apply(operands)
    }

    pub fn weigh(&self, term: &Term) -> Weight {
        self.weight(&term.function, &term.args.iter().map(|arg| self.weigh(arg)).collect::<Vec<_>>())
    }
}
