//! Jobs that pose problems to the engine and read the results.

pub(crate) mod equations;
pub(crate) mod generalize;
pub(crate) mod sequence;
