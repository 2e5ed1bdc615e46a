//! The main loop, on one set of rows.

mod storing;

use super::forecast::Prospect;
use super::pace::Labour;
use super::run::{Break, Run};
use super::settings::Effort;
use super::state::RunState;
use super::strategy::{self, Action, Situation};
use super::timer::Workload;
use crate::crew::{Crew, Sharding};
use crate::error::Error;
use crate::exec::{Bookmark, Exec, Flow, Runner, Stop};
use crate::levels::{Enumeration, Outlook, Upcoming};
use crate::problem::Weight;
use crate::solvers::{self, Allowance, Answer, CostEstimate, Helpers, Proof, Question, Solver, TermClass};

/// Cheaper work is over before anyone could read its forecast.
const WORTH_FORECASTING: f64 = 2e7;

/// Brings together the levels, the solvers and the run. None of those knows the others' state.
pub(super) struct Engine<'e, 'a> {
    pub run: &'e mut Run<'a>,
    pub enumeration: Enumeration<'e>,
    solvers: Vec<Box<dyn Solver>>,
    exec: Exec<'e>,
    crew: Option<&'e Crew>,
    /// The level that the workers are building.
    sharding: Option<Sharding<'e>>,
    /// The weight of the upcoming level.
    unstored: Option<Weight>,
    /// Why no further level can be stored, once that has been tried.
    blocked: Option<Stop>,
    /// Where an earlier process stopped.
    resumed: Option<Bookmark>,
    tracing: bool,
}

impl<'e, 'a> Engine<'e, 'a> {
    pub fn new(
        run: &'e mut Run<'a>,
        enumeration: Enumeration<'e>,
        exec: Exec<'e>,
        crew: Option<&'e Crew>,
        tracing: bool,
    ) -> Self {
        let resumed = run.state.bookmark;
        let solvers = solvers::schedule(exec.resources);
        Self {
            run,
            enumeration,
            solvers,
            exec,
            crew,
            sharding: None,
            unstored: None,
            blocked: None,
            resumed,
            tracing,
        }
    }

    /// The report's algorithm: take the lightest lists from the agenda, store the level that they
    /// build, and see whether it has the goal. In place of storing, it may only look ahead.
    pub fn search(&mut self) -> Result<Stop, Break> {
        loop {
            let upcoming = self.enumeration.upcoming()?;
            self.settle(upcoming.as_ref())?;
            if let Some(stop) = self.run.state.end(self.unstored) {
                return Ok(stop);
            }
            self.exec.cancel.check()?;
            let Some(upcoming) = upcoming else { return Ok(Stop::Exhausted) };

            let (action, cost) = self.choose(&upcoming);
            if let Some(allowance) = self.worth_guessing(&upcoming, cost) {
                self.guess(allowance)?;
                continue;
            }
            match action {
                Action::Store => self.store(&upcoming)?,
                Action::LookAhead(outlook) => self.look_ahead(&outlook)?,
                Action::Skip { from, to } => self.skip(from, to)?,
                Action::Stop(stop) => return Ok(stop),
            }
        }
    }

    /// Draws the conclusions from everything lighter than the upcoming level being stored.
    fn settle(&mut self, upcoming: Option<&Upcoming>) -> Result<(), Break> {
        self.unstored = upcoming.map(|upcoming| upcoming.key.weight);
        self.run.monitor.agenda_bytes = self.enumeration.agenda.bytes();
        self.run.monitor.stored_below(self.unstored);
        for goal in 0..self.run.state.goals.len() {
            self.settle_goal(goal)?;
        }
        self.run.record_bound();
        Ok(())
    }

    fn settle_goal(&mut self, goal: usize) -> Result<(), Break> {
        let is_unproved = |run: &Run| {
            !run.state.settings.census && run.state.goals[goal].is_unproved(run.state.settings.wanted())
        };
        for solver in 0..self.solvers.len() {
            let RunState { settings, goals, .. } = &self.run.state;
            if is_unproved(self.run)
                || !settings.census && goals[goal].may_gain_by_constants(settings.wanted())
            {
                self.ask(solver, goal, |solver, question, runner| solver.settle(question, runner))?;
            }
        }
        if self.unstored.is_none() && is_unproved(self.run) {
            let heaviest =
                self.enumeration.levels.iter().next_back().map_or(Weight(0), |level| level.key.weight);
            assert!(self.run.state.goals[goal].by_class.plain >= heaviest, "every stored level is tried");
            self.run.advance(goal, |state| state.exhaust_plain());
        }
        Ok(())
    }

    /// What to do next, and what that will cost. Time counts toward its weight from here on.
    fn choose(&mut self, upcoming: &Upcoming) -> (Action, CostEstimate) {
        let (action, cost) = self.situation(upcoming).choose();
        let is_long = cost.expected >= WORTH_FORECASTING;
        let (weight, workload) = match &action {
            Action::Store => {
                let rest = if is_long { self.enumeration.cost_of_rest(upcoming) } else { 0.0 };
                let after = self.run.monitor.pace.seconds(Labour::Storing(rest));
                (upcoming.key.weight, Workload { job: Labour::Storing(cost.expected), unindexed: 0, after })
            }
            Action::LookAhead(outlook) => {
                let is_cramped = self.enumeration.footprint(None, true).is_cramped;
                let job = Labour::Looking {
                    cost: cost.expected,
                    terms: self.enumeration.levels.terms(),
                    is_cramped,
                };
                (outlook.last, Workload { job, unindexed: self.enumeration.unindexed_terms(), after: 0.0 })
            }
            Action::Skip { .. } | Action::Stop(_) => return (action, cost),
        };
        let is_known = matches!(action, Action::Store) && self.situation(upcoming).is_within_a_weight();
        let prospect = (is_long && !is_known).then(|| self.prospect(upcoming)).flatten();
        self.run.monitor.begin(weight, workload, prospect);
        (action, cost)
    }

    fn situation<'s>(&'s self, upcoming: &'s Upcoming) -> Situation<'s> {
        Situation {
            enumeration: &self.enumeration,
            upcoming,
            state: &self.run.state,
            solvers: &self.solvers,
            blocked: self.blocked,
            tracing: self.tracing,
            is_ample: false,
        }
    }

    fn prospect(&self, upcoming: &Upcoming) -> Option<Prospect> {
        Prospect::of(&self.situation(upcoming), self.exec.resources, &self.run.monitor.pace)
    }

    /// Leaves the forecast for a resume with the monitor, once the search has stopped.
    pub fn forecast(&mut self) {
        let upcoming = self.enumeration.upcoming().ok().flatten();
        let prospect = upcoming.and_then(|upcoming| self.prospect(&upcoming));
        self.run.monitor.stop(prospect, self.enumeration.unindexed_terms());
    }

    fn worth_guessing(&self, upcoming: &Upcoming, cost: CostEstimate) -> Option<Allowance> {
        let is_free = !self.tracing && !self.situation(upcoming).is_begun();
        is_free.then(|| strategy::guesses_before(cost, &self.run.state))?
    }

    /// Lets each solver seek a term that is heavier than those being ruled out.
    fn guess(&mut self, allowance: Allowance) -> Result<(), Break> {
        for goal in 0..self.run.state.goals.len() {
            for solver in 0..self.solvers.len() {
                if self.run.state.goals[goal].is_open(&self.run.state.settings) {
                    self.exec.cancel.check()?;
                    if self.ask(solver, goal, |solver, question, runner| {
                        solver.guess(question, allowance, runner)
                    })? {
                        self.settle_goal(goal)?;
                    }
                }
            }
        }
        self.run.state.guessed = allowance.total as u64;
        Ok(())
    }

    /// Tries every term of the outlook's weight on each goal that needs it, and stores none.
    fn look_ahead(&mut self, outlook: &Outlook) -> Result<(), Break> {
        let goals = 0..self.run.state.goals.len();
        let due: Vec<_> =
            goals.filter(|&goal| strategy::needs_look(&self.run.state, goal, outlook.last)).collect();
        for (done, &goal) in due.iter().enumerate() {
            let is_due = |run: &Run| strategy::needs_look(&run.state, goal, outlook.last);
            self.run.monitor.begin_part(done, due.len());
            for solver in 0..self.solvers.len() {
                if is_due(self.run) {
                    self.ask(solver, goal, |solver, question, runner| {
                        solver.look_ahead(question, outlook, runner)
                    })?;
                }
            }
            if is_due(self.run) {
                return Err(
                    Error::Internal(format!("no solver has ruled out weight {}", outlook.last)).into()
                );
            }
            self.run.tick(&self.enumeration)?;
        }
        let is_whole = due.iter().all(|&goal| self.run.state.goals[goal].is_open(&self.run.state.settings));
        self.run.record_bound();
        self.run.monitor.complete_look(is_whole);
        Ok(self.run.milestone(&self.enumeration)?)
    }

    /// Passes over the weights after `from` and up to `to`, which no term has.
    fn skip(&mut self, from: Weight, to: Weight) -> Result<(), Break> {
        for goal in 0..self.run.state.goals.len() {
            if self.run.state.goals[goal].by_class.plain >= from {
                let proof = Some(Proof { class: TermClass::Plain, up_to: to });
                self.run.accept(goal, Answer { proof, ..Answer::default() })?;
            }
        }
        Ok(())
    }

    /// Puts a question to a solver, and takes in its answer. Says whether that had a term.
    fn ask(
        &mut self,
        solver: usize,
        goal: usize,
        step: impl FnOnce(&mut dyn Solver, &Question, &mut Runner) -> Flow<Answer>,
    ) -> Result<bool, Break> {
        let Self { run, enumeration, .. } = self;
        let settings = &run.state.settings;
        let state = &run.state.goals[goal];
        let question = Question {
            levels: &enumeration.levels,
            agenda: &enumeration.agenda,
            unstored: self.unstored,
            goal: &enumeration.levels.compiled.goals[goal],
            known: &state.solutions.clone(),
            wanted: settings.wanted(),
            tried: state.by_class,
            ceiling: state.ceiling(settings.wanted()),
            lead_ceiling: state.ceiling(1),
            max_weight: settings.max_weight.unwrap_or(Weight::MAX),
            hasty: settings.effort == Effort::First,
            helpers: self.crew.map(|crew| crew as &dyn Helpers),
        };
        let mut supervise = |bookmark: Option<Bookmark>| {
            run.state.bookmark = bookmark.or(run.state.bookmark);
            run.tick(enumeration)
        };
        let mut runner = Runner::new(self.exec, self.resumed, &mut supervise);
        let answer = step(&mut *self.solvers[solver], &question, &mut runner);
        let bookmark = runner.bookmark;
        run.state.bookmark = bookmark.or(run.state.bookmark);

        let answer = answer?;
        let has_term = !answer.terms.is_empty();
        run.accept(goal, answer)?;
        if bookmark.is_some() {
            run.state.bookmark = None;
        }
        Ok(has_term)
    }
}
