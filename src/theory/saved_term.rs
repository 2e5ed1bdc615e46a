//! The saved form of a term. It is flat, so that a deep term meets no nesting limit.

use std::sync::Arc;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::function::Function;
use super::term::Term;

#[derive(Default, Serialize, Deserialize)]
struct Saved {
    functions: Vec<Arc<Function>>,
    /// The function of each node, each before its operands.
    nodes: Vec<usize>,
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut saved = Saved::default();
        for Term { function, .. } in self.nodes() {
            let at =
                saved.functions.iter().position(|known| Arc::ptr_eq(known, function) || known == function);
            saved.nodes.push(at.unwrap_or(saved.functions.len()));
            saved.functions.extend(at.is_none().then(|| function.clone()));
        }
        saved.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let saved = Saved::deserialize(from)?;
        let malformed = || D::Error::custom("the nodes do not form a term");
        let mut stack: Vec<Term> = Vec::new();
        for &at in saved.nodes.iter().rev() {
            let function = saved.functions.get(at).ok_or_else(malformed)?;
            let first = stack.len().checked_sub(function.arity()).ok_or_else(malformed)?;
            let args = stack.drain(first..).rev().collect();
            stack.push(Term::new(function.clone(), args));
        }
        stack.pop().filter(|_| stack.is_empty()).ok_or_else(malformed)
    }
}
