//! Minimum, maximum and comparisons.

use super::{Builtin, Flavour, Laws, Slot, inverse, on_numbers};
use crate::theory::kernel::kernel;
use crate::theory::want::{Preimage, Site, Want};

macro_rules! extremum {
    ($name:ident, $about:literal, $least:literal) => {
        Builtin {
            name: stringify!($name),
            about: $about,
            laws: Laws::ACI,
            plain: |args, _| on_numbers(args, |a, b| Some(a.$name(b))),
            int: Flavour::partial(
                kernel!(int | a, b | (a.$name(b), false)),
                inverse!([0.15, 0.15], |want, site| int_extremum(want, site, $least)),
            ),
            word: Flavour::total(
                kernel!(word | a, b | (a.$name(b), false)),
                inverse!([0.1, 0.1], |want, site| word_extremum(want, site, $least)),
            ),
            ..Builtin::BINARY
        }
    };
}

macro_rules! comparison {
    ($op:tt, $about:literal, less: $less:literal, strict: $strict:literal) => {
        Builtin {
            name: stringify!($op),
            group: "logic",
            about: $about,
            result: Slot::Bool,
            plain: |args, _| on_numbers(args, |a, b| Some(a $op b)),
            int: Flavour::total(
                kernel!(int |a, b| (T::from_bool(a $op b), false)),
                inverse!([1.0, 1.0], |want, site| compared(want, site, true, $less, $strict)),
            ),
            word: Flavour::total(
                kernel!(word |a, b| (T::from_bool(a $op b), false)),
                inverse!([1.0, 1.0], |want, site| compared(want, site, false, $less, $strict)),
            ),
            ..Builtin::BINARY
        }
    };
}

pub(super) const OPS: &[Builtin] = &[
    extremum!(min, "the lesser", true),
    extremum!(max, "the greater", false),
    comparison!(<, "less than", less: true, strict: true),
    comparison!(<=, "at most", less: true, strict: false),
    comparison!(>=, "at least", less: false, strict: false),
    comparison!(>, "greater than", less: false, strict: true),
];

fn int_extremum(want: &Want, site: &Site, least: bool) -> Preimage {
    let span = site.as_span(want);
    let b = site.other();
    let lo = i128::from(span.lo);
    let hi = i128::from(span.hi);
    match (span.contains(b), least) {
        (true, true) => site.interval(lo, i64::MAX).tight_if(span.is_interval()),
        (true, false) => site.interval(i64::MIN, hi).tight_if(span.is_interval()),
        (false, true) => site.congruent(lo, hi.min(b.into()), lo, span.step).tight_if(span.exact),
        (false, false) => site.congruent(lo.max(b.into()), hi, lo, span.step).tight_if(span.exact),
    }
}

fn word_extremum(want: &Want, site: &Site, least: bool) -> Preimage {
    let range = site.as_range(want);
    let b = site.others[0];
    match least {
        true if b < range.lo => Preimage::Empty,
        false if b > range.hi => Preimage::Empty,
        true => site.range(range.lo, if b <= range.hi { u64::MAX } else { range.hi }),
        false => site.range(if b >= range.lo { 0 } else { range.lo }, range.hi),
    }
    .tight_if(range.exact)
}

fn compared(want: &Want, site: &Site, signed: bool, less: bool, strict: bool) -> Preimage {
    let Want::Is(holds) = *want else { return Preimage::Tight(Want::Any) };
    let holds = holds == 1;
    let below = less ^ (site.hole == 1) ^ !holds;
    let gap = i128::from(strict == holds);
    let b = if signed { site.other().into() } else { i128::from(site.others[0]) };
    match (signed, below) {
        (true, true) => site.interval(i64::MIN, b - gap),
        (true, false) => site.interval(b + gap, i64::MAX),
        (false, true) => u128::try_from(b - gap).map_or(Preimage::Empty, |hi| site.range(0u8, hi)),
        (false, false) => site.range((b + gap) as u128, u64::MAX),
    }
}
