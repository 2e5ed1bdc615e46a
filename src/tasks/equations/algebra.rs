//! From a signature to the problem whose census meets every equation.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::partial;
use crate::error::{Error, Result};
use crate::input::Room;
use crate::problem::{Operator, Problem, ProblemBuilder, Sort, SortInfo};
use crate::theory::{Function, Value};

/// The most assignments of all variables together.
const MAX_ROWS: u128 = 1 << 18;
/// The names of the variables, if they all have one sort.
const LETTERS: [&str; 6] = ["x", "y", "z", "u", "v", "w"];

/// A finite algebra with its variables.
pub(crate) struct Algebra {
    /// Its rows are all assignments, and its operators are total. The variables come first.
    pub(super) problem: Problem,
    /// By operator of the problem, the symbol that it stands for.
    pub(super) symbols: Vec<Arc<Function>>,
    /// Whether an operator may be undefined on some operands.
    pub is_partial: bool,
}

impl Algebra {
    /// The algebra of `signature`, with `count` variables of each sort that an operand can have.
    pub fn new(signature: Problem, count: usize, room: Room) -> Result<Self> {
        let Problem { sorts, operators, .. } = signature;
        let operators: Vec<_> = operators.into_iter().filter(|op| op.as_variable().is_none()).collect();
        let is_operand = |sort: &Sort| operators.iter().any(|op| op.args.contains(sort));
        let operands: Vec<_> = (0..sorts.len()).map(Sort).filter(is_operand).collect();
        if operands.is_empty() {
            return Err(Error::invalid("the algebra has no operators; declare at least one"));
        }
        let sizes = sorts.iter().map(size).collect::<Result<Vec<_>>>()?;
        let assignments = |sort: &Sort| sizes[sort.0].saturating_pow(count as u32);
        let rows = operands.iter().map(assignments).fold(1, u128::saturating_mul);
        if rows > MAX_ROWS {
            return Err(Error::invalid(format!(
                "{count} variables of each sort have more than {MAX_ROWS} assignments, which is the limit; \
                 use fewer variables or smaller sorts"
            )));
        }
        let variables = variables(&sorts, &operands, &operators, count);
        let bytes = rows as u64 * (variables.len() * size_of::<Value>()) as u64;
        // The search counts half as much again for its rows, and needs as much for itself.
        let work = format!("holding the {rows} assignments of {} variables", variables.len());
        room.check(&work, 2 * bytes, "use fewer variables or smaller sorts").map_err(Error::Invalid)?;

        let is_partial = !operators.iter().all(|op| partial::is_total(&op.function));
        let mut builder = ProblemBuilder::default();
        for SortInfo { name, domain, .. } in &sorts {
            builder.sort(name, if is_partial { partial::completed(domain) } else { domain.clone() });
        }
        let mut symbols = Vec::new();
        let mut stride = rows;
        for (name, sort) in variables {
            let domain = builder.domain(sort);
            let least = domain.bounds().unwrap_or_default().0;
            stride /= sizes[sort.0];
            let values = (0..rows).map(|row| domain.value_at(least + (row / stride % sizes[sort.0]) as i128));
            symbols.push(builder.variable(&name, sort, values).function.clone());
        }
        for op in operators {
            symbols.push(op.function.clone());
            if is_partial {
                partial::add_completed(&mut builder, op);
            } else {
                builder.problem.operators.push(op);
            }
        }
        // Pruning skips duplicates, which are what is looked for.
        builder.pruning(false);
        Ok(Self { problem: builder.build()?, symbols, is_partial })
    }

    /// The names of the variables.
    pub fn variables(&self) -> Vec<&str> {
        self.symbols[..self.problem.inputs.len()].iter().map(|variable| &*variable.name).collect()
    }
}

fn size(sort: &SortInfo) -> Result<u128> {
    sort.domain.size().ok_or_else(|| {
        Error::invalid(format!(
            "the sort {:?} is infinite; use ranges, words, bool or named values",
            sort.name
        ))
    })
}

/// The name and sort of `count` variables for each of the `operands`. No two symbols share a name.
fn variables(
    sorts: &[SortInfo],
    operands: &[Sort],
    operators: &[Operator],
    count: usize,
) -> Vec<(String, Sort)> {
    let mut taken: FxHashSet<String> = operators.iter().map(|op| op.name().to_owned()).collect();
    let mut variables = Vec::new();
    for &sort in operands {
        let letters = LETTERS.map(String::from).into_iter().filter(|_| operands.len() == 1);
        let names = letters.chain((1..).map(|number| format!("{}{number}", sorts[sort.0].name)));
        variables
            .extend(names.filter(|name| taken.insert(name.clone())).take(count).map(|name| (name, sort)));
    }
    variables
}
