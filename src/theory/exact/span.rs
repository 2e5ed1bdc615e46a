//! Bounds on the values of a term, and how each built-in operator carries them.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::steps::SURROGATES;
use super::{MAX_BITS, MAX_CHARS, integers};
use crate::theory::builtin::Builtin;
use crate::theory::{Domain, Function, Value};

/// A set that holds every value that a term can have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Span {
    /// The integers from the first to the second. Truth values count as 0 and 1.
    Between(BigInt, BigInt),
    Text {
        max_len: usize,
        surrogates: bool,
    },
    /// Words, names or trees, which never leave their domain.
    Closed,
    /// Integers or strings that may be too large to compute.
    Unlimited,
}

impl Span {
    pub fn of(domain: &Domain) -> Self {
        match *domain {
            Domain::Int { min, max } => Self::between(min, max),
            Domain::Bool => Self::between(0, 1),
            Domain::Text { max_len } => Self::Text { max_len: max_len as usize, surrogates: false },
            _ => Self::Closed,
        }
    }

    /// The least span that holds this value of `domain`'s kind.
    pub fn around(value: &Value, domain: &Domain) -> Self {
        match value {
            Value::Int(n) if domain.is_signed() => Self::between(*n, *n),
            Value::Text(text) => Self::text(text.chars().count(), false),
            _ => Self::of(domain),
        }
    }

    fn between(lo: impl Into<BigInt>, hi: impl Into<BigInt>) -> Self {
        match (lo.into(), hi.into()) {
            (lo, hi) if lo.bits().max(hi.bits()) > MAX_BITS => Self::Unlimited,
            (lo, hi) => Self::Between(lo, hi),
        }
    }

    fn text(max_len: usize, surrogates: bool) -> Self {
        if max_len > MAX_CHARS { Self::Unlimited } else { Self::Text { max_len, surrogates } }
    }

    /// The least span that holds both.
    pub fn hull(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Between(lo, hi), Self::Between(from, to)) => {
                Self::Between(lo.min(from).clone(), hi.max(to).clone())
            }
            (&Self::Text { max_len, surrogates }, &Self::Text { max_len: len, surrogates: more }) => {
                Self::Text { max_len: max_len.max(len), surrogates: surrogates || more }
            }
            (Self::Closed, Self::Closed) => Self::Closed,
            _ => Self::Unlimited,
        }
    }

    /// Whether `domain` holds all of it.
    pub fn fits(&self, domain: &Domain) -> bool {
        let whole = Self::of(domain);
        whole.hull(self) == whole
    }

    /// A span within `domain` that holds what this one and `domain` share.
    pub fn within(self, domain: &Domain) -> Self {
        match (self, Self::of(domain)) {
            (Self::Between(lo, hi), Self::Between(min, max)) => {
                Self::Between(lo.clamp(min.clone(), max.clone()), hi.clamp(min, max))
            }
            (Self::Text { max_len, .. }, Self::Text { max_len: most, .. }) => {
                Self::text(max_len.min(most), false)
            }
            (_, whole) => whole,
        }
    }

    /// Whether this span of truth values holds `true`.
    pub(super) fn may_hold(&self) -> bool {
        *self != Self::between(0, 0)
    }

    /// The span of `op` on operands of these spans, which have the kinds of `function`'s parameters.
    pub(super) fn after(op: &Builtin, function: &Function, args: &[Self]) -> Self {
        match (op.name, args, &function.result) {
            ("==", [Self::Between(lo, hi), Self::Between(from, to)], _) if hi < from || to < lo => {
                Self::between(0, 0)
            }
            (
                _,
                _,
                Domain::Bool | Domain::Word { .. } | Domain::Names(_) | Domain::Trees(_) | Domain::Rational,
            ) => Self::of(&function.result),
            ("if", [_, then, otherwise], _) => then.hull(otherwise),
            ("ubv_to_int", ..) => {
                function.params[0].bounds().map_or(Self::Unlimited, |(lo, hi)| Self::between(lo, hi))
            }
            (name, [Self::Between(lo, hi)], _) => of_integer(name, Interval { lo, hi }),
            (name, [Self::Between(lo, hi), Self::Between(from, to)], _) => {
                of_integers(name, Interval { lo, hi }, Interval { lo: from, hi: to })
            }
            (name, ..) => of_texts(name, args).unwrap_or(Self::Unlimited),
        }
    }
}

#[derive(Clone, Copy)]
struct Interval<'a> {
    lo: &'a BigInt,
    hi: &'a BigInt,
}

impl Interval<'_> {
    /// The greatest magnitude.
    fn reach(self) -> BigInt {
        self.lo.abs().max(self.hi.abs())
    }

    /// The same with zero added.
    fn with_zero(self) -> (BigInt, BigInt) {
        (self.lo.clone().min(BigInt::ZERO), self.hi.clone().max(BigInt::ZERO))
    }
}

/// The integers up to this magnitude, and with `signed` their negatives.
fn up_to(reach: BigInt, signed: bool) -> Span {
    Span::between(if signed { -&reach } else { BigInt::ZERO }, reach)
}

fn of_integer(name: &str, a: Interval) -> Span {
    match name {
        "neg" => Span::between(-a.hi, -a.lo),
        "~" => Span::between(!a.hi, !a.lo),
        "abs" => up_to(a.reach(), false),
        "from_int" | "str.from_int" => Span::text(a.lo.to_string().len().max(a.hi.to_string().len()), false),
        "chr" => Span::text(1, false),
        "str.from_code" => {
            Span::text(1, *a.lo <= (*SURROGATES.end()).into() && *a.hi >= (*SURROGATES.start()).into())
        }
        _ => Span::Unlimited,
    }
}

fn of_integers(name: &str, a: Interval, b: Interval) -> Span {
    let signed = a.lo.is_negative() || b.lo.is_negative();
    match name {
        "+" => Span::between(a.lo + b.lo, a.hi + b.hi),
        "-" => Span::between(a.lo - b.hi, a.hi - b.lo),
        "*" => {
            let mut corners = [a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi];
            corners.sort();
            let [lo, _, _, hi] = corners;
            Span::between(lo, hi)
        }
        "min" => Span::between(a.lo.min(b.lo).clone(), a.hi.min(b.hi).clone()),
        "max" => Span::between(a.lo.max(b.lo).clone(), a.hi.max(b.hi).clone()),
        "/" | "//" | "div" => up_to(a.reach(), signed),
        "%" => {
            let most = b.reach().max(BigInt::one()) - 1u8;
            let (lo, hi) = a.with_zero();
            Span::between(lo.max(-&most), hi.min(most))
        }
        "mod" => Span::between((b.lo + 1u8).min(BigInt::ZERO), (b.hi - 1u8).max(BigInt::ZERO)),
        "&" | "|" | "^" => {
            let ones = (BigInt::one() << a.reach().max(b.reach()).bits()) - 1u8;
            Span::between(if signed { !&ones } else { BigInt::ZERO }, ones)
        }
        "<<" => match u64::try_from(b.with_zero().1) {
            Ok(amount @ ..=MAX_BITS) => {
                let (lo, hi) = a.with_zero();
                Span::between(lo << amount, hi << amount)
            }
            _ => Span::Unlimited,
        },
        ">>" => {
            let (lo, hi) = a.with_zero();
            Span::between(lo, hi)
        }
        "pow" => match integers::power(&a.reach(), &b.with_zero().1, MAX_BITS) {
            Ok(most) if most.is_zero() => Span::between(0, 1),
            Ok(most) => up_to(most, a.lo.is_negative()),
            Err(_) => Span::Unlimited,
        },
        _ => Span::Unlimited,
    }
}

/// The span of an operator whose first operand is a string, if it has a limit.
fn of_texts(name: &str, args: &[Span]) -> Option<Span> {
    let length = |at: usize| match args[at] {
        Span::Text { max_len, .. } => Some(max_len),
        _ => None,
    };
    let surrogates = args.iter().any(|arg| matches!(arg, Span::Text { surrogates: true, .. }));
    let text = |max_len| Span::text(max_len, surrogates);
    let whole = length(0)?;
    Some(match name {
        "reverse" | "head" | "tail" | "rotate" | "substring" => text(whole),
        "before" | "after" | "word" | "field" => text(whole),
        // One character can become three, as `ﬃ` does.
        "upper" | "lower" => text(whole.saturating_mul(3)),
        "concat" | "interleave" => text(whole + length(1)?),
        "replace" => text(whole + length(2)?),
        "str.replace_all" => text(whole.saturating_mul(length(2)?.max(1))),
        "length" => Span::between(0, whole),
        "index" | "str.indexof" => Span::between(-1, whole),
        "to_int" | "str.to_int" => up_to(integers::power(&10.into(), &whole.into(), MAX_BITS).ok()?, true),
        "str.to_code" | "ord" => Span::between(-1, u32::from(char::MAX)),
        _ => return None,
    })
}
