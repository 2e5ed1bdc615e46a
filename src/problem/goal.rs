//! What a term is to give.

use serde::{Deserialize, Serialize};

use super::sort::Sort;
use crate::theory::want::Want;
use crate::theory::{Codec, Domain, Value};

/// What is wanted on each row. The engine learns of a goal only through these methods, none of
/// which takes for granted that a row accepts just one value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Goal {
    pub name: String,
    pub sort: Sort,
    pub values: Vec<Value>,
}

impl Goal {
    pub fn rows(&self) -> usize {
        self.values.len()
    }

    /// Whether a term that gives `value` fits `row`.
    pub fn accepts(&self, row: usize, value: &Value) -> bool {
        self.values[row] == *value
    }

    /// Whether some value fits both rows.
    pub fn agrees(&self, row: usize, other: usize) -> bool {
        self.values[row] == self.values[other]
    }

    /// A value that fits `row`, to tell rows apart that ask for different things.
    pub fn example(&self, row: usize) -> &Value {
        &self.values[row]
    }

    /// The codes that fit `row`, where `domain` is that of the goal's sort.
    pub fn want(&self, row: usize, domain: &Domain, codec: &mut Codec) -> Want {
        Want::Is(codec.encode(&self.values[row], domain).expect("a goal's values lie in its domain"))
    }
}
