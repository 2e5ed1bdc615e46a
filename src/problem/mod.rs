//! Signature, sorts, weights, redexes, rows and goals: validated once, then immutable.

mod builder;
mod difference;
pub(crate) mod grammar;
mod laws;
pub(crate) mod limits;
mod validate;
mod weight;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use builder::ProblemBuilder;
pub use weight::{Weight, WeightFn};

use crate::term::Term;
use crate::theory::builtin::Laws;
use crate::theory::{Domain, Function, Meaning, Value};

/// What to search for: a language of terms, rows of inputs, and goal values for those rows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Problem {
    pub(crate) sorts: Vec<SortInfo>,
    /// Variables, constants and operators. Of two equally light terms, the search prefers the one
    /// whose root comes first here.
    pub(crate) operators: Vec<Operator>,
    pub(crate) redexes: Vec<Redex>,
    /// The value of each variable on each row.
    pub(crate) inputs: Vec<Vec<Value>>,
    pub(crate) goals: Vec<Goal>,
    pub(crate) cases: Cases,
    pub(crate) case_weight: WeightFn,
    /// Whether every combination of operands is built, whatever laws an operator has.
    pub(crate) unpruned: bool,
}

/// A sort of one problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Sort(pub(crate) usize);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SortInfo {
    pub name: String,
    pub domain: Domain,
    /// Sorts whose terms are also terms of this one, at no weight: a grammar's chain rules.
    pub includes: Vec<Sort>,
}

/// A variable, constant or operator of a problem.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Operator {
    pub(crate) function: Arc<Function>,
    pub(crate) args: Vec<Sort>,
    pub(crate) result: Sort,
    pub(crate) weight: WeightFn,
    /// What the user claims, which [`ProblemBuilder::build`] checks.
    pub(crate) claims: Laws,
}

/// A pattern of depth two that no term may contain, by operator names. `None` matches anything.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Redex {
    pub main: String,
    pub args: Vec<Option<String>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Goal {
    pub name: String,
    pub sort: Sort,
    pub values: Vec<Value>,
}

/// The case splits that may stand at the root of a term, above parts that have none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Cases {
    /// No case splits.
    #[default]
    None,
    /// `idx(c, d0, d1, ..)`, which is the branch that `c` numbers.
    Idx,
    /// `if(c, a, b)`, and the guarded `choice(c1, d1, c2, d2, ..)`.
    If,
}

impl Operator {
    /// Sets the weight function. The default is [`WeightFn::cost`] of 1, which counts nodes.
    pub fn weight(&mut self, weight: WeightFn) -> &mut Self {
        self.weight = weight;
        self
    }

    /// Claims that the operands may be swapped. Built-in operators need no claims.
    pub fn commutative(&mut self) -> &mut Self {
        self.claims.commutative = true;
        self
    }

    /// Claims that nested uses may be regrouped.
    pub fn associative(&mut self) -> &mut Self {
        self.claims.associative = true;
        self
    }

    /// Claims that two equal operands give that operand.
    pub fn idempotent(&mut self) -> &mut Self {
        self.claims.idempotent = true;
        self
    }

    pub(crate) fn name(&self) -> &str {
        &self.function.name
    }

    /// The number of the input, if this is a variable.
    pub(crate) fn as_variable(&self) -> Option<usize> {
        match self.function.meaning {
            Meaning::Variable(number) => Some(number),
            _ => None,
        }
    }
}

impl Problem {
    /// Starts an empty problem.
    pub fn builder() -> ProblemBuilder {
        ProblemBuilder::default()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.goals.first().map(|goal| &goal.values).or(self.inputs.first()).map_or(1, Vec::len)
    }

    /// Remarks for the user, such as which sorts the search leaves out, and why.
    pub fn notes(&self) -> Vec<String> {
        grammar::Grammar::new(self, false).notes
    }

    pub(crate) fn domain(&self, sort: Sort) -> &Domain {
        &self.sorts[sort.0].domain
    }

    /// Whether some term has a string or a symbolic value, which the search must intern.
    pub(crate) fn has_interned_values(&self) -> bool {
        self.operators.iter().any(|op| op.function.result.is_interned())
    }

    /// The inputs of one row.
    pub(crate) fn row(&self, row: usize) -> Vec<Value> {
        self.inputs.iter().map(|column| column[row].clone()).collect()
    }

    /// The first row on which `term` misses a goal, by the plain evaluator.
    pub(crate) fn first_miss(&self, term: &Term, goal: usize) -> Option<usize> {
        let values = &self.goals[goal].values;
        (0..values.len()).find(|&row| term.eval(&self.row(row)).as_ref() != Some(&values[row]))
    }

    /// Two rows with equal inputs on which a goal differs, if there are any.
    pub(crate) fn contradiction(&self, goal: usize) -> Option<(usize, usize)> {
        let values = &self.goals[goal].values;
        let inputs = |row: usize| self.inputs.iter().map(move |column| &column[row]);
        let mut rows: Vec<usize> = (0..values.len()).collect();
        rows.sort_by(|&a, &b| inputs(a).cmp(inputs(b)));
        let clashes = rows
            .windows(2)
            .filter(|pair| values[pair[0]] != values[pair[1]] && inputs(pair[0]).eq(inputs(pair[1])));
        clashes.map(|pair| (pair[0], pair[1])).min()
    }

    /// `sort` and every sort that it includes, directly or not.
    pub(crate) fn included(&self, sort: Sort) -> Vec<Sort> {
        let mut found = vec![sort];
        let mut at = 0;
        while let Some(&next) = found.get(at) {
            for &inner in &self.sorts[next.0].includes {
                found.extend((!found.contains(&inner)).then_some(inner));
            }
            at += 1;
        }
        found
    }
}

impl std::fmt::Display for Redex {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.main)?;
        self.args.iter().try_for_each(|arg| write!(f, " {}", arg.as_deref().unwrap_or(".")))
    }
}
