//! Rows that are the terms of a sequence.

use super::Reader;
use super::item::Item;
use super::rows::{Rows, Series};
use crate::error::Result;
use crate::input::sequence::Sequence;
use crate::input::table::MAX_CELLS;
use crate::input::words;

/// The most predecessors of a sequence's term that are variables.
const MAX_HISTORY: u64 = 64;

impl Reader<'_> {
    /// The position `vp` and the predecessors `v1`, `v2`, .. of each term that is not `given`.
    pub(super) fn sequence(&mut self, rows: Item) -> Result<Rows> {
        let [list, sort, history, given, offset] =
            rows.fields(["sequence", "sort", "history", "given", "offset"])?;
        let list = list.unwrap_or(rows);
        let parsed = list.as_str().map(|text| list.or_error(Sequence::parse_with_notes(text))).transpose()?;
        let (written, notes) = parsed.unzip();
        if written.as_ref().is_some_and(|written| !written.is_plain()) {
            return Err(list.error("a problem file takes whole numbers without gaps here; use `egen seq`"));
        }
        self.notes.extend(notes.into_iter().flatten());
        let sort = match sort {
            Some(sort) => self.sort(sort)?,
            None if written.is_some() => list.or_error(self.sort_named("int"))?,
            None => self.sort_of(list)?,
        };
        let number =
            |term| i128::try_from(term).map_err(|_| "a term is too large; use `egen seq`".to_owned());
        let terms = match &written {
            Some(written) => list.or_error(
                written.terms.iter().map(|term| self.converted(number(term)?.into(), sort)).collect(),
            )?,
            None => self.values(list, sort)?,
        };
        let Sequence { split, offset: start, .. } = written.unwrap_or_default();
        let length = terms.len() as u64;
        let split = split.map(|split| split as u64);
        let history = history
            .map_or(Ok(split.unwrap_or(1).min(MAX_HISTORY)), |history| history.count(0, MAX_HISTORY))?;
        if length <= history || length * (history + 2) > MAX_CELLS as u64 {
            return Err(list.error(format_args!(
                "a history of {history} needs from {} to {} terms",
                history + 1,
                MAX_CELLS as u64 / (history + 2)
            )));
        }
        let given = given.map_or(Ok(split.unwrap_or(0).clamp(history, length - 1)), |given| {
            given.count(history, length - 1)
        })? as usize;
        list.or_error(self.room.check_rows(terms.len() - given, history as usize + 2))?;
        let first = offset.map_or(Ok(start.into()), |offset| offset.integer())?.saturating_add(given as i128);
        let positions = |reader: &Self, sort| {
            let position = |at: usize| reader.converted(first.saturating_add(at as i128).into(), sort);
            (0..terms.len() - given).map(position).collect::<Result<Vec<_>, _>>().map(|values| (sort, values))
        };
        // A position is an integer where it cannot be a value like the terms.
        let is_wrapped = words::complement(first, &self.builder.domain(sort)).is_some();
        let positions = match positions(self, sort) {
            Ok(own) if !is_wrapped => Ok(own),
            _ => self.sort_named("int").and_then(|int| positions(self, int)),
        };
        let (position_sort, values) = offset.unwrap_or(list).or_error(positions)?;
        let mut variables = vec![Series { name: "vp".into(), sort: position_sort, values }];
        let back = |name, steps: usize| Series {
            name,
            sort,
            values: terms[given - steps..terms.len() - steps].into(),
        };
        variables.extend((1..=history as usize).map(|steps| back(format!("v{steps}"), steps)));
        Ok((variables, vec![back("v0".into(), 0)]))
    }
}
