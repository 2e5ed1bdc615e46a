//! Random well-typed terms and inputs, for tests.

use std::sync::Arc;

use fastrand::Rng;

use super::Term;
use crate::theory::builtin::{self, Slot};
use crate::theory::{Domain, Function, Meaning, Value};

pub(crate) const TEXT: Domain = Domain::Text { max_len: 8 };

pub(crate) struct Generator {
    pub random: Rng,
    /// Numbers and truth values, and strings if they are wanted.
    pub domains: Vec<Domain>,
    pub variables: Vec<Arc<Function>>,
    /// Operators besides the built-in ones.
    pub own: Vec<Arc<Function>>,
    /// Whether it draws the operators of the group `text`.
    pub has_parts: bool,
}

impl Generator {
    pub fn new(seed: u64, numbers: Domain, with_text: bool) -> Self {
        let domains: Vec<_> = [numbers, Domain::Bool].into_iter().chain(with_text.then_some(TEXT)).collect();
        let names = [["x", "unit \"price\"\n`\\"], ["not", "größe"], ["int", "0"]];
        let named = names.iter().zip(&domains).flat_map(|(names, domain)| names.map(|name| (name, domain)));
        let variables = named
            .enumerate()
            .map(|(at, (name, domain))| Function::variable(name, at, domain.clone()))
            .collect();
        Self { random: Rng::with_seed(seed), domains, variables, own: Vec::new(), has_parts: false }
    }

    /// Mostly small values, and some at the domain's borders.
    pub fn value(&mut self, domain: &Domain) -> Value {
        if *domain == Domain::Rational {
            return Value::fraction(self.random.i128(-9..=9), self.random.i128(1..=4)).unwrap();
        }
        let Some((min, max)) = domain.bounds() else {
            let texts = ["", "a", "ab", "-12", "7", "é\"\\\n", "b😀ab"];
            return texts[self.random.usize(..texts.len())].into();
        };
        let code = match self.random.u8(..8) {
            0 => [min, max, max / 2, max.isqrt() + 1, 63, 64][self.random.usize(..6)],
            _ => self.random.i128(min.max(-7)..=max.min(7)),
        };
        domain.value_at(code.clamp(min, max))
    }

    pub fn row(&mut self) -> Vec<Value> {
        self.variables.clone().iter().map(|variable| self.value(&variable.result)).collect()
    }

    pub fn term(&mut self, domain: &Domain, depth: usize) -> Term {
        let function = self.function(domain, depth);
        let args = function.params.iter().map(|param| self.term(param, depth - 1)).collect();
        Term::new(function, args)
    }

    fn function(&mut self, domain: &Domain, depth: usize) -> Arc<Function> {
        let numbers = self.domains[0].clone();
        let own = || domain.clone();
        let split = |name, params, meaning| Function::new(name, params, own(), meaning);
        let fitting =
            |functions: &[Arc<Function>]| functions.iter().filter(|f| f.result == *domain).cloned().collect();
        let choices: Vec<Arc<Function>> = match (depth, self.random.u8(..20)) {
            (0, ..7) | (_, 0) => vec![Function::constant(self.value(domain), own())],
            (0, _) | (_, 1) => fitting(&self.variables),
            (_, 2) => vec![
                split("if", vec![Domain::Bool, own(), own()], Meaning::IfSplit),
                split("idx", vec![numbers, own(), own(), own()], Meaning::IdxSplit),
            ],
            (_, 3..5) => {
                vec![split("choice", vec![Domain::Bool, own(), Domain::Bool, own()], Meaning::ChoiceSplit)]
            }
            (_, 5..7) => fitting(&self.own),
            _ => {
                let same = self.domains[self.random.usize(..self.domains.len())].clone();
                let instance = |op: &builtin::Builtin| {
                    let of_slot = |slot: &Slot| match slot {
                        Slot::Bool => Some(Domain::Bool),
                        Slot::Text => self.domains.get(2).cloned(),
                        Slot::Same => Some(if op.result == Slot::Same { own() } else { same.clone() }),
                        _ => Some(numbers.clone()),
                    };
                    Function::builtin(op.name, op.params.iter().map(of_slot).collect::<Option<_>>()?, own())
                        .ok()
                };
                let is_drawn =
                    |op: &&builtin::Builtin| op.is_offered() && (op.group != "text" || self.has_parts);
                builtin::all().filter(is_drawn).filter_map(instance).collect()
            }
        };
        self.random.choice(choices).unwrap_or_else(|| self.function(domain, depth))
    }
}
