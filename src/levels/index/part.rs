//! Searching a level, or as much of it as one index can hold.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use smallvec::SmallVec;

use super::bloom::{self, Bloom};
use super::matches;
use super::need::Check;
use super::trie::Trie;
use crate::exec::{Exec, Flow, Halt, Stop};
use crate::levels::layout::Layout;
use crate::levels::level::{Level, LevelId};
use crate::store::{Arena, Reader, hash};

/// A trie costs about as much as this many plain scans.
const SCANS: u32 = 16;

pub(crate) struct Index {
    pub part: (LevelId, Range<u64>),
    /// Each is `None` if there was no room for it.
    bloom: OnceLock<Option<Arena>>,
    trie: OnceLock<Option<Trie>>,
    scans: AtomicU32,
    building: Mutex<()>,
}

impl Index {
    /// The bytes for each term.
    pub fn term_bytes(layout: Layout) -> u64 {
        Trie::bytes(layout) + 4
    }

    pub(super) fn new(part: (LevelId, Range<u64>)) -> Self {
        Self {
            part,
            bloom: OnceLock::new(),
            trie: OnceLock::new(),
            scans: 0.into(),
            building: Mutex::new(()),
        }
    }

    fn positions(&self) -> Range<u64> {
        self.part.1.clone()
    }

    /// The aid in `cell`, which one thread builds while the others wait.
    fn aid<'i, T>(
        &self,
        cell: &'i OnceLock<Option<T>>,
        build: impl FnOnce() -> Flow<T>,
    ) -> Flow<Option<&'i T>> {
        if cell.get().is_none() {
            let _alone = self.building.lock().unwrap_or_else(PoisonError::into_inner);
            if cell.get().is_none() {
                let _ = cell.set(match build() {
                    Ok(aid) => Some(aid),
                    Err(Halt::Stop(Stop::Memory)) => None,
                    Err(halt) => return Err(halt),
                });
            }
        }
        Ok(cell.get().and_then(Option::as_ref))
    }

    pub fn bloom(&self, level: &Level, exec: Exec) -> Flow<Bloom<'_>> {
        let words = self.aid(&self.bloom, || bloom::build(level, self.positions(), exec))?;
        Ok(Bloom(words.map_or(&[], |words| words)))
    }

    /// The trie, if searches have called for it.
    pub fn trie(&self) -> Option<&Trie> {
        self.trie.get()?.as_ref()
    }

    /// Sets `found` to the positions, in order, of the vectors that pass `check`.
    pub fn search(
        &self,
        level: &Level,
        check: &mut Check,
        exec: Exec,
        reader: &mut Reader,
        found: &mut Vec<u64>,
    ) -> Flow {
        found.clear();
        if check.wants.iter().all(|want| want.single().is_some()) {
            let mut vector = SmallVec::<[u64; 16]>::from_elem(0, level.layout.width);
            level.layout.pack_wants(check.wants, &mut vector);
            if !self.bloom(level, exec)?.admits(hash(&vector)) {
                return Ok(());
            }
            if level.records.is_resident() {
                let position =
                    level.records.find(&vector, reader)?.filter(|position| self.part.1.contains(position));
                found.extend(position.filter(|_| check.vector(0, |row| level.code(&vector, row))));
                return Ok(());
            }
        }
        let is_early = self.trie.get().is_none() && self.scans.fetch_add(1, Relaxed) < SCANS;
        let trie =
            if is_early { None } else { self.aid(&self.trie, || Trie::new(level, self.positions(), exec))? };
        match trie {
            Some(trie) => trie.search(check, exec.cancel, found)?,
            None => self.scan(level, check, exec, reader, found)?,
        }
        matches::finish(found);
        Ok(())
    }

    fn scan(
        &self,
        level: &Level,
        check: &mut Check,
        exec: Exec,
        reader: &mut Reader,
        found: &mut Vec<u64>,
    ) -> Flow {
        level.records.scan(self.positions(), reader, |columns| {
            for (vector, position) in columns.vectors.chunks_exact(level.layout.width).zip(columns.first..) {
                if level.layout.is_total(vector) && check.vector(0, |row| level.code(vector, row)) {
                    matches::keep(found, position);
                }
            }
            exec.cancel.check()
        })
    }
}
