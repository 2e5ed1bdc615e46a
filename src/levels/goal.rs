//! A goal on the searched rows.

use super::layout::Layout;
use crate::problem::{Problem, Sort};
use crate::theory::Codec;
use crate::theory::want::Want;

/// The codes that a goal accepts on each row. This is the only place that compares a vector with a
/// goal, and a row may accept many codes.
pub(crate) struct CompiledGoal {
    /// Its number in the problem.
    pub number: usize,
    pub sort: Sort,
    pub wants: Vec<Want>,
}

impl CompiledGoal {
    /// The problem's goal of this `number`, on some of its `rows`.
    pub fn new(problem: &Problem, number: usize, rows: &[usize], codec: &mut Codec) -> Self {
        let goal = &problem.goals[number];
        let wants = rows.iter().map(|&row| goal.want(row, problem.domain(goal.sort), codec)).collect();
        Self { number, sort: goal.sort, wants }
    }

    #[inline]
    pub fn accepts(&self, row: usize, code: u64, codec: &Codec) -> bool {
        match self.wants[row] {
            Want::Is(wanted) => code == wanted,
            ref want => want.admits(code, codec),
        }
    }

    /// The one code of each row, if no row accepts another.
    pub fn codes(&self) -> Option<Vec<u64>> {
        self.wants.iter().map(Want::single).collect()
    }

    /// The one vector that it accepts, if it accepts no other.
    pub fn vector(&self, layout: Layout) -> Option<Vec<u64>> {
        let mut vector = vec![0; layout.width];
        layout.pack_wants(&self.wants, &mut vector).then_some(vector)
    }
}
