//! For the solvers that put a term together from stored ones: the terms of a sort, lightest first,
//! sketches over them, and the means for that work.

use super::solver::Allowance;
use crate::exec::{Flow, Resources, cost};
use crate::levels::{LevelId, Levels, TermId};
use crate::problem::grammar::Rule;
use crate::problem::{Solution, Sort, Weight};
use crate::store::{Lease, Purpose, Reader};

/// The terms that are visited at a time.
pub(super) const BLOCK: u64 = 256;

/// These solvers read the levels anew each time, so they get this many times the others' allowance.
const ALLOWANCES: f64 = 4.0;
/// The most bytes for one of them.
const ROOM: u64 = 256 << 20;

/// The work and the memory for putting one goal's term together.
pub(super) struct Assembly {
    pub allowance: f64,
    pub room: usize,
    _lease: Lease,
}

impl Assembly {
    /// `None` if there is no memory for it.
    pub fn new(allowance: Allowance, resources: &Resources) -> Option<Self> {
        let total = cost::LEAST_ASSEMBLY.max(ALLOWANCES * allowance.total);
        let room = ROOM.min(resources.usable / 8);
        let lease = resources.budget.lease(Purpose::Lattices, room).ok()?;
        Some(Self { allowance: Allowance { total, ..allowance }.each(), room: room as usize, _lease: lease })
    }
}

/// A term whose light parts are stored.
#[derive(Clone)]
pub(super) enum Sketch<'s> {
    Stored(TermId),
    Apply(&'s Rule, Vec<Sketch<'s>>),
}

impl Sketch<'_> {
    pub fn weight(&self, levels: &Levels) -> Weight {
        match self {
            Self::Stored(id) => levels.level(id.level).key.weight,
            Self::Apply(rule, args) => {
                let args: Vec<_> = args.iter().map(|arg| arg.weight(levels)).collect();
                levels.compiled.operator(rule).weight.apply(&args)
            }
        }
    }

    pub fn solution(&self, levels: &Levels, reader: &mut Reader) -> Flow<Solution> {
        match self {
            Self::Stored(id) => levels.term(*id, reader),
            Self::Apply(rule, args) => {
                let args = args.iter().map(|arg| arg.solution(levels, reader)).collect::<Flow<_>>()?;
                Ok(levels.compiled.apply(rule, args))
            }
        }
    }
}

/// One rule for each operator that gives a term of `sort`. Without redexes, the sorts of the
/// operator then say what its operands may be.
pub(super) fn rules<'s>(levels: &Levels<'s>, sort: Sort) -> impl Iterator<Item = &'s Rule> + use<'s> {
    let grammar = levels.compiled.grammar;
    let firsts = grammar.rules.chunk_by(|a, b| a.operator == b.operator).map(|rules| &rules[0]);
    firsts.filter(move |rule| grammar.accepted(sort).contains(&rule.result))
}

/// Visits the vectors of a level in blocks, each with its first position, while `visit` asks for
/// more. Says whether it still does.
pub(super) fn blocks(
    levels: &Levels,
    level: LevelId,
    mut visit: impl FnMut(u64, &[u64]) -> Flow<bool>,
) -> Flow<bool> {
    let len = levels.len(level);
    let reader = &mut Reader::default();
    let mut more = true;
    for start in (0..len).step_by(BLOCK as usize) {
        levels.level(level).records.scan(start..len.min(start + BLOCK), reader, |columns| -> Flow {
            more = more && visit(columns.first, columns.vectors)?;
            Ok(())
        })?;
        if !more {
            break;
        }
    }
    Ok(more)
}

/// Visits each stored term of `sort` with its vector, while `visit` asks for more.
pub(super) fn each(levels: &Levels, sort: Sort, mut visit: impl FnMut(TermId, &[u64]) -> Flow<bool>) -> Flow {
    for level in levels.of_sort(sort).map(|level| level.id) {
        let more = blocks(levels, level, |first, vectors| {
            let vectors = vectors.chunks_exact(levels.compiled.layout.width);
            for (vector, position) in vectors.zip(first..) {
                if !visit(TermId { level, position }, vector)? {
                    return Ok(false);
                }
            }
            Ok(true)
        })?;
        if !more {
            break;
        }
    }
    Ok(())
}

/// Up to `count` of the lightest terms of `sort` that are defined everywhere, with their vectors.
pub(super) fn lightest(levels: &Levels, sort: Sort, count: usize) -> Flow<Vec<(TermId, Vec<u64>)>> {
    let mut found = Vec::new();
    each(levels, sort, |id, vector| {
        found.extend(levels.compiled.layout.is_total(vector).then(|| (id, vector.to_vec())));
        Ok(found.len() < count)
    })?;
    Ok(found)
}

/// The item of the greatest merit, and the first of those.
pub(super) fn first_best<T>(items: impl Iterator<Item = (f64, T)>) -> Option<T> {
    items.reduce(|best, item| if item.0 > best.0 { item } else { best }).map(|best| best.1)
}
