//! Cutting a stream of records in hash order into the segments of a level.

use crate::store::{Fault, Records, Sink, Width, hash};

/// One thread's current segment, and where it goes.
#[derive(Default)]
pub(super) struct Writer {
    vectors: Vec<u64>,
    origins: Vec<u64>,
    len: usize,
    pub sink: Sink,
}

impl Writer {
    /// Starts a stream of at `most` this many vectors of this width.
    pub fn begin(&mut self, width: usize, most: u64) {
        let records = most.clamp(1, Records::segment_records(width) as u64) as usize;
        self.vectors.resize(records * width, 0);
        self.origins.resize(records, 0);
        self.len = 0;
    }

    #[inline(always)]
    pub fn push<const N: usize>(
        &mut self,
        width: Width<N>,
        table: &Records,
        vector: &[u64],
        origin: u64,
    ) -> Result<(), Fault> {
        self.vectors[self.len * width.get()..][..width.get()].copy_from_slice(&vector[..width.get()]);
        self.origins[self.len] = origin;
        self.len += 1;
        if self.len == self.origins.len() { self.finish(table) } else { Ok(()) }
    }

    /// Ends the current segment.
    pub fn finish(&mut self, table: &Records) -> Result<(), Fault> {
        let width = self.vectors.len() / self.origins.len();
        let len = std::mem::take(&mut self.len);
        if len == 0 {
            return Ok(());
        }
        self.sink.push(
            table,
            hash(&self.vectors[..width]),
            len,
            &[&self.vectors[..len * width], &self.origins[..len]],
        )
    }
}
