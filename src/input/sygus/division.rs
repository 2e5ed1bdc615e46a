//! Integer division by zero, whose result SMT-LIB leaves open.
//!
//! An answer must fit whatever that result is. The search takes it to be one fixed value, which
//! loses no answer, so its proofs hold. A term that fits only thanks to that value is caught here.

use std::sync::Arc;

use crate::problem::Problem;
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, Value};

/// The name of the stand-in. No symbol has it.
const UNSPECIFIED: &str = "|unspecified|value|";
/// A value that is unlikely to help a term fit by chance.
const STAND_IN: i128 = 30_011;

/// The constant for the result. It stands only in `if(divisor == 0, stand-in, quotient)`.
pub(super) fn stand_in(int: &Domain) -> Term {
    let value = STAND_IN.min(int.bounds().map_or(0, |(_, max)| max));
    Term::leaf(Function::new(UNSPECIFIED, Vec::new(), int.clone(), Meaning::Constant(value.into())))
}

/// Whether a term fits the goal whatever a division by zero gives.
pub(crate) fn is_certain(term: &Term, problem: &Problem) -> bool {
    fn divides(term: &Term) -> bool {
        term.nodes().any(|node| match &node.function.meaning {
            Meaning::Defined(body) | Meaning::Inline(body) => divides(body),
            _ => node.name() == UNSPECIFIED,
        })
    }
    !divides(term)
        || problem.goals[0].values.iter().enumerate().all(|(row, value)| {
            let inputs: Vec<_> = problem.row(row).into_iter().map(Some).collect();
            certain(term, &inputs).as_ref() == Some(value)
        })
}

/// The value of `term`, unless it depends on an integer division by zero, which the standard
/// leaves open, or on a value past the bounds. An input of `None` is such a value.
pub(super) fn certain(term: &Term, inputs: &[Option<Value>]) -> Option<Value> {
    let function = &term.function;
    let args: Vec<_> = term.args.iter().map(|arg| certain(arg, inputs)).collect();
    let is = |at: usize, truth: bool| args[at] == Some(truth.into());
    match (&function.meaning, function.as_builtin().map(|op| op.name)) {
        _ if *function.name == *UNSPECIFIED => None,
        (Meaning::Variable(number), _) => inputs.get(*number)?.clone(),
        (Meaning::Defined(body) | Meaning::Inline(body), _) => certain(body, &args),
        (_, Some("if")) if is(0, true) || args[1] == args[2] => args[1].clone(),
        (_, Some("if")) if is(0, false) => args[2].clone(),
        (_, Some("and")) if is(0, false) || is(1, false) => Some(false.into()),
        (_, Some("or")) if is(0, true) || is(1, true) => Some(true.into()),
        (_, Some("implies")) if is(0, false) || is(1, true) => Some(true.into()),
        (_, Some("*")) if args.contains(&Some(0.into())) => Some(0.into()),
        _ => function.apply(&args.into_iter().collect::<Option<Vec<_>>>()?),
    }
}

/// The problem of the terms that divide by zero on no row, not even in a branch that is not taken.
pub(crate) fn without_zero_divisors(problem: &Problem) -> Problem {
    let mut problem = problem.clone();
    problem.operators.iter_mut().for_each(|op| op.function = strict_function(&op.function));
    problem
}

fn strict_function(function: &Arc<Function>) -> Arc<Function> {
    let meaning = match &function.meaning {
        Meaning::Defined(body) => Meaning::Defined(strict_term(body)),
        Meaning::Inline(body) => Meaning::Inline(strict_term(body)),
        _ => return function.clone(),
    };
    Function::new(&function.name, function.params.clone(), function.result.clone(), meaning)
}

fn strict_term(term: &Term) -> Term {
    let (function, args): (_, Vec<_>) =
        (strict_function(&term.function), term.args.iter().map(strict_term).collect());
    let int = &term.function.result;
    if let [is_zero, stand_in, quotient] = &args[..]
        && stand_in.name() == UNSPECIFIED
        && let Ok(divide) = Function::builtin("//", vec![int.clone(); 2], int.clone())
    {
        let [zero, one] = [0, 1].map(|n| Term::leaf(Function::constant(n.into(), int.clone())));
        return Term::new(
            divide,
            vec![quotient.clone(), Term::new(function, vec![is_zero.clone(), zero, one])],
        );
    }
    Term::new(function, args)
}
