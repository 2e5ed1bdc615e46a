//! `egen report`, and `--report`.

use std::path::{Path, PathBuf};

use super::{Exit, console, present};
use crate::error::Result;
use crate::input::scope::Scope;
use crate::problem::Problem;
pub(super) use crate::report::prepare;
use crate::report::{self, Run};
use crate::search::{GoalOutcome, Outcome, SavedRun, Settings, Stop};
use crate::shell::printable;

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
    let saved = args.dirs.iter().map(|dir| SavedRun::open(dir, false)).collect::<Result<Vec<_>>>()?;
    let runs = names(&args.dirs).into_iter().zip(&saved).map(|(name, run)| {
        let state = match (run.live, run.stopped) {
            (true, _) => "still running",
            (false, false) => "ended without a clean stop; this is its last checkpoint",
            (false, true) => stopped(run.outcome.stop),
        };
        describe(name, state, &run.problem, &run.settings, &run.outcome)
    });
    let page = report::write(&args.out, &runs.collect::<Vec<_>>())?;
    console::print(format_args!("{}\n", printable(&page.to_string_lossy())))?;
    Ok(Exit::Success)
}

/// Writes the charts of a search that has just ended.
pub(super) fn write(folder: &Path, problem: &Problem, settings: &Settings, outcome: &Outcome) -> Result<()> {
    let name = match &problem.goals[..] {
        _ if settings.census => "census".into(),
        [goal] => goal.name.clone(),
        goals => format!("{} goals", goals.len()),
    };
    let page = report::write(folder, &[describe(name, stopped(outcome.stop), problem, settings, outcome)])?;
    console::note(format_args!("the charts are in {}", console::shell_word(&page)));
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

fn describe<'a>(
    name: String,
    state: &str,
    problem: &'a Problem,
    settings: &Settings,
    outcome: &'a Outcome,
) -> Run<'a> {
    let result = |goal: &GoalOutcome| {
        let terms = goal.solutions.iter().map(|found| format!("{} = {}", goal.name, found.term));
        let mut lines: Vec<_> = terms.collect();
        lines.extend(lines.is_empty().then(|| format!("{}: no term", goal.name)));
        lines.insert(1, present::verdict(goal));
        lines
    };
    let scope = Scope::of(problem);
    let rows = match problem.rows() {
        1 => "1 row".into(),
        rows => format!("{} rows", crate::report::grouped(rows as u64)),
    };
    let mut search = vec![format!("{}{state}", if settings.census { "a census; " } else { "" })];
    search.extend(problem.unpruned.then(|| "without pruning".into()));
    if outcome.searched_rows < problem.rows() {
        search.push(format!("the levels tell {} of the {rows} apart", outcome.searched_rows));
    }
    let facts = vec![
        ("Result", outcome.goals.iter().flat_map(result).collect()),
        ("Terms", vec![scope.to_string()]),
        ("Search", search),
    ];
    Run { name, summary: format!("{rows}; {scope}"), facts, problem, outcome }
}

fn stopped(stop: Stop) -> &'static str {
    match stop {
        Stop::Solved => "stopped with a term for every goal",
        Stop::Exhausted => "stopped because no further term exists",
        Stop::MaxWeight => "stopped at the weight limit",
        Stop::Timeout => "stopped at the time limit",
        Stop::Memory => "stopped at the memory limit",
        Stop::Disk => "stopped for lack of disk space",
        Stop::Interrupt => "interrupted",
    }
}
