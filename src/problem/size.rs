//! The memory that a problem takes.

use super::{Operator, Problem};
use crate::theory::{Meaning, Value};

/// A variable, constant or operator with its rules, its compiled form and its lists.
const SYMBOL_BYTES: usize = 600;
/// A string's or a tree's counts of references.
const ALLOCATION_BYTES: usize = 16;

impl Problem {
    /// The bytes of the problem itself, with half as much again for the copy that is saved.
    pub(crate) fn bytes(&self) -> u64 {
        let bytes = |value| size_of::<Value>() + length(value).map_or(0, |len| len + ALLOCATION_BYTES);
        let values: usize = self.values().map(bytes).sum();
        values as u64 * 3 / 2 + Self::symbol_bytes(self.operators.len())
    }

    /// The part of [`Self::bytes`] that this many variables, constants and operators take.
    pub(crate) fn symbol_bytes(count: usize) -> u64 {
        (SYMBOL_BYTES * count) as u64 * 3 / 2
    }

    /// The bytes of the longest string or symbolic value that it names.
    pub(crate) fn longest_value(&self) -> usize {
        self.values().filter_map(length).max().unwrap_or(0)
    }

    /// The bytes that one thread may need to apply an operator, besides the values themselves.
    pub(crate) fn working_memory(&self) -> u64 {
        let of = |op: &Operator| match &op.function.meaning {
            Meaning::Symbolic(operation) => operation.working_memory(),
            _ => 0,
        };
        self.operators.iter().map(of).max().unwrap_or(0)
    }

    /// Every value in the rows, and every interned one among the operators.
    fn values(&self) -> impl Iterator<Item = &Value> {
        let cells = self.inputs.iter().chain(self.goals.iter().map(|goal| &goal.values)).flatten();
        let constants = self.operators.iter().filter_map(|op| match &op.function.meaning {
            Meaning::Constant(value) if op.function.result.is_interned() => Some(value),
            _ => None,
        });
        let entries = self.operators.iter().flat_map(|op| match &op.function.meaning {
            Meaning::Table(entries) => &entries[..],
            _ => &[],
        });
        cells.chain(constants).chain(entries.flat_map(|(args, result)| args.iter().chain([result])))
    }
}

/// The bytes of a value that has an allocation of its own.
fn length(value: &Value) -> Option<usize> {
    value.as_str().map(str::len).or_else(|| Some(value.as_tree()?.root().bytes().len()))
}
