//! The report's cache φ for narrow records, for one range of hashes at a time.
//!
//! The records stand in the slots themselves, nearly in hash order.

use std::hint::select_unpredictable;

use super::cache::TAIL;
use super::narrow::{Narrow, VACANT, with_size};
use super::run::Run;
use crate::store::{Picks, Prefix, Width, hash, with_width};
use crate::theory::kernel::prefetch;

/// The records of a lighter level that are cut down together.
const STRUCK_BATCH: usize = 256;
/// The records past a batch that are asked for while it is inserted.
const AHEAD: usize = 2 * Picks::MOST;
/// The slots that are read out together, and then those up to the next vacant one.
const STRETCH: usize = 384;

/// One thread's work space for a table.
#[derive(Default)]
pub(super) struct Bench {
    narrow: Vec<u64>,
    wide: Vec<u64>,
    /// The hash and the number of each record of a stretch.
    order: Vec<(u64, usize)>,
}

pub(super) struct Table<'t> {
    form: Narrow,
    prefix: Prefix,
    slots: &'t mut [u64],
    /// The slots at which probing can begin.
    homes: u64,
    bench: &'t mut Bench,
    pub len: usize,
    pub overflowed: bool,
    /// The word up to which it has been read out.
    read: usize,
}

/// By number in its batch, the slot that a record is to try next.
type Probes = [u32; Picks::MOST];

impl<'t> Table<'t> {
    pub fn new(form: Narrow, prefix: Prefix, slots: &'t mut [u64], bench: &'t mut Bench) -> Self {
        slots.fill(VACANT);
        let homes = (slots.len() / form.words - TAIL) as u64;
        Self { form, prefix, slots, homes, bench, len: 0, overflowed: false, read: 0 }
    }

    /// The slot at which probing for a hash begins. It rises with the hash.
    #[inline(always)]
    fn home(prefix: Prefix, homes: u64, hash: u64) -> usize {
        (((hash << prefix.bits >> 32) * homes) >> 32) as usize
    }

    /// Inserts those of the records that have the table's prefix.
    pub fn insert_all(&mut self, records: &[u64]) {
        // A batch is settled once the slots of the next one have been asked for.
        let [mut probes, mut next_probes] = [&mut [0; _], &mut [0; _]];
        let mut waiting = (&records[..0], Picks::default());
        for batch in records.chunks(Picks::MOST * self.form.words).chain([&records[..0]]) {
            if self.overflowed {
                return;
            }
            let picks = with_width!(self.form.width, |width| self.find_homes(width, batch, next_probes));
            with_size!(self.form, |N| self.settle::<N>(waiting.0.as_chunks().0, waiting.1, probes));
            self.overflowed |= 4 * self.len as u64 > 3 * self.homes;
            waiting = (batch, picks);
            std::mem::swap(&mut probes, &mut next_probes);
        }
    }

    /// Begins a probe for each record, and gives those that have the table's prefix.
    #[inline(never)]
    fn find_homes<const N: usize>(&mut self, width: Width<N>, batch: &[u64], probes: &mut Probes) -> Picks {
        let Self { form, prefix, homes, .. } = *self;
        (0..batch.len()).step_by(8).for_each(|word| prefetch(batch, AHEAD * form.words + word));
        let vectors = form.widen(batch, &mut self.bench.wide).chunks_exact(form.stride());
        let slots = &*self.slots;
        form.simd.run(
            #[inline(always)]
            move || {
                Picks::of(
                    vectors.zip(probes),
                    #[inline(always)]
                    |(vector, probe)| {
                        let hash = hash(&vector[..width.get()]);
                        let home = Self::home(prefix, homes, hash);
                        prefetch(slots, home * form.words);
                        *probe = home as u32;
                        prefix.contains(hash)
                    },
                )
            },
        )
    }

    /// Takes all probes one slot further, again and again, without a branch that depends on a record.
    #[inline(never)]
    fn settle<const N: usize>(&mut self, batch: &[[u64; N]], mut unsettled: Picks, probes: &mut Probes) {
        let (form, slots) = (self.form, self.slots.as_chunks_mut::<N>().0);
        let (added, overflowed) = form.simd.run(
            #[inline(always)]
            move || {
                let (mut added, mut overflowed) = (0, false);
                while unsettled.0 != 0 {
                    unsettled = unsettled.retain(
                        #[inline(always)]
                        |number| {
                            let record = &batch[number];
                            let Some(slot) = slots.get_mut(probes[number] as usize) else {
                                overflowed = true;
                                return false;
                            };
                            probes[number] += 1;
                            let is_vacant = slot[N - 1] == VACANT;
                            let is_same = form.same(slot, record);
                            let replaces = is_vacant | is_same & (record[N - 1] < slot[N - 1]);
                            *slot = *select_unpredictable(replaces, record, &*slot);
                            added += usize::from(is_vacant);
                            !(is_vacant | is_same)
                        },
                    );
                }
                (added, overflowed)
            },
        );
        self.len += added;
        self.overflowed |= overflowed;
    }

    /// Drops these wide vectors, which a lighter level has. Those that do not fit go to `wide`.
    pub fn strike(&mut self, vectors: &[u64], wide: &mut dyn FnMut(&[u64])) {
        let form = self.form;
        for batch in vectors.chunks(STRUCK_BATCH * form.width) {
            form.cut(batch, &mut self.bench.narrow);
            for (number, vector) in batch.chunks_exact(form.width).enumerate() {
                match form.excess(vector) {
                    0 => with_size!(form, |N| self.strike_one::<N>(number, hash(vector))),
                    _ => wide(vector),
                }
            }
        }
    }

    /// Drops the vector that has this number on the bench.
    #[inline(always)]
    fn strike_one<const N: usize>(&mut self, number: usize, hash: u64) {
        let struck = self.form.assemble::<N>(&self.bench.narrow, number, 0);
        let slots = &mut self.slots.as_chunks_mut::<N>().0[Self::home(self.prefix, self.homes, hash)..];
        let mut taken = slots.iter_mut().take_while(|slot| slot[N - 1] != VACANT);
        if let Some(slot) = taken.find(|slot| self.form.same(slot, &struck)) {
            *slot = struck;
        }
    }

    /// The slots that it takes to find each of the first records.
    pub fn probe_lengths(&mut self) -> impl Iterator<Item = u64> {
        let Self { form, prefix, homes, .. } = *self;
        let first = &self.slots[..128 * form.words];
        let vectors = form.widen(first, &mut self.bench.wide).chunks_exact(form.stride());
        let slots = first.chunks_exact(form.words).zip(vectors).enumerate();
        slots.filter(move |(_, (slot, _))| slot[form.words - 1] != VACANT).map(move |(at, (_, vector))| {
            (at - Self::home(prefix, homes, hash(&vector[..form.width])) + 1) as u64
        })
    }

    /// Refills a `run` that is used up with the next records that are kept, if any are left.
    pub fn read(&mut self, run: &mut Run) {
        while run.is_empty() && self.read < self.slots.len() {
            let count = with_size!(self.form, |N| self.collect_stretch::<N>());
            with_width!(self.form.width, |width| self.sort_stretch(width, count, run));
        }
    }

    /// Puts the kept records of the next stretch on the bench, and gives their number. No probe has
    /// passed a vacant slot, so they come before all later ones.
    #[inline(always)]
    fn collect_stretch<const N: usize>(&mut self) -> usize {
        let form = self.form;
        let rest = self.slots[self.read..].as_chunks::<N>().0;
        let cluster = rest.iter().skip(STRETCH).take_while(|slot| slot[N - 1] != VACANT);
        let stretch = &rest[..rest.len().min(STRETCH + cluster.count())];
        self.read += stretch.len() * N;

        let kept = &mut self.bench.narrow;
        kept.resize(kept.len().max(stretch.len() * N), 0);
        let kept = kept.as_chunks_mut::<N>().0;
        let mut count = 0;
        for slot in stretch {
            kept[count] = *slot;
            count += usize::from((slot[N - 1] != VACANT) & (form.stamp(slot[N - 1]) != 0));
        }
        count
    }

    #[inline(always)]
    fn sort_stretch<const N: usize>(&mut self, width: Width<N>, count: usize, run: &mut Run) {
        let form = self.form;
        let Bench { narrow, wide, order } = self.bench;
        let records = &narrow[..count * form.words];
        let (vectors, stride) = (form.widen(records, wide), form.stride());
        let vector = |number: usize| &vectors[number * stride..][..width.get()];
        order.clear();
        order.extend((0..count).map(|number| (hash(vector(number)), number)));
        sort_nearly_sorted(order, |a, b| vector(a) < vector(b));
        run.fill(
            width,
            order.iter().map(|&(hash, number)| {
                (hash, vector(number), form.stamp(records[(number + 1) * form.words - 1]) - 1)
            }),
        );
    }
}

/// Sorts numbers by their hashes, and by `precedes` where those are equal.
#[inline(always)]
fn sort_nearly_sorted(order: &mut [(u64, usize)], precedes: impl Fn(usize, usize) -> bool) {
    // A pass in each direction without a branch leaves little to insert.
    let Some(mut carried) = order.first().copied() else { return };
    let split = |a: (u64, usize), b: (u64, usize)| {
        let pick =
            |first: bool| (select_unpredictable(first, a.0, b.0), select_unpredictable(first, a.1, b.1));
        (pick(a.0 <= b.0), pick(a.0 > b.0))
    };
    for at in 1..order.len() {
        (order[at - 1], carried) = split(carried, order[at]);
    }
    order[order.len() - 1] = carried;
    for at in (1..order.len()).rev() {
        (carried, order[at]) = split(order[at - 1], carried);
    }
    order[0] = carried;

    let is_before = |a: (u64, usize), b: (u64, usize)| a.0 <= b.0 && (a.0 < b.0 || precedes(a.1, b.1));
    for at in 1..order.len() {
        let mut to = at;
        while to > 0 && is_before(order[to], order[to - 1]) {
            order.swap(to, to - 1);
            to -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_hashes_are_ordered_by_their_vectors() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..60 {
            let mut order: Vec<_> = (0..len).map(|_| (rng.u64(..9), rng.usize(..))).collect();
            let mut expected = order.clone();
            expected.sort_unstable();
            sort_nearly_sorted(&mut order, |a, b| a < b);
            assert_eq!(order, expected);
        }
    }
}
