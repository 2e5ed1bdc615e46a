//! Storing level after level: the report's algorithm without its goal.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::agenda::Agenda;
use super::build::{Blueprint, Capacity, Draft, Filling, SavedDraft, Share, Step, Supplies};
use super::compactness::Compactness;
use super::compiled::CompiledProblem;
use super::estimate;
use super::index::{Indexes, Room};
use super::lender::{Lender, Loan};
use super::level::{Level, LevelId, NumberedList, RESIDENT_PART, annex};
use super::list::LevelKey;
use super::outlook::Outlook;
use super::saved::SavedLevels;
use super::stored::Levels;
use crate::exec::{Flow, Resources, Runner, cost};
use crate::problem::Weight;
use crate::store::{Fault, FileState, Folder, Lease, Purpose, Records, SegmentFile};

/// A larger level that workers hold is never read into the memory of their coordinator.
const LIGHT_SHARDED_BYTES: u64 = 16 << 20;
/// Levels within this share of the usable memory leave ample room to build and to index them.
pub(super) const AMPLE_SHARE: f64 = 0.28;

/// Where a level and its index are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    Memory,
    Disk,
}

/// The lightest level that is not stored.
#[derive(Clone)]
pub(crate) struct Upcoming {
    pub key: LevelKey,
    /// `None` if its candidates are too many to number.
    pub(super) lists: Option<Vec<NumberedList>>,
    /// Estimates of the cost of storing it, and of its terms.
    pub cost: f64,
    pub terms: u64,
    pub compactness: Compactness,
    /// Whether an earlier run has it.
    pub is_lent: bool,
}

impl Upcoming {
    /// An estimate of its bytes, once it is stored.
    pub fn bytes(&self) -> u64 {
        self.compactness.bytes(self.terms)
    }
}

/// A level that workers build.
pub(crate) struct Handover(Draft);

impl Handover {
    /// Its lists, as a worker reads them.
    pub fn lists(&self) -> Vec<u64> {
        annex(&self.0.lists)
    }

    /// A blueprint for the hashes of `missing`, if the workers have the room for any.
    pub fn blueprint(
        &self,
        enumeration: &Enumeration,
        capacity: Capacity,
        missing: &Share,
    ) -> Option<Blueprint> {
        self.0.blueprint(enumeration.supplies(), capacity, missing)
    }

    /// How workers with these shares follow a blueprint, if they have the room.
    pub fn filling(
        &self,
        enumeration: &Enumeration,
        capacity: Capacity,
        blueprint: &Blueprint,
        owners: &[Share],
    ) -> Option<Filling> {
        let largest = owners.iter().map(Share::fraction).fold(0.0, f64::max);
        self.0.filling(enumeration.supplies(), capacity, blueprint.bits, largest)
    }
}

/// The stored levels, the agenda of those to come, and the one under construction.
pub(crate) struct Enumeration<'a> {
    pub levels: Levels<'a>,
    pub agenda: Agenda<'a>,
    pub(super) resources: &'a Resources,
    folder: Option<Arc<Folder>>,
    lender: Option<Lender>,
    /// The level under construction, or one that was set aside for want of room.
    draft: Option<Draft>,
    /// The draft as of the last [`Self::sync_draft`].
    saved_draft: Option<SavedDraft>,
    /// The frontier before the first level that workers hold, once there is one. They hold all later ones too.
    own_frontier: Option<Option<LevelKey>>,
    /// The last one that was made from these levels, with the weight that it is past. A step asks for it many times.
    outlook: Mutex<Option<(Weight, Option<Arc<Outlook>>)>>,
}

impl<'a> Enumeration<'a> {
    /// Takes up what a run folder has, or without one begins with no level.
    pub fn open(
        compiled: CompiledProblem<'a>,
        resources: &'a Resources,
        saved: Option<(&Arc<Folder>, &SavedLevels)>,
    ) -> Flow<Self> {
        let folder = saved.map(|(folder, _)| folder.clone());
        let mut levels = Levels::new(compiled, Indexes::new(folder.clone()));
        if let Some((folder, saved)) = saved {
            saved.open(&mut levels, folder, &resources.budget)?;
        }
        let agenda =
            Agenda::new(levels.compiled.problem, levels.compiled.grammar, resources, levels.frontier);
        let mut enumeration = Self {
            levels,
            agenda,
            resources,
            folder,
            lender: None,
            draft: None,
            saved_draft: None,
            own_frontier: None,
            outlook: Mutex::default(),
        };
        for id in (0..enumeration.levels.iter().len()).map(LevelId) {
            enumeration.make_operand(id);
            enumeration.keep_if_light(id)?;
        }
        if let Some(draft) = saved.and_then(|(_, saved)| saved.draft.as_ref()) {
            enumeration.restore_draft(draft)?;
        }
        Ok(enumeration)
    }

    /// Takes levels from an earlier run on these rows and terms, where it has them.
    pub fn borrow_from(&mut self, loan: &Loan) -> Flow {
        self.lender = Some(Lender::open(loan, &self.levels.compiled, &self.resources.budget)?);
        Ok(())
    }

    fn restore_draft(&mut self, saved: &SavedDraft) -> Flow {
        let Some(Upcoming { key, lists: Some(lists), terms, compactness, .. }) = self.upcoming()? else {
            return Ok(());
        };
        let supplies = self.supplies();
        let mut draft = Draft::new(supplies, key, lists, terms, compactness);
        if draft.restore(supplies, saved)? {
            self.draft = Some(draft);
            self.saved_draft = Some(saved.clone());
        }
        Ok(())
    }

    /// The next level to store, or `None` if no further term can have a new vector.
    pub fn upcoming(&mut self) -> Flow<Option<Upcoming>> {
        let Some(key) = self.agenda.next()? else { return Ok(None) };
        if let Some((lists, terms)) = self.lender.as_ref().and_then(|lender| lender.offer(key, &self.levels))
        {
            let compactness = Compactness::of(&self.levels, self.resources, (key, &lists), terms)?;
            let copied = if self.spills() { compactness.bytes(terms) } else { 0 };
            let cost = cost::LEVEL + cost::COPIED_BYTE * copied as f64;
            return Ok(Some(Upcoming { key, lists: Some(lists), cost, terms, compactness, is_lent: true }));
        }
        let lists = self.levels.number_needed(&self.agenda.peek(key));
        let cost =
            lists.as_ref().map_or(f64::INFINITY, |lists| estimate::storing_cost(&self.levels, key, lists));
        let terms = lists.as_ref().map_or(u64::MAX, |lists| estimate::terms(&self.levels, key, lists));
        let numbered = lists.as_deref().unwrap_or_default();
        let compactness = Compactness::of(&self.levels, self.resources, (key, numbered), terms)?;
        Ok(Some(Upcoming { key, lists, cost, terms, compactness, is_lent: false }))
    }

    /// The lists up to the first weight past `weight` that has any.
    pub fn outlook_past(&self, weight: Weight) -> Option<Arc<Outlook>> {
        let mut known = self.outlook.lock().expect("no holder panics");
        known.take_if(|known| known.0 != weight);
        known.get_or_insert_with(|| (weight, Outlook::past(&self.agenda, weight).map(Arc::new))).1.clone()
    }

    pub fn has_draft(&self) -> bool {
        self.draft.is_some()
    }

    /// Whether levels go to disk.
    pub fn spills(&self) -> bool {
        self.folder.is_some()
    }

    /// Where the look-ahead would search the upcoming level, if it has the room to make good use of it.
    pub fn place_of(&self, upcoming: &Upcoming) -> Option<Place> {
        let layout = self.levels.compiled.layout;
        let usable = self.resources.usable;
        let terms = upcoming.terms.saturating_add(self.levels.terms());
        let bytes = |terms: u64| terms.saturating_mul(layout.term_bytes());
        let fits_memory = match self.folder {
            None if upcoming.is_lent => Room::fits_memory(layout, terms, usable - usable / RESIDENT_PART),
            _ => (bytes(terms) as f64) < AMPLE_SHARE * usable as f64,
        };
        let left = self.folder.as_ref().map(|folder| folder.free().saturating_sub(upcoming.bytes()));
        let fits_disk = left.is_some_and(|left| Room::fits_disk(layout, terms, usable, left));
        if fits_memory { Some(Place::Memory) } else { fits_disk.then_some(Place::Disk) }
    }

    /// Does a piece of the work on the upcoming level. Work that spills ends early at `pause`, a
    /// time of the search's clock.
    pub fn step(&mut self, upcoming: &Upcoming, runner: &mut Runner, pause: Duration) -> Flow<Step> {
        let supplies = Supplies {
            levels: &self.levels,
            resources: self.resources,
            folder: self.folder.as_ref(),
            tag: "",
        };
        let draft = match &mut self.draft {
            Some(draft) => draft,
            none => {
                let lists = upcoming.lists.clone().ok_or(Fault::Memory)?;
                none.insert(Draft::new(supplies, upcoming.key, lists, upcoming.terms, upcoming.compactness))
            }
        };
        assert_eq!(draft.key, upcoming.key, "a draft is finished before the next is begun");
        draft.step(supplies, runner, pause)
    }

    /// Drops the indexes, unless the upcoming level can be built with ease beside them.
    pub fn make_room(&mut self, upcoming: &Upcoming) {
        let budget = &self.resources.budget;
        let bytes = upcoming.terms.saturating_mul(self.levels.compiled.layout.term_bytes());
        if self.levels.indexes.uses_disk() || budget.free() / 4 < bytes.max(budget.used(Purpose::Cache)) {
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
        Ok(self.advance(key, lists, records, file, lease))
    }

    /// Takes the upcoming level from the earlier run. A run with a folder copies it, and so stays whole
    /// by itself.
    pub fn borrow(&mut self, upcoming: &Upcoming, runner: &mut Runner) -> Flow<Option<LevelId>> {
        let (Some(lender), Some(lists)) = (&self.lender, &upcoming.lists) else {
            unreachable!("only a level that is lent is borrowed")
        };
        let budget = &self.resources.budget;
        let lease = Level::lease(budget, lists)?;
        let (mut records, counts) = lender.take(upcoming.key, self.folder.as_ref(), budget, runner)?;
        let own_file = records.file_mut().filter(|_| self.folder.is_some());
        let file = own_file.map(|file| file.commit(&annex(lists))).transpose()?;
        records.file_mut().into_iter().for_each(SegmentFile::close);
        runner.exec.gauges.tally.set(counts);
        Ok(self.advance(upcoming.key, lists.clone(), records, file, lease))
    }

    /// Whether workers should build the upcoming level. A level that an earlier run lends is kept here, and so
    /// are all before it.
    pub fn suits_workers(&self, upcoming: &Upcoming) -> bool {
        let is_large =
            upcoming.cost >= cost::SHARDED_LEVEL || self.resources.overrides.eager && self.levels.terms() > 0;
        let is_lent = self.lender.as_ref().is_some_and(|lender| lender.has_from(upcoming.key));
        self.own_frontier.is_some() || is_large && !is_lent
    }

    /// Leaves the upcoming level to workers. Work on it here is given up.
    pub fn hand_over(&mut self, upcoming: &Upcoming) -> Flow<Handover> {
        (self.draft, self.saved_draft) = (None, None);
        let lists = upcoming.lists.clone().ok_or(Fault::Memory)?;
        let draft = Draft::new(self.supplies(), upcoming.key, lists, upcoming.terms, upcoming.compactness);
        Ok(Handover(draft))
    }

    fn supplies(&self) -> Supplies<'_> {
        Supplies { levels: &self.levels, resources: self.resources, folder: self.folder.as_ref(), tag: "" }
    }

    /// Takes a level whose terms are in these files of workers. Gives its number, unless it has no terms.
    pub fn adopt(
        &mut self,
        Handover(draft): Handover,
        shards: &[(Arc<Folder>, FileState)],
    ) -> Flow<Option<LevelId>> {
        let budget = &self.resources.budget;
        let lease = Level::lease(budget, &draft.lists)?;
        let records = Records::open_shards(budget, self.levels.compiled.layout.width, shards)?;
        self.own_frontier.get_or_insert(self.levels.frontier);
        Ok(self.advance(draft.key, draft.lists, records, None, lease))
    }

    /// Moves the frontier to a complete level.
    fn advance(
        &mut self,
        key: LevelKey,
        lists: Vec<NumberedList>,
        records: Records,
        file: Option<FileState>,
        lease: Lease,
    ) -> Option<LevelId> {
        self.agenda.draw(key);
        self.levels.frontier = Some(key);
        self.outlook = Mutex::default();
        let id = (records.len() > 0).then(|| self.levels.push(key, lists, records, file, lease));
        id.inspect(|&id| self.make_operand(id))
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
        let level = self.levels.level_mut(id);
        level.load_if_light(
            self.resources,
            if level.records.is_sharded() { LIGHT_SHARDED_BYTES } else { u64::MAX },
        )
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
            frontier: self.own_frontier.unwrap_or(self.levels.frontier),
            draft: self.saved_draft.clone(),
        }
    }
}
