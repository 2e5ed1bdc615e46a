//! Bitwise operators and shifts. Checked integers are taken in two's complement.

use super::arith::{factor, moved, turned};
use super::division::floored_dividend;
use super::sets::{Known, low};
use super::{Builtin, Flavour, Laws, Slot, Undo, inverse, on_numbers, sieves};
use crate::theory::Domain;
use crate::theory::kernel::kernel;
use crate::theory::want::{Preimage, Site, Want};

const BITWISE: Builtin = Builtin { group: "bits", ..Builtin::BINARY };

macro_rules! bitwise {
    ($op:tt, $about:literal, $laws:expr, $survival:literal, $inverse:expr $(, $sieve:expr)?) => {
        Builtin {
            name: stringify!($op),
            about: $about,
            laws: $laws,
            plain: |args, _| on_numbers(args, |a, b| Some(a $op b)),
            int: Flavour::partial(
                kernel!(int |a, b| (a $op b, false)),
                inverse!([$survival, $survival], |want, site| {
                    as_integers(want, site, $inverse(site.as_known(want), site))
                } $(, $sieve)?),
            ),
            word: Flavour::total(
                kernel!(word |a, b| (a $op b, false)),
                inverse!([$survival, $survival], |want, site| $inverse(site.as_known(want), site) $(, $sieve)?),
            ),
            ..BITWISE
        }
    };
}

pub(super) const OPS: &[Builtin] = &[
    bitwise!(&, "bitwise and", Laws::ACI, 0.05, masked, sieves::and),
    bitwise!(|, "bitwise or", Laws::ACI, 0.05, merged, sieves::or),
    Builtin {
        undone_by: &[Undo("^", 0), Undo("^", 0)],
        ..bitwise!(^, "bitwise exclusive or", Laws::AC, 1.0, toggled)
    },
    Builtin {
        name: "~",
        about: "bitwise complement",
        params: &[Slot::Number],
        plain: |args, _| on_numbers(args, |a, _| Some(!a)),
        int: Flavour::partial(
            kernel!(int | a, _ | (!a, false)),
            inverse!([1.0], |want, site| moved(want, site, true, -1)),
        ),
        word: Flavour::total(
            kernel!(word | a, _ | (!a, false)),
            inverse!([1.0], |want, site| match *want {
                Want::Bits { mask, bits } => site.known(mask, !bits),
                _ => turned(want, site, true, u64::MAX),
            }),
        ),
        ..BITWISE
    },
    Builtin {
        name: "<<",
        about: "left shift; a word shifted by its width or more is 0",
        plain: |args, function| {
            on_numbers(args, |a, b| match (&function.result, b) {
                (_, ..0) => None,
                (_, 0..64) => Some(a << b),
                (Domain::Word { .. }, _) => Some(0),
                _ => (a == 0).then_some(0),
            })
        },
        int: Flavour::partial(
            kernel!(
                int | a,
                b | {
                    let amount = b.min(T::truncate((T::BITS - 1).into()));
                    let shifted = a.shift_left(amount);
                    (shifted, (b < T::zero()) | (shifted.shift_right(amount) != a))
                }
            ),
            inverse!([0.1, 0.05], |want, site| match (site.hole, site.other()) {
                (0, ..0) => Preimage::Empty,
                (0, amount @ 0..63) => factor(want, site, 1 << amount),
                (0, _) => site.point(0).loose(),
                (_, a) => int_amounts(want, site, true, |amount| i64::try_from(i128::from(a) << amount).ok()),
            }),
        ),
        word: Flavour::total(
            kernel!(word | a, b, _, bits | (if b < bits { a.shift_left(b) } else { T::zero() }, false)),
            inverse!([0.08, 0.02], |want, site| shifted(want, site, true), sieves::left_shift),
        ),
        ..BITWISE
    },
    Builtin {
        name: ">>",
        about: "right shift, rounding toward minus infinity",
        plain: |args, _| on_numbers(args, |a, b| (b >= 0).then(|| a >> b.min(127))),
        int: Flavour::partial(
            kernel!(int | a, b | (a.shift_right(b.min(T::truncate((T::BITS - 1).into()))), b < T::zero())),
            inverse!([0.5, 0.05], |want, site| match (site.hole, site.other()) {
                (0, ..0) => Preimage::Empty,
                (0, amount) => floored_dividend(want, site, 1 << amount.min(63)),
                (_, a) => int_amounts(want, site, false, |amount| Some(a >> amount)),
            }),
        ),
        word: Flavour::total(
            kernel!(word | a, b, _, bits | (if b < bits { a.shift_right(b) } else { T::zero() }, false)),
            inverse!([0.08, 0.02], |want, site| shifted(want, site, false), sieves::right_shift),
        ),
        ..BITWISE
    },
];

#[inline(always)]
fn masked(known: Known, site: &Site) -> Preimage {
    let b = site.others[0];
    if known.bits & !b != 0 {
        Preimage::Empty
    } else {
        site.known(known.mask & b, known.bits).tight_if(known.exact)
    }
}

#[inline(always)]
fn merged(known: Known, site: &Site) -> Preimage {
    let b = site.others[0];
    if b & known.mask & !known.bits != 0 {
        Preimage::Empty
    } else {
        site.known(known.mask & !b, known.bits).tight_if(known.exact)
    }
}

#[inline(always)]
fn toggled(known: Known, site: &Site) -> Preimage {
    site.known(known.mask, known.bits ^ site.others[0]).tight_if(known.exact)
}

/// Restricts a preimage by bits to checked integers, where a result can also leave its range.
#[inline(always)]
fn as_integers(want: &Want, site: &Site, preimage: Preimage) -> Preimage {
    match preimage {
        Preimage::Tight(Want::Is(code)) | Preimage::Loose(Want::Is(code)) => site.point((code as i64).into()),
        other => other,
    }
    .tight_if(matches!(want, Want::Is(_)))
}

/// The least and the greatest amount up to `last` that gives a wanted result.
fn amounts(last: u32, wanted: impl Fn(u32) -> bool) -> Option<(u32, u32)> {
    let first = (0..=last).find(|&amount| wanted(amount))?;
    Some((first, (first..=last).rfind(|&amount| wanted(amount))?))
}

/// Inverts a shift of a checked integer at its amount. Amounts past 63 act like 63.
fn int_amounts(want: &Want, site: &Site, left: bool, result: impl Fn(u32) -> Option<i64>) -> Preimage {
    let span = site.as_span(want);
    // Only one amount gives a number that is not all zeros or all ones.
    if span.lo == span.hi && !matches!(span.lo, -1 | 0) {
        let margin = |n: i64| if left { n.trailing_zeros() } else { (n ^ (n >> 63)).leading_zeros() };
        let amount = margin(span.lo)
            .checked_sub(margin(site.other()))
            .filter(|&amount| result(amount) == Some(span.lo));
        return amount.map_or(Preimage::Empty, |amount| site.point(amount.into()).loose());
    }
    match amounts(63, |amount| result(amount).is_some_and(|n| span.contains(n))) {
        None => Preimage::Empty,
        Some((first, last)) => site.interval(first, if last == 63 { i64::MAX } else { last.into() }).loose(),
    }
}

/// Inverts a shift of a word.
#[inline(always)]
fn shifted(want: &Want, site: &Site, left: bool) -> Preimage {
    let other = site.others[0];
    let width = site.shape.widths[0];
    let top = site.top();
    let known = site.as_known(want);
    if site.hole == 0 {
        let amount = other.min(width.into()) as u32;
        let (zeros, mask, bits) = if left {
            (low(amount), known.mask.unbounded_shr(amount), known.bits.unbounded_shr(amount))
        } else {
            (!low(width - amount), known.mask.unbounded_shl(amount), known.bits.unbounded_shl(amount))
        };
        return if known.bits & zeros != 0 {
            Preimage::Empty
        } else {
            site.known(mask, bits).tight_if(known.exact)
        };
    }
    let result = |amount| if left { other.unbounded_shl(amount) & top } else { other.unbounded_shr(amount) };
    if let Want::Is(goal @ 1..) = *want {
        let zeros = if left { u64::trailing_zeros } else { u64::leading_zeros };
        let amount = zeros(goal).checked_sub(zeros(other)).filter(|&amount| result(amount) == goal);
        return amount.map_or(Preimage::Empty, |amount| site.range(amount, amount));
    }
    match amounts(width, |amount| result(amount) & known.mask == known.bits) {
        None => Preimage::Empty,
        Some((first, last)) => site.range(first, if last == width { top } else { last.into() }).loose(),
    }
}
