//! The sets that values are drawn from.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Value;
use super::symbolic::forest::Forest;

/// The values of a sort. A result outside its domain is undefined.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Domain {
    /// Checked integers. The bounds are inclusive, and `min` is above `i64::MIN`.
    Int {
        /// The least value.
        min: i64,
        /// The greatest value.
        max: i64,
    },
    /// Unsigned words that wrap around.
    Word {
        /// The width, from 1 to 64.
        bits: u8,
    },
    /// `false` and `true`.
    Bool,
    /// An enumeration of named values.
    Names(Arc<[Arc<str>]>),
    /// Unicode text.
    Text {
        /// The greatest length, in characters.
        max_len: u32,
    },
    /// The normal forms of a rewrite theory.
    Trees(Arc<Forest>),
    /// Exact rationals whose numerator and denominator, in lowest terms, have a size below 2^31.
    Rational,
}

/// The domains of an operator's operands and of its result.
#[derive(Clone, Copy)]
pub(crate) struct Signature<'s> {
    pub params: &'s [Domain],
    pub result: &'s Domain,
}

impl Domain {
    /// Checked integers of 8 bits.
    pub const I8: Self = Self::symmetric(i8::MAX as i64);
    /// Checked integers of 16 bits.
    pub const I16: Self = Self::symmetric(i16::MAX as i64);
    /// Checked integers of 32 bits.
    pub const I32: Self = Self::symmetric(i32::MAX as i64);
    /// Checked integers of 64 bits.
    pub const I64: Self = Self::symmetric(i64::MAX);

    /// The greatest size of a rational's numerator or denominator.
    pub(crate) const RATIONAL_BOUND: i64 = i32::MAX as i64;

    const fn symmetric(max: i64) -> Self {
        Self::Int { min: -max, max }
    }

    /// Whether `value` belongs to the domain.
    pub fn contains(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Int { .. } | Self::Word { .. }, Value::Int(n)) => {
                self.bounds().is_some_and(|(min, max)| (min..=max).contains(n))
            }
            (Self::Bool, Value::Bool(_)) => true,
            (Self::Names(names), Value::Name(name)) => names.contains(name),
            (Self::Text { max_len }, Value::Text(text)) => text.chars().count() <= *max_len as usize,
            (Self::Trees(forest), Value::Tree(tree)) => forest.contains(tree),
            (Self::Rational, _) => value.as_fraction().is_some_and(|(above, below)| {
                above.unsigned_abs().max(below.unsigned_abs()) <= Self::RATIONAL_BOUND as u128
                    && Value::fraction(above, below).as_ref() == Some(value)
            }),
            _ => false,
        }
    }

    /// Whether its values are checked integers, words or rationals.
    pub(crate) fn is_numeric(&self) -> bool {
        matches!(self, Self::Int { .. } | Self::Word { .. } | Self::Rational)
    }

    /// The least and greatest code of a domain whose codes are a range. The code of a number is the number.
    pub(crate) fn bounds(&self) -> Option<(i128, i128)> {
        match self {
            Self::Int { min, max } => Some(((*min).into(), (*max).into())),
            Self::Word { bits } => Some((0, (1 << bits) - 1)),
            Self::Bool => Some((0, 1)),
            Self::Names(names) => Some((0, names.len() as i128 - 1)),
            Self::Text { .. } | Self::Trees(_) | Self::Rational => None,
        }
    }

    /// The number of values of a finite domain.
    pub(crate) fn size(&self) -> Option<u128> {
        self.bounds().map(|(min, max)| (max - min + 1) as u128)
    }

    /// The value of a finite domain that has this code.
    pub(crate) fn value_at(&self, code: i128) -> Value {
        match self {
            Self::Bool => Value::Bool(code != 0),
            Self::Names(names) => Value::Name(names[code as usize].clone()),
            _ => Value::Int(code),
        }
    }

    /// Whether lanes hold ids of the pool instead of the values themselves.
    pub(crate) fn is_interned(&self) -> bool {
        matches!(self, Self::Text { .. } | Self::Trees(_))
    }

    /// Whether lanes are sign-extended.
    pub(crate) fn is_signed(&self) -> bool {
        matches!(self, Self::Int { .. })
    }

    /// The bytes of the narrowest lane that holds every value.
    pub(crate) fn lane_bytes(&self) -> usize {
        let Some((min, max)) = self.bounds() else { return 8 };
        let largest = if self.is_signed() { 2 * max.abs().max(min.abs()) } else { max };
        [1, 2, 4].into_iter().find(|bytes| largest < 1 << (8 * bytes)).unwrap_or(8)
    }

    /// Says why the domain cannot be used, if so.
    pub(crate) fn check(&self) -> Result<(), String> {
        match self {
            Self::Int { min, max } if min > max => {
                Err(format!("the range {min}..{max} is empty; put the lower bound first"))
            }
            Self::Int { min: i64::MIN, .. } => {
                Err(format!("integers start at {}; raise the lower bound", -i64::MAX))
            }
            Self::Word { bits } if !(1..=64).contains(bits) => {
                Err(format!("a word of {bits} bits is not supported; use 1 to 64 bits"))
            }
            Self::Names(names) if names.is_empty() => Err("it has no values; list at least one".into()),
            Self::Names(names) => {
                let mut seen = rustc_hash::FxHashSet::default();
                match names.iter().find(|name| !seen.insert(*name)) {
                    Some(name) => Err(format!("the value {name:?} is listed twice; remove one")),
                    None => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int { min, max } => match [8, 16, 32, 64].iter().find(|&&n| *max == i64::MAX >> (64 - n)) {
                Some(bits) if *min == -max => write!(f, "i{bits}"),
                _ => write!(f, "{min}..{max}"),
            },
            Self::Word { bits } => write!(f, "u{bits}"),
            Self::Bool => f.write_str("bool"),
            Self::Names(names) => write!(f, "{{{}}}", names.join(", ").escape_debug()),
            Self::Text { max_len } => write!(f, "strings of up to {max_len} characters"),
            Self::Trees(forest) => write!(f, "{forest}"),
            Self::Rational => write!(f, "rationals with numerator and denominator below 2^31"),
        }
    }
}
