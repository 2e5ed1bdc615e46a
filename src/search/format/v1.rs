//! The manifest of format version 1. The order and the types of these fields are the format, and
//! never change.
//!
//! The record has a fixed set of counters. The JSON in it has the statistics too, by name, and those
//! are read wherever they are present. Release 1 wrote none, and reads only the record's.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::json;
use super::manifest::{Files, Manifest, Statistics};
use crate::error::{Error, Result};
use crate::levels::{LevelKey, SavedDraft, SavedLevels};
use crate::problem::Weight;
use crate::problem::grammar::ClassId;
use crate::search::state::RunState;
use crate::stats;
use crate::store::{self, FileState};

#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
struct Record {
    /// The fields of a [`RunState`] and of [`Additions`].
    json: String,
    levels: Vec<(u64, FileState)>,
    /// The weight and class of the last complete level.
    frontier: Option<(u64, u64)>,
    draft: Option<Draft>,
    values: Option<FileState>,
    history: History,
    settled: Counts,
    /// The share of the current weight that is done, and whether it is being stored.
    progress: (f64, bool),
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Additions {
    statistics: Option<Statistics>,
    draft_counts: Option<stats::Counts>,
}

#[derive(Serialize)]
struct Document<'d> {
    #[serde(flatten)]
    state: &'d RunState,
    #[serde(flatten)]
    additions: Additions,
}

#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
struct Draft {
    weight: u64,
    counts: Counts,
    items: u64,
    next_item: u64,
    sifted: Option<FileState>,
    spilled: Option<(FileState, u32)>,
    sifting: Option<(FileState, u64)>,
}

#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
struct History {
    samples: Vec<Sample>,
    spacing: f64,
    weights: Vec<WeightRecord>,
    marks: Vec<(f64, Mark)>,
    spreads: [Vec<(u64, u64)>; 4],
}

#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
struct Sample {
    seconds: f64,
    weight: u64,
    counts: Counts,
    memory: [u64; MEMORY.len()],
}

#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
struct WeightRecord {
    weight: u64,
    stored: bool,
    new: u64,
    again: u64,
    undefined: u64,
    looked: u64,
    seconds: f64,
}

#[derive(rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
enum Mark {
    Stored(u64),
    Looked(u64),
    Spill,
    Resume,
    Refined,
}

type Counts = [u64; COUNTS.len()];
const COUNTS: [&str; 5] = ["new", "again", "undefined", "waiting", "looked"];
const MEMORY: [&str; 10] =
    ["cache", "levels", "agenda", "lists", "buffers", "values", "lattices", "disk", "resident", "budget"];

pub(super) fn encode(manifest: &Manifest) -> Result<rkyv::util::AlignedVec> {
    let Manifest { state, files: Files { levels, values }, statistics } = manifest;
    let additions = Additions {
        statistics: Some(statistics.clone()),
        draft_counts: levels.draft.as_ref().map(|draft| draft.counts),
    };
    let json = String::from_utf8(json::encode(&Document { state, additions })?);
    store::encode(&Record {
        json: json.map_err(|error| Error::Internal(error.to_string()))?,
        levels: levels.complete.iter().map(|(weight, file)| (weight.0, file.clone())).collect(),
        frontier: levels.frontier.map(|key| (key.weight.0, key.class.0 as u64)),
        draft: levels.draft.clone().map(Draft::from),
        values: values.clone(),
        history: History::from(&statistics.history),
        settled: statistics.settled.select(COUNTS),
        progress: (statistics.fraction, statistics.storing),
    })
}

pub(super) fn decode(path: &Path, bytes: &[u8]) -> Result<Manifest> {
    let record: Record = store::decode(path, bytes)?;
    let additions: Additions = json::decode(path, record.json.as_bytes())?;
    let statistics = additions.statistics.unwrap_or_else(|| Statistics {
        history: record.history.into(),
        settled: stats::Counts::named(COUNTS, record.settled),
        fraction: record.progress.0,
        storing: record.progress.1,
        ..Statistics::default()
    });
    let key = |(weight, class)| LevelKey { weight: Weight(weight), class: ClassId(class as usize) };
    let levels = SavedLevels {
        complete: record.levels.into_iter().map(|(weight, file)| (Weight(weight), file)).collect(),
        frontier: record.frontier.map(key),
        draft: record.draft.map(|draft| draft.migrated(additions.draft_counts)),
    };
    let state = json::decode(path, record.json.as_bytes())?;
    Ok(Manifest { state, files: Files { levels, values: record.values }, statistics })
}

impl From<SavedDraft> for Draft {
    fn from(SavedDraft { weight, counts, items, next_item, sifted, spilled, sifting }: SavedDraft) -> Self {
        Self { weight: weight.0, counts: counts.select(COUNTS), items, next_item, sifted, spilled, sifting }
    }
}

impl Draft {
    fn migrated(self, named_counts: Option<stats::Counts>) -> SavedDraft {
        let Self { weight, counts, items, next_item, sifted, spilled, sifting } = self;
        let counts = named_counts.unwrap_or(stats::Counts::named(COUNTS, counts));
        SavedDraft { weight: Weight(weight), counts, items, next_item, sifted, spilled, sifting }
    }
}

impl From<&stats::History> for History {
    fn from(history: &stats::History) -> Self {
        let sample = |sample: &stats::Sample| Sample {
            seconds: sample.seconds,
            weight: sample.weight,
            counts: sample.counts.select(COUNTS),
            memory: sample.memory.select(MEMORY),
        };
        let weight =
            |&stats::WeightRecord { weight, stored, new, again, undefined, looked, seconds, .. }| {
                WeightRecord { weight, stored, new, again, undefined, looked, seconds }
            };
        let mark = |mark: &stats::Mark| {
            let kind = match mark.kind {
                stats::MarkKind::Stored(weight) => Mark::Stored(weight),
                stats::MarkKind::Looked(weight) => Mark::Looked(weight),
                stats::MarkKind::Spill => Mark::Spill,
                stats::MarkKind::Resume => Mark::Resume,
                stats::MarkKind::Refined => Mark::Refined,
            };
            (mark.seconds, kind)
        };
        Self {
            samples: history.samples.iter().map(sample).collect(),
            spacing: history.spacing,
            weights: history.weights.iter().map(weight).collect(),
            marks: history.marks.iter().map(mark).collect(),
            spreads: history.spreads.0.clone(),
        }
    }
}

impl From<History> for stats::History {
    fn from(history: History) -> Self {
        let sample = |sample: Sample| stats::Sample {
            seconds: sample.seconds,
            weight: sample.weight,
            counts: stats::Counts::named(COUNTS, sample.counts),
            memory: stats::Memory::named(MEMORY, sample.memory),
            ..stats::Sample::default()
        };
        let weight = |WeightRecord { weight, stored, new, again, undefined, looked, seconds }| {
            stats::WeightRecord { weight, stored, new, again, undefined, looked, seconds }
        };
        let mark = |(seconds, kind)| {
            let kind = match kind {
                Mark::Stored(weight) => stats::MarkKind::Stored(weight),
                Mark::Looked(weight) => stats::MarkKind::Looked(weight),
                Mark::Spill => stats::MarkKind::Spill,
                Mark::Resume => stats::MarkKind::Resume,
                Mark::Refined => stats::MarkKind::Refined,
            };
            stats::Mark { seconds, kind }
        };
        Self {
            samples: history.samples.into_iter().map(sample).collect(),
            spacing: history.spacing,
            weights: history.weights.into_iter().map(weight).collect(),
            marks: history.marks.into_iter().map(mark).collect(),
            spreads: stats::Spreads(history.spreads),
            ..Self::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::folder;

    /// A manifest that release 1 wrote in the middle of a level.
    fn of_release_1() -> Manifest {
        Manifest::read(&folder::for_reading("tests/fixtures/runs/mid-level".as_ref()).unwrap()).unwrap()
    }

    /// `manifest`, written and read again with its JSON changed in between.
    fn reread(manifest: &Manifest, change: impl FnOnce(&mut serde_json::Value)) -> Manifest {
        let path = Path::new("manifest");
        let mut record: Record = store::decode(path, &encode(manifest).unwrap()).unwrap();
        let mut json = serde_json::from_str(&record.json).unwrap();
        change(&mut json);
        record.json = json.to_string();
        decode(path, &store::encode(&record).unwrap()).unwrap()
    }

    #[test]
    fn the_record_alone_has_what_release_1_reads() {
        let manifest = of_release_1();
        assert!(
            manifest.statistics.history.latest().counts.new > 0
                && !manifest.statistics.history.marks.is_empty()
        );
        let again = reread(&manifest, |json| json["statistics"] = serde_json::Value::Null);
        assert_eq!(again.statistics, manifest.statistics);
    }

    #[test]
    fn a_counter_may_be_missing_or_unknown() {
        let again = reread(&of_release_1(), |json| {
            json["statistics"]["settled"] = serde_json::json!({ "new": 7, "of_a_later_release": 1 });
        });
        assert_eq!(again.statistics.settled, stats::Counts { new: 7, ..stats::Counts::default() });
    }
}
