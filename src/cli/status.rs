//! `egen status`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::args::OutputArgs;
use super::session::{Origin, Session};
use super::{Exit, console, present, progress, stats};
use crate::error::Result;
use crate::report::Unit;
use crate::search::SavedRun;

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
    let SavedRun { problem, settings, mut outcome, progress, live, stopped, .. } =
        SavedRun::open(&args.dir, args.verify)?;
    let folder = console::shell_word(&args.dir);
    let mut session = Session::saved(settings, args.dir, OutputArgs::default());
    if session.origin() == Origin::Sygus {
        super::sygus::review(&mut session, &problem, &mut outcome)?;
    }
    let stop = json!((stopped && !live).then_some(outcome.stop));
    let state = if live {
        "running"
    } else if stopped {
        "stopped"
    } else {
        "killed"
    };
    if args.json {
        let mut json = present::json(&session, &problem, &outcome);
        let fields: [(&str, Value); 6] = [
            ("stop", stop),
            ("state", state.into()),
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
        _ if live => format!("{folder}: {state}; {}\n", progress::describe(&progress)),
        Some(stop) => format!("{folder}: {state} ({stop}) after {after}; {size}\n"),
        None => format!("{folder}: {state} at weight {}, with {after} saved; {size}\n", progress.weight),
    };
    if args.verify {
        text += "every checksum is right\n";
    }
    console::print(format_args!(
        "{text}{}\n{}",
        present::goals(&session, &problem, &outcome, ""),
        stats::table(&outcome)
    ))?;
    let way_on = match state {
        "stopped" => present::way_on(&session, &outcome),
        "killed" => Some(format!("go on with `egen resume {folder}`")),
        _ => None,
    };
    outcome.notes.iter().chain(&way_on).for_each(console::note);
    Ok(Exit::Success)
}
