//! Asking a solver without a run, for tests and for measuring costs.

use std::sync::Arc;
use std::time::Duration;

pub(crate) use super::ahead::LookAhead;
#[cfg(feature = "calibration")]
pub(crate) use super::cases::CaseSplits;
pub(crate) use super::concat::Concatenation;
use super::solver::{Question, Tried};
pub(crate) use super::tree::DecisionTree;
use crate::exec::{Cancel, Exec, Gauges, Limits, Resources, Runner};
use crate::levels::{CompiledProblem, Enumeration, Step};
use crate::problem::grammar::Grammar;
use crate::problem::{Problem, Weight};
use crate::theory::Interner;

/// The searched rows of a tall table.
const SEARCHED: usize = 16;

/// What `ask` makes of the problem's goal once the levels up to `stored` are there.
///
/// # Panics
///
/// If those do not fit in 256 MiB.
pub(crate) fn ask<T>(problem: &Problem, stored: u64, ask: impl FnOnce(Question, &mut Runner) -> T) -> T {
    let limits = Limits { memory: Some(1 << 28), threads: Some(1), simd: None, has_goals: true, held: 0 };
    let resources = Resources::new(problem, &limits, Default::default()).unwrap();
    let cancel = Cancel::new(Arc::default(), None);
    let gauges = Gauges::default();
    let supervisor = &mut |_| Ok(());
    let runner =
        &mut Runner::new(Exec { resources: &resources, cancel: &cancel, gauges: &gauges }, None, supervisor);

    let grammar = Grammar::new(problem, false);
    let interner = Interner::new(1 << 24, None).unwrap();
    let rows = (0..problem.rows().min(SEARCHED)).collect();
    let compiled = CompiledProblem::new(problem, &grammar, &interner, resources.simd, rows).unwrap();
    let mut enumeration = Enumeration::open(compiled, &resources, None).unwrap();
    while let Some(upcoming) = enumeration.upcoming().unwrap().filter(|next| next.key.weight.0 <= stored) {
        while enumeration.step(&upcoming, runner, Duration::MAX).unwrap() != Step::Complete {}
        enumeration.complete().unwrap();
    }
    let question = Question {
        unstored: enumeration.upcoming().unwrap().map(|next| next.key.weight),
        levels: &enumeration.levels,
        agenda: &enumeration.agenda,
        goal: &enumeration.levels.compiled.goals[0],
        known: &[],
        wanted: 1,
        tried: Tried::default(),
        ceiling: Weight::MAX,
        lead_ceiling: Weight::MAX,
        max_weight: Weight::MAX,
        hasty: false,
        helpers: None,
    };
    ask(question, runner)
}
