//! The stored levels, the report's D, and the terms behind their vectors.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::compiled::CompiledProblem;
use super::index::{Indexed, Indexes, Room};
use super::level::{Level, LevelId, NumberedList, TermId};
use super::list::{DecompositionList, LevelKey};
use crate::exec::{Exec, Flow, Resources};
use crate::problem::grammar::{ClassId, RuleId};
use crate::problem::{Solution, Sort};
use crate::store::{FileState, Lease, Reader, Records};

/// The most candidates of a list that is built even if another covers it.
const SMALL_LIST: u64 = 100_000;

/// A rule, and the level of each of its operands.
pub(super) type KeyedList = (RuleId, SmallVec<[LevelKey; 3]>);

/// A compiled problem and its stored levels: all that a solver knows of the terms.
///
/// Every vector of a class that has a term up to the frontier is in exactly one level, that of its
/// lightest term, unless a sort that it yields to has it as lightly. Every proof rests on this.
pub(crate) struct Levels<'a> {
    pub compiled: CompiledProblem<'a>,
    pub indexes: Indexes,
    /// Those that have terms, in the order of their keys.
    levels: Vec<Level>,
    by_key: FxHashMap<LevelKey, LevelId>,
    /// The last level that is complete. It may have had no terms.
    pub(super) frontier: Option<LevelKey>,
}

impl<'a> Levels<'a> {
    pub(super) fn new(compiled: CompiledProblem<'a>, indexes: Indexes) -> Self {
        Self { compiled, indexes, levels: Vec::new(), by_key: FxHashMap::default(), frontier: None }
    }

    /// Adds the next level that has terms.
    pub(super) fn push(
        &mut self,
        key: LevelKey,
        lists: Vec<NumberedList>,
        records: Records,
        file: Option<FileState>,
        lease: Lease,
    ) -> LevelId {
        assert!(
            self.levels.last().is_none_or(|last| last.key < key),
            "levels come in the order of their keys"
        );
        assert!(records.len() > 0, "an empty level is no operand");
        let id = LevelId(self.levels.len());
        let layout = self.compiled.layout;
        let signed = self.compiled.domain(key.class).is_signed();
        self.levels.push(Level { id, key, layout, signed, records, lists, file, _lease: lease });
        self.by_key.insert(key, id);
        self.indexes.add(&self.levels[id.0]);
        id
    }

    /// The levels with their aids for searching.
    pub fn indexed<'i>(&'i self, exec: Exec<'i>) -> Indexed<'i> {
        Indexed::new(&self.levels, &self.indexes, exec)
    }

    /// The room for indexes of a worker with so much usable memory.
    pub fn room_of_worker(&self, resources: &Resources, usable: u64) -> Room<'_> {
        Room::of_worker(&self.levels, resources, usable)
    }

    /// The last level that is complete. It may have had no terms.
    pub fn frontier(&self) -> Option<LevelKey> {
        self.frontier
    }

    #[inline]
    pub fn level(&self, id: LevelId) -> &Level {
        &self.levels[id.0]
    }

    pub(super) fn level_mut(&mut self, id: LevelId) -> &mut Level {
        &mut self.levels[id.0]
    }

    /// The levels that have terms, lightest first.
    pub fn iter(&self) -> std::slice::Iter<'_, Level> {
        self.levels.iter()
    }

    pub fn of_class(&self, class: ClassId) -> impl DoubleEndedIterator<Item = &Level> {
        self.iter().filter(move |level| level.key.class == class)
    }

    /// The levels whose vectors a new one of `class` leaves out.
    pub fn before(&self, class: ClassId) -> impl Iterator<Item = &Level> {
        let CompiledProblem { problem, grammar, .. } = &self.compiled;
        let others = problem.sorts[grammar.classes[class.0].sort.0].yields_to.iter();
        others.filter_map(|&sort| grammar.unnamed(sort)).chain([class]).flat_map(|class| self.of_class(class))
    }

    /// The levels whose terms are terms of `sort`, lightest first.
    pub fn of_sort(&self, sort: Sort) -> impl DoubleEndedIterator<Item = &Level> {
        let classes = self.compiled.grammar.accepted(sort);
        self.iter().filter(move |level| classes.contains(&level.key.class))
    }

    pub fn find(&self, key: LevelKey) -> Option<LevelId> {
        self.by_key.get(&key).copied()
    }

    /// The number of terms of a level.
    #[inline]
    pub fn len(&self, id: LevelId) -> u64 {
        self.level(id).len()
    }

    /// The number of terms of all levels.
    pub fn terms(&self) -> u64 {
        self.iter().map(Level::len).sum()
    }

    /// Numbers the candidates of rules over stored levels. `None` if they pass 2^63.
    pub(super) fn number(
        &self,
        lists: impl Iterator<Item = (RuleId, SmallVec<[LevelId; 3]>)>,
    ) -> Option<Vec<NumberedList>> {
        let mut next = 0u64;
        let number = |(rule, operands): (_, SmallVec<[LevelId; 3]>)| {
            let first_origin = next;
            let candidates =
                operands.iter().try_fold(1u64, |product, &level| product.checked_mul(self.len(level)))?;
            next = next.checked_add(candidates).filter(|next| next >> 63 == 0)?;
            Some(NumberedList {
                rule,
                operator: self.compiled.grammar.rule(rule).operator,
                operands,
                first_origin,
            })
        };
        lists.map(number).collect()
    }

    /// [`Self::number`] for lists that name their levels by key, if all those are stored.
    pub(super) fn number_keyed(&self, lists: &[KeyedList]) -> Option<Vec<NumberedList>> {
        let stored = |(rule, keys): &KeyedList| {
            Some((*rule, keys.iter().map(|&key| self.find(key)).collect::<Option<_>>()?))
        };
        self.number(lists.iter().map(stored).collect::<Option<Vec<_>>>()?.into_iter())
    }

    /// [`Self::number`] for the lists of a level, less those that are covered.
    pub(super) fn number_needed(&self, lists: &[DecompositionList]) -> Option<Vec<NumberedList>> {
        let keeps_partial = self.compiled.layout.is_partial();
        let needed = lists.iter().filter(|list| keeps_partial || !self.is_covered(list, lists));
        let stored = |key| self.find(key).expect("the agenda has lists only over stored levels");
        self.number(
            needed.map(|list| (list.rule, list.operands(self.compiled.grammar).map(stored).collect())),
        )
    }

    /// Whether another of a level's `lists` gives every total vector that `list` gives, as `//`
    /// does for `/`. A small list stays all the same, for the sake of its neater terms.
    pub fn is_covered(&self, list: &DecompositionList, lists: &[DecompositionList]) -> bool {
        let grammar = self.compiled.grammar;
        let builtin = |list: &DecompositionList| {
            let function = &self.compiled.operator(grammar.rule(list.rule)).function;
            function.as_builtin().filter(|_| function.result != crate::theory::Domain::Rational)
        };
        let Some(op) = builtin(list).filter(|op| !op.within.is_empty()) else { return false };
        let len = |key| self.find(key).map_or(u64::MAX, |level| self.len(level));
        let covers = |other: &DecompositionList| {
            builtin(other).is_some_and(|wider| op.within.contains(&wider.name))
                && other.operands(grammar).eq(list.operands(grammar))
        };
        !self.compiled.problem.unpruned
            && list.operands(grammar).map(len).fold(1, u64::saturating_mul) > SMALL_LIST
            && lists.iter().any(covers)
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
        let origin = level.records.origin(id.position, reader)?;
        let list = level.list(origin);
        Ok((list.rule, self.combination(&list.operands, origin - list.first_origin)))
    }

    /// A stored term, written out.
    pub fn term(&self, id: TermId, reader: &mut Reader) -> Flow<Solution> {
        let (rule, operands) = self.parts(id, reader)?;
        let args = operands.into_iter().map(|operand| self.term(operand, reader)).collect::<Flow<_>>()?;
        Ok(self.compiled.apply(self.compiled.grammar.rule(rule), args))
    }
}
