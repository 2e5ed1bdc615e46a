//! `egen solve` on a SyGuS file.

use std::time::Duration;

use super::session::{Extra, Session};
use super::{Exit, console, present};
use crate::error::Result;
use crate::input::Source;
use crate::input::language::Language;
use crate::input::sygus::{self, Reply};
use crate::problem::Problem;
use crate::search::{Effort, GoalOutcome, Outcome, Status, Stop};
use crate::term::Target;

/// Solves the file. `language` holds the options on terms that were given.
pub(super) fn run(source: Source, language: &Language, mut session: Session) -> Result<Exit> {
    let (problem, reply) = sygus::read(&source, language)?;
    session.keep(&reply)?;
    answer(session, &problem, &reply)
}

/// The problem that [`run`] would search, to compare with a saved one.
pub(super) fn problem(source: &Source, language: &Language) -> Result<Problem> {
    Ok(sygus::read(source, language)?.0)
}

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: &Problem) -> Result<Exit> {
    let reply = session.kept()?;
    answer(session, problem, &reply)
}

/// Makes the result of a saved run one that holds for its file, without a search.
pub(super) fn review(session: &mut Session, problem: &Problem, outcome: &mut Outcome) -> Result<()> {
    session.spell = sygus::print::term;
    drop_uncertain(problem, outcome);
    session.kept::<Reply>()?.restrict(outcome);
    Ok(())
}

fn answer(mut session: Session, problem: &Problem, reply: &Reply) -> Result<Exit> {
    session.spell = sygus::print::term;
    if session.settings.census {
        return session.solve(problem);
    }
    session.check_emit(problem)?;
    let mut outcome = session.drive(session.search(problem))?;
    if drop_uncertain(problem, &mut outcome) && outcome.stop != Stop::Interrupt {
        search_again(&session, problem, &mut outcome)?;
    }
    if !reply.restrict(&mut outcome) {
        // Keeps the closing advice from offering --prove.
        session.settings.effort = Effort::Prove;
    }
    let response = reply.response(&outcome.goals[0]);
    match session.output.emit() {
        None | Some(Target::Smt2) if !session.output.json => {
            console::print(response)?;
            console::aside(format_args!("{}; {}", present::verdict(&outcome.goals[0]), reply.class));
            session.finish(problem, &outcome)
        }
        _ => {
            let json = vec![("response", serde_json::Value::from(response).to_string())];
            session.print(problem, &outcome, Extra { json, ..Extra::default() })
        }
    }
}

/// Drops the terms that rely on the result of a division by zero. Tells whether that left none.
fn drop_uncertain(problem: &Problem, outcome: &mut Outcome) -> bool {
    let Some(goal) = outcome.goals.first_mut() else { return false };
    if goal.solutions.extract_if(.., |solution| !sygus::is_certain(&solution.term, problem)).count() == 0 {
        return false;
    }
    judge(goal);
    let note = "a term was set aside that fits only for some values of a division by zero, which SMT-LIB leaves open";
    outcome.notes.push(note.into());
    goal.solutions.is_empty()
}

/// Searches among the terms that never divide by zero. What was ruled out before still holds.
fn search_again(session: &Session, problem: &Problem, outcome: &mut Outcome) -> Result<()> {
    let mut again = Session { dir: None, resuming: false, ..session.clone() };
    let (settings, used) =
        (&mut again.settings, if session.resuming { Duration::ZERO } else { outcome.elapsed });
    settings.timeout = settings.timeout.map(|time| time.saturating_sub(used));
    (settings.disk, settings.checkpoint_every) = (None, None);
    let mut second = again.search(&sygus::without_zero_divisors(problem)).run()?;
    outcome.goals[0].solutions = second.goals.swap_remove(0).solutions;
    (outcome.stop, outcome.elapsed) = (second.stop, outcome.elapsed + second.elapsed);
    judge(&mut outcome.goals[0]);
    Ok(())
}

/// Sets the status of a goal whose solutions have changed.
fn judge(goal: &mut GoalOutcome) {
    goal.status = match goal.solutions.first() {
        Some(best) if best.weight.before() <= goal.ruled_out => Status::Minimal,
        Some(_) => Status::Found,
        None => Status::Unknown,
    };
}
