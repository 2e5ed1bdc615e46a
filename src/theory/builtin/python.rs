//! Python's `and` and `or` on integers, which give one of their operands, and the links of its chains of comparisons.

use super::arith::moved;
use super::{Builtin, Flavour, Slot, inverse, on_numbers};
use crate::theory::kernel::kernel;
use crate::theory::want::{Preimage, Site, Want};

const PYTHON: Builtin =
    Builtin { group: "python", params: &[Slot::Int, Slot::Int], result: Slot::Int, ..Builtin::BINARY };

macro_rules! link {
    ($op:tt) => {
        Builtin {
            name: concat!("python.", stringify!($op)),
            about: "the second operand if the comparison holds, else the least number, which fails each further link too",
            plain: |args, function| {
                let failed = function.result.bounds()?.0;
                on_numbers(args, |a, b| Some(if a != failed && a $op b { b } else { failed }))
            },
            int: Flavour::partial(
                kernel!(int(Untold) |a, b, failed| (if (a != failed) & (a $op b) { b } else { failed }, false)),
                inverse!([0.3, 0.3], |want, site| link(want, site, [-1, 0, 1].map(|difference| difference $op 0))),
            ),
            ..PYTHON
        }
    };
}

pub(super) const OPS: &[Builtin] = &[
    link!(<),
    link!(<=),
    link!(>),
    link!(>=),
    link!(==),
    link!(!=),
    Builtin {
        name: "python.and",
        about: "0 if the first operand is, else the second",
        plain: |args, _| on_numbers(args, |a, b| Some(if a == 0 { a } else { b })),
        int: Flavour::partial(
            kernel!(int | a, b | (if a.is_zero() { a } else { b }, false)),
            inverse!([0.02, 0.05], and),
        ),
        ..PYTHON
    },
    Builtin {
        name: "python.or",
        about: "the second operand if the first is 0, else the first",
        plain: |args, _| on_numbers(args, |a, b| Some(if a == 0 { b } else { a })),
        int: Flavour::partial(
            kernel!(int | a, b | (if a.is_zero() { b } else { a }, false)),
            inverse!([0.9, 0.02], or),
        ),
        ..PYTHON
    },
];

fn is_wanted(want: &Want, site: &Site, number: i64) -> bool {
    site.as_span(want).contains(number) && want.admits(number as u64, site.codec)
}

fn and(want: &Want, site: &mut Site) -> Preimage {
    match (site.hole, is_wanted(want, site, 0), is_wanted(want, site, site.other())) {
        (0, true, false) => site.point(0),
        (0, false, true) => Preimage::UNKNOWN,
        (0, both, _) => Preimage::all_if(both),
        (_, zero, _) if site.other() == 0 => Preimage::all_if(zero),
        _ => moved(want, site, false, 0),
    }
}

fn or(want: &Want, site: &mut Site) -> Preimage {
    match (site.hole, is_wanted(want, site, 0), is_wanted(want, site, site.other())) {
        (0, true, false) if want.single().is_some() => Preimage::Empty,
        (0, true, false) => moved(want, site, false, 0).loose(),
        // 0 is left too, besides what is wanted.
        (0, false, true) => {
            let span = site.as_span(want);
            let [lo, hi] = [span.lo.min(0), span.hi.max(0)].map(i128::from);
            let step = if span.lo == span.hi { span.lo.unsigned_abs() } else { 1 };
            site.span(lo, hi, step).tight_if(want.single().is_some())
        }
        (1, _, first) if site.other() != 0 => Preimage::all_if(first),
        _ => moved(want, site, false, 0),
    }
}

/// Inverts a link whose comparison `holds` for a left operand that is less, equal or greater.
#[inline(always)]
fn link(want: &Want, site: &Site, holds: [bool; 3]) -> Preimage {
    let (failed, other) = (site.shape.min, site.other());
    let [below, at, above] = if site.hole == 0 { holds } else { [holds[2], holds[1], holds[0]] };
    // The comparison holds from `lo` to `hi`, and just there unless it is `!=`.
    let lo = if below { i128::MIN } else { i128::from(other) + i128::from(!at) };
    let hi = if above { i128::MAX } else { i128::from(other) - i128::from(!at) };
    let is_interval = !(below && above);
    let failing = || {
        if above && !below { site.interval(i64::MIN, other.max(failed)).loose() } else { Preimage::UNKNOWN }
    };
    match (site.hole, is_wanted(want, site, failed), is_wanted(want, site, other)) {
        (0, true, false) => failing(),
        (0, false, true) => {
            let least = site.shape.bounds[0].0;
            site.interval(lo.max(i128::from(least) + i128::from(least == failed)), hi)
                .tight_if(is_interval && least >= failed)
        }
        (0, both, _) => Preimage::all_if(both),
        (_, is_wanted, _) if other == failed => Preimage::all_if(is_wanted),
        (_, true, _) if want.single().is_some() => failing(),
        (_, true, _) => Preimage::UNKNOWN,
        (_, false, _) => {
            let span = site.as_span(want);
            let (lo, hi) = (lo.max(span.lo.into()), hi.min(span.hi.into()));
            let within = if span.step == 1 {
                site.interval(lo, hi)
            } else {
                site.congruent(lo, hi, span.lo.into(), span.step)
            };
            within.tight_if(is_interval && span.exact)
        }
    }
}
