//! How far the data supports a law.

use std::fmt;

use serde::Serialize;

/// The terms of a sequence that are priced, past a semicolon. A law that holds this far has all the
/// support that it can use.
pub(super) const PRICED: usize = 256;

/// How far the terms of a sequence, or the rows of a table, support a law.
///
/// Some term fits almost any few numbers. A law means something only if it is shorter than the
/// terms that it gives.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Support {
    /// The other fields in one word.
    pub verdict: Verdict,
    /// The given terms that the law reproduces. A recurrence may give some of those that start it
    /// too, if the terms before the first count as 0. Of a table, the rows with different inputs.
    pub explained: usize,
    /// Those among them that it gives without having been fitted to them. `None` if finding that
    /// out would repeat a long search, and for a table.
    pub predicted: Option<usize>,
    /// The bits that state the law.
    pub law_bits: u32,
    /// The bits that state the explained terms without it. Of a long sequence, only the first 256
    /// terms count, and of a tall table 4,096 rows.
    pub data_bits: u32,
}

/// Whether to believe a law.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// The law is hardly shorter than the terms that it gives, so chance would have offered one like it.
    Coincidence,
    /// The law is shorter than its terms, but more terms could well overturn it.
    Tentative,
    /// The law is much shorter than its terms, predicts several, and has no close rival.
    WellSupported,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Coincidence => "likely a coincidence",
            Self::Tentative => "tentative",
            Self::WellSupported => "well supported",
        })
    }
}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { verdict, explained, predicted, law_bits, data_bits } = self;
        let terms = if *explained == 1 { "term" } else { "terms" };
        let over = if *explained > PRICED { "over " } else { "" };
        write!(
            f,
            "{verdict}: a law of {law_bits} bits gives {explained} {terms} worth {over}{data_bits} bits"
        )?;
        match predicted {
            Some(0) => f.write_str(", and had to be fitted to all of them"),
            Some(count) => write!(f, ", and predicts {count} without having been fitted to them"),
            None => Ok(()),
        }
    }
}
