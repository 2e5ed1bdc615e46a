//! The numbers that a hole may still be, and the simplest among them.

use num_integer::Integer;

use crate::term::length::{RELATED_BITS, number_bits, related};
use crate::theory::want::Want;
use crate::theory::{Domain, rational};

/// The leaps from one constraint's next number to another's, before it gives up.
const LEAPS: usize = 512;
/// Larger steps are not combined, so that no product overflows.
const LARGEST_STEP: i128 = 1 << 62;

/// A superset of the whole numbers that some wants admit.
#[derive(Clone, PartialEq)]
pub(super) struct Choices<'d> {
    domain: &'d Domain,
    /// The numbers `lo, lo + step, ..` that are at most `hi`.
    lo: i128,
    hi: i128,
    step: i128,
    /// Their codes have `bits` where `mask` is set.
    mask: u64,
    bits: u64,
    /// If not 0, they divide this and have at least the size `least`.
    multiple: i64,
    least: i64,
}

pub(super) enum Next {
    Number(i128),
    /// No number is left.
    End,
    /// There may be one.
    Lost,
}

impl<'d> Choices<'d> {
    pub fn all(domain: &'d Domain) -> Self {
        let bound = i128::from(Domain::RATIONAL_BOUND);
        let (lo, hi) = domain.bounds().unwrap_or((-bound, bound));
        Self { domain, lo, hi, step: 1, mask: 0, bits: 0, multiple: 0, least: 0 }
    }

    pub fn is_single(&self) -> bool {
        self.hi - self.lo < self.step
    }

    /// Keeps what `want` admits. Says whether anything may be left.
    pub fn narrow(&mut self, want: Want) -> bool {
        match want {
            Want::Is(code) => {
                let Some(number) = number(code, self.domain).filter(|&number| self.has(number)) else {
                    return false;
                };
                (self.lo, self.hi) = (number, number);
            }
            Want::Span { lo, hi, step } => {
                if !self.align(lo.into(), step.into()) {
                    return false;
                }
                self.clip(lo.into(), hi.into());
            }
            Want::Range { lo, hi } => self.clip(lo.into(), hi.into()),
            Want::Bits { mask, bits } if (self.bits ^ bits) & self.mask & mask != 0 => return false,
            Want::Bits { mask, bits } => (self.mask, self.bits) = (self.mask | mask, self.bits | bits),
            Want::Divisor { of, least } => {
                (self.multiple, self.least) = (self.multiple.gcd(&of), self.least.max(least));
                self.clip((-self.multiple).into(), self.multiple.into());
            }
            Want::Any | Want::Text(_) => {}
        }
        self.lo <= self.hi && self.least <= self.multiple
    }

    fn clip(&mut self, lo: i128, hi: i128) {
        self.lo = self.rounded_up(lo);
        self.hi = self.hi.min(hi);
    }

    /// The first of the progression from `number` on.
    fn rounded_up(&self, number: i128) -> i128 {
        match self.step {
            1 => number.max(self.lo),
            step => self.lo + Integer::next_multiple_of(&(number - self.lo).max(0), &step),
        }
    }

    /// Keeps the numbers that equal `anchor` modulo `step`, by the Chinese remainder theorem.
    fn align(&mut self, anchor: i128, step: i128) -> bool {
        if step == 1 || step.max(self.step) > LARGEST_STEP {
            return true;
        }
        if self.step % step == 0 {
            return (anchor - self.lo) % step == 0;
        }
        let euclid = self.step.extended_gcd(&step);
        let (turns, rest) = (anchor - self.lo).div_rem(&euclid.gcd);
        let period = step / euclid.gcd;
        self.lo += (turns % period * euclid.x).rem_euclid(period) * self.step;
        self.step *= period;
        rest == 0
    }

    pub fn has(&self, number: i128) -> bool {
        (self.lo..=self.hi).contains(&number)
            && (self.step == 1 || (number - self.lo) % self.step == 0)
            && number as u64 & self.mask == self.bits
            && (self.multiple == 0
                || number.abs() >= self.least.into() && i128::from(self.multiple) % number == 0)
    }

    /// The least from `number` on.
    fn first_from(&self, mut number: i128) -> Next {
        let bias = u64::from(self.domain.is_signed()) << 63;
        let seek = |want: Want, number: i128| {
            self::number(want.seek(number as u64 ^ bias, bias)? ^ bias, self.domain)
        };
        for _ in 0..LEAPS {
            number = self.rounded_up(number);
            let next = match number {
                _ if number > self.hi => None,
                _ if self.has(number) => return Next::Number(number),
                _ if number as u64 & self.mask != self.bits => {
                    seek(Want::Bits { mask: self.mask, bits: self.bits }, number)
                }
                _ => seek(Want::Divisor { of: self.multiple, least: self.least }, number),
            };
            // Past the last word, the codes begin again.
            let Some(next) = next.filter(|&next| next >= number) else { return Next::End };
            number = next;
        }
        Next::Lost
    }

    /// The simplest that has not been `tried`, for a term that has the `others` too.
    pub fn simplest(&self, others: &[i128], tried: &[i128]) -> Next {
        let is_new = |number: &i128| self.has(*number) && !tried.contains(number);
        if self.is_single() {
            return Some(self.lo).filter(is_new).map_or(Next::End, Next::Number);
        }
        let kin: Vec<_> = others.iter().flat_map(|&other| related(other)).collect();
        let bits = |number: &i128| match kin.contains(number) {
            true => number_bits(*number).min(RELATED_BITS),
            false => number_bits(*number),
        };
        let likely = self.landmarks().chain(kin.iter().copied()).filter(is_new);
        if let Some(number) = likely.min_by(|a, b| bits(a).total_cmp(&bits(b))) {
            return Next::Number(number);
        }
        // The others come in order, those from 0 on first.
        let mut rest = [self.lo.max(0), self.lo].into_iter().map(|mut from| {
            loop {
                match self.first_from(from) {
                    Next::Number(number) if tried.contains(&number) => from = number + 1,
                    next => break next,
                }
            }
        });
        rest.find(|next| !matches!(next, Next::End)).unwrap_or(Next::End)
    }

    /// Round numbers near the end of the range that is nearest to 0, and what the constraints name.
    fn landmarks(&self) -> impl Iterator<Item = i128> {
        let (sign, nearest) = if self.hi < 0 { (-1, -self.hi) } else { (1, self.lo.max(0)) };
        let tens = (0..20).flat_map(|zeros| [1, 5, 25].map(|digits| digits * 10i128.pow(zeros)));
        let rounded = tens.map(move |unit| Integer::next_multiple_of(&nearest, &unit));
        let power = (nearest as u128).next_power_of_two() as i128;
        let around_zero = [self.rounded_up(0), self.rounded_up(0) - self.step, self.multiple.into()];
        let filled =
            [self.bits, self.bits | !self.mask].into_iter().filter_map(|code| number(code, self.domain));
        rounded.chain([power - 1, power]).map(move |size| sign * size).chain(around_zero).chain(filled)
    }
}

/// The number that `code` stands for, if it is whole.
pub(super) fn number(code: u64, domain: &Domain) -> Option<i128> {
    match (fraction(code, domain), domain) {
        (_, Domain::Word { bits }) => Some(i128::from(code) & ((1 << bits) - 1)),
        ((whole, 1), _) => Some(whole),
        _ => None,
    }
}

/// The numerator and the denominator that the code of a number stands for.
#[inline]
pub(super) fn fraction(code: u64, domain: &Domain) -> (i128, i128) {
    match domain {
        Domain::Int { .. } => ((code as i64).into(), 1),
        Domain::Rational => {
            let (above, below) = rational::parts(code);
            (above.into(), below.into())
        }
        _ => (code.into(), 1),
    }
}

/// The code of a whole number that `domain` has.
#[inline]
pub(super) fn code(number: i128, domain: &Domain) -> u64 {
    match domain {
        Domain::Rational => rational::code(number as i64, 1).expect("the domain has this number"),
        _ => number as u64,
    }
}
