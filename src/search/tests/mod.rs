//! The engine against the plain reference search, and under faults.

mod agreement;
mod beyond;
mod earlier;
mod examples;
mod faults;
mod guards;
mod packed;
mod random;
mod reference;
mod spread;

use std::sync::Arc;

use crate::store::faulty::FaultyDisk;
use crate::{Effort, Outcome, Problem, Search, Weight};

/// A proof up to a weight, within the least memory.
fn search(problem: &Problem, max_weight: u64) -> Search<'_> {
    Search::new(problem).effort(Effort::Prove).max_weight(Weight(max_weight)).memory(64 << 20)
}

fn on_disk<'a>(search: Search<'a>, disk: &FaultyDisk) -> Search<'a> {
    let mut search = search.dir("run");
    search.overrides.files = Some(Arc::new(disk.clone()));
    search
}

/// The weight and the number of terms of each level.
fn level_sizes(outcome: &Outcome) -> Vec<(u64, u64)> {
    outcome.levels.iter().map(|level| (level.weight, level.new)).collect()
}

/// All that must not depend on threads, instructions or interruptions.
fn essence(outcome: &Outcome) -> String {
    let levels: Vec<_> =
        outcome.levels.iter().map(|level| (level.weight, level.new, level.again, level.undefined)).collect();
    let terms = |goal: &crate::GoalOutcome| {
        goal.solutions.iter().map(|found| (found.term.to_string(), found.weight)).collect::<Vec<_>>()
    };
    let goals: Vec<_> = outcome.goals.iter().map(|goal| (goal.status, goal.ruled_out, terms(goal))).collect();
    format!("{goals:?} {:?} {levels:?}", outcome.stop)
}

/// The seeds of a property test. `EGEN_TEST_ROUNDS` multiplies their number.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("EGEN_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}
