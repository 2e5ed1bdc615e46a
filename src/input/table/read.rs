//! From text to columns, in two passes: one learns what each column holds, and one reads it.

use rustc_hash::FxHashSet;

use super::cells::{Reader, Survey};
use super::layout::Layout;
use super::records::{Cell, Record, Records};
use super::{Format, MAX_CELLS, Places, Table, no_column};
use crate::error::{Error, Result};
use crate::input::language::Column;
use crate::input::{Room, Source};
use crate::problem::limits;
use crate::term::Fault;
use crate::theory::Value;

impl Table {
    pub(crate) fn of(source: &Source, format: &Format) -> Result<Self> {
        let located = |fault: Fault| source.error(fault.at, fault.message);
        let layout = Layout::find(&source.text, format).map_err(located)?;
        let mut notes = Vec::new();
        let line = |at: usize| format!("{}:{}", source.name, source.place(at).0);
        notes.extend(
            layout.title.map(|at| format!("{}: the text above the table is skipped as a title", line(at))),
        );
        let (surveys, rows, comments) = survey(&source.text, &layout).map_err(located)?;
        notes.extend(comments.map(|(at, count)| match count {
            1 => format!("{}: this line is skipped as a comment", line(at)),
            _ => format!("{}: this and {} more lines are skipped as comments", line(at), count - 1),
        }));
        let mut named = names(&layout, &surveys).map_err(located)?;
        if layout.header.is_none() {
            let names: Vec<_> = named.iter().map(|(_, name)| name.as_str()).collect();
            let names = if names.len() > 6 { "x1, x2, .. and y".into() } else { names.join(", ") };
            notes.push(format!("{} has no header, so its columns are named {names}", source.name));
        }
        if layout.header.is_some() && format.header.is_none() && surveys.iter().all(Survey::is_text) {
            notes.push(format!(
                "{}: the first row is taken as the header; if it is data, give --no-header",
                source.name
            ));
        }
        let known = || named.iter().map(|(_, name)| name.as_str());
        if let Some(name) =
            format.text.iter().chain(&format.ignore).find(|name| !known().any(|known| known == *name))
        {
            return Err(Error::Invalid(no_column(&source.name, name, known())));
        }
        named.retain(|(_, name)| !format.ignore.contains(name));

        let bytes = (source.text.len() + rows * named.len() * size_of::<Value>()) as u64;
        Room(format.memory)
            .check(&format!("reading {}", source.name), bytes, "use fewer rows or columns")
            .map_err(Error::Invalid)?;

        let mut readers = Vec::new();
        for (at, name) in named {
            let reader = surveys[at].reader(format.text.contains(&name), format.decimal, layout.delimiter);
            notes.extend(reader.remark.map(|remark| format!("{}: column {name:?} {remark}", source.name)));
            readers.push((at, name, reader));
        }
        let (mut columns, lines) = fill(&source.text, &layout, readers, rows).map_err(located)?;
        if columns.len() > 1 && columns[0].name == UNNAMED_FIRST && is_index(&columns[0].values) {
            notes.push(format!(
                "{}: the first column has no name and numbers the rows, so it is left out",
                source.name
            ));
            columns.remove(0);
        }
        Ok(Self { columns, places: Places { file: source.name.clone(), lines }, notes })
    }
}

/// The values of the columns that have a reader, by position and name, and the line of each row.
fn fill(
    text: &str,
    layout: &Layout,
    readers: Vec<(usize, String, Reader)>,
    rows: usize,
) -> Result<(Vec<Column>, Vec<u32>), Fault> {
    let mut values: Vec<_> = readers.iter().map(|_| Vec::with_capacity(rows)).collect();
    let (mut lines, mut line, mut counted) = (Vec::with_capacity(rows), 1, 0);
    for record in Records::new(text, layout.body, layout.delimiter) {
        let record = record?;
        let absent = Cell { at: record.end, text: "".into(), quoted: false };
        for ((at, name, reader), values) in readers.iter().zip(&mut values) {
            values.push(reader.read(record.cells.get(*at).unwrap_or(&absent), name)?);
        }
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..record.start]).count() as u32;
        counted = record.start;
        lines.push(line);
    }
    let columns = readers.into_iter().zip(values).map(|((_, name, _), values)| Column { name, values });
    Ok((columns.collect(), lines))
}

/// What each column holds, the number of rows, and the comments among them.
type Surveyed = (Vec<Survey>, usize, Option<(usize, usize)>);

fn survey(text: &str, layout: &Layout) -> Result<Surveyed, Fault> {
    let mut surveys: Vec<Survey> = (0..layout.width).map(|_| Survey::default()).collect();
    let mut records = Records::new(text, layout.body, layout.delimiter);
    let mut rows = 0;
    for record in &mut records {
        let Record { cells, start, .. } = record?;
        if let Some(extra) = cells.iter().skip(layout.width).find(|cell| !cell.is_vacant()) {
            let others = if layout.header.is_some() { "the header has" } else { "other rows have" };
            let cause = format!("this row has {} cells, but {others} {}", cells.len(), layout.width);
            return Err(Fault::new(
                extra.at,
                cause + "; make them agree, and quote a cell that holds the delimiter",
            ));
        }
        surveys.iter_mut().zip(&cells).for_each(|(survey, cell)| survey.see(cell));
        rows += 1;
        if rows > limits::ROWS || rows * layout.width > MAX_CELLS {
            let cause = format!("the table passes the limit of {} rows or {MAX_CELLS} cells", limits::ROWS);
            return Err(Fault::new(start, cause + "; use a part of it"));
        }
    }
    if rows == 0 {
        return Err(Fault::new(layout.body, "there are no rows below the header; give at least one example"));
    }
    Ok((surveys, rows, records.comments))
}

/// The name of a first column that the header leaves unnamed.
const UNNAMED_FIRST: &str = "column1";

/// The position and name of each column that has a name or a value.
fn names(layout: &Layout, surveys: &[Survey]) -> Result<Vec<(usize, String)>, Fault> {
    let Some(header) = &layout.header else {
        let filled: Vec<usize> = (0..surveys.len()).filter(|&at| !surveys[at].is_vacant()).collect();
        let name = |number: usize| match (number, filled.len()) {
            (1, 1 | 2) => "x".into(),
            (number, all) if number == all => "y".into(),
            _ => format!("x{number}"),
        };
        return Ok(filled.iter().zip(1..).map(|(&at, number)| (at, name(number))).collect());
    };
    let (mut named, mut seen) = (Vec::new(), FxHashSet::default());
    for (at, cell) in header.cells.iter().enumerate() {
        let mut name = cell.text.split_whitespace().collect::<Vec<_>>().join(" ");
        if name.is_empty() && surveys[at].is_vacant() {
            continue;
        } else if name.is_empty() {
            name = format!("column{}", named.len() + 1);
        }
        if !seen.insert(name.clone()) {
            return Err(Fault::new(
                cell.at,
                format!("two columns are named {name:?}; rename one, or give --no-header"),
            ));
        }
        named.push((at, name));
    }
    Ok(named)
}

/// Whether `values` count the rows from 0 or from 1.
fn is_index(values: &[Value]) -> bool {
    (0..=1).any(|first| values.iter().zip(first..).all(|(value, number)| value.as_int() == Some(number)))
}
