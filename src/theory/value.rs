//! Values as users see them.

use std::fmt;
use std::sync::Arc;

use num_rational::{BigRational, Ratio};
use serde::{Deserialize, Serialize};

pub use super::symbolic::tree::Tree;

/// What a term evaluates to on one row.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Value {
    /// A checked integer or a wrapping word.
    Int(i128),
    /// A truth value.
    Bool(bool),
    /// A member of an enumeration.
    Name(Arc<str>),
    /// Unicode text.
    Text(Arc<str>),
    /// A symbolic normal form.
    Tree(Arc<Tree>),
    /// A rational that is not whole: its numerator and its positive denominator, in lowest terms.
    /// A whole one is an `Int`. [`Value::fraction`] makes either.
    Fraction(i64, i64),
}

impl Value {
    /// The quotient in lowest terms. `None` if the denominator is 0, or a fraction's parts pass 64 bits.
    pub fn fraction(numerator: i128, denominator: i128) -> Option<Self> {
        if denominator == 0 || [numerator, denominator].contains(&i128::MIN) {
            return None;
        }
        Some(match Ratio::new(numerator, denominator).into_raw() {
            (whole, 1) => Self::Int(whole),
            (above, below) => Self::Fraction(above.try_into().ok()?, below.try_into().ok()?),
        })
    }

    /// The numerator and the denominator, if this is a number.
    pub fn as_fraction(&self) -> Option<(i128, i128)> {
        match *self {
            Self::Int(whole) => Some((whole, 1)),
            Self::Fraction(above, below) => Some((above.into(), below.into())),
            _ => None,
        }
    }

    /// The number at any size, if this is one.
    pub(crate) fn to_rational(&self) -> Option<BigRational> {
        self.as_fraction().map(|(above, below)| BigRational::new_raw(above.into(), below.into()))
    }

    /// `number`, unless it is too large for any value.
    pub(crate) fn of_rational(number: &BigRational) -> Option<Self> {
        Self::fraction(number.numer().try_into().ok()?, number.denom().try_into().ok()?)
    }

    /// The number, if this is an integer or a word.
    pub fn as_int(&self) -> Option<i128> {
        match self {
            Self::Int(n) => Some(*n),
            _ => None,
        }
    }

    /// The truth value, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Self::Bool(b) => Some(*b),
            _ => None,
        }
    }

    /// The text of a string, or the name of an enumeration's member.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(s) | Self::Name(s) => Some(s),
            _ => None,
        }
    }

    pub(crate) fn as_tree(&self) -> Option<&Tree> {
        match self {
            Self::Tree(tree) => Some(tree),
            _ => None,
        }
    }
}

macro_rules! from_integers {
    ($($t:ty),*) => {$(
        impl From<$t> for Value {
            fn from(n: $t) -> Self {
                Self::Int(n.into())
            }
        }
    )*};
}
from_integers!(i8, i16, i32, i64, i128, u8, u16, u32, u64);

impl From<bool> for Value {
    fn from(b: bool) -> Self {
        Self::Bool(b)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<Tree> for Value {
    fn from(tree: Tree) -> Self {
        Self::Tree(Arc::new(tree))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(n) => write!(f, "{n}"),
            Self::Bool(b) => write!(f, "{b}"),
            Self::Name(name) => write!(f, "{}", name.escape_debug()),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Tree(tree) => write!(f, "{tree}"),
            Self::Fraction(above, below) => write!(f, "{above}/{below}"),
        }
    }
}
