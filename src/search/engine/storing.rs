//! Storing the upcoming level: built here, taken from an earlier run, or built by the workers.

use super::Engine;
use crate::crew::{Crew, Sharding};
use crate::exec::{Flow, Halt, Runner, Stop};
use crate::levels::{LevelId, Step, Upcoming, trace};
use crate::search::monitor::Monitor;
use crate::search::outcome::Event;
use crate::stats::MarkKind;

/// A supervisor that shows progress, and writes no checkpoint.
fn watching<B>(monitor: &mut Monitor) -> impl FnMut(B) -> Flow {
    |_| {
        monitor.tick();
        Ok(())
    }
}

impl<'e> Engine<'e, '_> {
    /// Stores the upcoming level. If there is no room for it, the search goes on without.
    pub(super) fn store(&mut self, upcoming: &Upcoming) -> Flow {
        self.run.monitor.drafting = upcoming.key.weight;
        let counted = self.run.state.ledger.uncount(upcoming.key);
        if let Some(counts) = counted {
            self.run.monitor.uncount(upcoming.key.weight, counts);
        }
        self.enumeration.make_room(upcoming);
        let crew = self.crew.filter(|_| self.enumeration.suits_workers(upcoming));
        let stored = match crew {
            Some(crew) => self.shard(crew, upcoming),
            None if upcoming.is_lent => self.borrow(upcoming),
            None => self.build(upcoming),
        };
        let level = match stored {
            Err(Halt::Stop(stop @ (Stop::Memory | Stop::Disk))) => {
                self.blocked = Some(stop);
                if !self.enumeration.spills() {
                    self.run.monitor.give_up_level();
                }
                return self.enumeration.set_aside();
            }
            level => level?,
        };
        if crew.is_none() {
            self.run.state.ledger.remove(upcoming.key);
        }
        self.run.monitor.complete_level(!upcoming.is_lent && counted.is_none());
        let next = self.enumeration.agenda.next();
        let settings = &self.run.state.settings;
        let is_last = settings.census && matches!(next, Ok(Some(next)) if !settings.allows(next.weight));
        if next.is_ok_and(|next| next.is_none_or(|next| next.weight > upcoming.key.weight)) {
            self.run.monitor.complete_weight(upcoming.key.weight);
        }
        level.filter(|_| !is_last).map(|level| self.enumeration.keep_if_light(level)).transpose()?;
        if self.tracing {
            let tell = &mut |line: &str| self.run.monitor.tell(Event::Trace(line));
            trace::level(&self.enumeration.levels, upcoming, self.exec, tell)?;
        }
        // Until a checkpoint names its shards, the workers keep all that went into them.
        if crew.is_some() { self.checkpoint() } else { self.run.milestone(&self.enumeration) }
    }

    fn borrow(&mut self, upcoming: &Upcoming) -> Flow<Option<LevelId>> {
        self.enumeration
            .borrow(upcoming, &mut Runner::new(self.exec, None, &mut watching(&mut self.run.monitor)))
    }

    /// Takes the draft of the upcoming level to its end, with checkpoints between its steps.
    fn build(&mut self, upcoming: &Upcoming) -> Flow<Option<LevelId>> {
        loop {
            let pause = self.run.checkpoint_time();
            let step = self.enumeration.step(
                upcoming,
                &mut Runner::new(self.exec, None, &mut watching(&mut self.run.monitor)),
                pause,
            )?;
            if step == Step::Complete {
                return self.enumeration.complete();
            }
            self.after(step)?;
        }
    }

    /// [`Self::build`] on the workers.
    fn shard(&mut self, crew: &'e Crew, upcoming: &Upcoming) -> Flow<Option<LevelId>> {
        self.sharding = Some(Sharding::new(crew, &mut self.enumeration, upcoming, &self.run.state.ledger)?);
        loop {
            let pause = self.run.checkpoint_time();
            // A checkpoint gives the work up only if a worker is lost.
            let mut sharding = self.sharding.take().ok_or(Halt::Stop(Stop::Worker))?;
            let mut supervise = watching(&mut self.run.monitor);
            let runner = &mut Runner::new(self.exec, None, &mut supervise);
            let step = match sharding.step(&self.enumeration, runner, pause) {
                Ok(Step::Complete) => {
                    return sharding.complete(&mut self.enumeration, &mut self.run.state.ledger, runner);
                }
                Ok(step) => step,
                Err(halt) => return sharding.abandon(runner).and(Err(halt)),
            };
            drop(supervise);
            self.sharding = Some(sharding);
            self.after(step)?;
        }
    }

    /// What comes between two steps of a level.
    fn after(&mut self, step: Step) -> Flow {
        if step == Step::Spill {
            self.run.monitor.mark(MarkKind::Spill);
        } else {
            self.run.monitor.tick();
        }
        if step == Step::Round || self.run.is_checkpoint_due() {
            self.checkpoint()?;
        } else if let Some(saver) = &mut self.run.saver {
            // The next checkpoint is quick if the values are written as they come.
            saver.values.append()?;
        }
        self.exec.cancel.check()
    }

    /// Writes a checkpoint that has the work on the draft too. If a worker is lost, it has their work as of the last.
    pub fn checkpoint(&mut self) -> Flow {
        let unless_lost = |flow| if matches!(flow, Err(Halt::Stop(Stop::Worker))) { Ok(()) } else { flow };
        let idle = &mut |_| Ok(());
        let runner = &mut Runner::new(self.exec, None, idle);
        if let Some(mut sharding) = self.sharding.take() {
            let saved = sharding.save(&mut self.run.state.ledger, runner);
            self.sharding = saved.is_ok().then_some(sharding);
            unless_lost(saved)?;
        }
        self.enumeration.sync_draft()?;
        self.run.checkpoint(&self.enumeration)?;
        unless_lost(self.crew.map_or(Ok(()), |crew| crew.sweep(&self.run.state.ledger, runner)))
    }
}
