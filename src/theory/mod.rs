//! What each operator computes: its plain meaning, its batch kernel and its inverse.

pub(crate) mod builtin;
mod compiled;
mod domain;
pub(crate) mod exact;
mod function;
mod heap;
pub(crate) mod kernel;
mod pool;
pub(crate) mod symbolic;
mod value;
pub(crate) mod want;

pub(crate) use compiled::Compiled;
pub use domain::Domain;
pub(crate) use function::{Function, Meaning, Native};
pub(crate) use heap::Heap;
pub use kernel::Simd;
pub(crate) use pool::{Overflow, Pool, PoolFault};
pub use value::{Tree, Value};
