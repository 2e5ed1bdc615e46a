//! Writing a run's state to its folder, and reading it back. `docs/run-folders.md` has the format.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::agenda::Key;
use super::build::{Draft, SavedDraft};
use super::goals::Book;
use super::halt::{Flow, Halt};
use super::levels::{Level, LevelId, Source, Stage};
use super::monitor::Monitor;
use crate::error::{Error, Result};
use crate::problem::grammar::{ClassId, RuleId};
use crate::problem::{Problem, Weight};
use crate::stats::{Counts, History, Measure};
use crate::store::{Budget, Fault, FileState, Folder, Segment, SegmentFile, Table, decode, encode};
use crate::theory::Pool;

pub(super) const PROBLEM: &str = "problem";
pub(super) const MANIFEST: &str = "manifest";
/// The latest statistics of a live run. It is not durable, and no resume reads it.
pub(super) const LIVE: &str = "live";
const CHECKPOINT_EVERY: Duration = Duration::from_secs(60);

/// Everything that a resume starts from.
#[derive(Clone, Default, rkyv::Archive, rkyv::Serialize, rkyv::Deserialize)]
pub(super) struct Manifest {
    /// A [`Book`] as JSON.
    book: String,
    /// The levels that have terms, in the order they were built.
    pub levels: Vec<(u64, FileState)>,
    /// The weight and class of the last complete level.
    pub frontier: Option<(u64, u64)>,
    pub draft: Option<SavedDraft>,
    /// The interned values.
    pub values: Option<FileState>,
    /// The statistics without the draft's counts, and their totals.
    pub history: History,
    pub settled: Counts,
    /// The share of the current weight that is done, and whether it is being stored.
    pub progress: (f64, bool),
}

impl Manifest {
    pub fn read(folder: &Folder) -> Result<(Self, Book), Fault> {
        let path = folder.path().join(MANIFEST);
        let manifest: Self = decode(&path, &folder.read(MANIFEST)?)?;
        let book = from_json(&path, manifest.book.as_bytes())?;
        Ok((manifest, book))
    }

    pub fn files(&self) -> impl Iterator<Item = &FileState> {
        self.levels
            .iter()
            .map(|(_, file)| file)
            .chain(self.draft.iter().flat_map(SavedDraft::files))
            .chain(&self.values)
    }

    /// Drops the levels from `weight` on, and the draft.
    pub fn forget_from(&mut self, weight: Weight) {
        self.levels.retain(|(level, _)| *level < weight.0);
        // Every class comes before the frontier at the weight below.
        self.frontier = self.frontier.min(Some((weight.before().0, u64::MAX)));
        self.draft = None;
    }
}

fn to_json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value)
        .map_err(|error| Error::Internal(format!("a checkpoint cannot be encoded: {error}")))
}

fn from_json<T: serde::de::DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    let mut reader = serde_json::Deserializer::from_slice(bytes);
    // The checksum has shown that egen wrote this, and its own nesting limits hold for it.
    reader.disable_recursion_limit();
    T::deserialize(&mut reader)
        .map_err(|error| Error::damaged(path, format!("it cannot be decoded: {error}")))
}

pub(super) fn write_problem(folder: &Folder, problem: &Problem) -> Result<(), Fault> {
    folder.replace(PROBLEM, to_json(problem)?.as_bytes(), true)
}

pub(super) fn read_problem(folder: &Folder) -> Result<Problem, Fault> {
    Ok(from_json(&folder.path().join(PROBLEM), &folder.read(PROBLEM)?)?)
}

/// A level's lists as its file keeps them: for each, the operator and the operands' levels.
pub(super) fn annex(stage: &Stage, sources: &[Source]) -> Vec<u64> {
    let list = |source: &Source| {
        let operator = stage.machine.grammar.rule(source.rule).operator as u64;
        std::iter::once(operator)
            .chain(source.operands.iter().map(|level| level.0 as u64))
            .collect::<Vec<_>>()
    };
    sources.iter().flat_map(list).collect()
}

/// Opens the saved levels into an empty stage.
pub(super) fn open_levels(
    stage: &mut Stage,
    manifest: &Manifest,
    folder: &Arc<Folder>,
    budget: &Arc<Budget>,
) -> Result<(), Fault> {
    let (problem, grammar) = (stage.machine.problem, stage.machine.grammar);
    let rules: FxHashMap<_, _> = grammar
        .rules
        .iter()
        .enumerate()
        .map(|(at, rule)| ((rule.operator, &rule.args[..]), RuleId(at)))
        .collect();
    for (weight, file) in &manifest.levels {
        let (mut table, annex) = Table::open(budget, stage.machine.layout.width, folder, file, false)?;
        let mut words = annex.iter().map(|&word| word as usize);
        let list = || {
            let operator = words.next()?;
            let operands: SmallVec<[_; 3]> =
                words.by_ref().take(problem.operators.get(operator)?.args.len()).map(LevelId).collect();
            let classes: Vec<_> = operands
                .iter()
                .map(|&level| Some(stage.levels().nth(level.0)?.1.key.class))
                .collect::<Option<_>>()?;
            Some((*rules.get(&(operator, &classes[..]))?, operands))
        };
        let sources = stage
            .number(std::iter::from_fn(list))
            .filter(|sources| !sources.is_empty() && self::annex(stage, sources) == annex);
        let sources = sources.ok_or_else(|| {
            Error::damaged(&folder.path().join(&file.name), "it is not a level of this problem")
        })?;
        let key = Key { weight: Weight(*weight), class: grammar.rule(sources[0].rule).result };
        table.file_mut().into_iter().for_each(SegmentFile::close);
        let lease = Level::lease(budget, &sources)?;
        stage.push(Level::new(key, table, sources, grammar, Some(file.clone()), lease));
    }
    stage.frontier = manifest
        .frontier
        .map(|(weight, class)| Key { weight: Weight(weight), class: ClassId(class as usize) });
    Ok(())
}

/// Writes the checkpoints of a run.
pub(super) struct Saver<'a> {
    pub folder: Arc<Folder>,
    /// The last manifest that was written or read.
    pub manifest: Manifest,
    /// When the next checkpoint is due, as a time of the pulse.
    pub due: Duration,
    /// From when on the end of a level or of a weight gets a checkpoint of its own.
    pub worthwhile: Duration,
    every: Duration,
    pool: &'a Pool,
    values: Option<SegmentFile>,
    /// The pool's mark after the values that are in the file.
    values_end: u64,
}

impl<'a> Saver<'a> {
    pub fn new(folder: Arc<Folder>, manifest: Manifest, every: Option<Duration>, pool: &'a Pool) -> Self {
        let every = every.unwrap_or(CHECKPOINT_EVERY);
        Self {
            folder,
            manifest,
            due: every,
            worthwhile: Duration::ZERO,
            every,
            pool,
            values: None,
            values_end: 0,
        }
    }

    /// Interns the saved values, in the order that gave them their ids.
    pub fn load_values(&mut self) -> Flow {
        let Some(state) = &self.manifest.values else { return Ok(()) };
        let (file, mut segments) = (SegmentFile::open(&self.folder, state, true)?, Vec::new());
        file.directory(|block| {
            segments.extend(block.iter().rev().copied());
            Ok(())
        })?;
        for segment in segments.iter().rev() {
            let bytes = file.bytes(segment)?;
            let mut rest = &bytes[..];
            while let Some((len, tail)) = rest.split_first_chunk()
                && let Some((value, tail)) = tail.split_at_checked(u32::from_le_bytes(*len) as usize)
            {
                self.pool.intern(value).ok_or(Halt::Stop(super::Stop::Memory))?;
                rest = tail;
            }
        }
        (self.values, self.values_end) = (Some(file), self.pool.end());
        Ok(())
    }

    /// Appends the values that are new since the last call, each after its length.
    pub fn write_values(&mut self) -> Flow {
        let end = self.pool.end();
        let mut values = self.pool.since(self.values_end).peekable();
        while values.peek().is_some() {
            let (mut bytes, mut count) = (Vec::new(), 0);
            while let Some(value) = values.next_if(|_| bytes.len() < 1 << 18) {
                bytes.extend((value.len() as u32).to_le_bytes().iter().chain(&*value));
                count += 1;
            }
            if let Some(fault) = self.pool.take_fault() {
                return Err(fault.into());
            }
            let file = match &mut self.values {
                Some(file) => file,
                none => none.insert(SegmentFile::create(&self.folder, "values")?),
            };
            let mut segment = [Segment { bytes: bytes.len() as u32, count, ..Segment::default() }];
            file.append(&bytes, &mut segment)?;
            file.adopt(&segment)?;
        }
        self.values_end = end;
        Ok(())
    }

    pub fn checkpoint(
        &mut self,
        book: &Book,
        monitor: &mut Monitor,
        stage: &Stage,
        draft: Option<&mut Draft>,
    ) -> Flow {
        let start = Instant::now();
        self.write_values()?;
        let manifest = Manifest {
            levels: stage
                .levels()
                .filter_map(|(_, level)| Some((level.key.weight.0, level.saved.clone()?)))
                .collect(),
            frontier: stage.frontier.map(|key| (key.weight.0, key.class.0 as u64)),
            draft: draft.map(Draft::save).transpose()?,
            values: self.values.as_mut().map(|file| file.commit(&[])).transpose()?,
            ..Manifest::default()
        };
        self.commit(manifest, book, monitor)?;
        monitor.pulse.meter.time(Measure::Checkpoint, start);
        self.worthwhile =
            self.due.min(monitor.pulse.elapsed() + (50 * start.elapsed()).min(Duration::from_secs(1)));
        Ok(())
    }

    /// Replaces the manifest by one with these files, and then removes the files that it lacks.
    pub fn commit(&mut self, files: Manifest, book: &Book, monitor: &mut Monitor) -> Flow {
        let begun = monitor.pulse.elapsed();
        monitor.tick();
        let progress = (monitor.progress.fraction, monitor.progress.storing);
        let manifest = Manifest {
            book: to_json(book)?,
            history: monitor.snapshot(),
            settled: monitor.settled,
            progress,
            ..files
        };
        self.folder.replace(MANIFEST, &encode(&manifest)?, true)?;
        self.manifest = manifest;
        self.due = begun.saturating_add(self.every);
        let kept: FxHashSet<_> = self.manifest.files().map(|file| &*file.name).collect();
        Ok(self.folder.sweep(|name| kept.contains(name))?)
    }
}
