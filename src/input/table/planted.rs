//! Random tables with awkward cells are written and read again. No row may be lost or changed in silence.

use fastrand::Rng;

use super::Table;
use crate::input::{fuzz_rounds, names_line};
use crate::theory::Value;

/// Text that looks like markup, like nothing, or like a part of the format.
const AWKWARD: &[&str] = &[
    "```",
    "```csv",
    "`",
    "#",
    "# a",
    "#a",
    "-",
    "--",
    "---",
    "===",
    "=",
    "+",
    ":-:",
    "+---+",
    "|",
    " c",
    "c ",
    "\u{a0}c",
    "c\u{200b}",
    " ",
    "",
    "NA",
    "?",
    "a b",
    "a  b",
    "a,b",
    "a;b",
    "a\tb",
    "a\"b",
    "\"",
    "a\nb",
    "a\rb",
    "sep=;",
    "\u{feff}c",
    "c\x1a",
    "é",
];

struct Planted {
    text: String,
    /// Each row's line and values.
    rows: Vec<(usize, Vec<Value>)>,
}

/// Quotes a cell only where a CSV writer must.
fn written(value: &Value, delimiter: &str) -> String {
    let Some(text) = value.as_str() else { return value.to_string() };
    let splits = text.contains(delimiter) || delimiter == "  " && text.contains('\t');
    let is_padded = delimiter.starts_with(' ') && (text.contains('\t') || text.trim_matches(' ') != text);
    if splits || is_padded || text.is_empty() || text.contains(['"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text.into()
    }
}

fn plant(random: &mut Rng) -> Planted {
    let delimiter = random.choice([",", ";", "\t", "|", " ", "  "]).unwrap();
    let is_text: Vec<bool> = (0..random.usize(2..4)).map(|_| random.u8(..3) > 0).collect();
    let mut text = ["p", "q", "r"][..is_text.len()].join(delimiter);
    let mut rows = Vec::new();
    for _ in 0..random.usize(2..6) {
        let is_awkward = random.u8(..3) == 0;
        let cell = |&is_text: &bool| match (is_text, is_awkward) {
            (true, true) => AWKWARD[random.usize(..AWKWARD.len())].into(),
            (true, false) => ["ab", "cd", "xyz"][random.usize(..3)].into(),
            (false, _) => random.i32(-9..2000).into(),
        };
        let values: Vec<Value> = is_text.iter().map(cell).collect();
        text.push('\n');
        let line = text.matches(['\n', '\r']).count() + 1;
        text += &values.iter().map(|value| written(value, delimiter)).collect::<Vec<_>>().join(delimiter);
        rows.push((line, values));
    }
    Planted { text: text + ["", "\n"][random.usize(..2)], rows }
}

#[test]
fn every_row_comes_back_unchanged_or_is_named() {
    let mut random = Rng::with_seed(13);
    let rounds = fuzz_rounds(8000);
    let mut read = 0;
    for _ in 0..rounds {
        let Planted { text, rows } = plant(&mut random);
        let table = match Table::parse(&text) {
            Ok(table) => table,
            Err(error) => {
                let lines = text.split(['\n', '\r']).count();
                assert!((1..=lines).any(|line| names_line(&error.to_string(), line)), "{text:?}: {error}");
                continue;
            }
        };
        // This note is about all rows.
        if table.notes.iter().any(|note| note.contains("give --delimiter space")) {
            continue;
        }
        read += 1;
        for (line, values) in rows {
            let row = table.places.lines.iter().position(|&place| place as usize == line);
            let is_kept =
                row.is_some_and(|row| table.columns.iter().map(|column| &column.values[row]).eq(&values));
            let is_named = table.notes.iter().any(|note| names_line(note, line));
            // A row of only blanks has nothing to lose.
            let is_blank = values.iter().all(|value| *value == Value::from(" "));
            assert!(is_kept || is_named || is_blank, "line {line} of {text:?}: {table:?}");
        }
    }
    assert!(10 * read > 9 * rounds, "only {read} of {rounds} tables were read");
}
