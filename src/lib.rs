//! Finds the lightest term that maps given inputs to given outputs, and proves that none is lighter.
//!
//! Describe a [`Problem`], then run a [`Search`] on it:
//!
//! ```
//! use egen::{Domain, Problem, Search, Status};
//!
//! let mut problem = Problem::builder();
//! let int = problem.sort("int", Domain::I32);
//! problem.variable("x", int, [1, 2, 3, 4]);
//! problem.constant(int, 1);
//! problem.builtin("+", &[int, int], int)?;
//! problem.builtin("*", &[int, int], int)?;
//! problem.goal("y", int, [2, 5, 10, 17]);
//!
//! let outcome = Search::new(&problem.build()?).run()?;
//! let goal = &outcome.goals[0];
//! assert_eq!(goal.status, Status::Minimal);
//! assert_eq!(goal.solutions[0].term.to_string(), "x * x + 1");
//! # Ok::<(), egen::Error>(())
//! ```

// Without the command, the parts that only it calls are left over.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "calibration")]
#[doc(hidden)]
pub mod calibration;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod crew;
mod error;
mod exec;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod input;
mod levels;
mod net;
mod problem;
#[cfg(feature = "charts")]
mod report;
mod search;
mod shell;
mod solvers;
mod stats;
mod store;
mod tasks;
mod term;
mod theory;
mod verify;

pub use crew::Worker;
pub use error::{Error, Refusal};
pub use input::language::Language;
pub use input::sequence::Sequence;
pub use input::table::{Match, Table};
pub use num_bigint::BigInt;
pub use num_rational::BigRational;
pub use problem::{Accepted, Cases, Operator, Problem, ProblemBuilder, Sort, Weight, WeightFn};
pub use search::{
    Activity, Effort, Event, Forecast, GoalOutcome, Outcome, Progress, Search, Solution, Status, Stop,
};
pub use stats::{WeightRecord, WorkerRecord};
pub use tasks::equations::{Equation, EquationSearch, Equations};
pub use tasks::generalize::{Generalization, GeneralizationProblem, GeneralizationQuery, Generalizations};
pub use tasks::golf::GolfProblem;
#[cfg(feature = "charts")]
pub use tasks::report::Report;
pub use tasks::sequence::{Law, LawSearch};
pub use tasks::simplify::{Simplification, Simplified};
pub use tasks::status::RunStatus;
pub use tasks::support::{Support, Verdict};
pub use tasks::sygus::{SygusAnswer, SygusProblem};
pub use tasks::table::{Alternative, Prediction, TableGoal, TableLaws, TableSearch, Widen};
pub use term::{Target, Term};
pub use theory::{Domain, Simd, Tree, Value};
pub use verify::Verified;

#[cfg(test)]
#[path = "../tests/support/tools.rs"]
mod tools;

/// Runs the examples of the library's manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
