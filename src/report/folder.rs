//! The folder that a report goes to.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::shell::printable;

pub(super) const PAGE: &str = "index.html";
/// How the page begins. It tells an earlier report, which may be replaced, from a user's own files.
pub(super) const PAGE_START: &str = "<!DOCTYPE html>\n<!-- Written by egen report. -->\n";
/// The name of every chart that a report may have.
pub(super) const CHARTS: [&str; 9] =
    ["progress", "events", "memory", "disk", "throughput", "weights", "latency", "growth", "workers"];

/// Makes `folder`, and checks that a report can be written there without replacing other files.
pub(crate) fn prepare(folder: &Path) -> Result<()> {
    let shown = |path: &Path| printable(&path.to_string_lossy());
    if folder.exists() && !folder.is_dir() {
        return Err(Error::invalid(format!("{} is a file; name a folder for the report", shown(folder))));
    }
    fs::create_dir_all(folder).map_err(|cause| Error::io(folder, cause))?;
    let mut start = [0; PAGE_START.len()];
    let read = File::open(folder.join(PAGE)).and_then(|mut page| page.read_exact(&mut start));
    if read.is_err() || start != PAGE_START.as_bytes() {
        let charts =
            CHARTS.iter().flat_map(|name| ["svg", "png", "csv"].map(|kind| format!("{name}.{kind}")));
        if let Some(taken) =
            charts.chain([PAGE.into()]).map(|name| folder.join(name)).find(|path| path.exists())
        {
            return Err(Error::invalid(format!(
                "{} is not part of a report, and would be replaced; move it, or name another folder",
                shown(&taken)
            )));
        }
    }
    let draft = draft(folder);
    fs::write(&draft, "").and_then(|()| fs::remove_file(&draft)).map_err(|cause| Error::io(folder, cause))
}

/// Replaces a file at one stroke, so that a reader never sees half of it. Returns its path.
pub(super) fn save(folder: &Path, name: &str, content: impl AsRef<[u8]>) -> Result<PathBuf> {
    let draft = draft(folder);
    let path = folder.join(name);
    fs::write(&draft, content).and_then(|()| fs::rename(&draft, &path)).map_err(|cause| {
        // The failure to write is the one to report.
        let _ = fs::remove_file(&draft);
        Error::io(&path, cause)
    })?;
    Ok(path)
}

fn draft(folder: &Path) -> PathBuf {
    folder.join(format!(".egen-draft-{}", std::process::id()))
}
