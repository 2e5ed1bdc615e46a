//! The path that every searching subcommand takes: settings, search, result, exit code.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;

use super::args::{OutputArgs, RunArgs};
use super::present::GoalExtra;
use super::progress::Watcher;
use super::{Exit, console, deadline, pasting, present, report, signals, stats};
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::search::{Outcome, Search, Settings, Start, Stop};
use crate::tasks::context::{self, Task};
use crate::term::{self, Term};

/// How long a search with no other limit runs.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// What a subcommand adds to the usual result.
#[derive(Default)]
pub(super) struct Extra {
    /// Further fields of the JSON object. Each value is JSON text, so that a number may have any size.
    pub json: Vec<(&'static str, String)>,
    /// Lines after the terms, each with its line end.
    pub text: String,
    /// By goal, or empty.
    pub goals: Vec<GoalExtra>,
}

/// For each goal that no term can fit, the two rows that show it and a note on them.
pub(super) struct Contradictions(Vec<((usize, usize), String)>);

impl Contradictions {
    /// The search's own notes on these rows know only their numbers.
    pub fn note_in(self, outcome: &mut Outcome) {
        for ((a, b), _) in &self.0 {
            outcome.notes.retain(|note| !note.starts_with(&format!("rows {} and {} ", a + 1, b + 1)));
        }
        outcome.notes.extend(self.0.into_iter().map(|(_, note)| note));
    }
}

/// One invocation's search and output.
#[derive(Clone)]
pub(super) struct Session {
    pub settings: Settings,
    pub dir: Option<PathBuf>,
    pub from: Option<PathBuf>,
    pub output: OutputArgs,
    pub start: Start,
    /// When the time limit began to count, if that is before the search.
    pub began: Option<Instant>,
    /// How terms are written in results and progress.
    pub spell: fn(&Term) -> String,
}

impl Session {
    /// A new run, with the default timeout if it has no other limit.
    pub fn new(args: &RunArgs, task: Task) -> Result<Self> {
        let mut settings = args.limits.over(Settings { census: args.census, ..Settings::default() });
        task.claim(&mut settings);
        if args.dir.is_none() {
            if settings.disk.is_some() || settings.checkpoint_every.is_some() {
                return Err(Error::invalid("--disk and --checkpoint-every need a run folder; give --dir"));
            }
            if !settings.workers.is_empty() {
                return Err(Error::invalid("--workers needs a run folder; give --dir"));
            }
            settings.timeout = settings.timeout.or(settings.max_weight.is_none().then_some(DEFAULT_TIMEOUT));
        }
        args.output.report.as_deref().map(crate::report::prepare).transpose()?;
        let dir = args.dir.clone();
        let output = args.output.clone();
        Ok(Self {
            settings,
            dir,
            from: args.from.clone(),
            output,
            start: Start::Anew,
            began: Some(Instant::now()),
            spell: task.spelling(),
        })
    }

    /// The run in `dir`.
    pub fn saved(settings: Settings, dir: PathBuf, output: OutputArgs) -> Self {
        let task = Task::of(&settings);
        Self {
            settings,
            dir: Some(dir),
            from: None,
            output,
            start: Start::Resumed,
            began: Some(Instant::now()),
            spell: task.spelling(),
        }
    }

    pub fn task(&self) -> Task {
        Task::of(&self.settings)
    }

    /// What the task has kept in the run folder.
    pub fn kept<T: DeserializeOwned>(&self) -> Result<T> {
        context::kept(&self.settings, &self.dir.clone().unwrap_or_default())
    }

    /// Runs `read` within the time limit.
    pub fn read<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        deadline::within(self.settings.timeout, read)
    }

    /// A search with these settings that shows its progress and stops on a signal.
    pub fn search<'a>(&self, problem: &'a Problem) -> Search<'a> {
        let mut watcher = Watcher::new(self.spell, problem.goals.len() > 1);
        let mut search =
            Search::new(problem).interrupt(signals::interrupt()).observe(move |event| watcher.see(event));
        search.settings = self.settings.clone();
        search.dir = self.dir.clone();
        search.from = self.from.clone();
        search.trace = self.output.trace;
        search.began = self.began;
        search
    }

    /// Refuses `--emit` if no solution of `problem` could be written, which is known before a search.
    pub fn check_emit(&self, problem: &Problem) -> Result<()> {
        let variables = problem.operators.iter().filter(|op| op.as_variable().is_some()).map(|op| op.result);
        let sorts = variables.chain(problem.goals.iter().map(|goal| goal.sort));
        let domains: Vec<_> = sorts.map(|sort| problem.domain(sort)).collect();
        self.output.emit().map_or(Ok(()), |target| term::check_types(target, &domains))
    }

    /// Searches, and prints the usual result.
    pub fn solve(&self, problem: &Problem) -> Result<Exit> {
        self.check_emit(problem)?;
        let outcome = self.search(problem).go(self.start)?;
        self.print(problem, &outcome, Extra::default())
    }

    /// What comes before the search for a problem from a file, where `rows` says where two rows stand.
    pub fn prepare(
        &self,
        problem: &Problem,
        rows: impl Fn(usize, usize) -> String,
    ) -> Result<Contradictions> {
        self.check_emit(problem)?;
        let contradictions = present::contradictions(self, problem, rows);
        if contradictions.len() < problem.goals.len() {
            // The other goals may take long, and this is known now.
            contradictions.iter().for_each(|(_, note)| console::note(note));
        }
        Ok(Contradictions(contradictions))
    }

    /// Prints the result as text, JSON or code, and then does [`Self::finish`].
    pub fn print(&self, problem: &Problem, outcome: &Outcome, extra: Extra) -> Result<Exit> {
        let text = || present::text(self, problem, outcome, &extra);
        let code = self.output.emit().map(|target| present::code(problem, outcome, target)).transpose();
        match code {
            _ if self.output.json => {
                let mut json = present::json(self, problem, outcome, &extra.goals);
                json.extend(code.iter().flatten().map(|code| ("code".into(), code.as_str().into())));
                console::print_json(json, &extra.json)?;
            }
            Ok(Some(ref code)) => {
                console::aside(console::unstyled(&text()).trim_end());
                console::print(code)?;
            }
            // A term that cannot be emitted is still shown.
            _ => console::print(text())?,
        }
        let exit = self.finish(problem, outcome)?;
        code.map(|_| exit)
    }

    pub fn print_notes(&self, problem: &Problem, outcome: &Outcome) {
        outcome.notes.iter().chain(&pasting::notes(self.task(), problem, outcome)).for_each(console::note);
    }

    /// What follows any form of the result: statistics, charts, notes, and how to go on.
    pub fn finish(&self, problem: &Problem, outcome: &Outcome) -> Result<Exit> {
        if self.output.stats {
            let table = stats::table(outcome);
            let text_result = !self.output.json && self.output.emit().is_none();
            if text_result && self.task() != Task::Sygus {
                console::print(format_args!("\n{table}"))?;
            } else {
                console::aside(table.trim_end());
            }
        }
        self.print_notes(problem, outcome);
        let way_on = present::way_on(self, problem, outcome);
        if !self.output.stats && (way_on.is_some() || self.settings.census) {
            crate::report::forecast(outcome).iter().for_each(console::note);
        }
        way_on.iter().for_each(console::note);
        if let Some(folder) = &self.output.report {
            report::write(folder, problem, outcome)?;
        }
        Ok(match outcome.stop {
            Stop::Interrupt => Exit::Interrupted,
            Stop::MaxWeight | Stop::Exhausted if self.settings.census => Exit::Success,
            _ if self.settings.census || outcome.goals.iter().any(|goal| goal.solutions.is_empty()) => {
                Exit::NoTerm
            }
            _ => Exit::Success,
        })
    }
}
