//! The levels as a checkpoint holds them.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::build::SavedDraft;
use super::level::{Level, LevelId, NumberedList};
use super::list::LevelKey;
use super::stored::Levels;
use crate::error::Error;
use crate::problem::Weight;
use crate::problem::grammar::{ClassId, RuleId};
use crate::store::{Budget, Fault, FileState, Folder, Records};

/// The files of the levels, and how far they go.
#[derive(Clone, Default)]
pub(crate) struct SavedLevels {
    /// The levels that have terms, in the order they were built.
    pub complete: Vec<(Weight, FileState)>,
    /// The last complete level.
    pub frontier: Option<LevelKey>,
    pub draft: Option<SavedDraft>,
}

impl SavedLevels {
    pub fn files(&self) -> impl Iterator<Item = &FileState> {
        let complete = self.complete.iter().map(|(_, file)| file);
        complete.chain(self.draft.iter().flat_map(SavedDraft::files))
    }

    /// Drops the levels from `weight` on, and the draft.
    pub fn forget_from(&mut self, weight: Weight) {
        self.complete.retain(|(level, _)| *level < weight);
        // Every class comes before this one.
        let last = LevelKey { weight: weight.before(), class: ClassId(usize::MAX) };
        self.frontier = self.frontier.min(Some(last));
        self.draft = None;
    }

    /// Opens the complete levels into `levels`, which has none yet.
    pub(super) fn open(
        &self,
        levels: &mut Levels,
        folder: &Arc<Folder>,
        budget: &Arc<Budget>,
    ) -> Result<(), Fault> {
        let grammar = levels.compiled.grammar;
        let rules = grammar.rules.iter().enumerate();
        let rules: RuleTable =
            rules.map(|(at, rule)| ((rule.operator, &rule.args[..]), RuleId(at))).collect();
        for (weight, file) in &self.complete {
            let (records, words) = Records::open(budget, levels.compiled.layout.width, folder, file, false)?;
            let foreign =
                || Error::damaged(&folder.path().join(&file.name), "it is not a level of this problem");
            let lists = read_annex(levels, &rules, &words).ok_or_else(foreign)?;
            let key = LevelKey { weight: *weight, class: grammar.rule(lists[0].rule).result };
            let lease = Level::lease(budget, &lists)?;
            levels.push(key, lists, records, Some(file.clone()), lease);
        }
        levels.frontier = self.frontier;
        Ok(())
    }
}

/// The rules by their operator and the classes of their operands.
type RuleTable<'g> = FxHashMap<(usize, &'g [ClassId]), RuleId>;

/// A level's lists as its file keeps them: for each, the operator and the operands' levels.
pub(super) fn annex(lists: &[NumberedList]) -> Vec<u64> {
    let mut words = Vec::new();
    for list in lists {
        words.push(list.operator as u64);
        words.extend(list.operands.iter().map(|level| level.0 as u64));
    }
    words
}

/// The lists that [`annex`] wrote, if they are lists over these levels.
fn read_annex(levels: &Levels, rules: &RuleTable, annex: &[u64]) -> Option<Vec<NumberedList>> {
    let mut words = annex.iter().map(|&word| word as usize);
    let list = || {
        let operator = words.next()?;
        let arity = levels.compiled.problem.operators.get(operator)?.args.len();
        let operands: SmallVec<[_; 3]> = words.by_ref().take(arity).map(LevelId).collect();
        let class = |level: &LevelId| Some(levels.iter().nth(level.0)?.key.class);
        let classes: Vec<_> = operands.iter().map(class).collect::<Option<_>>()?;
        Some((*rules.get(&(operator, &classes[..]))?, operands))
    };
    levels.number(std::iter::from_fn(list)).filter(|lists| !lists.is_empty() && self::annex(lists) == annex)
}
