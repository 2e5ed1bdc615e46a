//! Python's `and` and `or` on integers, which give one of their operands.

use super::arith::moved;
use super::{Builtin, Flavour, Slot, inverse, on_numbers};
use crate::theory::kernel::kernel;
use crate::theory::want::{Preimage, Site, Want};

const KEYWORD: Builtin =
    Builtin { group: "python", params: &[Slot::Int, Slot::Int], result: Slot::Int, ..Builtin::BINARY };

pub(super) const OPS: &[Builtin] = &[
    Builtin {
        name: "python.and",
        about: "0 if the first operand is, else the second",
        plain: |args, _| on_numbers(args, |a, b| Some(if a == 0 { a } else { b })),
        int: Flavour::partial(
            kernel!(int | a, b | (if a.is_zero() { a } else { b }, false)),
            inverse!([0.02, 0.05], and),
        ),
        ..KEYWORD
    },
    Builtin {
        name: "python.or",
        about: "the second operand if the first is 0, else the first",
        plain: |args, _| on_numbers(args, |a, b| Some(if a == 0 { b } else { a })),
        int: Flavour::partial(
            kernel!(int | a, b | (if a.is_zero() { b } else { a }, false)),
            inverse!([0.9, 0.02], or),
        ),
        ..KEYWORD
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
