//! The lines of an input that hold terms, without the comments, rules and titles around them.

use super::layout::Reader;
use super::line::{Break, Gap, Line};
use crate::error::Result;
use crate::input::number::is_blank;
use crate::input::occurrences::Occurrences;

/// The most bytes of one input. A term takes some tens of bytes in memory, however short it is.
const MAX_BYTES: usize = 128 << 20;
/// The most bytes of one line.
const MAX_LINE: usize = 16 << 20;
/// The most cells of one input.
const MAX_CELLS: usize = 10_000_000;

/// What a line is for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It has terms or words.
    Content,
    /// It has only a comment, a bracket or a Markdown rule.
    Markup,
    Empty,
    /// It has only separators, as an empty row of a spreadsheet has, or a code fence.
    Vacant,
    /// It has only dashes, which may be a rule or stand for missing terms.
    Dashes,
}

impl Role {
    fn of(line: &Line, text: &str) -> Self {
        let has_bars = text.contains('|');
        let is_stroke = |cell: &str| (cell.len() > 1 || has_bars) && cell.bytes().all(|byte| byte == b'-');
        match &line.cells[..] {
            cells if !cells.iter().all(|cell| is_stroke(cell.text)) => Self::Content,
            [_, ..] => Self::Dashes,
            [] if line.comment.is_some() || line.opened != 0 => Self::Markup,
            [] if text.chars().all(is_blank) => Self::Empty,
            [] => Self::Vacant,
        }
    }
}

/// Whether a comment starts with a word, and so is neither terms nor a spreadsheet's `####`.
fn is_prose(comment: &str) -> bool {
    let rest = comment.trim_start_matches('#');
    comment.trim_end() == "#"
        || rest.starts_with(is_blank) && rest.trim_start().starts_with(char::is_alphabetic)
}

impl<'a> Reader<'a> {
    /// The lines that have cells. One that holds only a bracket counts toward its neighbour.
    pub fn lines(&mut self) -> Result<Vec<Line<'a>>> {
        let source = self.source;
        let mut lines = Vec::<Line>::new();
        let mut comments = Occurrences::default();
        let mut rules = Occurrences::default();
        let mut pending: Option<Break> = None;
        let mut is_ruled = false;
        let mut at = 0;
        let mut cells = 0;
        let mut opened = 0;
        for text in source.text.split('\n') {
            if text.len() > MAX_LINE || at > MAX_BYTES || cells > MAX_CELLS {
                return Err(source.error(at, format_args!(
                    "the input is past a limit: {} MiB, {} MiB a line, or {MAX_CELLS} numbers; use a part of it",
                    MAX_BYTES >> 20,
                    MAX_LINE >> 20
                )));
            }
            let mut line = Line::cut(text, at);
            at += text.len() + 1;
            cells += line.cells.len();
            if line.comment.is_some_and(|comment| !is_prose(comment)) {
                comments.add(line.at);
            }
            let mut role = Role::of(&line, text);
            // A Markdown table has one rule, under its first line.
            if role == Role::Dashes
                && lines.len() == 1
                && !is_ruled
                && text.contains('|')
                && text.contains("--")
            {
                role = Role::Markup;
                is_ruled = true;
            }
            if role == Role::Content {
                line.opened += std::mem::take(&mut opened);
                line.break_before = pending.take();
                lines.push(line);
                continue;
            }
            if role == Role::Dashes {
                rules.add(line.at);
            }
            if role != Role::Markup {
                let gap = pending.get_or_insert(Break { at: line.at, lines: 0, is_empty: true });
                gap.lines += 1;
                gap.is_empty &= role == Role::Empty;
            }
            match lines.last_mut() {
                Some(last) if line.opened < 0 => last.opened += line.opened,
                _ => opened += line.opened,
            }
        }
        self.notes.extend(comments.note(source, "what follows the # is skipped as a comment"));
        self.notes.extend(rules.note(source, "this line is skipped as a rule"));
        Ok(lines)
    }

    fn line_number(&self, line: &Line) -> usize {
        self.source.place(line.at).0
    }

    /// Removes the leading lines that are a title or a header.
    pub fn drop_titles(&mut self, lines: &mut Vec<Line>) -> Result<()> {
        let is_title = |line: &Line| {
            let numbers = line.cells.iter().rev().take_while(|cell| !cell.is_word()).count();
            let words = line.cells.iter().filter(|cell| cell.is_word()).count();
            line.cells[0].is_word()
                && (numbers < 2 || numbers == 2 && words > 1)
                && line.cells.len() - words < 2 + words
        };
        let titles =
            lines.iter().take(lines.len().saturating_sub(1)).take_while(|line| is_title(line)).count();
        let Some(header) = titles.checked_sub(1).map(|last| &lines[last]) else { return Ok(()) };
        let columns =
            |line: &Line| line.cells.iter().skip(1).filter(|cell| cell.after != Gap::Space).count() + 1;
        let rows = &lines[titles..];
        if columns(header) > 2
            && rows.len() > 1
            && rows.iter().all(|row| columns(row) == columns(header) && !row.cells[0].is_word())
        {
            return Err(self.source.error(
                header.at,
                format_args!(
                    "this is a table of {} columns; keep only the column of terms, or use `egen table`",
                    columns(header)
                ),
            ));
        }
        if columns(header) == 2 && rows.iter().all(|row| row.cells.len() == 1 && row.end.is_some()) {
            return Err(self
                .source
                .error(rows[0].at, "the second column is empty; give a term after each position"));
        }
        let first = self.line_number(&lines[0]);
        let last = self.line_number(header);
        let which = if first == last { format!("line {first}") } else { format!("lines {first} to {last}") };
        let mut note = format!("{}: took {which} for a title, not for terms", self.source.name);
        if let Some(gap) = rows[0].break_before {
            note += &format!("; line {} has none either, and is not counted", self.source.place(gap.at).0);
        }
        self.notes.push(note);
        let opened: isize = lines.drain(..titles).map(|line| line.opened).sum();
        lines[0].opened += opened.max(0);
        Ok(())
    }
}
