//! How a table is to be read.

use super::records::Delimiter;
use crate::input::number::DecimalMark;

/// What the user says about a table, in place of what would be detected.
#[derive(Clone, Debug, Default)]
pub(crate) struct Format {
    pub delimiter: Option<Delimiter>,
    pub header: Option<bool>,
    pub decimal: Option<DecimalMark>,
    /// Columns that are text whatever they look like.
    pub text: Vec<String>,
    /// Columns that are not read.
    pub ignore: Vec<String>,
    /// The bytes that the text and the values together must stay below.
    pub memory: Option<u64>,
    /// Whether fractions and cells of `?` have no meaning of their own, as in the table of a problem file.
    pub is_strict: bool,
    /// Whether a column in which every cell lists several numbers is no text.
    pub prefers_choices: bool,
}
