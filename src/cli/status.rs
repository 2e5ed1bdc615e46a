//! `egen status`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::args::OutputArgs;
use super::session::{Extra, Session};
use super::{Exit, console, present, progress, stats, table};
use crate::error::Result;
use crate::report::Unit;
use crate::search::Activity;
use crate::shell::quoted;
use crate::tasks::context::Task;
use crate::tasks::status::RunStatus;

/// Show where a run stands, live or stopped
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen status run
  egen status run --verify --json")]
pub(super) struct Args {
    /// The run folder
    dir: PathBuf,
    /// Check every checksum of every file
    #[arg(long)]
    verify: bool,
    /// Print the state as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let RunStatus { activity, problem, settings, outcome, progress } =
        RunStatus::open(&args.dir, args.verify)?;
    let folder = quoted(&args.dir);
    let session = Session::saved(settings, args.dir, OutputArgs::default());
    let extra = match session.task() {
        Task::Table => table::reviewed(&session, &problem, &outcome)?,
        _ => Extra::default(),
    };
    let stop = json!((activity == Activity::Stopped).then_some(outcome.stop));
    if args.json {
        let mut json = present::json(&session, &problem, &outcome, &extra.goals);
        let fields: [(&str, Value); 6] = [
            ("stop", stop),
            ("state", json!(activity)),
            ("verified", args.verify.into()),
            ("weight", progress.weight.0.into()),
            ("terms", progress.terms.into()),
            ("disk", progress.disk.into()),
        ];
        json.extend(fields.map(|(name, value)| (name.into(), value)));
        return console::print_json(json, &[]).map(|()| Exit::Success);
    }
    let size = format!(
        "{} terms stored, {} on disk",
        crate::report::grouped(progress.terms),
        Unit::Bytes.show(progress.disk as f64)
    );
    let after = console::time(outcome.elapsed);
    let mut text = match stop.as_str() {
        _ if activity == Activity::Running => {
            format!("{folder}: running; {}\n", progress::describe(&progress))
        }
        Some(stop) => format!("{folder}: stopped ({stop}) after {after}; {size}\n"),
        None => format!("{folder}: killed at weight {}, with {after} saved; {size}\n", progress.weight),
    };
    if args.verify {
        text += "every checksum is right\n";
    }
    console::print(format_args!(
        "{text}{}\n{}",
        present::goals(&session, &problem, &outcome, &extra),
        stats::table(&outcome)
    ))?;
    let way_on = match activity {
        Activity::Stopped => present::way_on(&session, &problem, &outcome),
        Activity::Killed => Some(format!("go on with `egen resume {folder}`")),
        Activity::Running => None,
    };
    session.print_notes(&problem, &outcome);
    way_on.iter().for_each(console::note);
    Ok(Exit::Success)
}
