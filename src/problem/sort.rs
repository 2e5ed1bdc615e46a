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
}
