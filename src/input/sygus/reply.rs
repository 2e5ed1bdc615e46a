//! From the result of a search to what may be said about the file.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::unbounded::{self, Loss};
use super::{Version, constants, division, literal, print};
use crate::problem::{Problem, Weight};
use crate::search::{GoalOutcome, Outcome, Solution, Status, Stop};
use crate::theory::{Meaning, Term, Value};
use crate::verify::{Solver, Verified};

/// What answering a file takes, besides its problem.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub(super) version: Version,
    /// The name, parameters and sort of the function.
    pub(super) signature: String,
    /// The weight up to which the problem has every term of the file's grammar that could fit,
    /// and what it lacks, if it does not have them all.
    pub(super) gap: Option<(Weight, String)>,
    /// Whether all that it lacks are constants, which the search solves for.
    #[serde(default)]
    pub(super) solves_constants: bool,
    /// The terms that a proof is about, in words.
    pub class: String,
    /// Names the constraints that no function can meet, if there are any.
    pub(super) contradiction: Option<String>,
    /// What the user should know about how the file was read.
    #[serde(default)]
    pub(super) note: Option<String>,
}

impl Reply {
    /// Makes what a search proved about `problem` hold for the file, with a note where that is less.
    /// No term above `max_weight` is added. Tells whether a proof is still within reach.
    pub fn restrict(&self, problem: &Problem, max_weight: Option<Weight>, outcome: &mut Outcome) -> bool {
        if let Some(contradiction) = &self.contradiction {
            outcome.notes = vec![contradiction.clone()];
            return true;
        }
        outcome.notes.extend(self.note.clone());
        let problem = &*problem.with_points(&outcome.counterexamples);
        let [goal] = &mut outcome.goals[..] else { return true };
        if goal.verified == Some(Verified::Tested) {
            let advice = if Solver::installed().is_some() {
                ""
            } else {
                "; an installed z3, cvc5 or Bitwuzla may prove it"
            };
            let term = goal.solutions.first().map(|best| print::term(&best.term)).unwrap_or_default();
            outcome
                .notes
                .push(format!("{term} passes every test, but is not proved, and so is no response{advice}"));
        }
        goal.solutions.iter_mut().for_each(|solution| self.spell_numbers(&mut solution.term));
        // The arguments about bounds and models below know only the listed constants.
        let divides = || problem.operators.iter().any(|op| division::divided(&op.function).is_some());
        let is_closed = self.solves_constants
            && !problem.open.is_empty()
            && goal.status != Status::Impossible
            && !divides();
        let gap = self.gap.as_ref().filter(|_| !is_closed);
        let complete_to = gap.map_or(Weight::MAX, |gap| gap.0);
        let is_out_of_time = matches!(outcome.stop, Stop::Timeout | Stop::Interrupt);
        let mut lack = if goal.status == Status::Impossible {
            past_the_bounds(problem, max_weight.unwrap_or(Weight::MAX), complete_to, goal)
        } else {
            goal.limit_proof(complete_to);
            in_every_model(problem, is_out_of_time, goal)
        };
        if let Some((_, untried)) = gap {
            goal.limit_proof(complete_to);
            if goal.solutions.first().is_none_or(|best| best.weight.before() > complete_to) {
                lack = Some(format!("{untried}, so no search can rule out a weight above {complete_to}"));
            }
        }
        if goal.solutions.first().is_some_and(|best| problem.first_miss(&best.term, 0).is_some()) {
            outcome
                .notes
                .push("this term passes the bounds on Int or String, and was checked without them".into());
        }
        let is_within_reach = lack.is_none();
        outcome.notes.extend(lack);
        is_within_reach
    }

    /// Names each number in `term` as the file would. A solved one is in decimal until then.
    fn spell_numbers(&self, term: &mut Term) {
        if let Meaning::Constant(value @ Value::Int(number)) = &term.function.meaning
            && term.name() == number.to_string()
        {
            let name = literal::written(value, &term.function.result, self.version);
            Arc::make_mut(&mut term.function).name = name.into();
        }
        term.args.iter_mut().for_each(|arg| self.spell_numbers(arg));
    }

    /// The response to `check-synth`, with its line end. Each solution gets one.
    pub fn response(&self, goal: &GoalOutcome) -> String {
        let definition = |term| format!("(define-fun {} {})\n", self.signature, print::term(term));
        let definitions = goal.solutions.iter().map(|solution| definition(&solution.term));
        let is_unproved = goal.verified.is_some_and(|verified| !verified.is_certain());
        match (if is_unproved { Status::Unknown } else { goal.status }, self.version) {
            (Status::Minimal | Status::Found, Version::One) => definitions.collect(),
            (Status::Minimal | Status::Found, Version::Two) => {
                definitions.map(|text| format!("(\n{text})\n")).collect()
            }
            (_, Version::One) => "(fail)\n".into(),
            (Status::Impossible, Version::Two) => "infeasible\n".into(),
            (Status::Unknown, Version::Two) => "fail\n".into(),
        }
    }
}

/// The lightest term up to `max_weight` that fits whatever a division by zero gives, if a small search
/// finds one.
pub(crate) fn certain_solution(problem: &Problem, max_weight: Option<Weight>) -> Option<Solution> {
    unbounded::search(problem, max_weight.unwrap_or(Weight::MAX)).solution
}

/// Settles a goal that no term within the bounds fits. It stays impossible only if no other term
/// can fit either. Says what stands in the way of a proof, if anything does.
fn past_the_bounds(
    problem: &Problem,
    max_weight: Weight,
    complete_to: Weight,
    goal: &mut GoalOutcome,
) -> Option<String> {
    let lossless_to = unbounded::lossless_to(problem, Loss::Any, Weight::MAX);
    let mut proved = lossless_to;
    let mut solutions = Vec::new();
    if lossless_to < Weight::MAX {
        let findings = unbounded::search(problem, max_weight);
        proved = lossless_to.max(findings.ruled_out);
        solutions.extend(findings.solution);
    }
    if constants::may_stand_for_all_integers(problem) {
        proved = Weight(0);
    }
    goal.rejudge(solutions, proved.min(complete_to));
    let lack =
        "no term within the bounds fits, but the standard's Int and String have none, so another term may";
    (goal.status == Status::Unknown).then(|| lack.into())
}

/// Takes back the weights at which the searched model may have lost a term, by giving a quotient by
/// zero a value that then passed a bound. Says so, if that costs the proof.
fn in_every_model(problem: &Problem, is_out_of_time: bool, goal: &mut GoalOutcome) -> Option<String> {
    let lossless_to = unbounded::lossless_to(problem, Loss::ByTheModel, goal.ruled_out);
    if lossless_to >= goal.ruled_out {
        return None;
    }
    let findings = unbounded::search(problem, if is_out_of_time { Weight(0) } else { goal.ruled_out });
    let searched = goal.ruled_out.min(lossless_to.max(findings.searched));
    let is_lowered = searched < goal.ruled_out && findings.solution.is_none();
    match findings.solution {
        Some(lighter) => {
            let proved = lighter.weight.before();
            // It takes the place of the heaviest term, so that there are no more than were asked for.
            let mut solutions = goal.solutions.clone();
            solutions.pop();
            solutions.insert(0, lighter);
            goal.rejudge(solutions, proved);
        }
        None => goal.limit_proof(searched),
    }
    is_lowered.then(|| {
        format!(
            "a term that guards against a division by zero may pass a bound in the branch that is not taken, \
             so no weight above {searched} is ruled out"
        )
    })
}
