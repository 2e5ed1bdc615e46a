//! The engine's side of storing: building a level under checkpoints, and taking it into use.

use bytesize::ByteSize;

use super::agenda::Key;
use super::build::{Draft, Site, Step};
use super::engine::Engine;
use super::halt::{Flow, Halt};
use super::levels::{Level, LevelId, TermId};
use super::{Stop, checkpoint, strategy, trace};
use crate::stats::MarkKind;
use crate::store::{Fault, Purpose, Reader, SegmentFile};

impl Engine<'_, '_> {
    fn site(&self) -> Site<'_> {
        Site {
            stage: &self.stage,
            resources: self.resources,
            folder: self.run.saver.as_ref().map(|saver| &saver.folder),
        }
    }

    /// Takes up the levels and the draft that the folder has.
    pub(super) fn restore(&mut self) -> Flow {
        let levels = self.stage.levels().len();
        for id in (0..levels).map(LevelId) {
            self.enter(id)?;
        }
        if let Some(saver) = &self.run.saver
            && let Some(saved) = &saver.manifest.draft
            && let Some(next) = self.agenda.next()?
            && let Some(sources) = self.stage.sources(&self.agenda.peek(next))
        {
            let expected = strategy::expected_terms(self, next, &sources);
            let mut draft = Draft::new(&self.stage, next, sources, expected);
            draft.restore(self.site(), &saver.folder, saved)?;
            self.draft = Some(draft);
        }
        // This clears the mark of the last stop, should the process be killed.
        self.run.milestone(&self.stage, self.draft.as_mut())
    }

    /// Makes a stored level an operand of later ones.
    fn enter(&mut self, id: LevelId) -> Flow {
        let (key, root) = (self.stage.level(id).key, self.stage.level(id).root);
        let terms = self
            .stage
            .levels()
            .take(id.0 + 1)
            .filter(|(_, level)| level.key.class == key.class)
            .map(|(_, level)| level.table.len());
        if Some(terms.sum()) == self.stage.machine.capacity(key.class) {
            self.agenda.saturate(key.class);
        }
        self.agenda.add(key, root);
        // Light levels are read again and again, so they stay in memory.
        let table = &mut self.stage.level_mut(id).table;
        if self.resources.budget.used(Purpose::Levels) + table.bytes() <= self.resources.usable / 8 {
            table.load()?;
        }
        Ok(())
    }

    /// Stores the next level. If there is no room for it, the search goes on without.
    pub(super) fn store(&mut self, key: Key) -> Flow {
        match self.build(key) {
            Err(Halt::Stop(stop @ (Stop::Memory | Stop::Disk)))
                if self.stage.frontier < Some(key) && !self.stage.machine.pool.has_fault() =>
            {
                self.blocked = Some(stop);
                if self.run.saver.is_none() {
                    self.draft = None;
                    self.run.monitor.settle(false);
                }
                Ok(())
            }
            other => other,
        }
    }

    fn build(&mut self, key: Key) -> Flow {
        self.run.monitor.drafting = key.weight;
        let sources = self.stage.sources(&self.agenda.peek(key)).ok_or(Fault::Memory)?;
        let expected = strategy::expected_terms(self, key, &sources);
        self.lookout.make_room(
            &self.resources.budget,
            expected.saturating_mul(self.stage.machine.layout.term_bytes()),
        );
        let draft = self.draft.get_or_insert_with(|| Draft::new(&self.stage, key, sources, expected));
        let folder = self.run.saver.as_ref().map(|saver| saver.folder.clone());
        let site = Site { stage: &self.stage, resources: self.resources, folder: folder.as_ref() };
        loop {
            let pause = self.run.checkpoint_time();
            match draft.step(site, &mut self.run.monitor, pause)? {
                Step::Complete => break,
                Step::Round => self.run.checkpoint(&self.stage, Some(draft))?,
                Step::More => self.run.saver.iter_mut().try_for_each(checkpoint::Saver::write_values)?,
            }
            self.run.monitor.pulse.check()?;
            self.run.tick(&self.stage, Some(draft))?;
        }
        let annex = checkpoint::annex(&self.stage, &draft.sources);
        let saved = draft
            .table_mut()
            .filter(|table| table.len() > 0)
            .and_then(|table| table.file_mut())
            .map(|file| file.commit(&annex))
            .transpose()?;
        let lease = Level::lease(&self.resources.budget, &draft.sources)?;
        let (sources, mut table) = self.draft.take().and_then(Draft::finish).ok_or(Fault::Memory)?;
        table.release();
        table.file_mut().into_iter().for_each(SegmentFile::close);
        let level = Level::new(key, table, sources, self.stage.machine.grammar, saved, lease);
        if self.trace {
            trace::level(&self.stage, &level, &mut self.run.monitor, &self.resources.budget)?;
        }

        // A goal is looked up before the level counts as stored, since a resume takes every
        // stored level as tried.
        let hits = self.find_goals(&level)?;
        let id = (level.table.len() > 0).then(|| self.stage.push(level));
        (self.stage.frontier, _) = (Some(key), self.agenda.draw(key));
        self.run.monitor.settle(true);
        if let Some(level) = id {
            for (goal, position) in hits {
                self.run.offer(goal, self.stage.term(TermId { level, position }, &mut Reader::default())?)?;
            }
            self.enter(level)?;
        }
        if self.agenda.next().is_ok_and(|next| next.is_none_or(|next| next.weight > key.weight)) {
            self.run.monitor.history.record(key.weight.0).stored = true;
            self.run.monitor.mark(MarkKind::Stored(key.weight.0));
        }
        self.run.milestone(&self.stage, None)
    }

    /// The goals whose vector a new level has, with its position.
    fn find_goals(&self, level: &Level) -> Flow<Vec<(usize, u64)>> {
        let (machine, reader, mut hits) = (&self.stage.machine, &mut Reader::default(), Vec::new());
        let mut vector = vec![0; machine.layout.width];
        // A goal that this effort has closed is looked up too, since a resume may open it again.
        let (weight, settings) = (level.key.weight, &self.run.book.settings);
        for (goal, state) in
            self.run.book.goals.iter().enumerate().filter(|(_, state)| !settings.census && !state.exhausted)
        {
            if state.plain < weight
                && weight <= state.ceiling(settings.wanted())
                && machine.grammar.accepted(machine.problem.goals[goal].sort).contains(&level.key.class)
            {
                machine.layout.pack(|row| machine.goals[goal][row], &mut vector);
                hits.extend(level.table.find(&vector, reader)?.map(|position| (goal, position)));
            }
        }
        Ok(hits)
    }

    /// What would take a search further that ran out of room.
    pub(super) fn advice(&mut self, stop: Stop, pool_failed: bool) -> String {
        let way = match (stop, &self.run.saver) {
            (Stop::Disk, _) => "free some disk space or raise --disk, and resume",
            (_, Some(_)) => "resume with a larger --memory",
            (_, None) => "raise --memory, or add --dir to spill to disk",
        };
        if pool_failed {
            return format!("the strings or symbolic values that the search has met fill their share; {way}");
        }
        if stop == Stop::Memory
            && self.resources.budget.used(Purpose::Lattices) > self.resources.budget.free()
        {
            return "the lattices of the case splits fill the memory, and cannot spill; raise --memory"
                .into();
        }
        let Ok(Some(next)) = self.agenda.next() else {
            return format!("the agenda cannot hold the lists of the next weight; {way}");
        };
        let terms = self
            .stage
            .sources(&self.agenda.peek(next))
            .map_or(u64::MAX, |sources| strategy::expected_terms(self, next, &sources));
        let bytes = ByteSize(terms.saturating_mul(self.stage.machine.layout.term_bytes()));
        format!(
            "going further needs the level of weight {}, about {bytes}, and room to build it; {way}",
            next.weight
        )
    }
}
