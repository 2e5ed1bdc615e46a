//! The levels as a checkpoint holds them.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::build::SavedDraft;
use super::compiled::CompiledProblem;
use super::level::Level;
use super::list::LevelKey;
use super::stored::{KeyedList, Levels};
use crate::error::Error;
use crate::problem::grammar::{ClassId, RuleId};
use crate::problem::{Operator, Weight};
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
        let rules = AnnexReader::new(&levels.compiled);
        for (weight, file) in &self.complete {
            let (records, words) = Records::open(budget, levels.compiled.layout.width, folder, file, false)?;
            let foreign =
                || Error::damaged(&folder.path().join(&file.name), "it is not a level of this problem");
            let keyed = rules.read(&words, |number| Some(levels.iter().nth(number)?.key));
            let lists = keyed.and_then(|lists| levels.number_keyed(&lists)).ok_or_else(foreign)?;
            let key = LevelKey { weight: *weight, class: grammar.rule(lists[0].rule).result };
            let lease = Level::lease(budget, &lists)?;
            levels.push(key, lists, records, Some(file.clone()), lease);
        }
        levels.frontier = self.frontier;
        Ok(())
    }
}

/// Reads what [`annex`](super::level::annex) wrote.
pub(super) struct AnnexReader<'g> {
    operators: &'g [Operator],
    /// The rules by their operator and the classes of their operands.
    rules: FxHashMap<(usize, &'g [ClassId]), RuleId>,
}

impl<'g> AnnexReader<'g> {
    pub fn new(compiled: &CompiledProblem<'g>) -> Self {
        let rules = compiled.grammar.rules.iter().enumerate();
        let rules = rules.map(|(at, rule)| ((rule.operator, &rule.args[..]), RuleId(at))).collect();
        Self { operators: &compiled.problem.operators, rules }
    }

    /// The lists, if there are some and the grammar has them all. `key` gives the level with a number.
    pub fn read(&self, annex: &[u64], key: impl Fn(usize) -> Option<LevelKey>) -> Option<Vec<KeyedList>> {
        let mut words = annex.iter().map(|&word| word as usize);
        let mut lists = Vec::new();
        while let Some(operator) = words.next() {
            let operands = self.operators.get(operator)?.args.iter().map(|_| key(words.next()?));
            let operands: SmallVec<[_; 3]> = operands.collect::<Option<_>>()?;
            let classes: Vec<_> = operands.iter().map(|key| key.class).collect();
            lists.push((*self.rules.get(&(operator, &classes[..]))?, operands));
        }
        (!lists.is_empty()).then_some(lists)
    }
}
