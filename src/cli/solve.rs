//! `egen solve`.

use std::path::{Path, PathBuf};

use super::args::{InputArgs, LanguageArgs, RunArgs};
use super::session::{Extra, Session};
use super::{Exit, console, sygus};
use crate::error::{Error, Result};
use crate::input::problem::{self, Posed};
use crate::input::{Parsing, Room};
use crate::shell::quoted;
use crate::tasks::context::Task;
use crate::tasks::sygus::SygusProblem;

/// Solve a problem file (.toml) or a SyGuS file (.sl, .sy)
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen solve data/boolean-functions.toml
  egen solve data/signature.toml --prove --json
  egen solve examples.sl --first --timeout 10

Options on terms override those of a problem file.")]
pub(super) struct Args {
    /// The file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let language = args.language.language()?;
    let room = Room(args.run.limits.memory);
    let named = kind(&args.file)?;
    let mut session = Session::new(&args.run, Task::Problem)?;
    // Until its first character is known, a file is held to the looser limit.
    let source = session.read(|| args.input.read(&args.file, room, named.unwrap_or(Parsing::Sygus)))?;
    if named.map_or_else(|| source.text.trim_start().starts_with(['(', ';']), |kind| kind == Parsing::Sygus) {
        let file = session.read(|| SygusProblem::of(&source, &language))?;
        drop(source);
        Task::Sygus.claim(&mut session.settings);
        return sygus::run(session, &file);
    }
    let Posed { problem, notes } = session.read(|| problem::read(&source, &args.file, &language, room))?;
    let name = source.name;
    drop(source.text);
    if problem.goals.is_empty() && !args.run.census {
        return Err(Error::invalid(format!(
            "{name} has no goal; add a [goals] table, or count its terms with --census"
        )));
    }
    notes.iter().for_each(console::note);
    args.language.note_idle(&problem);
    let rows = |a: usize, b: usize| format!("{name}: rows {} and {}", a + 1, b + 1);
    let contradictions = session.prepare(&problem, rows)?;
    let mut outcome = session.search(&problem).go(session.start)?;
    contradictions.note_in(&mut outcome);
    session.print(&problem, &outcome, Extra::default())
}

/// The kind of a file, if its name tells.
fn kind(path: &Path) -> Result<Option<Parsing>> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("sl" | "sy") => Ok(Some(Parsing::Sygus)),
        Some("toml") => Ok(Some(Parsing::Toml)),
        Some("csv" | "tsv") => Err(Error::invalid(format!("{} is a table; use `egen table`", quoted(path)))),
        _ => Ok(None),
    }
}
