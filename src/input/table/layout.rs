//! Finding a table's delimiter, title and header from its first records.

use std::cmp::Reverse;

use super::cells::Kind;
use super::format::Format;
use super::records::{Cell, Delimiter, Lines, Record};
use crate::input::number::is_missing_mark;
use crate::term::Fault;

/// The records that the layout is judged by.
const SAMPLE: usize = 100;

/// Where a table's parts are.
pub(super) struct Layout<'a> {
    pub delimiter: Delimiter,
    /// Whether the delimiter is a guess, and spaces would split more lines evenly.
    pub contested: bool,
    /// Where the first line starts that is not about the delimiter.
    pub start: usize,
    pub header: Option<Record<'a>>,
    /// The number of columns, with those that are vacant.
    pub width: usize,
    /// Where the rows start.
    pub body: usize,
}

/// The first records under one delimiter.
struct Sample<'a> {
    text: &'a str,
    delimiter: Delimiter,
    records: Vec<Record<'a>>,
    /// What ended the sample early.
    fault: Option<Fault>,
    /// The commonest number of cells, and how many records have it.
    width: usize,
    regular: usize,
    /// Whether spaces would split more records evenly than the delimiter does.
    contested: bool,
}

impl<'a> Sample<'a> {
    fn new(text: &'a str, start: usize, delimiter: Delimiter) -> Self {
        let mut fault = None;
        let records = Lines::new(text, start, delimiter).records().take(SAMPLE);
        let records: Vec<_> =
            records.map_while(|record| record.map_err(|met| fault = Some(met)).ok()).collect();
        let widths = || records.iter().map(|record| record.cells.len());
        // Lines of a title may outnumber the rows, so the last record counts as well as the commonest.
        let counted = widths().filter(|&width| width > 1 || widths().next_back() == Some(1));
        let counted = counted.map(|width| (widths().filter(|&other| other == width).count(), width));
        let (regular, width) = counted.max().unwrap_or((0, 0));
        Self { text, delimiter, records, fault, width, regular, contested: false }
    }

    fn choose(text: &'a str, start: usize) -> Self {
        let best = |delimiters: &[Delimiter]| {
            let samples = delimiters.iter().map(|&delimiter| Self::new(text, start, delimiter));
            samples.filter(|sample| sample.width > 1).min_by_key(|sample| Reverse(sample.regular))
        };
        match (best(&b"\t;|,".map(Delimiter::Mark)), best(&[Delimiter::Gap, Delimiter::Space])) {
            (Some(marked), Some(spaced)) if spaced.regular > marked.regular => {
                // Spaces are common inside cells, so they win only by cutting out clean numbers, or
                // by splitting every record where the mark is in few.
                let is_rare = spaced.regular == spaced.records.len() && 2 * marked.regular < spaced.regular;
                if spaced.ends_in_numbers() || is_rare && !marked.ends_in_numbers() {
                    spaced
                } else {
                    Self { contested: true, ..marked }
                }
            }
            (Some(sample), _) | (None, Some(sample)) => sample,
            (None, None) => Self::new(text, start, Delimiter::Mark(b',')),
        }
    }

    fn ends_in_numbers(&self) -> bool {
        let clean = |cell: &Cell| is_typed(cell) && !cell.text.ends_with(',');
        self.records.last().is_some_and(|record| record.cells.iter().all(clean))
    }

    /// The cells of record `at` in the columns where most later records have numbers or truth values.
    fn over_typed(&self, at: usize) -> Vec<&Cell<'a>> {
        let later = || self.records[at + 1..].iter().filter(|record| record.cells.len() == self.width);
        let typed = |column: usize| {
            let typed = later().filter(|record| record.cells.get(column).is_some_and(is_typed)).count();
            typed > 0 && 2 * typed >= later().count()
        };
        let cells = self.records[at].cells.iter().enumerate();
        cells.filter(|&(column, cell)| typed(column) && !cell.is_vacant()).map(|(_, cell)| cell).collect()
    }

    /// Whether record `at` has words above numbers, as a header has.
    fn is_wordy(&self, at: usize) -> bool {
        let cells = self.over_typed(at);
        !cells.is_empty() && cells.iter().all(|cell| !is_typed(cell) && !is_missing_mark(&cell.text))
    }

    fn is_title(&self, at: usize) -> bool {
        let [record, next, ..] = &self.records[at..] else { return false };
        let header_follows = (at + 1..self.records.len())
            .find(|&later| self.records[later].cells.len() == self.width)
            .is_some_and(|later| self.is_wordy(later));
        if record.cells.iter().all(|cell| is_typed(cell) || cell.is_vacant()) {
            return header_follows && record.cells.len() == 1 && self.width > 1;
        }
        let set_apart = self.text[record.end..next.start].contains("\n\n");
        if record.cells.len() != self.width {
            let filled = record.cells.iter().filter(|cell| !cell.is_vacant()).count();
            return filled == 1 || header_follows || set_apart;
        }
        // A title can split into as many cells as the header below it has.
        let prose = |record: &Record| self.text[record.start..record.end].contains(", ");
        let spaced = !matches!(self.delimiter, Delimiter::Mark(_));
        header_follows && (set_apart || spaced || prose(record) && !prose(next))
    }

    fn is_header(&self, at: usize) -> Result<bool, Fault> {
        let record = &self.records[at];
        let cells = self.over_typed(at);
        match cells.iter().find(|cell| !is_typed(cell) && !is_missing_mark(&cell.text)) {
            None if cells.is_empty() => Ok(!record.cells.iter().any(is_typed)),
            None => Ok(false),
            Some(word) if let Some(value) = cells.iter().find(|cell| is_typed(cell)) => Err(Fault::new(
                word.at,
                format!(
                    "{:?} is no number or truth value, but {:?} on this line is one; correct it, or give --header",
                    word.text, value.text
                ),
            )),
            Some(_) => Ok(true),
        }
    }
}

fn is_typed(cell: &Cell) -> bool {
    Kind::of(&cell.text) != Kind::Text
}

impl<'a> Layout<'a> {
    pub fn find(text: &'a str, format: &Format) -> Result<Self, Fault> {
        // Spreadsheets name the delimiter in a first line such as `sep=;`.
        let (start, named) = match text.as_bytes() {
            [b's', b'e', b'p', b'=', mark @ ..0x80, b'\n', ..] => (6, Some(Delimiter::Mark(*mark))),
            _ => (0, None),
        };
        let mut sample = match format.delimiter.or(named) {
            Some(delimiter) => Sample::new(text, start, delimiter),
            None => Sample::choose(text, start),
        };
        if let Some(fault) = sample.fault.take() {
            return Err(fault);
        }
        if sample.records.is_empty() {
            return Err(Fault::new(0, "there is no table here; give a header and at least one row"));
        }
        let first = (0..).find(|&at| !sample.is_title(at)).unwrap_or_default();
        let has_header = format.header.map_or_else(|| sample.is_header(first), Ok)?;
        let delimiter = sample.delimiter;
        let top = &sample.records[first];
        let header = match has_header {
            true => Some(top.clone()),
            false if format.header.is_none() => commented_header(&text[..top.start], delimiter, sample.width),
            false => None,
        };
        Ok(Self {
            delimiter,
            contested: sample.contested,
            start,
            width: header.as_ref().map_or(sample.width, |header| header.cells.len()),
            header,
            body: if has_header { top.end } else { top.start },
        })
    }
}

/// The header that NumPy and gnuplot write as a comment, if `above` ends with one.
fn commented_header(above: &str, delimiter: Delimiter, width: usize) -> Option<Record<'_>> {
    let line = above.trim_end().rsplit('\n').next()?.strip_prefix("# ")?;
    let record = Lines::new(above, above.trim_end().len() - line.len(), delimiter).records().next()?.ok()?;
    (record.cells.len() == width && !record.cells.iter().any(is_typed)).then_some(record)
}
