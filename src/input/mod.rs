//! Files to problems.

mod difference;
pub(crate) mod expression;
mod golf;
pub(crate) mod language;
#[cfg(test)]
mod mutation;
pub(crate) mod near;
pub(crate) mod number;
mod occurrences;
pub(crate) mod options;
pub(crate) mod problem;
mod room;
pub(crate) mod scope;
pub(crate) mod sequence;
mod sorts;
mod source;
pub(crate) mod sygus;
pub(crate) mod table;
pub(crate) mod theory;
pub(crate) mod vocabulary;
pub(crate) mod words;

#[cfg(test)]
pub(crate) use mutation::{fuzz_rounds, mutated, names_line};
pub(crate) use room::{Parsing, Room};
pub(crate) use source::Source;
