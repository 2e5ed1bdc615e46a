//! Questions that are posed as problems, and what their outcomes mean.

pub(crate) mod context;
pub(crate) mod equations;
pub(crate) mod generalize;
pub(crate) mod golf;
#[cfg(feature = "charts")]
pub(crate) mod report;
pub(crate) mod sequence;
pub(crate) mod simplify;
mod spelling;
pub(crate) mod status;
pub(crate) mod support;
pub(crate) mod sygus;
pub(crate) mod table;
