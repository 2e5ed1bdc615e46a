//! `egen solve` on a SyGuS file.

use std::time::Duration;

use super::session::{Extra, Session};
use super::{Exit, console, present};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::language::Language;
use crate::input::sygus::{self, Reply};
use crate::problem::Problem;
use crate::search::{Effort, Outcome, Stop};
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
    drop_uncertain(session, problem, outcome);
    session.kept::<Reply>()?.restrict(problem, session.settings.max_weight, outcome);
    Ok(())
}

fn answer(mut session: Session, problem: &Problem, reply: &Reply) -> Result<Exit> {
    session.spell = sygus::print::term;
    if session.settings.census {
        return session.solve(problem);
    }
    session.check_emit(problem)?;
    let mut outcome = session.drive(session.search(problem))?;
    if drop_uncertain(&session, problem, &mut outcome) && outcome.stop != Stop::Interrupt {
        search_again(&session, problem, &mut outcome)?;
    }
    if !reply.restrict(problem, session.settings.max_weight, &mut outcome) {
        // Keeps the closing advice from offering --prove.
        session.settings.effort = Effort::Prove;
    }
    check_fixed_width(&session, problem, &outcome)?;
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

/// Drops the terms that rely on the result of a division by zero. Tells whether no other was found.
fn drop_uncertain(session: &Session, problem: &Problem, outcome: &mut Outcome) -> bool {
    let Some(goal) = outcome.goals.first_mut() else { return false };
    if goal.solutions.extract_if(.., |solution| !sygus::is_certain(&solution.term, problem)).count() == 0 {
        return false;
    }
    if goal.solutions.is_empty() {
        goal.solutions.extend(sygus::certain_solution(problem, session.settings.max_weight));
    }
    sygus::judge(goal);
    let note = "a term was set aside that fits only for some values of a division by zero, which SMT-LIB leaves open";
    outcome.notes.push(note.into());
    goal.solutions.is_empty()
}

/// Looks for a term in other models of division by zero. What was ruled out before still holds.
fn search_again(session: &Session, problem: &Problem, outcome: &mut Outcome) -> Result<()> {
    let mut again = Session { dir: None, resuming: false, ..session.clone() };
    again.settings.disk = None;
    again.settings.checkpoint_every = None;
    let mut used = if session.resuming { Duration::ZERO } else { outcome.elapsed };
    for other in sygus::in_other_models(problem) {
        again.settings.timeout = session.settings.timeout.map(|time| time.saturating_sub(used));
        let mut attempt = again.search(&other).run()?;
        used += attempt.elapsed;
        outcome.elapsed += attempt.elapsed;
        outcome.stop = attempt.stop;
        let mut solutions = attempt.goals.swap_remove(0).solutions;
        solutions.retain(|solution| sygus::is_certain(&solution.term, problem));
        if !solutions.is_empty() {
            outcome.goals[0].solutions = solutions;
            sygus::judge(&mut outcome.goals[0]);
            break;
        }
        if matches!(attempt.stop, Stop::Interrupt | Stop::Timeout) {
            break;
        }
    }
    Ok(())
}
