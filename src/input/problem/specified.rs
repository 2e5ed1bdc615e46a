//! Rows that stand for all inputs: `rows = "any"`, and what a sample leaves out.

use std::sync::Arc;

use super::Reader;
use super::goals::{Computed, Entry};
use super::item::Item;
use super::rows::Series;
use crate::error::Result;
use crate::problem::specification::{Demand, Points, Quantified, Specification, Standing};
use crate::term::Term;
use crate::theory::exact::{Definition, Logic};
use crate::theory::{Function, Meaning, Value};

/// The points that a search for all inputs begins with.
const FIRST_POINTS: usize = 256;

/// What is known of all inputs while a file is read.
pub(super) struct Drawn {
    standing: Standing,
    /// By variable, its values if they are not all of its sort.
    pools: Vec<Option<Vec<Value>>>,
    /// The goals that have an expression, by number.
    pub laws: Vec<(usize, Term)>,
}

impl Drawn {
    pub fn new(standing: Standing, pools: Vec<Option<Vec<Value>>>) -> Self {
        Self { standing, pools, laws: Vec::new() }
    }

    /// Whether the reader chose the rows, and so may drop one on which a goal is undefined.
    pub fn is_any(&self) -> bool {
        self.standing == Standing::Binding
    }
}

impl Reader<'_> {
    /// The first rows for `rows = "any"`.
    pub(super) fn any(&mut self, rows: Item, variables: &[Entry], goals: &[Entry]) -> Result<Vec<Series>> {
        if let Some(goal) = goals.iter().find(|goal| !matches!(goal.computed(), Some(Computed::Expr { .. })))
        {
            return Err(goal
                .item
                .key_error("with rows = \"any\", a goal is an expression; give it an \"expr\""));
        }
        if variables.is_empty() {
            return Err(rows.error("there are no variables to take all values; add a [variables] table"));
        }
        let (mut series, mut quantified) = (Vec::new(), Vec::new());
        for entry in variables {
            let (sort, values) = self.pool(entry)?;
            series.push(Series { name: entry.item.key.into(), sort, values: Vec::new() });
            quantified.push(Quantified {
                name: entry.item.key.into(),
                domain: self.builder.domain(sort),
                values,
            });
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for point in Points::new(&quantified).take(FIRST_POINTS).filter(|point| seen.insert(point.clone())) {
            series.iter_mut().zip(point).for_each(|(series, value)| series.values.push(value));
        }
        self.drawn = Some(Drawn::new(
            Standing::Binding,
            quantified.into_iter().map(|variable| variable.values).collect(),
        ));
        Ok(series)
    }

    /// Gives the problem its specification, if its rows are drawn and each goal is an expression.
    pub(super) fn specify(&mut self) {
        let problem = &mut self.builder.problem;
        let Some(Drawn { standing, pools, laws }) = self.drawn.take() else { return };
        if laws.len() < problem.goals.len().max(1) {
            return;
        }
        let variables = problem.operators.iter().filter(|op| op.as_variable().is_some()).zip(pools);
        let variables: Vec<_> = variables
            .map(|(op, values)| Quantified {
                name: op.name().into(),
                domain: op.function.result.clone(),
                values,
            })
            .collect();
        let params: Vec<_> = variables.iter().map(|variable| variable.domain.clone()).collect();
        let law = |(goal, body): (usize, Term)| {
            let goal = &problem.goals[goal];
            let meaning = Meaning::Exact(Definition { body, logic: Logic::Sorted, inline: false });
            Function::new(&goal.name, params.clone(), problem.domain(goal.sort).clone(), meaning)
        };
        let demand = Demand::Laws(laws.into_iter().map(law).collect());
        problem.specification =
            Some(Arc::new(Specification { variables, demand, standing, is_whole: false }));
    }
}
