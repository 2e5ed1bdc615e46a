//! One search on many machines. `docs/workers.md` says how to use it, and `docs/architecture.md` how it works.
//!
//! The *coordinator* runs the search, and is process 0 of a timely computation. It gives each *worker* an order,
//! and waits for all replies before it gives the next. Worker `n` is process `n + 1`.

mod calls;
mod coordinator;
mod files;
mod ledger;
mod looking;
mod muster;
mod post;
mod protocol;
mod sharding;
mod worker;

pub(crate) use coordinator::Crew;
pub(crate) use ledger::Ledger;
pub(crate) use muster::{check_addresses, check_problem};
pub(crate) use sharding::Sharding;
pub use worker::Worker;
