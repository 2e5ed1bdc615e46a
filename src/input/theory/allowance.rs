//! Counting the memory of symbolic input as it is made.
//!
//! The size of a text says little here: the five bytes of a numeral can stand for 100,000 nodes.

use std::cell::Cell;

use crate::input::Room;

/// The bytes for the program itself, and for what is too small to count.
const BASE: u64 = 16 << 20;

/// The part of the memory budget that reading has taken.
#[derive(Clone, Debug, Default)]
pub(crate) struct Allowance {
    room: Room,
    held: Cell<u64>,
}

impl Allowance {
    pub fn new(room: Room) -> Self {
        Self { room, held: Cell::new(0) }
    }

    /// Refuses `work` unless `bytes` fit beside what is held.
    pub fn check(&self, work: &str, bytes: u64, advice: &str) -> Result<(), String> {
        self.room.check(work, bytes.saturating_add(BASE + self.held.get()), advice)
    }

    /// Like [`Self::check`] for bytes that stay in use. It counts half as much again, for the copy
    /// that is saved.
    pub fn hold(&self, work: &str, bytes: usize, advice: &str) -> Result<(), String> {
        let bytes = (bytes as u64).saturating_mul(3) / 2;
        self.check(work, bytes, advice)?;
        self.held.set(self.held.get() + bytes);
        Ok(())
    }
}
