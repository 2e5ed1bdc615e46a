//! One thread's sub-goals that wait for a block of an index on disk.
//!
//! A sub-goal is kept as the choices that led to it, which take a few bytes, and is worked out again
//! when its block has been read.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::exec::{Cancel, Flow, sort_by_key};
use crate::levels::index::BlockId;
use crate::store::{Arena, Budget, Fault, Purpose};

/// The room for trails is at least this, so that a long one fits.
const LEAST_TRAIL_BYTES: u64 = 64 << 10;
/// The most bytes of one number.
const NUMBER_BYTES: usize = 10;

/// How a sub-goal was reached.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Trail {
    pub grain: u64,
    /// The root's first grain and its node, then each step and its combination of siblings.
    pub path: Vec<u64>,
    /// The codes of the siblings on the way that are not in memory.
    pub carried: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    block: BlockId,
    /// Where its trail starts.
    start: u32,
}

pub(super) struct Waiting {
    entries: Arena<Entry>,
    len: usize,
    /// Numbers of seven bits to a byte, with the high bit set in all but the last.
    trails: Arena<u8>,
    used: usize,
}

impl Waiting {
    pub fn new(budget: &Arc<Budget>, bytes: u64) -> Result<Self, Fault> {
        let half = (bytes / 2).min(u32::MAX.into());
        let entries = Arena::new(budget, Purpose::Buffers, (half as usize / size_of::<Entry>()).max(1))?;
        let trails = Arena::new(budget, Purpose::Buffers, half.max(LEAST_TRAIL_BYTES) as usize)?;
        Ok(Self { entries, len: 0, trails, used: 0 })
    }

    /// Lets a sub-goal wait for as many of `blocks` as there is room for, and gives their number.
    pub fn add(&mut self, trail: &Trail, blocks: &[BlockId]) -> usize {
        let lens = [trail.grain, trail.path.len() as u64, trail.carried.len() as u64];
        let numbers = lens.len() + trail.path.len() + trail.carried.len();
        let count = blocks.len().min(self.entries.len() - self.len);
        if count == 0 || self.used + numbers * NUMBER_BYTES > self.trails.len() {
            return 0;
        }
        for (entry, &block) in self.entries[self.len..].iter_mut().zip(blocks) {
            *entry = Entry { block, start: self.used as u32 };
        }
        self.len += count;
        let bytes = &mut *self.trails;
        for mut number in lens.iter().chain(&trail.path).chain(&trail.carried).copied() {
            while number >= 0x80 {
                bytes[self.used] = number as u8 | 0x80;
                self.used += 1;
                number >>= 7;
            }
            bytes[self.used] = number as u8;
            self.used += 1;
        }
        count
    }

    /// Visits each sub-goal with each of its blocks, block by block, and is empty afterwards.
    pub fn drain(&mut self, cancel: &Cancel, mut visit: impl FnMut(BlockId, &Trail) -> Flow) -> Flow {
        let entries = &mut self.entries[..std::mem::take(&mut self.len)];
        self.used = 0;
        sort_by_key(entries, |entry| *entry, cancel)?;
        let mut trail = Trail::default();
        for entry in entries {
            let mut bytes = self.trails[entry.start as usize..].iter();
            let mut next = || {
                let mut number = 0;
                for (&byte, shift) in bytes.by_ref().zip((0..).step_by(7)) {
                    number |= u64::from(byte & 0x7f) << shift;
                    if byte < 0x80 {
                        break;
                    }
                }
                number
            };
            trail.grain = next();
            let lens = [next(), next()];
            for (numbers, len) in [&mut trail.path, &mut trail.carried].into_iter().zip(lens) {
                numbers.clear();
                numbers.extend((0..len).map(|_| next()));
            }
            visit(entry.block, &trail)?;
        }
        Ok(())
    }
}
