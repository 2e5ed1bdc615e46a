//! Sequences as people have them: lists, columns, OEIS b-files and `stripped` lines.

mod layout;
mod line;
#[cfg(test)]
mod tests;

use std::str::FromStr;

use num_bigint::BigInt;

pub(crate) use self::layout::read;
use super::Source;
use crate::error::{Error, Result};

/// The known terms of an integer sequence.
///
/// It parses from the text that `egen seq` reads, such as `"2, 3, 5, 8, ..."` or a b-file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    pub(crate) name: Option<String>,
    pub(crate) terms: Vec<BigInt>,
    /// The position of the first term.
    pub(crate) offset: i64,
    /// How many terms stand before the semicolon, if there is one.
    pub(crate) split: Option<usize>,
}

impl Sequence {
    /// These terms, at the positions 0, 1, 2, ...
    pub fn new(terms: impl IntoIterator<Item = impl Into<BigInt>>) -> Self {
        Self { terms: terms.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Sets the position of the first term.
    #[must_use]
    pub fn offset(self, offset: i64) -> Self {
        Self { offset, ..self }
    }

    /// The terms.
    pub fn terms(&self) -> &[BigInt] {
        &self.terms
    }

    pub(crate) fn position(&self, index: usize) -> BigInt {
        BigInt::from(self.offset) + index
    }
}

impl FromStr for Sequence {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (sequences, _) = read(&Source::new("the terms", text))?;
        let [sequence] = sequences.try_into().map_err(|all: Vec<_>| {
            Error::invalid(format!("the text holds {} sequences; parse one at a time", all.len()))
        })?;
        Ok(sequence)
    }
}
