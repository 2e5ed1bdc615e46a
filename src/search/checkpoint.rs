//! Writing checkpoints, and knowing when the next is due.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::format::{Files, Manifest};
use super::monitor::Monitor;
use super::state::RunState;
use super::values::ValueLog;
use crate::exec::{Cancel, Flow};
use crate::levels::SavedLevels;
use crate::problem::Weight;
use crate::store::Folder;
use crate::theory::Interner;

const CHECKPOINT_EVERY: Duration = Duration::from_secs(60);
/// The end of a level gets a checkpoint if the last one is this many of its pauses ago, or
/// [`MOST_AT_RISK`].
const PAUSES_APART: u32 = 50;
const MOST_AT_RISK: Duration = Duration::from_secs(1);

/// Writes the checkpoints of a run. Its times are those of the search's clock.
pub(super) struct Saver<'a> {
    pub folder: Arc<Folder>,
    /// The files that the next set of levels begins from: those of the last checkpoint, or fewer.
    pub files: Files,
    /// The heaviest weight that had all its levels at the last checkpoint.
    pub whole: Weight,
    pub values: ValueLog<'a>,
    /// When the next checkpoint is due.
    pub due: Duration,
    /// From when on the end of a level or of a weight gets a checkpoint of its own.
    pub worthwhile: Duration,
    every: Duration,
    clock: &'a Cancel,
}

impl<'a> Saver<'a> {
    pub fn new(folder: Arc<Folder>, last: &Manifest, interner: &'a Interner, clock: &'a Cancel) -> Self {
        let every = last.state.settings.checkpoint_every.unwrap_or(CHECKPOINT_EVERY);
        let values = ValueLog::new(interner, folder.clone());
        Self {
            folder,
            files: last.files.clone(),
            whole: last.whole_weight(),
            values,
            due: every,
            worthwhile: Duration::ZERO,
            every,
            clock,
        }
    }

    pub fn checkpoint(&mut self, levels: SavedLevels, state: &RunState, monitor: &mut Monitor) -> Flow {
        let start = Instant::now();
        let files = Files { levels, values: self.values.commit()? };
        self.commit(files, state, monitor)?;
        monitor.time_checkpoint(start);
        self.worthwhile =
            self.due.min(self.clock.elapsed() + (PAUSES_APART * start.elapsed()).min(MOST_AT_RISK));
        Ok(())
    }

    /// Replaces the manifest by one with these files, and then removes the files that it lacks.
    pub fn commit(&mut self, files: Files, state: &RunState, monitor: &mut Monitor) -> Flow {
        let begun = self.clock.elapsed();
        monitor.tick();
        let manifest = Manifest { state: state.clone(), files, statistics: monitor.statistics() };
        manifest.write(&self.folder)?;
        self.whole = manifest.whole_weight();
        self.files = manifest.files;
        self.due = begun.saturating_add(self.every);
        self.sweep()
    }

    /// Removes the files that the last manifest does not name.
    pub fn sweep(&self) -> Flow {
        let kept: FxHashSet<_> = self.files.iter().map(|file| &*file.name).collect();
        Ok(self.folder.sweep(|name| kept.contains(name))?)
    }
}
