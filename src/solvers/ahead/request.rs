//! What all threads of one look-ahead read.

use super::plan::Plan;
use crate::exec::Exec;
use crate::levels::{CompiledGoal, Levels};
use crate::problem::Solution;

/// One plan for one goal.
pub(super) struct Request<'r> {
    pub levels: &'r Levels<'r>,
    pub exec: Exec<'r>,
    pub goal: &'r CompiledGoal,
    pub plan: &'r Plan,
    /// The solutions that the goal should have, and those that it has.
    pub wanted: usize,
    pub known: &'r [Solution],
}

impl Request<'_> {
    /// Whether a sub-goal that is met twice needs to be searched only once.
    pub fn remembers(&self) -> bool {
        self.plan.complete && self.wanted == 1
    }
}
