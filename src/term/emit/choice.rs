//! `choice` as nested lazy `if`.
//!
//! A choice passes over a branch whose guard or term is undefined, so its code must test that
//! before it computes them. The tests are terms too, which rely on `and` stopping at a false operand.

use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, SplitKind, Value, builtin};

/// The name of an operator for which there is no test.
type Untestable = String;

/// `term` without choices. It has the same value wherever `term` is defined.
pub(super) fn lowered(term: &Term) -> Result<Term, Untestable> {
    let mut args = term.args.iter().map(lowered).collect::<Result<Vec<_>, _>>()?;
    if term.function.meaning != Meaning::ChoiceSplit {
        return Ok(Term::new(term.function.clone(), args));
    }
    let mut chain = args.pop().ok_or("choice")?;
    for at in (0..args.len() - 1).step_by(2).rev() {
        chain = branch(is_open(&term.args[at..at + 2])?, args[at + 1].clone(), chain);
    }
    Ok(chain)
}

/// Whether the guard of a pair is true and its term is defined.
fn is_open(pair: &[Term]) -> Result<Term, Untestable> {
    Ok(all([defined(&pair[0])?, lowered(&pair[0])?, defined(&pair[1])?]))
}

fn defined(term: &Term) -> Result<Term, Untestable> {
    let args = term.args.iter().map(lowered).collect::<Result<Vec<_>, _>>()?;
    let tests = term.args.iter().map(defined).collect::<Result<Vec<_>, _>>()?;
    let own = match &term.function.meaning {
        Meaning::Constant(_) | Meaning::Variable(_) => truth(true),
        Meaning::IfSplit => {
            return Ok(all([tests[0].clone(), branch(args[0].clone(), tests[1].clone(), tests[2].clone())]));
        }
        Meaning::IdxSplit => {
            let taken =
                |number: i128| test("==", &args[0], &constant(number.into(), &args[0].function.result));
            let branches = (0..).zip(&tests[1..]).map(|(number, test)| all([taken(number), test.clone()]));
            return Ok(all([tests[0].clone(), any(branches)]));
        }
        Meaning::ChoiceSplit => {
            let open = term.args.chunks(2).map(is_open).collect::<Result<Vec<_>, _>>()?;
            let chosen = lowered(term)?;
            let agrees =
                |(open, pair): (&Term, &[Term])| test("implies", open, &test("==", &pair[1], &chosen));
            return Ok(all([any(open.clone()), all(open.iter().zip(args.chunks(2)).map(agrees))]));
        }
        Meaning::Defined(body) => defined(&body.substituted(Some(&args)))?,
        Meaning::Exact(definition) => match definition.lowered(&term.function) {
            Some(steps) if steps.is_complete => defined(&steps.body.substituted(Some(&args)))?,
            _ => return Err(term.name().into()),
        },
        Meaning::Table(entries) => {
            let equal = |(arg, value): (&Term, &Value)| {
                test("==", arg, &constant(value.clone(), &arg.function.result))
            };
            any(entries.iter().map(|(key, _)| all(args.iter().zip(key).map(equal))))
        }
        Meaning::Builtin(op) if has_test(op, &term.function) => {
            let value = Term::new(term.function.clone(), args.clone());
            all([computable(op.name, &args), in_domain(op.name, &value)])
        }
        _ => return Err(term.name().into()),
    };
    Ok(all(tests.into_iter().chain([own])))
}

/// Whether the tests here tell where `op` is defined.
fn has_test(op: &builtin::Builtin, function: &Function) -> bool {
    op.name != "to_int" && !matches!(op.group, "smt" | "text") && function.result != Domain::Rational
}

/// Whether an operator can be computed on `args` in 64 bits.
fn computable(name: &str, args: &[Term]) -> Term {
    let [a, b] = args else { return truth(true) };
    let on = &b.function.result;
    let zero = constant(0.into(), on);
    let max = &int(i64::MAX);
    let small = args
        .iter()
        .all(|arg| arg.function.result.bounds().is_some_and(|(lo, hi)| (-lo).max(hi) <= i32::MAX.into()));
    let size = |term: &Term| apply("abs", &[term], &Domain::I64);
    let wide = |name, a: &Term, b: &Term| apply(name, &[a, b], &Domain::I64);
    match name {
        "/" => all([test("!=", b, &zero), test("==", &apply("%", &[a, b], on), &zero)]),
        "//" | "%" | "div" | "mod" => test("!=", b, &zero),
        _ if !on.is_signed() => truth(true),
        "+" | "-" if !small => {
            let apart =
                test(if name == "+" { "!=" } else { "==" }, &test("<", a, &zero), &test("<", b, &zero));
            any([apart, test("<=", &size(a), &wide("-", max, &size(b)))])
        }
        "*" if !small => any([test("==", b, &zero), test("<=", &size(a), &wide("//", max, &size(b)))]),
        ">>" => test(">=", b, &zero),
        "<<" => all([test(">=", b, &zero), test("<=", &size(a), &wide(">>", max, b))]),
        "pow" => {
            let root = |exponent: u32| int(num_integer::Roots::nth_root(&i64::MAX, exponent));
            let fits = |exponent: u32| {
                all([test("<=", b, &int(exponent.into())), test("<=", &size(a), &root(exponent))])
            };
            all([
                test(">=", b, &zero),
                any([test("<=", &size(a), &int(1))].into_iter().chain((1..63).map(fits))),
            ])
        }
        _ => truth(true),
    }
}

/// Whether the result of an operator lies in its domain.
fn in_domain(name: &str, value: &Term) -> Term {
    match value.function.result {
        Domain::Int { min, max } if name != "if" => {
            all([test("<=", &int(min), value), test("<=", value, &int(max))])
        }
        Domain::Text { max_len } => {
            test("<=", &apply("length", &[value], &Domain::I64), &int(max_len.into()))
        }
        _ => truth(true),
    }
}

fn apply(name: &str, args: &[&Term], result: &Domain) -> Term {
    let params = args.iter().map(|arg| arg.function.result.clone()).collect();
    let op = builtin::find(name).expect("the tests use built-in operators only");
    let function = Function::new(name, params, result.clone(), Meaning::Builtin(op));
    Term::new(function, args.iter().copied().cloned().collect())
}

fn test(name: &str, a: &Term, b: &Term) -> Term {
    apply(name, &[a, b], &Domain::Bool)
}

fn branch(condition: Term, then: Term, otherwise: Term) -> Term {
    SplitKind::If.term(vec![condition, then, otherwise])
}

fn constant(value: Value, domain: &Domain) -> Term {
    Term::leaf(Function::constant(value, domain.clone()))
}

fn int(number: i64) -> Term {
    constant(number.into(), &Domain::I64)
}

fn truth(value: bool) -> Term {
    constant(value.into(), &Domain::Bool)
}

fn all(terms: impl IntoIterator<Item = Term>) -> Term {
    joined("and", &terms.into_iter().filter(|term| *term != truth(true)).collect::<Vec<_>>())
}

fn any(terms: impl IntoIterator<Item = Term>) -> Term {
    joined("or", &terms.into_iter().collect::<Vec<_>>())
}

/// A balanced tree, since compilers limit nesting. It is still evaluated from left to right.
fn joined(name: &str, terms: &[Term]) -> Term {
    match terms {
        [] => truth(name == "and"),
        [only] => only.clone(),
        _ => {
            let (left, right) = terms.split_at(terms.len() / 2);
            test(name, &joined(name, left), &joined(name, right))
        }
    }
}
