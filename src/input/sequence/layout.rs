//! From lines of cells to sequences: which lines belong together, and what each cell is.

use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::line::{Break, Cell, Gap, Line};
use super::{Notation, Sequence, letters};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::number::{self, DecimalMark, NumberError};
use crate::input::occurrences::Occurrences;
use crate::shell::printable;

/// The most terms of one sequence.
const MAX_TERMS: usize = 1_000_000;

/// What is known while one input is read.
pub(super) struct Reader<'a> {
    pub source: &'a Source,
    pub mark: Option<DecimalMark>,
    pub notes: Vec<String>,
}

/// The sequences in `source`, and what the user should know about how it was read.
pub(crate) fn read(source: &Source) -> Result<(Vec<Sequence>, Vec<String>)> {
    let mut reader = Reader { source, mark: None, notes: Vec::new() };
    let mut lines = reader.lines()?;
    if let Some(letters) = letters::read(&lines) {
        return Ok((vec![letters], reader.notes));
    }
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
        return Err(source.error(0, "there are no terms; give numbers, such as 2 3 5 8 13"));
    }
    Ok((sequences, reader.notes))
}

/// Whether the list on this line is broken off, to go on on the next.
fn continues(line: &Line) -> bool {
    line.opened > 0
        || line.end == Some(Gap::Comma) && line.cells.iter().skip(1).all(|cell| cell.after != Gap::TightComma)
}

impl Reader<'_> {
    fn number(&self, cell: &Cell, mark: Option<DecimalMark>) -> Result<BigRational> {
        let refuse = |cause: &dyn std::fmt::Display| {
            let shown: String = cell.text.chars().take(40).collect();
            self.source.error(cell.at, format_args!("\"{}\" {cause}", printable(&shown)))
        };
        if cell.is_ellipsis() {
            return Err(refuse(
                &"stands for missing terms, which only the end may do; write ? for each, or give the terms up to here",
            ));
        }
        let before = &self.source.text[..cell.at];
        let after = &self.source.text[cell.end()..];
        if before.ends_with('(') && after.starts_with(')') {
            return Err(refuse(
                &"in brackets may be negative, or a position; write only the terms, with their signs",
            ));
        }
        number::parse_exact(cell.text, mark).map_err(|cause| refuse(&cause))
    }

    /// The terms in `cells`, which may have gaps, and end in `...` or `?`.
    pub fn terms(&self, cells: &[Cell]) -> Result<Sequence> {
        let cells = &cells[..cells.iter().rposition(|cell| !cell.is_ellipsis()).map_or(0, |last| last + 1)];
        if let Some(cell) = cells.get(MAX_TERMS) {
            return Err(self
                .source
                .error(cell.at, format_args!("a sequence may have {MAX_TERMS} terms; give the first ones")));
        }
        let touches = |pair: &&[Cell]| pair[1].is_gap() && pair[0].end() == pair[1].at;
        if let Some(pair) = cells.windows(2).find(touches) {
            let cause = "a ? stands for one whole term; set it apart from the one before, or remove it";
            return Err(self.source.error(pair[1].at, cause));
        }
        // Among numbers that are all three digits wide, a leading zero is only padding.
        let padded = cells.iter().all(|cell| cell.is_gap() || cell.text.len() == 3);
        if let Some(cell) = cells.iter().skip(1).find(|cell| cell.is_padded_group() && !padded) {
            let cause =
                "this may be the end of a number with grouped digits; write the terms without grouping";
            return Err(self.source.error(cell.at, cause));
        }
        let is_decimal = |cell: &Cell| {
            cell.text.contains('.') && number::parse(cell.text, None) == Err(NumberError::Fraction)
        };
        let has_decimals = cells.iter().any(is_decimal);
        let mark = self.mark.or(has_decimals.then_some(DecimalMark::Point));
        let term =
            |cell: &Cell| if cell.is_gap() { Ok(BigRational::default()) } else { self.number(cell, mark) };
        Ok(Sequence {
            gaps: (0..cells.len()).filter(|&at| cells[at].is_gap()).collect(),
            notation: if has_decimals { Notation::Decimals } else { Notation::Quotients },
            ..Sequence::of_rationals(cells.iter().map(term).collect::<Result<Vec<_>>>()?)
        })
    }

    /// A b-file: each line has a position and a term.
    fn indexed(&mut self, lines: &[Line]) -> Result<Sequence> {
        // `...` says that more follows, and `5 ?` asks for a term.
        let is_unknown = |line: &&Line| match &line.cells[..] {
            [only] => only.is_ellipsis(),
            cells => cells[1..].iter().all(Cell::is_ellipsis),
        };
        let ending = lines.iter().rev().take_while(is_unknown).count();
        let (lines, unknown) = lines.split_at((lines.len() - ending).max(1));
        let first = &lines[0].cells[0];
        let offset = Some(self.number(first, self.mark)?)
            .filter(BigRational::is_integer)
            .and_then(|offset| offset.to_i64());
        let offset = offset.ok_or_else(|| {
            self.source.error(first.at, "this position is too large or not whole; count from another")
        })?;
        let positions = Sequence::default().offset(offset);
        let mut cells = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let (position, term) = match &line.cells[..] {
                [position, term, rest @ ..] if rest.iter().all(Cell::is_ellipsis) => (position, term),
                _ => {
                    return Err(self.source.error(
                        line.at,
                        "the other lines have a position and a term; give just those two here too",
                    ));
                }
            };
            let expected = positions.position(index);
            if self.number(position, self.mark)? != expected.clone().into() {
                return Err(self.source.error(position.at, format_args!(
                    "two columns are read as positions and terms, so this should be {expected}; give every term in order, or only the terms"
                )));
            }
            cells.push(*term);
        }
        let sequence = self.terms(&cells)?.offset(offset);
        let mut questions = Occurrences::default();
        unknown.iter().filter(|line| !line.cells[0].is_ellipsis()).for_each(|line| questions.add(line.at));
        self.notes
            .extend(questions.note(self.source, "this is read as a position without a term, and skipped"));
        Ok(sequence)
    }

    /// Refuses a gap between two of the `lines` of one sequence. After a comma, an empty line is none.
    pub fn check_unbroken(&self, lines: &[Line]) -> Result<()> {
        let last_terms = lines.iter().rposition(|line| !line.cells[0].is_ellipsis()).unwrap_or(0);
        for pair in lines[..=last_terms].windows(2) {
            let line = &pair[0];
            let next = &pair[1];
            let is_carried = line.end == Some(Gap::Comma);
            match next.break_before {
                Some(Break { is_empty: true, .. }) if is_carried => {}
                Some(Break { at, .. }) => {
                    let advice = "fill it in, write ? for it, or remove the line";
                    return Err(self
                        .source
                        .error(at, format_args!("a term is missing on this line; {advice}")));
                }
                None => {}
            }
            if is_carried && next.start == Some(Gap::Comma) {
                return Err(self.missing(next.at));
            }
        }
        Ok(())
    }

    pub fn missing(&self, at: usize) -> Error {
        self.source.error(at, "a term is missing here; fill it in, or write ? for it")
    }

    /// One term on each line.
    fn column(&mut self, lines: &[Line]) -> Result<Sequence> {
        let second = lines.iter().filter_map(|line| line.cells.get(1)).find(|cell| !cell.is_ellipsis());
        if let Some(cell) = second {
            return Err(self
                .source
                .error(cell.at, "the other lines have one term each; give one number here too"));
        }
        // A file whose line ends were converted twice has an empty line after every line.
        let is_spaced = |line: &Line| line.break_before.is_some_and(|gap| gap.is_empty && gap.lines == 1);
        if lines.len() > 2 && lines[1..].iter().all(is_spaced) {
            self.notes.push(format!("{}: every other line is empty, and is skipped", self.source.name));
        } else {
            self.check_unbroken(lines)?;
        }
        let cells: Vec<_> = lines.iter().flat_map(|line| line.cells.iter().copied()).collect();
        let mut ends = lines.iter().enumerate().filter(|(_, line)| line.end == Some(Gap::Semicolon));
        let split = ends
            .next()
            .filter(|_| ends.next().is_none())
            .map(|(at, _)| at + 1)
            .filter(|&at| at < lines.len());
        Ok(Sequence { split, ..self.terms(&cells)? })
    }
}
