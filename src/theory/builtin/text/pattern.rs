//! Constraints on one row of a text operand.

use super::chars;
use crate::theory::Codec;

/// A set of texts, in terms of the codes of other texts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    /// Those in this relation to a text.
    Related(Relation, u64),
    /// Those not in this relation to a text.
    Unrelated(Relation, u64),
    /// Those with `part` at position `start`, and if `last`, nothing after it.
    At { start: i64, part: u64, last: bool },
    /// Those of `lo` to `hi` characters.
    Length { lo: i64, hi: i64 },
    /// Those that become `result` with `new` in place of their first `old`.
    Replaced { old: u64, new: u64, result: u64 },
}

/// How one text can be part of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    StartsWith,
    EndsWith,
    Contains,
    PrefixOf,
    SuffixOf,
    Within,
}

impl Relation {
    #[inline(always)]
    pub(super) fn holds(self, a: &[u8], b: &[u8]) -> bool {
        match self {
            Self::StartsWith => a.starts_with(b),
            Self::EndsWith => a.ends_with(b),
            Self::Contains => chars::find(a, b).is_some(),
            Self::PrefixOf => b.starts_with(a),
            Self::SuffixOf => b.ends_with(a),
            Self::Within => chars::find(b, a).is_some(),
        }
    }

    /// The relation with its two sides swapped.
    pub(super) fn converse(self) -> Self {
        match self {
            Self::StartsWith => Self::PrefixOf,
            Self::EndsWith => Self::SuffixOf,
            Self::Contains => Self::Within,
            Self::PrefixOf => Self::StartsWith,
            Self::SuffixOf => Self::EndsWith,
            Self::Within => Self::Contains,
        }
    }
}

impl Pattern {
    #[inline(never)]
    pub fn admits(self, code: u64, codec: &Codec) -> bool {
        self.matches(&codec.get(code), codec)
    }

    pub(super) fn matches(self, text: &[u8], codec: &Codec) -> bool {
        match self {
            Self::Related(relation, other) => relation.holds(text, &codec.get(other)),
            Self::Unrelated(relation, other) => !relation.holds(text, &codec.get(other)),
            Self::At { start, part, last } => chars::offset(text, start)
                .and_then(|offset| text[offset..].strip_prefix(&*codec.get(part)))
                .is_some_and(|after| !last || after.is_empty()),
            Self::Length { lo, hi } => (lo..=hi).contains(&(chars::count(text) as i64)),
            Self::Replaced { old, new, result } => {
                let old = codec.get(old);
                let result = codec.get(result);
                match chars::find(text, &old) {
                    Some(at) => {
                        between(&result, &text[..at], &text[at + old.len()..]) == Some(&codec.get(new))
                    }
                    None => *text == *result,
                }
            }
        }
    }

    /// Bounds on the number of characters of a match.
    pub(super) fn lengths(self, codec: &Codec) -> (i64, i64) {
        use Relation::*;
        let length = |code| chars::count(&codec.get(code)) as i64;
        match self {
            Self::Related(StartsWith | EndsWith | Contains, part) => (length(part), i64::MAX),
            Self::Related(PrefixOf | SuffixOf | Within, whole) => (0, length(whole)),
            Self::Unrelated(..) => (0, i64::MAX),
            Self::At { start, part, last } => {
                let end = start.saturating_add(length(part));
                (end, if last { end } else { i64::MAX })
            }
            Self::Length { lo, hi } => (lo, hi),
            Self::Replaced { old, new, result } => {
                let kept = length(result);
                let changed = length(result) - length(new) + length(old);
                (kept.min(changed).max(0), kept.max(changed))
            }
        }
    }

    /// A text that every match contains.
    pub(super) fn part(self) -> Option<u64> {
        match self {
            Self::Related(Relation::StartsWith | Relation::EndsWith | Relation::Contains, part)
            | Self::At { part, .. } => Some(part),
            _ => None,
        }
    }
}

/// What `whole` has between `before` and `after`.
#[inline]
pub(super) fn between<'a>(whole: &'a [u8], before: &[u8], after: &[u8]) -> Option<&'a [u8]> {
    whole.strip_prefix(before)?.strip_suffix(after)
}
