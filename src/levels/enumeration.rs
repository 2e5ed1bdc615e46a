//! Storing level after level: the report's algorithm without its goal.

use std::sync::Arc;
use std::time::Duration;

use super::agenda::Agenda;
use super::build::{Draft, SavedDraft, Step, Supplies};
use super::compiled::CompiledProblem;
use super::estimate;
use super::level::{Level, LevelId, NumberedList};
use super::list::LevelKey;
use super::saved::{SavedLevels, annex};
use super::stored::Levels;
use crate::exec::{Flow, Resources, Runner};
use crate::store::{Fault, Folder, Purpose};

/// Levels on disk are read again and again while they are light, so those within this part of the
/// usable memory stay in it.
const RESIDENT_PART: u64 = 8;

/// The lightest level that is not stored.
pub(crate) struct Upcoming {
    pub key: LevelKey,
    /// `None` if its candidates are too many to number.
    pub(super) lists: Option<Vec<NumberedList>>,
    /// Estimates of the cost of storing it, and of its terms.
    pub cost: f64,
    pub terms: u64,
}

/// The stored levels, the agenda of those to come, and the one under construction.
pub(crate) struct Enumeration<'a> {
    pub levels: Levels<'a>,
    pub agenda: Agenda<'a>,
    resources: &'a Resources,
    folder: Option<Arc<Folder>>,
    /// The level under construction, or one that was set aside for want of room.
    draft: Option<Draft>,
    /// The draft as of the last [`Self::sync_draft`].
    saved_draft: Option<SavedDraft>,
}

impl<'a> Enumeration<'a> {
    /// Takes up what a run folder has, or without one begins with no level.
    pub fn open(
        compiled: CompiledProblem<'a>,
        resources: &'a Resources,
        saved: Option<(&Arc<Folder>, &SavedLevels)>,
    ) -> Flow<Self> {
        let mut levels = Levels::new(compiled);
        if let Some((folder, saved)) = saved {
            saved.open(&mut levels, folder, &resources.budget)?;
        }
        let agenda =
            Agenda::new(levels.compiled.problem, levels.compiled.grammar, resources, levels.frontier);
        let folder = saved.map(|(folder, _)| folder.clone());
        let mut enumeration = Self { levels, agenda, resources, folder, draft: None, saved_draft: None };
        for id in (0..enumeration.levels.iter().len()).map(LevelId) {
            enumeration.make_operand(id);
            enumeration.keep_if_light(id)?;
        }
        if let Some(draft) = saved.and_then(|(_, saved)| saved.draft.as_ref()) {
            enumeration.restore_draft(draft)?;
        }
        Ok(enumeration)
    }

    fn restore_draft(&mut self, saved: &SavedDraft) -> Flow {
        let Some(Upcoming { key, lists: Some(lists), terms, .. }) = self.upcoming()? else { return Ok(()) };
        let mut draft = Draft::new(&self.levels, key, lists, terms);
        let supplies =
            Supplies { levels: &self.levels, resources: self.resources, folder: self.folder.as_ref() };
        if draft.restore(supplies, saved)? {
            self.draft = Some(draft);
            self.saved_draft = Some(saved.clone());
        }
        Ok(())
    }

    /// The next level to store, or `None` if no further term can have a new vector.
    pub fn upcoming(&mut self) -> Flow<Option<Upcoming>> {
        let Some(key) = self.agenda.next()? else { return Ok(None) };
        let lists = self.levels.number_needed(&self.agenda.peek(key));
        let cost =
            lists.as_ref().map_or(f64::INFINITY, |lists| estimate::storing_cost(&self.levels, key, lists));
        let terms = lists.as_ref().map_or(u64::MAX, |lists| estimate::terms(&self.levels, key, lists));
        Ok(Some(Upcoming { key, lists, cost, terms }))
    }

    pub fn has_draft(&self) -> bool {
        self.draft.is_some()
    }

    /// Whether levels go to disk.
    pub fn spills(&self) -> bool {
        self.folder.is_some()
    }

    /// Does a piece of the work on the upcoming level. Work that spills ends early at `pause`, a
    /// time of the search's clock.
    pub fn step(&mut self, upcoming: &Upcoming, runner: &mut Runner, pause: Duration) -> Flow<Step> {
        let draft = match &mut self.draft {
            Some(draft) => draft,
            none => {
                let lists = upcoming.lists.clone().ok_or(Fault::Memory)?;
                none.insert(Draft::new(&self.levels, upcoming.key, lists, upcoming.terms))
            }
        };
        assert_eq!(draft.key, upcoming.key, "a draft is finished before the next is begun");
        let supplies =
            Supplies { levels: &self.levels, resources: self.resources, folder: self.folder.as_ref() };
        draft.step(supplies, runner, pause)
    }

    /// Drops the indexes, unless the upcoming level can be built with ease beside them.
    pub fn make_room(&mut self, upcoming: &Upcoming) {
        let budget = &self.resources.budget;
        let bytes = upcoming.terms.saturating_mul(self.levels.compiled.layout.term_bytes());
        if budget.free() / 4 < bytes.max(budget.used(Purpose::Cache)) {
            self.levels.indexes.clear();
        }
    }

    /// Takes the complete draft as a level. Gives its number, unless it has no terms. If this
    /// fails, the draft stays.
    pub fn complete(&mut self) -> Flow<Option<LevelId>> {
        self.levels.compiled.check_interner()?;
        let draft = self.draft.as_mut().expect("a step has begun the draft");
        let file = draft.commit(&annex(&draft.lists))?;
        let lease = Level::lease(&self.resources.budget, &draft.lists)?;

        let (key, lists, records) = self.draft.take().expect("it was there just now").finish();
        self.saved_draft = None;
        self.agenda.draw(key);
        self.levels.frontier = Some(key);
        let id = (records.len() > 0).then(|| self.levels.push(key, lists, records, file, lease));
        Ok(id.inspect(|&id| self.make_operand(id)))
    }

    /// Gives up on the draft for now. A folder keeps it for a resume with more room.
    pub fn set_aside(&mut self) -> Flow {
        if !self.spills() {
            self.draft = None;
        }
        self.sync_draft()
    }

    /// Enters the lists that have a stored level as an operand.
    fn make_operand(&mut self, id: LevelId) {
        let level = self.levels.level(id);
        let class = level.key.class;
        let known: u64 = self.levels.of_class(class).filter(|other| other.id <= id).map(Level::len).sum();
        if let Some(capacity) = self.levels.compiled.capacity(class) {
            assert!(known <= capacity, "no vector is stored twice");
            if known == capacity {
                self.agenda.saturate(class);
            }
        }
        self.agenda.add(level.key, level.root());
    }

    /// Reads a level from its file into memory, if it is light.
    pub fn keep_if_light(&mut self, id: LevelId) -> Flow {
        let records = &mut self.levels.level_mut(id).records;
        if self.resources.budget.used(Purpose::Levels) + records.bytes()
            <= self.resources.usable / RESIDENT_PART
        {
            records.load()?;
        }
        Ok(())
    }

    /// Makes the work on the draft durable, so that [`Self::saved`] includes it.
    pub fn sync_draft(&mut self) -> Flow {
        if self.spills() {
            self.saved_draft = self.draft.as_mut().map(Draft::save).transpose()?;
        }
        Ok(())
    }

    /// What a checkpoint is to name.
    pub fn saved(&self) -> SavedLevels {
        let files = self.levels.iter().filter_map(|level| Some((level.key.weight, level.file.clone()?)));
        SavedLevels {
            complete: files.collect(),
            frontier: self.levels.frontier,
            draft: self.saved_draft.clone(),
        }
    }
}
