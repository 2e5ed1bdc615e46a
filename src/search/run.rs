//! A run in progress: it checks and takes in what solvers answer, and writes the checkpoints.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use super::checkpoint::Saver;
use super::goals::GoalState;
use super::monitor::Monitor;
use super::outcome::Event;
use super::settings::Effort;
use super::specified;
use super::state::RunState;
use super::verdict::Status;
use crate::error::Error;
use crate::exec::{Cancel, Flow, Halt};
use crate::levels::{Enumeration, native};
use crate::problem::specification::{Point, Standing};
use crate::problem::{Cases, Problem, Solution, Weight};
use crate::solvers::{Answer, Tried};
use crate::term::Term;
use crate::theory::Interner;
use crate::verify::{Finding, Verified};

/// The least grace time of [`Effort::Improve`]. With a specification any term is right, so its weight is all that is left to gain.
const GRACE: Duration = Duration::from_secs(1);
const SPECIFIED_GRACE: Duration = Duration::from_secs(4);
/// The rows on which a term is checked between two looks at the clock.
const POLLED_ROWS: usize = 1 << 14;

/// Why work on one set of levels ends early.
pub(super) enum Break {
    Halt(Halt),
    /// The levels must begin again with these further rows.
    Counterexamples(Vec<usize>),
}

impl<Cause: Into<Halt>> From<Cause> for Break {
    fn from(cause: Cause) -> Self {
        Self::Halt(cause.into())
    }
}

/// Whether a term that fits every row becomes a solution, and how far it is checked beyond them.
enum Admission {
    Granted(Option<Verified>),
    Refused,
}

pub(super) struct Run<'a> {
    /// With the rows of the counterexamples.
    pub problem: Arc<Cow<'a, Problem>>,
    pub interner: &'a Interner,
    pub cancel: &'a Cancel,
    pub state: RunState,
    pub monitor: Monitor<'a>,
    pub saver: Option<Saver<'a>>,
    /// The goals before this one have their terms.
    pub served: usize,
}

impl Run<'_> {
    /// Takes in a solver's answer. This is the only way in for a term or a proof.
    pub fn accept(&mut self, goal: usize, answer: Answer) -> Result<(), Break> {
        self.interner.check()?;
        answer.note.into_iter().for_each(|note| self.state.note(note));
        if !answer.needed_rows.is_empty() {
            return Err(Break::Counterexamples(answer.needed_rows));
        }
        // A proof holds only with its terms, so they come first.
        for solution in answer.terms {
            self.check(goal, &solution)?;
            let rank = self.state.goals[goal].rank(&solution, self.state.settings.wanted());
            if let Some(rank) = rank
                && let Admission::Granted(verified) = self.admit(goal, &solution)?
            {
                self.insert(goal, rank, solution, verified);
            }
            if self.state.goals[goal].is_impossible() {
                return Ok(());
            }
        }
        if let Some(proof) = answer.proof {
            self.advance(goal, |state| state.rule_out(proof));
        }
        Ok(())
    }

    /// Checks a term that fits the searched rows on all rows, and against what has been proved.
    fn check(&mut self, goal: usize, solution: &Solution) -> Result<(), Break> {
        let Solution { term, weight } = solution;
        for row in 0..self.problem.rows() {
            if row % POLLED_ROWS == POLLED_ROWS - 1 {
                self.cancel.check()?;
            }
            if self.problem.fits(term, goal, row) {
                continue;
            }
            if self.state.rows.contains(&row) {
                let cause = format!("the search took {term} to fit row {}, and it does not", row + 1);
                return Err(Error::Internal(cause).into());
            }
            return Err(Break::Counterexamples(vec![row]));
        }
        if let Some(mut rows) = self.problem.broken_tie(term, goal) {
            rows.retain(|row| !self.state.rows.contains(row));
            rows.dedup();
            let cause = || Error::Internal(format!("the search took {term} to keep a tie, and it does not"));
            return Err(if rows.is_empty() { cause().into() } else { Break::Counterexamples(rows) });
        }
        let state = &self.state.goals[goal];
        if *weight <= self.state.bounds().proved(state).min(state.ceiling(1)) {
            return Err(
                Error::Internal(format!("the search ruled out weight {weight}, and {term} fits")).into()
            );
        }
        Ok(())
    }

    /// Checks the terms again that are only tested, since an earlier process may have been stopped in that.
    pub fn recheck(&mut self) -> Result<(), Break> {
        for goal in 0..self.state.goals.len() {
            let state = &mut self.state.goals[goal];
            let Some(rank) = state.verified.iter().position(|verified| !verified.is_certain()) else {
                continue;
            };
            let terms = state.solutions[rank..].to_vec();
            state.withdraw(self.problem.cases != Cases::None, |known| terms.contains(known));
            self.accept(goal, Answer::found(terms))?;
        }
        Ok(())
    }

    /// Checks a term that fits every row against a binding specification.
    fn admit(&mut self, goal: usize, solution: &Solution) -> Result<Admission, Break> {
        let Some(specification) = specified::binding(&self.problem) else {
            return Ok(Admission::Granted(None));
        };
        let state = &mut self.state.goals[goal];
        let has_certain = state.verified.first().is_some_and(|verified| verified.is_certain());
        match specified::check(&self.problem, specification, goal, &solution.term, self.cancel) {
            Finding::Holds(verified) if verified.is_certain() || !has_certain => {
                return Ok(Admission::Granted(Some(verified)));
            }
            Finding::Holds(verified) => {
                // A check that was cut short must not cost a term that is proved.
                self.cancel.check()?;
                if specification.standing != Standing::Certain {
                    return Ok(Admission::Granted(Some(verified)));
                }
            }
            Finding::FailsOutOfReach => {}
            Finding::Fails(point) => {
                return self.refute(goal, &solution.term, point).map(|()| Admission::Refused);
            }
        }
        state.doubted = state.doubted.into_iter().chain([solution.weight]).min();
        self.state.note(format!(
            "a term of weight {} was set aside, since it fits the rows but could not be proved",
            solution.weight
        ));
        Ok(Admission::Refused)
    }

    /// Makes rows of a point at which `term` fails, unless every term does.
    fn refute(&mut self, goal: usize, term: &Term, point: Point) -> Result<(), Break> {
        let mut problem = Problem::clone(&self.problem);
        if problem.add_points([point.clone()]).is_err() {
            let state = &mut self.state.goals[goal];
            *state = GoalState {
                by_class: Tried { open: None, ..state.by_class },
                exhausted: true,
                ..GoalState::default()
            };
            self.state.note(specified::unsatisfiable(&problem, &point));
            return Ok(());
        }
        for (number, state) in self.state.goals.iter_mut().enumerate() {
            state.withdraw(problem.cases != Cases::None, |known| {
                problem.refuting_rows(&known.term, number).is_some()
            });
        }
        let rows = problem.refuting_rows(term, goal).expect("the check has confirmed the point");
        self.state.counterexamples.push(point);
        (self.problem, self.served) = (Arc::new(Cow::Owned(problem)), 0);
        Err(Break::Counterexamples(rows))
    }

    fn insert(&mut self, goal: usize, rank: usize, solution: Solution, verified: Option<Verified>) {
        let weight = solution.weight;
        self.state.goals[goal].insert(rank, solution, verified, self.state.settings.wanted());
        if rank == 0 {
            self.monitor.record_find(weight);
            self.announce(goal);
        }
        self.start_grace();
    }

    /// Tells the observer of a goal's best term.
    pub fn announce(&mut self, goal: usize) {
        let state = &self.state.goals[goal];
        if let Some(solution) = state.best() {
            let status = self.state.bounds().status(state);
            self.monitor.tell(Event::Solution { goal: &self.problem.goals[goal].name, solution, status });
        }
    }

    /// Puts into the history how far the goals are ruled out, or a census is stored.
    pub fn record_bound(&mut self) {
        let bounds = self.state.bounds();
        let open = self.state.open_goals().map(|(_, goal)| bounds.ruled_out(goal)).min();
        let settled = || self.state.goals.iter().map(|goal| bounds.ruled_out(goal)).max();
        let bound =
            if self.state.settings.census { self.monitor.last_stored() } else { open.or_else(settled) };
        bound.into_iter().for_each(|weight| self.monitor.record_bound(weight));
    }

    /// Starts the grace time, if every goal has its terms.
    pub fn start_grace(&mut self) {
        let settings = &self.state.settings;
        let is_served = |goal: &&GoalState| goal.exhausted || goal.has_enough(settings.wanted());
        self.served += self.state.goals[self.served..].iter().take_while(is_served).count();
        if settings.effort == Effort::Improve && !settings.census && self.served == self.state.goals.len() {
            let least = if specified::binding(&self.problem).is_some() { SPECIFIED_GRACE } else { GRACE };
            self.cancel.finish_within(self.cancel.elapsed().max(least));
        }
    }

    /// Changes what has been tried for a goal, and tells if that proves its term minimal.
    pub fn advance(&mut self, goal: usize, change: impl FnOnce(&mut GoalState)) {
        self.note_overruns();
        let bounds = self.state.bounds();
        let state = &mut self.state.goals[goal];
        let before = bounds.status(state);
        change(state);
        if before == Status::Found && bounds.status(state) == Status::Minimal {
            self.announce(goal);
        }
    }

    /// Takes in the limits that rewriting has hit since the last proof step.
    fn note_overruns(&mut self) {
        if self.state.overruns.lacks(&self.interner.overruns) {
            let tried = self.state.goals.iter().map(GoalState::tried).min().unwrap_or_default();
            self.state.overruns.absorb(&self.interner.overruns, tried.0);
        }
    }

    /// When the next checkpoint is due, as a time of the search's clock.
    pub fn checkpoint_time(&self) -> Duration {
        self.saver.as_ref().map_or(Duration::MAX, |saver| saver.due)
    }

    pub fn is_checkpoint_due(&self) -> bool {
        self.cancel.elapsed() >= self.checkpoint_time()
    }

    pub fn checkpoint(&mut self, enumeration: &Enumeration) -> Flow {
        self.note_overruns();
        let Some(saver) = &mut self.saver else { return Ok(()) };
        if self.interner.check().is_ok() {
            let stored = enumeration.levels.frontier().map_or(Weight(0), |key| key.weight);
            let reached = self.state.goals.iter().map(|goal| goal.by_class.plain).fold(stored, Weight::max);
            native::sample(&enumeration.levels, reached, &mut self.state.operator_samples)?;
        }
        saver.checkpoint(enumeration.saved(), &self.state, &mut self.monitor)
    }

    /// Writes a checkpoint at the end of a level or a weight. Levels that follow each other faster
    /// than the disk syncs share one, which puts at most a second of work at risk.
    pub fn milestone(&mut self, enumeration: &Enumeration) -> Flow {
        let is_worthwhile =
            self.saver.as_ref().is_some_and(|saver| self.cancel.elapsed() >= saver.worthwhile);
        if is_worthwhile { self.checkpoint(enumeration) } else { Ok(()) }
    }

    /// Takes a sample, and writes a checkpoint if one is due.
    pub fn tick(&mut self, enumeration: &Enumeration) -> Flow {
        self.monitor.tick();
        if self.is_checkpoint_due() { self.checkpoint(enumeration) } else { Ok(()) }
    }

    /// Lets the next set of levels begin at `weight`.
    pub fn forget_levels(&mut self, weight: Weight) {
        self.monitor.forget_levels(weight);
        self.state.ledger.uncount_from(weight);
        if let Some(saver) = &mut self.saver {
            saver.files.levels.forget_from(weight);
            let kept = saver.files.levels.complete.len();
            self.state.operator_samples.retain(|sample| sample.is_within(kept));
        }
    }
}
