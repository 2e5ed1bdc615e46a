//! Making an expression lighter without searching for the whole, and checking the result.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::linear::Sums;
use super::pool::{Id, Pool};
use super::rewrite::rewrite;
use super::symbols::Symbols;
use crate::error::Result;
use crate::exec::Cancel;
use crate::input::expression::Expression;
use crate::problem::specification::Point;
use crate::problem::{Problem, Weight};
use crate::search::{Effort, Search, Settings, Start, specified};
use crate::term::Term;
use crate::verify::{Finding, Verified};

/// The times that a result may be refuted before the expression is left as it is.
const ATTEMPTS: usize = 12;
/// The parts that get neighbours in the pool, and the leaves that are paired.
const PARTS: usize = 500;
const LEAVES: usize = 10;
/// The engine searches for up to this many parts with up to this weight, and for this long.
const SEARCHED_PARTS: usize = 64;
const PART_WEIGHTS: std::ops::RangeInclusive<u64> = 4..=24;
const PART_TIME: Duration = Duration::from_millis(500);
/// It stops at this weight.
const PART_REACH: Weight = Weight(5);

/// A term that is equal to an expression.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reduced {
    pub term: Term,
    pub weight: Weight,
    pub input_weight: Weight,
    pub verified: Verified,
    /// Whether it has only symbols of the language.
    pub is_in_language: bool,
}

pub(super) struct Reducer<'r> {
    pub expression: &'r Expression,
    /// It has the expression as its specification.
    pub problem: &'r Problem,
    pub symbols: &'r Symbols<'r>,
    pub cancel: &'r Cancel,
}

impl Reducer<'_> {
    /// The lightest term that was found and not refuted. `search` has the limits for searching parts.
    pub fn reduce(&self, mut points: Vec<Point>, search: &mut Search) -> Result<Reduced> {
        let input = &self.expression.term;
        for _ in (0..ATTEMPTS).take_while(|_| self.cancel.due().is_none()) {
            let mut pool = Pool::new(self.symbols, &points);
            // Where the order is free, variables then come by their names.
            self.problem
                .operators
                .iter()
                .filter(|op| op.as_variable().is_some())
                .for_each(|op| _ = pool.add(&op.function, &[]));
            let root = pool.add_term(input);
            self.improve(&mut pool, root);
            if self.search_parts(&mut pool, root, &points, search)? {
                self.improve(&mut pool, root);
            }
            let term = pool.term(root);
            if self.symbols.weigh(&term) >= self.symbols.weigh(input) {
                break;
            }
            match self.check(&term) {
                Finding::Holds(verified) => return Ok(self.reduced(term, verified)),
                Finding::Fails(point) => points.push(point),
                Finding::FailsOutOfReach => break,
            }
        }
        Ok(self.reduced(input.clone(), Verified::Proved))
    }

    /// Checks a term against the expression.
    pub fn check(&self, term: &Term) -> Finding {
        let specification = self.problem.specification.as_deref().expect("the problem was posed with one");
        specified::check(self.problem, specification, 0, term, self.cancel)
    }

    fn reduced(&self, term: Term, verified: Verified) -> Reduced {
        let is_in_language = term.nodes().all(|node| self.symbols.has(&node.function));
        let input_weight = self.symbols.weigh(&self.expression.term);
        Reduced { input_weight, weight: self.symbols.weigh(&term), term, verified, is_in_language }
    }

    /// Rewrites and recombines the parts in turn, for as long as that gains.
    fn improve(&self, pool: &mut Pool, root: Id) {
        let goes_on = || self.cancel.due().is_none();
        let mut sums = Sums::new(self.symbols.bits().unwrap_or(64));
        let mut before = Weight::MAX;
        while pool.weight(root) < before && goes_on() {
            before = pool.weight(root);
            rewrite(pool, &mut sums, root, &goes_on);
            pool.settle(root, false);
            add_neighbours(pool, root);
            pool.settle(root, goes_on());
        }
    }

    /// Lets the engine find light terms for the small parts. Tells whether it found any.
    fn search_parts(&self, pool: &mut Pool, root: Id, points: &[Point], search: &mut Search) -> Result<bool> {
        let is_small =
            |&id: &Id| id != root && PART_WEIGHTS.contains(&pool.weight(id).0) && pool.is_total_number(id);
        let parts: Vec<_> = pool
            .parts(root)
            .into_iter()
            .filter(is_small)
            .take(SEARCHED_PARTS)
            .map(|id| pool.term(id))
            .collect();
        if parts.is_empty() || self.cancel.due().is_some() {
            return Ok(false);
        }
        let goals: Vec<_> = parts.iter().map(|part| ("a part", part)).collect();
        let mut problem = self.expression.problem(&goals, points, None)?;
        problem.open.clear();
        let mut search = search.again_on(&problem);
        let Settings { memory, threads, .. } = search.settings;
        search.settings = Settings {
            memory,
            threads,
            effort: Effort::Prove,
            max_weight: Some(PART_REACH),
            timeout: search
                .settings
                .timeout
                .into_iter()
                .map(|all| all.saturating_sub(self.cancel.elapsed()))
                .chain([PART_TIME])
                .min(),
            ..Settings::default()
        };
        (search.dir, search.from, search.observer, search.began, search.trace) =
            (None, None, None, None, false);
        let before = pool.weight(root);
        search
            .go(Start::Anew)?
            .goals
            .iter()
            .flat_map(|goal| &goal.solutions)
            .for_each(|found| _ = pool.add_term(&found.term));
        pool.settle(root, false);
        Ok(pool.weight(root) < before)
    }
}

/// Adds what a lighter term may have although the best lacks it: the complements and negatives of its parts, and pairs of its leaves.
fn add_neighbours(pool: &mut Pool, root: Id) {
    if pool.symbols.bits().is_none() {
        return;
    }
    let mut parts = pool.parts(root);
    parts.retain(|&id| pool.is_total_number(id));
    let leaves: Vec<_> =
        parts.iter().copied().filter(|&id| pool.best(id).args.is_empty()).take(LEAVES).collect();
    for &part in parts.iter().take(PARTS) {
        ["~", "neg"].into_iter().for_each(|name| _ = pool.apply(name, &[part]));
    }
    for pair in leaves.iter().flat_map(|&a| leaves.iter().map(move |&b| [a, b])) {
        ["+", "-", "*", "&", "|", "^"].into_iter().for_each(|name| _ = pool.apply(name, &pair));
    }
}
