//! `egen golf`.

use std::path::PathBuf;

use super::Exit;
use super::args::{LanguageArgs, RunArgs};
use super::session::{Extra, Session};
use super::table::{GoalArgs, TableArgs};
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::search::{Effort, Outcome};
use crate::tasks::context::Task;
use crate::tasks::golf::{self, GolfProblem};
use crate::term::Target;

/// Find the shortest Python expression for a column of a table
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen golf data/compass.csv
  egen golf data/compass.csv --match truthy --count 5
  egen golf data/compass.csv --ops '+,-,*,%,&,>>' --consts 1..9

The defaults differ from those of a table: the operators are + - * % // ** & | ^ ~ << >> neg < > <= >= == != \
and or, with Python's meanings, the literals are 0..99, the type is i64, and the search goes on for a proof.")]
pub(super) struct Args {
    /// A table of whole numbers and truth values, whose columns are named as the variables are; - for standard input
    file: PathBuf,
    #[command(flatten)]
    goal: GoalArgs,
    /// A variable that must occur; up to two
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    require: Vec<String>,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let language = args.language.language()?;
    let mut session = Session::new(&args.run, Task::Golf)?;
    session.settings.effort = if args.run.limits.first { Effort::First } else { Effort::Prove };
    let required: Vec<_> = args.require.iter().map(String::as_str).collect();
    let GolfProblem { examples } = session.read(|| {
        let table = args.table.read(&args.file, args.run.limits.memory, Task::Golf)?;
        GolfProblem::new(table.matching(args.goal.matching()), &language, &args.goal.names(), &required)
    })?;
    let contradictions = session.prepare(&examples.problem, |a, b| examples.places.pair(a, b))?;
    answer(session, &examples.problem, |outcome| contradictions.note_in(outcome))
}

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: &Problem) -> Result<Exit> {
    answer(session, problem, |_| {})
}

fn answer(session: Session, problem: &Problem, amend: impl FnOnce(&mut Outcome)) -> Result<Exit> {
    if session.output.emit().is_some_and(|target| target != Target::Python) {
        return Err(Error::invalid("golf gives Python; give --emit python, or leave it out"));
    }
    let mut outcome = golf::answer(session.search(problem), session.start)?;
    amend(&mut outcome);
    session.print(problem, &outcome, Extra::default())
}
