//! What each operator computes: its plain meaning, its batch kernel and its inverse.

pub(crate) mod builtin;
mod codec;
mod compiled;
mod domain;
pub(crate) mod exact;
mod function;
mod interner;
pub(crate) mod kernel;
pub(crate) mod symbolic;
mod value;
pub(crate) mod want;

pub(crate) use codec::{COPIES, Codec, Codec as Heap};
pub(crate) use compiled::Compiled;
pub use domain::Domain;
pub(crate) use function::{Function, Meaning, Native};
pub(crate) use interner::{Interner, Interner as Pool, InternerFault, Overflow, Void};
pub use kernel::Simd;
pub use value::{Tree, Value};
