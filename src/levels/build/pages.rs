//! The buffer in which candidates wait for their partition.
//!
//! It is one arena cut into pages. Each thread has one open page per partition, so threads meet
//! only when a page is full. Narrow records fill a page from its front, and wide ones from its back.

use std::ops::{Add, Range};
use std::slice::ChunksExactMut;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::narrow::Narrow;
use crate::store::Width;
use crate::theory::kernel::prefetch;

/// It is no power of two, so that the open pages do not fall into the same sets of a cache.
const PAGE_WORDS: u64 = 2088;

/// The records of a page, or of several one after another.
#[derive(Clone, Copy)]
pub(super) struct Page<'p> {
    pub narrow: &'p [u64],
    pub wide: &'p [u64],
}

/// A number of records of each form.
#[derive(Clone, Copy, Default)]
pub(super) struct Waiting {
    pub narrow: u64,
    pub wide: u64,
}

impl Page<'_> {
    pub fn words(&self) -> usize {
        self.narrow.len() + self.wide.len()
    }

    pub fn count(&self, narrow: Option<Narrow>, width: usize) -> Waiting {
        let narrow = narrow.map_or(0, |form| self.narrow.len() / form.words);
        Waiting { narrow: narrow as u64, wide: (self.wide.len() / (width + 1)) as u64 }
    }
}

impl Add for Waiting {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { narrow: self.narrow + other.narrow, wide: self.wide + other.wide }
    }
}

/// How a buffer is cut.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub bits: u32,
    page_words: usize,
    /// With records of this many words, no further item is begun. The pages beyond them are for the items
    /// under way, and for the unused part of each open page.
    full_words: u64,
    pages: usize,
}

impl Cut {
    /// Smaller pages are turned too often to serve several partitions.
    pub const LEAST_PAGE_WORDS: u64 = 128;

    /// Cuts at most `words` for `2^bits` partitions, if that leaves most of them for full pages.
    /// There are no more than `candidates`, and an item has up to `largest_item`. A wide record has
    /// `record` words.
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
        if records == 0 || bits > 0 && page_words < Self::LEAST_PAGE_WORDS {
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
            // A page is turned when it lacks the room for a wide record.
            full_words: full_pages * ((records - 1) * record + 1),
            pages: (full_pages + spare) as usize,
        })
    }

    pub fn words(self) -> usize {
        self.pages * self.page_words
    }

    /// The bytes of the lists of pages.
    pub fn overhead(self) -> u64 {
        96 * self.pages as u64 + (96 << self.bits)
    }
}

/// By partition, the filled part of each page.
pub(super) type Filed<'b> = Vec<Vec<Page<'b>>>;

pub(super) struct Pages<'b> {
    cut: Cut,
    words: AtomicU64,
    lists: Mutex<(ChunksExactMut<'b, u64>, Filed<'b>)>,
}

/// One thread's open pages, by partition.
pub(super) struct OpenPages<'b>(Vec<OpenPage<'b>>);

#[derive(Default)]
struct OpenPage<'b> {
    words: &'b mut [u64],
    /// The words between its narrow and its wide records.
    free: Range<usize>,
}

impl<'b> OpenPage<'b> {
    fn file(self, pages: &mut Vec<Page<'b>>) {
        if self.free.len() < self.words.len() {
            let words = &*self.words;
            pages.push(Page { narrow: &words[..self.free.start], wide: &words[self.free.end..] });
        }
    }
}

impl<'b> Pages<'b> {
    pub fn new(buffer: &'b mut [u64], cut: Cut) -> Self {
        Self {
            cut,
            words: 0.into(),
            lists: Mutex::new((buffer.chunks_exact_mut(cut.page_words), vec![Vec::new(); 1 << cut.bits])),
        }
    }

    pub fn open(&self) -> OpenPages<'b> {
        OpenPages((0..1 << self.cut.bits).map(|_| Default::default()).collect())
    }

    pub fn is_full(&self) -> bool {
        self.words.load(Relaxed) >= self.cut.full_words
    }

    /// Counts the words of a finished item.
    pub fn count(&self, words: u64) {
        self.words.fetch_add(words, Relaxed);
    }

    /// The open page for a hash, with room for this many words.
    #[inline(always)]
    fn page<'o>(&self, open: &'o mut OpenPages<'b>, hash: u64, words: usize) -> &'o mut OpenPage<'b> {
        let partition = (hash >> 1 >> (63 - self.cut.bits)) as usize;
        let page = &mut open.0[partition];
        if page.free.start + words > page.free.end {
            self.turn(partition, page);
        }
        page
    }

    #[inline(always)]
    pub fn push_narrow<const N: usize>(&self, open: &mut OpenPages<'b>, hash: u64, record: [u64; N]) {
        let OpenPage { words, free } = self.page(open, hash, N);
        let start = free.start;
        free.start += N;
        prefetch(words, start + N + 8);
        words[start..start + N].copy_from_slice(&record);
    }

    #[inline(always)]
    pub fn push_wide<const N: usize>(
        &self,
        open: &mut OpenPages<'b>,
        width: Width<N>,
        hash: u64,
        vector: &[u64],
        origin: u64,
    ) {
        let OpenPage { words, free } = self.page(open, hash, width.get() + 1);
        free.end -= width.get() + 1;
        prefetch(words, free.end.wrapping_sub(width.get() + 8));
        let record = &mut words[free.end..][..=width.get()];
        record[..width.get()].copy_from_slice(&vector[..width.get()]);
        record[width.get()] = origin;
    }

    /// Files a full page, and puts a fresh one in its place.
    #[cold]
    fn turn(&self, partition: usize, page: &mut OpenPage<'b>) {
        let (fresh, filed) = &mut *self.lists.lock().unwrap_or_else(|e| e.into_inner());
        let words = fresh.next().expect("the cut has spare pages for every item that is begun");
        std::mem::replace(page, OpenPage { free: 0..words.len(), words }).file(&mut filed[partition]);
    }

    /// The records of each partition.
    pub fn close(self, threads: impl Iterator<Item = OpenPages<'b>>) -> Filed<'b> {
        let (_, mut filed) = self.lists.into_inner().unwrap_or_else(|e| e.into_inner());
        for open in threads {
            open.0.into_iter().zip(&mut filed).for_each(|(page, pages)| page.file(pages));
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
        let cut = Cut::new(1 << 16, bits, 1, 4, u64::MAX, item).unwrap();
        let mut buffer = vec![0; cut.words()];
        let pages = Pages::new(&mut buffer, cut);
        let mut open = pages.open();
        let mut pushed = 0;
        let mut rng = fastrand::Rng::with_seed(1);
        while !pages.is_full() {
            let is_narrow = rng.bool();
            for hash in (0..item).map(|partition| partition << (64 - bits)) {
                match is_narrow {
                    true => pages.push_narrow(&mut open, hash, [7; 3]),
                    false => pages.push_wide(&mut open, Width::<3>(3), hash, &[7; 3], 0),
                }
            }
            let words = item * if is_narrow { 3 } else { 4 };
            pages.count(words);
            pushed += words as usize;
        }
        let filed = pages.close([open].into_iter());
        assert_eq!(filed.iter().flatten().map(Page::words).sum::<usize>(), pushed);
    }
}
