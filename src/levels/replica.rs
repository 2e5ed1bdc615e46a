//! A worker's view of the levels, and its share of the one under construction.
//!
//! It has no agenda: it is told of each level, and of the files that hold its terms. Those may be on any machine of
//! the run. A light level is read into memory and a small one is copied, so only the large ones are read from afar.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::build::{Blueprint, Draft, Filling, SavedDraft, Share, Supplies};
use super::compiled::CompiledProblem;
use super::index::Indexes;
use super::level::{Level, LevelId, NumberedList};
use super::list::LevelKey;
use super::saved::AnnexReader;
use super::stored::Levels;
use crate::error::Error;
use crate::exec::{Exchange, Flow, Halt, Resources, Runner, Supply};
use crate::store::{FileState, Folder, Records, SegmentFile};

/// The kind of segment file that holds a worker's copy of a level.
pub(crate) const COPY_FILE: &str = "copy";
/// Reading a level into memory cannot be interrupted, so none is that has more bytes.
const LARGEST_LOADED: u64 = 256 << 20;
/// A copy takes at most this part of the free disk.
const COPY_PART: u64 = 8;

/// What a worker is to build.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Commission {
    pub blueprint: Blueprint,
    pub filling: Filling,
    pub lists: Vec<u64>,
    /// The share of each worker.
    pub owners: Vec<Share>,
}

pub(crate) struct Replica<'a> {
    pub levels: Levels<'a>,
    resources: &'a Resources,
    folder: Arc<Folder>,
    tag: &'a str,
    /// The levels before this one are as near as they will get.
    fetched: usize,
    work: Option<(Commission, Draft)>,
}

fn misfit(what: &str) -> Halt {
    Error::Internal(format!("a worker and its coordinator disagree on {what}")).into()
}

impl<'a> Replica<'a> {
    /// With no level. `tag` ends the names of its files.
    pub fn new(
        compiled: CompiledProblem<'a>,
        resources: &'a Resources,
        folder: Arc<Folder>,
        tag: &'a str,
    ) -> Self {
        let levels = Levels::new(compiled, Indexes::new(Some(folder.clone())));
        Self { levels, resources, folder, tag, fetched: 0, work: None }
    }

    fn lists(&self, annex: &[u64]) -> Flow<Vec<NumberedList>> {
        let key = |number| Some(self.levels.iter().nth(number)?.key);
        let keyed = AnnexReader::new(&self.levels.compiled).read(annex, key);
        keyed.and_then(|lists| self.levels.number_keyed(&lists)).ok_or_else(|| misfit("the lists of a level"))
    }

    /// Adds the next level that has terms.
    pub fn add(&mut self, key: LevelKey, annex: &[u64], files: &[(Arc<Folder>, FileState)]) -> Flow {
        let budget = &self.resources.budget;
        let lists = self.lists(annex)?;
        let lease = Level::lease(budget, &lists)?;
        let records = Records::open_shards(budget, self.levels.compiled.layout.width, files)?;
        self.levels.push(key, lists, records, None, lease);
        Ok(())
    }

    /// Brings the levels near that are small enough. The heaviest is copied only if it is to be an `operand`.
    pub fn fetch(&mut self, operand: bool, runner: &mut Runner) -> Flow {
        let count = self.levels.iter().len();
        while self.fetched < count {
            runner.poll()?;
            let level = self.levels.level_mut(LevelId(self.fetched));
            level.load_if_light(self.resources, LARGEST_LOADED)?;
            let is_small = level.records.bytes() <= self.resources.usable.min(self.folder.free() / COPY_PART);
            if !level.records.is_resident() && is_small {
                if self.fetched + 1 == count && !operand {
                    break;
                }
                let file = SegmentFile::create(&self.folder, &format!("{COPY_FILE}-{}", level.key.weight))?;
                level.records = level.records.copy_to(file, |_| runner.poll())?;
                level.records.file_mut().into_iter().for_each(SegmentFile::close);
            }
            self.fetched += 1;
        }
        Ok(())
    }

    /// Whether this is the file of one of its copies.
    pub fn uses(&self, name: &str) -> bool {
        self.levels.iter().any(|level| level.records.file().is_some_and(|file| file.name() == name))
    }

    /// Begins the share of worker `seat`, or goes on with the `saved` work on it.
    pub fn begin(
        &mut self,
        commission: Commission,
        seat: usize,
        saved: Option<&SavedDraft>,
        runner: &mut Runner,
    ) -> Flow {
        self.work = None;
        self.levels.indexes.clear();
        self.fetch(true, runner)?;
        let supplies = Supplies {
            levels: &self.levels,
            resources: self.resources,
            folder: Some(&self.folder),
            tag: self.tag,
        };
        let share = commission.owners[seat].clone();
        let draft = Draft::of_share(supplies, self.lists(&commission.lists)?, &commission.blueprint, share);
        let mut draft = draft.ok_or_else(|| misfit("the work on a level"))?;
        if let Some(saved) = saved
            && !draft.restore(supplies, saved)?
        {
            return Err(misfit("a draft"));
        }
        // The coordinator has kept the rest of the counts.
        (draft.counts.again, draft.counts.undefined) = (0, 0);
        runner.exec.gauges.tally.set(draft.counts);
        self.work = Some((commission, draft));
        Ok(())
    }

    fn work(&mut self) -> Flow<(Supplies<'_>, &Commission, &mut Draft)> {
        let supplies = Supplies {
            levels: &self.levels,
            resources: self.resources,
            folder: Some(&self.folder),
            tag: self.tag,
        };
        let (commission, draft) =
            self.work.as_mut().ok_or_else(|| misfit("whether a level is being built"))?;
        Ok((supplies, commission, draft))
    }

    /// Fills one buffer, and exchanges it.
    pub fn fill(&mut self, supply: &dyn Supply, exchange: &dyn Exchange, runner: &mut Runner) -> Flow {
        let (supplies, Commission { blueprint, filling, owners, .. }, draft) = self.work()?;
        draft.fill_and_exchange(supplies, (blueprint, *filling, owners), supply, exchange, runner)
    }

    /// Whether its candidates must be sifted before it takes more.
    pub fn is_full(&mut self) -> Flow<bool> {
        self.work().map(|(supplies, _, draft)| draft.is_full(supplies))
    }

    /// Sifts its candidates for about this long, and says whether all are sifted.
    pub fn sift(&mut self, time: Duration, runner: &mut Runner) -> Flow<bool> {
        let (supplies, _, draft) = self.work()?;
        draft.sift_for(supplies, time, runner)
    }

    /// Makes the work on its share durable.
    pub fn save(&mut self) -> Flow<SavedDraft> {
        let saved = self.work()?.2.save()?;
        self.folder.secure_names()?;
        Ok(saved)
    }

    /// Ends the work on a share that is sifted. Gives its file, unless it has no terms, and their number.
    pub fn complete(&mut self) -> Flow<(Option<FileState>, u64)> {
        let (.., draft) = self.work()?;
        let shard = (draft.commit(&[])?, draft.terms());
        self.folder.secure_names()?;
        self.abandon();
        Ok(shard)
    }

    pub fn abandon(&mut self) {
        self.work = None;
    }
}
