//! Terms as functions in other languages.

use super::Term;
use crate::error::{Error, Result};
use crate::theory::Function;

/// A language that terms can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Python 3.
    Python,
    /// C99.
    C,
    /// Rust.
    Rust,
    /// SMT-LIB 2.
    Smt2,
}

/// A source file with one function of `variables` for each named term.
pub(crate) fn emit(_target: Target, _variables: &[&Function], _terms: &[(&str, &Term)]) -> Result<String> {
    Err(Error::invalid("--emit is not part of this build"))
}
