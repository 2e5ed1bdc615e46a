//! The built-in operators on values of any size.
//!
//! Their plain meanings serve for words, for strings, and for integers of up to 64 bits.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use smallvec::SmallVec;

use super::integers::{self, Computed};
use super::{Evaluated, Exact, Lack, Logic, MAX_BITS, MAX_CHARS};
use crate::theory::builtin::{Builtin, Slot};
use crate::theory::{Domain, Function, Value};

/// The code points that SMT-LIB's strings can hold and Rust's cannot.
pub(super) const SURROGATES: std::ops::RangeInclusive<u32> = 0xD800..=0xDFFF;
/// A surrogate is kept this much higher, which is past SMT-LIB's last character.
const SURROGATE_SHIFT: u32 = 0x10_0000;

/// The result of `op` on operands that have the kinds of `function`'s parameters.
pub(super) fn apply(logic: Logic, op: &Builtin, function: &Function, args: &[&Exact]) -> Evaluated {
    let text = |at: usize| match args[at] {
        Exact::Plain(Value::Text(text)) => Ok(&**text),
        _ => Err(Lack::Undefined),
    };
    let is_arithmetic = op.params[0] == Slot::Number && function.params[0].is_signed();
    let value: Value = match (op.name, args) {
        ("==", [a, b]) => (a == b).into(),
        ("!=", [a, b]) => (a != b).into(),
        ("if", &[test, then, otherwise]) => {
            return Ok(if *test == Exact::Plain(true.into()) { then } else { otherwise }.clone());
        }
        _ if is_arithmetic => {
            let is_small = args.iter().all(|arg| small(arg).is_some());
            return match is_small.then(|| plain(op, function, args)) {
                Some(Ok(result)) => Ok(result),
                _ => arithmetic(op.name, args[0].to_integer()?, args[args.len() - 1].to_integer()?),
            };
        }
        ("to_int" | "str.to_int", _) => return plain(op, function, args).or_else(|_| decimal(text(0)?)),
        ("from_int", [n]) => n.to_integer()?.to_string().into(),
        ("str.from_int", [n]) if n.to_integer()?.is_positive() => n.to_integer()?.to_string().into(),
        ("int_to_bv", [n]) => return plain(op, function, &[&residue(n, BigInt::one() << 64)?]),
        ("rotate", [whole, turns]) => {
            let turns = residue(turns, text(0)?.chars().count().max(1).into())?;
            return plain(op, function, &[whole, &turns]);
        }
        ("str.replace_all", _) if replaced_length(text(0)?, text(1)?, text(2)?) > MAX_CHARS => {
            return Err(Lack::TooLarge);
        }
        ("str.from_code", [code]) if let Some(kept) = small(code).and_then(kept_surrogate) => {
            kept.to_string().into()
        }
        ("str.to_code", _) if let Ok(only) = text(0)?.parse::<char>() => code_point(logic, only).into(),
        ("str.<", _) => {
            let codes = |at| text(at).map(|text| text.chars().map(|c| code_point(logic, c)));
            codes(0)?.lt(codes(1)?).into()
        }
        _ => return plain(op, function, args),
    };
    Ok(value.into())
}

fn small(exact: &Exact) -> Option<i64> {
    match exact {
        Exact::Plain(value) => value.as_int()?.try_into().ok(),
        Exact::Big(_) => None,
    }
}

/// The plain meaning. An integer past 64 bits is a position or a count here, for which the nearest
/// one of 64 bits does the same.
fn plain(op: &Builtin, function: &Function, args: &[&Exact]) -> Evaluated {
    let nearest = |(arg, domain): (&&Exact, &Domain)| match arg {
        Exact::Big(n) => Value::from(if n.is_negative() { i64::MIN } else { i64::MAX }),
        Exact::Plain(Value::Int(n)) if domain.is_signed() && function.result.is_interned() => {
            Value::Int(*n.clamp(&i64::MIN.into(), &i64::MAX.into()))
        }
        Exact::Plain(value) => value.clone(),
    };
    let values: SmallVec<[Value; 3]> = args.iter().zip(&function.params).map(nearest).collect();
    match ((op.plain)(&values, function.signature()).ok_or(Lack::Undefined)?, &function.result) {
        (Value::Int(n), Domain::Word { bits }) => Ok(Value::Int(n & ((1 << bits) - 1)).into()),
        (Value::Text(text), _) if text.len() > MAX_CHARS && text.chars().count() > MAX_CHARS => {
            Err(Lack::TooLarge)
        }
        (value, _) => Ok(value.into()),
    }
}

/// An operator on one or two integers. With one, `b` repeats `a`.
fn arithmetic(name: &str, a: BigInt, b: BigInt) -> Evaluated {
    match integers::apply(name, &a, &b, MAX_BITS)? {
        Computed::Integer(n) => Exact::integer(n),
        Computed::Truth(holds) => Ok(Exact::Plain(holds.into())),
    }
}

/// `pow(base, exponent) % divisor`, or the same with `mod`, as `name` says.
pub(super) fn remainder_of_power(
    name: &str,
    base: &BigInt,
    exponent: &BigInt,
    divisor: &BigInt,
) -> Evaluated {
    if exponent.is_negative() || divisor.is_zero() {
        return Err(Lack::Undefined);
    }
    let size = base.abs().modpow(exponent, &divisor.abs());
    let congruent = if base.is_negative() && exponent.is_odd() { -size } else { size };
    arithmetic(name, congruent, divisor.clone())
}

fn residue(n: &Exact, modulus: BigInt) -> Evaluated {
    Exact::integer(n.to_integer()?.mod_floor(&modulus))
}

/// The integer that is written as decimal digits, with an optional minus.
fn decimal(text: &str) -> Evaluated {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Lack::Undefined);
    }
    if digits.trim_start_matches('0').len() as u64 > MAX_BITS {
        return Err(Lack::TooLarge);
    }
    Exact::integer(text.parse().map_err(|_| Lack::Undefined)?)
}

fn replaced_length(whole: &str, old: &str, new: &str) -> usize {
    let places = if old.is_empty() { 0 } else { whole.matches(old).count() };
    let kept = whole.chars().count() - places * old.chars().count();
    kept.saturating_add(places.saturating_mul(new.chars().count()))
}

/// The character that a surrogate is kept as, if `code` is one.
fn kept_surrogate(code: i64) -> Option<char> {
    let code = u32::try_from(code).ok().filter(|code| SURROGATES.contains(code))?;
    char::from_u32(code + SURROGATE_SHIFT)
}

fn surrogate_kept_as(c: char) -> Option<u32> {
    u32::from(c).checked_sub(SURROGATE_SHIFT).filter(|code| SURROGATES.contains(code))
}

fn code_point(logic: Logic, c: char) -> u32 {
    surrogate_kept_as(c).filter(|_| logic != Logic::Sorted).unwrap_or(c.into())
}

pub(super) fn has_surrogate(text: &str) -> bool {
    text.chars().any(|c| surrogate_kept_as(c).is_some())
}
