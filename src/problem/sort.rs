//! The sorts of a problem.

use serde::{Deserialize, Serialize};

use crate::theory::Domain;

/// A sort of one problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Sort(pub(crate) usize);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SortInfo {
    pub name: String,
    pub domain: Domain,
    /// Sorts whose terms are also terms of this one, at no weight: a grammar's chain rules.
    pub includes: Vec<Sort>,
    /// Sorts whose terms can do all that one of this can. A vector is not kept here if one of them has it as lightly.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub yields_to: Vec<Sort>,
}
