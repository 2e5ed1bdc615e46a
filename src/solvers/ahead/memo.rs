//! The sub-goals that one thread has been through without a solution.
//!
//! Many contexts ask the same of an operand: `x + 1 + 2`, `x + 2 + 1`, and at a lighter weight
//! `x + 3`. Sub-goals are compared whole, and only tight ones are kept, whose fate does not
//! depend on their context.

use rustc_hash::FxHashSet;

use crate::levels::LevelKey;
use crate::theory::want::Want;

/// Beside the key's words: its box, its allocation, and its share of a table that doubles.
const ENTRY_BYTES: u64 = 72;

#[derive(Default)]
pub(in crate::solvers) struct Memo {
    seen: FxHashSet<Box<[u64]>>,
    pub bytes: u64,
}

impl Memo {
    /// Writes the key of a sub-goal, unless it has a pattern on text.
    pub fn key(level: LevelKey, wants: &[Want], key: &mut Vec<u64>) -> Option<()> {
        key.clear();
        key.extend([level.weight.0, level.class.0 as u64]);
        let exact = wants.iter().all(|want| want.single().is_some());
        for want in wants {
            match want.single() {
                Some(code) if exact => key.push(code),
                _ => key.extend(want.words()?),
            }
        }
        Some(())
    }

    pub fn contains(&self, key: &[u64]) -> bool {
        self.seen.contains(key)
    }

    /// Remembers a key if there is room. The last quarter is kept for `major` sub-goals.
    pub fn insert(&mut self, key: &[u64], major: bool, room: u64) {
        let bytes = self.bytes + ENTRY_BYTES + size_of_val(key) as u64;
        if bytes <= if major { room } else { room / 4 * 3 } {
            self.seen.insert(key.into());
            self.bytes = bytes;
        }
    }
}
