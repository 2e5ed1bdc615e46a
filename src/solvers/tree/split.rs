//! The ways in which a problem lets a term choose between branches.

use crate::levels::Levels;
use crate::problem::grammar::Rule;
use crate::problem::{Cases, Problem, Solution, Sort};
use crate::solvers::stock;
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, SplitKind};

/// The most operands that a conditional may test.
const CONTROLS: usize = 3;

#[derive(Clone, Copy)]
pub(super) enum Split<'s> {
    /// An operator that gives one of two operands, by a test of the others. The first of these
    /// positions is the one for a test that holds.
    Operator(&'s Rule, [usize; 2]),
    /// The problem's case split, on a control term of this sort.
    Cases(Cases, Sort),
}

/// The positions of the two branches, if `function` is a conditional by its definition.
pub(crate) fn branches(function: &Function) -> Option<[usize; 2]> {
    let Some(body) = function.meaning.body().filter(|body| body.function.result == function.result) else {
        return function.as_builtin().filter(|op| op.name == "if").map(|_| [1, 2]);
    };
    let parameter =
        |term: &Term| if let Meaning::Variable(number) = term.function.meaning { Some(number) } else { None };
    let [then, otherwise] = branches(&body.function)?.map(|at| parameter(&body.args[at]));
    let is_used_once =
        |number: &usize| body.nodes().filter(|node| parameter(node) == Some(*number)).count() == 1;
    Some([then.filter(is_used_once)?, otherwise.filter(is_used_once)?])
}

impl<'s> Split<'s> {
    /// The splits that can stand at the root of a term of `sort` and nest, with the sort of their
    /// branches.
    pub fn all(levels: &Levels<'s>, sort: Sort, with_cases: bool) -> (Vec<Self>, Sort) {
        let problem = levels.compiled.problem;
        let grammar = levels.compiled.grammar;
        if with_cases {
            let controls =
                (0..problem.sorts.len()).map(Sort).filter(|&control| match problem.domain(control) {
                    Domain::Bool => problem.cases == Cases::If,
                    Domain::Int { .. } | Domain::Word { .. } => problem.cases == Cases::Idx,
                    _ => false,
                });
            return (controls.map(|control| Self::Cases(problem.cases, control)).collect(), sort);
        }
        let mut splits = Vec::new();
        let mut shared = None;
        for rule in stock::rules(levels, sort).filter(|_| problem.redexes.is_empty()) {
            let op = levels.compiled.operator(rule);
            if let Some([then, otherwise]) = branches(&op.function)
                && (3..=2 + CONTROLS).contains(&op.args.len())
                && op.args[then] == op.args[otherwise]
                && grammar.accepted(op.args[then]).contains(&rule.result)
                && *shared.get_or_insert(op.args[then]) == op.args[then]
            {
                splits.push(Self::Operator(rule, [then, otherwise]));
            }
        }
        (splits, shared.unwrap_or(sort))
    }

    /// Whether every part must be defined on every row, even where it is not chosen.
    pub fn is_strict(self) -> bool {
        matches!(self, Self::Operator(..))
    }

    /// The sorts of the terms that it tests.
    pub fn controls(self, problem: &Problem) -> Vec<Sort> {
        match self {
            Self::Operator(rule, branches) => {
                let sorts = problem.operators[rule.operator].args.iter().enumerate();
                sorts.filter(|(at, _)| !branches.contains(at)).map(|(_, &sort)| sort).collect()
            }
            Self::Cases(_, control) => vec![control],
        }
    }

    /// All operands in their order.
    pub fn operands<T>(self, mut controls: Vec<T>, branches: impl IntoIterator<Item = T>) -> Vec<T> {
        match self {
            Self::Operator(_, positions) => {
                let mut placed: Vec<_> = positions.into_iter().zip(branches).collect();
                placed.sort_by_key(|branch| branch.0);
                placed.into_iter().for_each(|(at, branch)| controls.insert(at, branch));
            }
            Self::Cases(..) => controls.extend(branches),
        }
        controls
    }

    pub fn term(self, levels: &Levels, controls: Vec<Solution>, branches: Vec<Solution>) -> Solution {
        let args = self.operands(controls, branches);
        let weigh = &levels.compiled.problem.case_weight;
        match self {
            Self::Operator(rule, _) => levels.compiled.apply(rule, args),
            Self::Cases(Cases::Idx, _) => Solution::split(SplitKind::Idx, args, weigh),
            Self::Cases(..) => Solution::split(SplitKind::If, args, weigh),
        }
    }
}
