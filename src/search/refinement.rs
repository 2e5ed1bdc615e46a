//! Running the engine until the search stops: anew when a row is added or a file is damaged.

use std::sync::atomic::Ordering::Relaxed;

use super::advice::{self, Shortage};
use super::earlier::EarlierRun;
use super::engine::Engine;
use super::repair::Repairs;
use super::run::{Break, Run};
use super::{folder, specified, values};
use crate::crew::Crew;
use crate::error::{Error, Result};
use crate::exec::{Exec, Flow, Halt, Runner, Stop};
use crate::levels::{CompiledProblem, Enumeration, native};
use crate::problem::Weight;
use crate::problem::grammar::Grammar;
use crate::problem::rows::{self, Attempt};
use crate::stats::MarkKind;
use crate::store::SegmentFile;
use crate::theory::InternerFault;

/// Is shown the levels when the search stops.
pub(super) type Inspector<'i> = &'i mut dyn FnMut(&Enumeration, Exec) -> Flow;

pub(super) struct Refinement<'r, 'i> {
    pub grammar: &'r Grammar,
    pub exec: Exec<'r>,
    pub trace: bool,
    pub inspector: Inspector<'i>,
    /// Whether the folder has a checkpoint of an earlier process, which has yet to be taken up.
    pub is_resumed: bool,
    pub earlier: Option<&'r EarlierRun>,
    pub crew: Option<&'r Crew>,
}

impl Refinement<'_, '_> {
    pub fn search(mut self, run: &mut Run) -> Result<Stop> {
        let mut repairs = Repairs::default();
        let mut opened = Some(self.open_folder(run));
        rows::refine(run.state.rows.clone(), |rows| {
            if rows.len() > run.state.rows.len() {
                run.state.rows = rows.into();
                run.state.guessed = 0;
                run.state.ledger.clear();
                run.forget_levels(Weight(0));
                run.monitor.mark(MarkKind::Refined);
            }
            loop {
                let opened = opened.take().unwrap_or(Ok(())).map_err(Break::Halt);
                let halt = match opened.and_then(|()| self.on_rows(run)) {
                    Ok(stop) => return Ok(Attempt::Done(stop)),
                    Err(Break::Counterexamples(rows)) => return Ok(Attempt::Refuted(rows)),
                    Err(Break::Halt(halt)) => halt,
                };
                match explain(halt, run) {
                    Ok((stop, _)) => return Ok(Attempt::Done(self.stopped_early(stop, run))),
                    Err(error) => repairs.fall_back(run, error)?,
                }
            }
        })
    }

    /// Takes up the interned values of the folder, or of the earlier run. A new run writes its first manifest instead, so a folder
    /// that has only segment files has lost its manifest.
    fn open_folder(&self, run: &mut Run) -> Flow {
        if let Some(EarlierRun { loan, values: Some(saved), .. }) = self.earlier {
            values::intern_all(&SegmentFile::open(&loan.folder, saved, false)?, run.interner)?;
        }
        let Some(saver) = &mut run.saver else { return Ok(()) };
        if let Some(crew) = self.crew {
            let state = &mut run.state;
            let idle = &mut |_| Ok(());
            let runner = &mut Runner::new(self.exec, None, idle);
            let begun =
                crew.begin(&saver.folder, folder::PROBLEM, !state.settings.census, &mut state.ledger, runner);
            // A run that has lost a worker already must still be there to resume.
            if begun.is_err() && crew.loss().is_none() {
                return begun;
            }
        }
        if !self.is_resumed {
            return saver.commit(saver.files.clone(), &run.state, &mut run.monitor);
        }
        saver.sweep()?;
        saver.files.values.as_ref().map_or(Ok(()), |values| saver.values.load(values))
    }

    /// Remarks on a search that had no room even for its first levels. It writes no checkpoint.
    fn stopped_early(&self, stop: Stop, run: &mut Run) -> Stop {
        if matches!(stop, Stop::Memory | Stop::Disk) {
            let way = advice::way_on(stop, run.saver.as_ref().map(|saver| &*saver.folder));
            run.state.note(format!("there is no room for the values and levels to begin from; {way}"));
        }
        self.crew_note(stop).into_iter().for_each(|note| run.state.note(note));
        stop
    }

    /// Names the worker that has stopped the search, if one has.
    fn crew_note(&self, stop: Stop) -> Option<String> {
        match stop {
            Stop::Worker => self.crew?.loss(),
            Stop::Memory | Stop::Disk => self.crew?.shortage(),
            _ => None,
        }
    }

    /// Searches on the run's rows, from the levels that its folder has, and writes the last checkpoint.
    fn on_rows(&mut self, run: &mut Run) -> Result<Stop, Break> {
        let resources = self.exec.resources;
        if self.is_resumed {
            run.recheck()?;
        }
        let problem = run.problem.clone();
        let compiled = CompiledProblem::new(
            &problem,
            self.grammar,
            run.interner,
            resources.simd,
            run.state.rows.clone(),
        )?;
        if let Some(crew) = self.crew {
            crew.search_rows(
                &run.state.rows,
                &run.state.counterexamples,
                &mut Runner::new(self.exec, None, &mut |_| Ok(())),
            )?;
        }
        let saved = run.saver.as_ref().map(|saver| (&saver.folder, &saver.files.levels));
        let mut enumeration = Enumeration::open(compiled, resources, saved)?;
        match self.earlier {
            Some(earlier) if earlier.rows == run.state.rows => enumeration.borrow_from(&earlier.loan)?,
            Some(earlier) => {
                let dir = earlier.loan.folder.path().display();
                run.state.note(format!(
                    "the goal needs a row that the levels in {dir} lack, so they were built anew"
                ));
            }
            None => {}
        }
        if let Some(saver) = run.saver.as_ref().filter(|_| self.is_resumed)
            && let Some(operator) =
                native::changed(&enumeration.levels, &run.state.operator_samples, self.exec.cancel)?
        {
            let name = run.problem.operators[operator].name().escape_debug();
            let difference = format!("the operator {name} gives other values than before");
            return Err(folder::other_problem(saver.folder.path(), &difference).into());
        }
        self.is_resumed = false;
        // This clears the mark of the last stop, should the process be killed.
        run.milestone(&enumeration)?;

        let mut engine = Engine::new(run, enumeration, self.exec, self.crew, self.trace);
        let (stop, shortage) = match engine.search() {
            Ok(stop) => (stop, None),
            Err(Break::Halt(halt)) => explain(halt, engine.run)?,
            Err(counterexamples) => return Err(counterexamples),
        };
        (self.inspector)(&engine.enumeration, self.exec)?;
        let folder = engine.run.saver.as_ref().map(|saver| &*saver.folder);
        let own = || advice::notes(stop, shortage, &mut engine.enumeration, &resources.budget, folder);
        for note in self.crew_note(stop).map_or_else(own, |note| vec![note]) {
            engine.run.state.note(note);
        }
        engine.forecast();
        specified::conclude(&problem, &mut engine.run.state, stop);
        engine.run.state.stop = Some(stop);
        match engine.checkpoint() {
            Err(Halt::Stop(_)) => {
                let note = "there was no room for a last checkpoint; a resume goes on from the one before";
                engine.run.state.note(note.into());
            }
            written => written?,
        }
        Ok(stop)
    }
}

/// What a halt comes to. Once the interner has failed or a worker is lost, that is the cause of whatever followed.
fn explain(halt: Halt, run: &Run) -> Result<(Stop, Option<Shortage>)> {
    let cancelled = || run.cancel.due().unwrap_or(Stop::Interrupt);
    match (run.interner.take_fault(), halt) {
        (_, Halt::Error(Error::Io { .. } | Error::Worker { .. })) if run.cancel.bereft.load(Relaxed) => {
            Ok((Stop::Worker, None))
        }
        (Some(InternerFault::Memory), _) => Ok((Stop::Memory, Some(Shortage::InternedValues))),
        (Some(InternerFault::LongValues), _) => Ok((Stop::Memory, Some(Shortage::LongValues))),
        (Some(InternerFault::Disk), _) => Ok((Stop::Disk, Some(Shortage::InternedValues))),
        (Some(InternerFault::Error(error)), _) | (None, Halt::Error(error)) => Err(error),
        (Some(InternerFault::Cancelled), _) => Ok((cancelled(), None)),
        (None, Halt::Stop(stop)) => Ok((stop, None)),
        (None, Halt::Void) => Err(Error::Internal("the interner has failed for no reason".into())),
    }
}
