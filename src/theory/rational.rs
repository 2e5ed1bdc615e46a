//! Exact rationals: their codes, and the plain meaning of the operators on them.

use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{Signed, Zero};

use super::{Domain, Value};

/// The code of a quotient, unless that is undefined or out of bounds. Neither part is `i64::MIN`.
#[inline]
pub(crate) fn code(above: i64, below: i64) -> Option<u64> {
    let (above, below) = match below {
        0 => return None,
        1 => (above, 1),
        _ => {
            let common = above.gcd(&below) * below.signum();
            (above / common, below / common)
        }
    };
    (above.abs().max(below) <= Domain::RATIONAL_BOUND).then_some((above << 32 | below) as u64)
}

/// The numerator and the denominator of a code.
#[inline]
pub(crate) fn parts(code: u64) -> (i64, i64) {
    (code as i64 >> 32, (code & u32::MAX as u64) as i64)
}

/// The operator `name` on one or two rationals, with truth as 0 or 1. With one operand, `b` repeats `a`.
pub(crate) fn apply<T: Integer + Signed + Clone>(name: &str, a: &Ratio<T>, b: &Ratio<T>) -> Option<Ratio<T>> {
    let truth = |holds| Ratio::from_integer(if holds { T::one() } else { T::zero() });
    Some(match name {
        "==" => truth(a == b),
        "!=" => truth(a != b),
        "<" => truth(a < b),
        "<=" => truth(a <= b),
        ">=" => truth(a >= b),
        ">" => truth(a > b),
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "neg" => -a,
        "abs" => a.abs(),
        "min" => a.min(b).clone(),
        "max" => a.max(b).clone(),
        _ if b.is_zero() => return None,
        "/" => a / b,
        "//" => (a / b).trunc(),
        "%" => a - (a / b).trunc() * b,
        "div" => (a / b).floor(),
        "mod" => a - (a / b).floor() * b,
        _ => return None,
    })
}

/// [`apply`] on values within the bounds, which cannot overflow 128 bits.
pub(super) fn plain(name: &str, args: &[Value], result: &Domain) -> Option<Value> {
    let number = |value: &Value| value.as_fraction().map(|(above, below)| Ratio::new_raw(above, below));
    let (above, below) = apply(name, &number(args.first()?)?, &number(args.last()?)?)?.into_raw();
    if *result == Domain::Bool { Some((above == 1).into()) } else { Value::fraction(above, below) }
}
