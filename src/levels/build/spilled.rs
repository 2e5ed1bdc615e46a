//! Candidates that wait on disk. Each full buffer is appended to one file, in the order of its
//! partitions.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::exec::{Flow, Runner};
use crate::store::{Fault, Reader, Records, Sink};

pub(super) struct Spilled {
    /// A segment's key is its partition, and its words are records as they are in a page.
    pub records: Records,
    pub bits: u32,
    width: usize,
    /// The bytes that were on disk before the last buffer was appended.
    synced: u64,
}

impl Spilled {
    pub fn new(records: Records, bits: u32, width: usize) -> Self {
        Self { records, bits, width, synced: 0 }
    }

    pub fn count(&self, partition: usize) -> u64 {
        self.records.count_keyed(partition as u64)
    }

    /// Visits the records of a partition, some at a time.
    pub fn scan(
        &self,
        partition: usize,
        reader: &mut Reader,
        visit: &mut dyn FnMut(&[u64]),
    ) -> Result<(), Fault> {
        self.records.scan_keyed(partition as u64, reader, visit)
    }

    /// Appends a buffer. It is not interrupted, so that the work in it is kept.
    pub fn append(&mut self, pages: &[Vec<&[u64]>], threads: usize, runner: &mut Runner) -> Flow {
        // The last buffer has had a buffer's time to reach the disk. Waiting for it here keeps at
        // most one unwritten, so a checkpoint is quick and the page cache stays small.
        if let Some(file) = self.records.file().filter(|file| file.len() > self.synced) {
            file.sync()?;
            file.release(self.synced..file.len());
            self.synced = file.len();
        }
        let next = AtomicUsize::new(0);
        let mut sinks: Vec<Sink> = (0..threads).map(|_| Sink::default()).collect();
        let write = |sink: &mut Sink| {
            // Neighbouring partitions stay together, so that the file is read in long stretches.
            let step = (pages.len() / (8 * threads)).max(1);
            while let start = next.fetch_add(step, Relaxed)
                && start < pages.len()
            {
                (start..pages.len().min(start + step))
                    .try_for_each(|partition| self.write(partition, &pages[partition], sink))?;
            }
            Ok(sink.flush(&self.records)?)
        };
        runner.together(&mut sinks, threads == 1 && pages.len() == 1, write, Runner::tick)?;
        self.records.gather(sinks)?;
        self.records.file().inspect(|file| file.release(self.synced..file.len()));
        Ok(())
    }

    fn write(&self, partition: usize, mut pages: &[&[u64]], sink: &mut Sink) -> Result<(), Fault> {
        let most = Records::segment_records(self.width) * (self.width + 1);
        while let Some(first) = pages.first() {
            let mut words = first.len();
            let mut count = 1;
            while let Some(page) = pages.get(count).filter(|page| words + page.len() <= most) {
                words += page.len();
                count += 1;
            }
            let (taken, rest) = pages.split_at(count);
            sink.push(&self.records, partition as u64, words / (self.width + 1), taken)?;
            pages = rest;
        }
        Ok(())
    }
}
