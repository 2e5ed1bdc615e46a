//! The tests of a decision tree: stored terms that divide the rows.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::split::Split;
use crate::exec::{Flow, WorkMeter, cost};
use crate::levels::{LevelId, Levels, TermId};
use crate::problem::{Cases, RowSet, Weight};
use crate::solvers::sample::{Column, RowSample};
use crate::solvers::stock::{self, BLOCK, Sketch};
use crate::theory::Codec;
use crate::theory::kernel::Block;

/// The most branches of an `idx`.
const BRANCHES: u64 = 8;
/// The terms that are tried at each control position but the last.
const PARTNERS: usize = 40;
/// Terms that tell nothing new on the searched rows are tried on all with this share of the allowance.
const SPARE: f64 = 0.25;

pub(super) struct Guard<'s> {
    pub split: Split<'s>,
    pub controls: SmallVec<[TermId; 2]>,
    pub weight: Weight,
    /// The rows that go to each branch. On any other row the split is undefined.
    pub parts: SmallVec<[RowSet; 2]>,
}

/// A level at the last control position of a split, with a term and its vector at each other.
struct Family<'s> {
    split: Split<'s>,
    partners: Vec<(TermId, Vec<u64>)>,
    level: LevelId,
    weight: Weight,
}

/// Up to `most` guards that divide the sample in different ways, lightest first.
pub(super) fn gather<'s>(
    splits: &[Split<'s>],
    sample: &mut RowSample<'s>,
    most: usize,
    meter: &mut WorkMeter,
) -> Flow<Vec<Guard<'s>>> {
    let levels = sample.levels;
    let spare_until = meter.left() * (1.0 - SPARE);
    let is_whole = sample.rows.len() == levels.compiled.rows.len();
    let mut guards = Vec::new();
    let mut met = FxHashSet::default();
    let mut divisions = FxHashSet::default();
    for family in families(splits, sample)? {
        let mut chooser = Chooser::new(&family, levels);
        let more = stock::blocks(levels, family.level, |first, vectors| {
            meter.spend(
                cost::GUARD_LANE
                    * (vectors.len() / levels.compiled.layout.width * levels.compiled.rows.len()) as f64,
            )?;
            for (choices, position) in chooser.choices(vectors).zip(first..) {
                if (met.insert(choices) || !is_whole && meter.left() > spare_until) && guards.len() < most {
                    let guard = family.guard(position, sample, meter)?;
                    guards.extend(guard.filter(|guard| divisions.insert(guard.parts.clone())));
                }
            }
            Ok(!meter.is_spent() && guards.len() < most && met.len() < 4 * most)
        })?;
        if !more {
            break;
        }
    }
    Ok(guards)
}

fn families<'s>(splits: &[Split<'s>], sample: &RowSample) -> Flow<Vec<Family<'s>>> {
    let levels = sample.levels;
    let mut families = Vec::new();
    for &split in splits {
        let controls = split.controls(levels.compiled.problem);
        let Some((&last, others)) = controls.split_last() else { continue };
        let mut tuples = vec![Vec::new()];
        for &sort in others {
            let terms = stock::lightest(levels, sort, PARTNERS / others.len().pow(2))?;
            let longer = |tuple: &Vec<_>| {
                terms.iter().map(|term| [&tuple[..], std::slice::from_ref(term)].concat()).collect::<Vec<_>>()
            };
            tuples = tuples.iter().flat_map(longer).collect();
        }
        for level in levels.of_sort(last).map(|level| level.id) {
            families.extend(tuples.iter().cloned().map(|partners: Vec<(TermId, _)>| {
                let controls = partners.iter().map(|partner| partner.0.level).chain([level]);
                let weight =
                    controls.map(|level| levels.level(level).key.weight.0).fold(0, u64::saturating_add);
                Family { split, partners, level, weight: Weight(weight) }
            }));
        }
    }
    families.sort_by_key(|family| family.weight);
    Ok(families)
}

impl<'s> Family<'s> {
    /// The guard with the term at this position, if that divides the sample.
    fn guard(&self, position: u64, sample: &mut RowSample, meter: &mut WorkMeter) -> Flow<Option<Guard<'s>>> {
        let last = TermId { level: self.level, position };
        let controls: SmallVec<[_; 2]> =
            self.partners.iter().map(|partner| partner.0).chain([last]).collect();
        let mut columns =
            controls.iter().map(|&id| sample.column(&Sketch::Stored(id), meter)).collect::<Flow<Vec<_>>>()?;
        let choice = match self.split {
            Split::Operator(rule, _) => {
                let marks = [1, 0].map(|mark| Rc::new(Column::total(vec![mark; sample.rows.len()])));
                Rc::new(sample.apply(rule, &self.split.operands(columns, marks), meter)?)
            }
            Split::Cases(..) => columns.remove(0),
        };
        let part = |mark| choice.rows(|_, code| code == mark);
        let mut parts: SmallVec<[_; 2]> = match self.split {
            Split::Cases(Cases::Idx, _) => (0..BRANCHES).map(part).collect(),
            _ => smallvec![part(1), part(0)],
        };
        meter.spend(sample.node_cost(true) * parts.len() as f64)?;
        parts.truncate(parts.iter().rposition(|part| !part.is_empty()).map_or(0, |last| last + 1));
        let divides = parts.iter().filter(|part| !part.is_empty()).count() > 1;
        let usable = divides && (choice.is_total() || !self.split.is_strict());
        Ok(usable.then_some(Guard { split: self.split, controls, weight: self.weight, parts }))
    }
}

/// Finds which branch the terms of a family choose on the searched rows.
struct Chooser<'c> {
    family: &'c Family<'c>,
    levels: &'c Levels<'c>,
    codec: Codec<'c>,
    /// A block for each partner, and then the two that mark a conditional's branches.
    fixed: Vec<Vec<u64>>,
    out: Vec<u64>,
    undefined: Vec<u64>,
}

impl<'c> Chooser<'c> {
    fn new(family: &'c Family<'c>, levels: &'c Levels<'c>) -> Self {
        let layout = levels.compiled.layout;
        let marks = [1, 0].map(|mark| {
            let mut vector = vec![0; layout.width];
            layout.pack(|_| mark, &mut vector);
            vector
        });
        let vectors = family.partners.iter().map(|partner| &partner.1).chain(&marks);
        let fixed =
            vectors.map(|vector| vector.repeat(BLOCK.min(levels.len(family.level)) as usize)).collect();
        Self {
            family,
            levels,
            codec: Codec::keeping(levels.compiled.interner),
            fixed,
            out: Vec::new(),
            undefined: Vec::new(),
        }
    }

    /// For each vector, a hash of its choices. A collision only loses a guard.
    fn choices<'v>(&'v mut self, vectors: &'v [u64]) -> impl Iterator<Item = u64> + 'v {
        let compiled = &self.levels.compiled;
        let layout = self.levels.compiled.layout;
        let mut chosen = vectors;
        if let Split::Operator(rule, _) = self.family.split {
            let mut controls: Vec<_> = self.fixed.iter().map(|block| &block[..vectors.len()]).collect();
            let marks = controls.split_off(self.family.partners.len());
            controls.push(vectors);
            self.out.resize(vectors.len(), 0);
            self.undefined.clear();
            self.undefined.resize(vectors.len(), 0);
            let args = &self.family.split.operands(controls, marks);
            let out = &mut self.out;
            let undefined = &mut self.undefined;
            compiled.code(rule).batch(
                Block { simd: compiled.simd, lanes: layout.lanes, args, out, undefined },
                &mut self.codec,
            );
            chosen = &self.out;
        }
        chosen.chunks_exact(layout.width).map(move |vector| {
            let choice = |row| layout.lanes.get(vector, row, false).min(BRANCHES);
            (0..layout.rows).fold(0u64, |hash, row| hash.wrapping_mul(BRANCHES + 1).wrapping_add(choice(row)))
        })
    }
}
