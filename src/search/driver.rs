//! Starting and resuming a run: the checks before it, and setting it up.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::checkpoint::Saver;
use super::earlier::EarlierRun;
use super::folder::{LIVE, RunFolder, other_problem};
use super::format::{self, Manifest, SavedProblem};
use super::goals::GoalState;
use super::monitor::Monitor;
use super::outcome::Outcome;
use super::refinement::{Inspector, Refinement};
use super::request::Search;
use super::run::Run;
use super::settings::Settings;
use super::state::RunState;
use super::{rows, values};
use crate::crew::{self, Crew};
use crate::error::{Error, Refusal, Result};
use crate::exec::{Cancel, Exec, Gauges, Limits, Resources};
use crate::levels::CompiledProblem;
use crate::problem::grammar::Grammar;
use crate::problem::{Problem, Weight};
use crate::stats::{Histograms, MarkKind};
use crate::store::Fault;
use crate::theory::{Interner, InternerFault};

/// Whether a search begins a run or goes on with one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Anew,
    Resumed,
}

impl Search<'_> {
    /// Runs the search from the start. A folder that holds a run is refused.
    pub fn run(self) -> Result<Outcome> {
        self.try_run().map_err(Error::untyped)
    }

    /// Goes on with the run in [`Self::dir`], under this search's limits. A run of another problem
    /// is refused, and so is one whose operators in Rust gave other values.
    pub fn resume(self) -> Result<Outcome> {
        self.try_resume().map_err(Error::untyped)
    }

    /// Like [`Self::run`], but a refusal is an [`Error::Refused`] with its reason.
    pub fn try_run(self) -> Result<Outcome> {
        self.go(Start::Anew)
    }

    /// Like [`Self::resume`], but a refusal is an [`Error::Refused`] with its reason.
    ///
    /// ```
    /// use egen::{Error, Problem, Refusal, Search};
    ///
    /// # let scratch = tempfile::tempdir().unwrap();
    /// # let dir = scratch.path().join("run");
    /// let problem = Problem::read("data/clock.toml")?;
    /// let search = || Search::new(&problem).dir(&dir);
    /// let outcome = match search().try_resume() {
    ///     Err(Error::Refused { reason: Refusal::NoRun, .. }) => search().try_run()?,
    ///     resumed => resumed?,
    /// };
    /// assert!(!outcome.goals[0].solutions.is_empty());
    /// # Ok::<(), egen::Error>(())
    /// ```
    pub fn try_resume(self) -> Result<Outcome> {
        self.go(Start::Resumed)
    }

    pub(crate) fn go(self, from: Start) -> Result<Outcome> {
        match from {
            Start::Anew => start(self, &mut |_, _| Ok(())),
            Start::Resumed => resume(self),
        }
    }
}

fn resume(mut search: Search) -> Result<Outcome> {
    let missing =
        || Error::refused(Refusal::Settings, "a resume needs the run's folder; set it with `Search::dir`");
    let dir = search.dir.clone().ok_or_else(missing)?;
    let mut setup = Setup::new(&search)?;
    let folder = setup.folder.insert(RunFolder::open(&search, &dir, &setup.histograms)?);
    let (mut manifest, problem) =
        read_same_run(folder, &search, &dir).map_err(|fault| fault.into_error(&dir))?;
    manifest.state.renew(search.settings.clone());
    setup.histograms.continue_from(&manifest.statistics.history.spreads);
    drive(search.again_on(&problem), setup, manifest, &mut |_, _| Ok(()))
}

/// Runs `search` from the start, and shows `inspector` the levels that it ends with.
pub(super) fn start(search: Search, inspector: Inspector) -> Result<Outcome> {
    let problem = search.problem;
    let mut setup = Setup::new(&search)?;
    let mut state = RunState {
        settings: search.settings.clone(),
        goals: vec![GoalState::new(problem); problem.goals.len()],
        ..RunState::default()
    };
    if let Some(dir) = &search.from {
        let earlier = setup.earlier.insert(EarlierRun::open(dir, problem, search.settings.census)?);
        state.overruns = earlier.overruns.clone();
    }
    if let Some(dir) = &search.dir {
        let folder = setup.folder.insert(RunFolder::create(&search, dir, &setup.histograms)?);
        state.problem =
            Some(format::write_problem(&folder.files, problem).map_err(|fault| fault.into_error(dir))?);
        state.weight_samples = weight_samples(problem);
    }
    for (goal, seed) in &search.seeds {
        let known = &mut state.goals[*goal].seed;
        if problem.refuting_rows(&seed.term, *goal).is_none()
            && known.as_ref().is_none_or(|known| seed.weight < known.weight)
        {
            *known = Some(seed.clone());
        }
    }
    drive(search, setup, Manifest { state, ..Manifest::default() }, inspector)
}

/// What a search holds from its first check to its end.
struct Setup {
    cancel: Cancel,
    resources: Resources,
    histograms: Arc<Histograms>,
    folder: Option<RunFolder>,
    earlier: Option<EarlierRun>,
    crew: Option<Crew>,
}

impl Setup {
    /// Refuses a search that cannot be run, before anything is written.
    fn new(search: &Search) -> Result<Self> {
        let Search { problem, settings, .. } = search;
        let used = search.began.map(|began| began.elapsed()).unwrap_or_default();
        let timeout = settings.timeout.map(|timeout| timeout.saturating_sub(used));
        let cancel = Cancel::new(search.interrupt.clone(), timeout);
        if let Some(name) = problem.missing_code() {
            return Err(Error::refused(
                Refusal::MissingCode,
                format!(
                    "the operator {name} is written in Rust; resume this run from the program that started it"
                ),
            ));
        }
        problem.validate()?;
        if settings.wanted() == 0 {
            return Err(Error::refused(Refusal::Settings, "a count of 0 asks for nothing; use at least 1"));
        }
        if problem.goals.is_empty() && !settings.census {
            return Err(Error::refused(
                Refusal::Settings,
                "the problem has no goal; add one, or take a census",
            ));
        }
        check_workers(search)?;
        let limits = Limits {
            memory: settings.memory,
            threads: settings.threads,
            simd: search.simd,
            has_goals: !settings.census,
            held: search.held + Crew::bytes(settings.workers.len()),
        };
        let resources = Resources::new(problem, &limits, search.overrides.clone())?;
        Ok(Self { cancel, resources, histograms: Arc::default(), folder: None, earlier: None, crew: None })
    }

    /// Connects to the workers, if the search has any. That comes after every refusal that needs none.
    fn gather_crew(&mut self, settings: &Settings) -> Result<()> {
        if let Some(secret_file) = settings.secret_file.as_ref().filter(|_| !settings.workers.is_empty()) {
            self.crew = Crew::gather(&settings.workers, secret_file, &self.cancel)?;
        }
        Ok(())
    }

    fn interner(&self, problem: &Problem) -> Result<Interner> {
        let files =
            self.folder.as_ref().map(|folder| &folder.files).filter(|_| problem.has_interned_values());
        let overflow =
            files.map(|files| values::overflow(files).map_err(|fault| fault.into_error(files.path())));
        let interner = Interner::new(self.resources.interner_bytes as usize, overflow.transpose()?);
        let mut interner = interner.map_err(|error| {
            Error::refused(
                Refusal::NoRoom,
                format!("memory for interned values cannot be mapped: {error}; lower the memory budget"),
            )
        })?;
        interner.work_room = self.resources.value_bytes as usize;
        Ok(interner)
    }
}

/// Refuses a search that cannot be spread over the workers that it names.
fn check_workers(Search { problem, settings, dir, .. }: &Search) -> Result<()> {
    let lack = match (dir, &settings.secret_file) {
        _ if settings.workers.is_empty() => return Ok(()),
        (None, _) => "a run folder; give --dir",
        (_, None) => "the secret that they share; give --secret-file",
        _ => return crew::check_addresses(&settings.workers).and_then(|()| crew::check_problem(problem)),
    };
    Err(Error::refused(Refusal::Settings, format!("a search on workers needs {lack}")))
}

/// The last checkpoint in `folder`, unless it is that of another problem than the search's, and that
/// problem with the meanings that the run began with.
fn read_same_run<'p>(
    folder: &RunFolder,
    search: &Search<'p>,
    dir: &Path,
) -> Result<(Manifest, Cow<'p, Problem>), Fault> {
    let mut problem = Cow::Borrowed(search.problem);
    let mut manifest = Manifest::read(&folder.files)?;
    let saved = SavedProblem::read(&folder.files, &manifest)?;
    let refuse = |difference: String| Err(other_problem(dir, &difference).into());
    if !saved.is(&problem) {
        let saved = saved.decode()?;
        if let Some(difference) = saved.difference(&problem) {
            return refuse(difference);
        }
        problem = search.problem.with_definitions_of(&saved);
    }
    saved.check(&problem, &manifest)?;
    let state = &mut manifest.state;
    state.rebind(&problem);
    if let Some(difference) =
        other_question(&state.settings, &search.settings).or_else(|| other_code(state, &problem))
    {
        return refuse(difference);
    }
    state.problem = Some(saved.checksum);
    state.weight_samples = weight_samples(&problem);
    Ok((manifest, problem))
}

/// How `new` settings ask for something that a run under the `old` ones has not kept.
fn other_question(old: &Settings, new: &Settings) -> Option<String> {
    if old.census != new.census {
        return Some(format!("the run is {}a census", if old.census { "" } else { "not " }));
    }
    (old.wanted() < new.wanted()).then(|| format!("the run asks for a count of {}", old.wanted()))
}

/// How the problem's code in Rust differs from that of the run, as far as shows without the levels.
fn other_code(state: &RunState, problem: &Problem) -> Option<String> {
    let samples = weight_samples(problem);
    if let Some((operator, _)) = state.weight_samples.iter().find(|sample| !samples.contains(sample)) {
        let name = problem.operators.get(*operator)?.name().escape_debug();
        return Some(format!("the weight function of {name} gives other weights than before"));
    }
    let mut goals = state.goals.iter().enumerate().filter(|_| problem.has_native_operators());
    goals.find_map(|(goal, state)| {
        let wrong =
            state.solutions.iter().find(|solution| problem.refuting_rows(&solution.term, goal).is_some())?;
        Some(format!("an operator of its solution {} gives other values than before", wrong.term))
    })
}

fn weight_samples(problem: &Problem) -> Vec<(usize, Vec<Weight>)> {
    let operators = problem.operators.iter().enumerate();
    operators.filter_map(|(number, op)| Some((number, op.weight.samples(op.args.len())?))).collect()
}

fn drive(search: Search, mut setup: Setup, manifest: Manifest, inspector: Inspector) -> Result<Outcome> {
    setup.gather_crew(&search.settings)?;
    let Search { problem, observer, trace, .. } = search;
    let Setup { cancel, resources, folder, earlier, crew, .. } = &setup;
    let interner = setup.interner(problem)?;
    let saver = folder.as_ref().map(|folder| Saver::new(folder.files.clone(), &manifest, &interner, cancel));
    let Manifest { mut state, files, statistics } = manifest;
    let grammar = Grammar::new(problem, state.settings.census);
    let gauges = Gauges::new(setup.histograms.clone());
    let exec = Exec { resources, cancel, gauges: &gauges };

    let is_resumed = !state.rows.is_empty();
    if !is_resumed {
        let own =
            || rows::first_rows(problem, CompiledProblem::lanes(problem, &grammar), state.settings.census);
        state.rows = earlier.as_ref().map_or_else(own, |earlier| earlier.rows.clone());
    }
    state.notes.extend(grammar.notes.iter().chain(&resources.note).cloned());
    state.notes.extend(folder.iter().flat_map(RunFolder::notes));
    refute_contradictions(problem, &mut state, cancel);

    let folder = folder.as_ref().map(|folder| folder.files.clone());
    folder.as_ref().inspect(|folder| folder.remove(LIVE));
    let watched_values = problem.has_interned_values().then_some(&interner);
    let mut monitor = Monitor::new(exec, statistics, observer, watched_values, folder.clone());
    files.levels.draft.as_ref().inspect(|draft| monitor.continue_level(draft.weight, draft.counts));
    let grown = Arc::new(problem.with_points(&state.counterexamples));
    let mut run = Run { problem: grown, interner: &interner, cancel, state, monitor, saver, served: 0 };
    if is_resumed {
        run.monitor.mark(MarkKind::Resume)
    } else {
        run.monitor.tick()
    }
    (0..problem.goals.len()).for_each(|goal| run.announce(goal));
    run.start_grace();

    let refinement = Refinement {
        grammar: &grammar,
        exec,
        trace,
        inspector,
        is_resumed,
        earlier: earlier.as_ref(),
        crew: crew.as_ref(),
    };
    let search = || refinement.search(&mut run);
    let stop = if problem.has_interned_values() || problem.has_native_operators() {
        // One step on huge strings, or of a program's own operator, can take long.
        cancel.watch(|| _ = interner.fail(InternerFault::Cancelled), search)
    } else {
        search()
    };
    folder.inspect(|folder| folder.remove(LIVE));
    run.state.stop = Some(stop?);
    // The first sync of a resumed run comes only with its first checkpoint.
    setup.folder.iter().flat_map(RunFolder::notes).for_each(|note| run.state.note(note));
    run.monitor.tick();
    Ok(run.state.outcome(problem, run.monitor.history_with_draft(), run.monitor.forecast()))
}

/// Settles each goal that two rows with equal inputs disagree on.
fn refute_contradictions(problem: &Problem, state: &mut RunState, cancel: &Cancel) {
    if state.settings.census {
        return;
    }
    for (goal, (a, b)) in problem.contradictions(|| cancel.due().is_none()) {
        state.goals[goal].exhausted = true;
        state.goals[goal].by_class.open = None;
        let name = &problem.goals[goal].name;
        state.note(format!(
            "rows {} and {} have equal inputs and different values of {name:?}",
            a + 1,
            b + 1
        ));
    }
}
