//! Splitting text into records of cells, each with its place.

use std::borrow::Cow;

use crate::input::number::is_blank;
use crate::term::Fault;

/// The most cells of one record.
pub(super) const MAX_COLUMNS: usize = 10_000;

/// What stands between two cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// One ASCII character.
    Mark(u8),
    /// A tab, or two or more spaces: aligned columns whose cells may hold single spaces.
    Gap,
    /// Any run of spaces and tabs.
    Space,
}

#[derive(Clone, Debug)]
pub(super) struct Cell<'a> {
    pub at: usize,
    /// Without its quotes, or else without the blanks around it.
    pub text: Cow<'a, str>,
    pub quoted: bool,
}

impl Cell<'_> {
    /// Whether nothing stands here, not even `""`.
    pub fn is_vacant(&self) -> bool {
        self.text.is_empty() && !self.quoted
    }
}

/// The cells of a line that is not blank, up to the last that is not vacant.
#[derive(Clone, Debug)]
pub(super) struct Record<'a> {
    pub cells: Vec<Cell<'a>>,
    pub start: usize,
    pub end: usize,
}

/// The records of a text. Blank rows, rules and `# comments` are passed over.
pub(super) struct Records<'a> {
    text: &'a str,
    at: usize,
    delimiter: Delimiter,
    /// Where the first comment that was passed over starts, and how many there were.
    pub comments: Option<(usize, usize)>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, at: usize, delimiter: Delimiter) -> Self {
        Self { text, at, delimiter, comments: None }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip_blanks(&mut self) {
        let ends = |c: char| c == '\n' || c.is_ascii() && self.delimiter == Delimiter::Mark(c as u8);
        self.at = self.text.len() - self.rest().trim_start_matches(|c| is_blank(c) && !ends(c)).len();
    }

    /// The length of the unquoted cell that starts here.
    fn plain_length(&self) -> usize {
        let rest = self.rest().as_bytes();
        let end = match self.delimiter {
            Delimiter::Mark(mark) => memchr::memchr2(mark, b'\n', rest),
            Delimiter::Space => memchr::memchr3(b' ', b'\t', b'\n', rest),
            Delimiter::Gap => {
                (0..rest.len()).find(|&at| matches!(rest[at..], [b'\t' | b'\n', ..] | [b' ', b' ', ..]))
            }
        };
        end.unwrap_or(rest.len())
    }

    fn cell(&mut self) -> Result<Cell<'a>, Fault> {
        self.skip_blanks();
        let (at, rest) = (self.at, self.rest());
        let Some(inner) = rest.strip_prefix('"') else {
            self.at += self.plain_length();
            return Ok(Cell {
                at,
                text: self.text[at..self.at].trim_end_matches(is_blank).into(),
                quoted: false,
            });
        };
        let mut length = 0;
        loop {
            let unclosed = || Fault::new(at, "this quote is never closed; close it, or remove it");
            length += inner[length..].find('"').ok_or_else(unclosed)?;
            if !inner[length..].starts_with("\"\"") {
                break;
            }
            length += 2;
        }
        self.at += length + 2;
        let closed = self.at;
        self.at += self.plain_length();
        if !self.text[closed..self.at].chars().all(is_blank) {
            return Err(Fault::new(
                at,
                "this cell goes on after its closing quote; write \"\" for a quote inside it",
            ));
        }
        let text = &inner[..length];
        let text = if text.contains('"') { text.replace("\"\"", "\"").into() } else { text.into() };
        Ok(Cell { at, text, quoted: true })
    }

    fn record(&mut self) -> Result<Record<'a>, Fault> {
        let (start, mut cells) = (self.at, Vec::new());
        loop {
            let cell = self.cell()?;
            match cells.len() {
                ..MAX_COLUMNS => cells.push(cell),
                _ if cell.is_vacant() => {}
                _ => {
                    return Err(Fault::new(
                        cell.at,
                        format!("there are over {MAX_COLUMNS} columns, the limit; use fewer"),
                    ));
                }
            }
            let (end, last) = (self.at, self.rest().is_empty() || self.rest().starts_with('\n'));
            self.at = self.text.len().min(end + 1);
            if last {
                cells.truncate(cells.iter().rposition(|cell| !cell.is_vacant()).map_or(0, |last| last + 1));
                return Ok(Record { cells, start, end });
            }
        }
    }

    /// Whether `line` only draws: a Markdown rule, a border, an underline or a code fence.
    fn is_drawing(&self, line: &str) -> bool {
        let ruled = line.bytes().all(|byte| b"-=+|: \t".contains(&byte));
        let stroke = line.contains("---") || line.contains("===") || line.contains('-') && line.contains('|');
        line.starts_with("```")
            || ruled && (stroke || self.delimiter == Delimiter::Space && line.contains("--"))
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest().is_empty() {
            let line = self.rest().split_inclusive('\n').next().unwrap_or_default();
            let comment = line.starts_with("# ") || line.trim_end() == "#";
            if comment || self.is_drawing(line.trim_end()) {
                if comment {
                    self.comments.get_or_insert((self.at, 0)).1 += 1;
                }
                self.at += line.len();
                continue;
            }
            match self.record() {
                Ok(record) if record.cells.is_empty() => {}
                Ok(record) => return Some(Ok(record)),
                Err(fault) => {
                    self.at = self.text.len();
                    return Some(Err(fault));
                }
            }
        }
        None
    }
}
