//! Values as users see them.

use std::fmt;
use std::sync::Arc;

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
}

impl Value {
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
        }
    }
}
