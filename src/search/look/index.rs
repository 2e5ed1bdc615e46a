//! Finding the vectors of a stored level that meet a need. Each aid is built when it first pays.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use smallvec::SmallVec;

use super::Request;
use super::context::Check;
use super::trie::Trie;
use crate::search::Stop;
use crate::search::halt::{Flow, Halt};
use crate::search::levels::LevelId;
use crate::search::machine::Layout;
use crate::store::{Arena, Purpose, Reader, hash};
use crate::theory::kernel::prefetch;
use crate::theory::want::Want;

/// A trie costs about as much as this many plain scans.
const SCANS: u32 = 16;
/// The most matches of one search that are kept: those with the least positions.
const MATCHES: usize = 1 << 15;

/// The bytes of an index for each term.
pub(in crate::search) fn index_bytes(layout: Layout) -> u64 {
    Trie::bytes(layout) + 4
}

/// Adds a match, and keeps the list bounded.
pub(super) fn keep(found: &mut Vec<u64>, position: u64) {
    if found.len() == 2 * MATCHES {
        found.sort_unstable();
        found.truncate(MATCHES);
    }
    found.push(position);
}

/// An index of a level, or of as much of it as fits in memory.
pub(super) struct Index {
    pub level: LevelId,
    pub range: Range<u64>,
    /// Each is `None` if there was no room for it.
    filter: OnceLock<Option<Arena>>,
    trie: OnceLock<Option<Trie>>,
    scans: AtomicU32,
    building: Mutex<()>,
}

/// A Bloom filter with all bits of a vector in one word. An empty one admits everything.
#[derive(Clone, Copy)]
pub(super) struct Filter<'f>(&'f [u64]);

/// The word of a filter of `len` words for a hash, and its bits there. A part of a level has a
/// narrow range of hashes, so their top bits do not choose the word.
#[inline(always)]
fn place(hash: u64, len: usize) -> (usize, u64) {
    let hash = hash.rotate_left(12);
    let bits = [12, 18, 24, 30].into_iter().fold(0, |bits, shift| bits | 1 << (hash >> shift & 63));
    (((u128::from(hash) * len as u128) >> 64) as usize, bits)
}

impl Filter<'_> {
    #[inline(always)]
    pub fn prefetch(self, hash: u64) {
        prefetch(self.0, place(hash, self.0.len()).0);
    }

    #[inline(always)]
    pub fn admits(self, hash: u64) -> bool {
        let (word, bits) = place(hash, self.0.len());
        self.0.get(word).is_none_or(|word| word & bits == bits)
    }
}

impl Index {
    pub fn new(level: LevelId, range: Range<u64>) -> Self {
        Self {
            level,
            range,
            filter: OnceLock::new(),
            trie: OnceLock::new(),
            scans: 0.into(),
            building: Mutex::new(()),
        }
    }

    /// The aid in `cell`, which one thread builds while the others wait.
    fn aid<'i, T>(
        &self,
        cell: &'i OnceLock<Option<T>>,
        build: impl FnOnce() -> Flow<T>,
    ) -> Flow<Option<&'i T>> {
        if cell.get().is_none() {
            let _alone = self.building.lock().unwrap_or_else(|e| e.into_inner());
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

    pub fn filter(&self, request: &Request) -> Flow<Filter<'_>> {
        let build = || {
            let mut filter = Arena::new(
                &request.resources.budget,
                Purpose::Cache,
                (self.range.end - self.range.start) as usize / 3 + 1,
            )?;
            let (words, width) = (&mut *filter, request.stage.machine.layout.width);
            request.stage.level(self.level).table.scan(
                self.range.clone(),
                &mut Reader::default(),
                |columns| {
                    for vector in columns.vectors.chunks_exact(width) {
                        let (word, bits) = place(hash(vector), words.len());
                        words[word] |= bits;
                    }
                    request.pulse.check()
                },
            )?;
            Ok(filter)
        };
        Ok(Filter(self.aid(&self.filter, build)?.map_or(&[], |words| words)))
    }

    /// The trie, if searches have called for it.
    pub fn trie(&self) -> Option<&Trie> {
        self.trie.get()?.as_ref()
    }

    /// Sets `found` to the positions, in order, of the vectors that pass `check`.
    pub fn search(
        &self,
        request: &Request,
        check: &mut Check,
        reader: &mut Reader,
        found: &mut Vec<u64>,
    ) -> Flow {
        let (level, layout) = (request.stage.level(self.level), request.stage.machine.layout);
        found.clear();
        if check.wants.iter().all(|want| matches!(want, Want::Is(_))) {
            let code = |row: usize| if let Want::Is(code) = check.wants[row] { code } else { 0 };
            let mut vector = SmallVec::<[u64; 16]>::from_elem(0, layout.width);
            layout.pack(code, &mut vector);
            if !self.filter(request)?.admits(hash(&vector)) {
                return Ok(());
            }
            if level.table.is_resident() {
                let signed = request.stage.machine.domain(level.key.class).is_signed();
                let position =
                    level.table.find(&vector, reader)?.filter(|position| self.range.contains(position));
                found.extend(
                    position.filter(|_| check.vector(0, |row| layout.lanes.get(&vector, row, signed))),
                );
                return Ok(());
            }
        }
        let signed = request.stage.machine.domain(level.key.class).is_signed();
        let build = || {
            Trie::new(
                &level.table,
                self.range.clone(),
                layout,
                signed,
                &request.resources.budget,
                request.pulse,
            )
        };
        let early = self.trie.get().is_none() && self.scans.fetch_add(1, Relaxed) < SCANS;
        match if early { None } else { self.aid(&self.trie, build)? } {
            Some(trie) => trie.search(check, found),
            None => level.table.scan(self.range.clone(), reader, |columns| {
                for (vector, position) in columns.vectors.chunks_exact(layout.width).zip(columns.first..) {
                    if layout.is_total(vector) && check.vector(0, |row| layout.lanes.get(vector, row, signed))
                    {
                        keep(found, position);
                    }
                }
                request.pulse.check()
            })?,
        }
        if found.len() > 1 {
            found.sort_unstable();
            found.truncate(MATCHES);
        }
        Ok(())
    }
}
