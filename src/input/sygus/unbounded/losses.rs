//! How light a term can be that the search loses to a bound, by the spans of each weight's values.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::sync::Arc;

use super::levels::{self, Algebra};
use crate::input::sygus::extent::Extent;
use crate::input::sygus::{division, has_step};
use crate::problem::{Problem, Sort, Weight};
use crate::theory::exact::{Logic, Span, Survey};
use crate::theory::{Function, Meaning};

/// The most nodes of bodies that are surveyed. It takes some tenths of a second.
const MAX_NODES: usize = 500_000;

/// The terms whose loss is asked about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::input::sygus) enum Loss {
    /// All that pass a bound.
    Any,
    /// Those that may pass a bound only in the model that was searched, by what it gives for a
    /// quotient by zero.
    ByTheModel,
}

/// A weight up to which the search loses no such term. It is [`Weight::MAX`] if it loses none at all,
/// and need not be found out past `enough`.
pub(in crate::input::sygus) fn lossless_to(problem: &Problem, loss: Loss, enough: Weight) -> Weight {
    let restated: Vec<_> = problem.operators.iter().map(|op| division::restated(&op.function)).collect();
    let is_bounded = |step: &Function| step.result.is_signed() || step.result.is_interned();
    let is_harmless = match loss {
        Loss::Any => !restated.iter().any(|function| has_step(function, &is_bounded)),
        Loss::ByTheModel => restated.iter().all(|function| division::divided(function).is_none()),
    };
    if is_harmless {
        return Weight::MAX;
    }
    let mut spans = Spans {
        problem,
        loss,
        nodes: restated.iter().map(|function| Extent::of(function).nodes).collect(),
        restated,
        hulls: BTreeMap::new(),
        grown: BTreeSet::new(),
        nodes_left: MAX_NODES,
    };
    levels::enumerate(problem, enough, &mut spans)
}

/// The values of some terms on all rows.
#[derive(Clone)]
struct Values {
    span: Span,
    /// Whether a quotient by zero may have gone into them.
    depend_on_model: bool,
}

struct Spans<'a> {
    problem: &'a Problem,
    loss: Loss,
    /// By operator, its function with what is unspecified marked, and the nodes of its body.
    restated: Vec<Arc<Function>>,
    nodes: Vec<usize>,
    /// The span of all terms so far, by sort and by [`Values::depend_on_model`].
    hulls: BTreeMap<(Sort, bool), Span>,
    /// The hulls that have grown at this weight.
    grown: BTreeSet<(Sort, bool)>,
    nodes_left: usize,
}

impl Spans<'_> {
    /// The span of an operator in the model that is searched, and whether a value may be lost.
    fn survey(&self, function: &Function, args: &[Span]) -> (Span, bool) {
        let logic = match &function.meaning {
            Meaning::Variable(number) => {
                let column = self.problem.inputs[*number].iter();
                let hull =
                    column.map(|value| Span::around(value, &function.result)).reduce(|a, b| a.hull(&b));
                return (hull.unwrap_or(Span::Unlimited), false);
            }
            Meaning::Exact(definition) => definition.logic,
            _ => Logic::SMT,
        };
        let mut survey = Survey::new(logic);
        let span = survey.apply(function, args);
        let steps_are_bounded = !matches!(function.meaning, Meaning::Exact(_));
        let may_be_lost = !span.fits(&function.result)
            || survey.may_pass_limit
            || steps_are_bounded && survey.leaves_a_domain;
        (span, may_be_lost)
    }
}

impl Algebra for Spans<'_> {
    type Item = Values;

    fn apply(&mut self, operator: usize, operands: &[&Values], _: Weight) -> ControlFlow<()> {
        let Some(left) = self.nodes_left.checked_sub(self.nodes[operator]) else {
            return ControlFlow::Break(());
        };
        self.nodes_left = left;
        let op = &self.problem.operators[operator];
        let args: Vec<_> = operands.iter().map(|operand| operand.span.clone()).collect();
        let divides_by_zero = || {
            let mut survey = Survey::new(Logic::SMT);
            survey.apply(&self.restated[operator], &args);
            survey.may_be_unspecified
        };
        let depend_on_model = self.loss == Loss::ByTheModel
            && (operands.iter().any(|operand| operand.depend_on_model) || divides_by_zero());
        let (span, may_be_lost) = self.survey(&op.function, &args);
        if may_be_lost && (self.loss == Loss::Any || depend_on_model) {
            return ControlFlow::Break(());
        }
        let span = span.within(&op.function.result);
        let key = (op.result, depend_on_model);
        let hull = self.hulls.get(&key).map_or_else(|| span.clone(), |known| known.hull(&span));
        if self.hulls.insert(key, hull.clone()) != Some(hull) {
            self.grown.insert(key);
        }
        ControlFlow::Continue(())
    }

    fn take_new(&mut self) -> Vec<(Sort, Values)> {
        let values =
            |key: (Sort, bool)| (key.0, Values { span: self.hulls[&key].clone(), depend_on_model: key.1 });
        std::mem::take(&mut self.grown).into_iter().map(values).collect()
    }
}
