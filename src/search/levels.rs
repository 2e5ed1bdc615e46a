//! The stored levels, the report's D, and the terms behind their vectors.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Solution;
use super::agenda::{Key, List};
use super::halt::Flow;
use super::machine::Machine;
use crate::problem::grammar::{Grammar, RuleId};
use crate::store::{Budget, Fault, FileState, Lease, Purpose, Reader, Table};

/// The most candidates of a list that is built even if another covers it.
const SMALL_LIST: u64 = 100_000;

/// The number of a stored level, in the order they were built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct LevelId(pub usize);

/// A stored term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct TermId {
    pub level: LevelId,
    pub position: u64,
}

/// A decomposition list of a level, and the origins that its candidates have.
///
/// A level numbers its candidates list by list, and within a list by the positions of the
/// operands, the first being the most significant. That number is the term's origin. Of the
/// candidates with one vector the least origin is kept, whichever thread meets it and when.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub rule: RuleId,
    pub operands: SmallVec<[LevelId; 3]>,
    pub first_origin: u64,
}

/// One term for each vector of a class whose lightest term has this weight.
pub(super) struct Level {
    pub key: Key,
    pub table: Table,
    pub sources: Vec<Source>,
    /// The operator at the root of all its terms, if its lists share one.
    pub root: Option<usize>,
    /// Its file, in a run folder.
    pub saved: Option<FileState>,
    _lease: Lease,
}

impl Level {
    /// The memory for a level's lists.
    pub fn lease(budget: &Arc<Budget>, sources: &[Source]) -> Result<Lease, Fault> {
        budget.lease(Purpose::Lists, (size_of_val(sources) + size_of::<Self>()) as u64)
    }

    pub fn new(
        key: Key,
        table: Table,
        sources: Vec<Source>,
        grammar: &Grammar,
        saved: Option<FileState>,
        lease: Lease,
    ) -> Self {
        let mut roots = sources.iter().map(|source| grammar.rule(source.rule).operator);
        let root = roots.next().filter(|&first| roots.all(|root| root == first));
        Self { key, table, sources, root, saved, _lease: lease }
    }

    /// The list that an origin belongs to.
    #[inline]
    pub fn source(&self, origin: u64) -> &Source {
        &self.sources[self.sources.partition_point(|source| source.first_origin <= origin) - 1]
    }
}

/// A compiled problem and its stored levels: what the threads share.
pub(super) struct Stage<'a> {
    pub machine: Machine<'a>,
    /// Those that have terms, in the order of their keys.
    levels: Vec<Level>,
    by_key: FxHashMap<Key, LevelId>,
    /// The last level that is complete. It may have had no terms.
    pub frontier: Option<Key>,
}

impl<'a> Stage<'a> {
    pub fn new(machine: Machine<'a>) -> Self {
        Self { machine, levels: Vec::new(), by_key: FxHashMap::default(), frontier: None }
    }

    pub fn push(&mut self, level: Level) -> LevelId {
        let id = LevelId(self.levels.len());
        self.by_key.insert(level.key, id);
        self.levels.push(level);
        id
    }

    #[inline]
    pub fn level(&self, id: LevelId) -> &Level {
        &self.levels[id.0]
    }

    pub fn level_mut(&mut self, id: LevelId) -> &mut Level {
        &mut self.levels[id.0]
    }

    pub fn levels(&self) -> impl DoubleEndedIterator<Item = (LevelId, &Level)> + ExactSizeIterator {
        self.levels.iter().enumerate().map(|(at, level)| (LevelId(at), level))
    }

    pub fn find(&self, key: Key) -> Option<LevelId> {
        self.by_key.get(&key).copied()
    }

    /// The number of terms of a level.
    #[inline]
    pub fn len(&self, id: LevelId) -> u64 {
        self.level(id).table.len()
    }

    /// Numbers the candidates of rules over stored levels. `None` if they pass 2^63.
    pub fn number(
        &self,
        lists: impl Iterator<Item = (RuleId, SmallVec<[LevelId; 3]>)>,
    ) -> Option<Vec<Source>> {
        let mut next = 0u64;
        let source = |(rule, operands): (_, SmallVec<[LevelId; 3]>)| {
            let first_origin = next;
            let candidates =
                operands.iter().try_fold(1u64, |product, &level| product.checked_mul(self.len(level)))?;
            next = next.checked_add(candidates).filter(|next| next >> 63 == 0)?;
            Some(Source { rule, operands, first_origin })
        };
        lists.map(source).collect()
    }

    /// [`Self::number`] for the lists of a level, less those that are covered.
    pub fn sources(&self, lists: &[List]) -> Option<Vec<Source>> {
        let needed =
            lists.iter().filter(|list| self.machine.layout.is_partial() || !self.is_covered(list, lists));
        self.number(needed.map(|list| {
            (list.rule, list.operands(self.machine.grammar).map(|key| self.by_key[&key]).collect())
        }))
    }

    /// Whether another of a level's `lists` gives every total vector that `list` gives, as `//`
    /// does for `/`. A small list stays all the same, for the sake of its neater terms.
    pub fn is_covered(&self, list: &List, lists: &[List]) -> bool {
        let (machine, grammar) = (&self.machine, self.machine.grammar);
        let builtin = |list: &List| machine.operator(grammar.rule(list.rule)).function.as_builtin();
        builtin(list).is_some_and(|op| {
            let len = |key| self.find(key).map_or(u64::MAX, |level| self.len(level));
            let covers = |other: &List| {
                builtin(other).is_some_and(|wider| op.within.contains(&wider.name))
                    && other.operands(grammar).eq(list.operands(grammar))
            };
            !op.within.is_empty()
                && !machine.problem.unpruned
                && list.operands(grammar).map(len).fold(1, u64::saturating_mul) > SMALL_LIST
                && lists.iter().any(covers)
        })
    }

    /// The operands that `index` numbers among all combinations from these levels.
    pub fn combination(&self, levels: &[LevelId], mut index: u64) -> SmallVec<[TermId; 3]> {
        let mut terms: SmallVec<[_; 3]> = SmallVec::new();
        for &level in levels.iter().rev() {
            terms.insert(0, TermId { level, position: index % self.len(level) });
            index /= self.len(level);
        }
        terms
    }

    /// The rule and the operands of a stored term.
    pub fn parts(&self, id: TermId, reader: &mut Reader) -> Flow<(RuleId, SmallVec<[TermId; 3]>)> {
        let level = self.level(id.level);
        let origin = level.table.origin(id.position, reader)?;
        let source = level.source(origin);
        Ok((source.rule, self.combination(&source.operands, origin - source.first_origin)))
    }

    /// A stored term, written out.
    pub fn term(&self, id: TermId, reader: &mut Reader) -> Flow<Solution> {
        let (rule, operands) = self.parts(id, reader)?;
        let args = operands.into_iter().map(|operand| self.term(operand, reader)).collect::<Flow<_>>()?;
        Ok(self.machine.apply(self.machine.grammar.rule(rule), args))
    }
}
