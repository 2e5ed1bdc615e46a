//! The look-ahead: trying every term of a weight without storing its level.
//!
//! With the light levels stored, a heavier term has at most one operand that is not. For each
//! choice of the others, the operator's inverse says what that operand must be, and the search
//! goes on downwards until the operand is in a stored level. An inverse may admit too much, never
//! too little, and whatever it admits is run forwards to the goal, so the search stays a proof.

mod batches;
mod by_row;
mod errand;
mod follow;
mod join;
mod lease;
mod memo;
mod narrow;
mod plan;
mod profile;
mod replay;
mod request;
mod screen;
mod shared;
mod spread;
mod threads;
mod waiting;
mod walk;
mod way;

pub(crate) use errand::Errands;
pub(super) use follow::follow;
pub(super) use plan::Plan;

use self::memo::Memo;
use super::solver::{Answer, CostEstimate, Question, Solver, TermClass};
use crate::exec::{Flow, Runner};
use crate::levels::{LevelKey, Levels, Outlook};
use crate::problem::Sort;

#[derive(Default)]
pub(crate) struct LookAhead {
    /// By thread. They serve later weights and other goals too.
    memos: Vec<Memo>,
}

impl Solver for LookAhead {
    fn look_ahead_cost(
        &self,
        levels: &Levels,
        outlook: &Outlook,
        sort: Sort,
        assumed: &[(LevelKey, u64)],
    ) -> Option<CostEstimate> {
        Some(Plan::complete(levels, outlook, sort, assumed)?.cost())
    }

    fn look_ahead(&mut self, question: &Question, outlook: &Outlook, runner: &mut Runner) -> Flow<Answer> {
        let Some(plan) = Plan::complete(question.levels, outlook, question.goal.sort, &[]) else {
            return Ok(Answer::default());
        };
        let terms = follow(question, &plan, &mut self.memos, runner)?;
        runner.exec.gauges.set_memo_bytes(self.memos.iter().map(|memo| memo.bytes).sum());
        Ok(Answer::found(terms).proving(TermClass::Plain, outlook.last))
    }
}
