//! What a checkpoint knows of the levels that workers hold. A run folder keeps it as JSON.
//!
//! It names files and not workers. No two workers have a file of one name, and each lists its own when it joins.

use serde::{Deserialize, Serialize};

use crate::levels::{Blueprint, LevelKey, SavedDraft, Share};
use crate::problem::Weight;
use crate::stats::Counts;
use crate::store::FileState;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Ledger {
    /// Names the run in a worker's folder. It is 0 until the run has had workers.
    pub(super) run: u64,
    /// In the order of their keys. All come after the levels of the run's own folder.
    levels: Vec<ShardedLevel>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ShardedLevel {
    pub key: LevelKey,
    /// Those that are complete. Together with the drafts, they need not have all hashes.
    pub shards: Vec<Shard>,
    /// The level's counts, once a pass has ended.
    pub counts: Counts,
    /// Whether the run's history has those.
    pub is_counted: bool,
    pub pass: Option<Pass>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Shard {
    pub share: Share,
    pub terms: u64,
    /// It has none if it has no terms.
    pub file: Option<FileState>,
}

/// An unfinished pass over the candidates of a level, which makes some of its shards.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Pass {
    pub blueprint: Blueprint,
    /// The items before this one are in the drafts.
    pub next_item: u64,
    pub counts: Counts,
    pub drafts: Vec<(Share, SavedDraft)>,
}

impl ShardedLevel {
    pub fn new(key: LevelKey) -> Self {
        Self { key, shards: Vec::new(), counts: Counts::default(), is_counted: false, pass: None }
    }

    fn files(&self) -> impl Iterator<Item = &FileState> {
        let drafts = self.pass.iter().flat_map(|pass| &pass.drafts).flat_map(|(_, draft)| draft.files());
        self.shards.iter().flat_map(|shard| &shard.file).chain(drafts)
    }

    /// Drops each shard and draft that has one of these files.
    pub fn drop_with(&mut self, is_lost: impl Fn(&FileState) -> bool) {
        self.shards.retain(|shard| !shard.file.iter().any(&is_lost));
        self.pass.iter_mut().for_each(|pass| pass.drafts.retain(|(_, draft)| !draft.files().any(&is_lost)));
    }
}

impl Ledger {
    /// Whether the run has stored this level before, or has begun to.
    pub fn has(&self, key: LevelKey) -> bool {
        self.levels.last().is_some_and(|last| key <= last.key)
    }

    pub(super) fn level(&self, key: LevelKey) -> Option<&ShardedLevel> {
        self.levels.iter().find(|level| level.key == key)
    }

    pub(super) fn enter(&mut self, level: ShardedLevel) {
        self.remove(level.key);
        self.levels.insert(self.levels.partition_point(|other| other.key < level.key), level);
    }

    /// Gives up a level that the run's own folder has now.
    pub fn remove(&mut self, key: LevelKey) {
        self.levels.retain(|level| level.key != key);
    }

    /// Gives up all levels, since they are of other rows.
    pub fn clear(&mut self) {
        self.levels.clear();
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &FileState> {
        self.levels.iter().flat_map(ShardedLevel::files)
    }

    /// Gives up the shard or draft that has this file. Says whether there was one.
    pub fn lose(&mut self, name: &str) -> bool {
        let is_known = self.files().any(|file| file.name == name);
        self.levels.iter_mut().for_each(|level| level.drop_with(|file| file.name == name));
        is_known
    }

    /// Takes the counts that the history has of a level that is to be stored again.
    pub fn uncount(&mut self, key: LevelKey) -> Option<Counts> {
        let level = self.levels.iter_mut().find(|level| level.key == key)?;
        std::mem::take(&mut level.is_counted).then_some(level.counts)
    }

    /// Notes that the history has dropped its counts from `weight` on.
    pub fn uncount_from(&mut self, weight: Weight) {
        self.levels
            .iter_mut()
            .filter(|level| level.key.weight >= weight)
            .for_each(|level| level.is_counted = false);
    }

    /// The weight and the counts of the pass that is under way, if one is.
    pub fn under_way(&self) -> Option<(Weight, Counts)> {
        self.levels.iter().find_map(|level| Some((level.key.weight, level.pass.as_ref()?.counts)))
    }
}
