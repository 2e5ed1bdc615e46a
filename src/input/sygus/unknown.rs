//! The function that a file asks for.

use std::sync::Arc;

use crate::theory::{Domain, Function};

/// The function to find.
pub(super) struct Unknown<'s> {
    pub at: usize,
    pub name: &'s str,
    /// Its name, parameters and sort as the file writes them.
    pub signature: String,
    /// The name of each parameter as it is written, with its sort.
    pub params: Vec<(String, Domain)>,
    pub result: Domain,
    /// Stands for it in constraints. It has no values.
    pub function: Arc<Function>,
}
