//! What standard error shows while a search runs.

use std::io;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::{console, signals};
use crate::report::Unit;
use crate::search::{Event, Progress, Status};
use crate::shell::printable;
use crate::term::Term;

/// A search that ends sooner than this shows nothing but its result.
const QUIET_TIME: Duration = Duration::from_millis(250);

/// Clears the line that the cursor is on.
const ERASE: &str = "\r\x1b[K";

/// Shows the events of a search. Dropping it clears the progress line.
pub(super) struct Watcher {
    spell: fn(&Term) -> String,
    /// Whether there are several goals, so that a proof does not end the search.
    several: bool,
    started: Instant,
    terminal: bool,
    /// Whether the progress line is on the screen.
    drawn: bool,
    /// Preliminary terms that wait for the quiet time to end.
    held: Vec<String>,
}

impl Watcher {
    pub fn new(spell: fn(&Term) -> String, several: bool) -> Self {
        let terminal = console::is_capable(&io::stderr());
        Self { spell, several, started: Instant::now(), terminal, drawn: false, held: Vec::new() }
    }

    pub fn see(&mut self, event: Event) {
        let quiet = self.started.elapsed() < QUIET_TIME;
        match event {
            Event::Progress(progress) if self.terminal && !quiet => {
                // Wrapping is off, and the cursor goes back to the start, so that neither a narrow
                // window nor the echo of Ctrl-C leaves a line that cannot be erased.
                console::draw(format_args!("{ERASE}\x1b[?7l{}\x1b[?7h\r", describe(progress)));
                self.drawn = true;
            }
            Event::Progress(_) => {}
            Event::Solution { status: Status::Minimal, .. } if !self.several => {}
            Event::Solution { goal, solution, status } => {
                let label = if status == Status::Minimal { "minimal" } else { "preliminary" };
                let term = (self.spell)(&solution.term);
                self.held.push(format!(
                    "{label}: {} = {term}  (weight {})",
                    printable(goal),
                    solution.weight
                ));
            }
            Event::Trace(line) => {
                self.erase();
                // A trace is what the search is run for, so it stops when the reader has gone.
                if console::try_aside(printable(line)).is_err() {
                    signals::interrupt().store(true, Ordering::Relaxed);
                }
            }
            Event::Note(remark) => {
                self.erase();
                console::note(remark);
            }
        }
        if !quiet && !self.held.is_empty() {
            self.erase();
            self.held.drain(..).for_each(console::aside);
        }
    }

    /// Removes the progress line, which the next progress event draws again.
    fn erase(&mut self) {
        if std::mem::take(&mut self.drawn) {
            console::draw(ERASE);
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.erase();
    }
}

/// Where a search stands, in one line.
pub(super) fn describe(progress: &Progress) -> String {
    let doing = if progress.storing { "storing" } else { "trying" };
    let mut line = format!("{doing} weight {}: {:.0}%", progress.weight, (progress.fraction * 100.0).floor());
    if let Some(left) = progress.remaining {
        line += &format!(", {} left", console::time(left));
    }
    let terms = Unit::Count.show(progress.terms as f64);
    let rate = Unit::Count.show(progress.rate);
    line += &format!(" | {terms} terms | {rate}/s | {}", Unit::Bytes.show(progress.memory as f64));
    line += &format!(" | {}", console::time(progress.elapsed));
    if progress.disk > 0 {
        line += &format!(" | {} on disk", Unit::Bytes.show(progress.disk as f64));
    }
    line
}
