//! How each task writes its terms.

use super::context::Task;
use super::simplify;
use crate::input::sygus;
use crate::term::{Term, golf};

impl Task {
    pub fn spelling(self) -> fn(&Term) -> String {
        match self {
            Self::Sygus => sygus::print::term,
            Self::Simplify => simplify::spelled,
            Self::Golf => golf::text,
            Self::Problem | Self::Table | Self::Seq | Self::Generalize => Term::to_string,
        }
    }
}
