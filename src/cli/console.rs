//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed stream.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use serde_json::{Map, Value};

use crate::error::{Error, Result};
use crate::report::Unit;
use crate::term::{is_steering, printable};

/// Writes results to standard output. `text` brings its own line ends.
pub(super) fn print(text: impl Display) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    write!(out, "{text}")
        .and_then(|()| out.flush())
        .map_err(|cause| Error::io(Path::new("standard output"), cause))
}

/// Writes an object to standard output as one line of JSON. The values of `more` are JSON text.
pub(super) fn print_json(object: Map<String, Value>, more: &[(&str, String)]) -> Result<()> {
    let field = |name: &str, value: &dyn Display| format!("{}:{value}", Value::from(name));
    let fields = object.iter().map(|(name, value)| field(name, value));
    let fields: Vec<_> = fields.chain(more.iter().map(|(name, value)| field(name, value))).collect();
    // JSON asks only for the C0 codes to be escaped, but a terminal obeys the others too.
    let mut text = String::new();
    for c in fields.join(",").chars() {
        if is_steering(c) { text += &format!("\\u{:04x}", u32::from(c)) } else { text.push(c) }
    }
    print(format_args!("{{{text}}}\n"))
}

/// Writes a line to standard error.
pub(super) fn aside(line: impl Display) {
    draw(format_args!("{line}\n"));
}

/// Writes text to standard error in one piece.
pub(super) fn draw(text: impl Display) {
    // With standard error gone there is nowhere to complain, and the result still counts.
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}

/// Like [`aside`], and tells whether it worked.
pub(super) fn try_aside(line: impl Display) -> io::Result<()> {
    io::stderr().write_all(format!("{line}\n").as_bytes())
}

/// Writes a remark to standard error, once. An urgent one comes both when it arises and with the result.
pub(super) fn note(remark: impl Display) {
    static SAID: std::sync::Mutex<std::collections::BTreeSet<String>> =
        std::sync::Mutex::new(std::collections::BTreeSet::new());
    if !SAID.lock().unwrap_or_else(|e| e.into_inner()).insert(remark.to_string()) {
        return;
    }
    aside(format_args!("{} {remark}", paint("note:", "1;36", &io::stderr())));
}

pub(super) fn error(error: &Error) {
    aside(format_args!("{} {error}", paint("error:", "1;31", &io::stderr())));
}

/// `text` in bold, if standard output shows styles.
pub(super) fn bold(text: &str) -> String {
    paint(text, "1", &io::stdout())
}

/// Whether `stream` is a terminal that understands escape codes.
pub(super) fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

fn paint(text: &str, style: &str, stream: &impl IsTerminal) -> String {
    let wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    if wanted && is_capable(stream) { format!("\x1b[{style}m{text}\x1b[0m") } else { text.into() }
}

/// A time to three digits: `4 ms`, `1.25 s`, `2.5 h`.
pub(super) fn time(time: Duration) -> String {
    Unit::Seconds.show(time.as_secs_f64())
}

/// Lays out rows in columns two spaces apart, each cell to the right or to the left.
pub(super) fn columns(rows: &[Vec<String>], right: bool) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        widths.iter_mut().zip(row).for_each(|(width, cell)| *width = cell.chars().count().max(*width));
    }
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| {
            let padding = " ".repeat(width - cell.chars().count());
            if right { padding + cell } else { format!("{cell}{padding}") }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// A path as one word of a shell command.
pub(super) fn shell_word(path: &Path) -> String {
    let text = printable(&path.to_string_lossy());
    let plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+:@".contains(c));
    if plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// `text` without what [`bold`] added, for another stream than standard output.
pub(super) fn unstyled(text: &str) -> String {
    text.replace("\x1b[1m", "").replace("\x1b[0m", "")
}
