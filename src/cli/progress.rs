//! What standard error shows while a search runs.

use std::io;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use indicatif::{ProgressBar, ProgressStyle};

use super::{console, signals};
use crate::search::{Event, Progress, Status};
use crate::term::{Term, printable};

/// A search that ends sooner than this shows nothing but its result.
const QUIET_TIME: Duration = Duration::from_millis(250);

/// Shows the events of a search. Dropping it clears the progress line.
pub(super) struct Watcher {
    spell: fn(&Term) -> String,
    /// Whether there are several goals, so that a proof does not end the search.
    several: bool,
    started: Instant,
    terminal: bool,
    line: Option<ProgressBar>,
    /// Preliminary terms that wait for the quiet time to end.
    held: Vec<String>,
}

impl Watcher {
    pub fn new(spell: fn(&Term) -> String, several: bool) -> Self {
        let terminal = console::is_capable(&io::stderr());
        Self { spell, several, started: Instant::now(), terminal, line: None, held: Vec::new() }
    }

    pub fn see(&mut self, event: Event) {
        let quiet = self.started.elapsed() < QUIET_TIME;
        match event {
            Event::Progress(progress) if self.terminal && !quiet => {
                let line = self.line.get_or_insert_with(|| {
                    let style = ProgressStyle::with_template("{wide_msg}");
                    ProgressBar::no_length()
                        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                });
                line.set_message(describe(progress));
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
            Event::Trace(line) => self.above(|| {
                // A trace is what the search is run for, so it stops when the reader has gone.
                if console::try_aside(printable(line)).is_err() {
                    signals::interrupt().store(true, Ordering::Relaxed);
                }
            }),
            Event::Note(remark) => self.above(|| console::note(remark)),
        }
        if !quiet {
            for line in std::mem::take(&mut self.held) {
                self.above(|| console::aside(line));
            }
        }
    }

    /// Prints above the progress line.
    fn above(&self, print: impl FnOnce()) {
        match &self.line {
            Some(line) => line.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.line.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Where a search stands, in one line.
pub(super) fn describe(progress: &Progress) -> String {
    let doing = if progress.storing { "storing" } else { "looking at" };
    let mut line = format!("{doing} weight {}: {:.0}%", progress.weight, (progress.fraction * 100.0).floor());
    if let Some(left) = progress.remaining {
        line += &format!(", {} left", console::time(left));
    }
    line += &format!(" | {} terms | {}/s", brief(progress.terms as f64), brief(progress.rate));
    line += &format!(" | {}", ByteSize(progress.memory));
    if progress.disk > 0 {
        line += &format!(" + {} on disk", ByteSize(progress.disk));
    }
    line + &format!(" | {}", console::time(progress.elapsed))
}

/// `950`, `12.3k`, `4.1M`.
fn brief(count: f64) -> String {
    match [(1e12, 'T'), (1e9, 'G'), (1e6, 'M'), (1e3, 'k')].into_iter().find(|&(unit, _)| count >= unit) {
        Some((unit, letter)) => format!("{:.1}{letter}", count / unit),
        None => format!("{count:.0}"),
    }
}
