//! The report's enumeration: the agenda of decomposition lists, the levels that are built from
//! them, and the indexes over those levels.

mod agenda;
mod build;
mod compactness;
mod compiled;
pub(crate) mod duplicates;
mod enumeration;
mod estimate;
mod footprint;
mod goal;
pub(crate) mod index;
mod layout;
mod lender;
mod level;
mod list;
pub(crate) mod native;
mod outlook;
mod replica;
mod saved;
mod stored;
pub(crate) mod trace;

pub(crate) use agenda::Agenda;
pub(crate) use build::{Blueprint, Capacity, LEVEL_FILE, SavedDraft, Share, Step, WAITING_FILE, progress};
pub(crate) use compiled::CompiledProblem;
pub(crate) use enumeration::{Enumeration, Handover, Place, Upcoming};
pub(crate) use goal::CompiledGoal;
pub(crate) use lender::Loan;
pub(crate) use level::{Level, LevelId, TermId};
pub(crate) use list::{DecompositionList, LevelKey};
pub(crate) use outlook::Outlook;
pub(crate) use replica::{COPY_FILE, Commission, Replica};
pub(crate) use saved::SavedLevels;
pub(crate) use stored::Levels;
