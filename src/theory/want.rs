//! Constraints on one row of an operand, which the look-ahead passes from the goal downwards.

use super::Codec;
use super::builtin::text::pattern::Pattern;
use super::kernel::Shape;

/// A non-empty set of codes of one domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Want {
    /// Every defined value.
    Any,
    Is(u64),
    /// The checked integers `lo, lo + step, ..` up to `hi`, which is one of them.
    Span {
        lo: i64,
        hi: i64,
        step: u64,
    },
    /// The checked integers of either sign that divide `of`, and whose size is `least` or more. Both are
    /// positive.
    Divisor {
        of: i64,
        least: i64,
    },
    /// The words from `lo` to `hi`.
    Range {
        lo: u64,
        hi: u64,
    },
    /// The codes that have `bits` where `mask` is set.
    Bits {
        mask: u64,
        bits: u64,
    },
    Text(Pattern),
}

/// The values of an operand for which an operator's result is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preimage {
    Empty,
    /// Exactly these.
    Tight(Want),
    /// These include them all.
    Loose(Want),
}

/// Whether every row's preimage is tight, or else the first row whose preimage is empty.
pub(crate) type Inverted = Result<bool, usize>;

/// Where an inverse is asked: one row of an operator whose operands are known but for one.
pub(crate) struct Site<'a, 'p> {
    /// The position of the unknown operand.
    pub hole: usize,
    /// The other operands, in order.
    pub others: &'a [u64],
    pub shape: &'a Shape,
    pub codec: &'a mut Codec<'p>,
}

impl Preimage {
    /// The answer of an operator that cannot tell.
    pub const UNKNOWN: Self = Self::Loose(Want::Any);

    /// Just this code.
    #[inline(always)]
    pub fn is(code: u64) -> Self {
        Self::Tight(Want::Is(code))
    }

    /// For an operand that does not matter: every value if the result is wanted, else none.
    #[inline(always)]
    pub fn all_if(wanted: bool) -> Self {
        if wanted { Self::Tight(Want::Any) } else { Self::Empty }
    }

    /// The same set, marked as loose unless `tight`.
    #[inline(always)]
    pub fn tight_if(self, tight: bool) -> Self {
        match self {
            Self::Tight(want) if !tight => Self::Loose(want),
            other => other,
        }
    }

    /// The same set, marked as loose.
    #[inline(always)]
    pub fn loose(self) -> Self {
        self.tight_if(false)
    }
}

impl Want {
    /// The code that it admits, if it admits no other.
    #[inline(always)]
    pub fn single(&self) -> Option<u64> {
        if let Self::Is(code) = *self { Some(code) } else { None }
    }

    /// Three words that tell it from every other want, unless it is a pattern on text.
    #[inline(always)]
    pub fn words(&self) -> Option<[u64; 3]> {
        Some(match *self {
            Self::Any => [0, 0, 0],
            Self::Is(code) => [1, code, 0],
            Self::Range { lo, hi } => [2, lo, hi],
            Self::Bits { mask, bits } => [3, mask, bits],
            Self::Divisor { of, least } => [4, of as u64, least as u64],
            Self::Span { lo, hi, step } => [step.checked_add(4)?, lo as u64, hi as u64],
            Self::Text(_) => return None,
        })
    }

    #[inline(always)]
    pub fn admits(&self, code: u64, codec: &Codec) -> bool {
        match *self {
            Self::Any => true,
            Self::Is(wanted) => code == wanted,
            Self::Span { lo, hi, step } => {
                (lo..=hi).contains(&(code as i64))
                    && (step == 1 || (code as i64).abs_diff(lo).is_multiple_of(step))
            }
            Self::Divisor { of, least } => {
                let size = (code as i64).unsigned_abs();
                size >= least as u64 && (of as u64).is_multiple_of(size)
            }
            Self::Range { lo, hi } => (lo..=hi).contains(&code),
            Self::Bits { mask, bits } => code & mask == bits,
            Self::Text(pattern) => pattern.admits(code, codec),
        }
    }

    /// A key from `key` on such that no admitted key lies between them, or `None` if none is left.
    /// It is `key` itself only if that is admitted, or for a pattern.
    /// A key is a code xor `bias`, which is the sign bit for checked integers and else 0.
    #[inline]
    pub fn seek(&self, key: u64, bias: u64) -> Option<u64> {
        match *self {
            Self::Any | Self::Text(_) => Some(key),
            Self::Is(code) => (key <= code ^ bias).then_some(code ^ bias),
            Self::Span { lo, hi, step } => {
                let lo = lo as u64 ^ bias;
                let hi = hi as u64 ^ bias;
                match key {
                    _ if key > hi => None,
                    _ if key <= lo => Some(lo),
                    _ if step == 1 => Some(key),
                    _ => Some(lo + (key - lo).next_multiple_of(step)),
                }
            }
            Self::Divisor { of, least } => {
                towards_divisor((key ^ bias) as i64, of as u64, least as u64).map(|code| code as u64 ^ bias)
            }
            Self::Range { lo, hi } => (key <= hi).then_some(key.max(lo)),
            Self::Bits { mask, bits } => {
                let bits = bits ^ (bias & mask);
                let Some(top) = ((key ^ bits) & mask).checked_ilog2() else { return Some(key) };
                let below = u64::MAX >> (63 - top);
                let free =
                    if bits >> top & 1 == 1 { key & !below } else { (key | mask | below).checked_add(1)? };
                Some(free & !mask | bits)
            }
        }
    }
}

/// [`Want::seek`] among divisors, on numbers. It leaps to where the quotient can next be whole.
fn towards_divisor(from: i64, of: u64, least: u64) -> Option<i64> {
    let size = from.unsigned_abs().min(of);
    if from < 0 && size >= least {
        let next = of / of.div_ceil(size);
        if next >= least {
            return Some(-(next as i64));
        }
    }
    let quotient = of / from.max(least as i64) as u64;
    (quotient > 0).then(|| of.div_ceil(quotient) as i64)
}
