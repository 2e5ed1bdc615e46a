//! Symbolic values and the operators over them: constructors, rewrite rules and lambda terms.

pub(super) mod forest;
pub(crate) mod lambda;
pub(super) mod overruns;
mod reducer;
pub(crate) mod rewrite;
mod rewriter;
#[cfg(test)]
mod tests;
pub(super) mod tree;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use forest::Forest;
use lambda::{Code, Program};
use overruns::Overrun;
pub(crate) use overruns::{Limit, Limits, Overruns};
use rewrite::{Item, System};
pub use tree::Tree;
pub(crate) use tree::{Subtree, TreeWriter};

use super::want::{Preimage, Site, Want};
use super::{Codec, Value};

/// The steps, and the nodes of an input, up to which a stack grows as it is needed. A longer run
/// reserves all that it can need, so that no stack is ever copied while it is large.
const SHORT_RUN: usize = 2048;
/// The bytes to allow for a name that is not known.
const USUAL_NAME: usize = 16;

/// Why a symbolic term has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// No rule matches a use of the symbol with this number, which is not free.
    NoRule(usize),
    /// A lambda term has another type, or an operand is no value of the theory.
    IllTyped,
    Overrun(Limit),
}

/// An operator over symbolic values. It is undefined wherever it fails.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Operation {
    pub name: Arc<str>,
    pub definition: Definition,
    pub limits: Limits,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Definition {
    Constructor,
    /// The rules of the symbol with this number.
    Rules {
        system: Arc<System>,
        symbol: usize,
    },
    /// A lambda term that is applied to the operands, and the type that this gives.
    Lambda {
        term: Tree,
        result: Tree,
    },
}

impl Operation {
    /// The result on these operands.
    pub fn evaluate(&self, args: &[Subtree]) -> Result<Tree, Failure> {
        match &self.definition {
            Definition::Constructor => {
                let size = 1 + args.iter().map(|arg| arg.size()).sum::<usize>();
                if size > self.limits.size {
                    return Err(Failure::Overrun(Limit::Size));
                }
                Ok(Tree::new(&self.name, args))
            }
            Definition::Rules { system, symbol } => {
                if system.number(&self.name, args.len()) != Some(*symbol) {
                    return Err(Failure::IllTyped);
                }
                let call: SmallVec<[Item; 4]> =
                    [Item::Symbol(*symbol)].into_iter().chain((0..args.len()).map(Item::Variable)).collect();
                system.normalize(&call, args, self.limits)
            }
            Definition::Lambda { term, result } => {
                let mut program = Program::default();
                let mut call = program.load(term.root()).ok_or(Failure::IllTyped)?;
                for arg in args {
                    let arg = program.load(*arg).ok_or(Failure::IllTyped)?;
                    call = program.add(Code::Application(call, arg));
                }
                program.normalize(call, result.root(), self.limits)
            }
        }
    }

    /// The most bytes that one thread needs while it applies the operator.
    pub fn working_memory(&self) -> u64 {
        let operands = |arity: usize| arity.saturating_mul(self.limits.size);
        match &self.definition {
            Definition::Constructor => value_memory(self.limits.size, self.name.len().max(USUAL_NAME)),
            Definition::Rules { system, symbol } => {
                let arity = system.symbols().get(*symbol).map_or(0, |symbol| symbol.arity);
                system.working_memory(operands(arity).saturating_add(1 + arity), self.limits)
            }
            Definition::Lambda { term, result } => {
                // The term binds the operands, and then the parameters of its result.
                let binders = term.root().nodes().take_while(|node| node.0 == lambda::BINDER).count();
                let arity = binders.saturating_sub(result.root().head().1);
                Program::working_memory(operands(arity).saturating_add(term.size()), self.limits)
            }
        }
    }

    /// The plain meaning.
    pub fn apply(&self, args: &[Value]) -> Option<Value> {
        let args: Option<Vec<_>> = args.iter().map(|arg| arg.as_tree().map(Tree::root)).collect();
        self.evaluate(&args?).ok().map(Value::from)
    }

    /// The result on interned operands. A limit that is hit goes to the interner's log.
    pub fn run(&self, args: &[u64], codec: &mut Codec) -> Option<u64> {
        let bytes: SmallVec<[_; 4]> = args.iter().map(|&code| codec.get(code)).collect();
        let args: Option<SmallVec<[_; 4]>> = bytes.iter().map(|bytes| Subtree::decode(bytes)).collect();
        match self.evaluate(&args?) {
            Ok(tree) => Some(codec.put(tree.root().bytes())),
            Err(Failure::NoRule(_) | Failure::IllTyped) => None,
            Err(Failure::Overrun(limit)) => {
                codec.overruns().record(Overrun {
                    limit,
                    bound: self.limits.get(limit),
                    operator: self.name.clone(),
                });
                None
            }
        }
    }

    /// For the cost model: the share of known operands that leave a value for the unknown one, or
    /// `None` if there is no inverse. An operator with rules has none, even if it is free, since a
    /// rule can give a value with any root.
    pub fn survival(&self) -> Option<f64> {
        (self.definition == Definition::Constructor).then_some(0.05)
    }

    /// What the operand at `site` must be for the result to be wanted.
    pub fn invert(&self, want: &Want, site: &mut Site) -> Preimage {
        let (Definition::Constructor, &Want::Is(code)) = (&self.definition, want) else {
            return Preimage::UNKNOWN;
        };
        let bytes = site.codec.get(code);
        let Some(wanted) = Subtree::decode(&bytes) else { return Preimage::UNKNOWN };
        if wanted.head() != (&self.name, site.others.len() + 1) {
            return Preimage::Empty;
        }
        let mut args: SmallVec<[_; 4]> = wanted.args().map(Subtree::bytes).collect();
        let unknown = args.remove(site.hole);
        if args.iter().zip(site.others).any(|(arg, &known)| **arg != *site.codec.get(known)) {
            return Preimage::Empty;
        }
        Preimage::is(site.codec.put(unknown))
    }
}

/// The bytes for handling values of `nodes` together, whose names have up to `name` bytes. A value
/// is written to a buffer that doubles, and is then copied out.
fn value_memory(nodes: usize, name: usize) -> u64 {
    (nodes as u64).saturating_mul(3 * (name as u64 + 1))
}

/// Makes room for `entries` in all. Pages that are not touched take no memory.
fn reserve<T>(stack: &mut Vec<T>, entries: usize) {
    // If the system has no such block, the stack may still find room for what it does need.
    let _ = stack.try_reserve_exact(entries.saturating_sub(stack.len()));
}
