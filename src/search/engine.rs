//! The main loop, on one set of rows.

use bytesize::ByteSize;

use super::agenda::{Agenda, Key};
use super::build::{Draft, Site, Step};
use super::cases::Lattices;
use super::driver::Inspector;
use super::halt::{Flow, Halt};
use super::levels::{Level, LevelId, Stage, TermId};
use super::look::{Lookout, Outlook, Plan, Request};
use super::machine::Machine;
use super::probe;
use super::resources::Resources;
use super::run::Run;
use super::strategy::{self, Action};
use super::{Stop, checkpoint, trace};
use crate::problem::Weight;
use crate::problem::grammar::Grammar;
use crate::stats::MarkKind;
use crate::store::{Fault, Purpose, Reader, SegmentFile};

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
        let stop = match engine.solve().map_err(|halt| pool.take_fault().map_or(halt, Halt::from)) {
            Ok(stop) | Err(Halt::Stop(stop)) => stop,
            Err(halt) => return Err(halt),
        };
        inspector(&engine.stage)?;
        engine.finish(stop)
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

    pub fn site(&self) -> Site<'_> {
        Site {
            stage: &self.stage,
            resources: self.resources,
            folder: self.run.saver.as_ref().map(|saver| &saver.folder),
        }
    }

    /// Takes up the levels and the draft that the folder has.
    fn restore(&mut self) -> Flow {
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

    /// Stores the next level. If there is no room for it, the search goes on without.
    fn store(&mut self, key: Key) -> Flow {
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
        let offered = id.map_or(Ok(()), |level| {
            for (goal, position) in hits {
                self.run.offer(goal, self.stage.term(TermId { level, position }, &mut Reader::default())?)?;
            }
            self.enter(level)
        });
        offered?;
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
    fn finish(mut self, stop: Stop) -> Flow<Stop> {
        if let Some((lists, weight)) = self.agenda.discards {
            self.run.book.note(format!(
                "the agenda was full and discarded {lists} lists, of weight {weight} and more; they are rebuilt before their weight is \
                 reached, so this cost time and no proof"
            ));
        }
        if matches!(stop, Stop::Memory | Stop::Disk) {
            let advice = self.advice(stop);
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

    /// What would take a search further that ran out of room.
    fn advice(&mut self, stop: Stop) -> String {
        let way = match (stop, &self.run.saver) {
            (Stop::Disk, _) => "free some disk space or raise --disk, and resume",
            (_, Some(_)) => "resume with a larger --memory",
            (_, None) => "raise --memory, or add --dir to spill to disk",
        };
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
