//! Candidates that wait on disk. Each full buffer is appended to one file as a run, in the order
//! of its partitions.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::search::halt::Flow;
use crate::search::monitor::Monitor;
use crate::store::{Fault, Reader, Sink, Table};

pub(super) struct Runs {
    /// A segment's key is its partition, and its words are records as they are in a page.
    pub table: Table,
    pub bits: u32,
    width: usize,
}

impl Runs {
    pub fn new(table: Table, bits: u32, width: usize) -> Self {
        Self { table, bits, width }
    }

    pub fn count(&self, partition: usize) -> u64 {
        self.table.count_keyed(partition as u64)
    }

    /// Visits the records of a partition, some at a time.
    pub fn scan(
        &self,
        partition: usize,
        reader: &mut Reader,
        visit: &mut dyn FnMut(&[u64]),
    ) -> Result<(), Fault> {
        self.table.scan_keyed(partition as u64, reader, visit)
    }

    /// Appends a run. It is not interrupted, so that the work in it is kept.
    pub fn append(&mut self, pages: &[Vec<&[u64]>], threads: usize, monitor: &mut Monitor) -> Flow {
        let (next, pulse) = (AtomicUsize::new(0), monitor.pulse);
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
            Ok(sink.flush(&self.table)?)
        };
        pulse.together(&mut sinks, threads == 1 && pages.len() == 1, write, || {
            monitor.tick();
            Ok(())
        })?;
        Ok(self.table.gather(sinks)?)
    }

    fn write(&self, partition: usize, mut pages: &[&[u64]], sink: &mut Sink) -> Result<(), Fault> {
        let most = Table::segment_records(self.width) * (self.width + 1);
        while let Some(first) = pages.first() {
            let mut words = first.len();
            let more = pages[1..]
                .iter()
                .take_while(|page| {
                    words + page.len() <= most && {
                        words += page.len();
                        true
                    }
                })
                .count();
            let (taken, rest) = pages.split_at(1 + more);
            sink.push(&self.table, partition as u64, words / (self.width + 1), taken)?;
            pages = rest;
        }
        Ok(())
    }
}
