//! How far the terms of a sequence support a law.

use super::bits::Surprise;
use super::candidate::Candidate;
use crate::input::sequence::Sequence;
use crate::tasks::support::{Support, Verdict};
use crate::theory::Meaning;

/// A law that saves fewer bits than this for each given term is a coincidence: a better guesser
/// might save as many without any law.
const CHANCE_BITS_PER_TERM: f64 = 0.6;
/// A well-supported law saves this many bits. It predicts half as many terms as there are, but
/// at least the first of these numbers, and need not pass the second.
const CONVINCING_BITS: f64 = 14.0;
const CONVINCING_TERMS: (usize, usize) = (3, 7);
/// A constant needs this many terms: many sequences are slow to start.
const CONSTANT_TERMS: usize = 20;
/// A law that continues differently and is within this many bits leaves the matter open.
pub(super) const RIVAL_BITS: f64 = 4.0;

/// The support of `law` by the terms of `sequence`.
pub(super) fn of(law: &Candidate, sequence: &Sequence, surprise: &Surprise, has_rival: bool) -> Support {
    let count = sequence.terms.len();
    let gaps = sequence.gaps.iter().filter(|&&gap| gap >= law.stated).count();
    let data_bits = surprise.from(law.stated);
    let explained = count - law.stated - gaps;
    let predicted = law.predicted.map(|predicted| predicted.saturating_sub(gaps));
    let saved = data_bits - law.bits;
    let predicts =
        predicted.unwrap_or(explained) >= (count / 2).clamp(CONVINCING_TERMS.0, CONVINCING_TERMS.1);
    let is_constant = law.term.nodes().all(|node| !matches!(node.function.meaning, Meaning::Variable(_)));
    // Many sequences repeat their first block once, and then go another way.
    let covers = count > 2 * law.stated && (count >= CONSTANT_TERMS || !is_constant);
    let verdict = if saved >= CONVINCING_BITS && predicts && covers && !has_rival {
        Verdict::WellSupported
    } else if saved >= CONVINCING_BITS.min(CHANCE_BITS_PER_TERM * count as f64) {
        Verdict::Tentative
    } else {
        Verdict::Coincidence
    };
    let whole = |bits: f64| bits.round() as u32;
    Support { verdict, explained, predicted, law_bits: whole(law.bits), data_bits: whole(data_bits) }
}
