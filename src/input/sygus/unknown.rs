//! The function that a file asks for.

use crate::theory::Domain;

/// The function to find.
pub(super) struct Unknown<'s> {
    pub at: usize,
    pub name: &'s str,
    /// Its name, parameters and sort as the file writes them.
    pub signature: String,
    /// The name of each parameter as it is written, with its sort.
    pub params: Vec<(String, Domain)>,
    pub result: Domain,
}
