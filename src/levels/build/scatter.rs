//! Sending candidates to their partitions, past a filter of recent vectors.

use std::hint::select_unpredictable;
use std::sync::atomic::Ordering::Relaxed;

use super::compute::{Candidates, Receiver};
use super::narrow::{Narrow, with_size};
use super::pages::{OpenPages, Pages};
use crate::exec::Tally;
use crate::store::{Picks, Width, hash, with_width};
use crate::theory::kernel::prefetch;

/// The filter stays in the second-level cache.
const FILTER_WORDS: usize = 32 << 10;

/// The last record that fell into each slot: a narrow one if the level has that form, and else a wide one.
/// It drops a candidate only for an equal vector with a lower origin, so it changes no result.
pub(super) struct Filter {
    records: Vec<u64>,
    mask: usize,
    narrow: Option<Narrow>,
    /// The narrow lanes of a batch.
    lanes: Vec<u64>,
}

impl Filter {
    pub fn new(width: usize, narrow: Option<Narrow>, candidates: u64) -> Self {
        let words = narrow.map_or(width + 1, |form| form.words);
        let slots = 1 << (FILTER_WORDS / words).min(candidates as usize).max(1).ilog2();
        Self { records: vec![u64::MAX; slots * words], mask: slots - 1, narrow, lanes: Vec::new() }
    }
}

pub(super) struct Scatter<'s, 'b> {
    pub width: usize,
    pub filter: &'s mut Filter,
    pub pages: &'s Pages<'b>,
    pub open: &'s mut OpenPages<'b>,
    pub counts: ItemCounts,
}

/// Those of the candidates of a batch, by number.
type Hashes = [u64; Picks::MOST];

#[derive(Clone, Copy, Default)]
pub(super) struct ItemCounts {
    defined: u64,
    undefined: u64,
    waiting: u64,
    /// The words of the records that wait.
    pub words: u64,
}

impl ItemCounts {
    pub fn add_to(self, tally: &Tally) {
        tally.defined.fetch_add(self.defined, Relaxed);
        tally.undefined.fetch_add(self.undefined, Relaxed);
        tally.waiting.fetch_add(self.waiting, Relaxed);
    }
}

impl Receiver for Scatter<'_, '_> {
    fn known(&mut self, vectors: &[u64]) {
        let Filter { records, mask, narrow, lanes, .. } = &mut *self.filter;
        narrow.inspect(|form| form.cut(vectors, lanes));
        for (number, vector) in vectors.chunks_exact(self.width).enumerate() {
            let slot = hash(vector) as usize & *mask;
            match narrow {
                Some(form) if form.excess(vector) != 0 => {}
                Some(form) => {
                    with_size!(form, |N| records.as_chunks_mut::<N>().0[slot] =
                        form.assemble(lanes, number, 0));
                }
                None => {
                    let record = &mut records[slot * (self.width + 1)..];
                    record[..self.width].copy_from_slice(vector);
                    record[self.width] = 0;
                }
            }
        }
    }

    fn receive(&mut self, Candidates { vectors, undefined, mut origin, stride }: Candidates) {
        let hashes = &mut [0; _];
        let words = Picks::MOST * self.width;
        for (vectors, undefined) in vectors.chunks(words).zip(undefined.chunks(words)) {
            let batch = &Candidates { vectors, undefined, origin, stride };
            match self.filter.narrow {
                None => with_width!(self.width, |width| self.scatter_wide(width, batch, hashes)),
                Some(form) => {
                    let narrow = with_width!(self.width, |width| self.sort_out(width, &form, batch, hashes));
                    form.cut(vectors, &mut self.filter.lanes);
                    with_size!(form, |N| self.scatter_narrow::<N>(&form, batch, narrow, hashes));
                }
            }
            origin = origin.wrapping_add(stride.wrapping_mul(Picks::MOST as u64));
        }
    }
}

impl Candidates<'_> {
    #[inline(always)]
    fn vector<const N: usize>(&self, width: Width<N>, number: usize) -> &[u64] {
        &self.vectors[number * width.get()..][..width.get()]
    }

    #[inline(always)]
    fn origin(&self, number: usize) -> u64 {
        self.origin + number as u64 * self.stride
    }
}

impl Scatter<'_, '_> {
    fn count_waiting(&mut self, records: Picks, words: usize) {
        self.counts.waiting += records.len() as u64;
        self.counts.words += (records.len() * words) as u64;
    }

    /// Hashes the candidates, and asks for their slots, which have `words` each. Gives those that are
    /// defined.
    #[inline(always)]
    fn survey<const N: usize>(
        &mut self,
        width: Width<N>,
        batch: &Candidates,
        words: usize,
        hashes: &mut Hashes,
    ) -> Picks {
        let (records, mask) = (&self.filter.records[..], self.filter.mask);
        let each = batch.vectors.chunks_exact(width.get()).zip(batch.undefined.chunks_exact(width.get()));
        let count = each.len();
        let defined = Picks::of(
            each.zip(hashes),
            #[inline(always)]
            |((vector, undefined), hashed)| {
                *hashed = hash(vector);
                prefetch(records, (*hashed as usize & mask) * words);
                undefined.iter().fold(0, |any, word| any | word) == 0
            },
        );
        self.counts.defined += defined.len() as u64;
        self.counts.undefined += (count - defined.len()) as u64;
        defined
    }

    #[inline(never)]
    fn scatter_wide<const N: usize>(&mut self, width: Width<N>, batch: &Candidates, hashes: &mut Hashes) {
        let words = width.get();
        let defined = self.survey(width, batch, words + 1, hashes);
        let (records, mask, batch) = (&mut self.filter.records[..], self.filter.mask, *batch);
        let passed = defined.retain(|number| {
            let (vector, origin) = (batch.vector(width, number), batch.origin(number));
            let slot = &mut records[(hashes[number] as usize & mask) * (words + 1)..][..=words];
            let repeated = width.equal(slot, vector) & (slot[words] <= origin);
            slot[words] = select_unpredictable(repeated, slot[words], origin);
            slot[..words].copy_from_slice(vector);
            !repeated
        });
        self.push_wide(width, &batch, passed, hashes);
    }

    #[inline(always)]
    fn push_wide<const N: usize>(
        &mut self,
        width: Width<N>,
        batch: &Candidates,
        picks: Picks,
        hashes: &Hashes,
    ) {
        for number in picks {
            self.pages.push_wide(
                self.open,
                width,
                hashes[number],
                batch.vector(width, number),
                batch.origin(number),
            );
        }
        self.count_waiting(picks, width.get() + 1);
    }

    /// Gives the defined candidates that fit the narrow form, and sends the other defined ones to their
    /// partitions.
    #[inline(never)]
    fn sort_out<const N: usize>(
        &mut self,
        width: Width<N>,
        form: &Narrow,
        batch: &Candidates,
        hashes: &mut Hashes,
    ) -> Picks {
        let (defined, all_fit) = form.simd.run(
            #[inline(always)]
            || (self.survey(width, batch, form.words, hashes), form.excess(batch.vectors) == 0),
        );
        if all_fit {
            return defined;
        }
        let wide = defined.retain(|number| form.excess(batch.vector(width, number)) != 0);
        self.push_wide(width, batch, wide, hashes);
        Picks(defined.0 ^ wide.0)
    }

    #[inline(never)]
    fn scatter_narrow<const N: usize>(
        &mut self,
        form: &Narrow,
        batch: &Candidates,
        picks: Picks,
        hashes: &Hashes,
    ) {
        let Filter { records, lanes, .. } = &mut *self.filter;
        let (slots, lanes, form, batch) = (records.as_chunks_mut::<N>().0, &lanes[..], *form, *batch);
        let (pages, open) = (self.pages, &mut *self.open);
        let passed = form.simd.run(
            #[inline(always)]
            move || {
                let mask = slots.len().checked_sub(1).expect("a filter has a slot");
                let mut records = [[0; N]; Picks::MOST];
                let passed = picks.retain(
                    #[inline(always)]
                    |number| {
                        let mut record = form.assemble(lanes, number, batch.origin(number) + 1);
                        records[number] = record;
                        let slot = &mut slots[hashes[number] as usize & mask];
                        let repeated = form.same(slot, &record) & (slot[N - 1] <= record[N - 1]);
                        record[N - 1] = select_unpredictable(repeated, slot[N - 1], record[N - 1]);
                        *slot = record;
                        !repeated
                    },
                );
                for number in passed {
                    pages.push_narrow(open, hashes[number], records[number]);
                }
                passed
            },
        );
        self.count_waiting(passed, N);
    }
}
