//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed stream.
//!
//! All output passes through here, and whatever in it could steer a terminal is shown as text.
//! The exceptions are the styles, and what is given to [`draw`].

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use serde_json::{Map, Value};

use crate::error::{Error, Result};
use crate::report::Unit;
use crate::shell::{is_steering, printable};

const BOLD: &str = "\x1b[1m";
const BOLD_RED: &str = "\x1b[1;31m";
const BOLD_CYAN: &str = "\x1b[1;36m";
const RESET: &str = "\x1b[0m";

/// Writes results to standard output. `text` brings its own line ends.
pub(super) fn print(text: impl Display) -> Result<()> {
    let mut out = io::stdout().lock();
    let styles: &[&str] = if is_styled(&out) { &[BOLD, RESET] } else { &[] };
    out.write_all(harmless(&text.to_string(), styles).as_bytes())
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

/// Writes lines to standard error.
pub(super) fn aside(lines: impl Display) {
    // With standard error gone there is nowhere to complain, and the result still counts.
    let _ = try_aside(lines);
}

/// Like [`aside`], and tells whether it worked.
pub(super) fn try_aside(lines: impl Display) -> io::Result<()> {
    io::stderr().write_all(harmless(&format!("{lines}\n"), &[]).as_bytes())
}

/// Writes text to standard error as it is, in one piece. What it holds of the input must be printable.
pub(super) fn draw(text: impl Display) {
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}

/// Writes a remark to standard error, once. An urgent one comes both when it arises and with the result.
pub(super) fn note(remark: impl Display) {
    static SAID: std::sync::Mutex<std::collections::BTreeSet<String>> =
        std::sync::Mutex::new(std::collections::BTreeSet::new());
    if !SAID.lock().unwrap_or_else(|e| e.into_inner()).insert(remark.to_string()) {
        return;
    }
    draw(format_args!("{} {}\n", paint("note:", BOLD_CYAN, &io::stderr()), printable(&remark.to_string())));
}

pub(super) fn error(error: &Error) {
    let label = paint("error:", BOLD_RED, &io::stderr());
    draw(format_args!("{label} {}\n", harmless(&error.to_string(), &[])));
}

/// `text` with an escape for each steering character, but for line ends, tabs and `styles`.
fn harmless(text: &str, styles: &[&str]) -> String {
    let mut shown = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let is_wanted =
            || matches!(c, '\n' | '\t') || styles.iter().any(|style| text[at..].starts_with(style));
        if is_steering(c) && !is_wanted() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// `text` in bold, if standard output shows styles.
pub(super) fn bold(text: &str) -> String {
    paint(text, BOLD, &io::stdout())
}

/// Whether `stream` is a terminal that understands escape codes.
pub(super) fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Whether standard error goes to a regular file.
pub(super) fn aside_is_file() -> bool {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stderr()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stderr()).try_clone_to_owned();
    handle.and_then(|handle| std::fs::File::from(handle).metadata()).is_ok_and(|file| file.is_file())
}

fn is_styled(stream: &impl IsTerminal) -> bool {
    is_capable(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

fn paint(text: &str, style: &str, stream: &impl IsTerminal) -> String {
    if is_styled(stream) { format!("{style}{text}{RESET}") } else { text.into() }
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

/// `text` without what [`bold`] added, for another stream than standard output.
pub(super) fn unstyled(text: &str) -> String {
    text.replace(BOLD, "").replace(RESET, "")
}
