//! Ruling out siblings one row at a time.
//!
//! A level of small numbers has few distinct values on each row, and so do the sub-goals. For a step and
//! the want of one row, this works out which values of the sibling can reach it with some value of the
//! other level, and remembers that. Most steps then end with a few lookups and no inverse at all.

use std::ops::{Range, RangeInclusive};

use smallvec::SmallVec;

use super::plan::Step;
use super::request::Request;
use crate::exec::Flow;
use crate::levels::index::{ROWS, RowValues};
use crate::store::{Arena, Picks, Purpose, hash};
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Compiled};

/// The tables of all threads take at most this part of the usable memory. Sorting a level leaves that free.
const PART: u64 = 5;
/// Clearing a table takes time, so within these sizes it has one byte for this much of a plan's cost.
const SIZES: RangeInclusive<u64> = 128 << 10..=16 << 20;
const COST_PER_BYTE: f64 = 1000.0;
/// With this few siblings left, it is quicker to try them than to ask another row.
const FEW: usize = 8;
/// A row is worked out only if it has at most this many values for each sibling that is left.
const VALUES_PER_SIBLING: usize = 8;
/// A value of the sibling is let through once this many values of the other level have been tried.
const MOST_TRIALS: usize = 512;

/// What one row allows for one step and want.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Slot {
    /// The step and the row, which is never 0, and then the want.
    key: [u64; 4],
    /// The siblings that have an allowed value.
    terms: u32,
    /// Unless there are none, where its bits start: one for each value, and a clear one for partial
    /// vectors.
    start: u32,
}

/// One thread's table. A new slot replaces the old, and all that have bits are dropped when those run out.
pub(super) struct ByRow {
    slots: Arena<Slot>,
    bits: Arena,
    used: usize,
}

/// The values on one row of a step's two levels.
#[derive(Clone, Copy)]
struct Row<'r> {
    number: usize,
    siblings: &'r RowValues,
    operands: Option<&'r RowValues>,
}

impl ByRow {
    /// `None` if there is no room.
    pub fn new(request: &Request) -> Option<Self> {
        let resources = request.exec.resources;
        let all = resources.overrides.index_room.unwrap_or(resources.usable / PART);
        let worthwhile =
            ((request.plan.cost().cautious / COST_PER_BYTE) as u64).clamp(*SIZES.start(), *SIZES.end());
        let half =
            (all / resources.threads as u64).min(resources.budget.free() / 3).min(worthwhile) as usize / 2;
        let slots = Arena::new(&resources.budget, Purpose::Cache, (half / size_of::<Slot>()).max(1)).ok()?;
        let bits = Arena::new(&resources.budget, Purpose::Cache, half / size_of::<u64>()).ok()?;
        Some(Self { slots, bits, used: 0 })
    }

    /// Sets `survivors` to those of a step's `siblings` that no row rules out, in order. It says whether it
    /// has, which it does only if some row leaves at most `most` of each 16.
    pub fn narrow(
        &mut self,
        request: &Request,
        step: &Step,
        (siblings, wants): (Range<u64>, &[Want]),
        most: usize,
        codec: &mut Codec,
        survivors: &mut Vec<u64>,
    ) -> Flow<bool> {
        let values = |level| request.indexed.row_values(request.levels.level(level));
        let of_siblings = values(step.siblings[0])?;
        let words: usize = of_siblings.iter().flatten().map(bit_words).sum();
        if !of_siblings.iter().flatten().any(RowValues::has_terms) || words > self.bits.len() {
            return Ok(false);
        }
        let of_operands = step.child.level().map_or(Ok(&[][..]), values)?;
        if self.used + words > self.bits.len() {
            self.slots.iter_mut().filter(|slot| slot.terms > 0).for_each(|slot| slot.key[0] = 0);
            self.used = 0;
        }

        let mut asked = SmallVec::<[(Slot, &RowValues); ROWS]>::new();
        let mut left = step.tuples as usize;
        for (number, (siblings, want)) in of_siblings.iter().zip(wants).enumerate() {
            let Some(siblings) = siblings else { continue };
            let operands = of_operands.get(number).and_then(Option::as_ref);
            let pays = siblings.len() <= VALUES_PER_SIBLING * left;
            if let Some(slot) =
                self.slot(request, step, Row { number, siblings, operands }, want, pays, codec)?
            {
                left = left.min(slot.terms as usize);
                asked.push((slot, siblings));
            }
            if left <= FEW {
                break;
            }
        }
        if 16 * left > most * step.tuples as usize {
            return Ok(false);
        }
        survivors.clear();
        if left > 0 {
            asked.sort_unstable_by_key(|(slot, _)| slot.terms);
            self.list(&asked, siblings, survivors);
        }
        Ok(true)
    }

    /// The slot for a row's want. If it is not known, it is worked out only if that `pays`.
    #[inline]
    fn slot(
        &mut self,
        request: &Request,
        step: &Step,
        row: Row,
        want: &Want,
        pays: bool,
        codec: &mut Codec,
    ) -> Flow<Option<Slot>> {
        let Some([kind, a, b]) = want.words() else { return Ok(None) };
        let key = [(step.number * ROWS + row.number + 1) as u64, kind, a, b];
        let at = ((u128::from(hash(&key)) * self.slots.len() as u128) >> 64) as usize;
        if self.slots[at].key != key {
            if !pays {
                return Ok(None);
            }
            request.exec.cancel.check()?;
            self.slots[at] = self.work_out(key, request, step, row, want, codec);
        }
        Ok(Some(self.slots[at]))
    }

    #[inline(never)]
    fn work_out(
        &mut self,
        key: [u64; 4],
        request: &Request,
        step: &Step,
        row: Row,
        want: &Want,
        codec: &mut Codec,
    ) -> Slot {
        let bits = &mut self.bits[self.used..][..bit_words(row.siblings)];
        let (code, simd) = (request.code(step), request.levels.compiled.simd);
        let mut terms = 0;
        let room = &mut [0; Picks::MOST];
        for (word, first) in bits.iter_mut().zip((0..).step_by(Picks::MOST)) {
            let siblings = row.siblings.codes(first, room);
            let sieved = Picks(code.sieve(want, step.hole, siblings, simd, codec));
            let allowed =
                sieved.retain(|at| reaches(code, step.hole, siblings[at], row.operands, want, codec));
            terms += allowed.map(|at| row.siblings.places(first + at).len()).sum::<usize>();
            *word = allowed.0;
        }
        let slot = Slot { key, terms: terms as u32, start: self.used as u32 };
        if terms > 0 {
            self.used += bits.len();
        }
        slot
    }

    /// Lists the `siblings` that all `asked` rows allow. The first of those is the strictest.
    #[inline(never)]
    fn list(&self, asked: &[(Slot, &RowValues)], siblings: Range<u64>, survivors: &mut Vec<u64>) {
        let bits =
            |(slot, values): &(Slot, &RowValues)| &self.bits[slot.start as usize..][..bit_words(values)];
        let strictest = asked[0].1;
        let is_whole = strictest.members().len() as u64 == siblings.end - siblings.start;
        if is_whole {
            for (word, first) in bits(&asked[0]).iter().zip((0..).step_by(64)) {
                let rests = std::iter::successors(Some(*word), |rest| Some(rest & rest.wrapping_sub(1)));
                for number in rests.take_while(|&rest| rest != 0).map(|rest| first + rest.trailing_zeros()) {
                    let members = &strictest.members()[strictest.places(number as usize)];
                    survivors.extend(members.iter().map(|&position| u64::from(position)));
                }
            }
        } else {
            survivors.extend(siblings);
        }
        for row in &asked[usize::from(is_whole)..] {
            let bits = bits(row);
            let numbers = row.1.numbers();
            let mut kept = 0;
            for at in 0..survivors.len() {
                let number = usize::from(numbers[survivors[at] as usize]);
                survivors[kept] = survivors[at];
                kept += (bits[number / 64] >> (number % 64) & 1) as usize;
            }
            survivors.truncate(kept);
        }
        if is_whole {
            survivors.sort_unstable();
        }
    }
}

/// Whether a value of the sibling may give what is wanted, with one of the other level's `operands`.
#[inline(always)]
fn reaches(
    code: &Compiled,
    hole: usize,
    sibling: u64,
    operands: Option<&RowValues>,
    want: &Want,
    codec: &mut Codec,
) -> bool {
    match (code.invert(want, hole, &[sibling], codec), operands) {
        (Preimage::Empty, _) => false,
        (_, None) => true,
        (Preimage::Tight(operand), Some(values)) => values.sought(operand).next().is_some(),
        (Preimage::Loose(operand), Some(values)) => {
            values.sought(operand).enumerate().any(|(trials, operand)| {
                let mut args = [sibling; 2];
                args[hole] = operand;
                trials == MOST_TRIALS
                    || code.scalar(&args, codec).is_some_and(|result| want.admits(result, codec))
            })
        }
    }
}

fn bit_words(values: &RowValues) -> usize {
    values.len() / 64 + 1
}
