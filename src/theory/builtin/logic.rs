//! Equality, the connectives and the conditional.

use super::{Builtin, Flavour, Laws, Slot, inverse};
use crate::theory::Value;
use crate::theory::kernel::kernel;
use crate::theory::want::{Preimage, Site, Want};

const CONNECTIVE: Builtin =
    Builtin { group: "logic", params: &[Slot::Bool, Slot::Bool], result: Slot::Bool, ..Builtin::BINARY };
const EQUALITY: Builtin = Builtin { params: &[Slot::Same, Slot::Same], laws: Laws::C, ..CONNECTIVE };

pub(super) const OPS: &[Builtin] = &[
    Builtin {
        name: "==",
        about: "equal",
        plain: |args, _| Some((args[0] == args[1]).into()),
        other: Flavour::total(
            kernel!(word | a, b | (T::from_bool(a == b), false)),
            inverse!([1.0, 1.0], |want, site| equal(want, site, 1)),
        ),
        ..EQUALITY
    },
    Builtin {
        name: "!=",
        about: "not equal",
        plain: |args, _| Some((args[0] != args[1]).into()),
        other: Flavour::total(
            kernel!(word | a, b | (T::from_bool(a != b), false)),
            inverse!([1.0, 1.0], |want, site| equal(want, site, 0)),
        ),
        ..EQUALITY
    },
    Builtin {
        name: "not",
        about: "negation",
        params: &[Slot::Bool],
        plain: |args, _| on_truths(args, |a, _| !a),
        other: Flavour::total(
            kernel!(word | a, _ | (a ^ T::one(), false)),
            inverse!([1.0], |want, site| by_trial(want, site, |a| a ^ 1)),
        ),
        ..CONNECTIVE
    },
    Builtin {
        name: "and",
        about: "conjunction",
        laws: Laws::ACI,
        plain: |args, _| on_truths(args, |a, b| a && b),
        other: Flavour::total(
            kernel!(word | a, b | (a & b, false)),
            inverse!([0.2, 0.2], |want, site| by_trial(want, site, |a| a & site.others[0])),
        ),
        ..CONNECTIVE
    },
    Builtin {
        name: "or",
        about: "disjunction",
        laws: Laws::ACI,
        plain: |args, _| on_truths(args, |a, b| a || b),
        other: Flavour::total(
            kernel!(word | a, b | (a | b, false)),
            inverse!([0.2, 0.2], |want, site| by_trial(want, site, |a| a | site.others[0])),
        ),
        ..CONNECTIVE
    },
    Builtin {
        name: "implies",
        about: "implication",
        plain: |args, _| on_truths(args, |a, b| !a || b),
        other: Flavour::total(
            kernel!(word | a, b | ((a ^ T::one()) | b, false)),
            inverse!([0.2, 0.2], |want, site| {
                let b = site.others[0];
                by_trial(want, site, |a| if site.hole == 0 { (a ^ 1) | b } else { (b ^ 1) | a })
            }),
        ),
        ..CONNECTIVE
    },
    Builtin {
        name: "if",
        about: "the second operand if the first holds, else the third; all three must be defined",
        params: &[Slot::Bool, Slot::Same, Slot::Same],
        result: Slot::Same,
        plain: |args, _| Some(args[if args[0].as_bool()? { 1 } else { 2 }].clone()),
        other: Flavour::total(
            kernel!(word | condition, a, b, _ | (if condition.is_zero() { b } else { a }, false)),
            inverse!([0.02, 0.1, 0.1], |want, site| {
                let first = site.others[0];
                let second = site.others[1];
                match site.hole {
                    0 => by_trial(want, site, |condition| if condition == 1 { first } else { second }),
                    hole if (first == 1) == (hole == 1) => Preimage::Tight(*want),
                    _ => Preimage::all_if(want.admits(second, site.codec)),
                }
            }),
        ),
        ..CONNECTIVE
    },
];

fn on_truths(args: &[Value], meaning: fn(bool, bool) -> bool) -> Option<Value> {
    Some(meaning(args.first()?.as_bool()?, args.last()?.as_bool()?).into())
}

/// Inverts at a truth value by trying both.
#[inline(always)]
fn by_trial(want: &Want, site: &Site, result: impl Fn(u64) -> u64) -> Preimage {
    match (want.admits(result(0), site.codec), want.admits(result(1), site.codec)) {
        (on_false, on_true) if on_false == on_true => Preimage::all_if(on_true),
        (_, on_true) => Preimage::is(on_true.into()),
    }
}

/// Inverts an operator that gives `when_equal` for equal operands.
#[inline(always)]
fn equal(want: &Want, site: &Site, when_equal: u64) -> Preimage {
    match *want {
        Want::Is(result) if result == when_equal => Preimage::is(site.others[0]),
        Want::Is(_) => Preimage::UNKNOWN,
        _ => Preimage::Tight(Want::Any),
    }
}
