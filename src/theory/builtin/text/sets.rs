//! What a wanted text implies, and the sets of operands that the text inverses answer with.

use super::pattern::{Pattern, Relation};
use super::{chars, kernels};
use crate::theory::want::{Preimage, Site, Want};

pub(super) fn tight(pattern: Pattern) -> Preimage {
    Preimage::Tight(Want::Text(pattern))
}

pub(super) fn loose(relation: Relation, code: u64) -> Preimage {
    tight(Pattern::Related(relation, code)).loose()
}

impl Site<'_, '_> {
    /// The most characters that the unknown operand can have.
    pub(super) fn room(&self) -> i64 {
        self.shape.bounds[self.hole].1
    }

    /// The one text of these parts, if the operand can have it.
    #[inline(always)]
    pub(super) fn text<'t>(&mut self, parts: impl IntoIterator<Item = &'t [u8]>) -> Preimage {
        kernels::joined(parts, self.room(), self.codec).map_or(Preimage::Empty, Preimage::is)
    }

    /// A superset of the operands: the texts in this relation to `text`.
    pub(super) fn related(&mut self, relation: Relation, text: &[u8]) -> Preimage {
        loose(relation, self.codec.put(text))
    }

    /// The texts of `lo` to `hi` characters that the operand can have.
    pub(super) fn sized(&mut self, lo: i64, hi: i64) -> Preimage {
        match (lo.max(0), hi.min(self.room())) {
            (lo, hi) if lo > hi => Preimage::Empty,
            (0, 0) => self.text([]),
            (0, hi) if hi == self.room() => Preimage::Tight(Want::Any),
            (lo, hi) => tight(Pattern::Length { lo, hi }),
        }
    }

    /// Bounds on the length of a wanted result.
    pub(super) fn lengths(&self, want: &Want) -> (i64, i64) {
        let (lo, hi) = match *want {
            Want::Is(code) => [chars::count(&self.codec.get(code)) as i64; 2].into(),
            Want::Text(pattern) => pattern.lengths(self.codec),
            _ => (0, i64::MAX),
        };
        (lo, hi.min(self.shape.max))
    }

    /// A superset of the operands, for a result that is from `least` to `most` characters longer.
    pub(super) fn shorter(&mut self, want: &Want, least: i64, most: i64) -> Preimage {
        let (lo, hi) = self.lengths(want);
        self.sized(lo.saturating_sub(most), hi - least).loose()
    }

    /// Whether `text` is a wanted result.
    pub(super) fn wanted(&self, want: &Want, text: &[u8]) -> bool {
        chars::fits(text, self.shape.max)
            && match *want {
                Want::Is(code) => *self.codec.get(code) == *text,
                Want::Text(pattern) => pattern.matches(text, self.codec),
                _ => true,
            }
    }

    /// The integers that rising `hits` lie among.
    pub(super) fn hull(&self, mut hits: impl Iterator<Item = i64>) -> Preimage {
        let Some(first) = hits.next() else { return Preimage::Empty };
        let (last, count, step) = hits.fold((first, 1, 0), |(last, count, step), hit| {
            (hit, count + 1, num_integer::gcd(step, hit - last))
        });
        self.span(first.into(), last.into(), step.max(1) as u64).tight_if(last - first == (count - 1) * step)
    }
}
