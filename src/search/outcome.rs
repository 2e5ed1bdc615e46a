//! What a search reports, while it runs and when it ends.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::problem::Weight;
use crate::stats::{History, WeightRecord};
use crate::term::Term;

/// The result of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// One for each goal of the problem, in order. A census has none.
    pub goals: Vec<GoalOutcome>,
    /// Why the search ended.
    pub stop: Stop,
    /// The stored levels that are complete and have terms, lightest first.
    pub levels: Vec<WeightRecord>,
    /// The number of rows that the levels tell apart. It is below the problem's if the search ran
    /// on some rows and only checked the others.
    pub searched_rows: usize,
    /// The time spent searching, over all resumes.
    pub elapsed: Duration,
    /// Remarks for the user: what a limit cost, and what would take the search further.
    pub notes: Vec<String>,
    pub(crate) history: History,
    /// The bytes of one stored term.
    pub(crate) term_bytes: u64,
}

/// What is known about one goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GoalOutcome {
    /// The goal's name.
    pub name: String,
    /// What is known about the first solution.
    pub status: Status,
    /// Terms that fit every row, lightest first.
    pub solutions: Vec<Solution>,
    /// No term of this weight or less fits.
    pub ruled_out: Weight,
}

/// A term that the plain evaluator has checked on every row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The term.
    pub term: Term,
    /// Its weight.
    pub weight: Weight,
}

/// What is known about a goal. A proof holds for the problem's operators, constants, domains,
/// weights, redexes and case splits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The term fits, and it is proved that no lighter one does.
    Minimal,
    /// The term fits.
    Found,
    /// It is proved that no term fits.
    Impossible,
    /// No term is known.
    Unknown,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// Every goal has a term, with the effort that was asked for.
    Solved,
    /// No further term can exist.
    Exhausted,
    /// The weight limit was reached.
    MaxWeight,
    /// The time limit was reached.
    Timeout,
    /// Going on needs more memory.
    Memory,
    /// Going on needs more disk space.
    Disk,
    /// The search was interrupted.
    Interrupt,
}

/// Something that happens during a search.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Sent about ten times a second.
    Progress(&'a Progress),
    /// A goal has a better term, or its term is now proved minimal.
    #[non_exhaustive]
    Solution {
        /// The goal's name.
        goal: &'a str,
        /// The term.
        solution: &'a Solution,
        /// [`Status::Found`] or [`Status::Minimal`].
        status: Status,
    },
    /// A line of the trace: a decomposition list, or a term that it added.
    Trace(&'a str),
    /// A remark that cannot wait for the end, such as a fall-back from a damaged file.
    Note(&'a str),
}

/// Where a search stands.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The weight being worked on.
    pub weight: Weight,
    /// Whether its level is being stored. If not, it is being looked at.
    pub storing: bool,
    /// The share of this weight's work that is done, from 0 to 1.
    pub fraction: f64,
    /// An estimate of the time left for this weight.
    pub remaining: Option<Duration>,
    /// The terms stored so far.
    pub terms: u64,
    /// Vectors computed and operands tried per second, of late.
    pub rate: f64,
    /// The bytes of memory in use.
    pub memory: u64,
    /// The bytes in the run folder.
    pub disk: u64,
    /// The time spent searching, over all resumes.
    pub elapsed: Duration,
}
