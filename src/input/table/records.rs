//! Splitting text into records of cells, each with its place.

use std::borrow::Cow;

use crate::input::number::is_blank;
use crate::input::source::is_fence;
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
    /// The cell as it stands in the file, with its quotes and blanks.
    pub raw: &'a str,
}

impl Cell<'_> {
    /// The blanks that were dropped from an unquoted cell.
    pub fn trimmed(&self) -> impl Iterator<Item = char> {
        let unquoted = if self.quoted { "" } else { self.raw };
        let leading = unquoted.chars().take_while(|&c| is_blank(c));
        leading.chain(unquoted.chars().rev().take_while(|&c| is_blank(c)))
    }

    /// Whether it asks for its value.
    pub fn is_question(&self) -> bool {
        self.text == "?" && !self.quoted
    }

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

/// Why a line is no record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Skip {
    /// It has only blanks.
    Empty,
    /// It has delimiters, but no cell.
    Vacant,
    /// `# text`
    Comment,
    /// The start or the end of a Markdown code block.
    Fence,
    /// `+---+---+`, in a table with bars.
    Border,
    /// `|---|--:|`, in a table with bars.
    MarkdownRule,
    /// Any other line of strokes, such as `=== ===`.
    Rule,
}

pub(super) enum Line<'a> {
    Record(Record<'a>),
    /// With the offset at which it starts.
    Skipped(usize, Skip),
}

/// The lines of a text. A record with a line end in quotes counts as one.
pub(super) struct Lines<'a> {
    text: &'a str,
    at: usize,
    delimiter: Delimiter,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, at: usize, delimiter: Delimiter) -> Self {
        Self { text, at, delimiter }
    }

    /// Only the records.
    pub fn records(self) -> impl Iterator<Item = Result<Record<'a>, Fault>> {
        self.filter_map(|line| match line {
            Ok(Line::Record(record)) => Some(Ok(record)),
            Ok(Line::Skipped(..)) => None,
            Err(fault) => Some(Err(fault)),
        })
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
        let start = self.at;
        self.skip_blanks();
        let at = self.at;
        let rest = self.rest();
        let Some(inner) = rest.strip_prefix('"') else {
            self.at += self.plain_length();
            return Ok(Cell {
                at,
                text: self.text[at..self.at].trim_end_matches(is_blank).into(),
                quoted: false,
                raw: &self.text[start..self.at],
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
        Ok(Cell { at, text, quoted: true, raw: &self.text[start..self.at] })
    }

    fn record(&mut self) -> Result<Record<'a>, Fault> {
        let start = self.at;
        let mut cells = Vec::new();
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
            let end = self.at;
            let last = self.rest().is_empty() || self.rest().starts_with('\n');
            self.at = self.text.len().min(end + 1);
            if last {
                cells.truncate(cells.iter().rposition(|cell| !cell.is_vacant()).map_or(0, |last| last + 1));
                return Ok(Record { cells, start, end });
            }
        }
    }

    /// The kind of rule that `line` is, which starts here, if it only draws one.
    fn rule(&self, line: &str) -> Option<Skip> {
        let pieces = || line.split(['|', ' ', '\t']).filter(|piece| !piece.is_empty());
        let is_stroke = |piece: &str| piece.contains(['-', '=']) && piece.chars().all(|c| "-=+:".contains(c));
        if !pieces().all(is_stroke) {
            return None;
        }
        let is_long = line.contains("---") || line.contains("===");
        if self.delimiter != Delimiter::Mark(b'|') {
            return (is_long || self.delimiter == Delimiter::Space && line.contains("--"))
                .then_some(Skip::Rule);
        }
        if is_long && !line.contains('|') && line.contains('+') {
            Some(Skip::Border)
        } else if line.starts_with('|') && line.contains("--") && !line.contains('=') {
            Some(Skip::MarkdownRule)
        } else {
            // Markdown allows `-|-`, but anywhere else than under the header that is a row.
            let is_short_rule = line.contains('|') && line.contains('-') && self.is_second_with_bars();
            (is_long || is_short_rule).then_some(Skip::Rule)
        }
    }

    /// Whether the line above this one is the first of a run of lines with bars.
    fn is_second_with_bars(&self) -> bool {
        let mut above = self.text[..self.at].rsplit_terminator('\n').map(|line| line.contains('|'));
        above.next() == Some(true) && above.next() != Some(true)
    }

    fn line(&mut self) -> Result<Line<'a>, Fault> {
        let start = self.at;
        let line = self.rest().split('\n').next().unwrap_or_default();
        let skip = if line.starts_with("# ") || line == "#" {
            Some(Skip::Comment)
        } else if is_fence(line) {
            Some(Skip::Fence)
        } else {
            self.rule(line)
        };
        if let Some(skip) = skip {
            self.at = self.text.len().min(start + line.len() + 1);
            return Ok(Line::Skipped(start, skip));
        }
        let record = self.record()?;
        Ok(match self.delimiter {
            _ if !record.cells.is_empty() => Line::Record(record),
            Delimiter::Mark(mark) if line.contains(char::from(mark)) => Line::Skipped(start, Skip::Vacant),
            _ => Line::Skipped(start, Skip::Empty),
        })
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Result<Line<'a>, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        let line = (!self.rest().is_empty()).then(|| self.line())?;
        if line.is_err() {
            self.at = self.text.len();
        }
        Some(line)
    }
}
