//! Aids for finding the vectors of a stored level that meet a need. Each is built when it first
//! pays, and can be dropped at any time between two searches.

mod bloom;
mod matches;
mod need;
mod part;
mod trie;
mod unpacked;

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) use bloom::Bloom;
pub(crate) use need::{Check, Context, Need};
pub(crate) use part::Index;
pub(crate) use unpacked::{PARTIAL, Unpacked};

use super::level::{Level, LevelId};
use crate::exec::Resources;
use crate::store::{Lease, Purpose, Reader};

/// The most bytes of an unpacked level. Those are on the heap, where freed memory stays resident.
const LARGEST_UNPACKED: u64 = 16 << 20;

/// Some consecutive terms of a level.
pub(crate) type Part = (LevelId, Range<u64>);

/// The aids of all levels.
#[derive(Default)]
pub(crate) struct Indexes {
    parts: Mutex<Vec<Arc<Index>>>,
    /// By level. `None` if it is too large to keep.
    unpacked: Vec<OnceLock<Option<(Unpacked, Lease)>>>,
}

impl Indexes {
    pub(super) fn cover(&mut self, levels: usize) {
        self.unpacked.resize_with(levels, OnceLock::new);
    }

    /// Frees them all.
    pub(super) fn clear(&mut self) {
        let levels = self.unpacked.len();
        *self = Self::default();
        self.cover(levels);
    }

    /// By level, the index of its one among `parts`. Of the other indexes, those stay that `stays`.
    pub fn select(&self, parts: &[Part], stays: impl Fn(&Part) -> bool) -> Vec<Option<Arc<Index>>> {
        let mut kept = self.parts.lock().unwrap_or_else(PoisonError::into_inner);
        kept.retain(|index| parts.contains(&index.part) || stays(&index.part));
        let mut selected = vec![None; self.unpacked.len()];
        for part in parts {
            let known = kept.iter().find(|index| index.part == *part).cloned();
            let index = known.unwrap_or_else(|| kept.push_mut(Arc::new(Index::new(part.clone()))).clone());
            selected[part.0.0] = Some(index);
        }
        selected
    }

    /// The whole level with a code for each lane, unless it is too large to keep. A failed read
    /// shows again when the caller reads the level in parts.
    pub fn unpacked(&self, level: &Level, resources: &Resources) -> Option<&Unpacked> {
        let unpack = || {
            let bytes = level.len() * Unpacked::term_bytes(level.layout);
            if bytes > (resources.usable / 256).min(LARGEST_UNPACKED) {
                return None;
            }
            let lease = resources.budget.lease(Purpose::Cache, bytes).ok()?;
            let mut unpacked = Unpacked::default();
            unpacked.read(level, 0..level.len(), &mut Reader::default()).ok()?;
            unpacked.group(level.layout.rows);
            Some((unpacked, lease))
        };
        self.unpacked[level.id.0].get_or_init(unpack).as_ref().map(|(unpacked, _)| unpacked)
    }
}
