//! Common generalizations of ground terms.
//!
//! Each term is a row, and a variable has one value on each row. So a term that fits the rows is a
//! generalization, and the values of its variables on one row are the substitution for that term.

mod pool;
mod positions;
mod query;
pub(crate) mod question;
pub(crate) mod reading;
#[cfg(test)]
mod tests;

pub(crate) use query::Kept;
pub use query::{GeneralizationProblem, GeneralizationQuery, Generalizations};
pub use reading::Generalization;
pub(crate) use reading::renamed;

use crate::theory::symbolic::Subtree;
use crate::theory::{Tree, Value};

fn trees(values: &[Value]) -> impl Iterator<Item = Subtree<'_>> {
    values.iter().filter_map(Value::as_tree).map(Tree::root)
}
