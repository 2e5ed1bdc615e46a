//! Terms as trees of functions.

use std::sync::Arc;

use super::function::{Function, Meaning};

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
    pub(crate) fn substituted(&self, params: Option<&[Term]>) -> Term {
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
}
