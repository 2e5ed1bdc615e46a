//! What standard error shows while a search runs.

use std::io;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::{console, signals};
use crate::report::{Unit, grouped};
use crate::search::{Event, Progress, Status};
use crate::shell::printable;
use crate::stats::WeightRecord;
use crate::term::Term;

/// A search that ends sooner than this shows nothing but its result.
const QUIET_TIME: Duration = Duration::from_millis(250);

/// A log gets a line this often, besides one for each weight.
const LOG_EVERY: Duration = Duration::from_secs(60);
/// A pipe is often read by a program that expects a short search to be silent.
const PIPE_QUIET_TIME: Duration = Duration::from_secs(60);

/// Clears the line that the cursor is on.
const ERASE: &str = "\r\x1b[K";

/// Shows the events of a search. Dropping it clears the progress line.
pub(super) struct Watcher {
    spell: fn(&Term) -> String,
    /// Whether there are several goals, so that a proof does not end the search.
    several: bool,
    started: Instant,
    terminal: bool,
    /// From when on it writes a log, if it does, and when the next line of progress is due.
    log_from: Option<Duration>,
    next_line: Duration,
    /// Whether the progress line is on the screen.
    drawn: bool,
    /// Preliminary terms that wait for the quiet time to end.
    held: Vec<String>,
}

impl Watcher {
    pub fn new(spell: fn(&Term) -> String, several: bool) -> Self {
        let terminal = console::is_capable(&io::stderr());
        let log_from =
            (!terminal).then(|| if console::aside_is_file() { Duration::ZERO } else { PIPE_QUIET_TIME });
        Self {
            spell,
            several,
            started: Instant::now(),
            terminal,
            log_from,
            next_line: LOG_EVERY,
            drawn: false,
            held: Vec::new(),
        }
    }

    pub fn see(&mut self, event: Event) {
        let now = self.started.elapsed();
        let quiet = now < QUIET_TIME;
        let logs = self.log_from.is_some_and(|from| now >= from);
        match event {
            Event::Progress(progress) if self.terminal && !quiet => {
                // Wrapping is off, and the cursor goes back to the start, so that neither a narrow
                // window nor the echo of Ctrl-C leaves a line that cannot be erased.
                console::draw(format_args!("{ERASE}\x1b[?7l{}\x1b[?7h\r", describe(progress)));
                self.drawn = true;
            }
            Event::Progress(progress) if logs && now >= self.next_line => {
                self.next_line = now + LOG_EVERY;
                console::aside(describe(progress));
            }
            Event::Weight { record, elapsed } if logs && (record.stored || record.looked > 0) => {
                console::aside(finished(record, elapsed))
            }
            Event::Progress(_) | Event::Weight { .. } => {}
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

/// What a weight has taken, in one line.
fn finished(record: &WeightRecord, elapsed: Duration) -> String {
    let (done, work) = match record.stored {
        true => ("stored", format!("{} terms", grouped(record.new))),
        false => ("tried", format!("{} operands", grouped(record.looked))),
    };
    let took = Unit::Seconds.show(record.seconds);
    format!("{done} weight {}: {work} in {took} | {}", record.weight, console::time(elapsed))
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
