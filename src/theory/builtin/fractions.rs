//! The operators on the codes of rationals. Codes are not in the order of their numbers, so an
//! inverse can only name one value, or all.

use std::cmp::Ordering;

use super::{Flavour, inverse};
use crate::theory::kernel::Kernel;
use crate::theory::rational::{code, parts};
use crate::theory::want::{Preimage, Site, Want};

const ZERO: u64 = 1;

/// A kernel from a function of the first and the last operand.
macro_rules! on_codes {
    ($function:expr) => {
        Kernel::scalar(|args, _, _| {
            let function: fn(u64, u64) -> Option<u64> = $function;
            function(args[0], args[args.len() - 1])
        })
    };
}

/// An inverse from a function of the one wanted result, the last known operand and the hole.
macro_rules! solved {
    ($survival:expr, $function:expr) => {
        inverse!($survival, |want, site| of_single(want, site, $function))
    };
}

/// The form of the operator `name` on rationals, if it has one of its own.
pub(super) fn flavour(name: &str) -> Option<&'static Flavour> {
    FLAVOURS.iter().find(|(known, _)| *known == name)?.1.as_ref()
}

static FLAVOURS: [(&str, Option<Flavour>); 16] = [
    ("+", Flavour::partial(on_codes!(sum), solved!([1.0, 1.0], |y, b, _| just(difference(y, b))))),
    (
        "-",
        Flavour::partial(
            on_codes!(difference),
            solved!([1.0, 1.0], |y, b, hole| just(if hole == 0 { sum(y, b) } else { difference(b, y) })),
        ),
    ),
    ("*", Flavour::partial(on_codes!(product), solved!([1.0, 1.0], factor))),
    ("/", Flavour::partial(on_codes!(quotient), solved!([1.0, 1.0], dividend_or_divisor))),
    ("//", Flavour::partial(on_codes!(|a, b| code(divided(a, b, false)?.0, 1)), None)),
    ("%", Flavour::partial(on_codes!(|a, b| remainder(a, b, false)), None)),
    ("div", Flavour::partial(on_codes!(|a, b| code(divided(a, b, true)?.0, 1)), None)),
    ("mod", Flavour::partial(on_codes!(|a, b| remainder(a, b, true)), None)),
    ("neg", Flavour::partial(on_codes!(|a, _| negated(a)), solved!([1.0], |y, _, _| just(negated(y))))),
    (
        "abs",
        Flavour::partial(on_codes!(|a, _| if order(a, ZERO).is_lt() { negated(a) } else { Some(a) }), None),
    ),
    (
        "min",
        Flavour::partial(
            on_codes!(|a, b| Some(if order(a, b).is_le() { a } else { b })),
            solved!([0.1, 0.1], |y, b, _| extremum(y, order(y, b))),
        ),
    ),
    (
        "max",
        Flavour::partial(
            on_codes!(|a, b| Some(if order(a, b).is_ge() { a } else { b })),
            solved!([0.1, 0.1], |y, b, _| extremum(y, order(b, y))),
        ),
    ),
    ("<", Flavour::total(on_codes!(|a, b| Some(order(a, b).is_lt().into())), None)),
    ("<=", Flavour::total(on_codes!(|a, b| Some(order(a, b).is_le().into())), None)),
    (">=", Flavour::total(on_codes!(|a, b| Some(order(a, b).is_ge().into())), None)),
    (">", Flavour::total(on_codes!(|a, b| Some(order(a, b).is_gt().into())), None)),
];

/// The numerators of two rationals over their common denominator, and that.
#[inline]
fn aligned(a: u64, b: u64) -> (i64, i64, i64) {
    let ((p, q), (r, s)) = (parts(a), parts(b));
    (p * s, r * q, q * s)
}

fn order(a: u64, b: u64) -> Ordering {
    let (a, b, _) = aligned(a, b);
    a.cmp(&b)
}

fn sum(a: u64, b: u64) -> Option<u64> {
    let (a, b, below) = aligned(a, b);
    code(a + b, below)
}

fn difference(a: u64, b: u64) -> Option<u64> {
    let (a, b, below) = aligned(a, b);
    code(a - b, below)
}

fn negated(a: u64) -> Option<u64> {
    difference(ZERO, a)
}

fn product(a: u64, b: u64) -> Option<u64> {
    let ((p, q), (r, s)) = (parts(a), parts(b));
    code(p * r, q * s)
}

fn quotient(a: u64, b: u64) -> Option<u64> {
    let (a, b, _) = aligned(a, b);
    code(a, b)
}

/// The whole quotient, and the numerator of the remainder over the common denominator.
fn divided(a: u64, b: u64, floors: bool) -> Option<(i64, i64)> {
    let (a, b, _) = aligned(a, b);
    let (quotient, rest) = (a.checked_div(b)?, a % b);
    Some(if floors && rest != 0 && (rest < 0) != (b < 0) {
        (quotient - 1, rest + b)
    } else {
        (quotient, rest)
    })
}

fn remainder(a: u64, b: u64, floors: bool) -> Option<u64> {
    code(divided(a, b, floors)?.1, aligned(a, b).2)
}

fn of_single(want: &Want, site: &Site, solve: fn(u64, u64, usize) -> Preimage) -> Preimage {
    want.single()
        .map_or(Preimage::UNKNOWN, |y| solve(y, site.others.last().copied().unwrap_or(ZERO), site.hole))
}

fn just(code: Option<u64>) -> Preimage {
    code.map_or(Preimage::Empty, Preimage::is)
}

fn factor(y: u64, b: u64, _: usize) -> Preimage {
    if b == ZERO { Preimage::all_if(y == ZERO) } else { just(quotient(y, b)) }
}

fn dividend_or_divisor(y: u64, other: u64, hole: usize) -> Preimage {
    match (hole, other) {
        (1, ZERO) if y == ZERO => Preimage::UNKNOWN,
        (_, ZERO) => Preimage::Empty,
        (0, _) => just(product(y, other)),
        _ => just(quotient(other, y)),
    }
}

/// `side` is `Less` if the wanted value `y` wins against the known operand.
fn extremum(y: u64, side: Ordering) -> Preimage {
    match side {
        Ordering::Less => Preimage::is(y),
        Ordering::Equal => Preimage::UNKNOWN,
        Ordering::Greater => Preimage::Empty,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::theory::{Codec, Compiled, Domain, Function, Interner, Value};

    #[test]
    fn kernels_and_inverses_agree_with_the_plain_meaning_up_to_the_bound() {
        let interner = Interner::new(0, None).unwrap();
        let codec = &mut Codec::keeping(&interner);
        let top = i128::from(Domain::RATIONAL_BOUND);
        let sizes = [0, 1, 2, 3, 6, 46_341, top - 1, top];
        let quotients = sizes.iter().flat_map(|&p| sizes.iter().flat_map(move |&q| [(p, q), (-p, q)]));
        let values: Vec<_> = quotients.filter_map(|(p, q)| Value::fraction(p, q)).collect();
        for (name, _) in &FLAVOURS {
            let params = vec![Domain::Rational; crate::theory::builtin::find(name).unwrap().params.len()];
            let at = |result| Function::builtin(name, params.clone(), result);
            let function = at(Domain::Rational).or_else(|_| at(Domain::Bool)).unwrap();
            let compiled = Compiled::new(&function, codec).unwrap();
            for pair in values.iter().flat_map(|a| values.iter().map(move |b| [a.clone(), b.clone()])) {
                let args = &pair[..params.len()];
                let codes: Vec<_> =
                    args.iter().map(|arg| codec.encode(arg, &Domain::Rational).unwrap()).collect();
                let result = compiled.scalar(&codes, codec);
                let value = result.map(|code| codec.decode(code, &function.result).unwrap());
                assert_eq!(value, function.apply(args), "{name} on {args:?}");
                for (hole, result) in (0..args.len()).filter_map(|hole| Some((hole, result?))) {
                    let mut others = codes.clone();
                    let own = others.remove(hole);
                    let (Preimage::Tight(want) | Preimage::Loose(want)) =
                        compiled.invert(&Want::Is(result), hole, &others, codec)
                    else {
                        panic!("{name} on {args:?} has no preimage");
                    };
                    assert!(want.admits(own, codec), "{name} on {args:?}");
                }
            }
        }
    }
}
