//! `egen report`, and `--report`.

use std::path::{Path, PathBuf};

use super::{Exit, console};
use crate::error::Result;
use crate::problem::Problem;
use crate::search::Outcome;
use crate::shell::{printable, quoted};
use crate::tasks::report::Report;
use crate::tasks::status::RunStatus;

/// Draw the charts of a run, or of several side by side
///
/// Each chart is written as SVG and PNG, with its data as CSV, and index.html shows them all. A run may
/// still be live.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  egen report run\n  egen report pruned unpruned --out comparison")]
pub(super) struct Args {
    /// Run folders, as given to --dir
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,
    /// The folder to write to. An earlier report in it is replaced
    #[arg(long, value_name = "FOLDER", default_value = "egen-report")]
    out: PathBuf,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let runs = args.dirs.iter().map(RunStatus::read).collect::<Result<Vec<_>>>()?;
    let named = names(&args.dirs).into_iter().zip(&runs);
    let page = named.fold(Report::new(), |report, (name, run)| report.status(&name, run)).write(&args.out)?;
    console::print(format_args!("{}\n", printable(&page.to_string_lossy())))?;
    Ok(Exit::Success)
}

/// Writes the charts of a search that has just ended.
pub(super) fn write(folder: &Path, problem: &Problem, outcome: &Outcome) -> Result<()> {
    let name = match &problem.goals[..] {
        _ if outcome.goals.is_empty() => "census".into(),
        [goal] => goal.name.clone(),
        goals => format!("{} goals", goals.len()),
    };
    let page = Report::new().outcome(&name, problem, outcome).write(folder)?;
    console::note(format_args!("the charts are in {}", quoted(&page)));
    Ok(())
}

/// The folders' own names, or their paths where those would not tell them apart.
fn names(dirs: &[PathBuf]) -> Vec<String> {
    let name = |dir: &PathBuf| {
        let alike = dirs.iter().filter(|other| other.file_name() == dir.file_name()).count();
        dir.file_name().filter(|_| alike == 1).unwrap_or(dir.as_os_str()).to_string_lossy().into_owned()
    };
    dirs.iter().map(name).collect()
}
