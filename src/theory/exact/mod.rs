//! Definitions that compute exactly: their operands and their result are bounded, and no step
//! between them is.
//!
//! [`eval`] is their meaning. [`survey`] finds how large each step can get, and [`lower`] uses that
//! to give the steps domains, so that the kernels can run them.

mod eval;
mod lower;
mod span;
mod steps;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use eval::{Evaluated, Exact, Lack};
pub(crate) use span::Span;
pub(crate) use survey::Survey;

use super::builtin::Builtin;
use super::{Domain, Function, Meaning, Value};
use crate::term::Term;

/// The most bits of an integer that a step computes. A power of this size takes some microseconds.
pub(crate) const MAX_BITS: u64 = 1 << 14;
/// The most characters of a string that a step computes: four times as many as any sort has.
pub(crate) const MAX_CHARS: usize = 1 << 22;

/// An expression over the parameters of a function, whose steps have no bounds.
///
/// The domain of a step says whether it gives an integer, a string or a word of some width. Its
/// range or length means nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub body: Term,
    pub logic: Logic,
    /// Whether the body is printed in place of the function's name.
    pub inline: bool,
}

/// The rules by which a body is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Logic {
    /// Those of problem files. An operator that the file declares keeps the bounds of its sorts
    /// when it is called.
    Sorted,
    /// Those of SMT-LIB, where no sort has bounds, and so no call has.
    Smt {
        /// The model of the standard to compute in, by the value that it gives to every
        /// [`Meaning::Unspecified`]. With none, only what holds in all models has a value.
        model: Option<i64>,
    },
}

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

    /// Whether a step inside can be too large to compute, which leaves the function undefined.
    pub fn may_pass_step_limit(&self) -> bool {
        matches!(&self.meaning, Meaning::Exact(definition) if definition.survey(&self.params).may_pass_limit)
    }
}

/// The limits on a step, in words.
pub(crate) fn step_limit() -> String {
    format!("{MAX_BITS} bits or {MAX_CHARS} characters")
}
