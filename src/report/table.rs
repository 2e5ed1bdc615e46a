//! Rows of cells, as HTML or CSV.

use super::text::{csv_cell, escaped};

/// A header and rows of equal length.
pub(crate) struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    /// The number of leading columns that hold words. The others hold numbers.
    words: usize,
}

impl Table {
    pub(super) fn new<'a>(
        words: usize,
        header: impl IntoIterator<Item = &'a str>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            header: header.into_iter().map(String::from).collect(),
            rows: rows.into_iter().collect(),
            words,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The header, then the rows.
    pub fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        std::iter::once(&self.header).chain(&self.rows)
    }

    pub(super) fn csv(&self) -> String {
        let line = |cells: &Vec<String>| {
            cells.iter().map(|cell| csv_cell(cell)).collect::<Vec<_>>().join(",") + "\n"
        };
        self.lines().map(line).collect()
    }

    /// The table as an element, or nothing if it has no rows.
    pub(super) fn html(&self) -> String {
        if self.is_empty() {
            return String::new();
        }
        let row = |tag: &str, cells: &[String]| {
            let class = |at: usize| if at < self.words { " class=\"words\"" } else { "" };
            let cells =
                cells.iter().enumerate().map(|(at, c)| format!("<{tag}{}>{}</{tag}>", class(at), escaped(c)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        let head = row("th", &self.header);
        format!(
            "<div class=\"table\"><table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody></table></div>\n"
        )
    }
}
