//! Signature, sorts, weights, redexes, rows and goals: validated once, then immutable.

mod builder;
mod contradiction;
mod difference;
mod goal;
mod golf;
pub(crate) mod grammar;
mod laws;
pub(crate) mod limits;
mod open;
mod row_set;
pub(crate) mod rows;
mod size;
mod solution;
mod sort;
pub(crate) mod specification;
mod validate;
mod weight;
mod well_formed;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use builder::ProblemBuilder;
pub use goal::Accepted;
pub(crate) use goal::{Goal, Tie};
pub(crate) use golf::Golf;
pub(crate) use open::OpenSort;
pub(crate) use row_set::{FewRows, RowSet};
pub use solution::Solution;
pub use sort::Sort;
pub(crate) use sort::SortInfo;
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
    /// The sorts in which every whole number is a constant.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) open: Vec<OpenSort>,
    /// What the goals are on all inputs, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) specification: Option<Arc<specification::Specification>>,
    /// Set if a term weighs as much as its text in Python is long.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) golf: Option<Golf>,
    #[serde(skip)]
    pub(crate) validated: Validated,
}

/// Whether a problem came from [`ProblemBuilder::build`]. One that was deserialized or defaulted has
/// not been checked. It makes no difference between two problems.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Validated(bool);

impl PartialEq for Validated {
    fn eq(&self, _: &Self) -> bool {
        true
    }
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

    pub(crate) fn as_constant(&self) -> Option<&Value> {
        self.function.as_constant()
    }

    /// The number of the input, if this is a variable.
    pub(crate) fn as_variable(&self) -> Option<usize> {
        self.function.as_variable()
    }
}

impl Problem {
    /// Starts an empty problem.
    pub fn builder() -> ProblemBuilder {
        ProblemBuilder::default()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.goals.first().map(Goal::rows).or(self.inputs.first().map(Vec::len)).unwrap_or(1)
    }

    pub(crate) fn domain(&self, sort: Sort) -> &Domain {
        &self.sorts[sort.0].domain
    }

    /// Whether some term has a string or a symbolic value, which the search must intern.
    pub(crate) fn has_interned_values(&self) -> bool {
        self.operators.iter().any(|op| op.function.result.is_interned())
    }

    /// Whether some operator is written in Rust.
    pub(crate) fn has_native_operators(&self) -> bool {
        self.operators.iter().any(|op| matches!(op.function.meaning, Meaning::Native(_)))
    }

    /// Whether a term may be a `choice`. Its branches must agree where they overlap, which two that are
    /// right need not do once a row accepts several values. A binding specification can add such rows.
    pub(crate) fn has_choices(&self) -> bool {
        self.cases == Cases::If
            && self.goals.iter().all(|goal| goal.sets.is_empty())
            && self.specification.as_ref().is_none_or(|own| own.standing == specification::Standing::Sampled)
    }

    /// The inputs of one row.
    pub(crate) fn row(&self, row: usize) -> Vec<Value> {
        self.inputs.iter().map(|column| column[row].clone()).collect()
    }

    /// Whether `term` gives what a goal wants on `row`, by the plain evaluator.
    pub(crate) fn fits(&self, term: &Term, goal: usize, row: usize) -> bool {
        term.eval(&self.row(row)).is_some_and(|value| self.goals[goal].accepts(row, &value))
    }

    /// The first row on which `term` misses a goal.
    pub(crate) fn first_miss(&self, term: &Term, goal: usize) -> Option<usize> {
        (0..self.rows()).find(|&row| !self.fits(term, goal, row))
    }

    /// Some rows on which `term` misses a goal: one, or those of a tie.
    pub(crate) fn refuting_rows(&self, term: &Term, goal: usize) -> Option<Vec<usize>> {
        self.first_miss(term, goal).map(|row| vec![row]).or_else(|| self.broken_tie(term, goal))
    }

    /// The rows of the first tie that `term` breaks.
    pub(crate) fn broken_tie(&self, term: &Term, goal: usize) -> Option<Vec<usize>> {
        self.goals[goal].broken_tie(|row| term.eval(&self.row(row)))
    }

    /// The same problem on some of its rows, which is all that it then asks for.
    pub(crate) fn on_rows(&self, rows: &[usize]) -> Self {
        let pick = |column: &Vec<Value>| rows.iter().map(|&row| column[row].clone()).collect();
        Self {
            sorts: self.sorts.clone(),
            operators: self.operators.clone(),
            redexes: self.redexes.clone(),
            inputs: self.inputs.iter().map(pick).collect(),
            goals: self.goals.iter().map(|goal| goal.on_rows(rows)).collect(),
            case_weight: self.case_weight.clone(),
            open: self.open.clone(),
            specification: None,
            golf: self.golf.clone(),
            ..*self
        }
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
