//! Probes: cheap, incomplete searches for a term heavier than those being proved.
//!
//! They are given a cost in estimated nanoseconds, never a time, so their results repeat. What
//! they find is preliminary until the complete search has ruled out every lighter weight.

mod concat;
mod cover;
mod fuel;
mod guards;
mod leaves;
mod meet;
mod sample;
mod single;
mod split;
mod stock;
#[cfg(test)]
mod tests;
mod tree;

pub(super) use split::branches;

use self::concat::Joiner;
use self::fuel::Fuel;
use self::split::Split;
use super::engine::Engine;
use super::halt::Flow;
use super::levels::Stage;
use super::{Effort, Solution};
use crate::problem::{Cases, Weight};
use crate::store::{Purpose, Reader};

/// Work below this is done without probing first.
const WORTH_PROBING: f64 = 2e6;
/// With less for each goal, planning the probes would cost more than running them.
const LEAST_PER_GOAL: f64 = 2e5;
/// The probes that build terms from parts read the levels anew each time, so they get this many
/// times the allowance of the others, and at least the second figure.
const ASSEMBLY: f64 = 4.0;
const LEAST_ASSEMBLY: f64 = 8e6;
/// The most memory of a probe.
const ROOM: u64 = 256 << 20;
/// Up to this many rows, case splits are left to the lattices. A greedy tree would fit by chance.
const FEW_ROWS: usize = 32;

/// One round of the probes that build a term from parts, for one goal.
struct Task<'s> {
    stage: &'s Stage<'s>,
    goal: usize,
    /// The heaviest term that is of use.
    ceiling: Weight,
    allowance: f64,
    /// The bytes that it may use.
    room: usize,
    /// Whether a lighter term than the first is wanted.
    improves: bool,
}

/// Before work of this `cost`, looks cheaply for heavier terms. Says whether it did. The allowance
/// grows by steps, so all probes together take a bounded share of the search.
pub(super) fn before(engine: &mut Engine, cost: f64) -> Flow<bool> {
    let (book, allowance) = (&engine.run.book, cost.min(1e13) / 5.0);
    let useful =
        !book.settings.census && !engine.trace && book.settings.wanted() == 1 && engine.draft.is_none();
    if !useful || cost < WORTH_PROBING || allowance < 3.0 * book.probed as f64 {
        return Ok(false);
    }
    let goals: Vec<_> = book.open_goals().map(|(goal, _)| goal).collect();
    if allowance < LEAST_PER_GOAL * goals.len() as f64 {
        return Ok(false);
    }
    let assembly = LEAST_ASSEMBLY.max(ASSEMBLY * allowance) / goals.len() as f64;
    for &goal in &goals {
        engine.run.monitor.pulse.check()?;
        let allowance = allowance / goals.len() as f64;
        if let Some(ceiling) = ceiling(engine, goal) {
            engine.lattices.probe(engine.run, &engine.stage, goal, ceiling, allowance)?;
        }
        assemble(engine, goal, assembly, joined)?;
        assemble(engine, goal, assembly, divided)?;
        meet::probe(engine, goal, allowance)?;
    }
    engine.run.book.probed = allowance as u64;
    Ok(true)
}

/// The heaviest term that a probe for `goal` should offer, if the goal is still open.
fn ceiling(engine: &Engine, goal: usize) -> Option<Weight> {
    let (state, settings) = (&engine.run.book.goals[goal], &engine.run.book.settings);
    state.is_open(settings).then(|| state.ceiling(1).min(settings.max_weight.unwrap_or(Weight::MAX)))
}

/// Runs a probe that builds a term from parts, if there is memory for it, and offers the term.
fn assemble(
    engine: &mut Engine,
    goal: usize,
    allowance: f64,
    probe: fn(&Task, &mut Fuel) -> Flow<Option<Solution>>,
) -> Flow {
    let room = ROOM.min(engine.resources.usable / 8);
    let (Some(ceiling), Ok(_lease)) =
        (ceiling(engine, goal), engine.resources.budget.lease(Purpose::Lattices, room))
    else {
        return Ok(());
    };
    let (run, stage) = (&mut *engine.run, &engine.stage);
    let improves = run.book.settings.effort != Effort::First;
    let task = Task { stage, goal, ceiling, allowance, room: room as usize, improves };
    let found =
        probe(&task, &mut Fuel::new(&mut || run.monitor.pulse.check().and_then(|()| run.tick(stage, None))))?;
    stage.machine.check_pool()?;
    found.filter(|found| found.weight <= ceiling).map_or(Ok(()), |found| run.offer(goal, found))
}

/// The goal as a concatenation.
fn joined(task: &Task, fuel: &mut Fuel) -> Flow<Option<Solution>> {
    let (stage, machine) = (task.stage, &task.stage.machine);
    let Some(rule) = concat::operator(stage, machine.problem.goals[task.goal].sort) else { return Ok(None) };
    let goal = concat::texts(stage, &machine.goals[task.goal]);
    let joiner = Joiner::new(stage, rule, goal, false, task.room, fuel.allow(task.allowance / 4.0))?;
    let found = joiner.search(None, fuel.allow(task.allowance / 4.0))?;
    found.map(|sketch| sketch.solution(stage, &mut Reader::default())).transpose()
}

/// The goal as a decision tree.
fn divided(task: &Task, fuel: &mut Fuel) -> Flow<Option<Solution>> {
    let problem = task.stage.machine.problem;
    let with_cases = problem.cases != Cases::None && problem.rows() > FEW_ROWS;
    match Split::all(task.stage, problem.goals[task.goal].sort, with_cases) {
        (splits, _) if splits.is_empty() => Ok(None),
        (splits, sort) => cover::probe(task, &splits, sort, fuel),
    }
}
