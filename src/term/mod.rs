//! Terms: how they evaluate, print, parse and are saved.

mod emit;
mod expr;
mod lex;
mod parse;
mod pasted;
mod print;
#[cfg(test)]
pub(crate) mod random;
mod saved;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use emit::Target;
pub(crate) use emit::{check_types, emit};
pub(crate) use expr::{Expr, Fault, Node};
pub(crate) use pasted::Failure;
pub(crate) use print::{is_steering, printable};

use crate::theory::{Function, Meaning, Value};

/// An operator applied to terms, or a variable or constant.
///
/// It prints infix with Python's precedence, and named operators print as calls.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub(crate) function: Arc<Function>,
    pub(crate) args: Vec<Term>,
}

impl Term {
    pub(crate) fn new(function: Arc<Function>, args: Vec<Term>) -> Self {
        Self { function, args }
    }

    pub(crate) fn leaf(function: Arc<Function>) -> Self {
        Self::new(function, Vec::new())
    }

    /// The name of the operator, variable or constant at the root.
    pub fn name(&self) -> &str {
        &self.function.name
    }

    /// The operands of the root.
    pub fn args(&self) -> &[Term] {
        &self.args
    }

    /// Every subterm, each before its operands.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.args.iter().rev());
            Some(term)
        })
    }

    /// The same term with the body of each inline function in its place. It is for printing, since
    /// the steps of an exact body are bounded there.
    pub(crate) fn expanded(&self) -> Term {
        self.substituted(None)
    }

    /// Expands, with `params` in place of the variables if this is a body.
    fn substituted(&self, params: Option<&[Term]>) -> Term {
        let args: Vec<_> = self.args.iter().map(|arg| arg.substituted(params)).collect();
        match (&self.function.meaning, params) {
            (meaning, _)
                if meaning.is_inline()
                    && let Some(body) = meaning.body() =>
            {
                body.substituted(Some(&args))
            }
            (Meaning::Variable(number), Some(params)) if *number < params.len() => params[*number].clone(),
            _ => Term::new(self.function.clone(), args),
        }
    }

    /// The value for these `inputs`, one for each variable in the order they were declared, or
    /// `None` where the term is undefined.
    ///
    /// This is the plain evaluator: it shares no code with the kernels that the search runs.
    pub fn eval(&self, inputs: &[Value]) -> Option<Value> {
        let arg = |at: usize| self.args.get(at)?.eval(inputs);
        match self.function.meaning {
            Meaning::Variable(number) => {
                inputs.get(number).filter(|value| self.function.result.contains(value)).cloned()
            }
            Meaning::IdxSplit => arg(usize::try_from(arg(0)?.as_int()?).ok()?.checked_add(1)?),
            Meaning::IfSplit => arg(if arg(0)?.as_bool()? { 1 } else { 2 }),
            Meaning::ChoiceSplit => {
                let open = (0..self.args.len()).step_by(2).filter(|&at| arg(at) == Some(Value::Bool(true)));
                let mut values = open.filter_map(|at| arg(at + 1));
                let first = values.next()?;
                values.all(|value| value == first).then_some(first)
            }
            _ => self.function.apply(&(0..self.args.len()).map(arg).collect::<Option<Vec<_>>>()?),
        }
    }
}
