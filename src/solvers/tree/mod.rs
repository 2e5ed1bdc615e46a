//! Guessing a goal as a decision tree: leaves that together cover the rows, under guards that
//! divide them.

mod cover;
mod guards;
mod learner;
mod leaves;
mod single;
mod split;

pub(crate) use split::branches;

use self::cover::Cover;
use self::split::Split;
use super::solver::{Allowance, Answer, Question, Solver};
use super::stock::Assembly;
use crate::exec::{Flow, Runner, WorkMeter};
use crate::problem::Cases;

/// Up to this many rows, case splits are left to the lattices. A greedy tree would fit by chance.
const FEW_ROWS: usize = 32;

pub(crate) struct DecisionTree;

impl Solver for DecisionTree {
    fn guess(&mut self, question: &Question, allowance: Allowance, runner: &mut Runner) -> Flow<Answer> {
        let problem = question.levels.compiled.problem;
        let with_cases = problem.cases != Cases::None && problem.rows() > FEW_ROWS;
        let (splits, sort) = Split::all(question.levels, question.goal.sort, with_cases);
        if splits.is_empty() || problem.goals[question.goal.number].is_tied() {
            return Ok(Answer::default());
        }
        let Some(assembly) = Assembly::new(allowance, runner.exec.resources) else {
            return Ok(Answer::default());
        };
        Cover { question, splits: &splits, sort, assembly }.solve(&mut WorkMeter::new(runner, 0.0))
    }
}
