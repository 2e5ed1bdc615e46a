//! A run's problem and checkpoints as bytes. `docs/run-folders.md` has the format.
//!
//! The engine works on [`Manifest`] and its parts, which may change freely. Each version of its record
//! has a module in which that is frozen, and a `decode` that migrates them to today's manifest. To
//! change the format, add such a module, raise [`VERSION`], and add a line to [`Manifest::read`].
//! State and statistics are JSON, so a new field or counter with a default needs none of that.

mod json;
mod manifest;
mod v1;

use xxhash_rust::xxh3::xxh3_64;

pub(super) use self::manifest::{Files, Manifest, Statistics};
use super::folder::{LIVE, MANIFEST, PROBLEM};
use crate::error::Error;
use crate::problem::Problem;
use crate::store::{Fault, Folder, VERSION};

impl Manifest {
    pub fn read(folder: &Folder) -> Result<Self, Fault> {
        let path = folder.path().join(MANIFEST);
        Ok(match folder.read(MANIFEST)? {
            // Version 2 has the same record. Its segments may be packed, and each says so itself.
            (1 | 2, bytes) => v1::decode(&path, &bytes)?,
            (version, _) => {
                return Err(Error::damaged(&path, format!("no release wrote format {version}")).into());
            }
        })
    }

    pub fn write(&self, folder: &Folder) -> Result<(), Fault> {
        folder.replace(MANIFEST, VERSION, &v1::encode(self)?, true)
    }
}

/// Saves the problem, and gives its checksum.
pub(super) fn write_problem(folder: &Folder, problem: &Problem) -> Result<u64, Fault> {
    let bytes = json::encode(problem)?;
    folder.replace(PROBLEM, VERSION, &bytes, true)?;
    Ok(xxh3_64(&bytes))
}

/// The saved problem, before it is decoded.
pub(super) struct SavedProblem<'f> {
    folder: &'f Folder,
    bytes: Vec<u8>,
    pub checksum: u64,
}

impl<'f> SavedProblem<'f> {
    /// Reads the problem that `manifest` is about.
    pub fn read(folder: &'f Folder, manifest: &Manifest) -> Result<Self, Fault> {
        let (_, bytes) = folder.read(PROBLEM)?;
        let saved = Self { folder, checksum: xxh3_64(&bytes), bytes };
        if manifest.state.problem.is_some_and(|checksum| checksum != saved.checksum) {
            return Err(saved.foreign());
        }
        Ok(saved)
    }

    fn foreign(&self) -> Fault {
        Error::damaged(&self.folder.path().join(PROBLEM), "it belongs to another run").into()
    }

    /// Whether `problem` would be saved just so. That takes no memory for a second problem.
    pub fn is(&self, problem: &Problem) -> bool {
        json::encodes_to(problem, &self.bytes)
    }

    pub fn decode(&self) -> Result<Problem, Fault> {
        Ok(json::decode(&self.folder.path().join(PROBLEM), &self.bytes)?)
    }

    /// Refuses a problem that the manifest's goals and rows cannot be about. A manifest of release 1
    /// has no checksum of its problem.
    pub fn check(&self, problem: &Problem, manifest: &Manifest) -> Result<(), Fault> {
        let state = &manifest.state;
        let is_point = |point: &Vec<_>| problem.specification.as_ref().is_some_and(|own| own.has(point));
        let is_about =
            state.goals.len() == problem.goals.len() && state.counterexamples.iter().all(is_point) && {
                let rows = problem.with_points(&state.counterexamples).rows();
                state.rows.iter().all(|&row| row < rows)
            };
        if is_about { Ok(()) } else { Err(self.foreign()) }
    }
}

/// Leaves the latest statistics in the folder. They are optional, so a failure is left for the next
/// checkpoint to report.
pub(super) fn write_live(folder: &Folder, statistics: &Statistics) {
    if let Ok(bytes) = json::encode(statistics) {
        let _ = folder.replace(LIVE, VERSION, &bytes, false);
    }
}

pub(super) fn read_live(folder: &Folder) -> Option<Statistics> {
    json::decode(folder.path(), &folder.read(LIVE).ok()?.1).ok()
}
