//! Goals that follow one law on some rows and another on the others.
//!
//! The rows are put in the order of a key, such as a variable or its remainder. A *cut* takes the
//! longest run at either end, or a group with one key, that one simple law fits. The rest is cut again.

mod keys;
mod laws;

use self::keys::{Guard, Key, Part};
use self::laws::Laws;
use super::bench::Bench;
use super::dials::Dials;
use super::finds::Finds;
use super::form::Form;
use crate::exec::{Flow, WorkMeter};
use crate::problem::Weight;
use crate::theory::Domain;

/// The most cuts in one term.
const DEPTH: usize = 7;
/// The best cuts that are followed, first one and then more.
const WIDTHS: [usize; 2] = [1, 3];
/// A key with more values has no groups.
const GROUPS: usize = 16;
/// Each law needs this many rows on average, or it would fit by chance.
const ROWS_PER_LAW: usize = 3;
/// What a cut saves by leaving no other to be made.
const CUT_BITS: f64 = 24.0;
/// Lighter terms are left to the search through all forms.
const LEAST_WEIGHT: Weight = Weight(6);

struct Cut<'k> {
    key: &'k Key,
    /// The rows in the order of the key, and those of them that one law fits.
    rows: std::rc::Rc<[usize]>,
    run: std::ops::Range<usize>,
    /// About the bits that it saves.
    gain: f64,
}

struct Cutter<'c> {
    bench: &'c Bench<'c>,
    keys: Vec<Key>,
    laws: Laws<'c>,
    width: usize,
}

pub(super) fn seek<'b>(bench: &'b Bench<'b>, dials: &Dials, finds: &Finds, meter: &mut WorkMeter) -> Flow {
    let can_branch =
        (0..bench.problem.operators.len()).any(|op| matches!(bench.operator_name(op), "if" | "and" | "or"));
    let Some(laws) = Laws::new(bench).filter(|_| can_branch && finds.limit() >= LEAST_WEIGHT) else {
        return Ok(());
    };
    let mut cutter = Cutter { bench, keys: keys::all(bench, dials, meter)?, laws, width: 0 };
    let rows: Vec<_> = (0..bench.rows).collect();
    for width in WIDTHS {
        cutter.width = width;
        let depth = DEPTH.min((rows.len() / ROWS_PER_LAW).saturating_sub(1));
        cutter.cover(&rows, depth, meter)?.iter().for_each(|form| finds.offer(form));
    }
    Ok(())
}

impl Cutter<'_> {
    /// A small form that fits `rows`, with up to `depth` cuts.
    fn cover(&self, rows: &[usize], depth: usize, meter: &mut WorkMeter) -> Flow<Option<Form>> {
        if self.laws.reach(rows.iter().copied()).iter().any(|reach| reach.rows == rows.len())
            && let Some(law) = self.laws.written(rows)
        {
            return Ok(Some(law));
        }
        let mut best: Option<Form> = None;
        if depth == 0 || !self.bench.book(meter)? {
            return Ok(best);
        }
        let mut followed = Vec::new();
        for cut in self.cuts(rows, meter)? {
            let mut rest = [&cut.rows[..cut.run.start], &cut.rows[cut.run.end..]].concat();
            rest.sort_unstable();
            if followed.contains(&rest) {
                continue;
            }
            let part = Part::of(&cut.run, cut.rows.len());
            let guard = cut.key.guard(self.bench, &cut.rows, part);
            let Some((guard, law)) = guard.zip(self.laws.written(&cut.rows[cut.run])) else { continue };
            // Once there is a term, only a smaller one is of use.
            let depth = best.as_ref().map_or(depth, |best| depth.min(best.size() / 5).max(1));
            let whole = self.cover(&rest, depth - 1, meter)?.and_then(|rest| self.branch(guard, law, rest));
            best = best.into_iter().chain(whole).min_by_key(Form::size);
            followed.push(rest);
            if followed.len() == self.width || meter.is_spent() {
                break;
            }
        }
        Ok(best)
    }

    /// The cuts of `rows`, the best first.
    fn cuts(&self, rows: &[usize], meter: &mut WorkMeter) -> Flow<Vec<Cut<'_>>> {
        let mut is_left = vec![false; self.bench.rows];
        rows.iter().for_each(|&row| is_left[row] = true);
        let row_bits = self.laws.row_bits(rows);
        let mut cuts = Vec::new();
        for key in &self.keys {
            let rows: std::rc::Rc<[usize]> = key.order.iter().copied().filter(|&row| is_left[row]).collect();
            self.bench.count(key.order.len() / 4);
            // Where the key changes.
            let borders: Vec<_> =
                (1..rows.len()).filter(|&at| !key.is_same(rows[at - 1], rows[at])).collect();
            let mut add = |run: std::ops::Range<usize>, fitted: usize| {
                let is_last = self.laws.is_constant(rows[..run.start].iter().chain(&rows[run.end..]));
                let gain = (run.len() as f64 - fitted as f64) * row_bits - key.bits
                    + if is_last { CUT_BITS } else { 0.0 };
                cuts.extend((run.len() > fitted).then(|| Cut { key, rows: rows.clone(), run, gain }));
            };
            for reach in self.laws.reach(rows.iter().copied()).into_iter().filter(|_| key.is_ordered) {
                borders
                    .iter()
                    .rfind(|&&at| at <= reach.rows)
                    .into_iter()
                    .for_each(|&at| add(0..at, reach.fitted));
            }
            for reach in self.laws.reach(rows.iter().rev().copied()).into_iter().filter(|_| key.is_ordered) {
                let first = borders.iter().find(|&&at| at >= rows.len() - reach.rows);
                first.into_iter().for_each(|&at| add(at..rows.len(), reach.fitted));
            }
            if (1..GROUPS).contains(&borders.len()) {
                let ends: Vec<_> = [0].into_iter().chain(borders).chain([rows.len()]).collect();
                for group in ends.windows(2).map(|pair| pair[0]..pair[1]) {
                    let reaches = self.laws.reach(rows[group.clone()].iter().copied());
                    let whole = reaches.into_iter().find(|reach| reach.rows == group.len());
                    whole.into_iter().for_each(|reach| add(group.clone(), reach.fitted));
                }
            }
            if !self.bench.book(meter)? {
                break;
            }
        }
        cuts.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        Ok(cuts)
    }

    /// `law` where the guard holds, and else `rest`.
    fn branch(&self, guard: Guard, law: Form, rest: Form) -> Option<Form> {
        let bench = self.bench;
        let truth = |form: &Form| {
            let is_truth = *bench.goal_domain() == Domain::Bool && !form.has_variable();
            is_truth.then(|| bench.value(form, 0, &[]) == Some(1))
        };
        let Guard { holds, fails, is_plainer } = guard;
        let connective = match (truth(&law), truth(&rest)) {
            (Some(true), Some(false)) => holds.clone(),
            (Some(false), Some(true)) => fails.clone(),
            (Some(true), _) => holds.clone().and_then(|holds| bench.call("or", [holds, rest.clone()])),
            (Some(false), _) => fails.clone().and_then(|fails| bench.call("and", [fails, rest.clone()])),
            _ => None,
        };
        let direct = holds.and_then(|holds| bench.call("if", [holds, law.clone(), rest.clone()]));
        let swapped = fails.and_then(|fails| bench.call("if", [fails, rest, law]));
        connective.or(if is_plainer { direct.or(swapped) } else { swapped.or(direct) })
    }
}
