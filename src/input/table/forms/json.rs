//! JSON and JSON Lines: rows as objects or arrays, or columns by name.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Content, Converted};
use crate::error::{Error, Result};
use crate::input::table::records::MAX_COLUMNS;
use crate::input::{Room, Source};

/// The bytes of memory for each byte of JSON: the text, the place of each value, and the CSV.
const BYTES_PER_BYTE: u64 = 10;

/// The members of an object in order, a repeated one too.
struct Members<'j>(Vec<(String, &'j RawValue)>);

/// A value, read one level deep. Numbers stay as they are written.
enum Shape<'j> {
    Object(Vec<(String, &'j RawValue)>),
    Array(Vec<&'j RawValue>),
    Scalar,
}

/// Whether the file is named as JSON, or starts with a value that has members or items.
pub(super) fn is_meant(source: &Source) -> bool {
    let name = source.name.to_lowercase();
    let text = source.text.trim_start();
    let first_is_json = || {
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
        let ends_line = |rest: &str| rest.lines().next().is_none_or(|rest| rest.trim().is_empty());
        matches!(values.next(), Some(Ok(_))) && ends_line(&text[values.byte_offset()..])
    };
    let is_named =
        [".json", ".jsonl", ".ndjson"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending));
    text.starts_with(['{', '[']) && (is_named || first_is_json())
}

pub(super) fn converted(source: &Source, room: Room) -> Result<Source> {
    let bytes = BYTES_PER_BYTE * source.text.len() as u64;
    room.check(&format!("reading {}", source.name), bytes, "save it as CSV").map_err(Error::Invalid)?;
    let mut reader = Reader { source, out: Converted::new(&source.name, room), counted: (0, 1) };
    let values =
        serde_json::Deserializer::from_str(&source.text).into_iter().collect::<Result<Vec<&RawValue>, _>>();
    let values = values.map_err(|cause| {
        let (line, column, cause) = (cause.line(), cause.column().max(1), cause.to_string());
        let cause = cause.split(" at line ").next().unwrap_or_default();
        Error::invalid(format!(
            "{}:{line}:{column}: this is not valid JSON: {cause}; correct it",
            source.name
        ))
    })?;
    match values[..] {
        [only] => reader.whole(only)?,
        _ => reader.rows(&values)?,
    }
    Ok(Source { note: source.note.clone(), ..reader.out.finish()? })
}

struct Reader<'j> {
    source: &'j Source,
    out: Converted,
    /// A byte offset, and its line.
    counted: (usize, usize),
}

impl<'j> Reader<'j> {
    fn offset(&self, value: &RawValue) -> usize {
        value.get().as_ptr().addr() - self.source.text.as_ptr().addr()
    }

    fn error(&self, value: &RawValue, message: impl fmt::Display) -> Error {
        self.source.error(self.offset(value), message)
    }

    fn parsed<T: Deserialize<'j>>(&self, value: &'j RawValue) -> Result<T> {
        serde_json::from_str(value.get())
            .map_err(|_| self.error(value, "this has an escape that is no character; correct it"))
    }

    fn shape(&self, value: &'j RawValue) -> Result<Shape<'j>> {
        Ok(match value.get().as_bytes()[0] {
            b'{' => Shape::Object(self.parsed::<Members>(value)?.0),
            b'[' => Shape::Array(self.parsed(value)?),
            _ => Shape::Scalar,
        })
    }

    /// Starts a row on the line of `value`.
    fn row(&mut self, value: &RawValue) -> Result<()> {
        let offset = self.offset(value);
        let (from, line) = Some(self.counted).filter(|counted| counted.0 <= offset).unwrap_or((0, 1));
        self.counted = (offset, line + self.source.text[from..offset].matches('\n').count());
        self.out.row(self.counted.1)
    }

    fn cell(&mut self, value: &'j RawValue) -> Result<()> {
        match value.get().as_bytes()[0] {
            b'"' => self.out.cell(Content::Text(&self.parsed::<String>(value)?)),
            b'n' => {
                return Err(self.error(
                    value,
                    "this value is missing; fill it in, or write \"?\" to have a goal predicted",
                ));
            }
            b'{' | b'[' => {
                return Err(
                    self.error(value, "a cell holds a number, a string or a truth value; flatten this")
                );
            }
            _ => self.out.cell(Content::Literal(value.get())),
        }
        Ok(())
    }

    fn header<'n>(
        &mut self,
        place: &RawValue,
        names: impl ExactSizeIterator<Item = &'n String>,
    ) -> Result<()> {
        if !(1..=MAX_COLUMNS).contains(&names.len()) {
            return Err(
                self.error(place, format_args!("a table has from 1 to {MAX_COLUMNS} columns; correct this"))
            );
        }
        self.row(place)?;
        names.for_each(|name| self.out.cell(Content::Text(name)));
        self.out.source.has_header = true;
        Ok(())
    }

    /// A file that is one value.
    fn whole(&mut self, value: &'j RawValue) -> Result<()> {
        let members = match self.shape(value)? {
            Shape::Array(items) if items.iter().all(|item| is_nested(item)) => return self.rows(&items),
            Shape::Object(members) if members.iter().any(|member| is_nested(member.1)) => members,
            _ => return self.rows(&[value]),
        };
        let named = |name: &str| members.iter().find(|member| member.0 == name).map(|member| member.1);
        match (&members[..], named("columns").zip(named("data"))) {
            (_, Some((columns, data))) if let Shape::Array(rows) = self.shape(data)? => {
                let names: Result<Vec<String>> = self.parsed(columns);
                let names =
                    names.map_err(|_| self.error(columns, "\"columns\" is a list of names; correct it"))?;
                // Objects bring their own names.
                if rows.first().is_none_or(|row| !row.get().starts_with('{')) {
                    self.header(columns, names.iter())?;
                }
                self.rows(&rows)
            }
            // One member only wraps the rows.
            ([(_, only)], _)
                if only
                    .get()
                    .strip_prefix('[')
                    .is_some_and(|rest| rest.trim_start().starts_with(['{', '[', ']'])) =>
            {
                self.whole(only)
            }
            _ => self.columns(value, &members),
        }
    }

    fn rows(&mut self, rows: &[&'j RawValue]) -> Result<()> {
        let mut names = Vec::new();
        for (number, &row) in rows.iter().enumerate() {
            let cells = match self.shape(row)? {
                Shape::Array(cells) if names.is_empty() && !cells.is_empty() => cells,
                Shape::Object(members) if number == 0 || !names.is_empty() => {
                    if number == 0 {
                        names = members.iter().map(|member| member.0.clone()).collect();
                        self.header(row, names.iter())?;
                    }
                    self.in_order(row, &members, &names)?
                }
                _ => {
                    return Err(
                        self.error(row, "each row is an object, or each a list of cells; correct this one")
                    );
                }
            };
            self.row(row)?;
            cells.into_iter().try_for_each(|cell| self.cell(cell))?;
        }
        Ok(())
    }

    /// The values of `members`, which must have just these names.
    fn in_order(
        &self,
        place: &RawValue,
        members: &[(String, &'j RawValue)],
        names: &[String],
    ) -> Result<Vec<&'j RawValue>> {
        let value = |(at, name): (usize, &String)| {
            let member = members
                .get(at)
                .filter(|member| member.0 == *name)
                .or_else(|| members.iter().find(|member| member.0 == *name));
            member.map(|member| member.1).ok_or_else(|| {
                self.error(place, format_args!("this lacks {name:?}, which the first has; add it"))
            })
        };
        if members.len() > names.len() {
            return Err(self.error(place, "this has more members than the first; give all the same"));
        }
        names.iter().enumerate().map(value).collect()
    }

    /// Each column is a list, or an object with a member for each row.
    fn columns(&mut self, place: &RawValue, members: &[(String, &'j RawValue)]) -> Result<()> {
        self.header(place, members.iter().map(|member| &member.0))?;
        let mut keys = None;
        let mut columns: Vec<Vec<_>> = Vec::new();
        for &(ref name, column) in members {
            let cells = match self.shape(column)? {
                Shape::Array(cells) => cells,
                Shape::Object(cells) => {
                    let keys = keys
                        .get_or_insert_with(|| cells.iter().map(|cell| cell.0.clone()).collect::<Vec<_>>());
                    self.in_order(column, &cells, keys)?
                }
                Shape::Scalar => {
                    return Err(self
                        .error(column, format_args!("{name:?} is no column; remove it, or list its cells")));
                }
            };
            if let Some(first) = columns.first().filter(|first| first.len() != cells.len()) {
                let cause =
                    format!("{name:?} has {} cells, but the first column has {}", cells.len(), first.len());
                return Err(self.error(column, cause + "; make them agree"));
            }
            columns.push(cells);
        }
        for row in 0..columns[0].len() {
            self.row(columns[0][row])?;
            columns.iter().try_for_each(|column| self.cell(column[row]))?;
        }
        Ok(())
    }
}

fn is_nested(value: &RawValue) -> bool {
    value.get().starts_with(['{', '['])
}

impl<'j> Deserialize<'j> for Members<'j> {
    fn deserialize<D: Deserializer<'j>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Members(Vec::new()))
    }
}

impl<'j> Visitor<'j> for Members<'j> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'j>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
