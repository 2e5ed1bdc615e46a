//! Simply typed lambda terms.
//!
//! A value is a closed term in β-normal, η-long form, with each variable named after the number of
//! binders outside its own. Terms that are equal up to renaming are therefore the same [`Tree`].
//! A type is a tree too: `a -> b -> c` with a base type `c` is `c(a, b)`.

use super::reducer::Reducer;
use super::{Failure, Limits, Subtree, Tree, value_memory};

/// The name of a node that binds a variable. Any other node is a variable applied to its operands.
pub(crate) const BINDER: &str = "\\";

/// The number of a term of a [`Program`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct CodeId(u32);

impl CodeId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A lambda term in any form.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Code {
    /// The variable of the binder that has this many others outside it.
    Variable(u32),
    Abstraction(CodeId),
    Application(CodeId, CodeId),
    /// A closed term, whose variables do not count the binders around it.
    Closed(CodeId),
}

/// Lambda terms that refer to each other by number.
#[derive(Default)]
pub(crate) struct Program(Vec<Code>);

impl Program {
    pub fn add(&mut self, code: Code) -> CodeId {
        self.0.push(code);
        CodeId(self.0.len() as u32 - 1)
    }

    /// Adds a value, or gives `None` if `tree` is no lambda term.
    pub fn load(&mut self, tree: Subtree) -> Option<CodeId> {
        let mut stack = Vec::new();
        for (name, arity) in tree.nodes().rev() {
            let mut term = match name {
                BINDER => self.add(Code::Abstraction(stack.pop()?)),
                _ => self.add(Code::Variable(level_of(name)?)),
            };
            for _ in usize::from(name == BINDER)..arity {
                term = self.add(Code::Application(term, stack.pop()?));
            }
            stack.push(term);
        }
        Some(self.add(Code::Closed(stack.pop()?)))
    }

    /// The value of a closed term, or [`Failure::IllTyped`] if its normal form does not have this type.
    pub fn normalize(&self, term: CodeId, of_type: Subtree, limits: Limits) -> Result<Tree, Failure> {
        Reducer::new(&self.0, of_type, limits).normalize(term)
    }

    /// The most bytes that it takes to load terms of `nodes` together, and to normalize one.
    pub fn working_memory(nodes: usize, limits: Limits) -> u64 {
        // A node is loaded as a variable and an application, into a list that doubles.
        let code = nodes.saturating_mul(2 * 2 * size_of::<Code>()) as u64;
        let values = value_memory(nodes.saturating_add(limits.size), name_of(limits.size).len());
        [code, values, Reducer::bytes(limits)].into_iter().fold(0, u64::saturating_add)
    }
}

/// `a` to `z`, then `a1` to `z1`, and so on.
pub(crate) fn name_of(level: usize) -> String {
    let letter = char::from(b'a' + (level % 26) as u8);
    if level < 26 { letter.into() } else { format!("{letter}{}", level / 26) }
}

fn level_of(name: &str) -> Option<u32> {
    let letter = u32::from(name.bytes().next().filter(u8::is_ascii_lowercase)? - b'a');
    let round: u32 = if name.len() == 1 { 0 } else { name[1..].parse().ok()? };
    round.checked_mul(26)?.checked_add(letter)
}
