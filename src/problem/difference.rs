//! Telling a saved problem from a changed one.

use std::borrow::Cow;

use super::specification::Standing;
use super::weight::Form;
use super::{Operator, Problem};
use crate::theory::Meaning;

impl Problem {
    /// The first way in which `new` differs from this problem, in words.
    pub(crate) fn difference(&self, new: &Self) -> Option<String> {
        fn changed<T: PartialEq>(
            what: &str,
            old: &[T],
            new: &[T],
            show: impl Fn(&T) -> String,
        ) -> Option<String> {
            let at = (0..old.len().max(new.len())).find(|&at| old.get(at) != new.get(at))?;
            Some(match (old.get(at).map(&show), new.get(at).map(&show)) {
                (Some(old), Some(new)) if old == new => format!("the {what} {old} has changed"),
                (Some(old), Some(new)) => format!("the run has the {what} {old} where this has {new}"),
                (Some(old), None) => format!("the run also has the {what} {old}"),
                (None, new) => format!("the run does not have the {what} {}", new.unwrap_or_default()),
            })
        }
        let new = &*new.with_definitions_of(self);
        let operator = |op: &Operator| format!("{} ({})", op.name().escape_debug(), op.weight);
        let input = |number: usize| {
            let name = self
                .operators
                .iter()
                .find(|op| op.as_variable() == Some(number))
                .map_or("an input", Operator::name);
            format!("the values of {} have changed", name.escape_debug())
        };
        let inputs = 0..self.inputs.len().max(new.inputs.len());
        changed("sort", &self.sorts, &new.sorts, |sort| format!("{:?} ({})", sort.name, sort.domain))
            .or_else(|| changed("symbol", &self.operators, &new.operators, operator))
            .or_else(|| inputs.into_iter().find(|&at| self.inputs.get(at) != new.inputs.get(at)).map(input))
            .or_else(|| changed("goal", &self.goals, &new.goals, |goal| format!("{:?}", goal.name)))
            .or_else(|| {
                changed("redex", &self.redexes, &new.redexes, |redex| format!("{:?}", redex.to_string()))
            })
            .or_else(|| {
                (self.open != new.open).then(|| "the constants that are solved for have changed".into())
            })
            .or_else(|| {
                (self.specification != new.specification).then(|| "the specification has changed".into())
            })
            .or_else(|| (self.golf != new.golf).then(|| "the required variables have changed".into()))
            .or_else(|| (self.unpruned != new.unpruned).then(|| "the pruning has changed".into()))
            .or_else(|| (self != new).then(|| "the case splits have changed".into()))
    }

    /// This problem with each definition of `saved` that is written as it is here, but has bounded
    /// steps, as in a run folder of release 1. Such a run goes on with the meaning that it began with.
    pub(crate) fn with_definitions_of(&self, saved: &Self) -> Cow<'_, Self> {
        let mut problem = Cow::Borrowed(self);
        // A sample is the same problem whether or not the rest is checked.
        let is_sample = self.specification.as_ref().is_some_and(|own| own.standing == Standing::Sampled);
        if is_sample && saved.specification.is_none() {
            problem.to_mut().specification = None;
        }
        for (at, (op, old)) in self.operators.iter().zip(&saved.operators).enumerate() {
            let is_bounded = !matches!(old.function.meaning, Meaning::Exact(_));
            if is_bounded && op.function != old.function && op.function.is_written_like(&old.function) {
                problem.to_mut().operators[at].function = old.function.clone();
            }
        }
        problem
    }

    /// An operator whose Rust code was left behind when the problem was saved.
    pub(crate) fn missing_code(&self) -> Option<&str> {
        self.operators.iter().find(|op| op.lacks_code()).map(Operator::name)
    }

    /// The first operator that is written in Rust, or whose weight function is.
    pub(crate) fn first_in_rust(&self) -> Option<&str> {
        let is_native = |op: &&Operator| {
            matches!(op.function.meaning, Meaning::Native(_)) || matches!(op.weight.0, Form::Native(_))
        };
        let splits = matches!(self.case_weight.0, Form::Native(_)).then_some("the case split");
        self.operators.iter().find(is_native).map(Operator::name).or(splits)
    }
}

impl Operator {
    /// Whether it, or its weight function, is written in Rust and was saved without its code.
    pub(super) fn lacks_code(&self) -> bool {
        matches!(&self.function.meaning, Meaning::Native(code) if code.0.is_none())
            || matches!(&self.weight.0, Form::Native(code) if code.0.is_none())
    }
}
