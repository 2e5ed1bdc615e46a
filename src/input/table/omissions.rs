//! The lines of a table that are not rows. Each that could have been meant as one gets a note.

use super::layout::Layout;
use super::records::{Delimiter, Line, Lines, Skip};
use crate::input::Source;
use crate::input::occurrences::Occurrences;
use crate::term::Fault;

/// What was passed over, from the top of the file down.
#[derive(Default)]
pub(super) struct Omissions {
    /// Where the header or else the first row starts.
    top: usize,
    has_one_column: bool,
    below_a_row: bool,
    in_fence: bool,
    /// Whether a border or a Markdown rule stands above the rows. Blanks then only align the cells.
    ruled: bool,
    titles: Occurrences,
    comments: Occurrences,
    drawings: Occurrences,
    /// Rules above the first row. Only a table of text could have them as a row.
    underlines: Occurrences,
    blanks: Occurrences,
    /// These are harmless at the end, so they count only once a row follows.
    last_blanks: Occurrences,
    last_fence: Occurrences,
}

impl Omissions {
    /// Starts with what stands above the rows.
    pub fn above(text: &str, layout: &Layout) -> Result<Self, Fault> {
        let top = layout.header.as_ref().map_or(layout.body, |header| header.start);
        let mut omissions = Self { top, has_one_column: layout.width == 1, ..Self::default() };
        for line in Lines::new(&text[..layout.body], layout.start, layout.delimiter) {
            match line? {
                Line::Record(record) if record.start < top => omissions.titles.add(record.start),
                Line::Record(_) => {}
                // This comment is the header.
                Line::Skipped(at, Skip::Comment) if at + "# ".len() == top => {}
                Line::Skipped(at, skip) => omissions.see(at, skip),
            }
        }
        Ok(omissions)
    }

    pub fn see(&mut self, at: usize, skip: Skip) {
        self.ruled |= !self.below_a_row && matches!(skip, Skip::Border | Skip::MarkdownRule);
        match skip {
            Skip::Border => {}
            Skip::Comment => self.comments.add(at),
            Skip::Empty if !self.has_one_column => {}
            Skip::Empty | Skip::Vacant if at < self.top => {}
            Skip::Empty | Skip::Vacant => self.last_blanks.add(at),
            Skip::Fence if at < self.top => self.in_fence = true,
            Skip::Fence if std::mem::take(&mut self.in_fence) => self.last_fence.add(at),
            Skip::Fence => self.drawings.add(at),
            Skip::MarkdownRule | Skip::Rule if self.below_a_row => self.drawings.add(at),
            Skip::MarkdownRule => {}
            Skip::Rule => self.underlines.add(at),
        }
    }

    pub fn see_row(&mut self) {
        self.below_a_row = true;
        self.blanks.append(&mut self.last_blanks);
        self.drawings.append(&mut self.last_fence);
    }

    /// Whether blanks around the cells are there to align them.
    pub fn is_aligned(&self, delimiter: Delimiter) -> bool {
        match delimiter {
            Delimiter::Gap | Delimiter::Space => true,
            Delimiter::Mark(_) => self.ruled,
        }
    }

    pub fn notes(mut self, source: &Source, is_all_text: bool) -> impl Iterator<Item = String> {
        let mut drawings = if is_all_text { self.underlines } else { Occurrences::default() };
        drawings.append(&mut self.drawings);
        [
            self.titles.note(source, "the text above the table is skipped as a title"),
            self.comments
                .note(source, "this line is skipped as a comment; if it is a row, quote its first cell"),
            drawings.note(
                source,
                "this line is skipped as a rule or a fence; if it is a row, quote its first cell",
            ),
            self.blanks.note(source, "this row has no values, and is skipped"),
        ]
        .into_iter()
        .flatten()
    }
}
