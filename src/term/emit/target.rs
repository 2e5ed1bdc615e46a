//! The languages, and what to tell the user when one lacks something.

use super::{Dialect, Missing, c, python, rust, smt};
use crate::error::{Error, Result};
use crate::theory::Domain;

/// A language that terms can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Python 3.
    Python,
    /// C99. It has no strings.
    C,
    /// Rust.
    Rust,
    /// SMT-LIB 2.
    Smt2,
}

impl Target {
    const ALL: [Self; 4] = [Self::Python, Self::C, Self::Rust, Self::Smt2];

    /// Its spelling of things, its name, and its value of `--emit`.
    fn parts(self) -> (&'static dyn Dialect, &'static str, &'static str) {
        match self {
            Self::Python => (&python::Python, "Python", "python"),
            Self::C => (&c::C, "C", "c"),
            Self::Rust => (&rust::Rust, "Rust", "rust"),
            Self::Smt2 => (&smt::Smt, "SMT-LIB", "smt2"),
        }
    }

    /// Does `work` in this language. A refusal names the languages in which it succeeds.
    pub(super) fn attempt<T>(self, work: impl Fn(&dyn Dialect) -> Result<T, Missing>) -> Result<T> {
        let (dialect, language, _) = self.parts();
        work(dialect).map_err(|Missing(what)| {
            let able = Self::ALL.map(Self::parts).into_iter().filter(|other| work(other.0).is_ok());
            let advice = match able.map(|other| other.2).collect::<Vec<_>>().join(" or ") {
                able if able.is_empty() => ", and no other language will do; leave --emit out".into(),
                able => format!("; give --emit {able}, or leave it out"),
            };
            Error::invalid(format!("{what} cannot be emitted as {language}{advice}"))
        })
    }
}

/// Refuses a language that has no type for one of `domains`.
pub(crate) fn check_types(target: Target, domains: &[&Domain]) -> Result<()> {
    target.attempt(|dialect| {
        let untyped = domains.iter().find(|domain| dialect.type_name(domain).is_none());
        untyped.map_or(Ok(()), |domain| Err(Missing(domain.to_string())))
    })
}
