//! The operators on integers of any size, for definitions and for the laws of sequences.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::lack::Lack;

pub(crate) enum Computed {
    Integer(BigInt),
    Truth(bool),
}

/// The operator `name` on one or two integers of up to `max_bits`, if its result has no more. With
/// one operand, `b` repeats `a`.
pub(crate) fn apply(name: &str, a: &BigInt, b: &BigInt, max_bits: u64) -> Result<Computed, Lack> {
    let truth = |holds| Ok(Computed::Truth(holds));
    // Past the limit, one amount is as good as another.
    let amount = || u64::try_from(b).map_or(max_bits, |amount| amount.min(max_bits));
    let result = match name {
        "==" => return truth(a == b),
        "!=" => return truth(a != b),
        "<" => return truth(a < b),
        "<=" => return truth(a <= b),
        ">=" => return truth(a >= b),
        ">" => return truth(a > b),
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "neg" => -a,
        "abs" => a.abs(),
        "min" => a.min(b).clone(),
        "max" => a.max(b).clone(),
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "~" => !a,
        "/" | "//" | "%" | "div" | "mod" if b.is_zero() => return Err(Lack::Undefined),
        "/" if !a.is_multiple_of(b) => return Err(Lack::Undefined),
        "/" | "//" => a / b,
        "%" => a % b,
        "div" => a.div_floor(b),
        "mod" => a.mod_floor(b),
        "pow" | "<<" | ">>" if b.is_negative() => return Err(Lack::Undefined),
        "pow" => power(a, b, max_bits)?,
        "<<" => a << amount(),
        ">>" => a >> amount(),
        _ => return Err(Lack::Undefined),
    };
    if result.bits() > max_bits { Err(Lack::TooLarge) } else { Ok(Computed::Integer(result)) }
}

/// `base` to an exponent that is not negative. It may still be somewhat over `max_bits`.
pub(super) fn power(base: &BigInt, exponent: &BigInt, max_bits: u64) -> Result<BigInt, Lack> {
    if base.bits() <= 1 && !exponent.is_zero() {
        return Ok(if exponent.is_even() { base.abs() } else { base.clone() });
    }
    let fits = |exponent: &u32| base.bits().saturating_sub(1) * u64::from(*exponent) < max_bits;
    u32::try_from(exponent).ok().filter(fits).map(|exponent| base.pow(exponent)).ok_or(Lack::TooLarge)
}
