//! The value of a term on integers of any size.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::input::number::MAX_DIGITS;
use crate::term::Term;
use crate::theory::{Domain, Meaning, Value};

/// Products and powers past this size are undefined, so that a law that squares cannot fill the memory.
const MAX_BITS: u64 = MAX_DIGITS as u64 * 4;

/// What [`Term::eval`] gives when checked integers have no range. Words still wrap, and truth
/// values are 0 and 1.
pub(super) fn eval(term: &Term, input: &impl Fn(usize) -> Option<BigInt>) -> Option<BigInt> {
    let function = &term.function;
    let arg = |at: usize| eval(term.args.get(at)?, input);
    let args = || (0..term.args.len()).map(arg).collect::<Option<Vec<_>>>();
    match &function.meaning {
        Meaning::Variable(number) => input(*number),
        Meaning::Constant(Value::Int(number)) => Some((*number).into()),
        Meaning::IdxSplit => arg(arg(0)?.to_usize()?.checked_add(1)?),
        Meaning::IfSplit => arg(if arg(0)?.is_one() { 1 } else { 2 }),
        Meaning::ChoiceSplit => {
            let open = (0..term.args.len()).step_by(2).filter(|&at| arg(at).is_some_and(|c| c.is_one()));
            let mut values = open.filter_map(|at| arg(at + 1));
            let first = values.next()?;
            values.all(|value| value == first).then_some(first)
        }
        Meaning::Builtin(op) if function.params.iter().any(Domain::is_signed) => builtin(op.name, &args()?),
        _ => {
            let args = args()?;
            let values = args.iter().zip(&function.params).map(|(n, domain)| plain(n, domain));
            match function.apply(&values.collect::<Option<Vec<_>>>()?)? {
                Value::Bool(truth) => Some(u8::from(truth).into()),
                value => value.as_int().map(BigInt::from),
            }
        }
    }
}

/// `number` as a member of `domain`, if it is one.
pub(super) fn plain(number: &BigInt, domain: &Domain) -> Option<Value> {
    let value = match domain {
        Domain::Bool => Value::Bool(number.is_one()),
        _ => Value::Int(number.to_i128()?),
    };
    domain.contains(&value).then_some(value)
}

fn builtin(name: &str, args: &[BigInt]) -> Option<BigInt> {
    let (a, b) = (args.first()?, args.last()?);
    let truth = |holds: bool| BigInt::from(u8::from(holds));
    Some(match name {
        "+" => a + b,
        "-" => a - b,
        "*" if a.bits() + b.bits() <= MAX_BITS => a * b,
        "/" | "//" | "%" | "div" | "mod" if b.is_zero() => return None,
        "/" if a.is_multiple_of(b) => a / b,
        "//" => a / b,
        "%" => a % b,
        "div" => a.div_floor(b),
        "mod" => a.mod_floor(b),
        "neg" => -a,
        "abs" => a.abs(),
        "min" => a.min(b).clone(),
        "max" => a.max(b).clone(),
        "pow" | "<<" | ">>" if b.is_negative() => return None,
        "pow" if b.is_zero() => BigInt::one(),
        "pow" if a.bits() <= 1 => a.pow(2 - u32::from(b.is_odd())),
        "pow" => a.pow(b.to_u32().filter(|&b| (a.bits() - 1) * u64::from(b) <= MAX_BITS)?),
        "<<" if a.is_zero() => BigInt::zero(),
        "<<" => a << b.to_u64().filter(|b| b.saturating_add(a.bits()) <= MAX_BITS)?,
        ">>" => a >> b.to_u64().map_or(a.bits(), |b| b.min(a.bits())),
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "~" => !a,
        "<" => truth(a < b),
        "<=" => truth(a <= b),
        "==" => truth(a == b),
        "!=" => truth(a != b),
        ">=" => truth(a >= b),
        ">" => truth(a > b),
        "if" => args[if a.is_one() { 1 } else { 2 }].clone(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::theory::Function;
    use crate::theory::builtin::{self, Slot};

    #[test]
    fn every_operator_agrees_with_its_plain_meaning_inside_the_range() {
        let mut random = fastrand::Rng::with_seed(1);
        for number in [Domain::I64, Domain::I8, Domain::Word { bits: 8 }] {
            let domain = |slot: &Slot| if *slot == Slot::Bool { Domain::Bool } else { number.clone() };
            for op in builtin::all().filter(|op| op.group != "smt") {
                let params: Vec<_> = op.params.iter().map(domain).collect();
                let Ok(function) = Function::builtin(op.name, params.clone(), domain(&op.result)) else {
                    continue;
                };
                let leaves =
                    params.iter().enumerate().map(|(at, param)| Function::variable("x", at, param.clone()));
                let term = Term::new(function, leaves.map(Term::leaf).collect());
                for _ in 0..500 {
                    let reach = [2, 9, 127][random.usize(..3)];
                    let mut draw = |param: &Domain| {
                        let (min, max) = param.bounds().unwrap();
                        BigInt::from(random.i128(min.max(-reach)..=max.min(reach)))
                    };
                    let inputs: Vec<_> = params.iter().map(&mut draw).collect();
                    let values: Vec<_> =
                        inputs.iter().zip(&params).filter_map(|(n, d)| plain(n, d)).collect();
                    let exact = eval(&term, &|at| inputs.get(at).cloned());
                    let in_range = exact.and_then(|n| plain(&n, &term.function.result));
                    assert_eq!(in_range, term.eval(&values), "{} on {inputs:?} in {number}", op.name);
                }
            }
        }
    }

    #[test]
    fn results_past_the_size_limit_are_undefined() {
        let huge = BigInt::one() << (MAX_BITS - 1);
        assert_eq!(builtin("*", &[huge.clone(), huge.clone()]), None);
        assert_eq!(builtin("pow", &[3.into(), 4_000_000_000u32.into()]), None);
        assert_eq!(builtin("<<", &[1.into(), u64::MAX.into()]), None);
        assert_eq!(builtin("pow", &[(-1).into(), huge + 1]), Some((-1).into()));
    }
}
