//! From text to columns, in two passes: one learns what each column holds, and one reads it.

use rustc_hash::FxHashSet;

use super::cells::{Reader, Survey};
use super::choices::{self, Match};
use super::layout::Layout;
use super::omissions::Omissions;
use super::records::{Cell, Delimiter, Line, Lines, Record};
use super::{Format, MAX_CELLS, Places, Table, Unknowns, no_column};
use crate::error::{Error, Result};
use crate::input::language::Column;
use crate::input::number::DecimalMark;
use crate::input::occurrences::Occurrences;
use crate::input::{Room, Source};
use crate::problem::limits;
use crate::term::Fault;
use crate::theory::Value;

impl Table {
    pub(crate) fn of(source: &Source, format: &Format) -> Result<Self> {
        let located = |fault: Fault| source.error(fault.at, fault.message);
        // Only a file of text can have a decimal comma.
        let format = &Format {
            header: format.header.or(source.has_header.then_some(true)),
            decimal: format.decimal.or((!source.origins.is_empty()).then_some(DecimalMark::Point)),
            delimiter: format.delimiter.filter(|_| source.origins.is_empty()),
            ..format.clone()
        };
        let layout = Layout::find(&source.text, format).map_err(located)?;
        let Surveyed { surveys, rows, omissions, spanning } =
            survey(&source.text, &layout).map_err(located)?;
        let mut notes = Vec::new();
        if let (true, Delimiter::Mark(mark)) = (layout.contested, layout.delimiter) {
            notes.push(format!(
                "{}: the cells are split at {:?}; if spaces stand between them, give --delimiter space",
                source.name,
                char::from(mark)
            ));
        }
        let mut named = names(&layout, &surveys).map_err(located)?;
        if layout.header.is_none() {
            let names: Vec<_> = named.iter().map(|(_, name)| name.as_str()).collect();
            let names = if names.len() > 6 { "x1, x2, .. and y".into() } else { names.join(", ") };
            notes.push(format!("{} has no header, so its columns are named {names}", source.name));
        }
        if let Some(header) = &layout.header
            && format.header.is_none()
            && could_be_row(header, &surveys)
        {
            let line = source.place(header.start).0;
            notes.push(format!(
                "{}:{line}: the first row is taken as the header; if it is data, give --no-header",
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
            let reader = surveys[at].reader(format.text.contains(&name), format, layout.delimiter);
            notes.extend(reader.remark.map(|remark| format!("{}: column {name:?} {remark}", source.name)));
            readers.push((at, name, reader));
        }
        let first_is_unnamed = readers
            .first()
            .zip(layout.header.as_ref())
            .is_some_and(|((at, ..), header)| header.cells[*at].text.trim().is_empty());
        let aligned = omissions.is_aligned(layout.delimiter);
        let Filled { mut columns, lines, trimmed, mended, unknowns } =
            fill(source, &layout, readers, rows, aligned).map_err(located)?;
        if let Some(refusal) =
            unknowns.iter().find_map(|unknowns| unknowns.refusal.clone()).filter(|_| format.is_strict)
        {
            return Err(Error::Invalid(refusal));
        }
        notes.extend(
            mended.note(source, "a float of many digits is read as the simple fraction that it stands for"),
        );
        if columns.len() > 1 && first_is_unnamed && is_index(&columns[0].values) {
            notes.push(format!(
                "{}: the first column has no name and numbers the rows, so it is left out",
                source.name
            ));
            columns.remove(0);
        }
        let is_all_text = columns.iter().all(|column| column.values[0].as_str().is_some());
        notes.extend(omissions.notes(source, is_all_text));
        notes.extend(
            trimmed.note(source, "the blanks around a text cell are dropped; quote the cell to keep them"),
        );
        notes.extend(
            spanning.note(source, r"a quoted cell goes on to the next line, and has \n for each line end"),
        );
        Ok(Self {
            columns,
            places: Places { file: source.name.clone(), lines },
            unknowns,
            matching: Match::Exact,
            notes,
        })
    }
}

/// Whether nothing tells the header from a row, as a name above numbers or truth values would.
fn could_be_row(header: &Record, surveys: &[Survey]) -> bool {
    // `inf` is how programs print an overflow.
    let is_name = |text: &str| text.starts_with(char::is_alphabetic) && text.parse::<f64>().is_err();
    header.cells.iter().zip(surveys).all(|(cell, survey)| survey.is_text() || !is_name(&cell.text))
}

/// What the second pass gives.
struct Filled {
    columns: Vec<Column>,
    /// The line of each row.
    lines: Vec<u32>,
    /// The rows in which text has lost blanks that may have been part of it.
    trimmed: Occurrences,
    /// Those with a float that was read as a fraction.
    mended: Occurrences,
    unknowns: Vec<Unknowns>,
}

/// Reads the columns that have a reader, by position and name. In an `aligned` table, spaces and
/// tabs around a cell are no part of it.
fn fill(
    source: &Source,
    layout: &Layout,
    mut readers: Vec<(usize, String, Reader)>,
    rows: usize,
    aligned: bool,
) -> Result<Filled, Fault> {
    let mut values: Vec<_> = readers.iter().map(|_| Vec::with_capacity(rows)).collect();
    let mut lines = Vec::with_capacity(rows);
    let text = &source.text;
    let (mut trimmed, mut mended) = (Occurrences::default(), Occurrences::default());
    let blank = |reader: &(usize, String, Reader)| Unknowns {
        column: reader.1.clone(),
        rows: Vec::new(),
        choices: Vec::new(),
        refusal: None,
    };
    let mut unknowns: Vec<_> = readers.iter().map(blank).collect();
    let mut line = 1;
    let mut counted = 0;
    let is_padding = |c: char| aligned && matches!(c, ' ' | '\t');
    for record in Lines::new(text, layout.body, layout.delimiter).records() {
        let record = record?;
        let absent = Cell { at: record.end, text: "".into(), quoted: false, raw: "" };
        let mut lost_blanks = false;
        for (((at, name, reader), values), unknowns) in readers.iter_mut().zip(&mut values).zip(&mut unknowns)
        {
            let cell = record.cells.get(*at).unwrap_or(&absent);
            unknowns.rows.extend(cell.is_question().then_some(lines.len()));
            let value = match reader.read(cell, name) {
                Err(fault) if cell.is_question() => {
                    unknowns.refusal.get_or_insert_with(|| source.error(fault.at, fault.message).to_string());
                    false.into()
                }
                Err(fault) if let Some(accepted) = choices::accepted(&cell.text) => {
                    unknowns.refusal.get_or_insert_with(|| source.error(fault.at, fault.message).to_string());
                    unknowns.choices.push((lines.len(), accepted));
                    false.into()
                }
                value => value?,
            };
            if reader.has_mended {
                mended.add(record.start);
            }
            lost_blanks |= value.as_str().is_some() && !cell.trimmed().all(is_padding);
            values.push(value);
        }
        if lost_blanks {
            trimmed.add(record.start);
        }
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..record.start]).count() as u32;
        counted = record.start;
        lines.push(source.origin(line as usize) as u32);
    }
    // A known value stands in for each unknown one, so that the column has one kind and range.
    for (values, unknowns) in
        values.iter_mut().zip(&unknowns).filter(|(_, unknowns)| unknowns.refusal.is_some())
    {
        let open: FxHashSet<_> =
            unknowns.rows.iter().copied().chain(unknowns.choices.iter().map(|choice| choice.0)).collect();
        let known =
            (0..values.len()).find(|row| !open.contains(row)).map_or(0.into(), |row| values[row].clone());
        open.into_iter().for_each(|row| values[row] = known.clone());
        for (row, accepted) in &unknowns.choices {
            let largest =
                accepted.named().into_iter().max_by_key(|value| value.as_int().map(i128::unsigned_abs));
            values[*row] = largest.filter(|_| known.as_bool().is_none()).unwrap_or(known.clone());
        }
    }
    unknowns.retain(|unknowns| !unknowns.rows.is_empty() || !unknowns.choices.is_empty());
    let columns = readers.into_iter().zip(values).map(|((_, name, _), values)| Column { name, values });
    Ok(Filled { columns: columns.collect(), lines, trimmed, mended, unknowns })
}

/// What the first pass gives.
struct Surveyed {
    /// What each column holds.
    surveys: Vec<Survey>,
    rows: usize,
    omissions: Omissions,
    /// The records of several lines, which two stray quotes would make out of several rows.
    spanning: Occurrences,
}

fn survey(text: &str, layout: &Layout) -> Result<Surveyed, Fault> {
    let mut surveys: Vec<Survey> = (0..layout.width).map(|_| Survey::default()).collect();
    let mut omissions = Omissions::above(text, layout)?;
    let mut spanning = Occurrences::default();
    let mut rows = 0;
    // A header ends before its line does.
    let body = layout.body + usize::from(text[layout.body..].starts_with('\n'));
    for line in Lines::new(text, body, layout.delimiter) {
        let Record { cells, start, end } = match line? {
            Line::Record(record) => record,
            Line::Skipped(at, skip) => {
                omissions.see(at, skip);
                continue;
            }
        };
        if let Some(extra) = cells.iter().skip(layout.width).find(|cell| !cell.is_vacant()) {
            let others = if layout.header.is_some() { "the header has" } else { "other rows have" };
            let cause = format!("this row has {} cells, but {others} {}", cells.len(), layout.width);
            return Err(Fault::new(
                extra.at,
                cause + "; make them agree, and quote a cell that holds the delimiter",
            ));
        }
        surveys.iter_mut().zip(&cells).for_each(|(survey, cell)| survey.see(cell));
        omissions.see_row();
        if text[start..end].contains('\n') {
            spanning.add(start);
        }
        rows += 1;
        if rows > limits::ROWS || rows * layout.width > MAX_CELLS {
            let cause = format!("the table passes the limit of {} rows or {MAX_CELLS} cells", limits::ROWS);
            return Err(Fault::new(start, cause + "; use a part of it"));
        }
    }
    if rows == 0 {
        return Err(Fault::new(layout.body, "there are no rows below the header; give at least one example"));
    }
    Ok(Surveyed { surveys, rows, omissions, spanning })
}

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
    let mut named = Vec::new();
    let mut seen = FxHashSet::default();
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
