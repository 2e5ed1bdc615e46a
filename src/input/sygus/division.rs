//! Integer division by zero, whose result SMT-LIB leaves open.
//!
//! Such a quotient has no value, and an answer must fit in every model of the standard. So it fits
//! in any one of them, and searching one model finds every answer that stays within the bounds
//! there. [`is_certain`] then tells the answers from the terms that fit in that model only.

use std::sync::Arc;

use crate::problem::Problem;
use crate::term::Term;
use crate::theory::exact::{Evaluated, Logic};
use crate::theory::{Domain, Function, Meaning};

/// The greatest magnitude that a searched model gives to a quotient by zero. Examples seldom have
/// this number, and products of four such quotients are within `i64`.
const UNUSUAL: i64 = 30_011;
/// What a run folder of format 1 calls the constant that it has for a quotient by zero.
const SAVED_CONSTANT: &str = "|unspecified|value|";

/// `value`, unless `condition` holds: then any integer.
pub(super) fn unspecified_if(condition: Term, value: Term) -> Term {
    let int = value.function.result.clone();
    let function = Function::new("unspecified", vec![Domain::Bool, int.clone()], int, Meaning::Unspecified);
    Term::new(function, vec![condition, value])
}

/// The model to search first. It leaves room to compute with a quotient by zero.
pub(super) fn first_model(int: &Domain) -> i64 {
    let Domain::Int { max, .. } = int else { return 0 };
    max.isqrt().min(UNUSUAL)
}

/// The problem in each of the other models that are worth a search, if it can divide by zero. The
/// last has only the terms that take no quotient by zero as an operand, which are all certain.
pub(crate) fn in_other_models(problem: &Problem) -> impl Iterator<Item = Problem> {
    let least = problem.operators.iter().find_map(|op| match divided(&restated(&op.function))? {
        Domain::Int { min, .. } => Some(min),
        _ => None,
    });
    let models = least.map(|min| [Some(-(-min).isqrt().min(UNUSUAL)), Some(0), None]);
    models.into_iter().flatten().map(|model| {
        let mut problem = problem.clone();
        for op in &mut problem.operators {
            op.function = restated(&op.function).in_smt_model(model);
        }
        problem
    })
}

/// The integers that `function` divides, if it does.
pub(super) fn divided(function: &Function) -> Option<Domain> {
    match &function.meaning {
        Meaning::Unspecified => Some(function.result.clone()),
        meaning => meaning.body()?.nodes().find_map(|node| divided(&node.function)),
    }
}

/// Whether a term fits the goal in every model, as far as each step by itself shows.
pub(crate) fn is_certain(term: &Term, problem: &Problem) -> bool {
    let term = restated_term(term);
    let fits = |row: usize| {
        let inputs: Vec<Evaluated> = problem.row(row).into_iter().map(|input| Ok(input.into())).collect();
        let value = Logic::SMT.eval(&term, &inputs).ok().and_then(|exact| Logic::SMT.value(exact));
        value.is_some_and(|value| problem.goals[0].accepts(row, &value))
    };
    term.nodes().all(|node| divided(&node.function).is_none()) || (0..problem.rows()).all(fits)
}

/// `function` without the constant that a run folder of format 1 has for a quotient by zero.
pub(super) fn restated(function: &Arc<Function>) -> Arc<Function> {
    let meaning = match &function.meaning {
        Meaning::Defined(body) => Meaning::Defined(restated_term(body)),
        Meaning::Inline(body) => Meaning::Inline(restated_term(body)),
        _ => return function.clone(),
    };
    Function::new(&function.name, function.params.clone(), function.result.clone(), meaning)
}

fn restated_term(term: &Term) -> Term {
    match &term.args[..] {
        [is_zero, constant, quotient] if constant.name() == SAVED_CONSTANT => {
            unspecified_if(is_zero.clone(), quotient.clone())
        }
        args => Term::new(restated(&term.function), args.iter().map(restated_term).collect()),
    }
}
