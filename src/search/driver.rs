//! Starting and resuming a run, and beginning its levels again when a row is added or a file is
//! damaged.

use std::path::Path;
use std::sync::Arc;

use super::checkpoint::{self, LIVE, MANIFEST, Manifest, PROBLEM, Saver};
use super::engine::Engine;
use super::goals::{Book, GoalState};
use super::halt::{Flow, Halt};
use super::levels::Stage;
use super::machine::Machine;
use super::monitor::{self, Monitor};
use super::pulse::Pulse;
use super::resources::Resources;
use super::run::Run;
use super::{Event, Outcome, Search, rows, saved};
use crate::error::{Error, Result};
use crate::problem::grammar::Grammar;
use crate::problem::{Problem, Weight};
use crate::stats::{MarkKind, Meter};
use crate::store::{Directory, Folder};
use crate::theory::{Overflow, Pool};

/// Is shown the levels when the search stops.
pub(super) type Inspector<'i> = &'i mut dyn FnMut(&Stage) -> Flow;

/// A folder that this process may write to.
struct Opened {
    folder: Arc<Folder>,
    _lock: Option<std::fs::File>,
}

impl Opened {
    fn new(search: &Search, dir: &Path, meter: &Arc<Meter>) -> Result<Self> {
        let lock = search.rig.files.is_none().then(|| Folder::lock(dir)).transpose()?;
        let files = search.rig.files.clone().unwrap_or_else(|| Arc::new(Directory(dir.into())));
        Ok(Self { folder: Folder::new(dir, files, search.settings.disk, meter.clone())?, _lock: lock })
    }
}

pub(super) fn start(search: Search) -> Result<Outcome> {
    start_with(search, &mut |_| Ok(()))
}

pub(super) fn start_with(search: Search, inspector: Inspector) -> Result<Outcome> {
    let (problem, meter, resources) = (search.problem, Arc::default(), check(&search)?);
    let mut opened = None;
    if let Some(dir) = &search.dir {
        if search.rig.files.is_none() {
            Folder::prepare(dir, &[PROBLEM, MANIFEST, LIVE])?;
        }
        let folder = &opened.insert(Opened::new(&search, dir, &meter)?).folder;
        if folder.has_segments()? && !folder.has(MANIFEST)? {
            return Err(Error::damaged(&dir.join(MANIFEST), "it is missing"));
        }
        if folder.has(MANIFEST)? {
            return Err(Error::invalid(format!(
                "{0} already holds a run; go on with `egen resume {0}`, or choose another folder",
                dir.display()
            )));
        }
        checkpoint::write_problem(folder, problem).map_err(|fault| fault.into_error(dir))?;
    }
    let mut book = Book { goals: vec![GoalState::new(problem); problem.goals.len()], ..Book::default() };
    for (goal, seed) in &search.seeds {
        if problem.first_miss(&seed.term, *goal).is_none()
            && book.goals[*goal].seed.as_ref().is_none_or(|known| seed.weight < known.weight)
        {
            book.goals[*goal].seed = Some(seed.clone());
        }
    }
    drive(search, &resources, meter, opened, Manifest::default(), book, inspector)
}

pub(super) fn resume(search: Search) -> Result<Outcome> {
    let dir = search
        .dir
        .clone()
        .ok_or_else(|| Error::invalid("a resume needs the run's folder; set it with `Search::dir`"))?;
    let (meter, resources) = (Arc::<Meter>::default(), check(&search)?);
    if search.rig.files.is_none() {
        saved::require_folder(&dir)?;
        // This comes before the lock, which would leave a file in a folder that is not egen's.
        saved::require_run(&*Folder::new(&dir, Arc::new(Directory(dir.clone())), None, meter.clone())?)?;
    }
    let opened = Opened::new(&search, &dir, &meter)?;
    saved::require_run(&opened.folder)?;
    let (manifest, mut book) = Manifest::read(&opened.folder).map_err(|fault| fault.into_error(&dir))?;
    let (old, new) = (&book.settings, &search.settings);
    let difference = (checkpoint::read_problem(&opened.folder)
        .map_err(|fault| fault.into_error(&dir))?
        .difference(search.problem))
    .or_else(|| {
        (old.census != new.census)
            .then(|| format!("the run is {}a census", if old.census { "" } else { "not " }))
    })
    .or_else(|| {
        (old.wanted() < new.wanted()).then(|| format!("the run asks for a count of {}", old.wanted()))
    });
    if let Some(difference) = difference {
        return Err(Error::invalid(format!(
            "{} holds another problem: {difference}; resume it unchanged, or start in a new folder",
            dir.display()
        )));
    }
    book.rebind(search.problem);
    meter.continue_from(&manifest.history.spreads);
    drive(search, &resources, meter, Some(opened), manifest, book, &mut |_| Ok(()))
}

fn check(search: &Search) -> Result<Resources> {
    if let Some(name) = search.problem.missing_code() {
        return Err(Error::invalid(format!(
            "the operator {name} is written in Rust; resume this run from the program that started it"
        )));
    }
    if search.settings.wanted() == 0 {
        return Err(Error::invalid("a count of 0 asks for nothing; use at least 1"));
    }
    if search.problem.goals.is_empty() && !search.settings.census {
        return Err(Error::invalid("the problem has no goal; add one, or take a census"));
    }
    Resources::new(search)
}

fn drive(
    search: Search,
    resources: &Resources,
    meter: Arc<Meter>,
    opened: Option<Opened>,
    manifest: Manifest,
    book: Book,
    inspector: Inspector,
) -> Result<Outcome> {
    let Search { problem, settings, observer, interrupt, trace, .. } = search;
    let folder = opened.as_ref().map(|opened| opened.folder.clone());
    let grammar = Grammar::new(problem, settings.census);
    let interned = problem.has_interned_values();
    if let Some(folder) = &folder {
        folder.sweep(|name| manifest.files().any(|file| file.name == name))?;
        folder.remove(LIVE);
    }
    let overflow = folder
        .as_ref()
        .filter(|_| interned)
        .map(|folder| folder.overflow().map_err(|fault| fault.into_error(folder.path())))
        .transpose()?;
    let pool =
        Pool::new(resources.pool_bytes as usize, overflow.map(|file| Box::new(file) as Box<dyn Overflow>))
            .map_err(|error| {
                Error::invalid(format!(
                    "memory for interned values cannot be mapped: {error}; lower the memory budget"
                ))
            })?;
    let pulse = Pulse::new(interrupt, settings.timeout, meter);
    let mut monitor = Monitor::new(
        &pulse,
        manifest.history.clone(),
        observer,
        resources.budget.clone(),
        interned.then_some(&pool),
        folder.clone(),
    );
    monitor.settled = manifest.settled;
    if let Some(draft) = &manifest.draft {
        monitor.drafting = Weight(draft.weight);
        pulse.tally.set(draft.counts);
    }
    let resumed = !book.rows.is_empty();
    let rows = if resumed {
        book.rows
    } else {
        rows::first_rows(problem, Machine::lanes(problem, &grammar), settings.census)
    };
    let saver = folder.clone().map(|folder| Saver::new(folder, manifest, settings.checkpoint_every, &pool));
    let mut run = Run {
        problem,
        pool: &pool,
        book: Book { settings, rows, stop: None, notes: grammar.notes.clone(), ..book },
        monitor,
        saver,
        served: 0,
    };
    if resumed {
        run.monitor.mark(MarkKind::Resume)
    } else {
        run.monitor.tick()
    }
    refute_contradictions(problem, &mut run.book);
    (0..problem.goals.len()).for_each(|goal| run.announce(goal));
    run.start_grace();

    // A manifest comes before any segment file, so a folder with only those has lost its manifest.
    let mut result = match &mut run.saver {
        Some(saver) if resumed => saver.load_values(),
        Some(saver) => saver.commit(Manifest::default(), &run.book, &mut run.monitor),
        None => Ok(()),
    };
    let mut repaired = Vec::new();
    let stop = loop {
        let halt = match std::mem::replace(&mut result, Ok(()))
            .and_then(|()| Engine::search(&mut run, &grammar, resources, trace, inspector))
        {
            Ok(stop) => break stop,
            Err(halt) => pool.take_fault().map_or(halt, Halt::from),
        };
        match halt {
            Halt::Stop(stop) => break stop,
            Halt::Refine(rows) => {
                run.book.rows.extend(rows);
                run.book.probed = 0;
                forget_levels(&mut run, Weight(0));
                run.monitor.mark(MarkKind::Refined);
            }
            Halt::Error(error) => fall_back(&mut run, error, &mut repaired)?,
        }
    };
    run.book.stop = Some(stop);
    run.monitor.tick();
    let mut history = run.monitor.snapshot();
    monitor::add(&mut history, run.monitor.drafting, pulse.tally.get());
    folder.inspect(|folder| folder.remove(LIVE));
    Ok(run.book.outcome(problem, history))
}

/// Settles each goal that two rows with equal inputs disagree on.
fn refute_contradictions(problem: &Problem, book: &mut Book) {
    for goal in (0..problem.goals.len()).filter(|_| !book.settings.census).collect::<Vec<_>>() {
        if let Some((a, b)) = problem.contradiction(goal) {
            book.goals[goal].exhausted = true;
            book.note(format!(
                "rows {} and {} have equal inputs and different values of {:?}",
                a + 1,
                b + 1,
                problem.goals[goal].name
            ));
        }
    }
}

/// Lets the next engine begin at `weight`.
fn forget_levels(run: &mut Run, weight: Weight) {
    run.monitor.settle(false);
    run.monitor.forget_levels(weight);
    if let Some(saver) = &mut run.saver {
        saver.manifest.forget_from(weight);
    }
}

/// Gives up a damaged file and all that was built from it. Any other error, and a file that is
/// damaged again once it was made anew, ends the run.
fn fall_back(run: &mut Run, error: Error, repaired: &mut Vec<Weight>) -> Result<()> {
    let (Error::Damaged { path, cause }, Some(saver)) = (&error, &mut run.saver) else { return Err(error) };
    let (manifest, named) = (&mut saver.manifest, |name: &str| path.ends_with(name));
    let weight = match manifest.levels.iter().find(|(_, file)| named(&file.name)) {
        Some(&(weight, _)) => Weight(weight),
        None if manifest.values.take_if(|file| named(&file.name)).is_some() => Weight(0),
        None => Weight::MAX,
    };
    // The next engine starts from the last checkpoint, and from a weight that was whole there.
    let saved = manifest.frontier.and_then(|(frontier, _)| {
        manifest.history.weights.iter().rfind(|record| record.stored && record.weight <= frontier)
    });
    let weight = weight.min(Weight(saved.map_or(0, |record| record.weight + 1)));
    if repaired.contains(&weight) {
        return Err(error);
    }
    repaired.push(weight);
    forget_levels(run, weight);
    // The levels will be built again, and must not count twice.
    let records = &run.monitor.history.weights;
    run.monitor.settled =
        records.iter().map(crate::stats::Counts::from).fold(Default::default(), |sum, counts| sum + counts);
    let whole = records
        .iter()
        .rfind(|record| record.stored)
        .map_or("the start".into(), |record| format!("the last whole level, of weight {}", record.weight));
    let note = format!("{} is damaged: {cause}; going on from {whole}", path.display());
    run.monitor.tell(Event::Note(&note));
    run.book.note(note);
    Ok(())
}
