//! The stored terms of a sort, lightest first, and terms that are put together from them.

use crate::problem::grammar::Rule;
use crate::problem::{Sort, Weight};
use crate::search::Solution;
use crate::search::halt::Flow;
use crate::search::levels::{LevelId, Stage, TermId};
use crate::store::Reader;

/// The terms that are visited at a time.
pub(super) const BLOCK: u64 = 256;

/// A term whose light parts are stored.
#[derive(Clone)]
pub(super) enum Sketch<'s> {
    Stored(TermId),
    Apply(&'s Rule, Vec<Sketch<'s>>),
}

impl Sketch<'_> {
    pub fn weight(&self, stage: &Stage) -> Weight {
        match self {
            Self::Stored(id) => stage.level(id.level).key.weight,
            Self::Apply(rule, args) => {
                let args: Vec<_> = args.iter().map(|arg| arg.weight(stage)).collect();
                stage.machine.operator(rule).weight.apply(&args)
            }
        }
    }

    pub fn solution(&self, stage: &Stage, reader: &mut Reader) -> Flow<Solution> {
        match self {
            Self::Stored(id) => stage.term(*id, reader),
            Self::Apply(rule, args) => {
                let args = args.iter().map(|arg| arg.solution(stage, reader)).collect::<Flow<_>>()?;
                Ok(stage.machine.apply(rule, args))
            }
        }
    }
}

pub(super) fn levels<'s>(stage: &'s Stage, sort: Sort) -> impl Iterator<Item = LevelId> + 's {
    let classes = stage.machine.grammar.accepted(sort);
    stage.levels().filter(move |(_, level)| classes.contains(&level.key.class)).map(|(id, _)| id)
}

/// One rule for each operator that gives a term of `sort`. Without redexes, the sorts of the
/// operator then say what its operands may be.
pub(super) fn rules<'s>(stage: &Stage<'s>, sort: Sort) -> impl Iterator<Item = &'s Rule> + use<'s> {
    let grammar = stage.machine.grammar;
    let firsts = grammar.rules.chunk_by(|a, b| a.operator == b.operator).map(|rules| &rules[0]);
    firsts.filter(move |rule| grammar.accepted(sort).contains(&rule.result))
}

/// Visits the vectors of a level in blocks, each with its first position, while `visit` asks for
/// more. Says whether it still does.
pub(super) fn blocks(
    stage: &Stage,
    level: LevelId,
    mut visit: impl FnMut(u64, &[u64]) -> Flow<bool>,
) -> Flow<bool> {
    let (len, reader, mut more) = (stage.len(level), &mut Reader::default(), true);
    for start in (0..len).step_by(BLOCK as usize) {
        stage.level(level).table.scan(start..len.min(start + BLOCK), reader, |columns| -> Flow {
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
pub(super) fn each(stage: &Stage, sort: Sort, mut visit: impl FnMut(TermId, &[u64]) -> Flow<bool>) -> Flow {
    for level in levels(stage, sort) {
        let more = blocks(stage, level, |first, vectors| {
            let vectors = vectors.chunks_exact(stage.machine.layout.width);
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
pub(super) fn lightest(stage: &Stage, sort: Sort, count: usize) -> Flow<Vec<(TermId, Vec<u64>)>> {
    let mut found = Vec::new();
    each(stage, sort, |id, vector| {
        found.extend(stage.machine.layout.is_total(vector).then(|| (id, vector.to_vec())));
        Ok(found.len() < count)
    })?;
    Ok(found)
}
