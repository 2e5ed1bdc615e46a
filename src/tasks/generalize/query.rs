//! Asking for generalizations, and searching for them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::question::Question;
use super::reading::{self, Generalization};
use crate::error::Result;
use crate::exec::default_memory;
use crate::input::theory::Theory;
use crate::input::{Parsing, Room, Source};
use crate::problem::{Problem, Weight};
use crate::search::{Outcome, Search, Settings, Start};
use crate::tasks::context::{self, Task};
use crate::theory::{Tree, Value};

/// How many generalizations are listed under rules, where the lightest is seldom the only one of interest.
const DEFAULT_COUNT: usize = 12;
/// The solutions to search for, for each that is listed: many differ only in their substitutions or
/// in the order of operands.
const SURPLUS: usize = 4;

/// Ground terms to generalize, as they are written.
///
/// ```
/// use egen::GeneralizationQuery;
///
/// let problem = GeneralizationQuery::new(["f(g(a), a)", "f(g(b), b)"]).pose()?;
/// let found = problem.run(problem.search())?;
/// assert_eq!(found.list[0].term.to_string(), "f(g(x1), x1)");
/// let (name, values) = &found.list[0].variables[0];
/// assert_eq!(format!("{name} = {}; {}", values[0], values[1]), "x1 = a; b");
/// # Ok::<(), egen::Error>(())
/// ```
#[must_use]
pub struct GeneralizationQuery {
    terms: Vec<String>,
    pub(crate) theory: Option<Source>,
    substitutions: Vec<String>,
    pool: Vec<String>,
    pub(crate) room: Room,
}

/// The search problem of a [`GeneralizationQuery`].
#[derive(Clone, Debug)]
pub struct GeneralizationProblem {
    pub(crate) problem: Problem,
    pub(crate) kept: Kept,
}

/// What reading the result takes, besides the problem. A run folder keeps it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Kept {
    pub rules: bool,
    /// The most generalizations to give, if more solutions are searched for.
    pub listed: Option<usize>,
    /// What was added to the pool, or `None` if the substitutions were given.
    pub pool: Option<Vec<String>>,
    /// The constructor whose runs are written as numerals.
    pub successor: Option<String>,
}

/// The result for a [`GeneralizationProblem`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generalizations {
    /// Lightest first.
    pub list: Vec<Generalization>,
    /// The search's own result. Its one goal says whether the first generalization is minimal.
    pub outcome: Outcome,
}

fn strings(texts: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    texts.into_iter().map(Into::into).collect()
}

impl GeneralizationQuery {
    /// Asks for terms of which each of these two or more is an instance.
    pub fn new(terms: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let room = Room(Some(default_memory()));
        Self { terms: strings(terms), theory: None, substitutions: Vec::new(), pool: Vec::new(), room }
    }

    /// Takes terms as equal if the `[theory]` of this problem file says so.
    pub fn theory(self, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { theory: Some(Source::read(path.as_ref(), None, self.room, Parsing::Toml)?), ..self })
    }

    /// Gives a substitution for each term, such as `x = a, y = f(b)`. Only their variables occur then.
    pub fn substitutions(self, substitutions: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { substitutions: strings(substitutions), ..self }
    }

    /// Under a theory, lets variables take these values besides the subterms of each term.
    pub fn pool(self, values: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { pool: strings(values), ..self }
    }

    /// Reads the terms, and poses the problem.
    pub fn pose(&self) -> Result<GeneralizationProblem> {
        let theory = self.theory.as_ref().map(|source| Theory::read(source, self.room)).transpose()?;
        let question = Question {
            theory: theory.as_ref(),
            terms: &self.terms,
            substitutions: &self.substitutions,
            pool: &self.pool,
            room: self.room,
        };
        let kept = Kept {
            rules: question.has_rules(),
            listed: None,
            pool: self.substitutions.is_empty().then(|| self.pool.clone()),
            successor: theory.as_ref().and_then(Theory::successor).map(String::from),
        };
        Ok(GeneralizationProblem { problem: question.pose()?, kept })
    }
}

impl GeneralizationProblem {
    /// A search to give limits to, and then to pass to [`Self::run`] or [`Self::resume`].
    ///
    /// Under rules and without given substitutions, a search with no count lists up to 12
    /// generalizations that weigh at most one and a half times a bare variable.
    pub fn search(&self) -> Search<'_> {
        Search::new(&self.problem)
    }

    /// Runs a search that came from [`Self::search`].
    pub fn run(&self, search: Search) -> Result<Generalizations> {
        self.begin(search, Start::Anew)
    }

    /// Goes on with the run in the folder of a search that came from [`Self::search`].
    pub fn resume(&self, search: Search) -> Result<Generalizations> {
        self.begin(search, Start::Resumed)
    }

    fn begin(&self, mut search: Search, start: Start) -> Result<Generalizations> {
        let kept = self.prepare(&mut search.settings)?;
        self.answer(&kept, search, start)
    }

    /// Widens the settings that were asked for to those of a listing, if this is one.
    pub(crate) fn prepare(&self, settings: &mut Settings) -> Result<Kept> {
        let count = settings.count.or((settings.effort != crate::Effort::First).then_some(DEFAULT_COUNT));
        let listed = count.filter(|&count| count > 1 && self.kept.is_open_ended());
        if let Some(count) = listed {
            if settings.count.is_none() {
                // What is much heavier than a bare variable explains nothing.
                let terms = self.problem.goals[0].values.iter().filter_map(Value::as_tree);
                let bare: usize = terms.map(Tree::size).sum();
                settings.max_weight.get_or_insert(Weight((bare + bare / 2) as u64));
            }
            settings.count = Some(count.saturating_mul(SURPLUS));
        }
        let kept = Kept { listed, ..self.kept.clone() };
        Task::Generalize.claim(settings);
        context::keep(settings, &kept).map(|()| kept)
    }

    /// Runs a search whose settings are prepared.
    pub(crate) fn answer(&self, kept: &Kept, mut search: Search, start: Start) -> Result<Generalizations> {
        let problem = &self.problem;
        search.require_problem(problem)?;
        if kept.is_open_ended() {
            search.seeds.extend(reading::without_rules(problem).map(|seed| (0, seed)));
        }
        let mut outcome = search.go(start)?;
        if !kept.rules {
            // The sorts are positions in the terms, which mean nothing to the user.
            let on_sorts = problem.notes();
            outcome.notes.retain(|note| !on_sorts.contains(note));
        }
        let solutions = outcome.goals.first().map_or(&[][..], |goal| &goal.solutions);
        let mut list = reading::read(problem, solutions, kept.pool.is_some());
        list.truncate(kept.listed.unwrap_or(usize::MAX));
        Ok(Generalizations { list, outcome })
    }
}

impl Kept {
    /// Whether variables range over a pool under rules, which gives generalizations without end.
    fn is_open_ended(&self) -> bool {
        self.rules && self.pool.is_some()
    }
}
