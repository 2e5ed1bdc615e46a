//! Heavy terms that fit one row, by inverses from the goal down to the stored values of that row.

use rustc_hash::FxHashSet;

use crate::exec::{Flow, WorkMeter, cost};
use crate::levels::{Levels, TermId};
use crate::problem::Sort;
use crate::problem::grammar::Rule;
use crate::solvers::stock::{self, Sketch};
use crate::theory::Codec;
use crate::theory::want::{Preimage, Want};

/// The bytes for each value.
pub(super) const VALUE_BYTES: usize = 96;
/// The searches for one want, each from where the last one ended.
const LEAPS: usize = 4;
/// The terms after which it stops. They differ on other rows.
const HITS: usize = 24;

struct Seeker<'k, 's> {
    levels: &'s Levels<'s>,
    codec: Codec<'s>,
    /// Each operator of one or two operands, with a position at which it has an inverse.
    steps: Vec<(&'s Rule, usize)>,
    /// The lightest term for each value, lightest first.
    values: &'k [(u64, TermId)],
    /// The values as keys in order, and the number of each.
    keys: Vec<u64>,
    numbers: Vec<u32>,
    bias: u64,
    /// The steps from the goal, each with its known operand.
    path: Vec<(usize, Option<TermId>)>,
    hits: Vec<Sketch<'s>>,
}

/// Terms of `sort` that meet `want` on a searched row. They are built from at most `most` values.
pub(super) fn seek<'s>(
    levels: &'s Levels<'s>,
    sort: Sort,
    row: usize,
    want: &Want,
    most: usize,
    meter: &mut WorkMeter,
) -> Flow<Vec<Sketch<'s>>> {
    let compiled = &levels.compiled;
    let layout = levels.compiled.layout;
    let signed = compiled.problem.domain(sort).is_signed();
    let reserved = meter.left() * 0.75;
    let mut values = Vec::new();
    let mut met = FxHashSet::default();
    stock::each(levels, sort, |id, vector| {
        let code = layout.lanes.get(vector, row, signed);
        values.extend((layout.is_defined(vector, row) && met.insert(code)).then_some((code, id)));
        meter.spend(cost::STORED_VALUE)?;
        Ok(meter.left() > reserved && values.len() < most)
    })?;
    let bias = u64::from(signed) << 63;
    let mut sorted: Vec<_> = values.iter().zip(0..).map(|(value, number)| (value.0 ^ bias, number)).collect();
    sorted.sort_unstable();
    let (keys, numbers) = sorted.into_iter().unzip();
    let is_closed =
        |rule: &&Rule| rule.args.len() <= 2 && compiled.operator(rule).args.iter().all(|&arg| arg == sort);
    let holes = |rule: &'s Rule| {
        (0..rule.args.len() - usize::from(rule.laws.commutative)).map(move |hole| (rule, hole))
    };
    let steps = stock::rules(levels, sort).filter(is_closed).flat_map(holes);
    let steps = steps.filter(|&(rule, hole)| compiled.code(rule).survival(hole).is_some()).collect();
    let codec = Codec::keeping(compiled.interner);
    let path = Vec::new();
    let hits = Vec::new();
    let mut seeker = Seeker { levels, codec, steps, values: &values, keys, numbers, bias, path, hits };
    // Light terms come first if the effort grows by steps.
    let mut effort = 100.0 * cost::VALUE_SEARCH;
    let most = 100.0 * meter.left();
    while seeker.hits.is_empty() && !meter.is_spent() && effort < most {
        seeker.descend(want, effort, meter)?;
        effort *= 6.0;
    }
    Ok(seeker.hits)
}

impl Seeker<'_, '_> {
    /// Seeks a stored value, and then one below each step. The `effort` is shared among the known
    /// operands in inverse proportion to their rank, so light ones lead deep.
    fn descend(&mut self, want: &Want, effort: f64, meter: &mut WorkMeter) -> Flow {
        if let Some(id) = self.find(want, meter)? {
            self.hit(id);
            return Ok(());
        }
        let share = effort / (self.steps.len() + 1) as f64;
        for step in (0..self.steps.len()).filter(|_| share >= cost::VALUE_SEARCH) {
            let (rule, hole) = self.steps[step];
            let code = self.levels.compiled.code(rule);
            let known = if rule.args.len() == 1 {
                1
            } else {
                self.values.len().min((share / cost::VALUE_SEARCH) as usize)
            };
            let mut rank = 1.0;
            for &(other, id) in &self.values[..known.min(self.values.len())] {
                if self.hits.len() >= HITS || meter.is_spent() {
                    return Ok(());
                }
                meter.spend(cost::ROW_STEP)?;
                let others = &[other][..rule.args.len() - 1];
                // A loose inverse would give terms that do not fit.
                if let Preimage::Tight(operand) = code.invert(want, hole, others, &mut self.codec)
                    && operand != *want
                {
                    self.path.push((step, others.first().map(|_| id)));
                    self.descend(&operand, share / rank, meter)?;
                    self.path.pop();
                    rank += 1.0;
                }
            }
        }
        Ok(())
    }

    fn find(&self, want: &Want, meter: &mut WorkMeter) -> Flow<Option<TermId>> {
        let mut from = 0;
        for _ in 0..LEAPS {
            let Some(key) = self.keys.get(from).and_then(|&key| want.seek(key, self.bias)) else { break };
            meter.spend(cost::VALUE_SEARCH)?;
            from += self.keys[from..].partition_point(|&stored| stored < key);
            if self.keys.get(from).is_some_and(|key| want.admits(key ^ self.bias, &self.codec)) {
                return Ok(Some(self.values[self.numbers[from] as usize].1));
            }
        }
        Ok(None)
    }

    fn hit(&mut self, id: TermId) {
        let wrap = |inner, &(step, other): &(usize, Option<TermId>)| {
            let (rule, hole) = self.steps[step];
            let mut args = Vec::from_iter(other.map(Sketch::Stored));
            args.insert(hole, inner);
            Sketch::Apply(rule, args)
        };
        let term = self.path.iter().rev().fold(Sketch::Stored(id), wrap);
        self.hits.push(term);
    }
}
