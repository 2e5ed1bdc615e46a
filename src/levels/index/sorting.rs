//! Putting a level of any size in the order of its lanes.
//!
//! A level is in hash order, so its first vectors are a fair sample. The sample divides the order into
//! *slices* that each fit a thread's sorter. A few slices are picked straight from the level. Many are
//! first dealt out to a file, so that the level is read once. A worker sorts only its *portion* of the order.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::keys::Keys;
use super::room::Room;
use super::shelf::{SORTING_FILE, Shelf};
use super::sorter::Sorter;
use super::stretch::Stretch;
use super::trie::MOST_VECTORS;
use crate::exec::{Exec, Flow};
use crate::levels::level::Level;
use crate::store::{Arena, Fault, Folder, Lease, Purpose, Reader, ScratchSegments, Segment};

/// A level of this many terms is sorted on all threads, and in at least [`FEW_SLICES`].
const LARGE_LEVEL: u64 = 1 << 17;
/// Up to this many are picked straight from the level.
const FEW_SLICES: usize = 8;
/// The sampled vectors for each slice. With so many, hardly any slice is a fifth over the average.
const SAMPLE: usize = 512;
const SLACK: f64 = 1.2;
/// The words that are dealt to one slice between two writes.
const LEAST_PILE_WORDS: usize = 256;
const AMPLE_PILE_WORDS: usize = 16 << 10;
/// The memory for knowing where one such write is, in lists that grow.
const WRITE_BYTES: u64 = 4 * size_of::<Segment>() as u64;
/// The terms that a thread deals out at a time.
const DEALT_TERMS: u64 = 1 << 16;

/// The share of the work on a level that dealing it out is.
const DEALING_SHARE: f64 = 0.3;

/// The key vectors from `from` on, and before `to`. An empty bound is none.
#[derive(Clone, Default)]
struct Slice {
    from: Vec<u64>,
    to: Vec<u64>,
    /// Segments that have all its vectors, if the level was dealt out.
    pile: Vec<Segment>,
}

/// The part of a level's order that one worker sorts.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Portion {
    pub seat: usize,
    pub workers: usize,
    /// For the outlines of all portions, which every worker holds.
    pub outline_bytes: u64,
}

struct Sorting<'s> {
    level: &'s Level,
    /// The vectors to sort, which are about one in `parts` of the level.
    within: Slice,
    parts: usize,
    keys: Keys,
    exec: Exec<'s>,
    threads: usize,
    thread_bytes: u64,
    /// The slices that it takes, and the vectors that one sorter holds.
    count: usize,
    capacity: usize,
}

/// The total vectors of a level or of a portion, as stretches in ascending order.
pub(super) fn stretches(
    level: &Level,
    portion: Option<Portion>,
    room: &Room,
    shelf: &Shelf,
    exec: Exec,
) -> Flow<Vec<Stretch>> {
    let mut sorting = Sorting::new(level, portion.map_or(1, |portion| portion.workers), room, exec);
    if let Some(Portion { seat, workers, .. }) = portion {
        // Every worker takes the same sample, whatever its memory.
        let whole = Sorting {
            within: Slice::default(),
            parts: 1,
            capacity: (SAMPLE * workers).min(level.len() as usize),
            ..sorting
        };
        let Some(within) = whole.slices(workers)?.into_iter().nth(seat) else { return Ok(Vec::new()) };
        sorting.within = within;
    }
    // Dealing takes room on disk for the vectors, besides that for the blocks.
    let has_room = |folder: &&Arc<Folder>| folder.free() / 5 * 2 > 8 * sorting.words();
    let deals = portion.is_some() || sorting.count > FEW_SLICES.max(sorting.threads);
    let folder = shelf.folder.as_ref().filter(|_| deals);
    let file =
        folder.filter(has_room).map(|folder| ScratchSegments::create(folder, SORTING_FILE)).transpose()?;
    let mut list = exec.resources.budget.empty_lease(Purpose::Cache);
    let slices = match &file {
        Some(file) => sorting.dealt_slices(file, &mut list)?,
        None => sorting.slices(sorting.count)?,
    };

    let sorters = (sorting.threads * sorting.capacity) as u64 * Sorter::term_bytes(sorting.keys);
    let left = exec.resources.budget.free().saturating_sub(sorters + room.waiting());
    let term_bytes =
        portion.map_or_else(|| room.trie(level), |portion| portion.outline_bytes).min(left / 8 * 7) as f64
            / level.len() as f64;
    let block_len = room.block_terms(level.layout);
    sorting.sort(slices, file.as_ref(), |sorter| {
        let vectors = sorter.sort(exec.cancel)?;
        let share = if file.is_some() { 1.0 - DEALING_SHARE } else { 1.0 };
        exec.gauges.count_indexed((share * vectors.len() as f64) as u64);
        let room = (term_bytes * vectors.len() as f64) as u64;
        (vectors.len() > 0).then(|| Stretch::new(vectors, room, block_len, shelf, exec)).transpose()
    })
}

impl Slice {
    #[inline(always)]
    fn contains(&self, vector: &[u64]) -> bool {
        *vector >= *self.from && (self.to.is_empty() || *vector < *self.to)
    }

    /// The first words that its vectors can have.
    fn first_words(&self) -> (u64, u64) {
        (self.from.first().copied().unwrap_or(0), self.to.first().copied().unwrap_or(u64::MAX))
    }
}

impl<'s> Sorting<'s> {
    fn new(level: &'s Level, parts: usize, room: &Room, exec: Exec<'s>) -> Self {
        let keys = Keys::of(level);
        let is_large = level.len() >= LARGE_LEVEL;
        let threads = if is_large || exec.resources.overrides.eager { exec.resources.threads } else { 1 };
        let thread_bytes = room.sorting().min(exec.resources.budget.free() / 2) / threads as u64;
        let fitting = ((thread_bytes / Sorter::term_bytes(keys)) as usize).clamp(2, MOST_VECTORS);
        let len = (level.len() as usize).div_ceil(parts);
        let padded = (len as f64 * SLACK) as usize;
        let count = match is_large {
            true => padded.div_ceil(fitting).max(FEW_SLICES).max(threads),
            false if len <= fitting => 1,
            false => padded.div_ceil(fitting),
        };
        let capacity = if count == 1 && parts == 1 { len } else { padded.div_ceil(count).max(2) };
        Self { level, within: Slice::default(), parts, keys, exec, threads, thread_bytes, count, capacity }
    }

    /// About the words of the key vectors to sort.
    fn words(&self) -> u64 {
        self.level.len() * self.keys.layout.lane_words as u64 / self.parts as u64
    }

    fn sorter(&self) -> Result<Sorter, Fault> {
        Sorter::new(&self.exec.resources.budget, self.keys, self.capacity)
    }

    /// Visits as key vectors the total ones at these positions whose first word is within these bounds.
    fn scan(
        &self,
        positions: Range<u64>,
        (least, most): (u64, u64),
        mut visit: impl FnMut(&[u64]) -> Flow,
    ) -> Flow {
        let layout = self.level.layout;
        let mut key_vector = vec![0; layout.lane_words];
        let mut near = Vec::new();
        self.level.records.scan(positions, &mut Reader::default(), |columns| {
            // Most vectors are outside the bounds, and are passed over without a branch.
            near.resize(columns.vectors.len() / layout.width, 0);
            let mut count = 0;
            for (at, &word) in columns.vectors.iter().step_by(layout.width).enumerate() {
                near[count] = at;
                count += usize::from(self.keys.word(word).wrapping_sub(least) <= most - least);
            }
            let vectors =
                near[..count].iter().map(|at| &columns.vectors[at * layout.width..][..layout.width]);
            for vector in vectors.filter(|vector| layout.is_total(vector)) {
                key_vector.iter_mut().zip(vector).for_each(|(key, &word)| *key = self.keys.word(word));
                visit(&key_vector)?;
            }
            self.exec.cancel.check()
        })
    }

    /// Up to `count` slices of about one size, which hold every vector to sort between them.
    fn slices(&self, count: usize) -> Flow<Vec<Slice>> {
        let mut bounds = vec![self.within.from.clone()];
        if count > 1 {
            let mut sorter = self.sorter()?;
            let sampled = self.level.len().min(((SAMPLE * count).min(self.capacity) * self.parts) as u64);
            self.scan(0..sampled, self.within.first_words(), |vector| {
                let _fits = self.within.contains(vector) && sorter.push(vector);
                Ok(())
            })?;
            let sample = sorter.sort(self.exec.cancel)?;
            let count = count.min(sample.len());
            bounds.extend((1..count).map(|at| sample.vector(at * sample.len() / count).to_vec()));
        }
        bounds.push(self.within.to.clone());
        let slice =
            |ends: &[Vec<u64>]| Slice { from: ends[0].clone(), to: ends[1].clone(), pile: Vec::new() };
        Ok(bounds.windows(2).map(slice).collect())
    }

    /// As many slices as there is room to deal out, each with its pile in `file`. `list` grows by the
    /// memory for those.
    fn dealt_slices(&self, file: &ScratchSegments, list: &mut Lease) -> Flow<Vec<Slice>> {
        // Writes are so large that the list of them takes at most half the room of the sorters.
        let most_writes = (self.thread_bytes * self.threads as u64 / 2 / WRITE_BYTES).max(1);
        let least_pile = LEAST_PILE_WORDS.max((self.words() / most_writes) as usize);
        list.grow(self.words() / least_pile as u64 * WRITE_BYTES)?;
        let words = self.thread_bytes as usize / size_of::<u64>();
        let slices = self.slices(self.count.min(words / least_pile).max(2))?;
        let pile_words = (words / slices.len()).min(AMPLE_PILE_WORDS).max(least_pile);
        self.deal(slices, pile_words, file)
    }

    /// Writes each vector to the pile of its slice.
    fn deal(&self, mut slices: Vec<Slice>, pile_words: usize, file: &ScratchSegments) -> Flow<Vec<Slice>> {
        struct Hand {
            words: Arena,
            /// By slice, the words that are not written yet.
            filled: Vec<usize>,
            written: Vec<(usize, Segment)>,
        }
        let pile_words = pile_words.next_multiple_of(self.keys.layout.lane_words);
        let hand = |_| {
            let words = Arena::new(&self.exec.resources.budget, Purpose::Cache, slices.len() * pile_words)?;
            Ok(Hand { words, filled: vec![0; slices.len()], written: Vec::new() })
        };
        let mut hands = (0..self.threads).map(hand).collect::<Flow<Vec<_>>>()?;
        let write = |hand: &mut Hand, slice: usize| -> Flow {
            let pile = &hand.words[slice * pile_words..][..std::mem::take(&mut hand.filled[slice])];
            if !pile.is_empty() {
                hand.written.push((slice, file.append(pile)?));
            }
            Ok(())
        };
        let first_words: Vec<_> = slices.iter().map(|slice| slice.first_words().0).collect();
        let len = self.level.len();
        self.exec.share_out(&mut hands, len.div_ceil(DEALT_TERMS) as usize, |hand, piece| {
            let start = piece as u64 * DEALT_TERMS;
            let terms = DEALT_TERMS.min(len - start) as f64 / self.parts as f64;
            self.exec.gauges.count_indexed((DEALING_SHARE * terms) as u64);
            self.scan(start..len.min(start + DEALT_TERMS), self.within.first_words(), |vector| {
                if self.parts > 1 && !self.within.contains(vector) {
                    return Ok(());
                }
                let mut slice = first_words.partition_point(|&word| word <= vector[0]) - 1;
                if first_words[slice] == vector[0] {
                    slice = slices[..=slice].partition_point(|slice| *slice.from <= *vector) - 1;
                }
                hand.words[slice * pile_words + hand.filled[slice]..][..vector.len()].copy_from_slice(vector);
                hand.filled[slice] += vector.len();
                if hand.filled[slice] == pile_words { write(hand, slice) } else { Ok(()) }
            })
        })?;
        for mut hand in hands {
            (0..slices.len()).try_for_each(|slice| write(&mut hand, slice))?;
            hand.written.into_iter().for_each(|(slice, segment)| slices[slice].pile.push(segment));
        }
        Ok(slices)
    }

    /// Fills `sorter` with the vectors of a slice. Says whether they all fit.
    fn gather(&self, slice: &Slice, dealt: Option<&ScratchSegments>, sorter: &mut Sorter) -> Flow<bool> {
        sorter.clear();
        let mut fits = true;
        let mut take = |vector: &[u64]| {
            fits &= !slice.contains(vector) || sorter.push(vector);
            Ok(())
        };
        match dealt {
            None => self.scan(0..self.level.len(), slice.first_words(), take)?,
            Some(file) => {
                let mut words = Vec::new();
                for segment in &slice.pile {
                    file.read(segment, &mut words)?;
                    words.chunks_exact(self.keys.layout.lane_words).try_for_each(&mut take)?;
                    self.exec.cancel.check()?;
                }
            }
        }
        Ok(fits)
    }

    /// Makes a stretch of each slice. One that is too large is halved, and gathered again.
    fn sort(
        &self,
        mut slices: Vec<Slice>,
        dealt: Option<&ScratchSegments>,
        stretch: impl Fn(&mut Sorter) -> Flow<Option<Stretch>> + Sync,
    ) -> Flow<Vec<Stretch>> {
        let sorters = (0..self.threads.min(slices.len())).map(|_| self.sorter());
        let mut sorters = sorters.collect::<Result<Vec<_>, _>>()?;
        let made = Mutex::new(Vec::new());
        while !slices.is_empty() {
            let halves = Mutex::new(Vec::new());
            self.exec.share_out(&mut sorters, slices.len(), |sorter, number| {
                let slice = &slices[number];
                if self.gather(slice, dealt, sorter)? {
                    let stretch = stretch(sorter)?.map(|stretch| (slice.from.clone(), stretch));
                    made.lock().unwrap_or_else(PoisonError::into_inner).extend(stretch);
                } else {
                    let some = sorter.sort(self.exec.cancel)?;
                    let middle = some.vector(some.len() / 2).to_vec();
                    let lower = Slice { to: middle.clone(), ..slice.clone() };
                    let upper = Slice { from: middle, ..slice.clone() };
                    halves.lock().unwrap_or_else(PoisonError::into_inner).extend([lower, upper]);
                }
                Ok(())
            })?;
            slices = halves.into_inner().unwrap_or_else(PoisonError::into_inner);
        }
        let mut made = made.into_inner().unwrap_or_else(PoisonError::into_inner);
        made.sort_by(|(a, _), (b, _)| a.cmp(b));
        Ok(made.into_iter().map(|(_, stretch)| stretch).collect())
    }
}
