//! The lightest term that equals an expression on all inputs.
//!
//! First the expression is made lighter by its parts (`reduce`). Then the engine seeks a term that is lighter still, or rules
//! one out.

mod bitwise;
mod linear;
mod pool;
mod reduce;
mod rewrite;
mod symbols;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub(crate) use self::reduce::Reduced;
use self::reduce::Reducer;
use self::symbols::Symbols;
use super::context::{self, Task};
use crate::error::{Error, Refusal, Result};
use crate::exec::Cancel;
use crate::input::expression::{Expression, is_total};
use crate::input::language::Language;
use crate::input::{Room, Source};
use crate::problem::specification::Point;
use crate::problem::{Problem, Solution, Weight};
use crate::search::{Effort, Membership, Outcome, Search, Start, Stop};
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, Value};
use crate::verify::Verified;

/// The points by which terms are told apart, and the most that are tried to find so many where the expression is defined.
const POINTS: usize = 48;
const TRIED_POINTS: usize = 2048;
/// The engine is given no larger expression, since it could neither reach its weight nor keep it in a run folder.
const SEARCHED_NODES: usize = 200;
/// Unless a proof is asked for, the engine gets this long. For an expression that has become lighter, it stops at this weight.
const BRIEFLY: Duration = Duration::from_secs(1);
const BRIEF_REACH: Weight = Weight(6);
/// The bytes that any expression may take, and each of its nodes.
const MEMORY: (u64, u64) = (36 << 20, 2048);
/// The stack that a byte of an expression may take, and the least and the most in all.
const STACK: (usize, usize, usize) = (2048, 8 << 20, 128 << 20);

/// An expression, of which the lightest equal term is wanted.
///
/// ```
/// use egen::{Simplification, Status, Verified};
///
/// let expression = Simplification::parse("(x ^ y) + 2 * (x & y)", &Default::default())?;
/// let simplified = expression.run(expression.search())?;
/// assert_eq!(simplified.text, "x + y");
/// let goal = &simplified.outcome.goals[0];
/// assert_eq!((goal.status, goal.verified), (Status::Minimal, Some(Verified::Proved)));
/// # Ok::<(), egen::Error>(())
/// ```
#[derive(Debug)]
pub struct Simplification {
    expression: Expression,
    /// It has the expression as its specification.
    pub(crate) problem: Problem,
    points: Vec<Point>,
    /// The bytes of its text.
    length: usize,
}

/// The result of a [`Simplification`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Simplified {
    /// Its one goal has a term, which is never heavier than the expression.
    pub outcome: Outcome,
    /// That term, with words that are a little below zero written as negative numbers.
    pub text: String,
    /// The weight of the expression.
    pub input_weight: Weight,
}

impl Simplification {
    /// Reads an expression, whose names are its variables. Unless `language` says otherwise, they are words of 64 bits, the
    /// operators are `+ - * & | ^ ~ neg` and the expression's own, and constants are solved for.
    pub fn parse(text: &str, language: &Language) -> Result<Self> {
        Self::of(&Source::new("the expression", text), 0..text.len(), "f", language)
    }

    /// Reads a part of a source as the goal of this `name`.
    pub(crate) fn of(
        source: &Source,
        part: std::ops::Range<usize>,
        name: &str,
        language: &Language,
    ) -> Result<Self> {
        let (offset, text) = (part.start, &source.text[part]);
        with_stack_for(text.len(), || {
            let expression = Expression::read(source, offset, text, language)?;
            let specification = expression.specification(&expression.term);
            let drawn = specification.some_points(None).skip(1).take(TRIED_POINTS);
            let points: Vec<_> =
                drawn.filter(|point| expression.term.eval(point).is_some()).take(POINTS).collect();
            if points.is_empty() {
                return Err(source.error(
                    offset,
                    "this is undefined on every input that was tried; correct it, or widen --type",
                ));
            }
            let problem = expression.problem(&[(name, &expression.term)], &points, Some(specification))?;
            Ok(Self { expression, problem, points, length: text.len() })
        })
    }

    /// A search to give limits to, and then to pass to [`Self::run`]. The engine runs only briefly, unless it is asked for a
    /// proof, for several terms, for a weight or for a run folder.
    pub fn search(&self) -> Search<'_> {
        Search::new(&self.problem)
    }

    /// Runs a search that came from [`Self::search`].
    pub fn run(&self, mut search: Search) -> Result<Simplified> {
        search.require_problem(&self.problem)?;
        if search.settings.census {
            return Err(Error::refused(
                Refusal::Settings,
                "an expression has no census; take one of a table",
            ));
        }
        let nodes = self.expression.term.nodes().count() as u64;
        let work = format!("simplifying {nodes} nodes");
        Room(search.settings.memory)
            .check(&work, MEMORY.0 + MEMORY.1 * nodes, "simplify its parts")
            .map_err(Error::Invalid)?;
        with_stack_for(self.length, || {
            let began = *search.began.get_or_insert_with(Instant::now);
            let left = search.settings.timeout.map(|timeout| timeout.saturating_sub(began.elapsed()));
            let (expression, problem) = (&self.expression, &self.problem);
            let symbols = &Symbols::new(&expression.language, problem);
            let reducer = Reducer {
                expression,
                problem,
                symbols,
                cancel: &Cancel::new(search.interrupt.clone(), left),
            };
            let reduced = reducer.reduce(self.points.clone(), &mut search)?;
            let input_weight = reduced.input_weight;
            let mut outcome = self.search_lighter(&reduced, reduced.weight < input_weight, search)?;
            reduced.complete(&mut outcome);
            outcome.elapsed = began.elapsed();
            Ok(Simplified { text: spelled(&outcome.goals[0].solutions[0].term), outcome, input_weight })
        })
    }

    fn search_lighter(&self, reduced: &Reduced, has_gained: bool, mut search: Search) -> Result<Outcome> {
        // Where the expression is undefined, the reduced term may not be, and would ask too much.
        let law = if is_total(&self.expression.term) { &reduced.term } else { &self.expression.term };
        let is_searched = law.nodes().count() <= SEARCHED_NODES;
        if !is_searched && search.dir.is_some() {
            let cause = format!(
                "a run folder holds an expression of up to {SEARCHED_NODES} nodes, and this one has more; leave --dir out"
            );
            return Err(Error::refused(Refusal::Settings, cause));
        }
        let specification = is_searched.then(|| self.expression.specification(law));
        let problem =
            self.expression.problem(&[(&self.problem.goals[0].name, law)], &self.points, specification)?;
        let mut search = search.again_on(&problem);
        let settings = &mut search.settings;
        let is_brief = settings.effort != Effort::Prove
            && settings.wanted() == 1
            && settings.max_weight.is_none()
            && search.dir.is_none();
        let reach = match settings.effort {
            _ if !is_searched => Weight(0),
            _ if settings.wanted() > 1 => Weight::MAX,
            Effort::First if has_gained => Weight(0),
            _ if is_brief && has_gained => BRIEF_REACH.min(reduced.weight.before()),
            _ => reduced.weight.before(),
        };
        settings.max_weight =
            settings.max_weight.into_iter().chain([reach]).min().filter(|&most| most < Weight::MAX);
        if is_brief {
            let end = search.began.map_or(BRIEFLY, |began| began.elapsed() + BRIEFLY);
            settings.timeout = Some(settings.timeout.map_or(end, |timeout| timeout.min(end)));
        }
        if search.dir.is_some() {
            Task::Simplify.claim(settings);
            context::keep(settings, reduced)?;
        }
        let mut outcome = search.go(Start::Anew)?;
        if (is_brief || !is_searched) && matches!(outcome.stop, Stop::Timeout | Stop::MaxWeight) {
            (outcome.stop, outcome.forecast) = (Stop::Solved, None);
        }
        if !is_searched {
            outcome.goals[0].solutions.clear();
        }
        Ok(outcome)
    }
}

impl Reduced {
    /// Makes the result of a search for lighter terms that for the expression.
    pub fn complete(&self, outcome: &mut Outcome) {
        let [goal] = &mut outcome.goals[..] else { return };
        if goal.solutions.first().is_none_or(|best| self.weight < best.weight) {
            let mut solutions = std::mem::take(&mut goal.solutions);
            solutions.insert(0, Solution { term: self.term.clone(), weight: self.weight });
            solutions.truncate(outcome.settings.wanted());
            goal.verified =
                goal.verified.filter(|_| solutions.len() > 1).into_iter().chain([self.verified]).min();
            goal.replace_solutions(
                solutions,
                if self.is_in_language { Membership::InLanguage } else { Membership::Foreign },
            );
            if outcome.stop == Stop::MaxWeight && outcome.settings.max_weight >= Some(self.weight.before()) {
                (outcome.stop, outcome.forecast) = (Stop::Solved, None);
            }
        }
        // The search was for the equals of this term.
        if self.verified == Verified::Tested {
            goal.verified = Some(Verified::Tested);
            goal.limit_proof(Weight(0));
        }
    }
}

/// A term as text, where a word that is a little below zero is a negative number.
pub(crate) fn spelled(term: &Term) -> String {
    fn signed(term: &Term) -> Term {
        match (&term.function.meaning, &term.function.result) {
            (Meaning::Constant(Value::Int(word)), Domain::Word { bits })
                if (1 << bits) - word <= 1 << (bits / 2) =>
            {
                Term::leaf(Function::constant(Value::Int(word - (1 << bits)), Domain::I64))
            }
            _ => Term::new(term.function.clone(), term.args.iter().map(signed).collect()),
        }
    }
    signed(term).to_string()
}

/// Runs `work` on a stack that has room for a term of `length` bytes, however deep it is.
pub(crate) fn with_stack_for<T: Send>(length: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let (per_byte, least, most) = STACK;
    let size = length.saturating_mul(per_byte).clamp(least, most);
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(size).spawn_scoped(scope, work).map_err(|cause| {
                Error::invalid(format!(
                    "a thread with a stack of {} MiB did not start: {cause}; raise the limits of the process",
                    size >> 20
                ))
            })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
