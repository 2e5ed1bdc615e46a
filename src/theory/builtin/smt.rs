//! The operators of SMT-LIB whose meaning no other built-in operator has.

use super::Builtin;

pub(super) const OPS: &[Builtin] = &[];
