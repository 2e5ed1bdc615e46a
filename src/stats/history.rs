//! The course of a run, in bounded space.

use serde::{Deserialize, Serialize};

use super::{Counts, Memory, Spreads, Traffic, WorkerRecord};

/// The most samples and marks kept. Past these, they are thinned.
const SAMPLES: usize = 1024;
const MARKS: usize = 1024;
/// Thinning leaves no two samples closer than this, in seconds.
const FINEST: f64 = 1e-4;

/// What one weight took.
#[derive(
    Clone,
    Debug,
    Default,
    PartialEq,
    Serialize,
    Deserialize,
    rkyv::Archive,
    rkyv::Serialize,
    rkyv::Deserialize,
)]
#[serde(default)]
#[non_exhaustive]
pub struct WeightRecord {
    /// The weight.
    pub weight: u64,
    /// Whether its level is stored and complete. If not, the weight was only looked at.
    pub stored: bool,
    /// Vectors whose lightest term has this weight.
    pub new: u64,
    /// Candidates whose vector was known already.
    pub again: u64,
    /// Candidates dropped as undefined.
    pub undefined: u64,
    /// Operands that the look-ahead tried at this weight.
    pub looked: u64,
    /// The time spent on storing it and on looking at it.
    pub seconds: f64,
}

/// The state of a run at one moment. Counts are totals since the run began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Sample {
    /// Search time since the run began. Time between a stop and a resume does not count.
    pub seconds: f64,
    /// The weight being stored or looked at.
    pub weight: u64,
    pub counts: Counts,
    pub memory: Memory,
    pub traffic: Traffic,
}

impl Sample {
    /// All work so far, for rates. It grows whatever the search is at: a candidate counts when it is
    /// computed, and again when it is looked up.
    pub fn work(&self) -> u64 {
        self.counts.work() + self.counts.lookups() + self.traffic.indexed
    }
}

/// A weight at a time of the search.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moment {
    pub seconds: f64,
    pub weight: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub seconds: f64,
    pub kind: MarkKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum MarkKind {
    /// The level of this weight was completed.
    Stored(u64),
    /// The look-ahead finished this weight.
    Looked(u64),
    /// Candidates of the current level first went to disk.
    Spill,
    Resume,
    /// Row refinement added a row, and the levels began again. Counts go on.
    Refined,
}

/// Everything that a run has recorded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct History {
    /// In order of time. The last one is the latest state.
    pub samples: Vec<Sample>,
    /// The least time between two samples, but for the last and the early ones. It grows with the run.
    pub spacing: f64,
    /// In order of weight.
    pub weights: Vec<WeightRecord>,
    pub marks: Vec<Mark>,
    pub spreads: Spreads,
    /// Each rise of the weight that is ruled out for every goal, or in a census stored.
    pub bounds: Vec<Moment>,
    /// Each term that was the lightest so far of its goal.
    pub finds: Vec<Moment>,
    /// The seconds that the weight in work has left, if that is known.
    pub left: Option<f64>,
    /// Those of the latest start or resume.
    pub workers: Vec<WorkerRecord>,
}

impl History {
    pub fn sample(&mut self, sample: Sample) {
        if let [.., kept, last] = &self.samples[..]
            && crowds(kept, last, self.spacing)
        {
            self.samples.pop();
        }
        if self.samples.len() >= SAMPLES {
            let spacing = (3.0 * sample.seconds / SAMPLES as f64).max(FINEST);
            self.samples.dedup_by(|next, kept| crowds(kept, next, spacing));
            self.spacing = spacing;
        }
        self.samples.push(sample);
    }

    pub fn mark(&mut self, seconds: f64, kind: MarkKind) {
        if self.marks.len() >= MARKS {
            // The commonest kind gives way, so that a rare resume outlasts many levels.
            let like =
                |a: &Mark, b: &Mark| std::mem::discriminant(&a.kind) == std::mem::discriminant(&b.kind);
            let count = |a: &&Mark| self.marks.iter().filter(|b| like(a, b)).count();
            if let Some(&commonest) = self.marks.iter().max_by_key(count) {
                thin(&mut self.marks, |mark| like(mark, &commonest));
            }
        }
        self.marks.push(Mark { seconds, kind });
    }

    /// Notes a bound, if it is a higher one.
    pub fn bound(&mut self, bound: Moment) {
        if self.bounds.last().map_or(0, |last| last.weight) < bound.weight {
            push_moment(&mut self.bounds, bound);
        }
    }

    pub fn find(&mut self, find: Moment) {
        push_moment(&mut self.finds, find);
    }

    /// The latest state.
    pub fn latest(&self) -> Sample {
        self.samples.last().copied().unwrap_or_default()
    }

    /// Adds the counts of a level, or of a part of one, to its weight's record.
    pub fn add(&mut self, weight: u64, counts: Counts) {
        if counts.computed() > 0 {
            let record = self.record(weight);
            record.new += counts.new;
            record.again += counts.again;
            record.undefined += counts.undefined;
        }
    }

    /// The heaviest weight up to `most` whose levels are all stored.
    pub fn last_stored(&self, most: u64) -> Option<u64> {
        self.weights.iter().rfind(|record| record.stored && record.weight <= most).map(|record| record.weight)
    }

    /// The record of `weight`, which is added if there is none.
    pub fn record(&mut self, weight: u64) -> &mut WeightRecord {
        let at = self.weights.binary_search_by_key(&weight, |record| record.weight).unwrap_or_else(|at| {
            self.weights.insert(at, WeightRecord { weight, ..WeightRecord::default() });
            at
        });
        &mut self.weights[at]
    }
}

/// Whether `next` is too close after `kept` to keep. Early samples may be closer than `spacing`, so
/// that the first levels of a long run still show on a logarithmic axis.
fn crowds(kept: &Sample, next: &Sample, spacing: f64) -> bool {
    next.seconds - kept.seconds < spacing.min((kept.seconds / 16.0).max(FINEST))
}

fn push_moment(moments: &mut Vec<Moment>, moment: Moment) {
    if moments.len() >= MARKS {
        thin(moments, |_| true);
    }
    moments.push(moment);
}

/// Drops every second one of the `chosen` items.
fn thin<T>(items: &mut Vec<T>, chosen: impl Fn(&T) -> bool) {
    let mut keep = false;
    items.retain(|item| {
        keep ^= chosen(item);
        keep || !chosen(item)
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_weeks_keeps_bounded_and_even_samples() {
        let mut history = History::default();
        history.mark(0.0, MarkKind::Resume);
        for tick in 0..200_000 {
            history.sample(Sample { seconds: f64::from(tick) * 10.0, ..Sample::default() });
        }
        (0..3000).for_each(|weight| history.mark(1.0, MarkKind::Stored(weight)));
        assert!((SAMPLES / 4..=SAMPLES).contains(&history.samples.len()));
        assert_eq!((history.samples[0].seconds, history.latest().seconds), (0.0, 1_999_990.0));
        assert!(history.samples.windows(2).all(|pair| pair[1].seconds - pair[0].seconds < 20_000.0));
        assert!(history.samples.windows(2).all(|pair| pair[1].seconds <= 1.2 * pair[0].seconds + 10.0));
        assert!(history.marks.len() <= MARKS && history.marks[0].kind == MarkKind::Resume);
    }
}
