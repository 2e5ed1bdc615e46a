//! The few distinct values that a level of small numbers has on each row.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::keys::Keys;
use crate::exec::{Cancel, Flow};
use crate::levels::level::Level;
use crate::store::Reader;
use crate::theory::want::Want;

/// The leading rows that are looked at.
pub(crate) const ROWS: usize = 8;
/// The terms that tell whether a row is worth counting.
const SAMPLE: u64 = 1024;
/// So many are numbered by 16 bits, with one number to spare.
const MOST_NUMBERED: usize = u16::MAX as usize;

/// One row of a level whose values repeat.
pub(crate) struct RowValues {
    keys: Keys,
    /// The distinct short keys of the total vectors, ascending. A value's *number* is its place here.
    shorts: Vec<u64>,
    /// By position, the number of the term's value. That of a partial vector is past the last.
    numbers: Vec<u16>,
    /// By number, the terms with a lower one.
    starts: Vec<u32>,
    /// The positions in the order of their numbers, if the level is small.
    members: Vec<u16>,
}

impl RowValues {
    /// The most bytes for the rows of a level.
    pub(super) fn bytes(level: &Level, with_terms: bool) -> u64 {
        let len = level.len() as usize;
        let members = if len <= MOST_NUMBERED { len } else { 0 };
        let terms = if with_terms { 2 * (len + members) } else { 0 };
        (level.layout.rows.min(ROWS) * (terms + 12 * most_values(len))) as u64
    }

    /// `None` if the row has too many distinct values. Unless `with_terms`, it has only the values.
    pub(super) fn of(level: &Level, row: usize, with_terms: bool, cancel: &Cancel) -> Flow<Option<Self>> {
        if !repeats(level, row)? {
            return Ok(None);
        }
        let keys = Keys::of(level);
        let len = level.len() as usize;
        let most = most_values(len);
        let mut met = FxHashMap::default();
        let mut numbers = Vec::with_capacity(if with_terms { len } else { 0 });
        level.records.scan(0..level.len(), &mut Reader::default(), |columns| {
            for vector in columns.vectors.chunks_exact(level.layout.width) {
                if met.len() > most {
                    break;
                }
                let short = (level.code(vector, row) ^ keys.bias) - keys.offset;
                let next = met.len() as u16;
                let number = level.layout.is_total(vector).then(|| *met.entry(short).or_insert(next));
                numbers.extend(with_terms.then_some(number.unwrap_or(u16::MAX)));
            }
            cancel.check()
        })?;
        if met.len() > most {
            return Ok(None);
        }

        // The numbers are in the order in which the values were met.
        let mut met: Vec<_> = met.into_iter().collect();
        met.sort_unstable();
        let mut renumbered = vec![0; met.len()];
        met.iter().zip(0..).for_each(|(&(_, old), new)| renumbered[usize::from(old)] = new);
        let mut starts = vec![0; met.len() + 2];
        for number in &mut numbers {
            *number = renumbered.get(usize::from(*number)).copied().unwrap_or(met.len() as u16);
            starts[usize::from(*number) + 1] += 1;
        }
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut members: Vec<_> = (0..u16::try_from(numbers.len()).unwrap_or(0)).collect();
        members.sort_by_key(|&position| numbers[usize::from(position)]);
        let shorts = met.into_iter().map(|(short, _)| short).collect();
        Ok(Some(Self { keys, shorts, numbers, starts, members }))
    }

    /// Whether it knows which terms have each value.
    pub fn has_terms(&self) -> bool {
        !self.numbers.is_empty()
    }

    /// The number of distinct values.
    pub fn len(&self) -> usize {
        self.shorts.len()
    }

    /// Fills `codes` with those of the values from the number `first` on, as far as there are any.
    #[inline]
    pub fn codes<'c>(&self, first: usize, codes: &'c mut [u64]) -> &'c [u64] {
        let shorts = &self.shorts[first..];
        codes.iter_mut().zip(shorts).for_each(|(code, &short)| *code = self.keys.code(short));
        &codes[..shorts.len().min(codes.len())]
    }

    /// The codes at which `want` stops its seek.
    pub fn sought(&self, want: Want) -> impl Iterator<Item = u64> {
        let next = move |from: usize| self.keys.next_sought(&self.shorts, from, &want);
        let mut from = 0;
        std::iter::from_fn(move || {
            from = next(from)? + 1;
            Some(self.keys.code(self.shorts[from - 1]))
        })
    }

    /// By position, the number of each term's value. It is [`Self::len`] for a partial vector.
    pub fn numbers(&self) -> &[u16] {
        &self.numbers
    }

    /// The places in [`Self::members`] of the terms that have a value.
    pub fn places(&self, number: usize) -> Range<usize> {
        self.starts[number] as usize..self.starts[number + 1] as usize
    }

    /// The positions in the order of their values, or none if the level is large.
    pub fn members(&self) -> &[u16] {
        &self.members
    }
}

/// Whether a quarter of a sample of the level's values on a row are repeats.
fn repeats(level: &Level, row: usize) -> Flow<bool> {
    let sampled = level.len().min(SAMPLE);
    let mut values = FxHashSet::default();
    level.each(0..sampled, &mut Reader::default(), |_, vector| {
        values.insert(level.code(vector, row));
        Ok(())
    })?;
    Ok(4 * values.len() as u64 <= 3 * sampled)
}

/// With more distinct values among `terms`, trying each value saves too little over trying each term.
fn most_values(terms: usize) -> usize {
    (terms / 2).min(terms / 16 + 2048).min(MOST_NUMBERED - 1)
}
