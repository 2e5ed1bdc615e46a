//! What a search reports, while it runs and when it ends.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use super::verdict::{GoalOutcome, Status};
use crate::exec::Stop;
use crate::problem::specification::Point;
use crate::problem::{Solution, Weight};
use crate::stats::{History, WeightRecord, WorkerRecord};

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
    /// What the next weight would take, if the search has more to do.
    pub forecast: Option<Forecast>,
    /// The part of each worker of the latest start or resume.
    pub workers: Vec<WorkerRecord>,
    /// The points of the specification whose rows the search has added.
    pub(crate) counterexamples: Vec<Point>,
    pub(crate) history: History,
    /// Those that it last ran under, without their context.
    pub(crate) settings: Settings,
}

/// What it will take to rule out the next weight that has terms, or in a census to store it. Times are
/// usually right within a factor of 2, at the run's memory budget and number of threads.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The weight. Work on it may have begun.
    pub weight: Weight,
    /// The time that is left for it, with any level that must be stored first.
    pub time: Duration,
    /// The bytes of memory at the peak. They exceed the budget if the search cannot go on within that.
    pub memory: u64,
    /// The bytes of the run folder at the peak, or 0 without one.
    pub disk: u64,
    /// A larger budget in bytes and the time with it, if that is clearly less.
    pub with_more_memory: Option<(u64, Duration)>,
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
    /// A weight has been stored, or the look-ahead has finished it.
    #[non_exhaustive]
    Weight {
        /// What it has taken.
        record: &'a WeightRecord,
        /// The time spent searching, over all resumes.
        elapsed: Duration,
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
    /// The share of this weight's time that has passed, from 0 to 1. It only rises.
    pub fraction: f64,
    /// An estimate of the time left for this weight.
    pub remaining: Option<Duration>,
    /// The terms stored so far.
    pub terms: u64,
    /// Vectors computed and looked up, terms indexed and operands tried per second, of late.
    pub rate: f64,
    /// The bytes of memory in use.
    pub memory: u64,
    /// The bytes in the run folder.
    pub disk: u64,
    /// The time spent searching, over all resumes.
    pub elapsed: Duration,
}
