//! Keeps users' text as text, in each format that a report has.

use crate::shell::printable;

/// `text` on one line, with an escape for each character that XML forbids or that would reorder the line.
pub(super) fn visible(text: &str) -> String {
    printable(text).replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}")
}

/// `text` as the content of an HTML or SVG element or attribute.
pub(super) fn escaped(text: &str) -> String {
    visible(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `text` as a CSV cell that a spreadsheet does not take for a formula.
pub(super) fn csv_cell(text: &str) -> String {
    let text = visible(text);
    let text = if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text };
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// `12,345,678`.
pub(crate) fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
