//! Terms whose constants are solved for.
//!
//! A term with a hole has no vector, so holes never enter the levels. This solver makes small terms
//! with holes, its [`Form`](form::Form)s, on a [`Bench`] of its own, and fills them:
//!
//! | file | for | by |
//! | --- | --- | --- |
//! | `hole` | one hole | inverses, whose wants on all rows are intersected |
//! | `lifting` | several holes in a word | one bit after another |
//! | `dials` | any other holes | trying simple numbers in all but one |
//! | `linear` | sums of multiples, of any length | linear algebra |
//! | `wiring` | words whose bits are bits of the inputs | comparing the bits on all rows |
//! | `pieces` | a law for each range or remainder | sweeps along the rows |
//!
//! Only the first is complete, so `proof` ends below the lightest form with two holes.

mod bench;
mod choices;
mod dials;
mod finds;
mod form;
mod forms;
mod hole;
mod lifting;
mod linear;
mod methods;
mod pieces;
mod proof;
#[cfg(test)]
mod tests;
mod wiring;

use self::finds::Brief;
use super::solver::{Allowance, Answer, Question, Solver, TermClass};
use crate::exec::{Flow, Runner, cost};
use crate::problem::Weight;

/// It begins anew each time, so it gets this many times the others' allowance.
const ALLOWANCES: f64 = 4.0;
/// Each round of the methods may cost this many times the last.
const GROWTH: f64 = 3.0;
/// With more goals than this, they share what one would get.
const FULL_GOALS: f64 = 4.0;

#[derive(Default)]
pub(super) struct Constants {
    /// By goal, the allowance of its last round.
    spent: Vec<f64>,
}

impl Solver for Constants {
    /// Proves and guesses before the first level. It guesses again when the listed constants have
    /// nothing left to give, since the search then ends.
    fn settle(&mut self, question: &Question, runner: &mut Runner) -> Flow<Answer> {
        let Some(spent) = self.spent(question) else { return Ok(Answer::default()) };
        let shares = (question.levels.compiled.goals.len() as f64 / FULL_GOALS).max(1.0);
        let mut brief = Brief::of(question);
        let mut answer = Answer::default();
        if *spent == 0.0 {
            *spent = cost::FIRST_CONSTANTS / shares;
            // On other searched rows, the bench of a small table is the same as before.
            let is_repeat = question.tried.open > Some(Weight(0))
                && brief.compiled.problem.rows() <= bench::ROWS
                && brief.compiled.problem.specification.is_none();
            let allowance = if is_repeat { 0.0 } else { *spent };
            let Some((proved, found)) =
                methods::first(brief, cost::CONSTANTS_PROOF / shares, allowance, runner)?
            else {
                let note = "there was no room to solve for constants; raise --memory";
                return Ok(Answer { note: Some(note.into()), ..answer });
            };
            found
                .inspect(|found| brief.ceiling = found.weight.before())
                .into_iter()
                .for_each(|found| answer.terms.push(found));
            if question.tried.open.is_some() {
                answer = answer.proving(TermClass::Open, proved);
            }
        }
        let is_closing = question.unstored.is_none() || question.tried.listed() >= brief.ceiling;
        let is_served = question.hasty && !(question.known.is_empty() && answer.terms.is_empty());
        let is_proved = answer.proof.is_some_and(|proof| proof.up_to >= brief.ceiling);
        while is_closing && !is_served && !is_proved && grow(spent, cost::LAST_CONSTANTS / shares, runner) {
            let found = methods::round(brief, *spent, runner)?;
            answer.terms.extend(found.inspect(|found| brief.ceiling = found.weight.before()));
        }
        Ok(answer)
    }

    fn guess(&mut self, question: &Question, allowance: Allowance, runner: &mut Runner) -> Flow<Answer> {
        let Some(spent) = self.spent(question) else { return Ok(Answer::default()) };
        while grow(spent, ALLOWANCES * allowance.each(), runner) {
            if let Some(found) = methods::round(Brief::of(question), *spent, runner)? {
                return Ok(Answer::found([found]));
            }
        }
        Ok(Answer::default())
    }
}

impl Constants {
    /// That of the question's goal, if a term with a solved constant could be of use for it.
    fn spent(&mut self, question: &Question) -> Option<&mut f64> {
        let compiled = &question.levels.compiled;
        if compiled.problem.open.is_empty() || question.tried.all() >= question.heaviest() {
            return None;
        }
        self.spent.resize(compiled.goals.len(), 0.0);
        Some(&mut self.spent[question.goal.number])
    }
}

/// Raises `spent` for another round, if that stays within the allowance and the search goes on.
fn grow(spent: &mut f64, allowance: f64, runner: &Runner) -> bool {
    let is_due = GROWTH * *spent <= allowance && runner.exec.cancel.due().is_none();
    *spent *= if is_due { GROWTH } else { 1.0 };
    is_due
}
