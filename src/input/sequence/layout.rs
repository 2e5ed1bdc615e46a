//! From lines of cells to sequences: which lines belong together, and what each cell is.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Sequence;
use super::line::{Cell, Gap, Line};
use crate::error::Result;
use crate::input::Source;
use crate::input::number::{self, DecimalMark};
use crate::term::printable;

/// The most terms of one sequence.
const MAX_TERMS: usize = 1_000_000;
/// The most bytes of one input. A term takes some tens of bytes in memory, however short it is.
const MAX_BYTES: usize = 128 << 20;
/// The most bytes of one line.
const MAX_LINE: usize = 16 << 20;
/// The most cells of one input.
const MAX_CELLS: usize = 10_000_000;

struct Reader<'a> {
    source: &'a Source,
    mark: Option<DecimalMark>,
    notes: Vec<String>,
}

/// The sequences in `source`, and what the user should know about how it was read.
pub(crate) fn read(source: &Source) -> Result<(Vec<Sequence>, Vec<String>)> {
    let mut reader = Reader { source, mark: None, notes: Vec::new() };
    let mut lines = reader.lines()?;
    reader.drop_titles(&mut lines)?;
    reader.group_digits(&mut lines)?;
    let is_plain = |line: &Line, cells| line.cells.len() == cells && !line.cells[0].is_word();
    let share = |cells| lines.iter().filter(|line| is_plain(line, cells)).count();
    let sequences = if lines.len() > 1 && 2 * share(2) > lines.len() && !lines.iter().any(continues) {
        vec![reader.indexed(&lines)?]
    } else if lines.len() > 1 && 2 * share(1) > lines.len() {
        vec![reader.column(&lines)?]
    } else {
        reader.lists(&lines)?
    };
    if sequences.first().is_none_or(|first| first.terms.is_empty()) {
        return Err(source.error(0, "there are no terms; give whole numbers, such as 2 3 5 8 13"));
    }
    Ok((sequences, reader.notes))
}

/// Whether the list on this line is broken off, to go on on the next.
fn continues(line: &Line) -> bool {
    line.opened > 0
        || line.end == Some(Gap::Comma) && line.cells.iter().skip(1).all(|cell| cell.after != Gap::TightComma)
}

impl<'a> Reader<'a> {
    /// The lines that have cells. One that holds only a bracket counts toward its neighbour.
    fn lines(&self) -> Result<Vec<Line<'a>>> {
        let source = self.source;
        let (mut lines, mut at, mut cells, mut opened) = (Vec::<Line>::new(), 0, 0, 0);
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
            let is_rule = line.cells.iter().all(|cell| {
                (cell.text.len() > 1 || text.contains('|')) && cell.text.bytes().all(|byte| byte == b'-')
            });
            match lines.last_mut() {
                Some(last) if is_rule && line.opened < 0 => last.opened += line.opened,
                _ if is_rule => opened += line.opened,
                _ => {
                    line.opened += std::mem::take(&mut opened);
                    lines.push(line);
                }
            }
        }
        Ok(lines)
    }

    fn line_number(&self, line: &Line) -> usize {
        self.source.place(line.at).0
    }

    /// Removes the leading lines that are a title or a header.
    fn drop_titles(&mut self, lines: &mut Vec<Line>) -> Result<()> {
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
        let (first, last) = (self.line_number(&lines[0]), self.line_number(header));
        let which = if first == last { format!("line {first}") } else { format!("lines {first} to {last}") };
        self.notes.push(format!("{}: took {which} for a title, not for terms", self.source.name));
        let opened: isize = lines.drain(..titles).map(|line| line.opened).sum();
        lines[0].opened += opened.max(0);
        Ok(())
    }

    /// Decides whether commas and spaces inside the lines group digits, and joins the groups.
    fn group_digits(&mut self, lines: &mut [Line<'a>]) -> Result<()> {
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
        let before = cells().count();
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
        if lines.iter().map(|line| line.cells.len()).sum::<usize>() < before {
            self.notes.push(format!(
                "{}: read digits grouped in threes as one number, as in 1,000 or 1 000",
                self.source.name
            ));
        }
        let mut shown =
            lines.iter().flat_map(|line| &line.cells).filter_map(|cell| number::mark_shown(cell.text));
        // Where semicolons separate all terms, a comma is as likely to start decimals.
        let semicolons =
            lines.iter().flat_map(|line| &line.cells).filter(|cell| cell.after == Gap::Semicolon);
        self.mark = shown.next().or((joined_commas && semicolons.count() < 2).then_some(DecimalMark::Point));
        Ok(())
    }

    fn number(&self, cell: &Cell) -> Result<BigInt> {
        let refuse = |cause: &dyn std::fmt::Display| {
            let shown: String = cell.text.chars().take(40).collect();
            self.source.error(cell.at, format_args!("\"{}\" {cause}", printable(&shown)))
        };
        if cell.is_ellipsis() {
            return Err(refuse(
                &"stands for missing terms, which only the end may do; give the terms up to here",
            ));
        }
        let (before, after) = (&self.source.text[..cell.at], &self.source.text[cell.at + cell.text.len()..]);
        if before.ends_with('(') && after.starts_with(')') {
            return Err(refuse(
                &"in brackets may be negative, or a position; write only the terms, with their signs",
            ));
        }
        number::parse_big(cell.text, self.mark).map_err(|cause| refuse(&cause))
    }

    /// The terms in `cells`, which may end in `...` or `?`.
    fn terms(&self, cells: &[Cell]) -> Result<Vec<BigInt>> {
        let cells = &cells[..cells.iter().rposition(|cell| !cell.is_ellipsis()).map_or(0, |last| last + 1)];
        if let Some(cell) = cells.get(MAX_TERMS) {
            return Err(self
                .source
                .error(cell.at, format_args!("a sequence may have {MAX_TERMS} terms; give the first ones")));
        }
        // Among numbers that are all three digits wide, a leading zero is only padding.
        let padded = cells.iter().all(|cell| cell.text.len() == 3);
        match cells.iter().skip(1).find(|cell| cell.is_padded_group() && !padded) {
            Some(cell) => Err(self.source.error(
                cell.at,
                "this may be the end of a number with grouped digits; write the terms without grouping",
            )),
            None => cells.iter().map(|cell| self.number(cell)).collect(),
        }
    }

    /// A b-file: each line has a position and a term.
    fn indexed(&self, lines: &[Line]) -> Result<Sequence> {
        let ending =
            lines.iter().rev().take_while(|line| line.cells.last().is_some_and(Cell::is_ellipsis)).count();
        let lines = &lines[..(lines.len() - ending).max(1)];
        let first = &lines[0].cells[0];
        let offset = self.number(first)?.to_i64();
        let offset = offset.ok_or_else(|| {
            self.source.error(first.at, "this position is too large; count from a smaller one")
        })?;
        let mut sequence = Sequence::default().offset(offset);
        let mut cells = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let [position, term] = &line.cells[..] else {
                return Err(self.source.error(
                    line.at,
                    "the other lines have a position and a term; give just those two here too",
                ));
            };
            let expected = sequence.position(index);
            if self.number(position)? != expected {
                return Err(self.source.error(position.at, format_args!(
                    "two columns are read as positions and terms, so this should be {expected}; give every term in order, or only the terms"
                )));
            }
            cells.push(*term);
        }
        sequence.terms = self.terms(&cells)?;
        Ok(sequence)
    }

    /// One term on each line.
    fn column(&self, lines: &[Line]) -> Result<Sequence> {
        let second = lines.iter().filter_map(|line| line.cells.get(1)).find(|cell| !cell.is_ellipsis());
        if let Some(cell) = second {
            return Err(self
                .source
                .error(cell.at, "the other lines have one term each; give one whole number here too"));
        }
        let cells: Vec<_> = lines.iter().flat_map(|line| line.cells.iter().copied()).collect();
        let mut ends = lines.iter().enumerate().filter(|(_, line)| line.end == Some(Gap::Semicolon));
        let split = ends
            .next()
            .filter(|_| ends.next().is_none())
            .map(|(at, _)| at + 1)
            .filter(|&at| at < lines.len());
        Ok(Sequence { terms: self.terms(&cells)?, split, ..Sequence::default() })
    }

    /// A sequence on each line, unless a comma or an open bracket carries it on to the next.
    fn lists(&self, lines: &[Line]) -> Result<Vec<Sequence>> {
        let mut open = 0;
        let groups: Vec<_> = lines
            .chunk_by(|line, next| {
                open = (open + line.opened).max(0);
                let carried = next.cells[0].is_ellipsis()
                    || line.end == Some(Gap::Comma) && line.opened == 0 && !is_bracketed(self.source, next);
                (open > 0 && !is_bracketed(self.source, next) || carried) && !next.cells[0].is_word()
            })
            .collect();
        let mut sequences = Vec::new();
        let (mut counted, mut number) = (0, 1);
        for group in &groups {
            let mut sequence = self.list(group)?;
            if groups.len() > 1 {
                if sequence.terms.len() < 2 {
                    return Err(self.source.error(group[0].at, "each line is read as a sequence, and this one has under two terms; remove it, or end a line with a comma to continue it"));
                }
                number += self.source.text[counted..group[0].at].matches('\n').count();
                counted = group[0].at;
                sequence.name.get_or_insert_with(|| format!("line {number}"));
            }
            sequences.push(sequence);
        }
        Ok(sequences)
    }

    fn list(&self, lines: &[Line]) -> Result<Sequence> {
        if let Some(at) = lines.iter().find_map(|line| line.hole) {
            return Err(self
                .source
                .error(at, "a term is missing here; fill it in, or give the terms up to here"));
        }
        let all: Vec<_> = lines.iter().flat_map(|line| line.cells.iter().copied()).collect();
        let in_name = |&(at, cell): &(usize, &Cell)| cell.is_word() && (at == 0 || cell.after == Gap::Space);
        let words = all.iter().enumerate().take_while(in_name).count();
        let (name, cells) = all.split_at(if words == all.len() { 0 } else { words });
        let name = name
            .first()
            .zip(name.last())
            .map(|(first, last)| self.source.text[first.at..last.at + last.text.len()].to_owned());

        let gaps = || cells.iter().skip(1).filter(|cell| !cell.is_ellipsis());
        let commas = gaps().any(|cell| matches!(cell.after, Gap::TightComma | Gap::Comma));
        if let Some(cell) = gaps().find(|cell| commas && cell.after == Gap::Column) {
            return Err(self
                .source
                .error(cell.at, "the line has both columns and a list; keep only a name and the terms"));
        }
        let semicolons: Vec<_> = (0..cells.len())
            .filter(|&at| cells[at].after == Gap::Semicolon && (at > 0 || name.is_none()))
            .collect();
        let split = match semicolons[..] {
            [] => None,
            [at] => Some(at),
            _ if gaps().all(|cell| cell.after == Gap::Semicolon) => None,
            [_, second, ..] => {
                return Err(self.source.error(cells[second].at, "this follows a second semicolon; use one before the terms to explain, or one between all terms"));
            }
        };
        let terms = self.terms(cells)?;
        let nothing_after = split.is_some_and(|at| at >= terms.len());
        Ok(Sequence { name, terms, offset: 0, split: split.filter(|_| !nothing_after) })
    }
}

/// Whether the first cells count up by one, as positions do.
fn is_counted(lines: &[Line]) -> bool {
    let position = |line: &Line| line.cells[0].text.parse::<i32>().ok();
    lines.windows(2).all(|pair| position(&pair[0]).and_then(|at| at.checked_add(1)) == position(&pair[1]))
}

/// Whether the line starts a list of its own.
fn is_bracketed(source: &Source, line: &Line) -> bool {
    source.text[line.at..line.cells[0].at].contains(['(', '[', '{'])
}
