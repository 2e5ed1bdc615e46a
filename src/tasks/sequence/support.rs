//! How far the data supports a law.

use std::fmt;

use serde::Serialize;

use super::bits::{PRICED, Surprise};
use super::candidate::Candidate;

/// A law that saves fewer bits than this for each given term is a coincidence: a better guesser
/// might save as many without any law.
const CHANCE_BITS_PER_TERM: f64 = 0.6;
/// A well-supported law saves this many bits, and predicts this many terms.
const CONVINCING_BITS: f64 = 14.0;
const CONVINCING_TERMS: usize = 3;
/// It also gives at least half of the terms, unless it saves this many bits: many sequences
/// repeat their first block once, and then go another way.
const OVERWHELMING_BITS: f64 = 48.0;
/// A law that continues differently and is within this many bits leaves the matter open.
pub(super) const RIVAL_BITS: f64 = 4.0;

/// How far the given terms support a law.
///
/// Some term fits almost any few numbers. A law means something only if it is shorter than the
/// terms that it gives.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Support {
    /// The other fields in one word.
    pub verdict: Verdict,
    /// The given terms that the law reproduces. A recurrence may give some of those that start it
    /// too, if the terms before the first count as 0.
    pub explained: usize,
    /// Those among them that it gives without having been fitted to them. `None` if finding that
    /// out would repeat a long search.
    pub predicted: Option<usize>,
    /// The bits that state the law.
    pub law_bits: u32,
    /// The bits that state the explained terms without it. Of a long sequence, only the first 256
    /// terms count.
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

impl Support {
    /// The support of `law` by `count` terms.
    pub(super) fn of(law: &Candidate, count: usize, surprise: &Surprise, has_rival: bool) -> Self {
        let data_bits = surprise.from(law.stated);
        let explained = count - law.stated;
        let saved = data_bits - law.bits;
        let predicts = law.predicted.unwrap_or(explained) >= CONVINCING_TERMS;
        let covers = count >= 2 * law.start || saved >= OVERWHELMING_BITS;
        let verdict = if saved >= CONVINCING_BITS && predicts && covers && !has_rival {
            Verdict::WellSupported
        } else if saved >= CONVINCING_BITS.min(CHANCE_BITS_PER_TERM * count as f64) {
            Verdict::Tentative
        } else {
            Verdict::Coincidence
        };
        let whole = |bits: f64| bits.round() as u32;
        Self {
            verdict,
            explained,
            predicted: law.predicted,
            law_bits: whole(law.bits),
            data_bits: whole(data_bits),
        }
    }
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
