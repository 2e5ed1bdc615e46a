//! What a term is to give on all inputs.
//!
//! A specification is a source of rows. Each *point*, which has a value for every quantified
//! variable, asks something of the term on some inputs. A term that is minimal on some rows and
//! right at every point is minimal.

mod points;
mod rows;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use self::points::Points;
pub(crate) use self::rows::Unmet;
use super::{Problem, well_formed};
use crate::theory::{Domain, Function, Value};

/// A value for each quantified variable.
pub(crate) type Point = Vec<Value>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Specification {
    pub variables: Vec<Quantified>,
    pub demand: Demand,
    pub standing: Standing,
    /// Whether the problem's rows come from every point, so that nothing is left to check.
    pub is_whole: bool,
}

/// A variable that takes every value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Quantified {
    pub name: String,
    pub domain: Domain,
    /// Its values, if they are not all of the domain's.
    pub values: Option<Vec<Value>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Demand {
    /// The variables are the problem's, and each goal is a function of them. A point at which one
    /// of those is undefined asks nothing.
    Laws(Vec<Arc<Function>>),
    /// Formulas of SMT-LIB on the one goal, where integers and strings have no bounds.
    Clauses {
        /// For each call of the term, its inputs as functions of the variables.
        calls: Vec<Vec<Arc<Function>>>,
        /// Each takes the variables, and then the term's value at each call.
        clauses: Vec<Arc<Function>>,
        /// What a quotient by zero is on the rows. A check assumes nothing about it.
        model: i64,
    },
}

/// What follows from a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Standing {
    /// The rows are the problem. The result only says whether its term holds at other points too.
    Sampled,
    /// A term that fails at some point is none, and that point becomes a row.
    Binding,
    /// The same, and a term that is only tested never takes the place of one that is proved.
    Certain,
}

impl Quantified {
    /// The number of its values, if that is finite.
    pub fn size(&self) -> Option<u128> {
        self.values.as_ref().map(|values| values.len() as u128).or(self.domain.size())
    }
}

impl Specification {
    /// Whether its integers and strings are those of SMT-LIB, whatever their domains say.
    pub fn is_unbounded(&self) -> bool {
        matches!(self.demand, Demand::Clauses { .. })
    }

    /// The number of points, if that is finite and below 2^128.
    pub fn size(&self) -> Option<u128> {
        let size = |variable: &Quantified| {
            variable.size().filter(|_| !(self.is_unbounded() && variable.domain.is_signed()))
        };
        self.variables.iter().try_fold(1u128, |all, variable| all.checked_mul(size(variable)?))
    }

    pub fn functions(&self) -> Vec<&Arc<Function>> {
        match &self.demand {
            Demand::Laws(laws) => laws.iter().collect(),
            Demand::Clauses { calls, clauses, .. } => calls.iter().flatten().chain(clauses).collect(),
        }
    }

    /// Whether `point` is one of its own.
    pub fn has(&self, point: &[Value]) -> bool {
        let is_own = |(variable, value): (&Quantified, &Value)| {
            variable.domain.contains(value)
                && variable.values.as_ref().is_none_or(|values| values.contains(value))
        };
        point.len() == self.variables.len() && self.variables.iter().zip(point).all(is_own)
    }

    /// Checks that its parts fit each other and the problem.
    pub(super) fn check(&self, problem: &Problem) -> Result<(), String> {
        let domains: Vec<_> = self.variables.iter().map(|variable| variable.domain.clone()).collect();
        domains.iter().try_for_each(Domain::check)?;
        self.functions().into_iter().try_for_each(|function| well_formed::function(function))?;
        let goals = || problem.goals.iter().map(|goal| problem.domain(goal.sort));
        let fits = match &self.demand {
            Demand::Laws(laws) => {
                domains.len() == problem.inputs.len()
                    && laws.iter().all(|law| law.params == domains)
                    && laws.iter().map(|law| &law.result).eq(goals())
            }
            Demand::Clauses { calls, clauses, .. } => {
                let params: Vec<_> =
                    domains.iter().chain(goals().cycle().take(calls.len())).cloned().collect();
                problem.goals.len() == 1
                    && calls.iter().all(|call| {
                        call.len() == problem.inputs.len() && call.iter().all(|input| input.params == domains)
                    })
                    && clauses.iter().all(|clause| clause.params == params && clause.result == Domain::Bool)
            }
        };
        let has_values = self.variables.iter().all(|variable| variable.size() != Some(0));
        let has_bodies = self.functions().iter().all(|function| function.meaning.body().is_some());
        if fits && has_values && has_bodies {
            Ok(())
        } else {
            Err(well_formed::malformed("its specification is about another problem"))
        }
    }
}
