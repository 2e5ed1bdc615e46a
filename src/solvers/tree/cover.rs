//! The stages of a decision tree: a sample of rows, leaves, guards, and the tree itself.
//!
//! The levels hold only the searched rows. So the stored terms that look promising there are
//! computed again on a large sample, and the tree is learnt on that.

use super::learner::{Failure, Learner};
use super::leaves::Leaves;
use super::split::Split;
use super::{guards, single};
use crate::exec::{Flow, WorkMeter, cost};
use crate::problem::rows::{self, Attempt};
use crate::problem::{RowSet, Solution, Sort};
use crate::solvers::concat::{self, Joiner};
use crate::solvers::sample::RowSample;
use crate::solvers::solver::{Answer, Question};
use crate::solvers::stock::Assembly;

/// The rows that a sample starts with, at most.
const SAMPLE: usize = 1024;
/// How often a tree is learnt, and how many of the rows that it misses join the sample each time.
const ATTEMPTS: usize = 4;
const MISSES: usize = 64;
/// Rows are added to the searched ones this many at a time, up to the second figure.
const ADDED: usize = 4;
const MOST_SEARCHED: usize = 32;
/// The bytes of a guard, besides its sets of rows.
const GUARD_BYTES: usize = 400;
/// How much a light leaf or guard is preferred, in the trees that are tried.
const THRIFTS: [fn(f64) -> f64; 3] = [f64::sqrt, |_| 1.0, |weight| weight];

/// One attempt at a tree of these splits over leaves of `sort`.
pub(super) struct Cover<'c, 's> {
    pub question: &'c Question<'s>,
    pub splits: &'c [Split<'s>],
    pub sort: Sort,
    pub assembly: Assembly,
}

impl<'s> Cover<'_, 's> {
    /// A tree that fits every row, or the rows that the levels lack for one.
    pub fn solve(&self, meter: &mut WorkMeter) -> Flow<Answer> {
        let Question { levels, goal, .. } = *self.question;
        let searched = &levels.compiled.rows;
        let spread =
            rows::spread(levels.compiled.problem.rows(), SAMPLE).filter(|row| !searched.contains(row));
        let mut attempts = 0;
        rows::refine(searched.iter().copied().chain(spread).collect(), |rows| {
            attempts += 1;
            if attempts > ATTEMPTS {
                return Ok(Attempt::Done(Answer::default()));
            }
            let mut sample = RowSample::new(levels, rows.into(), goal.number, self.assembly.room / 4)?;
            let answer = self.learn(&mut sample, meter)?;
            let misses = match answer.terms.first() {
                Some(tree) if rows.len() < levels.compiled.problem.rows() => self.misses(tree, meter)?,
                _ => Vec::new(),
            };
            // A tree that misses a row of its sample is wrong, which the search will say.
            let is_refuted = !misses.is_empty() && misses.iter().all(|row| !rows.contains(row));
            Ok(if is_refuted { Attempt::Refuted(misses) } else { Attempt::Done(answer) })
        })
    }

    fn misses(&self, tree: &Solution, meter: &mut WorkMeter) -> Flow<Vec<usize>> {
        let problem = self.question.levels.compiled.problem;
        let mut misses = Vec::new();
        for row in 0..problem.rows() {
            meter.spend(cost::PLAIN_NODE * tree.weight.0.min(1000) as f64)?;
            misses.extend((!problem.fits(&tree.term, self.question.goal.number, row)).then_some(row));
            if misses.len() == MISSES {
                break;
            }
        }
        Ok(misses)
    }

    /// A tree that fits the sample.
    fn learn(&self, sample: &mut RowSample<'s>, meter: &mut WorkMeter) -> Flow<Answer> {
        let Assembly { allowance, room, .. } = self.assembly;
        let levels = self.question.levels;
        let is_strict = self.splits[0].is_strict();
        let mut leaves = Leaves::gather(self.sort, is_strict, sample, meter.allow(allowance / 4.0))?;
        self.add_heavy_leaves(&mut leaves, sample, meter)?;
        if !leaves.uncovered.is_empty() {
            return Ok(ask_for(&leaves.uncovered, sample));
        }
        let most = room / 2 / (GUARD_BYTES + sample.rows.len() * if is_strict { 1 } else { 3 });
        let guards = guards::gather(self.splits, sample, most, meter.allow(allowance / 4.0))?;

        let all = RowSet::of(&sample.rows, |_, _| true);
        // A leaf that fits every row is no answer, unless the goal's sort has it.
        let is_term_of_goal = levels.compiled.problem.included(self.question.goal.sort).contains(&self.sort)
            || !leaves.all.iter().any(|leaf| leaf.fits == all);
        let mut best: Option<Solution> = None;
        for thrift in THRIFTS {
            let ceiling = best.as_ref().map_or(self.question.heaviest(), |best| best.weight.before());
            let learner = Learner { levels, leaves: &leaves.all, guards: &guards, ceiling, thrift };
            match learner.tree(&all, 0, meter.allow(allowance / 2.0))? {
                Ok(tree) if is_term_of_goal && tree.weight <= self.question.heaviest() => best = Some(tree),
                Err(Failure::Undivided(rows)) if best.is_none() => return Ok(ask_for(&rows, sample)),
                _ => {}
            }
            if best.is_some() && self.question.hasty {
                break;
            }
        }
        Ok(Answer::found(best))
    }

    /// Gives the searched rows that no stored term fits a heavier leaf, until one cannot be had.
    fn add_heavy_leaves(
        &self,
        leaves: &mut Leaves<'s>,
        sample: &mut RowSample<'s>,
        meter: &mut WorkMeter,
    ) -> Flow {
        let Assembly { allowance, room, .. } = self.assembly;
        let levels = self.question.levels;
        if !levels.compiled.problem.redexes.is_empty() {
            return Ok(());
        }
        let concatenation = concat::operator(levels, self.sort).zip(self.question.goal.codes());
        let mut joiner = None;
        while let Some(row) =
            { leaves.uncovered.iter().next() }.filter(|&row| row < levels.compiled.rows.len())
        {
            meter.allow(allowance / 2.0);
            let found = match &concatenation {
                Some((rule, codes)) => {
                    let joiner = match &mut joiner {
                        Some(joiner) => joiner,
                        none => none.insert(Joiner::new(
                            levels,
                            rule,
                            concat::texts(levels, codes),
                            true,
                            room / 2,
                            meter,
                        )?),
                    };
                    Vec::from_iter(joiner.search(Some(row), meter.allow(allowance / 2.0))?)
                }
                None => {
                    let want = &self.question.goal.wants[row];
                    single::seek(levels, self.sort, row, want, room / 2 / single::VALUE_BYTES, meter)?
                }
            };
            for sketch in found {
                leaves.add(sketch, sample, meter)?;
            }
            if leaves.uncovered.contains(row) {
                break;
            }
        }
        Ok(())
    }
}

/// Asks that some of these rows be searched, unless one of them is already, or enough are.
fn ask_for(rows: &RowSet, sample: &RowSample) -> Answer {
    let searched = sample.levels.compiled.rows.len();
    if searched >= MOST_SEARCHED || rows.iter().any(|row| row < searched) {
        return Answer::default();
    }
    let needed = rows.iter().take(ADDED.min(MOST_SEARCHED - searched));
    Answer { needed_rows: needed.map(|row| sample.rows[row]).collect(), ..Answer::default() }
}
