//! Reading a run folder without writing to it.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::folder::{self, LIVE};
use super::forecast::Prospect;
use super::format::{self, Manifest, SavedProblem, Statistics};
use super::outcome::{Outcome, Progress};
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::problem::{Problem, Weight};
use crate::store::{Fault, Folder, Lock, SegmentFile};

/// A live run removes files once its next manifest no longer needs them, so reading may take
/// several attempts.
const ATTEMPTS: usize = 5;
/// On a file system without locks, a run counts as live for this long after its last statistics.
const SIGN_OF_LIFE: Duration = Duration::from_secs(10);

/// Whether a process is working on a run, and if not, how the last one ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Activity {
    /// A process is writing to the folder.
    Running,
    /// The run came to a clean stop, whose reason is in its outcome.
    Stopped,
    /// The process ended without one, and the run stands at its last checkpoint.
    Killed,
}

/// A run as of its last checkpoint, with the latest statistics if it is live.
pub(crate) struct SavedRun {
    pub activity: Activity,
    pub problem: Problem,
    pub settings: Settings,
    pub outcome: Outcome,
    pub progress: Progress,
}

impl SavedRun {
    /// Reads the run in `dir`. With `verify`, every checksum of every file is checked.
    pub fn open(dir: &Path, verify: bool) -> Result<Self> {
        let folder = folder::for_reading(dir)?;
        let live = Lock::is_held(dir).unwrap_or_else(|| has_fresh_statistics(dir));
        let mut attempts = if live { ATTEMPTS } else { 1 };
        loop {
            attempts -= 1;
            match Self::read(&folder, live, verify) {
                Err(Fault::Error(Error::Damaged { .. })) if attempts > 0 => {}
                result => return result.map_err(|fault| fault.into_error(dir)),
            }
        }
    }

    fn read(folder: &Arc<Folder>, live: bool, verify: bool) -> Result<Self, Fault> {
        let manifest = Manifest::read(folder)?;
        let saved = SavedProblem::read(folder, &manifest)?;
        let problem = saved.decode()?;
        saved.check(&problem, &manifest)?;
        let Manifest { state, files, mut statistics } = manifest;
        for file in files.iter().filter(|_| verify) {
            let file = SegmentFile::open(folder, file, false)?;
            file.directory(|segments| segments.iter().try_for_each(|segment| file.bytes(segment).map(drop)))?;
        }

        let draft = files.levels.draft.as_ref().map(|draft| (draft.weight, draft.counts));
        if let Some((weight, counts)) = draft.or(state.ledger.under_way()) {
            statistics.history.add(weight.0, counts);
        }
        let is_later =
            |latest: &Statistics| latest.history.latest().seconds >= statistics.history.latest().seconds;
        let latest =
            (live || state.stop.is_none()).then(|| format::read_live(folder)).flatten().filter(is_later);
        let (statistics, progress) = match latest {
            Some(latest) if live => (latest.clone(), progress(&latest, folder.used())),
            None if live => (statistics.clone(), progress(&statistics, folder.used())),
            latest => at_rest(statistics, latest, folder.used()),
        };
        let forecast = statistics.prospect.map(Prospect::forecast);
        Ok(Self {
            progress,
            outcome: state.outcome(&problem, statistics.history, forecast),
            problem,
            activity: match state.stop {
                _ if live => Activity::Running,
                Some(_) => Activity::Stopped,
                None => Activity::Killed,
            },
            settings: state.settings,
        })
    }
}

/// The statistics of a run that no process works on. If it was killed, its `latest` ones tell what it was at.
fn at_rest(mut saved: Statistics, latest: Option<Statistics>, disk: u64) -> (Statistics, Progress) {
    let mut progress = Progress { rate: 0.0, remaining: None, ..progress(&saved, disk) };
    let mut lost = 0.0;
    if let Some(latest) = latest {
        let now = latest.history.latest();
        if (progress.weight.0, progress.storing) != (now.weight, latest.storing) {
            progress =
                Progress { weight: Weight(now.weight), storing: latest.storing, fraction: 0.0, ..progress };
        }
        lost = now.seconds - saved.history.latest().seconds;
        saved.prospect = latest.prospect;
    }
    saved.prospect = saved.prospect.map(|prospect| prospect.resumed(lost, 0.0));
    (saved, progress)
}

fn has_fresh_statistics(dir: &Path) -> bool {
    let written = dir.join(LIVE).metadata().and_then(|file| file.modified());
    written.is_ok_and(|time| time.elapsed().unwrap_or_default() < SIGN_OF_LIFE)
}

fn progress(statistics: &Statistics, disk: u64) -> Progress {
    let latest = statistics.history.latest();
    Progress {
        weight: Weight(latest.weight),
        storing: statistics.storing,
        fraction: statistics.fraction,
        remaining: statistics.remaining.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        terms: statistics.history.weights.iter().map(|record| record.new).sum(),
        rate: statistics.rate,
        memory: latest.memory.resident,
        disk,
        elapsed: Duration::from_secs_f64(latest.seconds),
    }
}
