//! Users' names as identifiers that mean nothing else in the target language.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::Dialect;

/// What helper functions and their parameters start with.
const OURS: &str = "egen_";
const MAX_CHARS: usize = 60;

static SHARED: WordList = LazyLock::new(|| words(include_str!("reserved/shared.txt")));

pub(super) type WordList = LazyLock<FxHashSet<&'static str>>;

/// The words of a file in `reserved`, without its comments.
pub(super) fn words(list: &'static str) -> FxHashSet<&'static str> {
    list.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace).collect()
}

/// What an identifier names. A parameter may hide more than a function may replace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Function,
    Parameter,
}

/// The identifiers of one file.
pub(super) struct Names<'a> {
    dialect: &'a dyn Dialect,
    used: FxHashSet<String>,
}

impl<'a> Names<'a> {
    pub fn new(dialect: &'a dyn Dialect) -> Self {
        Self { dialect, used: FxHashSet::default() }
    }

    /// An identifier like `name` that is not yet in use.
    pub fn fresh(&mut self, name: &str, role: Role) -> String {
        let stem = stem(name);
        let mut name = self.unreserved(stem.clone(), role);
        let mut number = 1;
        while !self.used.insert(name.clone()) {
            // The jump keeps many equal names from costing quadratic time.
            number = if number < 100 { number + 1 } else { number.max(self.used.len()) + 1 };
            name = self.unreserved(format!("{stem}_{number}"), role);
        }
        name
    }

    /// `name`, with an underscore at its end if it is reserved. No reserved name ends in one.
    fn unreserved(&self, name: String, role: Role) -> String {
        let of_stdint = ["_t", "_MAX", "_MIN", "_WIDTH", "_C"].iter().any(|end| name.ends_with(end));
        if name.starts_with(OURS) {
            format!("v{name}")
        } else if of_stdint || SHARED.contains(&*name) || self.dialect.reserves(&name, role) {
            name + "_"
        } else {
            name
        }
    }
}

/// `name` in ASCII letters, digits and inner underscores, starting with a letter.
fn stem(name: &str) -> String {
    let plain: String =
        name.chars().take(MAX_CHARS).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    let stem = plain.trim_matches('_');
    // SMT-LIB's operators on words start with `bv`.
    let is_free = !stem.starts_with(OURS) && !stem.starts_with("bv");
    if is_free && stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
        stem.into()
    } else {
        format!("v{stem}")
    }
}

/// A parameter of the function for one of the problem's own operators.
pub(super) fn parameter(at: usize) -> String {
    format!("{OURS}{at}")
}
