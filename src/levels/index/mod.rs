//! Aids for finding the vectors of a stored level that meet a need. Each is built when it first
//! pays, and can be dropped at any time between two searches.

mod bloom;
mod finder;
mod keys;
mod need;
mod portions;
mod room;
mod row_values;
mod shelf;
mod sorter;
mod sorting;
mod stretch;
mod trie;
mod unpacked;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) use bloom::Bloom;
pub(crate) use finder::{BlockId, Finder};
pub(crate) use need::{Check, Context, Need};
pub(crate) use room::Room;
pub(crate) use row_values::{ROWS, RowValues};
pub(crate) use shelf::{BLOCKS_FILE, SORTING_FILE};
pub(crate) use sorting::Portion;
pub(crate) use unpacked::{GROUPED_ROWS, PARTIAL, Unpacked};

use self::keys::Keys;
use self::shelf::Shelf;
use self::stretch::Stretch;
use super::level::Level;
use crate::exec::{Exec, Flow, Halt, Stop};
use crate::problem::Weight;
use crate::store::{Arena, Folder, Lease, Purpose, Reader};

/// Sorting a level costs about as much as this many plain scans of it,
const SCANS: u64 = 8;
/// but a large one that is scanned this often is nearly always scanned on and on.
const LARGE_SCANS: u64 = 2;
/// A level of up to this many terms is scanned each time, if there is no room to sort it.
const SCANNABLE: u64 = 1 << 16;
/// A larger level has nearly every small value on each row, so its rows rule out little.
pub(crate) const MOST_COUNTED: u64 = 1 << 20;
/// The small aids together take at most this part of the usable memory. They are on the heap, where
/// freed memory can stay resident, so each has a limit too.
const SMALL_AIDS_PART: u64 = 8;
const LARGEST_SMALL_AID: u64 = 16 << 20;

/// The aids of all levels.
#[derive(Default)]
pub(crate) struct Indexes {
    by_level: Vec<Index>,
    shelf: Shelf,
    /// Held while a level is sorted, since there is room for one at a time.
    sorting: Mutex<()>,
    small_aid_bytes: AtomicU64,
    /// The weight of a level that there was no room to sort, if that has stopped a search.
    pub unsortable: OnceLock<Weight>,
}

/// The aids of one level. Each is `None` if there was no room for it.
struct Index {
    keys: Keys,
    filter: OnceLock<Option<Arena>>,
    stretches: OnceLock<Option<Vec<Stretch>>>,
    /// A worker's own stretches, until it has those of the others too.
    portion: Mutex<Vec<Stretch>>,
    unpacked: OnceLock<Option<(Unpacked, Lease)>>,
    row_values: OnceLock<Option<(Vec<Option<RowValues>>, Lease)>>,
    /// The terms that searches have read for want of `stretches`.
    scanned: AtomicU64,
    building: Mutex<()>,
}

/// The stored levels with their aids, and the means to build those.
#[derive(Clone, Copy)]
pub(crate) struct Indexed<'i> {
    levels: &'i [Level],
    indexes: &'i Indexes,
    exec: Exec<'i>,
}

impl Indexes {
    /// With a folder, what does not fit in memory goes there.
    pub(super) fn new(folder: Option<Arc<Folder>>) -> Self {
        Self { shelf: Shelf::new(folder), ..Self::default() }
    }

    /// Empty ones for these levels, without a folder.
    #[cfg(feature = "calibration")]
    pub fn of(levels: &[Level]) -> Self {
        let mut indexes = Self::default();
        levels.iter().for_each(|level| indexes.add(level));
        indexes
    }

    pub(super) fn add(&mut self, level: &Level) {
        self.by_level.push(Index::new(Keys::of(level)));
    }

    /// Frees them all, in memory and on disk.
    pub(super) fn clear(&mut self) {
        let by_level = self.by_level.iter().map(|index| Index::new(index.keys)).collect();
        *self = Self { by_level, ..Self::new(self.shelf.folder.clone()) };
    }

    pub(super) fn is_sorted(&self, level: &Level) -> bool {
        self.by_level[level.id.0].stretches.get().is_some()
    }

    pub(super) fn uses_disk(&self) -> bool {
        self.shelf.has_blocks()
    }
}

impl Index {
    fn new(keys: Keys) -> Self {
        Self {
            keys,
            filter: OnceLock::new(),
            stretches: OnceLock::new(),
            portion: Mutex::default(),
            unpacked: OnceLock::new(),
            row_values: OnceLock::new(),
            scanned: 0.into(),
            building: Mutex::new(()),
        }
    }
}

/// The aid in `cell`, which one thread builds while the others wait for `turn`.
#[inline]
fn aid<'a, T>(
    exec: Exec,
    cell: &'a OnceLock<Option<T>>,
    turn: &Mutex<()>,
    build: impl FnOnce() -> Flow<Option<T>>,
) -> Flow<Option<&'a T>> {
    if cell.get().is_none() {
        let _alone = turn.lock().unwrap_or_else(PoisonError::into_inner);
        if cell.get().is_none() {
            let _ = cell.set(exec.gauges.indexing(build)?);
        }
    }
    Ok(cell.get().and_then(Option::as_ref))
}

impl<'i> Indexed<'i> {
    pub fn new(levels: &'i [Level], indexes: &'i Indexes, exec: Exec<'i>) -> Self {
        Self { levels, indexes, exec }
    }

    #[inline(always)]
    fn index(self, level: &Level) -> &'i Index {
        &self.indexes.by_level[level.id.0]
    }

    #[inline(always)]
    fn keys(self, level: &Level) -> Keys {
        self.index(level).keys
    }

    pub fn room(self) -> Room<'i> {
        Room::new(self.levels, self.exec.resources)
    }

    #[inline]
    pub fn filter(self, level: &Level) -> Flow<Bloom<'i>> {
        let index = self.index(level);
        let build = || bloom::build(level, self.room().filter(level), self.exec);
        Ok(Bloom(aid(self.exec, &index.filter, &index.building, build)?.map_or(&[], |words| words)))
    }

    /// The level in the order of its lanes, if it is sorted.
    #[inline]
    fn sorted(self, level: &Level) -> Option<&'i [Stretch]> {
        self.index(level).stretches.get()?.as_deref()
    }

    pub fn is_sorted(self, level: &Level) -> bool {
        self.sorted(level).is_some()
    }

    /// [`Self::sorted`] for a search that would else read this many terms. The level is sorted once such
    /// reads have cost as much.
    #[inline]
    fn stretches(self, level: &Level, terms: u64) -> Flow<Option<&'i [Stretch]>> {
        let index = self.index(level);
        let scans = || match level.len() {
            _ if self.exec.resources.overrides.eager => 1,
            ..=MOST_COUNTED => SCANS,
            _ => LARGE_SCANS,
        };
        if index.stretches.get().is_none() && index.scanned.fetch_add(terms, Relaxed) < scans() * level.len()
        {
            self.exec.gauges.miss_index();
            return Ok(None);
        }
        Ok(aid(self.exec, &index.stretches, &self.indexes.sorting, || self.sort(level))?.map(Vec::as_slice))
    }

    #[cold]
    fn sort(self, level: &Level) -> Flow<Option<Vec<Stretch>>> {
        match sorting::stretches(level, None, &self.room(), &self.indexes.shelf, self.exec) {
            Err(Halt::Stop(Stop::Memory | Stop::Disk)) if level.len() <= SCANNABLE => Ok(None),
            Err(halt @ Halt::Stop(Stop::Memory | Stop::Disk)) => {
                let _ = self.indexes.unsortable.set(level.key.weight);
                Err(halt)
            }
            sorted => sorted.map(Some),
        }
    }

    /// The room for a small aid, if there is any.
    fn small_aid(self, bytes: u64) -> Option<Lease> {
        let resources = self.exec.resources;
        let all = resources.overrides.index_room.map_or(resources.usable / SMALL_AIDS_PART, |room| room / 2);
        let is_small = bytes <= LARGEST_SMALL_AID;
        // One aid leaves a quarter of the room for the others.
        let add = |used: u64| Some(used + bytes).filter(|_| bytes <= (all - used) / 4 * 3);
        let lease = is_small.then(|| resources.budget.lease(Purpose::Cache, bytes).ok())??;
        self.indexes.small_aid_bytes.fetch_update(Relaxed, Relaxed, add).ok().map(|_| lease)
    }

    /// The whole level with a code for each lane, unless it is too large to keep. A failed read
    /// shows again when the caller reads the level in parts.
    #[inline]
    pub fn unpacked(self, level: &Level) -> Option<&'i Unpacked> {
        let unpack = || {
            let lease = self.small_aid(level.len() * Unpacked::term_bytes(level.layout))?;
            let mut unpacked = Unpacked::default();
            unpacked.read(level, 0..level.len(), &mut Reader::default()).ok()?;
            unpacked.group(level.layout.rows);
            Some((unpacked, lease))
        };
        self.index(level).unpacked.get_or_init(unpack).as_ref().map(|(unpacked, _)| unpacked)
    }

    /// For some leading rows, the values of the level there if they repeat. None if it is too large.
    #[inline]
    pub fn row_values(self, level: &Level) -> Flow<&'i [Option<RowValues>]> {
        let index = self.index(level);
        let build = || {
            let room = |with_terms| Some((with_terms, self.small_aid(RowValues::bytes(level, with_terms))?));
            let room = (level.len() <= MOST_COUNTED).then(|| room(true).or_else(|| room(false))).flatten();
            let Some((with_terms, lease)) = room else { return Ok(None) };
            let rows = 0..level.layout.rows.min(ROWS);
            let rows = rows.map(|row| RowValues::of(level, row, with_terms, self.exec.cancel));
            let rows = rows.collect::<Flow<Vec<_>>>()?;
            if rows.iter().all(Option::is_none) {
                self.indexes.small_aid_bytes.fetch_sub(RowValues::bytes(level, with_terms), Relaxed);
                return Ok(None);
            }
            Ok(Some((rows, lease)))
        };
        Ok(aid(self.exec, &index.row_values, &index.building, build)?.map_or(&[], |(rows, _)| rows))
    }
}
