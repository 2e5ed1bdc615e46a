//! Exact, truncating and flooring division, and their remainders.

use num_integer::Integer;

use super::sets::low;
use super::{Builtin, Flavour, inverse, on_numbers, sieves};
use crate::theory::kernel::{Int, kernel};
use crate::theory::want::{Preimage, Site, Want};

const WORD_QUOTIENT: Option<Flavour> = Flavour::partial(
    kernel!(word | a, b | (a.quotient(b), b.is_zero())),
    inverse!([0.1, 0.05], word_quotient),
);
const WORD_REMAINDER: Option<Flavour> = Flavour::partial(
    kernel!(word | a, b | (a.divide(b).1, b.is_zero())),
    inverse!([0.1, 0.1], word_remainder),
);

pub(super) const OPS: &[Builtin] = &[
    Builtin {
        name: "/",
        about: "exact quotient; on whole numbers, undefined if there is a remainder",
        within: &["//", "div"],
        plain: |args, _| on_numbers(args, |a, b| (a.checked_rem(b)? == 0).then(|| a / b)),
        int: Flavour::partial(
            kernel!(
                int(None) | a,
                b | {
                    let (quotient, remainder) = a.divide(b);
                    (quotient, b.is_zero() | !remainder.is_zero())
                }
            ),
            inverse!([0.7, 0.02], exact_quotient, sieves::quotient),
        ),
        word: Flavour::partial(
            kernel!(
                word | a,
                b | {
                    let (quotient, remainder) = a.divide(b);
                    (quotient, b.is_zero() | !remainder.is_zero())
                }
            ),
            inverse!([0.1, 0.05], |want, site| match *want {
                Want::Is(q) if site.hole == 0 && site.others[0] != 0 => {
                    let product = u128::from(q) * u128::from(site.others[0]);
                    site.range(product, product)
                }
                _ => word_quotient(want, site).loose(),
            }),
        ),
        ..Builtin::BINARY
    },
    Builtin {
        name: "//",
        about: "quotient, rounded toward zero",
        plain: |args, _| on_numbers(args, i128::checked_div),
        int: Flavour::partial(
            kernel!(int(None) | a, b | (a.quotient(b), b.is_zero())),
            inverse!([0.7, 0.03], truncated, sieves::quotient),
        ),
        word: WORD_QUOTIENT,
        ..Builtin::BINARY
    },
    Builtin {
        name: "%",
        about: "remainder of //, with the sign of the dividend",
        plain: |args, _| on_numbers(args, i128::checked_rem),
        int: Flavour::partial(
            kernel!(int(None) | a, b | (a.divide(b).1, b.is_zero())),
            inverse!([0.1, 0.03], remainder, sieves::remainder),
        ),
        word: WORD_REMAINDER,
        ..Builtin::BINARY
    },
    Builtin {
        name: "div",
        about: "quotient, rounded toward minus infinity",
        plain: |args, _| on_numbers(args, |a, b| (b != 0).then(|| Integer::div_floor(&a, &b))),
        int: Flavour::partial(
            kernel!(int(None) | a, b | (floor_divide(a, b).0, b.is_zero())),
            inverse!([0.7, 0.05], floored),
        ),
        word: WORD_QUOTIENT,
        ..Builtin::BINARY
    },
    Builtin {
        name: "mod",
        about: "remainder of div, with the sign of the divisor",
        plain: |args, _| on_numbers(args, |a, b| (b != 0).then(|| a.mod_floor(&b))),
        int: Flavour::partial(
            kernel!(int(None) | a, b | (floor_divide(a, b).1, b.is_zero())),
            inverse!([0.1, 0.3], modulus),
        ),
        word: WORD_REMAINDER,
        ..Builtin::BINARY
    },
];

#[inline(always)]
fn floor_divide<T: Int>(a: T, b: T) -> (T, T) {
    let (quotient, remainder) = a.divide(b);
    let down = !remainder.is_zero() & (remainder ^ b < T::zero());
    (quotient.wrapping_sub(&T::from_bool(down)), remainder.wrapping_add(&if down { b } else { T::zero() }))
}

#[inline(always)]
fn exact_quotient(want: &Want, site: &mut Site) -> Preimage {
    let b = site.other();
    match (site.hole, *want) {
        (0, _) if b == 0 => Preimage::Empty,
        (0, Want::Is(q)) => site.point(i128::from(q as i64) * i128::from(b)),
        (0, _) => {
            let span = if b < 0 { site.as_span(want).negated() } else { site.as_span(want) };
            let lo = i128::from(span.lo) * i128::from(b.abs());
            let hi = i128::from(span.hi) * i128::from(b.abs());
            match span.step.checked_mul(b.unsigned_abs()) {
                Some(step) => site.span(lo, hi, step).tight_if(span.exact),
                None => site.interval(lo, hi).loose(),
            }
        }
        (_, Want::Is(0)) if b == 0 => Preimage::UNKNOWN,
        (_, Want::Is(q)) if q == 0 || b.unsigned_abs() < (q as i64).unsigned_abs() || b % q as i64 != 0 => {
            Preimage::Empty
        }
        (_, Want::Is(q)) => site.point((b / q as i64).into()),
        _ => match truncated(want, site) {
            Preimage::Loose(Want::Any) if b != 0 => site.interval(-b.abs(), b.abs()).loose(),
            other => other.loose(),
        },
    }
}

#[inline(always)]
fn truncated(want: &Want, site: &mut Site) -> Preimage {
    let other = site.other();
    let span = if other < 0 { site.as_span(want).negated() } else { site.as_span(want) };
    let b = other.abs();
    if site.hole == 0 {
        if b == 0 {
            return Preimage::Empty;
        }
        let lo = i128::from(span.lo);
        let hi = i128::from(span.hi);
        let b = i128::from(b);
        let lo = lo * b - if lo > 0 { 0 } else { b - 1 };
        let hi = hi * b + if hi < 0 { 0 } else { b - 1 };
        return if b == 1 {
            site.span(lo, hi, span.step).tight_if(span.exact)
        } else {
            site.interval(lo, hi).tight_if(span.is_interval())
        };
    }
    if span.lo <= 0 && 0 <= span.hi {
        return Preimage::UNKNOWN;
    }
    let size = if span.hi < 0 { span.negated() } else { span };
    if b < size.lo {
        return Preimage::Empty;
    }
    let least = (b as u64 / (size.hi as u64 + 1) + 1) as i64;
    let most = b / size.lo;
    let divisors = if span.hi < 0 { site.interval(-most, -least) } else { site.interval(least, most) };
    divisors.tight_if(span.is_interval())
}

#[inline(always)]
fn remainder(want: &Want, site: &mut Site) -> Preimage {
    let span = site.as_span(want);
    let other = site.other();
    let b = other.abs();
    if site.hole == 0 {
        if span.lo >= b || span.hi <= -b || b == 0 {
            return Preimage::Empty;
        }
        let lo = if span.lo > 0 { span.lo } else { i64::MIN };
        let hi = if span.hi < 0 { span.hi } else { i64::MAX };
        if span.lo == span.hi {
            return site.congruent(lo.into(), hi.into(), span.lo.into(), b as u64).tight_if(span.exact);
        }
        return site.interval(lo, hi).loose();
    }
    // The remainder of b is b itself, for every greater divisor, or else less than half of b.
    let size = if other < 0 { span.negated() } else { span };
    let least = size.lo.max(0);
    match () {
        () if size.contains(b) => Preimage::UNKNOWN,
        () if size.hi < 0 || least >= b - least.min(b) => Preimage::Empty,
        () if size.lo == size.hi => {
            Preimage::Tight(Want::Divisor { of: b - least, least: least + 1 }).tight_if(span.exact)
        }
        () => site.interval(least - b, b - least).loose(),
    }
}

/// The dividends whose floored quotient by `b`, which is not 0, is wanted.
#[inline(always)]
pub(super) fn floored_dividend(want: &Want, site: &Site, b: i128) -> Preimage {
    let span = site.as_span(want);
    let from = i128::from(span.lo) * b;
    let to = (i128::from(span.hi) + 1) * b;
    let dividends = if b > 0 { site.interval(from, to - 1) } else { site.interval(to + 1, from) };
    dividends.tight_if(span.is_interval())
}

fn floored(want: &Want, site: &mut Site) -> Preimage {
    let span = site.as_span(want);
    let b = site.other();
    match site.hole {
        0 if b == 0 => Preimage::Empty,
        0 => floored_dividend(want, site, b.into()),
        // Every large divisor gives 0 or -1.
        _ if span.lo <= 0 && -1 <= span.hi => Preimage::UNKNOWN,
        _ => {
            let most = if span.lo > 0 { b.abs() / span.lo } else { b.abs() / (-span.hi - 1) };
            let least = (b.abs() / span.reach().saturating_add(1)).max(1);
            let divisors = if (b > 0) == (span.lo > 0) {
                site.interval(least, most)
            } else {
                site.interval(-most, -least)
            };
            divisors.loose()
        }
    }
}

fn modulus(want: &Want, site: &mut Site) -> Preimage {
    let span = site.as_span(want);
    let b = site.other();
    if site.hole == 1 {
        let difference = b.checked_sub(span.lo).and_then(i64::checked_abs).filter(|_| span.lo == span.hi);
        return match () {
            // A dividend on the side of its remainder is no nearer to 0.
            () if span.lo > 0 && (0..span.lo).contains(&b)
                || span.hi < 0 && (span.hi + 1..=0).contains(&b) =>
            {
                Preimage::Empty
            }
            () if difference.is_some_and(|of| of > 0 && of <= span.lo.abs()) => Preimage::Empty,
            () if let Some(of @ 1..) = difference => {
                Preimage::Loose(Want::Divisor { of, least: span.lo.abs().saturating_add(1) })
            }
            () if span.lo > 0 => site.interval(i128::from(span.lo) + 1, i64::MAX).loose(),
            () if span.hi < 0 => site.interval(i64::MIN, i128::from(span.hi) - 1).loose(),
            () => Preimage::UNKNOWN,
        };
    }
    let size = if b < 0 { span.negated() } else { span };
    match () {
        () if b == 0 || size.hi < 0 || size.lo >= b.abs() => Preimage::Empty,
        () if span.lo == span.hi => site
            .congruent(i64::MIN.into(), i64::MAX.into(), span.lo.into(), b.unsigned_abs())
            .tight_if(span.exact),
        () => some_moduli(want, site, b),
    }
}

/// The dividends that leave one of several wanted remainders of `b`. Few of those may be possible.
fn some_moduli(want: &Want, site: &Site, b: i64) -> Preimage {
    const SIGN: u64 = 1 << 63;
    let (least, most) = if b > 0 { (0, b - 1) } else { (b + 1, 0) };
    let from = |from: i64| {
        want.seek(from as u64 ^ SIGN, SIGN).map(|key| (key ^ SIGN) as i64).filter(|&next| next <= most)
    };
    let Some(first) = from(least) else { return Preimage::Empty };
    let step = match (from(first + 1), *want) {
        (None, _) => b.unsigned_abs(),
        (_, Want::Span { step, .. }) => step.gcd(&b.unsigned_abs()),
        (_, Want::Bits { mask, .. }) => 1 << mask.trailing_ones().min(b.trailing_zeros()),
        _ => 1,
    };
    match step {
        1 => Preimage::UNKNOWN,
        _ => site.congruent(i64::MIN.into(), i64::MAX.into(), first.into(), step).loose(),
    }
}

pub(super) fn word_quotient(want: &Want, site: &mut Site) -> Preimage {
    let range = site.as_range(want);
    let b = site.others[0];
    let lo = u128::from(range.lo);
    let hi = u128::from(range.hi);
    match site.hole {
        0 if b == 0 => return Preimage::Empty,
        0 => site.range(lo * u128::from(b), hi * u128::from(b) + u128::from(b - 1)),
        _ => site.range(u128::from(b) / (hi + 1) + 1, b.checked_div(range.lo).unwrap_or(u64::MAX)),
    }
    .tight_if(range.exact)
}

pub(super) fn word_remainder(want: &Want, site: &mut Site) -> Preimage {
    let range = site.as_range(want);
    let b = site.others[0];
    let above = u128::from(range.lo) + 1;
    match site.hole {
        0 if range.lo >= b => Preimage::Empty,
        0 if range.lo == range.hi && b.is_multiple_of(2) => {
            site.known(low(b.trailing_zeros()), range.lo).tight_if(b.is_power_of_two())
        }
        0 => site.range(range.lo, u64::MAX).loose(),
        _ if range.lo > b => Preimage::Empty,
        _ if range.hi >= b => site.range(above, u64::MAX).loose(),
        _ => site.range(above, b - range.lo).loose(),
    }
}
