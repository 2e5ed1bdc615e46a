//! The value of a term on integers of any size.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use crate::input::number::MAX_DIGITS;
use crate::term::Term;
use crate::theory::exact::integers::{self, Computed};
use crate::theory::{Domain, Meaning, SplitKind, Value};

/// Results past this size are undefined, so that a law that squares cannot fill the memory.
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
        _ if let Some(split) = SplitKind::of(term) => split.choose(term.args.len(), arg, BigInt::to_usize),
        // As an operator, `if` needs all its operands, and then chooses like the case split.
        Meaning::Builtin(op) if op.name == "if" => {
            let args = args()?;
            SplitKind::If.choose(args.len(), |at| args.get(at).cloned(), BigInt::to_usize)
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
    match integers::apply(name, args.first()?, args.last()?, MAX_BITS).ok()? {
        Computed::Integer(number) => Some(number),
        Computed::Truth(holds) => Some(u8::from(holds).into()),
    }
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
