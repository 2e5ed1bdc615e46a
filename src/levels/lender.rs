//! Taking levels from an earlier run on the same rows and terms. Its folder is only read.
//!
//! A level does not depend on any goal. The two runs may still differ in the classes that their goals
//! need, so levels are matched by key and not by number.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::build::LEVEL_FILE;
use super::compiled::CompiledProblem;
use super::level::NumberedList;
use super::list::LevelKey;
use super::saved::AnnexReader;
use super::stored::{KeyedList, Levels};
use crate::exec::{Flow, Runner};
use crate::problem::Weight;
use crate::stats::{Counts, WeightRecord};
use crate::store::{Budget, FileState, Folder, Records, SegmentFile};

/// The complete levels of an earlier run.
pub(crate) struct Loan {
    pub folder: Arc<Folder>,
    /// In the order they were built.
    pub levels: Vec<(Weight, FileState)>,
    pub records: Vec<WeightRecord>,
}

pub(super) struct Lender {
    folder: Arc<Folder>,
    width: usize,
    levels: FxHashMap<LevelKey, Lent>,
}

struct Lent {
    file: FileState,
    lists: Vec<KeyedList>,
    counts: Counts,
}

impl Lender {
    pub fn open(loan: &Loan, compiled: &CompiledProblem, budget: &Arc<Budget>) -> Flow<Self> {
        let reader = AnnexReader::new(compiled);
        let width = compiled.layout.width;
        // By the earlier run's number. A level that this grammar has no use for has none.
        let mut keys = Vec::new();
        let mut levels = FxHashMap::default();
        for (weight, file) in &loan.levels {
            let (records, annex) = Records::open(budget, width, &loan.folder, file, false)?;
            let lists = reader.read(&annex, |number| *keys.get(number)?);
            let class = lists.as_ref().map(|lists| compiled.grammar.rule(lists[0].0).result);
            let key = class.map(|class| LevelKey { weight: *weight, class });
            keys.push(key);

            // A record is for all levels of a weight, and serves only where that is one.
            let new = records.len();
            let record = loan.records.iter().find(|record| (record.weight, record.new) == (weight.0, new));
            let counts = record.map_or_else(Counts::default, Counts::from);
            let counts = Counts { new, looked: 0, ..counts };
            levels
                .extend(key.zip(lists).map(|(key, lists)| (key, Lent { file: file.clone(), lists, counts })));
        }
        Ok(Self { folder: loan.folder.clone(), width, levels })
    }

    /// The lists and the number of terms of the level `key`, if it has that.
    pub fn offer(&self, key: LevelKey, levels: &Levels) -> Option<(Vec<NumberedList>, u64)> {
        let lent = self.levels.get(&key)?;
        Some((levels.number_keyed(&lent.lists)?, lent.counts.new))
    }

    /// Whether it has this level or a later one.
    pub fn has_from(&self, key: LevelKey) -> bool {
        self.levels.keys().any(|&lent| lent >= key)
    }

    /// The records of a level that it offers: where they are, or copied to `folder`.
    pub fn take(
        &self,
        key: LevelKey,
        folder: Option<&Arc<Folder>>,
        budget: &Arc<Budget>,
        runner: &mut Runner,
    ) -> Flow<(Records, Counts)> {
        let Lent { file, counts, .. } = &self.levels[&key];
        let (records, _) = Records::open(budget, self.width, &self.folder, file, false)?;
        let Some(folder) = folder else { return Ok((records, *counts)) };
        let file = SegmentFile::create(folder, &format!("{LEVEL_FILE}-{}", key.weight))?;
        let copy = records.copy_to(file, |share| {
            runner.exec.gauges.set_fraction(share);
            runner.poll()
        })?;
        Ok((copy, *counts))
    }
}
