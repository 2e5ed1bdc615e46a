//! The buffer in which candidates wait for their partition.
//!
//! It is one arena cut into pages. Each thread has one open page per partition, so threads meet
//! only when a page is full. A record here is a vector followed by its origin.

use std::slice::ChunksExactMut;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::store::Width;
use crate::theory::kernel::prefetch;

const PAGE_WORDS: u64 = 4 << 10;

/// How a buffer is cut.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub bits: u32,
    page_words: usize,
    /// With this many records, no further item is begun. The pages beyond them are for the items
    /// under way, and for the unused part of each open page.
    records: u64,
    pages: usize,
}

impl Cut {
    /// Cuts at most `words` for `2^bits` partitions, if that leaves most of them for full pages.
    /// There are no more than `candidates`, and an item has up to `largest_item`.
    pub fn new(
        words: u64,
        bits: u32,
        threads: usize,
        record: u64,
        candidates: u64,
        largest_item: u64,
    ) -> Option<Self> {
        let open = (threads as u64) << bits;
        let page_words =
            (words / 4 / open).min(PAGE_WORDS.max(record)).min(candidates.saturating_mul(record));
        let records = page_words / record;
        if records == 0 || bits > 0 && page_words < 128 {
            return None;
        }
        let spare = open + threads as u64 * largest_item.div_ceil(records);
        let full_pages = (words / (records * record))
            .checked_sub(spare)
            .filter(|&full| full > 0)?
            .min(candidates / records + 1);
        Some(Self {
            bits,
            page_words: (records * record) as usize,
            records: full_pages * records,
            pages: (full_pages + spare) as usize,
        })
    }

    pub fn words(self) -> usize {
        self.pages * self.page_words
    }

    /// The bytes of the lists of pages.
    pub fn overhead(self) -> u64 {
        64 * self.pages as u64 + (64 << self.bits)
    }
}

/// By partition, the filled part of each page.
pub(super) type Filed<'b> = Vec<Vec<&'b [u64]>>;

pub(super) struct Pages<'b> {
    cut: Cut,
    records: AtomicU64,
    lists: Mutex<(ChunksExactMut<'b, u64>, Filed<'b>)>,
}

/// One thread's open pages, each with the words that it has used.
pub(super) struct OpenPages<'b>(Vec<(&'b mut [u64], usize)>);

impl<'b> Pages<'b> {
    pub fn new(buffer: &'b mut [u64], cut: Cut) -> Self {
        Self {
            cut,
            records: 0.into(),
            lists: Mutex::new((buffer.chunks_exact_mut(cut.page_words), vec![Vec::new(); 1 << cut.bits])),
        }
    }

    pub fn open(&self) -> OpenPages<'b> {
        OpenPages((0..1 << self.cut.bits).map(|_| Default::default()).collect())
    }

    pub fn is_full(&self) -> bool {
        self.records.load(Relaxed) >= self.cut.records
    }

    /// Counts the records of a finished item.
    pub fn count(&self, records: u64) {
        self.records.fetch_add(records, Relaxed);
    }

    #[inline(always)]
    pub fn push<const N: usize>(
        &self,
        open: &mut OpenPages<'b>,
        width: Width<N>,
        hash: u64,
        vector: &[u64],
        origin: u64,
    ) {
        let partition = hash.unbounded_shr(64 - self.cut.bits) as usize;
        let (page, used) = &mut open.0[partition];
        if *used == page.len() {
            self.turn(partition, page);
            *used = 0;
        }
        let record = &mut page[*used..][..=width.get()];
        record[..width.get()].copy_from_slice(&vector[..width.get()]);
        record[width.get()] = origin;
        *used += width.get() + 1;
        prefetch(page, *used + width.get() + 8);
    }

    /// Files a full page, and puts a fresh one in its place.
    #[cold]
    fn turn(&self, partition: usize, page: &mut &'b mut [u64]) {
        let (fresh, filed) = &mut *self.lists.lock().unwrap_or_else(|e| e.into_inner());
        let full = std::mem::replace(
            page,
            fresh.next().expect("the cut has spare pages for every item that is begun"),
        );
        if !full.is_empty() {
            filed[partition].push(full);
        }
    }

    /// The records of each partition.
    pub fn close(self, threads: impl Iterator<Item = OpenPages<'b>>) -> Filed<'b> {
        let (_, mut filed) = self.lists.into_inner().unwrap_or_else(|e| e.into_inner());
        for open in threads {
            for (list, (page, used)) in filed.iter_mut().zip(open.0).filter(|(_, (_, used))| *used > 0) {
                list.push(&page[..used]);
            }
        }
        filed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_that_turns_every_open_page_still_finds_room() {
        let bits = 6;
        let item = 64;
        let cut = Cut::new(1 << 16, bits, 1, 2, u64::MAX, item).unwrap();
        let mut buffer = vec![0; cut.words()];
        let pages = Pages::new(&mut buffer, cut);
        let mut open = pages.open();
        let mut pushed = 0;
        while !pages.is_full() {
            (0..item).for_each(|partition| {
                pages.push(&mut open, Width::<1>(1), partition << (64 - bits), &[7], 0)
            });
            pages.count(item);
            pushed += 2 * item as usize;
        }
        assert_eq!(
            pages.close([open].into_iter()).iter().flatten().map(|page| page.len()).sum::<usize>(),
            pushed
        );
    }
}
