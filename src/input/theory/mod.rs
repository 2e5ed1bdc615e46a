//! The `[theory]` table of a problem file: sorts, constructors, rewrite rules and lambda terms.

mod allowance;
mod lambda;
mod overlap;
mod samples;
mod section;
mod terms;
#[cfg(test)]
mod tests;
mod unify;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Deserialize;

pub(crate) use allowance::Allowance;
pub(crate) use section::Section;
pub(crate) use terms::free_term;

use super::{Room, Source};
use crate::error::{Error, Result};
use crate::term::{Expr, Fault};
use crate::theory::symbolic::rewrite::System;
use crate::theory::symbolic::{Definition, Failure, Forest, Limit, Limits, Operation, Subtree};
use crate::theory::{Domain, Function, Meaning, Tree, Value};

/// The bytes that it takes to remember a value, besides those of its text and its tree.
const ENTRY_BYTES: usize = 128;

/// A checked theory. Its sorts and symbols are numbered in the order of the file.
pub(crate) struct Theory {
    sorts: Vec<SortInfo>,
    symbols: Vec<Declaration>,
    /// Has the same symbols under the same numbers.
    system: Arc<System>,
    limits: Limits,
    allowance: Allowance,
    /// The values that were read, by their sort and text. Each is normalized and held once.
    values: RefCell<FxHashMap<(usize, String), Value>>,
}

struct SortInfo {
    name: String,
    /// The simple type, if the values are lambda terms.
    lambda: Option<Tree>,
}

struct Declaration {
    name: String,
    args: Vec<usize>,
    result: usize,
    constructor: bool,
    /// Whether it is an operator that stays as it is where no rule applies.
    free: bool,
    /// The definition of an operator on lambda terms, once it is read.
    lambda: Option<Tree>,
}

impl Theory {
    /// The theory of a problem file. The rest of the file is not looked at.
    pub fn read(source: &Source, room: Room) -> Result<Self> {
        #[derive(Deserialize)]
        struct File {
            theory: Option<Section>,
        }
        let file: File =
            toml::from_str(&source.text).map_err(|cause| super::problem::complaint(source, &cause))?;
        let missing = || Error::invalid(format!("{} has no [theory] table; add one", source.name));
        file.theory.ok_or_else(missing)?.read(source, room)
    }

    /// The name and values of each sort.
    pub fn sorts(&self) -> impl Iterator<Item = (&str, Domain)> {
        (0..self.sorts.len()).map(|sort| (&*self.sorts[sort].name, self.domain(sort)))
    }

    /// Each constructor and operator, with the sorts of its operands and of its result.
    pub fn operators(&self) -> impl Iterator<Item = (Arc<Function>, Vec<&str>, &str)> {
        self.symbols.iter().enumerate().map(|(number, symbol)| {
            let definition = match (&symbol.lambda, &self.sorts[symbol.result].lambda) {
                (Some(term), Some(result)) => {
                    Definition::Lambda { term: term.clone(), result: result.clone() }
                }
                _ if symbol.constructor => Definition::Constructor,
                _ => Definition::Rules { system: self.system.clone(), symbol: number },
            };
            let meaning = if symbol.constructor && symbol.args.is_empty() {
                Meaning::Constant(Tree::new(&symbol.name, &[]).into())
            } else {
                Meaning::Symbolic(Operation {
                    name: symbol.name.as_str().into(),
                    definition,
                    limits: self.limits,
                })
            };
            let params = symbol.args.iter().map(|&sort| self.domain(sort)).collect();
            let name = |sort: &usize| &*self.sorts[*sort].name;
            let function = Function::new(&symbol.name, params, self.domain(symbol.result), meaning);
            (function, symbol.args.iter().map(name).collect(), name(&symbol.result))
        })
    }

    /// The value of a ground term, in one of the theory's domains.
    pub fn value(&self, domain: &Domain, text: &str) -> Result<Value, String> {
        let sort = (0..self.sorts.len()).find(|&sort| self.domain(sort) == *domain);
        let sort = sort.ok_or_else(|| format!("{domain} is no sort of the theory"))?;
        self.value_in(sort, text).map_err(|fault| fault.message)
    }

    /// The value of a ground term of the sort with this number.
    pub fn value_in(&self, sort: usize, text: &str) -> Result<Value, Fault> {
        let key = (sort, text.to_owned());
        if let Some(value) = self.values.borrow().get(&key) {
            return Ok(value.clone());
        }
        let tree = self.tree(sort, text)?;
        let bytes = ENTRY_BYTES + text.len() + tree.root().bytes().len();
        let held =
            self.allowance.hold("holding the values up to this one", bytes, "use fewer or smaller ones");
        held.map_err(|cause| Fault::new(0, cause))?;
        Ok(self.values.borrow_mut().entry(key).or_insert(tree.into()).clone())
    }

    /// What is left of the memory budget, beside the theory and the values that it has read.
    pub fn allowance(&self) -> &Allowance {
        &self.allowance
    }

    fn tree(&self, sort: usize, text: &str) -> Result<Tree, Fault> {
        match &self.sorts[sort].lambda {
            Some(of_type) => self.lambda(&[], text, of_type),
            None => self.ground(&Expr::parse(text)?, sort),
        }
    }

    /// The first sort of which all `texts` are terms. If there is none, the sort that the first
    /// seems to have, so that reading them in it gives a helpful error.
    pub fn sort_of(&self, texts: &[&str]) -> usize {
        let fits = |sort: &usize| texts.iter().all(|text| self.value_in(*sort, text).is_ok());
        let first = texts.first().and_then(|text| Expr::parse(text).ok());
        let likely = || first.as_ref().map_or(self.lambda_sort(), |expr| self.sort_of_root(expr));
        (0..self.sorts.len()).find(fits).or_else(likely).unwrap_or(0)
    }

    /// The values inside a value of `sort`, each once and with its sort. A lambda term has only
    /// itself, since what lies below a binder is no value.
    pub fn subterms<'t>(&self, sort: usize, value: Subtree<'t>) -> Vec<(usize, Subtree<'t>)> {
        if self.sorts[sort].lambda.is_some() {
            return vec![(sort, value)];
        }
        let sorted = |tree: Subtree<'t>| {
            let (name, arity) = tree.head();
            Some((self.symbols[self.system.number(name, arity)?].result, tree))
        };
        value.distinct_subtrees().into_iter().filter_map(sorted).collect()
    }

    /// Whether any operator is defined, so that different terms can be equal.
    pub fn has_rules(&self) -> bool {
        self.symbols.iter().any(|symbol| !symbol.constructor) || self.lambda_sort().is_some()
    }

    /// The constructor that makes numerals from `0`: the only other one of its sort.
    pub fn successor(&self) -> Option<&str> {
        self.numerals().map(|(_, successor)| &*self.symbols[successor].name)
    }

    /// The numbers of `0` and of its successor.
    fn numerals(&self) -> Option<(usize, usize)> {
        let zero = self.symbol("0").filter(|&zero| self.symbols[zero].constructor)?;
        let sort = self.symbols[zero].result;
        let mut others = (0..self.symbols.len())
            .filter(|&at| at != zero && self.symbols[at].constructor && self.symbols[at].result == sort);
        let successor = others.next().filter(|&at| self.symbols[at].args == [sort])?;
        (others.next().is_none() && self.symbols[zero].args.is_empty()).then_some((zero, successor))
    }

    fn lambda_sort(&self) -> Option<usize> {
        self.sorts.iter().position(|sort| sort.lambda.is_some())
    }

    fn symbol(&self, name: &str) -> Option<usize> {
        self.symbols.iter().position(|symbol| symbol.name == name)
    }

    fn domain(&self, sort: usize) -> Domain {
        Domain::Trees(Arc::new(Forest {
            sort: self.sorts[sort].name.as_str().into(),
            max_size: self.limits.size,
        }))
    }

    /// Refuses a normalization that may take `bytes`, if the budget has no room for it.
    fn check_memory(&self, bytes: u64) -> Result<(), String> {
        let Limits { steps, size } = self.limits;
        let work = format!("rewriting for {steps} steps on values of {size} nodes");
        self.allowance.check(&work, bytes, "lower `max-steps` or `max-size` in [theory]")
    }

    /// Why a term that was written down has no value.
    fn explain(&self, failure: Failure) -> String {
        match failure {
            Failure::NoRule(symbol) => format!(
                "the rules give this term no value, since none matches a use of {0:?}; add a rule for the \
                 missing case, or put free = [{0:?}] in [theory] to leave such a use as it is",
                self.symbols[symbol].name
            ),
            Failure::IllTyped => {
                "the lambda term does not have the type that its sorts give it; correct one of them".into()
            }
            Failure::Overrun(limit) => format!(
                "the term {} {}; check that the rules terminate, or {}",
                if limit == Limit::Size { "grows past" } else { "has no normal form within" },
                limit.describe(self.limits.get(limit)),
                limit.way_out()
            ),
        }
    }
}
