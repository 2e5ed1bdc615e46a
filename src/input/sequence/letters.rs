//! Sequences of letters, such as `A C F J O`.

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::line::{Cell, Line};
use super::{Notation, Sequence};

const LETTERS: i64 = 26;

/// The sequence on `lines`, if they are one list or one column of letters in one case.
pub(super) fn read(lines: &[Line]) -> Option<Sequence> {
    let is_one =
        lines.len() == 1 || lines.iter().all(|line| line.cells.len() == 1 && line.break_before.is_none());
    let is_unbroken = lines.iter().all(|line| line.hole.is_none());
    let cells: Vec<&Cell> =
        lines.iter().filter(|_| is_one && is_unbroken).flat_map(|line| &line.cells).collect();
    let cells = &cells[..=cells.iter().rposition(|cell| !cell.is_ellipsis())?];
    if cells.windows(2).any(|pair| pair[0].end() == pair[1].at) {
        return None;
    }
    let is_capital = cells.last()?.text.starts_with(|c: char| c.is_ascii_uppercase());
    let (notation, first) =
        if is_capital { (Notation::Capitals, b'A') } else { (Notation::SmallLetters, b'a') };
    let mut sequence = Sequence { notation, ..Sequence::default() };
    // The last letter with its index, and the step for each index before it.
    let mut last: Option<(i64, i64, i64)> = None;
    for (cell, index) in cells.iter().zip(0..) {
        let place = match cell.text.as_bytes() {
            _ if cell.is_gap() => {
                sequence.gaps.push(index as usize);
                sequence.terms.push(0.into());
                continue;
            }
            &[letter] if (first..first + LETTERS as u8).contains(&letter) => i64::from(letter - first) + 1,
            _ => return None,
        };
        // The alphabet is a circle, so a letter stands for the place that is nearest to the trend.
        let expected = last.map_or(place, |(number, at, step)| number + step * (index - at));
        let number = expected + (place - expected + LETTERS / 2).rem_euclid(LETTERS) - LETTERS / 2;
        last = Some((number, index, last.map_or(0, |(before, at, _)| (number - before) / (index - at))));
        sequence.terms.push(number.into());
    }
    Some(sequence).filter(|sequence| sequence.terms.len() >= sequence.gaps.len() + 2)
}

/// The letter at a whole place of the alphabet that starts with `first`.
pub(super) fn letter(place: &BigRational, first: char) -> Option<char> {
    let offset = (place.numer() - 1u8).mod_floor(&LETTERS.into()).to_u8()?;
    place.is_integer().then(|| char::from(first as u8 + offset))
}
