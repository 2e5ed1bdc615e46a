//! What each operator computes: its plain meaning, its batch kernel and its inverse.

pub(crate) mod builtin;
mod codec;
mod compiled;
mod domain;
pub(crate) mod exact;
mod function;
mod interner;
pub(crate) mod kernel;
pub(crate) mod linear;
mod plain;
pub(crate) mod rational;
mod saved_term;
mod split;
pub(crate) mod symbolic;
mod term;
mod value;
pub(crate) mod want;

pub(crate) use codec::{COPIES, Codec};
pub(crate) use compiled::{Compiled, Members, Membership};
pub use domain::Domain;
pub(crate) use function::{Function, Meaning, Native};
pub(crate) use interner::{Interner, InternerFault, Overflow, Void};
pub use kernel::Simd;
pub(crate) use split::SplitKind;
pub use term::Term;
pub use value::{Tree, Value};
