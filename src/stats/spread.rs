//! Distributions of latencies and probe lengths.

use hdrhistogram::Histogram;

/// What a distribution measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// One thread's batch of candidates, partition or share of a look-ahead.
    Batch,
    /// Slots visited to place a vector in a partition's table. Sampled.
    Probe,
    /// One read, write or sync of a level or of waiting candidates.
    Spill,
    /// The pause for a checkpoint.
    Checkpoint,
}

impl Measure {
    pub const ALL: [Self; 4] = [Self::Batch, Self::Probe, Self::Spill, Self::Checkpoint];

    pub fn name(self) -> &'static str {
        ["batch time", "probe length", "spill I/O latency", "checkpoint pause"][self as usize]
    }

    /// Whether the values are nanoseconds. If not, they are slots.
    pub fn is_time(self) -> bool {
        self != Self::Probe
    }
}

/// A distribution for each [`Measure`], as pairs of a histogram's bucket and its count.
#[derive(Clone, Debug, Default, PartialEq, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub(crate) struct Spreads([Vec<(u64, u64)>; 4]);

impl Spreads {
    /// The histogram of `measure`. Its bounds are fixed, at two digits and up to a day.
    pub fn histogram(&self, measure: Measure) -> Histogram<u64> {
        let mut histogram =
            Histogram::new_with_bounds(1, 86_400_000_000_000, 2).expect("the bounds are valid");
        self.0[measure as usize]
            .iter()
            .for_each(|&(value, count)| histogram.saturating_record_n(value, count));
        histogram
    }

    pub fn set(&mut self, measure: Measure, histogram: &Histogram<u64>) {
        self.0[measure as usize] = histogram
            .iter_recorded()
            .map(|bucket| (bucket.value_iterated_to(), bucket.count_at_value()))
            .collect();
    }
}
