//! Files to problems.

pub(crate) mod sequence;
pub(crate) mod sygus;
pub(crate) mod theory;
