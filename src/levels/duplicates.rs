//! The candidates of a census, each with the vector that it has.
//!
//! Building a level forgets its duplicates. Here its lists are gone through once more, and each
//! candidate is looked up in the stored levels.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::agenda::Agenda;
use super::level::{LevelId, TermId};
use super::list::LevelKey;
use super::stored::Levels;
use crate::error::Error;
use crate::exec::{Flow, Halt, Resources, Stop};
use crate::problem::Weight;
use crate::problem::grammar::Rule;
use crate::store::{Fault, Reader};
use crate::theory::Codec;
use crate::theory::kernel::Block;

/// The bytes to allow for a candidate, with the tables that a caller builds over it.
const CANDIDATE_BYTES: u64 = 512;

/// The number of a vector, in the order they were met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct VectorId(pub usize);

/// An operator applied to the representatives of vectors, and defined on every row.
pub(crate) struct Candidate {
    pub operator: usize,
    pub args: SmallVec<[VectorId; 2]>,
    pub weight: Weight,
    pub vector: VectorId,
}

/// Every candidate up to a weight.
#[derive(Default)]
pub(crate) struct Duplicates {
    /// Lightest first.
    pub candidates: Vec<Candidate>,
    /// By vector, the first candidate that has it. The others are its duplicates.
    pub representatives: Vec<usize>,
    /// Whether there is no heavier candidate.
    pub exhausted: bool,
}

impl Duplicates {
    /// Those of `levels`, which are complete up to `most`. `stop` is asked now and then whether to
    /// give up.
    pub fn of(
        levels: &Levels,
        resources: &Resources,
        most: Weight,
        stop: &dyn Fn() -> Option<Stop>,
    ) -> Flow<Self> {
        let duplicates = Replay::new(levels, stop).run(resources, most)?;
        levels.compiled.check_interner().map(|()| duplicates)
    }

    /// The operators of a candidate's term, each before its operands.
    pub fn operators(&self, candidate: usize) -> Vec<usize> {
        let mut pending = vec![candidate];
        let next = || {
            let candidate = &self.candidates[pending.pop()?];
            pending.extend(candidate.args.iter().rev().map(|arg| self.representatives[arg.0]));
            Some(candidate.operator)
        };
        std::iter::from_fn(next).collect()
    }
}

struct Replay<'s> {
    levels: &'s Levels<'s>,
    stop: &'s dyn Fn() -> Option<Stop>,
    reader: Reader,
    codec: Codec<'s>,
    met: Duplicates,
    /// By level and position, the number of the vector once it is met.
    numbers: Vec<Vec<Option<VectorId>>>,
    /// By level, its terms as they were met. Unlike their positions, this order owes nothing to a
    /// hash, so that representatives are alike in form.
    terms: Vec<Vec<(VectorId, TermId)>>,
}

impl<'s> Replay<'s> {
    fn new(levels: &'s Levels<'s>, stop: &'s dyn Fn() -> Option<Stop>) -> Self {
        Self {
            levels,
            stop,
            reader: Reader::default(),
            codec: Codec::keeping(levels.compiled.interner),
            met: Duplicates::default(),
            numbers: levels.iter().map(|level| vec![None; level.len() as usize]).collect(),
            terms: vec![Vec::new(); levels.iter().len()],
        }
    }

    fn run(mut self, resources: &Resources, most: Weight) -> Flow<Duplicates> {
        let levels = self.levels;
        let grammar = self.levels.compiled.grammar;
        let stored: u64 = levels.iter().map(|level| level.records.bytes()).sum();
        let room = resources.usable.saturating_sub(stored) / CANDIDATE_BYTES;
        let mut agenda = Agenda::new(levels.compiled.problem, grammar, resources, None);
        while let Some(key) = agenda.next()?.filter(|key| key.weight <= most) {
            let mut lists = agenda.draw(key);
            // With the heavier operand first, a representative needs fewer parentheses.
            lists.sort_by_key(|list| (list.rule, Reverse(list.args.clone())));
            for list in levels.number_needed(&lists).ok_or(Fault::Memory)? {
                let count: u64 = list.operands.iter().map(|&level| levels.len(level)).product();
                if self.met.candidates.len() as u64 + count > room {
                    return Err(Fault::Memory.into());
                }
                for index in 0..count {
                    self.meet(grammar.rule(list.rule), &list.operands, index, key)?;
                }
            }
            if levels.find(key).is_some() {
                agenda.add(key, None);
            }
        }
        Ok(Duplicates { exhausted: agenda.next()?.is_none(), ..self.met })
    }

    /// Records the candidate that `index` numbers among those of a list.
    fn meet(&mut self, rule: &Rule, operands: &[LevelId], index: u64, key: LevelKey) -> Flow {
        if let Some(stop) = (self.stop)() {
            return Err(Halt::Stop(stop));
        }
        let nth = |term: TermId| self.terms[term.level.0].get(term.position as usize).copied();
        let operands: Option<Vec<_>> =
            self.levels.combination(operands, index).into_iter().map(nth).collect();
        let lost = || Error::Internal("a stored term was not met again".into());
        let (args, operands): (_, Vec<_>) = operands.ok_or_else(lost)?.into_iter().unzip();
        let Some(vector) = self.compute(rule, &operands)? else { return Ok(()) };
        // Only a census that was cut short lacks a vector, and what cut it short is reported.
        let term = self.find(&vector, key)?.ok_or(Fault::Memory)?;
        let vector = *self.numbers[term.level.0][term.position as usize].get_or_insert_with(|| {
            let number = VectorId(self.met.representatives.len());
            self.met.representatives.push(self.met.candidates.len());
            self.terms[term.level.0].push((number, term));
            number
        });
        self.met.candidates.push(Candidate { operator: rule.operator, args, weight: key.weight, vector });
        Ok(())
    }

    /// The vector of `rule` over stored terms, if it is defined on every row.
    fn compute(&mut self, rule: &Rule, operands: &[TermId]) -> Flow<Option<Vec<u64>>> {
        let compiled = &self.levels.compiled;
        let layout = compiled.layout;
        let mut out = vec![0; layout.width];
        let mut undefined = vec![0; layout.width];
        if operands.is_empty() {
            let Some(codes) = compiled.leaf_codes(rule.operator, &mut self.codec) else { return Ok(None) };
            layout.pack(|row| codes[row], &mut out);
            return Ok(Some(out));
        }
        let mut words = Vec::with_capacity(operands.len() * layout.width);
        for &TermId { level, position } in operands {
            self.levels.level(level).records.scan(position..position + 1, &mut self.reader, |columns| {
                words.extend(columns.vectors);
                Flow::Ok(())
            })?;
        }
        let args: SmallVec<[_; 3]> = words.chunks(layout.width).collect();
        let block = Block {
            simd: compiled.simd,
            lanes: layout.lanes,
            args: &args,
            out: &mut out,
            undefined: &mut undefined,
        };
        compiled.code(rule).batch(block, &mut self.codec);
        Ok(undefined.iter().all(|&lanes| lanes == 0).then_some(out))
    }

    /// The stored term with this vector, in the level of `key` or a lighter one of its class.
    fn find(&mut self, vector: &[u64], key: LevelKey) -> Flow<Option<TermId>> {
        for level in self.levels.before(key.class) {
            if level.key <= key
                && let Some(position) = level.records.find(vector, &mut self.reader)?
            {
                return Ok(Some(TermId { level: level.id, position }));
            }
        }
        Ok(None)
    }
}
