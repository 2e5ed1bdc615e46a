//! `egen resume`.

use std::path::{Path, PathBuf};

use super::args::{LanguageArgs, LimitArgs, OutputArgs};
use super::session::Session;
use super::table::TableArgs;
use super::{Exit, generalize, golf, seq, simplify, sygus, table};
use crate::error::{Error, Result};
use crate::input::language::Language;
use crate::input::{Parsing, Room, problem};
use crate::problem::Problem;
use crate::search::SavedRun;
use crate::shell::quoted;
use crate::tasks::context::Task;
use crate::tasks::sygus::SygusProblem;

/// Go on with a run; its limits may change, its problem may not
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen resume run
  egen resume run --max-weight 13 --memory 8GiB --timeout 2h

The run keeps each limit that is not given again, and its timeout counts anew. The folder holds the \
whole problem. A file and options on terms are only compared with it.")]
pub(super) struct Args {
    /// The run folder
    dir: PathBuf,
    /// A table, problem file or SyGuS file that the run must be about
    file: Option<PathBuf>,
    /// A goal that the run must have; repeatable
    #[arg(long, value_name = "COLUMN")]
    goal: Vec<String>,
    /// The run must be a census
    #[arg(long)]
    census: bool,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let SavedRun { problem, settings, .. } = SavedRun::open(&args.dir, false)?;
    let session = Session::saved(args.limits.over(settings), args.dir.clone(), args.output.clone());
    if let Some(difference) = args.difference(&session, &problem)? {
        return Err(Error::invalid(format!(
            "{} holds another problem: {difference}; resume it as it is, or start in a new folder",
            quoted(&args.dir)
        )));
    }
    args.output.report.as_deref().map(crate::report::prepare).transpose()?;
    match session.task() {
        Task::Problem => session.solve(&problem),
        Task::Table => table::resume(&session, &problem),
        Task::Seq => seq::resume(session, &problem),
        Task::Sygus => sygus::resume(session, problem),
        Task::Generalize => generalize::resume(session, problem),
        Task::Golf => golf::resume(session, &problem),
        Task::Simplify => simplify::resume(&session, &problem),
    }
}

impl Args {
    /// The first way in which what was given differs from the saved problem.
    fn difference(&self, session: &Session, saved: &Problem) -> Result<Option<String>> {
        let language = self.language.language()?;
        let goals: Vec<&str> = saved.goals.iter().map(|goal| goal.name.as_str()).collect();
        Ok(match (language.difference(saved), &self.file) {
            (Some(difference), _) => Some(difference),
            _ if self.census && !session.settings.census => Some("the run is no census".into()),
            _ if !self.goal.is_empty() && self.goal != goals => {
                Some(format!("the run has the goals {goals:?}"))
            }
            (None, Some(file)) => self.file_difference(file, session.task(), saved, &language, &goals)?,
            (None, None) => None,
        })
    }

    fn file_difference(
        &self,
        file: &Path,
        origin: Task,
        saved: &Problem,
        language: &Language,
        goals: &[&str],
    ) -> Result<Option<String>> {
        let room = Room(self.limits.memory);
        let read = |parsing| self.table.input.read(file, room, parsing);
        Ok(match origin {
            // A table says nothing about the terms, so the options need not be given again.
            Task::Table | Task::Golf => saved
                .difference(&self.table.read(file, self.limits.memory, origin)?.in_place_of(saved, goals)?),
            Task::Problem => {
                saved.difference(&problem::read(&read(Parsing::Toml)?, file, language, room)?.problem)
            }
            Task::Sygus => {
                saved.difference(&SygusProblem::of(&read(Parsing::Sygus)?, language)?.as_begun(saved))
            }
            _ => {
                return Err(Error::invalid(
                    "this run did not come from a table or from `egen solve`; leave the file out",
                ));
            }
        })
    }
}
