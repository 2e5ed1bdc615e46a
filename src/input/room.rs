//! The memory that reading may take, so that an input is refused before it breaks the budget.

use bytesize::ByteSize;

use crate::theory::Value;

/// A kind of file, as the bytes of memory that reading takes for each of its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parsing {
    /// Only decoding. The values of a table are counted once its shape is known.
    Text = 2,
    Sygus = 12,
    Sequence = 48,
    Toml = 50,
    Expression = 100,
}

/// The memory budget, if one was given.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Room(pub Option<u64>);

impl Room {
    /// The size of the largest file that can be read.
    pub fn largest(self, parsing: Parsing) -> u64 {
        self.0.map_or(u64::MAX, |memory| memory / parsing as u64)
    }

    /// Refuses a file of at least `size` bytes if it cannot be read.
    pub fn check_file(self, name: &str, size: u64, parsing: Parsing) -> Result<(), String> {
        let advice = match parsing {
            Parsing::Toml => "move its rows to a table, with rows = { table = \"FILE\" }",
            Parsing::Text | Parsing::Sygus | Parsing::Sequence | Parsing::Expression => "use a part of it",
        };
        self.check(&format!("reading {name}"), size.saturating_mul(parsing as u64), advice)
    }

    /// Refuses rows that a search could not hold. It counts half as much again for the saved copy.
    pub fn check_rows(self, rows: usize, columns: usize) -> Result<(), String> {
        let bytes = (rows as u64).saturating_mul((columns * size_of::<Value>() * 3 / 2) as u64);
        self.check(&format!("holding {rows} rows of {columns} values"), bytes, "use fewer rows or columns")
    }

    /// Refuses `work` if its `bytes` are over the budget.
    pub fn check(self, work: &str, bytes: u64, advice: &str) -> Result<(), String> {
        let Some(memory) = self.0.filter(|&memory| bytes > memory) else { return Ok(()) };
        let bytes = ByteSize(bytes);
        let memory = ByteSize(memory);
        Err(format!(
            "{work} takes {bytes} or more, and the budget is {memory}; give more --memory, or {advice}"
        ))
    }
}
