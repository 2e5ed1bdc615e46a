//! The ways to find terms for a goal among and beyond the stored levels.
//!
//! Each is a [`Solver`] in a folder of its own, and has one line in [`schedule`].

mod ahead;
mod cases;
mod concat;
mod constants;
mod formula;
#[cfg(any(test, feature = "calibration"))]
pub(crate) mod harness;
mod helpers;
mod language;
mod lookup;
mod meet;
mod sample;
mod solver;
mod stock;
#[cfg(test)]
mod tests;
mod tidy;
mod tree;

pub(crate) use ahead::Errands;
pub(crate) use helpers::{Batch, Desk, Find, Helpers, Peers, Receipt, Verdict};
pub(crate) use solver::{Allowance, Answer, CostEstimate, Proof, Question, Solver, TermClass, Tried};
pub(crate) use tree::branches;

use crate::exec::Resources;

/// Every solver, in the order in which they are asked.
pub(crate) fn schedule(resources: &Resources) -> Vec<Box<dyn Solver>> {
    vec![
        Box::new(lookup::Lookup),
        Box::new(cases::CaseSplits::new(resources)),
        Box::new(constants::Constants::default()),
        Box::new(concat::Concatenation),
        Box::new(tree::DecisionTree),
        Box::new(formula::Formula),
        Box::new(meet::Meet { depth: 1 }),
        Box::new(meet::Meet { depth: 2 }),
        Box::new(ahead::LookAhead::default()),
        Box::new(tidy::Tidy::default()),
    ]
}
