//! Candidates that wait on disk. Each full buffer is appended to one file, in the order of its
//! partitions.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::narrow::Narrow;
use super::pages::{Page, Waiting};
use crate::exec::{Flow, Runner};
use crate::store::{Fault, Reader, Records, Sink};

pub(super) struct Spilled {
    /// A segment's key is its partition, and its words are narrow records and then wide ones.
    pub records: Records,
    pub bits: u32,
    narrow: Option<Narrow>,
    width: usize,
    /// The bytes that were on disk before the last buffer was appended.
    synced: u64,
}

impl Spilled {
    pub fn new(records: Records, bits: u32, narrow: Option<Narrow>, width: usize) -> Self {
        Self { records, bits, narrow, width, synced: 0 }
    }

    /// The forms of this many records that have this many words.
    fn split(&self, records: u64, words: u64) -> Waiting {
        let wide_words = self.width as u64 + 1;
        let saved = records * wide_words - words;
        // A narrow form that saves nothing has the lanes of the wide one, and so holds every vector.
        let narrow = self
            .narrow
            .map_or(0, |form| saved.checked_div(wide_words - form.words as u64).unwrap_or(records));
        Waiting { narrow, wide: records - narrow }
    }

    pub fn count(&self, partition: usize) -> Waiting {
        let (records, words) = self.records.size_keyed(partition as u64);
        self.split(records, words)
    }

    /// Visits the records of a partition, some at a time.
    pub fn scan(
        &self,
        partition: usize,
        reader: &mut Reader,
        visit: &mut dyn FnMut(Page),
    ) -> Result<(), Fault> {
        self.records.scan_keyed(partition as u64, reader, |records, words| {
            let wide = self.split(records as u64, words.len() as u64).wide as usize;
            let (narrow, wide) = words.split_at(words.len() - wide * (self.width + 1));
            visit(Page { narrow, wide });
        })
    }

    /// Waits for the last buffer, which has had a buffer's time to reach the disk. That keeps at most one
    /// unwritten, so a checkpoint is quick and the page cache stays small.
    pub fn begin_buffer(&mut self) -> Result<(), Fault> {
        if let Some(file) = self.records.file().filter(|file| file.len() > self.synced) {
            file.sync()?;
            file.release(self.synced..file.len());
            self.synced = file.len();
        }
        Ok(())
    }

    /// Takes over what flushed sinks have written of a buffer.
    pub fn end_buffer(&mut self, sinks: Vec<Sink>) -> Result<(), Fault> {
        self.records.gather(sinks)?;
        self.records.file().inspect(|file| file.release(self.synced..file.len()));
        Ok(())
    }

    /// Appends a buffer. It is not interrupted, so that the work in it is kept.
    pub fn append(&mut self, pages: &[Vec<Page>], threads: usize, runner: &mut Runner) -> Flow {
        self.begin_buffer()?;
        let next = AtomicUsize::new(0);
        let mut sinks: Vec<Sink> = (0..threads).map(|_| Sink::default()).collect();
        let write = |sink: &mut Sink| {
            // Neighbouring partitions stay together, so that the file is read in long stretches.
            let step = (pages.len() / (8 * threads)).max(1);
            while let start = next.fetch_add(step, Relaxed)
                && start < pages.len()
            {
                for (partition, pages) in pages.iter().enumerate().skip(start).take(step) {
                    for (count, pieces) in self.segments(pages) {
                        sink.push(&self.records, partition as u64, count, &pieces)?;
                    }
                }
            }
            Ok(sink.flush(&self.records)?)
        };
        runner.together(&mut sinks, threads == 1 && pages.len() == 1, write, Runner::tick)?;
        Ok(self.end_buffer(sinks)?)
    }

    /// The pages of one partition as segments: for each, the number of its records and its words in pieces.
    pub fn segments<'p>(&self, mut pages: &[Page<'p>]) -> impl Iterator<Item = (usize, Vec<&'p [u64]>)> {
        let most = Records::segment_records(self.width) * (self.width + 1);
        std::iter::from_fn(move || {
            let mut words = 0;
            let fitting = pages.iter().take_while(|page| {
                words += page.words();
                words <= most
            });
            let taken = pages.split_off(..fitting.count().max(1))?;
            let count =
                taken.iter().fold(Waiting::default(), |sum, page| sum + page.count(self.narrow, self.width));
            let pieces = taken.iter().map(|page| page.narrow).chain(taken.iter().map(|page| page.wide));
            Some(((count.narrow + count.wide) as usize, pieces.collect()))
        })
    }
}
