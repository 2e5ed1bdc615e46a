//! The main loop, on one set of rows.

use super::agenda::{Agenda, Key};
use super::build::Draft;
use super::cases::Lattices;
use super::driver::Inspector;
use super::halt::{Flow, Halt};
use super::levels::Stage;
use super::look::{Lookout, Outlook, Plan, Request};
use super::machine::Machine;
use super::probe;
use super::resources::Resources;
use super::run::Run;
use super::strategy::{self, Action};
use super::{Stop, checkpoint};
use crate::problem::Weight;
use crate::problem::grammar::Grammar;
use crate::stats::MarkKind;
use crate::store::Fault;

pub(super) struct Engine<'e, 'a> {
    pub run: &'e mut Run<'a>,
    pub resources: &'e Resources,
    pub stage: Stage<'e>,
    pub agenda: Agenda<'e>,
    pub lookout: Lookout,
    /// The level under construction, or one that was set aside for want of room.
    pub draft: Option<Draft>,
    /// Why no further level can be stored, once that has been tried.
    pub blocked: Option<Stop>,
    pub trace: bool,
    pub lattices: Lattices,
}

impl<'e, 'a> Engine<'e, 'a> {
    /// Searches on the run's rows, from the levels that its folder has.
    pub fn search(
        run: &'e mut Run<'a>,
        grammar: &'e Grammar,
        resources: &'e Resources,
        trace: bool,
        inspector: Inspector,
    ) -> Flow<Stop> {
        let pool = run.pool;
        let mut stage =
            Stage::new(Machine::new(run.problem, grammar, pool, resources.simd, run.book.rows.clone())?);
        run.book.term_bytes = stage.machine.layout.term_bytes();
        if let Some(saver) = &run.saver {
            checkpoint::open_levels(&mut stage, &saver.manifest, &saver.folder, &resources.budget)?;
        }
        let agenda = Agenda::new(run.problem, grammar, resources.agenda, stage.frontier);
        let (lookout, lattices) = (Lookout::new(run.book.cursor), Lattices::new(&resources.budget));
        let mut engine =
            Self { run, resources, stage, agenda, lookout, draft: None, blocked: None, trace, lattices };
        engine.restore()?;
        let (solved, pool_failed) = (engine.solve(), pool.has_fault());
        let stop = match solved.map_err(|halt| pool.take_fault().map_or(halt, Halt::from)) {
            Ok(stop) | Err(Halt::Stop(stop)) => stop,
            Err(halt) => return Err(halt),
        };
        inspector(&engine.stage)?;
        engine.finish(stop, pool_failed)
    }

    /// The report's main loop, which stores each level, with the choice of only looking at it.
    fn solve(&mut self) -> Flow<Stop> {
        loop {
            let next = self.agenda.next()?;
            self.run.monitor.agenda_bytes = self.agenda.bytes();
            self.draw_conclusions(next)?;
            if let Some(stop) = self.verdict(next) {
                return Ok(stop);
            }
            self.run.monitor.pulse.check()?;
            let Some(next) = next else { return Ok(Stop::Exhausted) };
            let (action, cost) = strategy::choose(self, next)?;
            match &action {
                Action::Store => self.run.monitor.begin(next.weight, true),
                Action::Look(outlook) => self.run.monitor.begin(outlook.last, false),
                _ => {}
            }
            if probe::before(self, cost)? {
                continue;
            }
            match action {
                Action::Store => self.store(next)?,
                Action::Look(outlook) => self.look(&outlook)?,
                Action::Skip(weight) => self.clear_all(weight),
                Action::Stop(stop) => return Ok(stop),
            }
        }
    }

    /// Everything lighter than the next level has been stored, and so has been tried.
    fn draw_conclusions(&mut self, next: Option<Key>) -> Flow {
        let below = |weight: u64| next.is_none_or(|next| weight < next.weight.0);
        let records = self.run.monitor.history.weights.iter_mut().rev().filter(|record| below(record.weight));
        records.take_while(|record| !record.stored).for_each(|record| record.stored = true);
        if self.run.book.settings.census {
            return Ok(());
        }
        self.clear_all(
            next.or(self.stage.frontier)
                .map_or(Weight(0), |key| if next.is_some() { key.weight.before() } else { key.weight }),
        );
        self.lattices.update(self.run, &self.stage, next.map(|next| next.weight), self.draft.as_mut())?;
        for goal in (0..self.run.book.goals.len()).filter(|_| next.is_none()) {
            self.run.advance(goal, |state| {
                state.exhausted |= state.split == Weight::MAX;
                state.plain = if state.exhausted { state.plain } else { Weight::MAX };
            });
        }
        Ok(())
    }

    /// Notes that no term up to `weight` is left to try for any open goal.
    fn clear_all(&mut self, weight: Weight) {
        for goal in 0..self.run.book.goals.len() {
            if self.run.book.goals[goal].is_open(&self.run.book.settings) {
                self.run.clear(goal, weight);
            }
        }
    }

    /// Why the search ends here, if it does.
    fn verdict(&self, next: Option<Key>) -> Option<Stop> {
        let (book, settings) = (&self.run.book, &self.run.book.settings);
        if settings.census {
            return next.map_or(Some(Stop::Exhausted), |next| {
                (!settings.allows(next.weight)).then_some(Stop::MaxWeight)
            });
        }
        match book.open_goals().map(|(_, goal)| goal.tried()).min() {
            Some(tried) => (!settings.allows(Weight(tried.0.saturating_add(1)))).then_some(Stop::MaxWeight),
            None if book.goals.iter().all(|goal| goal.seed.is_some() || !goal.solutions.is_empty()) => {
                Some(Stop::Solved)
            }
            None => Some(Stop::Exhausted),
        }
    }

    /// Tries every term of the outlook's weight on each goal that needs it, and stores none.
    fn look(&mut self, outlook: &Outlook) -> Flow {
        let (weight, wanted) = (outlook.last, self.run.book.settings.wanted());
        let goals = self
            .run
            .book
            .open_goals()
            .filter(|(_, goal)| goal.plain < weight && weight <= goal.ceiling(wanted));
        for goal in goals.map(|(goal, _)| goal).collect::<Vec<_>>() {
            let plan = Plan::complete(&self.stage, outlook, self.run.problem.goals[goal].sort, &[])
                .ok_or(Fault::Memory)?;
            self.follow(goal, &plan)?;
            self.run.clear(goal, weight);
            self.run.tick(&self.stage, self.draft.as_mut())?;
        }
        self.run.monitor.mark(MarkKind::Looked(weight.0));
        self.run.milestone(&self.stage, self.draft.as_mut())
    }

    /// Runs a plan of the look-ahead for a goal, and offers what it finds.
    pub fn follow(&mut self, goal: usize, plan: &Plan) -> Flow {
        let (known, wanted) = (self.run.book.goals[goal].solutions.clone(), self.run.book.settings.wanted());
        let request = Request {
            stage: &self.stage,
            resources: self.resources,
            pulse: self.run.monitor.pulse,
            goal,
            plan,
            wanted,
            known: &known,
        };
        let (run, stage, draft) = (&mut *self.run, &self.stage, &mut self.draft);
        let found = self.lookout.search(&request, &mut |cursor, checkpoint| {
            run.book.cursor = Some(cursor);
            if checkpoint { run.tick(stage, draft.as_mut()) } else { Ok(()) }
        })?;
        (self.run.book.cursor, self.run.monitor.memo_bytes) = (None, self.lookout.memo_bytes());
        found.into_iter().try_for_each(|solution| self.run.offer(goal, solution))
    }

    /// Explains the stop, and writes the last checkpoint.
    fn finish(mut self, stop: Stop, pool_failed: bool) -> Flow<Stop> {
        if let Some((lists, weight)) = self.agenda.discards {
            self.run.book.note(format!(
                "the agenda was full and discarded {lists} lists, of weight {weight} and more; they are \
                 rebuilt before their weight is reached, so this cost time and no proof"
            ));
        }
        if matches!(stop, Stop::Memory | Stop::Disk) {
            let advice = self.advice(stop, pool_failed);
            self.run.book.note(advice);
        }
        self.run.book.stop = Some(stop);
        match self.run.checkpoint(&self.stage, self.draft.as_mut()) {
            Err(Halt::Stop(_)) => self
                .run
                .book
                .note("there was no room for a last checkpoint; a resume goes on from the one before".into()),
            other => other?,
        }
        Ok(stop)
    }
}
