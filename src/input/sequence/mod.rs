//! Sequences as people have them: lists, columns, OEIS b-files and `stripped` lines.

mod grouping;
mod layout;
mod line;
mod lines;
mod lists;
#[cfg(test)]
mod planted;
#[cfg(test)]
mod tests;

use std::str::FromStr;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

pub(crate) use self::layout::read;
use super::{Source, words};
use crate::error::{Error, Result};
use crate::theory::Domain;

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

    /// Like [`str::parse`], with notes on what the reader passed over or assumed, for the user to check.
    ///
    /// ```
    /// let (sequence, notes) = egen::Sequence::parse_with_notes("O 1 4 9")?;
    /// assert_eq!(sequence.terms().len(), 3);
    /// assert!(notes[0].contains("the first word is read as the name"));
    /// # Ok::<(), egen::Error>(())
    /// ```
    pub fn parse_with_notes(text: &str) -> Result<(Self, Vec<String>)> {
        let (sequences, notes) = read(&Source::new("the terms", text))?;
        let [sequence] = sequences.try_into().map_err(|all: Vec<_>| {
            Error::invalid(format!("the text holds {} sequences; parse one at a time", all.len()))
        })?;
        Ok((sequence, notes))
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

    /// Reads negative terms as two's complement, if `domain` is words. Returns what to tell the user.
    pub(crate) fn read_words(&mut self, domain: &Domain) -> Option<String> {
        let remark = words::remark(self.terms.iter().filter_map(BigInt::to_i128), domain)?;
        for term in &mut self.terms {
            if let Some(word) = term.to_i128().and_then(|number| words::complement(number, domain)) {
                *term = word.into();
            }
        }
        Some(remark)
    }

    pub(crate) fn position(&self, index: usize) -> BigInt {
        BigInt::from(self.offset) + index
    }
}

impl FromStr for Sequence {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse_with_notes(text).map(|(sequence, _)| sequence)
    }
}
