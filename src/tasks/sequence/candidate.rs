//! A term that gives the later terms of a sequence, and what it costs to state.

use num_rational::BigRational;

use super::bits::{self, Surprise};
use super::exact;
use crate::input::sequence::Sequence;
use crate::term::Term;
use crate::theory::Meaning;

/// A law in the running. Variable 0 of its term is the position, and variable `k` the `k`th predecessor.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub term: Term,
    /// The index of the first term that it gives.
    pub start: usize,
    /// The leading terms that its description must list. It is below `start` for a recurrence
    /// that also holds with zeros before the first term.
    pub stated: usize,
    /// The bits of its shortest known description, without those terms.
    pub bits: f64,
    /// The terms that it gives without having been fitted to them, if that is known.
    pub predicted: Option<usize>,
}

impl Candidate {
    /// Follows `term` back from the `count`th term for as long as it holds. `None` if it misses that one.
    pub fn new(term: Term, sequence: &Sequence, count: usize) -> Option<Self> {
        let held = (history(&term)..count).rev().take_while(|&index| gives(&term, sequence, index));
        let start = held.last()?;
        let bits = bits::term(&term) + bits::start(start, history(&term));
        Some(Self { bits, term, start, stated: start, predicted: None })
    }

    /// Takes over the description under which its coefficients were solved for.
    pub fn derived(self, bits: f64, stated: usize, predicted: usize, count: usize) -> Self {
        let history = history(&self.term);
        // A divisor that vanishes can make the term start later than its equation does.
        let lost = if self.start > history { self.start.saturating_sub(stated) } else { 0 };
        let predicted = Some(predicted.saturating_sub(lost).min(count - self.start));
        let (stated, bits) = (stated + lost, bits + bits::start(stated + lost, history));
        if stated >= self.start {
            Self { bits: bits.min(self.bits), predicted, ..self }
        } else {
            Self { bits, stated, predicted, ..self }
        }
    }

    /// The bits of the whole sequence, described by this law.
    pub fn total(&self, surprise: &Surprise) -> f64 {
        self.bits + surprise.before(self.stated)
    }
}

/// How many predecessors `term` reads.
pub(super) fn history(term: &Term) -> usize {
    let lag = |node: &Term| match node.function.meaning {
        Meaning::Variable(lag) => lag,
        _ => 0,
    };
    term.nodes().map(lag).max().unwrap_or(0)
}

/// Whether `term` gives the term of `sequence` at this index.
pub(super) fn gives(term: &Term, sequence: &Sequence, index: usize) -> bool {
    let wanted = sequence.term(index);
    // Both are in lowest terms.
    let is_wanted = |given: BigRational| (given.numer(), given.denom()) == (wanted.numer(), wanted.denom());
    at(term, sequence, index, |earlier| sequence.term(earlier)).is_some_and(is_wanted)
}

/// What `term` gives at an index of `sequence`, where `earlier` has the terms before that.
pub(super) fn at(
    term: &Term,
    sequence: &Sequence,
    index: usize,
    earlier: impl Fn(usize) -> BigRational,
) -> Option<BigRational> {
    exact::eval(term, &|lag| match lag {
        0 => Some(sequence.position(index).into()),
        _ => index.checked_sub(lag).map(&earlier),
    })
}

/// The terms that `term` gives after those of `sequence`, up to the first where it is undefined.
pub(super) fn continuation(term: &Term, sequence: &Sequence) -> impl Iterator<Item = BigRational> {
    let count = sequence.terms.len();
    let mut recent: Vec<_> =
        (count.saturating_sub(history(term))..count).map(|index| sequence.term(index)).collect();
    (count..).map_while(move |index| {
        let next = at(term, sequence, index, |earlier| recent[recent.len() + earlier - index].clone())?;
        recent.push(next.clone());
        recent.remove(0);
        Some(next)
    })
}
