//! Noticing that an operator written in Rust is not the one that a run began with.
//!
//! A run folder has no code, so the operator is tried on what the run has met: every stored term
//! that has it at the root must have its stored vector, and on samples of stored operands it must
//! give what it gave before. It is never called on values that the search would not call it on.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use xxhash_rust::xxh3::Xxh3;

use super::level::{Level, LevelId, TermId};
use super::stored::Levels;
use crate::exec::{Cancel, Flow};
use crate::problem::Weight;
use crate::problem::grammar::Rule;
use crate::store::Reader;
use crate::theory::{Codec, Meaning, Value};

/// The most lists that are sampled for one rule, and the most lanes of one sample.
const SAMPLED_LISTS: usize = 64;
const SAMPLED_LANES: u64 = 1 << 15;
/// The lanes of stored terms that are checked at a time. Their operands are read in one pass.
const BATCH_LANES: u64 = 1 << 14;

/// A term's value on each searched row.
type Values = Vec<Option<Value>>;

/// A digest of what an operator gives on the first terms of some levels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OperatorSample {
    operator: usize,
    /// The numbers of the operands' levels.
    operands: Vec<usize>,
    digest: u64,
}

impl OperatorSample {
    /// Whether it is about none but the first `count` levels.
    pub fn is_within(&self, count: usize) -> bool {
        self.operands.iter().all(|&level| level < count)
    }
}

fn is_native(levels: &Levels, operator: usize) -> bool {
    matches!(levels.compiled.problem.operators[operator].function.meaning, Meaning::Native(_))
}

/// Adds the samples that are missing for terms up to `weight`.
pub(crate) fn sample(levels: &Levels, weight: Weight, samples: &mut Vec<OperatorSample>) -> Flow {
    for rule in levels.compiled.grammar.rules.iter().filter(|rule| is_native(levels, rule.operator)) {
        for operands in light_lists(levels, rule, weight) {
            if !samples.iter().any(|known| known.operator == rule.operator && known.operands == operands) {
                let digest = digest(levels, rule.operator, &operands)?;
                samples.push(OperatorSample { operator: rule.operator, operands, digest });
            }
        }
    }
    Ok(())
}

/// Some choices of a stored level for each operand of `rule`, whose terms weigh at most `weight`.
fn light_lists(levels: &Levels, rule: &Rule, weight: Weight) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new()];
    for &class in &rule.args {
        let longer = levels
            .of_class(class)
            .flat_map(|level| lists.iter().map(|list| [&list[..], &[level.id.0]].concat()));
        lists = longer.take(SAMPLED_LISTS).collect();
    }
    lists.retain(|list| {
        let weights: Vec<_> = list.iter().map(|&level| levels.level(LevelId(level)).key.weight).collect();
        levels.compiled.operator(rule).weight.apply(&weights) <= weight
    });
    lists
}

fn digest(levels: &Levels, operator: usize, operands: &[usize]) -> Flow<u64> {
    let tuples = (SAMPLED_LANES / levels.compiled.layout.rows as u64).max(1);
    // In integers, so that every machine takes the same terms.
    let each = 1 << (tuples.ilog2() / operands.len().max(1) as u32);
    let mut columns = Vec::new();
    for level in operands.iter().map(|&level| levels.level(LevelId(level))) {
        let mut terms = Vec::new();
        level.each(0..level.len().min(each), &mut Reader::default(), |_, vector| {
            terms.push(values(levels, level, vector)?);
            Ok(())
        })?;
        columns.push(terms);
    }
    let mut hasher = Xxh3::new();
    for mut index in 0..columns.iter().map(Vec::len).product() {
        let pick = |terms| {
            let terms: &Vec<Values> = terms;
            let picked = &terms[index % terms.len()];
            index /= terms.len();
            picked
        };
        for value in apply(levels, operator, &columns.iter().map(pick).collect::<Vec<_>>()) {
            hasher.update(value.map_or(String::new(), |value| value.to_string()).as_bytes());
            hasher.update(b"\n");
        }
    }
    Ok(hasher.digest())
}

fn values(levels: &Levels, level: &Level, vector: &[u64]) -> Flow<Values> {
    let codec = Codec::keeping(levels.compiled.interner);
    let domain = levels.compiled.domain(level.key.class);
    let value =
        |row| level.layout.is_defined(vector, row).then(|| codec.decode(level.code(vector, row), domain))?;
    let values = (0..level.layout.rows).map(value).collect();
    levels.compiled.check_interner().map(|()| values)
}

fn apply(levels: &Levels, operator: usize, args: &[&Values]) -> Values {
    let function = &levels.compiled.problem.operators[operator].function;
    let value =
        |row: usize| function.apply(&args.iter().map(|arg| arg[row].clone()).collect::<Option<Vec<_>>>()?);
    (0..levels.compiled.layout.rows).map(value).collect()
}

/// An operator that no longer gives what the `samples` or the stored terms show, if there is one.
pub(crate) fn changed(levels: &Levels, samples: &[OperatorSample], cancel: &Cancel) -> Flow<Option<usize>> {
    for sample in samples.iter().filter(|sample| sample.is_within(levels.iter().len())) {
        if digest(levels, sample.operator, &sample.operands)? != sample.digest {
            return Ok(Some(sample.operator));
        }
    }
    let batch = (BATCH_LANES / levels.compiled.layout.rows as u64).max(1);
    for level in levels.iter().filter(|level| level.lists.iter().any(|list| is_native(levels, list.operator)))
    {
        for start in (0..level.len()).step_by(batch as usize) {
            cancel.check()?;
            if let Some(operator) = changed_among(levels, level, start..level.len().min(start + batch))? {
                return Ok(Some(operator));
            }
        }
    }
    Ok(None)
}

fn changed_among(levels: &Levels, level: &Level, positions: std::ops::Range<u64>) -> Flow<Option<usize>> {
    let reader = &mut Reader::default();
    let mut stored: Vec<(usize, SmallVec<[TermId; 3]>, Values)> = Vec::new();
    level.records.scan(positions, reader, |columns| -> Flow {
        for (vector, &origin) in columns.vectors.chunks_exact(level.layout.width).zip(columns.origins) {
            let list = level.list(origin);
            if is_native(levels, list.operator) {
                let operands = levels.combination(&list.operands, origin - list.first_origin);
                stored.push((list.operator, operands, values(levels, level, vector)?));
            }
        }
        Ok(())
    })?;

    let mut needed: Vec<TermId> = stored.iter().flat_map(|(_, operands, _)| operands).copied().collect();
    needed.sort_unstable();
    needed.dedup();
    let mut known = FxHashMap::default();
    for TermId { level, position } in needed {
        let level = levels.level(level);
        level.each(position..position + 1, reader, |id, vector| {
            known.insert(id, values(levels, level, vector)?);
            Ok(())
        })?;
    }

    let differs = |(operator, operands, stored): &&(usize, SmallVec<[TermId; 3]>, Values)| {
        apply(levels, *operator, &operands.iter().map(|id| &known[id]).collect::<Vec<_>>()) != *stored
    };
    Ok(stored.iter().find(differs).map(|(operator, ..)| *operator))
}
