//! Goals that accept several values on a row: `[3, [1, 4], { from = 2, to = 5 }, { any = true }]`.

use super::Reader;
use super::goals::Entry;
use super::item::Item;
use super::rows::Series;
use crate::error::Result;
use crate::problem::{Accepted, Sort};
use crate::theory::Value;

impl Reader<'_> {
    /// If some row of this goal accepts several values: all values that it names, and what each row accepts.
    pub(super) fn wishes(&mut self, entry: &Entry) -> Result<Option<(Series, Vec<Accepted>)>> {
        let Some(list) = entry.values.filter(Item::is_list) else { return Ok(None) };
        let rows = list.list()?;
        if !rows.iter().any(|row| row.is_list() || row.is_table()) {
            return Ok(None);
        }
        let sort = match (entry.sort, rows.iter().find(|row| !row.is_table())) {
            (Some(sort), _) => sort,
            (None, Some(listed)) if listed.is_list() => self.sort_of(*listed)?,
            (None, Some(single)) if !single.is_number() => {
                return Err(
                    single.error("say which sort this is of, as in { sort = \"bool\", values = [..] }")
                );
            }
            (None, _) => list.or_error(self.sort_for(&Value::Int(0)))?,
        };
        let accepted: Vec<_> = rows.into_iter().map(|row| self.accepted(row, sort)).collect::<Result<_>>()?;
        let values = accepted.iter().flat_map(Accepted::named).collect();
        Ok(Some((Series { name: entry.item.key.into(), sort, values }, accepted)))
    }

    fn accepted(&self, row: Item, sort: Sort) -> Result<Accepted> {
        if !row.is_table() {
            return row
                .one_or_more()
                .into_iter()
                .map(|item| self.value(item, sort))
                .collect::<Result<_>>()
                .map(Accepted::OneOf);
        }
        match row.fields(["from", "to", "any"])? {
            [Some(from), Some(to), None] => Ok(Accepted::Range(from.integer()?, to.integer()?)),
            [None, None, Some(any)] if any.as_bool() == Some(true) => Ok(Accepted::Any),
            _ => Err(row.expected("{ from = LO, to = HI } or { any = true }")),
        }
    }
}
