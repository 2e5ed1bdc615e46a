//! Sequences that are written along a line, each perhaps with a name.

use super::Sequence;
use super::layout::Reader;
use super::line::{Cell, Gap, Line};
use crate::error::Result;
use crate::input::Source;
use crate::input::occurrences::Occurrences;

/// The readings of lists that their writer may not have meant.
#[derive(Default)]
struct Doubts {
    names: Occurrences,
    empty_starts: Occurrences,
    decimals: Occurrences,
}

impl Reader<'_> {
    /// A sequence on each line, unless a comma or an open bracket carries it on to the next.
    pub fn lists(&mut self, lines: &[Line]) -> Result<Vec<Sequence>> {
        let mut open = 0;
        let groups: Vec<_> = lines
            .chunk_by(|line, next| {
                open = (open + line.opened).max(0);
                let carried = next.cells.iter().all(Cell::is_ellipsis)
                    || line.end == Some(Gap::Comma) && line.opened == 0 && !is_bracketed(self.source, next);
                (open > 0 && !is_bracketed(self.source, next) || carried) && !next.cells[0].is_word()
            })
            .collect();
        let mut sequences = Vec::new();
        let mut doubts = Doubts::default();
        let mut counted = 0;
        let mut number = 1;
        for group in &groups {
            let mut sequence = self.list(group, &mut doubts)?;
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
        let notes = [
            doubts
                .names
                .note(self.source, "the first word is read as the name of the sequence, not as a term"),
            doubts.empty_starts.note(
                self.source,
                "nothing stands before the first comma, and that is not counted as a term",
            ),
            doubts
                .decimals
                .note(self.source, "each comma is read as the end of a term, not as a decimal mark"),
        ];
        self.notes.extend(notes.into_iter().flatten());
        Ok(sequences)
    }

    /// Refuses an empty place between two terms of a list.
    fn check_whole(&self, lines: &[Line]) -> Result<()> {
        let carried = lines[..lines.len() - 1].iter().filter_map(|line| line.last_hole);
        match lines.iter().filter_map(|line| line.hole).chain(carried).min() {
            Some(at) => Err(self.missing(at)),
            None => self.check_unbroken(lines),
        }
    }

    fn list(&self, lines: &[Line], doubts: &mut Doubts) -> Result<Sequence> {
        self.check_whole(lines)?;
        let all: Vec<_> = lines.iter().flat_map(|line| line.cells.iter().copied()).collect();
        let in_name = |&(at, cell): &(usize, &Cell)| cell.is_word() && (at == 0 || cell.after == Gap::Space);
        let words = all.iter().enumerate().take_while(in_name).count();
        let (name, cells) = all.split_at(if words == all.len() { 0 } else { words });
        let name = name.first().zip(name.last()).map(|(first, last)| {
            let (name, rest) = self.source.text[first.at..].split_at(last.at + last.text.len() - first.at);
            if !is_label(name, rest) {
                doubts.names.add(first.at);
            }
            name.to_owned()
        });
        if lines[0].start == Some(Gap::Comma) {
            doubts.empty_starts.add(lines[0].at);
        }
        lines.iter().filter(|line| line.could_have_decimals()).for_each(|line| doubts.decimals.add(line.at));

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
        let sequence = self.terms(cells)?;
        if let Some(at) = lines.iter().find_map(|line| line.set_apart) {
            return Err(self.source.error(at, "a colon, an equals sign or a bracket sets this apart from the number before; write only the terms, and each sequence on a line of its own"));
        }
        let nothing_after = split.is_some_and(|at| at >= sequence.terms.len());
        Ok(Sequence { name, split: split.filter(|_| !nothing_after), ..sequence })
    }
}

/// Whether `name`, which `rest` follows, is surely no mistyped term: it is marked as a name, or is
/// the number of a sequence in the OEIS.
fn is_label(name: &str, rest: &str) -> bool {
    let is_oeis = name.len() == "A000045".len()
        && name.strip_prefix('A').is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    is_oeis || rest.trim_start_matches([' ', ')']).starts_with([':', '='])
}

/// Whether the line starts a list of its own.
fn is_bracketed(source: &Source, line: &Line) -> bool {
    source.text[line.at..line.cells[0].at].contains(['(', '[', '{'])
}
