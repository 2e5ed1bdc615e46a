//! Terms as text: how they print, parse and become code.

mod emit;
mod expr;
pub(crate) mod golf;
pub(crate) mod length;
mod lex;
mod parse;
mod pasted;
mod print;
#[cfg(test)]
pub(crate) mod random;
#[cfg(test)]
mod tests;
mod trees;

pub use emit::Target;
pub(crate) use emit::{check_types, emit, smt};
pub(crate) use expr::{Expr, Fault, Node};
pub(crate) use pasted::Failure;

pub use crate::theory::Term;
