//! Tables that are not plain text. Each is turned into CSV, so that one reader judges all cells.

mod json;
#[cfg(feature = "workbooks")]
mod workbook;

use std::path::Path;

use encoding_rs::Encoding;

use crate::error::{Error, Result};
use crate::input::source::MAX_BYTES;
use crate::input::{Parsing, Room, Source};

/// The text of the table in a file, or on standard input for `-`. Its form is told by its contents.
pub(crate) fn source(path: &Path, encoding: Option<&'static Encoding>, room: Room) -> Result<Source> {
    let (name, bytes) = Source::contents(path, room, Parsing::Text)?;
    #[cfg(feature = "workbooks")]
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook::converted(&name, bytes, room);
    }
    of_text(Source::decode(&name, bytes, encoding)?, room)
}

/// `source`, or its table if it is JSON.
pub(super) fn of_text(source: Source, room: Room) -> Result<Source> {
    if json::is_meant(&source) { json::converted(&source, room) } else { Ok(source) }
}

/// What a cell of another form holds.
enum Content<'c> {
    Nothing,
    /// A number or a truth value.
    Literal(&'c str),
    Text(&'c str),
}

/// CSV in the making.
struct Converted {
    source: Source,
    room: Room,
    /// The cells on the current line.
    cells: usize,
}

impl Converted {
    fn new(name: &str, room: Room) -> Self {
        Self { source: Source::new(name, "sep=,"), room, cells: 0 }
    }

    /// Starts a row that stands on this line of the file.
    fn row(&mut self, line: usize) -> Result<()> {
        let Source { name, text, origins, .. } = &mut self.source;
        if text.len() as u64 > MAX_BYTES {
            return Err(Error::invalid(format!(
                "{name} has over {} MiB of cells; use a part of it",
                MAX_BYTES >> 20
            )));
        }
        self.room.check_file(name, text.len() as u64, Parsing::Text).map_err(Error::Invalid)?;
        origins.resize(origins.len().max(1) + 1, line as u32);
        text.push('\n');
        self.cells = 0;
        Ok(())
    }

    fn cell(&mut self, content: Content) {
        let Source { text, origins, .. } = &mut self.source;
        text.extend((self.cells > 0).then_some(','));
        self.cells += 1;
        match content {
            Content::Nothing => {}
            Content::Literal(literal) | Content::Text(literal @ "?") => text.push_str(literal),
            Content::Text(own) => {
                text.extend(["\"", &own.replace('"', "\"\""), "\""]);
                let line = origins.last().copied();
                origins.extend(own.matches('\n').filter_map(|_| line));
            }
        }
    }

    fn finish(self) -> Result<Source> {
        if self.source.origins.is_empty() {
            return Err(Error::invalid(format!(
                "{} has no rows; give at least one example",
                self.source.name
            )));
        }
        Ok(self.source)
    }
}
