//! Sequences as people have them: lists, columns, OEIS b-files and `stripped` lines.

mod grouping;
mod layout;
mod letters;
mod line;
mod lines;
mod lists;
#[cfg(test)]
mod planted;
#[cfg(test)]
mod tests;

use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use serde::{Deserialize, Serialize};

pub(crate) use self::layout::read;
use super::{Source, number, words};
use crate::error::{Error, Result};
use crate::theory::Domain;

/// The known terms of a sequence: integers, fractions or letters, perhaps with gaps.
///
/// It parses from the text that `egen seq` reads, such as `"2, 3, 5, 8, ..."` or a b-file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    pub(crate) name: Option<String>,
    /// The terms, or their numerators.
    pub(crate) terms: Vec<BigInt>,
    /// Their denominators. It is empty if all are whole.
    pub(crate) denominators: Vec<BigInt>,
    /// The indices of the terms that are asked for. Those are 0 until they are filled in.
    pub(crate) gaps: Vec<usize>,
    pub(crate) notation: Notation,
    /// The position of the first term.
    pub(crate) offset: i64,
    /// How many terms stand before the semicolon, if there is one.
    pub(crate) split: Option<usize>,
}

/// How the terms were written, and so how further ones are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Notation {
    #[default]
    Quotients,
    Decimals,
    /// The first letter is 1, and they go on in a circle.
    Capitals,
    SmallLetters,
}

impl Sequence {
    /// These rationals, at the positions 0, 1, 2, ...
    pub fn of_rationals(terms: impl IntoIterator<Item = BigRational>) -> Self {
        let (terms, mut denominators): (Vec<_>, Vec<_>) =
            terms.into_iter().map(BigRational::into_raw).unzip();
        if denominators.iter().all(BigInt::is_one) {
            denominators = Vec::new();
        }
        Self { terms, denominators, ..Self::default() }
    }

    /// A term as those of this sequence are written: as a quotient, a decimal or a letter.
    pub fn spell(&self, term: &BigRational) -> String {
        let written = match self.notation {
            Notation::Quotients => None,
            Notation::Decimals => number::as_decimal(term),
            Notation::Capitals => letters::letter(term, 'A').map(String::from),
            Notation::SmallLetters => letters::letter(term, 'a').map(String::from),
        };
        written.unwrap_or_else(|| term.to_string())
    }

    pub(crate) fn term(&self, index: usize) -> BigRational {
        BigRational::new_raw(
            self.terms[index].clone(),
            self.denominators.get(index).cloned().unwrap_or(1.into()),
        )
    }

    pub(crate) fn rationals(&self) -> impl DoubleEndedIterator<Item = BigRational> {
        (0..self.terms.len()).map(|index| self.term(index))
    }

    /// The same with other terms.
    pub(crate) fn with_terms(&self, terms: impl IntoIterator<Item = BigRational>) -> Self {
        let Self { terms, denominators, .. } = Self::of_rationals(terms);
        Self { name: self.name.clone(), terms, denominators, gaps: self.gaps.clone(), ..*self }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.denominators.is_empty()
    }

    /// Whether it is whole numbers without a gap.
    pub(crate) fn is_plain(&self) -> bool {
        self.is_whole()
            && self.gaps.is_empty()
            && matches!(self.notation, Notation::Quotients | Notation::Decimals)
    }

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

    /// The terms. Of a fraction, it has the numerator; a letter has its place in the alphabet, and a gap 0.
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
