//! The domain of a symbolic sort.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::tree::Tree;

/// The symbolic values of one sort.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Forest {
    pub(crate) sort: Arc<str>,
    pub(crate) max_size: usize,
}

impl Forest {
    /// Trees come only from readers and operators that know their sort, so only the size can be wrong.
    pub(crate) fn contains(&self, tree: &Tree) -> bool {
        tree.size() <= self.max_size
    }
}

impl fmt::Display for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of up to {} nodes", self.sort, self.max_size)
    }
}
