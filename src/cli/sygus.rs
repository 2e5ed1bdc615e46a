//! `egen solve` on a SyGuS file.

use super::session::{Extra, Session};
use super::{Exit, console};
use crate::error::{Error, Result};
use crate::input::sygus;
use crate::problem::Problem;
use crate::search::{Effort, Outcome};
use crate::tasks::context::Task;
use crate::tasks::sygus::{SygusAnswer, SygusProblem};
use crate::term::Target;
use crate::verify::Verified;

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: Problem) -> Result<Exit> {
    let reply = session.kept()?;
    run(session, &SygusProblem { problem, reply })
}

pub(super) fn run(mut session: Session, file: &SygusProblem) -> Result<Exit> {
    let problem = &file.problem;
    session.spell = Task::Sygus.spelling();
    session.check_emit(problem)?;
    let SygusAnswer { outcome, response, is_provable } =
        file.answer(session.search(problem), session.start)?;
    if session.settings.census {
        return session.print(problem, &outcome, Extra::default());
    }
    if !is_provable {
        // Keeps the closing advice from offering --prove.
        session.settings.effort = Effort::Prove;
    }
    check_fixed_width(&session, problem, &outcome)?;
    let goal = &outcome.goals[0];
    let exit = match session.output.emit() {
        None | Some(Target::Smt2) if !session.output.json => {
            console::print(response)?;
            console::aside(format_args!("{}; {}", goal.verdict(), file.reply.class));
            goal.verified.iter().for_each(console::aside);
            session.finish(problem, &outcome)?
        }
        _ => {
            let json = vec![("response", serde_json::Value::from(response).to_string())];
            session.print(problem, &outcome, Extra { json, ..Extra::default() })?
        }
    };
    Ok(if goal.verified == Some(Verified::Tested) { exit.max(Exit::NoTerm) } else { exit })
}

/// Refuses to emit a term that passes the bounds in a language whose integers have 64 bits.
fn check_fixed_width(session: &Session, problem: &Problem, outcome: &Outcome) -> Result<()> {
    let passes = outcome.goals[0].solutions.iter().find(|found| problem.first_miss(&found.term, 0).is_some());
    match (session.output.emit(), passes) {
        (Some(Target::C | Target::Rust), Some(found)) => Err(Error::invalid(format!(
            "{} fits, but passes the bounds on Int or String; give --emit python, or leave it out",
            sygus::print::term(&found.term)
        ))),
        _ => Ok(()),
    }
}
