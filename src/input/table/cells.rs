//! What the cells of a column hold.

use super::choices;
use super::format::Format;
use super::records::{Cell, Delimiter};
use crate::input::number::{self, DecimalMark, NumberError, is_missing_mark};
use crate::term::Fault;
use crate::theory::{Domain, Value};

/// The most characters of a cell that a message repeats.
const SHOWN: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Any number but a quotient, also one that is refused.
    Number,
    Truth,
    Text,
}

impl Kind {
    pub fn of(text: &str) -> Self {
        match number::parse(text, None) {
            Err(NumberError::NotANumber) if truth(text).is_some() => Self::Truth,
            Err(NumberError::NotANumber) => Self::Text,
            _ => Self::Number,
        }
    }
}

fn truth(text: &str) -> Option<bool> {
    [("false", false), ("true", true)]
        .into_iter()
        .find(|(word, _)| text.trim().eq_ignore_ascii_case(word))
        .map(|pair| pair.1)
}

/// What a first pass learns about a column, by which a second reads its cells.
#[derive(Default)]
pub(super) struct Survey {
    /// The cells of each [`Kind`].
    counts: [usize; 3],
    /// The texts that are written as fractions are.
    fractions: usize,
    /// The cells that are a bare `?`, which count as no kind.
    questions: usize,
    /// The texts that could list several values.
    choices: usize,
    /// Whether some cell shows that the decimal mark is a point, and whether a comma.
    marks: [bool; 2],
    /// Whether some text has no digit, and so is surely no number in a unit or a date.
    words: bool,
    leading_zeros: bool,
    /// Whether a number reads like `1,234`.
    comma_groups: bool,
}

impl Survey {
    pub fn see(&mut self, cell: &Cell) {
        if cell.is_vacant() {
            return;
        }
        if cell.is_question() {
            self.questions += 1;
            return;
        }
        let text = &*cell.text;
        let kind = Kind::of(&cell.text);
        self.counts[kind as usize] += 1;
        if kind != Kind::Number {
            self.fractions += usize::from(number::is_plain_fraction(text));
            self.choices += usize::from(choices::accepted(text).is_some());
            self.words |= !text.contains(|c: char| c.is_ascii_digit());
        } else if let Some(mark) = number::mark_shown(text) {
            self.marks[usize::from(mark == DecimalMark::Comma)] = true;
        } else {
            self.comma_groups |= text.contains(',');
            self.leading_zeros |= matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        }
    }

    pub fn is_vacant(&self) -> bool {
        self.counts == [0; 3] && self.questions == 0
    }

    /// Whether it has no numbers or truth values, by which a header could be told from a row.
    pub fn is_text(&self) -> bool {
        matches!(self.counts, [0, 0, _])
    }

    /// How the column is read. One number or truth value is enough to keep it from being text.
    pub fn reader(&self, as_text: bool, format: &Format, delimiter: Delimiter) -> Reader {
        let given = format.decimal;
        let only_fractions = !format.is_strict && self.fractions > 0 && self.counts == [0, 0, self.fractions];
        let kind = match self.counts {
            _ if as_text => Kind::Text,
            _ if only_fractions
                || format.prefers_choices && self.choices > 0 && self.counts == [0, 0, self.choices] =>
            {
                Kind::Number
            }
            [0, 0, _] => Kind::Text,
            [numbers, truths, _] if truths > numbers => Kind::Truth,
            _ => Kind::Number,
        };
        let shown = match self.marks {
            [true, false] => Some(DecimalMark::Point),
            [false, true] => Some(DecimalMark::Comma),
            _ => None,
        };
        // Where a comma starts the decimals, semicolons stand between the cells.
        let assumed = self.comma_groups && given.or(shown).is_none() && delimiter != Delimiter::Mark(b';');
        let remark = match kind {
            Kind::Number if only_fractions => Some("is read as fractions; --text keeps it as it is written"),
            Kind::Text if !as_text && !self.words && self.counts != [0; 3] => {
                Some("is read as text, since its cells are not plain numbers")
            }
            Kind::Number if assumed => {
                Some("is read with commas as thousands separators; --decimal says otherwise")
            }
            Kind::Number if self.leading_zeros => {
                Some("is read as decimal numbers; --text keeps its leading zeros")
            }
            _ => None,
        };
        let mostly_text = 2 * self.counts[Kind::Text as usize] > self.counts.iter().sum();
        let mark = given.or(shown).or(assumed.then_some(DecimalMark::Point));
        Reader { kind, mark, mostly_text, is_strict: format.is_strict, remark, has_mended: false }
    }
}

pub(super) struct Reader {
    kind: Kind,
    mark: Option<DecimalMark>,
    mostly_text: bool,
    is_strict: bool,
    /// Whether the last cell was a float, and was read as the fraction that it stands for.
    pub has_mended: bool,
    /// What the user should know, as the rest of a sentence about the column.
    pub remark: Option<&'static str>,
}

impl Reader {
    pub fn read(&mut self, cell: &Cell, column: &str) -> Result<Value, Fault> {
        let text = &*cell.text;
        self.has_mended = false;
        let refuse = |cause: &str| {
            let cut =
                text.char_indices().nth(SHOWN).map_or(text.into(), |(at, _)| format!("{}...", &text[..at]));
            Err(Fault::new(cell.at, format!("column {column:?}: {cut:?} {cause}")))
        };
        let missing =
            |advice| Err(Fault::new(cell.at, format!("column {column:?}: the value is missing; {advice}")));
        let mixed = |others: &str| match self.mostly_text {
            true => {
                refuse(&format!("is text, but other cells are {others}; read them all as text with --text"))
            }
            false => refuse(&format!(
                "is not like the column's {others}; correct it, or read them as text with --text"
            )),
        };
        match self.kind {
            Kind::Text if cell.is_vacant() => {
                missing("write \"\" for empty text, or leave the column out with --ignore")
            }
            Kind::Text => Ok(text.into()),
            Kind::Truth if let Some(truth) = truth(text) => Ok(truth.into()),
            Kind::Number if let Ok(number) = number::parse(text, self.mark) => Ok(number.into()),
            Kind::Number
                if !self.is_strict
                    && let Ok(number) = number::parse_exact(text, self.mark) =>
            {
                let exact =
                    |number: &_| Value::of_rational(number).filter(|value| Domain::Rational.contains(value));
                self.has_mended = exact(&number).is_none() && !number.is_integer();
                let value = if self.has_mended {
                    number::behind_float(&number).as_ref().and_then(exact)
                } else {
                    exact(&number)
                };
                value.map_or_else(
                    || refuse(&format!("is outside the {}; round it, or scale the values", Domain::Rational)),
                    Ok,
                )
            }
            _ if is_missing_mark(text) => missing("fill it in, or remove the row"),
            Kind::Truth => mixed("truth values"),
            Kind::Number => match number::parse(text, self.mark) {
                Ok(_) | Err(NumberError::NotANumber) => mixed("numbers"),
                Err(NumberError::Ambiguous) => refuse(
                    "may have grouped digits or decimals; say which with --decimal point or --decimal comma",
                ),
                Err(cause) => refuse(&cause.to_string()),
            },
        }
    }
}
