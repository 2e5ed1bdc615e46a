//! The views of a [`Want`] that inverses compute with, and the ways back to one.

use crate::theory::want::{Preimage, Site, Want};

/// The integers `lo, lo + step, ..` up to `hi`. `exact` says that they are the wanted ones, and
/// no superset.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub lo: i64,
    pub hi: i64,
    pub step: u64,
    pub exact: bool,
}

impl Span {
    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo, ..self }
    }

    #[inline(always)]
    pub fn contains(self, n: i64) -> bool {
        (self.lo..=self.hi).contains(&n) && (self.step == 1 || n.abs_diff(self.lo).is_multiple_of(self.step))
    }

    /// Whether every integer from `lo` to `hi` is wanted.
    #[inline(always)]
    pub fn is_interval(self) -> bool {
        self.exact && self.step == 1
    }

    /// The greatest magnitude.
    #[inline(always)]
    pub fn reach(self) -> i64 {
        self.lo.abs().max(self.hi.abs())
    }
}

/// The words from `lo` to `hi`.
pub(super) struct Range {
    pub lo: u64,
    pub hi: u64,
    pub exact: bool,
}

/// The codes with `bits` where `mask` is set.
pub(super) struct Known {
    pub mask: u64,
    pub bits: u64,
    pub exact: bool,
}

/// The lowest `n` bits, for `n` up to 64.
#[inline(always)]
pub(super) fn low(n: u32) -> u64 {
    !u64::MAX.unbounded_shl(n)
}

impl Site<'_, '_> {
    /// The known operand of a binary operator, as a checked integer.
    #[inline(always)]
    pub(super) fn other(&self) -> i64 {
        self.others[0] as i64
    }

    /// The greatest value of the unknown operand, if it is a word.
    #[inline(always)]
    pub(super) fn top(&self) -> u64 {
        low(self.shape.widths[self.hole])
    }

    /// The checked integers that `want` allows as a result.
    #[inline(always)]
    pub(super) fn as_span(&self, want: &Want) -> Span {
        match *want {
            Want::Is(code) => Span { lo: code as i64, hi: code as i64, step: 1, exact: true },
            Want::Span { lo, hi, step } => Span { lo, hi, step, exact: true },
            Want::Divisor { of, .. } => Span { lo: -of, hi: of, step: 1, exact: false },
            Want::Bits { mask, bits } => self.span_of_bits(mask, bits),
            _ => Span { lo: self.shape.min, hi: self.shape.max, step: 1, exact: *want == Want::Any },
        }
    }

    /// Known high bits bound a number, and known low ones make a congruence.
    fn span_of_bits(&self, mask: u64, bits: u64) -> Span {
        let (free, sign) = (!mask, 1 << 63);
        let whole = Span { lo: self.shape.min, hi: self.shape.max, step: 1, exact: false };
        let lo = whole.lo.max((bits | free & sign) as i64);
        let hi = whole.hi.min((bits | free & !sign) as i64);
        let below = low(mask.trailing_ones().min(32));
        let lo = lo.checked_add((bits.wrapping_sub(lo as u64) & below) as i64);
        let hi = hi.checked_sub(((hi as u64).wrapping_sub(bits) & below) as i64);
        lo.zip(hi).filter(|(lo, hi)| lo <= hi).map_or(whole, |(lo, hi)| Span {
            lo,
            hi,
            step: below + 1,
            exact: false,
        })
    }

    /// The words that `want` allows as a result.
    #[inline(always)]
    pub(super) fn as_range(&self, want: &Want) -> Range {
        match *want {
            Want::Is(code) => Range { lo: code, hi: code, exact: true },
            Want::Range { lo, hi } => Range { lo, hi, exact: true },
            Want::Bits { mask, bits } => {
                let free = !mask & self.shape.mask;
                Range { lo: bits, hi: bits | free, exact: free & free.wrapping_add(1) == 0 }
            }
            _ => Range { lo: 0, hi: self.shape.mask, exact: true },
        }
    }

    /// The bits that `want` fixes in a result.
    #[inline(always)]
    pub(super) fn as_known(&self, want: &Want) -> Known {
        let all = self.shape.mask;
        let shared = |lo: u64, hi: u64| all & !low(64 - (lo ^ hi).leading_zeros());
        let (mask, bits, exact) = match *want {
            Want::Is(code) => (all, code, true),
            Want::Bits { mask, bits } => (mask, bits, true),
            Want::Range { lo, hi } => (shared(lo, hi), lo, false),
            Want::Span { lo, hi, step } => {
                (shared(lo as u64, hi as u64) | low(step.trailing_zeros()), lo as u64, false)
            }
            _ => (0, 0, *want == Want::Any),
        };
        Known { mask, bits: bits & mask, exact }
    }

    /// The one checked integer `n`, if the operand can have it.
    #[inline(always)]
    pub(super) fn point(&self, n: i128) -> Preimage {
        let (min, max) = self.shape.bounds[self.hole];
        if (min.into()..=max.into()).contains(&n) { Preimage::is(n as u64) } else { Preimage::Empty }
    }

    /// The checked integers from `lo` to `hi` that the operand can have.
    #[inline(always)]
    pub(super) fn interval(&self, lo: impl Into<i128>, hi: impl Into<i128>) -> Preimage {
        let (min, max) = self.shape.bounds[self.hole];
        let lo = lo.into().max(min.into());
        let hi = hi.into().min(max.into());
        match lo.cmp(&hi) {
            std::cmp::Ordering::Greater => Preimage::Empty,
            std::cmp::Ordering::Equal => Preimage::is(lo as u64),
            std::cmp::Ordering::Less => Preimage::Tight(Want::Span { lo: lo as i64, hi: hi as i64, step: 1 }),
        }
    }

    /// Those of `lo, lo + step, ..` up to `hi` that the operand can have.
    #[inline(always)]
    pub(super) fn span(&self, lo: i128, hi: i128, step: u64) -> Preimage {
        if step == 1 { self.interval(lo, hi) } else { self.congruent(lo, hi, lo, step) }
    }

    /// The integers from `lo` to `hi` that the operand can have and that equal `anchor` modulo `step`.
    pub(super) fn congruent(&self, lo: i128, hi: i128, anchor: i128, step: u64) -> Preimage {
        let (min, max) = self.shape.bounds[self.hole];
        let lo = lo.max(min.into());
        let hi = hi.min(max.into());
        let residue = |n: i128| match (i64::try_from(n), i64::try_from(step)) {
            (Ok(n), Ok(step)) => n.rem_euclid(step).into(),
            _ => n.rem_euclid(step.into()),
        };
        let lo = lo + residue(anchor - lo);
        let hi = hi - residue(hi - anchor);
        match self.interval(lo, hi) {
            Preimage::Tight(Want::Span { lo, hi, .. }) => Preimage::Tight(Want::Span { lo, hi, step }),
            other => other,
        }
    }

    /// The words from `lo` to `hi` that the operand can have.
    #[inline(always)]
    pub(super) fn range(&self, lo: impl Into<u128>, hi: impl Into<u128>) -> Preimage {
        let lo = lo.into();
        let hi = hi.into().min(self.top().into());
        match lo.cmp(&hi) {
            std::cmp::Ordering::Greater => Preimage::Empty,
            std::cmp::Ordering::Equal => Preimage::is(lo as u64),
            std::cmp::Ordering::Less => Preimage::Tight(Want::Range { lo: lo as u64, hi: hi as u64 }),
        }
    }

    /// The words with `bits` where `mask` is set.
    #[inline(always)]
    pub(super) fn known(&self, mask: u64, bits: u64) -> Preimage {
        let mask = mask & self.top();
        Preimage::Tight(match mask {
            _ if mask == self.top() => Want::Is(bits & mask),
            0 => Want::Any,
            _ => Want::Bits { mask, bits: bits & mask },
        })
    }
}
