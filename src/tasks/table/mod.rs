//! The law of a table's goal, how far the rows support it, and what else might be meant.
//!
//! With options on terms it is the result of one search. Without, the default terms and wider ones
//! (`wide`) compete (`contest`). `support` weighs a law, and `near` seeks one that misses a few rows.

mod advice;
mod contest;
mod lengths;
mod near;
mod support;
#[cfg(test)]
mod tests;
mod wide;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

pub(crate) use self::contest::Contest;
pub(crate) use self::wide::widened;
use super::support::Support;
use crate::error::Result;
use crate::input::language::Language;
use crate::input::table::{Question, Table};
use crate::problem::{Problem, Weight};
use crate::search::{Outcome, Search, Settings};
use crate::term::Term;
use crate::theory::Value;

/// How long a search with no other limit runs.
const DEFAULT_TIME: Duration = Duration::from_secs(30);

/// When a search goes beyond the default terms: to solved constants, `min`, `max`, `abs`,
/// comparisons, `if`, the goal's own labels and the operators of the group `text`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Widen {
    /// If the language is the default one, and that gives nothing good quickly.
    #[default]
    Auto,
    /// From the start, and beside whatever the language has.
    Always,
    /// Not at all.
    Never,
}

/// A search for the laws of a [`Table`], as `egen table` runs it.
///
/// ```
/// use egen::{Table, TableSearch, Verdict};
///
/// let table = Table::parse("x,y\n1,6912\n2,8146\n7,14316\n30,42698\n12,20486\n9,16784\n100,?")?;
/// let laws = TableSearch::new(table).run()?;
/// assert_eq!(laws.outcome.goals[0].solutions[0].term.to_string(), "x * 1234 + 5678");
/// assert_eq!(laws.goals[0].support.map(|support| support.verdict), Some(Verdict::WellSupported));
/// assert_eq!(laws.goals[0].predictions[0].value, Some(129_078.into()));
/// # Ok::<(), egen::Error>(())
/// ```
#[must_use]
pub struct TableSearch {
    table: Table,
    goals: Vec<String>,
    language: Language,
    widen: Widen,
    settings: Settings,
    interrupt: Arc<AtomicBool>,
}

/// The result of a [`TableSearch`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableLaws {
    /// The terms and what is proved of them. A proof holds for the language that its term comes from.
    pub outcome: Outcome,
    /// What else is known, for each goal of the outcome.
    pub goals: Vec<TableGoal>,
    /// The problem with the wider terms, if some goal's term comes from that.
    pub(crate) wide: Option<Problem>,
}

/// What a table says about one goal's term.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableGoal {
    /// How far the rows support it, if there is a term and the goal is not matched by classes.
    pub support: Option<Support>,
    /// Whether it was sought among the wider terms.
    pub is_widened: bool,
    /// Other laws that may be meant, the likeliest first.
    pub alternatives: Vec<Alternative>,
    /// Its value for each cell of `?`.
    pub predictions: Vec<Prediction>,
}

/// A law beside a result: a likelier one, or a much lighter one that misses a few rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alternative {
    /// The term.
    pub term: Term,
    /// Its weight.
    pub weight: Weight,
    /// The numbers of the table's rows that it does not fit, from 1.
    pub misses: Vec<usize>,
    /// Their lines in the file.
    pub lines: Vec<usize>,
}

/// What a term gives for a cell of `?`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// The number of its row, from 1.
    pub row: usize,
    /// Its line in the file.
    pub line: usize,
    /// `None` if there is no term, or it is undefined there.
    pub value: Option<Value>,
}

impl TableSearch {
    /// A search for the last column, of at most 30 seconds.
    pub fn new(table: Table) -> Self {
        let settings = Settings { timeout: Some(DEFAULT_TIME), ..Settings::default() };
        let (goals, language, widen, interrupt) = Default::default();
        Self { table, goals, language, widen, settings, interrupt }
    }

    /// Names the columns to explain.
    pub fn goals(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { goals: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets the operators, constants, numbers, weights and case splits.
    pub fn language(self, language: Language) -> Self {
        Self { language, ..self }
    }

    /// Sets when it goes beyond that language.
    pub fn widen(self, widen: Widen) -> Self {
        Self { widen, ..self }
    }

    /// Stops after this time, with the best laws so far.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = Some(timeout);
        self
    }

    /// Bounds the memory, like [`Search::memory`].
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.memory = Some(bytes);
        self
    }

    /// Sets the number of threads.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = Some(threads);
        self
    }

    /// Stops soon after `flag` is set, with the best laws so far.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: flag, ..self }
    }

    /// Runs the search.
    pub fn run(self) -> Result<TableLaws> {
        let goals: Vec<_> = self.goals.iter().map(String::as_str).collect();
        let mut examples = self.table.examples(&self.language, &goals)?;
        if self.widen == Widen::Always {
            examples.problem = widened(&examples.problem, &self.language)?;
        }
        let mut search = Search::new(&examples.problem).interrupt(self.interrupt);
        search.settings = self.settings;
        Contest::new(&examples, &self.language, self.widen, search).run()
    }
}

impl TableGoal {
    /// The support and the predictions of each goal's term.
    pub(crate) fn all(problem: &Problem, outcome: &Outcome, questions: &[Question]) -> Vec<Self> {
        let of_goal = |goal: usize| {
            let term = outcome.goals[goal].solutions.first().map(|best| &best.term);
            let predict = |question: &Question| Prediction {
                row: question.row,
                line: question.line as usize,
                value: term.and_then(|term| term.eval(&question.inputs)),
            };
            Self {
                support: term
                    .filter(|_| !problem.goals[goal].is_tied())
                    .map(|term| support::Evidence::new(problem, goal).support(term, false)),
                predictions: questions.iter().filter(|question| question.goal == goal).map(predict).collect(),
                ..Self::default()
            }
        };
        (0..outcome.goals.len()).map(of_goal).collect()
    }
}
