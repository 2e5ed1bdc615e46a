//! What a task keeps in a run folder beside the problem, to read the result after a resume.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::search::Settings;

/// What posed a problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Task {
    /// A problem file, or a program that uses the library.
    #[default]
    Problem,
    Table,
    Seq,
    Sygus,
    Generalize,
    Simplify,
    Golf,
}

impl Task {
    pub fn of(settings: &Settings) -> Self {
        Self::deserialize(&settings.context["origin"]).unwrap_or_default()
    }

    /// Marks `settings` as those of this task.
    pub fn claim(self, settings: &mut Settings) {
        settings.context["origin"] = serde_json::json!(self);
    }
}

/// Has the run folder keep `data`.
pub(crate) fn keep(settings: &mut Settings, data: &impl Serialize) -> Result<()> {
    settings.context["data"] =
        serde_json::to_value(data).map_err(|cause| Error::Internal(cause.to_string()))?;
    Ok(())
}

/// What [`keep`] kept for the run in `dir`.
pub(crate) fn kept<T: DeserializeOwned>(settings: &Settings, dir: &Path) -> Result<T> {
    T::deserialize(&settings.context["data"]).map_err(|cause| Error::damaged(dir, cause.to_string()))
}
