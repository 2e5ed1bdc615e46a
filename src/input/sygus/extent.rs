//! The size of terms, which definitions and bindings can make exponential in that of their text.

use super::limits;
use crate::term::Term;
use crate::theory::Function;

/// How large a term is with every definition written out.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub nodes: usize,
    depth: usize,
    /// How many definitions deep it goes.
    calls: usize,
}

impl Extent {
    pub const LEAF: Self = Self { nodes: 1, depth: 1, calls: 0 };

    /// That of a node of `function`, apart from its operands. This takes as long as it is large.
    pub fn of(function: &Function) -> Self {
        fn of_term(term: &Term) -> Extent {
            Extent::of(&term.function).over(term.args.iter().map(of_term))
        }
        let Some(body) = function.meaning.body() else { return Self::LEAF };
        let body = of_term(body);
        Self { calls: body.calls + 1, ..body }
    }

    /// That of a node of this extent over these operands.
    pub fn over(self, args: impl Iterator<Item = Self>) -> Self {
        args.fold(self, |all, arg| Self {
            nodes: all.nodes + arg.nodes,
            depth: all.depth.max(self.depth + arg.depth),
            calls: all.calls.max(arg.calls),
        })
    }

    /// Says which limit it passes, if any.
    pub fn check(self) -> Result<(), String> {
        let measures = [
            (self.nodes, limits::NODES, "nodes"),
            (self.depth, limits::NESTING, "levels"),
            (self.calls, limits::CALLS, "levels of definitions"),
        ];
        match measures.into_iter().find(|(count, limit, _)| count > limit) {
            Some((_, limit, what)) => {
                Err(format!("written out, this term has more than {limit} {what}; simplify it"))
            }
            None => Ok(()),
        }
    }
}
