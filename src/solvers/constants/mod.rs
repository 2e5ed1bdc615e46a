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
mod pieces;
mod proof;
#[cfg(test)]
mod tests;

use self::bench::Bench;
use self::dials::{Dials, Pass};
use self::finds::Finds;
use super::language::Language;
use super::solver::{Allowance, Answer, Question, Solver, TermClass};
use crate::exec::{Flow, Halt, Runner, WorkMeter, cost};
use crate::store::Purpose;
use crate::theory::Interner;

/// The bytes for the forms and rows of one goal, and as many again for its strings.
const ROOM: u64 = 12 << 20;
/// It begins anew each time, so it gets this many times the others' allowance.
const ALLOWANCES: f64 = 4.0;
/// With more goals than this, they share what one would get.
const FULL_GOALS: f64 = 4.0;

/// The searches for a term, each with its share of an allowance.
const METHODS: [(Method, f64); 7] = [
    (Method::Polynomial, 0.05),
    (Method::Forms(Pass { dials: 0, values: 0 }), 0.2),
    (Method::Forms(Pass { dials: 1, values: 64 }), 0.2),
    (Method::Pieces, 0.15),
    (Method::Features, 0.1),
    (Method::Forms(Pass { dials: 1, values: 2048 }), 0.15),
    (Method::Forms(Pass { dials: 2, values: 48 }), 0.15),
];

#[derive(Clone, Copy)]
enum Method {
    Polynomial,
    Forms(Pass),
    Pieces,
    Features,
}

#[derive(Default)]
pub(super) struct Constants {
    /// By goal, the greatest allowance that it has had.
    spent: Vec<f64>,
}

impl Solver for Constants {
    /// Proves and guesses before the first level. It guesses once more when the listed constants
    /// have nothing left to give, since the search then ends.
    fn settle(&mut self, question: &Question, runner: &mut Runner) -> Flow<Answer> {
        let shares = (question.levels.compiled.goals.len() as f64 / FULL_GOALS).max(1.0);
        let is_closing = question.unstored.is_none() || question.tried.listed() >= question.heaviest();
        let is_served = question.hasty && !question.known.is_empty();
        let allowance = if is_closing && !is_served { cost::LAST_CONSTANTS } else { cost::FIRST_CONSTANTS };
        self.seek(question, allowance / shares, cost::CONSTANTS_PROOF / shares, runner)
    }

    fn guess(&mut self, question: &Question, allowance: Allowance, runner: &mut Runner) -> Flow<Answer> {
        self.seek(question, ALLOWANCES * allowance.each(), 0.0, runner)
    }
}

impl Constants {
    /// Seeks a term, unless it has done so with about this allowance. The first time, it also proves.
    fn seek(
        &mut self,
        question: &Question,
        allowance: f64,
        for_proof: f64,
        runner: &mut Runner,
    ) -> Flow<Answer> {
        let compiled = &question.levels.compiled;
        if compiled.problem.open.is_empty() {
            return Ok(Answer::default());
        }
        self.spent.resize(compiled.goals.len(), 0.0);
        let spent = &mut self.spent[question.goal.number];
        if allowance < 2.0 * *spent || question.tried.all() >= question.heaviest() {
            return Ok(Answer::default());
        }
        let is_first = std::mem::replace(spent, allowance) == 0.0;
        let has_strings = compiled.problem.has_interned_values();
        let lease = runner.exec.resources.budget.lease(Purpose::Lattices, ROOM << u8::from(has_strings));
        let interner = Interner::new(if has_strings { ROOM as usize } else { 0 }, None);
        let (Ok(_lease), Ok(interner)) = (lease, interner) else {
            let note = "there was no room to solve for constants; raise --memory";
            return Ok(Answer { note: Some(note.into()), ..Answer::default() });
        };

        let bench = &Bench::new(compiled, question.goal.number, &interner);
        let language = Language::new(compiled);
        let finds = Finds::new(bench, &language, question);
        let meter = &mut WorkMeter::new(runner, for_proof);
        let is_due = is_first && question.tried.open.is_some();
        let proved = if is_due { Some(proof::ruled_out(bench, &finds, meter)?) } else { None };
        let dials = Dials::new(bench);
        for (method, share) in METHODS {
            // The proof has tried every term as light as those that it has found.
            if finds.is_enough()
                || proved.is_some_and(|proved| proved >= finds.limit().before() && finds.has_term())
            {
                break;
            }
            meter.allow(share * allowance);
            let sought = match method {
                Method::Polynomial => linear::polynomials(bench, &finds, meter),
                Method::Forms(pass) => dials.seek(pass, &finds, meter),
                Method::Pieces => pieces::seek(bench, &dials, &finds, meter),
                Method::Features => linear::features(bench, &dials, &finds, meter),
            };
            match sought {
                // The search will see for itself that it is to stop, and keeps what was found.
                Err(Halt::Stop(_)) if meter.cancel().due().is_some() => break,
                sought => sought?,
            }
        }
        // With a full interner, the codes were void.
        let answer = Answer::found(finds.take_best().filter(|_| interner.check().is_ok()));
        Ok(match proved.filter(|_| interner.check().is_ok()) {
            Some(proved) => answer.proving(TermClass::Open, proved),
            None => answer,
        })
    }
}
