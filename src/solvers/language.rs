//! Telling whether a term is one of the problem's, and what it weighs.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::levels::CompiledProblem;
use crate::problem::grammar::{ClassId, Rule};
use crate::problem::{Sort, Weight};
use crate::term::{Term, golf};
use crate::theory::{Meaning, SplitKind, Value};

/// The classes that a term belongs to, each with the weight that it has there.
pub(super) type Readings = SmallVec<[(ClassId, Weight); 2]>;

pub(super) struct Language<'l> {
    pub compiled: &'l CompiledProblem<'l>,
    /// The rules by the name of their operator.
    rules: FxHashMap<&'l str, Vec<&'l Rule>>,
}

impl<'l> Language<'l> {
    pub fn new(compiled: &'l CompiledProblem<'l>) -> Self {
        let mut rules: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for rule in &compiled.grammar.rules {
            rules.entry(compiled.operator(rule).name()).or_default().push(rule);
        }
        Self { compiled, rules }
    }

    /// The rules that have the root of `term` as their operator.
    pub fn rules(&self, term: &Term) -> impl Iterator<Item = &'l Rule> {
        let named = self.rules.get(term.name()).into_iter().flatten().copied();
        named.filter(|rule| self.compiled.operator(rule).function == term.function)
    }

    /// The least weight of `term` as a term of `sort`, if it is one.
    pub fn weigh(&self, term: &Term, sort: Sort) -> Option<Weight> {
        let CompiledProblem { problem, grammar, .. } = self.compiled;
        if let Some(golf) = &problem.golf {
            return self.length(term, &golf.required);
        }
        let Some(kind) = SplitKind::of(term) else {
            return self.lightest(term, |class| grammar.accepted(sort).contains(&class));
        };
        let operand = |(position, arg): (usize, &Term)| {
            if kind.controls_at(position) {
                self.lightest(arg, |class| grammar.is_control(problem, class))
            } else if kind == SplitKind::Choice && SplitKind::of(arg).is_some() {
                None
            } else {
                self.weigh(arg, sort)
            }
        };
        let weights: Vec<_> = term.args.iter().enumerate().map(operand).collect::<Option<_>>()?;
        Some(problem.case_weight.apply(&weights))
    }

    /// The length of a term for golf, if it has only the problem's symbols and all that it requires.
    fn length(&self, term: &Term, required: &[usize]) -> Option<Weight> {
        let problem = self.compiled.problem;
        let is_own = |node: &Term| match &node.function.meaning {
            Meaning::Constant(Value::Int(number)) if !problem.open.is_empty() => {
                *number >= 0 || self.rules.contains_key("neg")
            }
            _ => self.rules(node).next().is_some(),
        };
        let has = |input: &usize| term.nodes().any(|node| node.function.meaning == Meaning::Variable(*input));
        (term.nodes().all(is_own) && required.iter().all(has)).then(|| Weight(golf::length(term)))
    }

    fn lightest(&self, term: &Term, allowed: impl Fn(ClassId) -> bool) -> Option<Weight> {
        self.read(term).into_iter().filter(|&(class, _)| allowed(class)).map(|(_, weight)| weight).min()
    }

    fn read(&self, term: &Term) -> Readings {
        let args: Vec<_> = term.args.iter().map(|arg| self.read(arg)).collect();
        self.read_root(term, &args.iter().collect::<Vec<_>>())
    }

    /// The readings of `term`, given those of its operands.
    pub fn read_root(&self, term: &Term, args: &[&Readings]) -> Readings {
        let reading = |rule: &Rule| {
            let operand = |(class, readings): (&ClassId, &&Readings)| {
                readings.iter().filter(|reading| reading.0 == *class).map(|reading| reading.1).min()
            };
            let weights: SmallVec<[_; 3]> = rule.args.iter().zip(args).map(operand).collect::<Option<_>>()?;
            Some((rule.result, self.compiled.operator(rule).weight.apply(&weights)))
        };
        let mut readings: Readings = self.rules(term).filter_map(reading).collect();
        readings.extend(self.as_solved_constant(term));
        readings
    }

    /// The readings of a constant in the open sorts that do not list it.
    fn as_solved_constant(&self, term: &Term) -> impl Iterator<Item = (ClassId, Weight)> {
        let CompiledProblem { problem, grammar, .. } = self.compiled;
        problem.open.iter().filter_map(|open| {
            let Meaning::Constant(value @ Value::Int(_)) = &term.function.meaning else { return None };
            let domain = problem.domain(open.sort);
            let is_solved = problem.golf.is_none()
                && *domain == term.function.result
                && domain.contains(value)
                && !open.listed(problem).any(|listed| listed == value);
            Some((grammar.unnamed(open.sort).filter(|_| is_solved)?, open.weight))
        })
    }
}
