//! Commas and spaces that group the digits of one number, where they could also separate two.

use super::layout::Reader;
use super::line::{Cell, Gap, Line};
use crate::error::Result;
use crate::input::number::{self, DecimalMark};
use crate::input::occurrences::Occurrences;

impl<'a> Reader<'a> {
    /// Decides whether commas and spaces inside the lines group digits, and joins the groups.
    pub fn group_digits(&mut self, lines: &mut [Line<'a>]) -> Result<()> {
        let text = &self.source.text;
        let cells = || lines.iter().flat_map(|line| &line.cells);
        let mut with_commas = lines.iter().filter_map(Line::could_group).peekable();
        let could_group = with_commas.peek().is_some() && with_commas.all(|could| could);
        let starts =
            cells().filter(|cell| cell.after != Gap::TightComma && !cell.is_word() && !cell.is_ellipsis());
        // Commas are the only separator if each line holds one run of them, or two around a semicolon.
        let is_split = cells().filter(|cell| cell.after == Gap::Semicolon).count() == 1;
        let other_separators = starts.count() > lines.len() + usize::from(is_split);
        let column = lines.len() > 1 && !other_separators;
        let unlike_rows =
            lines.iter().any(|line| line.cells.len() == 1) || cells().any(Cell::is_padded_group);
        if could_group
            && column
            && !unlike_rows
            && lines.iter().all(|line| line.cells.len() == 2)
            && !is_counted(lines)
        {
            return Err(self.source.error(
                lines[0].at,
                "the commas may group digits or separate columns; write the terms without grouping",
            ));
        }
        let before: Vec<_> = lines.iter().map(|line| line.cells.len()).collect();
        let joined_commas = could_group && (other_separators || column && unlike_rows);
        if joined_commas {
            lines.iter_mut().for_each(|line| line.join(text, Gap::TightComma));
        }
        let is_column =
            lines.len() > 2 && lines.iter().any(|line| line.cells.len() == 1) && !is_counted(lines);
        for line in lines.iter_mut() {
            let has_stronger = line
                .cells
                .iter()
                .skip(1)
                .any(|cell| matches!(cell.after, Gap::TightComma | Gap::Comma | Gap::Column));
            let semicolons = line.cells.iter().filter(|cell| cell.after == Gap::Semicolon).count();
            if has_stronger || semicolons > 1 || is_column {
                line.join(text, Gap::Space);
            }
        }
        let mut joined = Occurrences::default();
        for (line, _) in lines.iter().zip(before).filter(|(line, cells)| line.cells.len() < *cells) {
            joined.add(line.at);
        }
        let remark = "digits grouped in threes are read as one number, as in 1,000 or 1 000";
        self.notes.extend(joined.note(self.source, remark));
        let mut shown =
            lines.iter().flat_map(|line| &line.cells).filter_map(|cell| number::mark_shown(cell.text));
        // Where semicolons separate all terms, a comma is as likely to start decimals.
        let semicolons =
            lines.iter().flat_map(|line| &line.cells).filter(|cell| cell.after == Gap::Semicolon);
        self.mark = shown.next().or((joined_commas && semicolons.count() < 2).then_some(DecimalMark::Point));
        Ok(())
    }
}

/// Whether the first cells count up by one, as positions do.
fn is_counted(lines: &[Line]) -> bool {
    let position = |line: &Line| line.cells[0].text.parse::<i32>().ok();
    lines.windows(2).all(|pair| position(&pair[0]).and_then(|at| at.checked_add(1)) == position(&pair[1]))
}
