//! What a builder ensures by construction, and a deserialized problem must be checked for: that its
//! parts fit together.

use super::{Operator, Problem};
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, Value};

type Checked = Result<(), String>;

/// Checks an operator whose sorts are known to exist.
pub(super) fn operator(problem: &Problem, op: &Operator) -> Checked {
    let function = &op.function;
    let params = op.args.iter().map(|&sort| problem.domain(sort));
    if !params.eq(&function.params) || *problem.domain(op.result) != function.result {
        return Err(malformed("its domains are not those of its sorts"));
    }
    match function.meaning {
        Meaning::Variable(number) if number >= problem.inputs.len() => {
            Err(malformed("it reads an input that the problem lacks"))
        }
        Meaning::IdxSplit | Meaning::IfSplit | Meaning::ChoiceSplit => Err(malformed("it is a case split")),
        Meaning::Unspecified => Err(malformed("it stands only in the body of a definition")),
        _ => self::function(function),
    }
}

pub(super) fn function(function: &Function) -> Checked {
    function.params.iter().chain([&function.result]).try_for_each(Domain::check)?;
    match &function.meaning {
        Meaning::Constant(_) | Meaning::Variable(_) if function.arity() > 0 => {
            Err(malformed("a variable or constant has operands"))
        }
        Meaning::Builtin(op) if !op.accepts(&function.params, &function.result) => {
            Err(malformed(&format!("{} has the signature {}", op.name, op.signature())))
        }
        Meaning::Table(entries) if !entries.is_sorted() => Err(malformed("its entries are not in order")),
        Meaning::Unspecified if !matches!(function.params[..], [Domain::Bool, Domain::Int { .. }]) => {
            Err(malformed("an unspecified value has other operands than a test and an integer"))
        }
        meaning => meaning.body().map_or(Ok(()), |body| definition(function, body)),
    }
}

fn definition(defined: &Function, body: &Term) -> Checked {
    if !is_alike(&body.function.result, &defined.result) {
        return Err(malformed("its body has another kind of value"));
    }
    for node in body.nodes() {
        function(&node.function)?;
        let operands = node.args.iter().map(|arg| &arg.function.result);
        let fits = match &node.function.meaning {
            Meaning::Variable(number) => {
                defined.params.get(*number).is_some_and(|param| is_alike(param, &node.function.result))
            }
            Meaning::Constant(value) => match (value, &node.function.result) {
                // A step of an exact body has no bounds.
                (Value::Int(_), Domain::Int { .. }) | (Value::Text(_), Domain::Text { .. }) => true,
                (value, domain) => domain.contains(value),
            },
            _ => operands.zip(&node.function.params).all(|(operand, param)| is_alike(operand, param)),
        };
        if !fits {
            return Err(malformed(&format!(
                "{} in its body has the wrong kind of value",
                node.name().escape_debug()
            )));
        }
    }
    Ok(())
}

/// Whether two domains differ at most in their bounds.
fn is_alike(a: &Domain, b: &Domain) -> bool {
    a == b
        || matches!(
            (a, b),
            (Domain::Int { .. }, Domain::Int { .. }) | (Domain::Text { .. }, Domain::Text { .. })
        )
}

pub(super) fn malformed(cause: &str) -> String {
    format!("{cause}; build the problem with `Problem::builder`, or deserialize one as it was serialized")
}
