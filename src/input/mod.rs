//! Files to problems.

pub(crate) mod language;
pub(crate) mod near;
pub(crate) mod number;
pub(crate) mod options;
pub(crate) mod scope;
pub(crate) mod sequence;
mod source;
pub(crate) mod sygus;
pub(crate) mod theory;

pub(crate) use source::Source;
