//! Definitions that compute exactly: their operands and their result are bounded, and no step
//! between them is.
//!
//! [`eval`] is their meaning. [`survey`] finds how large each step can get, and [`lower`] uses that
//! to give the steps domains, so that the kernels can run them.

mod eval;
pub(crate) mod integers;
mod lack;
mod lower;
mod span;
mod steps;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use eval::{Evaluated, Exact};
pub(crate) use lack::Lack;
pub(crate) use span::Span;
pub(crate) use survey::Survey;

use super::builtin::Builtin;
pub(crate) use super::function::{Definition, Logic};
use super::{Domain, Function, Meaning, Value};
use crate::theory::Term;

/// The most bits of an integer that a step computes. A power of this size takes some microseconds.
pub(crate) const MAX_BITS: u64 = 1 << 14;
/// The most characters of a string that a step computes: four times as many as any sort has.
pub(crate) const MAX_CHARS: usize = 1 << 22;

/// What a node of a body does.
enum Role<'a> {
    Parameter(usize),
    Constant(&'a Value),
    /// A built-in operator, without bounds.
    Step(&'static Builtin),
    Unspecified,
    /// A call that stands for this body.
    Expansion(&'a Term),
    /// A call whose operands and result must lie in its domains.
    Call,
}

impl Logic {
    /// SMT-LIB, with nothing assumed about what it leaves open.
    pub const SMT: Self = Self::Smt { model: None };

    fn role(self, function: &Function) -> Role<'_> {
        let is_smt = matches!(self, Self::Smt { .. });
        match &function.meaning {
            Meaning::Variable(number) => Role::Parameter(*number),
            Meaning::Constant(value) => Role::Constant(value),
            Meaning::Unspecified => Role::Unspecified,
            Meaning::Builtin(op) if is_smt || *op.name == *function.name => Role::Step(op),
            meaning if is_smt && let Some(body) = meaning.body() => Role::Expansion(body),
            _ => Role::Call,
        }
    }

    fn model(self) -> Option<i64> {
        match self {
            Self::Sorted => None,
            Self::Smt { model } => model,
        }
    }
}

impl Definition {
    /// The meaning of a function that this defines. Where no step can leave the domain that it was
    /// read with, the bounds make no difference, and the plainer meaning serves.
    pub fn into_meaning(self, params: &[Domain]) -> Meaning {
        let survey = self.survey(params);
        match self.inline {
            _ if survey.leaves_a_domain || survey.has_unspecified => Meaning::Exact(self),
            true => Meaning::Inline(self.body),
            false => Meaning::Defined(self.body),
        }
    }

    /// What its steps can do on any operands of these domains.
    pub fn survey(&self, params: &[Domain]) -> Survey {
        let mut survey = Survey::new(self.logic);
        survey.term(&self.body, &params.iter().map(Span::of).collect::<Vec<_>>());
        survey
    }

    /// Its value, which the caller must still hold to the result's domain.
    pub(super) fn apply(&self, args: &[Value]) -> Option<Value> {
        let args: Vec<_> = args.iter().map(|arg| Ok(arg.clone().into())).collect();
        self.logic.value(self.logic.eval(&self.body, &args).ok()?)
    }
}

impl Function {
    /// This function as SMT-LIB reads it, in one of its models or in all.
    pub fn in_smt_model(self: &Arc<Self>, model: Option<i64>) -> Arc<Self> {
        let Some(body) = self.meaning.body() else { return self.clone() };
        let definition =
            Definition { body: body.clone(), logic: Logic::Smt { model }, inline: self.meaning.is_inline() };
        Self::new(&self.name, self.params.clone(), self.result.clone(), definition.into_meaning(&self.params))
    }

    /// Whether `bounded` is this function, but for the bounds that it may have on its steps.
    pub fn is_written_like(&self, bounded: &Self) -> bool {
        let (Some(body), Some(other)) = (self.meaning.body(), bounded.meaning.body()) else {
            return self == bounded;
        };
        self.name == bounded.name
            && self.params == bounded.params
            && self.result == bounded.result
            && is_written_like(body, other)
    }

    /// Whether a step inside can be too large to compute, which leaves the function undefined.
    pub fn may_pass_step_limit(&self) -> bool {
        matches!(&self.meaning, Meaning::Exact(definition) if definition.survey(&self.params).may_pass_limit)
    }
}

fn is_written_like(term: &Term, bounded: &Term) -> bool {
    match (&term.function.meaning, &term.args[..], &bounded.args[..]) {
        // A bounded body has a conditional with a constant here.
        (Meaning::Unspecified, [condition, value], [test, _, otherwise]) => {
            is_written_like(condition, test) && is_written_like(value, otherwise)
        }
        (_, args, others) => {
            term.function.is_written_like(&bounded.function)
                && args.iter().zip(others).all(|(arg, other)| is_written_like(arg, other))
        }
    }
}

/// The limits on a step, in words.
pub(crate) fn step_limit() -> String {
    format!("{MAX_BITS} bits or {MAX_CHARS} characters")
}
