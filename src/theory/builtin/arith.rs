//! Sums, products and powers.

use num_integer::Integer;

use super::sets::low;
use super::{Builtin, Flavour, Laws, Slot, Undo, inverse, on_numbers, sieves};
use crate::theory::Domain;
use crate::theory::kernel::{Int, Word, kernel};
use crate::theory::want::{Preimage, Site, Want};

pub(super) const OPS: &[Builtin] = &[
    Builtin {
        name: "+",
        about: "sum",
        undone_by: &[Undo("-", 0), Undo("-", 0)],
        laws: Laws::AC,
        plain: |args, _| on_numbers(args, |a, b| Some(a + b)),
        int: Flavour::partial(
            kernel!(
                int | a,
                b | {
                    let sum = a.wrapping_add(&b);
                    (sum, (a ^ sum) & (b ^ sum) < T::zero())
                }
            ),
            inverse!([1.0, 1.0], |want, site| moved(want, site, false, -site.other())),
        ),
        word: Flavour::total(
            kernel!(word | a, b | (a.wrapping_add(&b), false)),
            inverse!([1.0, 1.0], |want, site| turned(want, site, false, site.others[0].wrapping_neg())),
        ),
        ..Builtin::BINARY
    },
    Builtin {
        name: "-",
        about: "difference",
        undone_by: &[Undo("+", 0), Undo("-", 1)],
        plain: |args, _| on_numbers(args, |a, b| Some(a - b)),
        int: Flavour::partial(
            kernel!(
                int | a,
                b | {
                    let difference = a.wrapping_sub(&b);
                    (difference, (a ^ b) & (a ^ difference) < T::zero())
                }
            ),
            inverse!([1.0, 1.0], |want, site| moved(want, site, site.hole == 1, site.other())),
        ),
        word: Flavour::total(
            kernel!(word | a, b | (a.wrapping_sub(&b), false)),
            inverse!([1.0, 1.0], |want, site| turned(want, site, site.hole == 1, site.others[0])),
        ),
        ..Builtin::BINARY
    },
    Builtin {
        name: "*",
        about: "product",
        laws: Laws::AC,
        // Only a product of words can pass 128 bits, and words keep the low ones.
        plain: |args, _| on_numbers(args, |a, b| Some(a.wrapping_mul(b))),
        int: Flavour::partial(
            kernel!(int(Product) | a, b | a.product(b)),
            inverse!([0.1, 0.1], |want, site| factor(want, site, site.other()), sieves::product),
        ),
        word: Flavour::total(
            kernel!(word | a, b | (a.wrapping_mul(&b), false)),
            inverse!([0.15, 0.15], word_factor, sieves::word_product),
        ),
        ..Builtin::BINARY
    },
    Builtin {
        name: "neg",
        about: "negation, printed as -x",
        params: &[Slot::Number],
        plain: |args, _| on_numbers(args, |a, _| Some(-a)),
        int: Flavour::partial(
            kernel!(int | a, _ | (a.wrapping_neg(), false)),
            inverse!([1.0], |want, site| moved(want, site, true, 0)),
        ),
        word: Flavour::total(
            kernel!(word | a, _ | (a.wrapping_neg(), false)),
            inverse!([1.0], |want, site| turned(want, site, true, 0)),
        ),
        ..Builtin::BINARY
    },
    Builtin {
        name: "abs",
        about: "absolute value",
        params: &[Slot::Number],
        plain: |args, _| on_numbers(args, |a, _| Some(a.abs())),
        int: Flavour::partial(
            kernel!(int | a, _ | (a.max(a.wrapping_neg()), false)),
            inverse!([0.3], magnitude),
        ),
        word: Flavour::total(
            kernel!(word | a, _ | (a, false)),
            inverse!([1.0], |want, _| Preimage::Tight(*want)),
        ),
        ..Builtin::BINARY
    },
    Builtin {
        name: "pow",
        about: "power; undefined for a negative exponent",
        plain: |args, function| {
            on_numbers(args, |base, exponent| match function.result {
                Domain::Word { .. } => Some((0..64).rev().fold(1i128, |power, bit| {
                    power.wrapping_mul(power).wrapping_mul(if exponent >> bit & 1 == 1 { base } else { 1 })
                })),
                _ if exponent < 0 => None,
                _ => base.checked_pow(exponent.min(128 + exponent % 2) as u32),
            })
        },
        int: Flavour::partial(
            kernel!(int | a, b | checked_power(a, b)),
            inverse!([0.2, 0.2], root_or_exponent),
        ),
        word: Flavour::total(kernel!(word | a, b | (wrapping_power(a, b), false)), None),
        ..Builtin::BINARY
    },
];

#[inline(always)]
fn checked_power<T: Int>(mut base: T, mut exponent: T) -> (T, bool) {
    let mut power = T::one();
    let mut failed = exponent < T::zero();
    while exponent > T::zero() && !failed {
        if exponent & T::one() == T::one() {
            (power, failed) = power.product(base);
        }
        exponent = exponent >> 1;
        let (square, overflow) = base.product(base);
        base = square;
        failed |= overflow && exponent > T::zero();
    }
    (power, failed)
}

#[inline(always)]
fn wrapping_power<T: Word>(mut base: T, mut exponent: T) -> T {
    let mut power = T::one();
    while exponent > T::zero() {
        if exponent & T::one() == T::one() {
            power = power.wrapping_mul(&base);
        }
        base = base.wrapping_mul(&base);
        exponent = exponent >> 1;
    }
    power
}

/// The checked integers `offset + y`, or `offset - y` if `negate`, for wanted `y`.
#[inline(always)]
pub(super) fn moved(want: &Want, site: &Site, negate: bool, offset: i64) -> Preimage {
    let offset = i128::from(offset);
    if let Want::Is(code) = *want {
        let y = i128::from(code as i64);
        return site.point(if negate { offset - y } else { offset + y });
    }
    let span = if negate { site.as_span(want).negated() } else { site.as_span(want) };
    site.span(offset + i128::from(span.lo), offset + i128::from(span.hi), span.step).tight_if(span.exact)
}

/// [`moved`] for words.
#[inline(always)]
pub(super) fn turned(want: &Want, site: &Site, negate: bool, offset: u64) -> Preimage {
    let turn = |y: u64| (if negate { offset.wrapping_sub(y) } else { offset.wrapping_add(y) }) & site.top();
    match *want {
        Want::Is(y) => Preimage::is(turn(y)),
        Want::Any => Preimage::Tight(Want::Any),
        _ => {
            let range = site.as_range(want);
            let (lo, hi) =
                if negate { (turn(range.hi), turn(range.lo)) } else { (turn(range.lo), turn(range.hi)) };
            let high_bits = if lo <= hi { (hi - lo).leading_zeros() - site.top().leading_zeros() } else { 0 };
            match *want {
                // Carries move upwards only, so known low bits stay known. A narrow range may tell more.
                Want::Bits { mask, bits } if mask.trailing_ones() > high_bits => {
                    let kept = low(mask.trailing_ones());
                    site.known(kept, turn(bits)).tight_if(kept == mask)
                }
                _ if lo <= hi => site.range(lo, hi).tight_if(range.exact),
                _ => Preimage::UNKNOWN,
            }
        }
    }
}

/// The checked integers whose product with `b` is wanted.
#[inline(always)]
pub(super) fn factor(want: &Want, site: &Site, b: i64) -> Preimage {
    match *want {
        Want::Is(0) if b == 0 => Preimage::Tight(Want::Any),
        Want::Is(code) if b != 0 && code as i64 % b == 0 => site.point((code as i64 / b).into()),
        Want::Is(_) => Preimage::Empty,
        _ => factor_of_span(want, site, b),
    }
}

fn factor_of_span(want: &Want, site: &Site, b: i64) -> Preimage {
    let span = if b < 0 { site.as_span(want).negated() } else { site.as_span(want) };
    if b == 0 {
        return Preimage::all_if(span.contains(0)).tight_if(span.exact);
    }
    let b = b.abs();
    let lo = -(-span.lo).div_euclid(b);
    let hi = span.hi.div_euclid(b);
    match i32::try_from(span.step) {
        Ok(step @ 2..) if lo <= hi => {
            // Solves b * x = span.lo modulo step.
            let step = i64::from(step);
            let euclid = (b % step).extended_gcd(&step);
            let residue = span.lo.rem_euclid(step);
            if residue % euclid.gcd != 0 {
                return Preimage::Empty;
            }
            site.congruent(
                lo.into(),
                hi.into(),
                (residue / euclid.gcd * euclid.x).into(),
                (step / euclid.gcd) as u64,
            )
            .tight_if(span.exact)
        }
        _ => site.interval(lo, hi).tight_if(span.is_interval()),
    }
}

/// The words whose product with the other operand is wanted. An odd factor has an inverse, and
/// each factor of two hides one more high bit.
#[inline(always)]
fn word_factor(want: &Want, site: &mut Site) -> Preimage {
    let known = site.as_known(want);
    let b = site.others[0];
    let twos = b.trailing_zeros();
    let width = known.mask.trailing_ones();
    if known.bits & low(twos) != 0 {
        return Preimage::Empty;
    }
    let tight = known.exact && known.mask == low(width);
    if twos >= width {
        return Preimage::Tight(Want::Any).tight_if(tight);
    }
    // Newton's iteration doubles the correct low bits, and starts with five.
    let odd = b >> twos;
    let reciprocal =
        (0..4).fold(odd.wrapping_mul(3) ^ 2, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
    site.known(low(width - twos), (known.bits >> twos).wrapping_mul(reciprocal)).tight_if(tight)
}

fn magnitude(want: &Want, site: &mut Site) -> Preimage {
    let span = site.as_span(want);
    let hi = i128::from(span.hi);
    if span.lo == span.hi && hi > 0 {
        return site.span(-hi, hi, 2 * hi as u64).tight_if(span.exact);
    }
    site.interval(-hi, hi).tight_if(span.is_interval() && span.lo <= 0)
}

fn root_or_exponent(want: &Want, site: &mut Site) -> Preimage {
    let span = site.as_span(want);
    let other = site.other();
    match (site.hole, other) {
        (0, _) if other < 0 => Preimage::Empty,
        (0, 0) => Preimage::all_if(span.contains(1)).tight_if(span.exact),
        (0, 1) => moved(want, site, false, 0),
        (0, _) if span.hi < 0 && other % 2 == 0 => Preimage::Empty,
        (0, _) => {
            let root = num_integer::Roots::nth_root(&span.reach(), other.min(64) as u32);
            let missed = span.lo == span.hi && root.checked_pow(other.min(64) as u32) != Some(span.reach());
            match (span.lo == span.hi && root > 1, other % 2 == 1) {
                _ if missed => Preimage::Empty,
                (true, true) => site.point((root * span.lo.signum()).into()).loose(),
                (true, false) => site.span((-root).into(), root.into(), 2 * root as u64).loose(),
                (false, true) if span.lo > 0 => site.interval(1, root).loose(),
                (false, true) if span.hi < 0 => site.interval(-root, -1).loose(),
                _ => site.interval(-root, root).loose(),
            }
        }
        (_, -1..=1) if span.contains(1) || span.contains(other) => site.interval(0, i64::MAX).loose(),
        (_, -1..=1) => Preimage::Empty,
        _ => {
            let powers = std::iter::successors(Some(1i64), |power| power.checked_mul(other));
            let powers = powers.take_while(|power| power.unsigned_abs() <= span.reach() as u64);
            let mut hits =
                powers.zip(0i64..).filter(|(power, _)| span.contains(*power)).map(|(_, exponent)| exponent);
            let Some(first) = hits.next() else { return Preimage::Empty };
            site.interval(first, hits.last().unwrap_or(first)).loose()
        }
    }
}
