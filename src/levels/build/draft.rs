//! A level under construction.

use std::sync::Arc;

use super::narrow::Narrow;
use super::pages::Cut;
use super::scatter::Filter;
use super::share::Share;
use super::spilled::Spilled;
use super::work::Work;
use crate::exec::Resources;
use crate::levels::compactness::Compactness;
use crate::levels::level::NumberedList;
use crate::levels::list::LevelKey;
use crate::levels::stored::Levels;
use crate::stats::Counts;
use crate::store::{Arena, Fault, FileState, Folder, Records, SegmentFile};

/// The kinds of segment file: a level or a draft of one, and candidates that wait.
pub(crate) const LEVEL_FILE: &str = "level";
pub(crate) const WAITING_FILE: &str = "waiting";

/// What a level is built from and with.
#[derive(Clone, Copy)]
pub(in crate::levels) struct Supplies<'s> {
    pub levels: &'s Levels<'s>,
    pub resources: &'s Resources,
    pub folder: Option<&'s Arc<Folder>>,
    /// Ends the names of a worker's files, and tells them from those of all other workers.
    pub tag: &'s str,
}

/// Between two steps, its fields are a state to resume from.
pub(in crate::levels) struct Draft {
    pub key: LevelKey,
    pub lists: Vec<NumberedList>,
    pub(super) work: Work,
    /// The hashes that it has: all, unless it is a worker's.
    pub(super) share: Share,
    /// An estimate of its terms when it is finished.
    pub(super) expected: u64,
    pub(super) compactness: Compactness,
    /// The form in which candidates wait if they fit it.
    pub(super) narrow: Option<Narrow>,
    /// The items before this one are in `sifted` or `spilled`.
    pub(super) next_item: u64,
    pub counts: Counts,
    /// The result of the finished rounds.
    pub(super) sifted: Option<Records>,
    pub(super) spilled: Option<Spilled>,
    /// While `spilled` is being sifted: the result so far, and the next partition.
    pub(super) sifting: Option<(Records, usize)>,
    pub(super) buffer: Option<(Arena, Cut)>,
    /// By thread.
    pub(super) filters: Vec<Filter>,
}

impl Draft {
    pub fn new(
        supplies: Supplies,
        key: LevelKey,
        lists: Vec<NumberedList>,
        expected: u64,
        compactness: Compactness,
    ) -> Self {
        let work = Work::new(supplies.levels, &lists);
        let narrow = compactness
            .lanes
            .and_then(|lanes| Narrow::new(&supplies.levels.compiled, lanes, work.candidates));
        Self {
            key,
            work,
            share: Share::whole(),
            lists,
            expected,
            compactness,
            narrow: narrow.filter(|form| form.pays() || supplies.resources.overrides.eager),
            next_item: 0,
            counts: Counts::default(),
            sifted: None,
            spilled: None,
            sifting: None,
            buffer: None,
            filters: Vec::new(),
        }
    }

    /// Empty records for this level, in a file of this kind if there is a folder.
    pub(super) fn new_records(&self, supplies: Supplies, kind: &str) -> Result<Records, Fault> {
        let create =
            |folder| SegmentFile::create(folder, &format!("{kind}-{}{}", self.key.weight, supplies.tag));
        let file = supplies.folder.map(create).transpose()?;
        Ok(Records::new(&supplies.resources.budget, supplies.levels.compiled.layout.width, file))
    }

    /// Makes a complete level durable, along with `annex`. One without terms or without a folder has
    /// no file.
    pub fn commit(&mut self, annex: &[u64]) -> Result<Option<FileState>, Fault> {
        let file = self.sifted.as_mut().filter(|records| records.len() > 0).and_then(Records::file_mut);
        file.map(|file| file.commit(annex)).transpose()
    }

    /// The terms of its finished rounds.
    pub fn terms(&self) -> u64 {
        self.sifted.as_ref().map_or(0, Records::len)
    }

    /// The parts of a complete level.
    pub fn finish(self) -> (LevelKey, Vec<NumberedList>, Records) {
        assert!(self.next_item == self.work.items && self.spilled.is_none(), "every candidate is sifted");
        let mut records = self.sifted.expect("a level has a list, and so a round");
        assert_eq!(
            (records.len(), self.counts.waiting),
            (self.counts.new, 0),
            "every candidate is counted once"
        );
        records.release();
        records.file_mut().into_iter().for_each(SegmentFile::close);
        (self.key, self.lists, records)
    }
}
