//! The first sheet of an .xlsx workbook that has cells. Its rows keep their numbers.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetVisible, Xlsx};

use super::{Content, Converted};
use crate::error::{Error, Result};
use crate::input::source::MAX_BYTES;
use crate::input::table::records::MAX_COLUMNS;
use crate::input::{Parsing, Room, Source};

/// A spreadsheet keeps 15 digits, so a number from here on may have been rounded.
const EXACT_BELOW: f64 = 1e15;

pub(super) fn converted(name: &str, bytes: Vec<u8>, room: Room) -> Result<Source> {
    let unreadable = |cause: &dyn Display| {
        Error::invalid(format!("{name} is no readable .xlsx workbook: {cause}; save it again, or as CSV"))
    };
    let size = unpacked_size(&bytes).map_err(|cause| unreadable(&cause))?;
    if size > MAX_BYTES {
        return Err(Error::invalid(format!(
            "{name} unpacks to over {} MiB; save it as CSV",
            MAX_BYTES >> 20
        )));
    }
    room.check_file(name, size, Parsing::Text).map_err(Error::Invalid)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|cause| unreadable(&cause))?;
    let shown = book.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let sheets: Vec<_> = shown.map(|sheet| sheet.name.clone()).collect();
    let mut out = Converted::new(name, room);
    for sheet in &sheets {
        let mut cells = book.worksheet_cells_reader(sheet).map_err(|cause| unreadable(&cause))?;
        let mut last = None;
        while let Some(cell) = cells.next_cell().map_err(|cause| unreadable(&cause))? {
            let (row, column) = cell.get_position();
            let line = row as usize + 1;
            if *cell.get_value() == DataRef::Empty {
                continue;
            }
            if last.is_some_and(|last| last >= (row, column)) || column as usize >= MAX_COLUMNS {
                return Err(unreadable(&format_args!("a cell of row {line} is out of place")));
            }
            match last.replace((row, column)) {
                Some((above, _)) if above == row => {}
                // An empty line sets a title apart.
                Some((above, _)) if above + 1 < row => out.row(line - 1).and_then(|()| out.row(line))?,
                _ => out.row(line)?,
            }
            (out.cells..column as usize).for_each(|_| out.cell(Content::Nothing));
            add(&mut out, cell.get_value())
                .map_err(|cause| Error::invalid(format!("{name}:{line}: {cause}")))?;
        }
        if last.is_some() {
            out.source.note = (sheets.len() > 1).then(|| format!("{name}: only the sheet {sheet:?} is read"));
            break;
        }
    }
    out.finish()
}

/// The bytes of all parts, counted up to just past the limit. The sizes that an archive states may be false.
fn unpacked_size(bytes: &[u8]) -> io::Result<u64> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut size = 0;
    for part in 0..archive.len() {
        size += io::copy(&mut archive.by_index(part)?.take(MAX_BYTES + 1 - size), &mut io::sink())?;
    }
    Ok(size)
}

fn add(out: &mut Converted, value: &DataRef) -> Result<(), String> {
    match value {
        DataRef::Int(number) => out.cell(Content::Literal(&number.to_string())),
        DataRef::Float(number) if number.abs() < EXACT_BELOW => {
            let shown: f64 = format!("{number:.14e}").parse().unwrap_or(*number);
            out.cell(Content::Literal(&shown.to_string()));
        }
        DataRef::Float(number) => {
            return Err(format!(
                "{number:e} may have been rounded; store it as text, with all of its digits"
            ));
        }
        DataRef::Bool(truth) => out.cell(Content::Literal(&truth.to_string())),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            out.cell(Content::Text(text))
        }
        DataRef::SharedString(text) => out.cell(Content::Text(text)),
        DataRef::DateTime(_) => {
            return Err("a cell is a date or a time; format it as a number, or store it as text".into());
        }
        DataRef::Error(error) => return Err(format!("a cell holds the error {error}; correct it")),
        DataRef::Empty => out.cell(Content::Nothing),
    }
    Ok(())
}
