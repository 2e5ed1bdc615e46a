//! A run: what outlasts its levels. It takes in solutions, and writes the checkpoints.

use std::time::Duration;

use super::build::Draft;
use super::checkpoint::Saver;
use super::goals::{Book, GoalState};
use super::halt::{Flow, Halt};
use super::levels::Stage;
use super::monitor::Monitor;
use super::{Effort, Event, Solution, Status};
use crate::error::Error;
use crate::problem::{Problem, Weight};
use crate::theory::Pool;

/// The least grace time of [`Effort::Improve`].
const GRACE: Duration = Duration::from_secs(1);

pub(super) struct Run<'a> {
    pub problem: &'a Problem,
    pub pool: &'a Pool,
    pub book: Book,
    pub monitor: Monitor<'a>,
    pub saver: Option<Saver<'a>>,
    /// The goals before this one have their terms.
    pub served: usize,
}

impl Run<'_> {
    /// Takes a term that fits the searched rows, once the plain evaluator has checked it on all.
    pub fn offer(&mut self, goal: usize, solution: Solution) -> Flow {
        match self.problem.first_miss(&solution.term, goal) {
            Some(row) if self.book.rows.contains(&row) => {
                return Err(Error::Internal(format!(
                    "the search took {} to fit row {}, and it does not",
                    solution.term,
                    row + 1
                ))
                .into());
            }
            Some(row) => return Err(Halt::Refine(vec![row])),
            None => {}
        }
        let (wanted, state) = (self.book.settings.wanted(), &mut self.book.goals[goal]);
        let at = state.solutions.partition_point(|known| known.weight <= solution.weight);
        if at < wanted && !state.solutions.contains(&solution) {
            state.solutions.insert(at, solution);
            state.solutions.truncate(wanted);
            if at == 0 {
                self.announce(goal);
            }
            self.start_grace();
        }
        Ok(())
    }

    pub fn announce(&mut self, goal: usize) {
        let state = &self.book.goals[goal];
        let best =
            state.solutions.first().into_iter().chain(&state.seed).min_by_key(|solution| solution.weight);
        if let Some(solution) = best {
            self.monitor.tell(Event::Solution {
                goal: &self.problem.goals[goal].name,
                solution,
                status: state.status(self.book.proved(state)),
            });
        }
    }

    /// Starts the grace time, if every goal has its terms.
    pub fn start_grace(&mut self) {
        let (settings, pulse) = (&self.book.settings, self.monitor.pulse);
        let is_served = |goal: &&GoalState| goal.exhausted || goal.has_enough(settings.wanted());
        self.served += self.book.goals[self.served..].iter().take_while(is_served).count();
        if settings.effort == Effort::Improve && !settings.census && self.served == self.book.goals.len() {
            pulse.finish_within(pulse.elapsed().max(GRACE));
        }
    }

    /// Changes what has been tried for a goal, and tells if that proves its term minimal.
    pub fn advance(&mut self, goal: usize, change: impl FnOnce(&mut GoalState)) {
        self.note_overruns();
        let before = self.book.proved(&self.book.goals[goal]);
        change(&mut self.book.goals[goal]);
        let (state, after) = (&self.book.goals[goal], self.book.proved(&self.book.goals[goal]));
        if after > before && state.status(before) == Status::Found && state.status(after) == Status::Minimal {
            self.announce(goal);
        }
    }

    /// Takes in the limits that rewriting has hit since the last proof step.
    pub fn note_overruns(&mut self) {
        if self.book.overruns.lacks(&self.pool.overruns) {
            let tried = self.book.goals.iter().map(GoalState::tried).min().unwrap_or_default();
            self.book.overruns.absorb(&self.pool.overruns, tried.0);
        }
    }

    /// Notes that every term without a case split up to `weight` has been tried for `goal`.
    pub fn clear(&mut self, goal: usize, weight: Weight) {
        self.advance(goal, |state| state.plain = state.plain.max(weight));
    }

    /// When the next checkpoint is due, as a time of the pulse.
    pub fn checkpoint_time(&self) -> Duration {
        self.saver.as_ref().map_or(Duration::MAX, |saver| saver.due)
    }

    pub fn checkpoint(&mut self, stage: &Stage, draft: Option<&mut Draft>) -> Flow {
        self.note_overruns();
        match &mut self.saver {
            Some(saver) => saver.checkpoint(&self.book, &mut self.monitor, stage, draft),
            None => Ok(()),
        }
    }

    /// Writes a checkpoint at the end of a level or a weight. Levels that follow each other faster
    /// than the disk syncs share one, which puts at most a second of work at risk.
    pub fn milestone(&mut self, stage: &Stage, draft: Option<&mut Draft>) -> Flow {
        let worthwhile =
            self.saver.as_ref().is_some_and(|saver| self.monitor.pulse.elapsed() >= saver.worthwhile);
        if worthwhile { self.checkpoint(stage, draft) } else { Ok(()) }
    }

    /// Takes a sample, and writes a checkpoint if one is due.
    pub fn tick(&mut self, stage: &Stage, draft: Option<&mut Draft>) -> Flow {
        self.monitor.tick();
        if self.monitor.pulse.elapsed() >= self.checkpoint_time() {
            self.checkpoint(stage, draft)
        } else {
            Ok(())
        }
    }
}
