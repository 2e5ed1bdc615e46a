//! The path that every searching subcommand takes: settings, search, result, exit code.

use std::path::PathBuf;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::args::{OutputArgs, RunArgs};
use super::progress::Watcher;
use super::{Exit, console, present, report, signals, stats};
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::search::{Outcome, Search, Settings, Stop};
use crate::term::{self, Term};

/// How long a search with no other limit runs.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// What posed a problem, and so presents its result after a resume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Origin {
    /// A problem file, or a program that uses the library.
    #[default]
    Problem,
    Table,
    Seq,
    Sygus,
    Generalize,
}

/// What a subcommand adds to the usual result.
#[derive(Default)]
pub(super) struct Extra {
    /// Further fields of the JSON object. Each value is JSON text, so that a number may have any size.
    pub json: Vec<(&'static str, String)>,
    /// Lines after the terms, each with its line end.
    pub text: String,
}

/// One invocation's search and output.
#[derive(Clone)]
pub(super) struct Session {
    pub settings: Settings,
    pub dir: Option<PathBuf>,
    pub output: OutputArgs,
    /// Whether `dir` holds the run to go on with.
    pub resuming: bool,
    /// How terms are written in results and progress.
    pub spell: fn(&Term) -> String,
}

impl Session {
    /// A new run, with the default timeout if it has no other limit.
    pub fn new(args: &RunArgs, origin: Origin) -> Result<Self> {
        let context = serde_json::json!({ "origin": origin });
        let mut settings = args.limits.over(Settings { census: args.census, context, ..Settings::default() });
        if args.dir.is_none() {
            if settings.disk.is_some() || settings.checkpoint_every.is_some() {
                return Err(Error::invalid("--disk and --checkpoint-every need a run folder; give --dir"));
            }
            settings.timeout = settings.timeout.or(settings.max_weight.is_none().then_some(DEFAULT_TIMEOUT));
        }
        args.output.report.as_deref().map(report::prepare).transpose()?;
        let (dir, output) = (args.dir.clone(), args.output.clone());
        Ok(Self { settings, dir, output, resuming: false, spell: Term::to_string })
    }

    /// The run in `dir`.
    pub fn saved(settings: Settings, dir: PathBuf, output: OutputArgs) -> Self {
        Self { settings, dir: Some(dir), output, resuming: true, spell: Term::to_string }
    }

    pub fn origin(&self) -> Origin {
        Origin::deserialize(&self.settings.context["origin"]).unwrap_or_default()
    }

    /// Keeps `data` in the run folder, for presenting the result after a resume.
    pub fn keep(&mut self, data: &impl Serialize) -> Result<()> {
        self.settings.context["data"] =
            serde_json::to_value(data).map_err(|cause| Error::Internal(cause.to_string()))?;
        Ok(())
    }

    /// What [`Self::keep`] kept.
    pub fn kept<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.settings.context["data"])
            .map_err(|cause| Error::damaged(&self.dir.clone().unwrap_or_default(), cause.to_string()))
    }

    /// A search with these settings that shows its progress and stops on a signal.
    pub fn search<'a>(&self, problem: &'a Problem) -> Search<'a> {
        let mut watcher = Watcher::new(self.spell, problem.goals.len() > 1);
        let mut search =
            Search::new(problem).interrupt(signals::interrupt()).observe(move |event| watcher.see(event));
        (search.settings, search.dir, search.trace) =
            (self.settings.clone(), self.dir.clone(), self.output.trace);
        search
    }

    /// Runs `search`, or resumes it.
    pub fn drive(&self, search: Search) -> Result<Outcome> {
        if self.resuming { search.resume() } else { search.run() }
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
        let outcome = self.drive(self.search(problem))?;
        self.print(problem, &outcome, Extra::default())
    }

    /// Like [`Self::solve`] for a problem from a file, where `rows` says where two rows stand.
    pub fn solve_file(&self, problem: &Problem, rows: impl Fn(usize, usize) -> String) -> Result<Exit> {
        self.check_emit(problem)?;
        let contradictions = present::contradictions(self, problem, rows);
        if contradictions.len() < problem.goals.len() {
            // The other goals may take long, and this is known now.
            contradictions.iter().for_each(|(_, note)| console::note(note));
        }
        let mut outcome = self.drive(self.search(problem))?;
        // The search's own notes on these rows know only their numbers.
        for ((a, b), _) in &contradictions {
            outcome.notes.retain(|note| !note.starts_with(&format!("rows {} and {} ", a + 1, b + 1)));
        }
        outcome.notes.extend(contradictions.into_iter().map(|(_, note)| note));
        self.print(problem, &outcome, Extra::default())
    }

    /// Prints the result as text, JSON or code, and then does [`Self::finish`].
    pub fn print(&self, problem: &Problem, outcome: &Outcome, extra: Extra) -> Result<Exit> {
        let text = || present::text(self, problem, outcome, &extra.text);
        let code = self.output.emit().map(|target| present::code(problem, outcome, target)).transpose();
        match code {
            _ if self.output.json => {
                let mut json = present::json(self, problem, outcome);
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

    /// What follows any form of the result: statistics, charts, notes, and how to go on.
    pub fn finish(&self, problem: &Problem, outcome: &Outcome) -> Result<Exit> {
        if self.output.stats {
            let table = stats::table(outcome);
            let text_result = !self.output.json && self.output.emit().is_none();
            if text_result && self.origin() != Origin::Sygus {
                console::print(format_args!("\n{table}"))?;
            } else {
                console::aside(table.trim_end());
            }
        }
        outcome.notes.iter().chain(&present::way_on(self, outcome)).for_each(console::note);
        if let Some(folder) = &self.output.report {
            report::write(folder, problem, &self.settings, outcome)?;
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
