//! A goal as a decision tree: leaves that together cover the rows, under guards that divide them.
//!
//! The levels hold only the searched rows. So the stored terms that look promising there are
//! computed again on a large sample, and the tree is learnt on that.

use super::concat::{self, Joiner};
use super::fuel::Fuel;
use super::leaves::Leaves;
use super::sample::{RowSet, Sample};
use super::split::Split;
use super::tree::{Failure, Learner};
use super::{Task, guards, single};
use crate::problem::Sort;
use crate::search::halt::{Flow, Halt};
use crate::search::{Solution, rows};

/// The rows that a sample starts with, at most.
const SAMPLE: usize = 1024;
/// How often a tree that misses rows outside its sample is learnt again, and with how many of them.
const RETRIES: usize = 4;
const MISSES: usize = 64;
/// Rows are added to the searched ones this many at a time, up to the second figure.
const ADDED: usize = 4;
const MOST_SEARCHED: usize = 32;
/// How much a light leaf or guard is preferred, in the trees that are tried.
const THRIFTS: [fn(f64) -> f64; 3] = [f64::sqrt, |_| 1.0, |weight| weight];

/// A tree of these splits over leaves of `sort` that fits every row.
pub(super) fn probe<'s>(
    task: &Task<'s>,
    splits: &[Split<'s>],
    sort: Sort,
    fuel: &mut Fuel,
) -> Flow<Option<Solution>> {
    let (machine, problem) = (&task.stage.machine, task.stage.machine.problem);
    let mut rows = machine.rows.clone();
    rows.extend(rows::spread(problem.rows(), SAMPLE).filter(|row| !machine.rows.contains(row)));
    for _ in 0..RETRIES {
        let mut sample = Sample::new(task.stage, rows.clone(), task.goal, task.room / 4)?;
        let Some(tree) = learn(task, splits, sort, &mut sample, fuel)? else { break };
        let (values, sampled) = (&problem.goals[task.goal].values, rows.len());
        for row in (0..values.len()).filter(|_| sampled < values.len()) {
            fuel.spend(50.0 * tree.weight.0.min(1000) as f64)?;
            rows.extend((tree.term.eval(&problem.row(row)).as_ref() != Some(&values[row])).then_some(row));
            if rows.len() == sampled + MISSES {
                break;
            }
        }
        if rows.len() == sampled {
            return Ok(Some(tree));
        }
    }
    Ok(None)
}

fn learn<'s>(
    task: &Task<'s>,
    splits: &[Split<'s>],
    sort: Sort,
    sample: &mut Sample<'s>,
    fuel: &mut Fuel,
) -> Flow<Option<Solution>> {
    let (stage, searched) = (task.stage, task.stage.machine.rows.len());
    let text = concat::operator(stage, sort).map(|rule| (rule, concat::texts(stage, &sample.goal)));
    let mut leaves = Leaves::gather(sort, splits[0].is_strict(), sample, fuel.allow(task.allowance / 4.0))?;

    // The rows that no stored term fits get heavier leaves, until one cannot be had.
    let first_open = |leaves: &Leaves| leaves.uncovered.iter().next().filter(|&row| row < searched);
    let mut joiner = None;
    while let Some(row) = first_open(&leaves).filter(|_| stage.machine.problem.redexes.is_empty()) {
        fuel.allow(task.allowance / 2.0);
        let found = match &text {
            Some((rule, goal)) => {
                let joiner = match &mut joiner {
                    Some(joiner) => joiner,
                    empty => empty.insert(Joiner::new(stage, rule, goal.clone(), true, task.room / 2, fuel)?),
                };
                Vec::from_iter(joiner.search(Some(row), fuel.allow(task.allowance / 2.0))?)
            }
            None => {
                single::seek(stage, sort, row, sample.goal[row], task.room / 2 / single::VALUE_BYTES, fuel)?
            }
        };
        found.into_iter().try_for_each(|sketch| leaves.add(sketch, sample, fuel).map(drop))?;
        if leaves.uncovered.contains(row) {
            return Ok(None);
        }
    }
    drop(joiner);
    if !leaves.uncovered.is_empty() {
        return refine(&leaves.uncovered, sample);
    }

    let most = task.room / 2 / (400 + sample.rows.len() * if splits[0].is_strict() { 1 } else { 3 });
    let guards = guards::gather(splits, sample, most, fuel.allow(task.allowance / 4.0))?;
    let (all, mut best) = (RowSet::of(&sample.rows, |_, _| true), None::<Solution>);
    // A leaf that fits every row is no answer, unless the goal's sort has it.
    let is_answer = |tree: &Solution| {
        let included = stage.machine.problem.included(stage.machine.problem.goals[task.goal].sort);
        tree.weight <= task.ceiling
            && (included.contains(&sort) || !leaves.all.iter().any(|leaf| leaf.fits == all))
    };
    for thrift in THRIFTS {
        let ceiling = best.as_ref().map_or(task.ceiling, |best| best.weight.before());
        let learner = Learner { stage, leaves: &leaves.all, guards: &guards, ceiling, thrift };
        match learner.tree(&all, 0, fuel.allow(task.allowance / 2.0))? {
            Ok(tree) if is_answer(&tree) => best = Some(tree),
            Err(Failure::Undivided(rows)) if best.is_none() => return refine(&rows, sample),
            _ => {}
        }
        if best.is_some() && !task.improves {
            break;
        }
    }
    Ok(best)
}

/// Has the levels begin again with some of these rows, unless they hold one of them already, or
/// enough.
fn refine(rows: &RowSet, sample: &Sample) -> Flow<Option<Solution>> {
    let searched = sample.stage.machine.rows.len();
    if searched >= MOST_SEARCHED || rows.iter().any(|row| row < searched) {
        return Ok(None);
    }
    Err(Halt::Refine(
        rows.iter().take(ADDED.min(MOST_SEARCHED - searched)).map(|row| sample.rows[row]).collect(),
    ))
}
