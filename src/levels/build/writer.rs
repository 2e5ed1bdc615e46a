//! Cutting a stream of records in hash order into the segments of a level.

use super::run::{Rest, Run};
use crate::store::{Fault, Packer, Records, Sink, Width};
use crate::theory::kernel::Lanes;

/// Where a round writes the level so far.
#[derive(Clone, Copy)]
pub(super) struct Output<'o> {
    pub records: &'o Records,
    pub width: usize,
    /// The size of the lanes, if the level is packed.
    pub packed: Option<Lanes>,
}

/// One thread's current segment, and where it goes.
#[derive(Default)]
pub(super) struct Writer {
    segment: Run,
    capacity: usize,
    packer: Packer,
    /// The records of the stream that are in finished segments.
    written: u64,
    pub sink: Sink,
}

impl Writer {
    /// Starts a stream of at `most` this many records.
    pub fn begin(&mut self, output: Output, most: u64) {
        self.capacity = most.clamp(1, Records::segment_records(output.width) as u64) as usize;
        self.segment.reset(output.width, self.capacity);
        self.written = 0;
    }

    /// Writes some of these records, and gives their number.
    pub fn append(&mut self, output: Output, records: Rest) -> Result<usize, Fault> {
        let taken = self.segment.append(output.width, records);
        self.end_if_full(output).map(|()| taken)
    }

    /// Writes the first records of two runs in one order, and gives the number from each.
    pub fn merge<const N: usize>(
        &mut self,
        width: Width<N>,
        output: Output,
        a: Rest,
        b: Rest,
    ) -> Result<[usize; 2], Fault> {
        let taken = self.segment.merge(width, a, b);
        self.end_if_full(output).map(|()| taken)
    }

    /// Ends the stream, and gives the number of its records.
    pub fn finish(&mut self, output: Output) -> Result<u64, Fault> {
        if !self.segment.is_empty() {
            self.end_segment(output)?;
        }
        Ok(self.written)
    }

    fn end_if_full(&mut self, output: Output) -> Result<(), Fault> {
        if self.segment.is_full() { self.end_segment(output) } else { Ok(()) }
    }

    fn end_segment(&mut self, output: Output) -> Result<(), Fault> {
        let Rest { hashes, vectors, origins } = self.segment.rest(output.width);
        let packed =
            output.packed.and_then(|lanes| self.packer.pack(lanes as usize, hashes, vectors, origins));
        let pieces = packed.map_or([vectors, origins], |words| [words, &[]]);
        self.sink.push(output.records, hashes[0], hashes.len(), &pieces)?;
        self.written += hashes.len() as u64;
        self.segment.reset(output.width, self.capacity);
        Ok(())
    }
}
