//! The language of generalizations when there are no rules.
//!
//! Without rules, whatever stands at a position of a generalization must give the subterms of the
//! given terms at that position. So each such tuple of subterms is a sort with one vector, and the
//! search builds nothing that cannot occur.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::question::{GOAL, Variable, add_universal};
use super::trees;
use crate::error::{Error, Result};
use crate::input::theory::Allowance;
use crate::problem::{ProblemBuilder, limits};
use crate::theory::symbolic::{Definition, Forest, Limits, Operation, Subtree};
use crate::theory::{Domain, Function, Meaning, Value};

/// The bytes of a subterm in the lists that hold it, besides its own.
const VALUE_BYTES: usize = 128;

/// Poses the problem over the `given` variables, or else over one for each tuple.
pub(super) fn pose(
    terms: &[Value],
    given: Option<&[Variable]>,
    allowance: &Allowance,
) -> Result<ProblemBuilder> {
    let size = trees(terms).map(Subtree::size).max().unwrap_or(1);
    let domain = Domain::Trees(Arc::new(Forest { sort: "terms".into(), max_size: size }));
    let mut builder = ProblemBuilder::default();
    let root: Vec<_> = trees(terms).collect();
    let goal = builder.sort("0", domain.clone());
    let mut sorts = FxHashMap::from_iter([(root.clone(), goal)]);
    let mut pending = vec![(root, goal)];
    while let Some((tuple, sort)) = pending.pop() {
        let bytes = tuple.iter().map(|tree| VALUE_BYTES + tree.bytes().len()).sum();
        let held = allowance.hold("holding the subterms", bytes, "use fewer or smaller terms");
        held.map_err(Error::Invalid)?;
        let values: Vec<Value> = tuple.iter().map(|tree| tree.to_tree().into()).collect();
        match given {
            None => add_universal(&mut builder, sort, values.clone()),
            Some(given) => {
                for variable in given.iter().filter(|variable| variable.values == values) {
                    builder.variable(&variable.name, sort, values.clone());
                }
            }
        }
        let Some((name, columns)) = split(&tuple) else { continue };
        let mut args = Vec::new();
        for column in columns {
            args.push(*sorts.entry(column.clone()).or_insert_with(|| {
                let sort = builder.sort(&builder.problem.sorts.len().to_string(), domain.clone());
                pending.push((column, sort));
                sort
            }));
        }
        if sorts.len() > limits::SORTS {
            return Err(Error::invalid(format!(
                "the terms have more than {} different positions in common, which is the limit; \
                 generalize their parts one by one",
                limits::SORTS
            )));
        }
        let limits = Limits { size, ..Limits::DEFAULT };
        let meaning = match &args[..] {
            [] => Meaning::Constant(values[0].clone()),
            _ => Meaning::Symbolic(Operation {
                name: name.into(),
                definition: Definition::Constructor,
                limits,
            }),
        };
        builder.operator(
            Function::new(name, vec![domain.clone(); args.len()], domain.clone(), meaning),
            &args,
            sort,
        );
    }
    builder.goal(GOAL, goal, terms.iter().cloned());
    Ok(builder)
}

/// The root that all trees of `tuple` have, and the tuple at each of its operands.
pub(super) fn split<'t>(tuple: &[Subtree<'t>]) -> Option<(&'t str, Vec<Vec<Subtree<'t>>>)> {
    let (name, arity) = tuple.first()?.head();
    let mut columns = vec![Vec::new(); arity];
    for tree in tuple {
        if tree.head() != (name, arity) {
            return None;
        }
        columns.iter_mut().zip(tree.args()).for_each(|(column, arg)| column.push(arg));
    }
    Some((name, columns))
}
