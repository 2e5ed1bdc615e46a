//! The sub-goals that one thread has been through without a solution.
//!
//! Many contexts ask the same of an operand: `x + 1 + 2`, `x + 2 + 1`, and at a lighter weight
//! `x + 3`. Sub-goals are compared whole, and only tight ones are kept, whose fate does not
//! depend on their context.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::levels::LevelKey;
use crate::theory::want::Want;

/// Beside the key's bytes: its box, its allocation, and its share of a table that doubles.
const ENTRY_BYTES: u64 = 64;

#[derive(Default)]
pub(in crate::solvers) struct Memo {
    by_level: BTreeMap<LevelKey, Failures>,
    pub bytes: u64,
}

#[derive(Default)]
struct Failures {
    keys: FxHashSet<Box<[u8]>>,
    bytes: u64,
}

/// Appends a number in as few bytes as its size needs, whatever its sign.
fn push_number(key: &mut Vec<u8>, number: u64) {
    let mut rest = number << 1 ^ (number as i64 >> 63) as u64;
    while rest >= 0x80 {
        key.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    key.push(rest as u8);
}

impl Memo {
    /// Writes the key of a sub-goal, unless it has a pattern on text.
    pub fn key(wants: &[Want], key: &mut Vec<u8>) -> Option<()> {
        key.clear();
        let exact = wants.iter().all(|want| want.single().is_some());
        key.push(exact.into());
        for want in wants {
            match want.single() {
                Some(code) if exact => push_number(key, code),
                _ => want.words()?.into_iter().for_each(|word| push_number(key, word)),
            }
        }
        Some(())
    }

    pub fn contains(&self, level: LevelKey, key: &[u8]) -> bool {
        self.by_level.get(&level).is_some_and(|failures| failures.keys.contains(key))
    }

    /// Remembers a sub-goal. A heavier one has cost many times more, so if the `room` is full, those of
    /// the lightest level are forgotten. That may be its own, whose later ones are the likelier to recur.
    pub fn insert(&mut self, level: LevelKey, key: &[u8], room: u64) {
        let bytes = ENTRY_BYTES + key.len() as u64;
        while self.bytes + bytes > room {
            let Some(lightest) = self.by_level.first_entry().filter(|entry| *entry.key() <= level) else {
                return;
            };
            self.bytes -= lightest.remove().bytes;
        }
        let failures = self.by_level.entry(level).or_default();
        failures.keys.insert(key.into());
        failures.bytes += bytes;
        self.bytes += bytes;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Weight;
    use crate::problem::grammar::ClassId;

    #[test]
    fn different_sub_goals_have_different_keys_and_the_heaviest_outlast_the_others() {
        let codes = [0, 1, 63, 64, 128, 1 << 40, i64::MAX, i64::MIN, -1, -64, -65].map(|code| code as u64);
        let wants = codes.iter().flat_map(|&code| [Want::Is(code), Want::Range { lo: 0, hi: code }]);
        let pairs = wants.clone().flat_map(|a| wants.clone().map(move |b| [a, b]));
        let level = |weight| LevelKey { weight: Weight(weight), class: ClassId(0) };
        let (mut memo, key) = (Memo::default(), &mut Vec::new());
        for pair in pairs.clone() {
            Memo::key(&pair, key).unwrap();
            assert!(!memo.contains(level(9), key), "{pair:?}");
            memo.insert(level(9), key, u64::MAX);
        }
        let room = memo.bytes + 1000;
        for pair in pairs.clone() {
            Memo::key(&pair, key).unwrap();
            memo.insert(level(7), key, room);
            assert!(memo.contains(level(9), key) && memo.contains(level(7), key) && memo.bytes <= room);
        }
    }
}
