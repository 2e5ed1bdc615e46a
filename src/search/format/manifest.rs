//! What a checkpoint holds, whatever its format.

use serde::{Deserialize, Serialize};

use crate::levels::SavedLevels;
use crate::problem::Weight;
use crate::search::forecast::Prospect;
use crate::search::pace::Pace;
use crate::search::state::RunState;
use crate::stats::{Counts, History};
use crate::store::FileState;

/// Everything that a resume starts from.
#[derive(Clone, Default)]
pub(in crate::search) struct Manifest {
    pub state: RunState,
    pub files: Files,
    pub statistics: Statistics,
}

impl Manifest {
    /// The heaviest weight of which it has every level.
    pub fn whole_weight(&self) -> Weight {
        let frontier = self.files.levels.frontier.map_or(0, |key| key.weight.0);
        Weight(self.statistics.history.last_stored(frontier).unwrap_or(0))
    }
}

/// The segment files of a run, each as of one commit.
#[derive(Clone, Default)]
pub(in crate::search) struct Files {
    pub levels: SavedLevels,
    /// The interned values.
    pub values: Option<FileState>,
}

impl Files {
    pub fn iter(&self) -> impl Iterator<Item = &FileState> {
        self.levels.files().chain(&self.values)
    }
}

/// What a run has recorded about itself. No proof depends on it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::search) struct Statistics {
    /// In a checkpoint, the records of its weights lack the counts of the draft.
    pub history: History,
    /// The counts of all that is finished: complete levels, levels given up, and the look-ahead.
    pub settled: Counts,
    /// The share of the current weight that is done, and whether it is being stored.
    pub fraction: f64,
    pub storing: bool,
    /// Work per second of late, and the seconds left for the current weight.
    pub rate: f64,
    pub remaining: Option<f64>,
    pub pace: Pace,
    pub prospect: Option<Prospect>,
}
