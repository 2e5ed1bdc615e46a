//! Distributions of latencies and probe lengths.

use std::sync::Mutex;
use std::time::Instant;

use hdrhistogram::Histogram;

/// What a distribution measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// One thread's batch of candidates, partition or share of a look-ahead.
    Batch,
    /// Slots visited to place a vector in a partition's table. Sampled.
    Probe,
    /// One read, write or sync of a segment file.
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
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Spreads(pub [Vec<(u64, u64)>; 4]);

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

/// The histograms of a running search, which all threads record into.
pub(crate) struct Histograms(Mutex<[Histogram<u64>; 4]>);

impl Default for Histograms {
    fn default() -> Self {
        Self(Mutex::new(Measure::ALL.map(|measure| Spreads::default().histogram(measure))))
    }
}

impl Histograms {
    /// Takes up the histograms of the run so far.
    pub fn continue_from(&self, spreads: &Spreads) {
        *self.0.lock().unwrap_or_else(|e| e.into_inner()) =
            Measure::ALL.map(|measure| spreads.histogram(measure));
    }

    pub fn record(&self, measure: Measure, values: impl IntoIterator<Item = u64>) {
        let histogram = &mut self.0.lock().unwrap_or_else(|e| e.into_inner())[measure as usize];
        values.into_iter().for_each(|value| histogram.saturating_record(value));
    }

    /// Records the time since `start`.
    pub fn time(&self, measure: Measure, start: Instant) {
        self.record(measure, [start.elapsed().as_nanos() as u64]);
    }

    pub fn spreads(&self) -> Spreads {
        let mut spreads = Spreads::default();
        let histograms = self.0.lock().unwrap_or_else(|e| e.into_inner());
        Measure::ALL
            .iter()
            .zip(&*histograms)
            .for_each(|(&measure, histogram)| spreads.set(measure, histogram));
        spreads
    }
}
