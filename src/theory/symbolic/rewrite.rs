//! Rewrite rules over constructors and free operators.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::rewriter::{Growth, Rewriter};
use super::{Failure, Limits, Subtree, Tree};

/// The symbols of a rewrite theory, each with the rules that define it. Every side of a rule is a
/// whole term over these symbols.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "SavedSystem")]
pub(crate) struct System {
    symbols: Vec<Symbol>,
    /// The number of each symbol, by its name.
    #[serde(skip)]
    numbers: FxHashMap<Arc<str>, usize>,
    #[serde(skip)]
    pub(super) growth: Growth,
}

#[derive(Deserialize)]
struct SavedSystem {
    symbols: Vec<Symbol>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Symbol {
    pub name: Arc<str>,
    pub arity: usize,
    /// The first that matches applies. A constructor has none.
    pub rules: Vec<Rule>,
    /// Whether a use that no rule matches is a normal form. If not, it is undefined.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub free: bool,
}

/// A rule, with each node of a side before its operands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rule {
    /// The operands of the left side. Variables are numbered as they first occur.
    pub patterns: Vec<Item>,
    pub right: Vec<Item>,
}

/// A node of a term over a [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Item {
    Symbol(usize),
    Variable(usize),
}

/// A right side counts one more step for this many nodes, so that the step limit bounds memory too.
const NODES_PER_STEP: usize = 16;

impl Symbol {
    /// Whether it can stand in a normal form.
    pub fn builds_values(&self) -> bool {
        self.free || self.rules.is_empty()
    }
}

impl Rule {
    /// What one use counts against the step limit.
    pub(super) fn steps(&self) -> usize {
        1 + self.right.len() / NODES_PER_STEP
    }

    /// The number of variables of the left side.
    pub fn variables(&self) -> usize {
        self.patterns.iter().fold(0, |count, item| count + usize::from(*item == Item::Variable(count)))
    }
}

impl System {
    /// The system of these symbols, or why they form none.
    pub fn new(symbols: Vec<Symbol>) -> Result<Self, String> {
        if let Some(symbol) = symbols.iter().find(|symbol| !is_well_formed(symbol, &symbols)) {
            return Err(format!("the symbol {:?} or one of its rules is malformed", symbol.name));
        }
        let numbers = symbols.iter().enumerate().map(|(number, symbol)| (symbol.name.clone(), number));
        Ok(Self { numbers: numbers.collect(), growth: Growth::of(&symbols), symbols })
    }

    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// The number of the symbol with this name and arity.
    pub fn number(&self, name: &str, arity: usize) -> Option<usize> {
        self.numbers.get(name).copied().filter(|&number| self.symbols[number].arity == arity)
    }

    /// The normal form of `term`, whose variables stand for these normal `values`. Operands come first.
    pub fn normalize(&self, term: &[Item], values: &[Subtree], limits: Limits) -> Result<Tree, Failure> {
        self.normalize_counting(term, values, limits).0
    }

    /// [`Self::normalize`], with the number of nodes that it visited.
    pub fn normalize_counting(
        &self,
        term: &[Item],
        values: &[Subtree],
        limits: Limits,
    ) -> (Result<Tree, Failure>, usize) {
        let mut rewriter = Rewriter::new(self, term, limits);
        (rewriter.normalize(values), rewriter.visited())
    }

    /// The most bytes that normalizing takes, if the term and its values have `nodes` together.
    pub fn working_memory(&self, nodes: usize, limits: Limits) -> u64 {
        self.growth.bytes(nodes, limits)
    }
}

impl TryFrom<SavedSystem> for System {
    type Error = String;

    fn try_from(saved: SavedSystem) -> Result<Self, String> {
        Self::new(saved.symbols)
    }
}

fn is_well_formed(symbol: &Symbol, symbols: &[Symbol]) -> bool {
    let is_whole = |rule: &Rule| {
        let variables = rule.variables();
        are_terms(&rule.patterns, symbol.arity, variables, symbols)
            && are_terms(&rule.right, 1, variables, symbols)
    };
    symbol.arity <= Tree::MAX_ARITY
        && !symbol.name.contains(char::is_control)
        && symbol.rules.iter().all(is_whole)
}

/// Whether `items` are exactly `count` terms over these symbols and this many variables.
fn are_terms(items: &[Item], count: usize, variables: usize, symbols: &[Symbol]) -> bool {
    let missing = items.iter().try_fold(count, |missing, item| {
        let arity = match *item {
            Item::Symbol(number) => symbols.get(number)?.arity,
            Item::Variable(number) => (number < variables).then_some(0)?,
        };
        missing.checked_sub(1)?.checked_add(arity)
    });
    missing == Some(0)
}
