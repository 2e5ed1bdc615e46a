//! The value of a term on numbers of any size.

use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use crate::input::number::MAX_DIGITS;
use crate::term::Term;
use crate::theory::exact::integers::{self, Computed};
use crate::theory::{Domain, Meaning, SplitKind, Value, rational};

/// Results past this size are undefined, so that a law that squares cannot fill the memory.
const MAX_BITS: u64 = MAX_DIGITS as u64 * 4;
/// The same for the parts of a fraction, which take far longer to compute with.
const MAX_FRACTION_BITS: u64 = 4096;

/// What [`Term::eval`] gives when checked integers and rationals have no bounds. Words still wrap,
/// and truth values are 0 and 1.
pub(super) fn eval(term: &Term, input: &impl Fn(usize) -> Option<BigRational>) -> Option<BigRational> {
    let function = &term.function;
    let arg = |at: usize| eval(term.args.get(at)?, input);
    let args = || (0..term.args.len()).map(arg).collect::<Option<Vec<_>>>();
    let branch = |control: &BigRational| control.numer().to_usize();
    match &function.meaning {
        Meaning::Variable(number) => input(*number),
        Meaning::Constant(value) if let Some(number) = value.to_rational() => Some(number),
        _ if let Some(split) = SplitKind::of(term) => split.choose(term.args.len(), arg, branch),
        // As an operator, `if` needs all its operands, and then chooses like the case split.
        Meaning::Builtin(op) if op.name == "if" => {
            let args = args()?;
            SplitKind::If.choose(args.len(), |at| args.get(at).cloned(), branch)
        }
        Meaning::Builtin(op) if function.params.iter().any(Domain::is_signed) => {
            on_integers(op.name, &args()?)
        }
        Meaning::Builtin(op) if function.params[0] == Domain::Rational => {
            let args = args()?;
            let result = rational::apply(op.name, args.first()?, args.last()?)?;
            (result.numer().bits().max(result.denom().bits()) <= MAX_FRACTION_BITS).then_some(result)
        }
        _ => {
            let args = args()?;
            let values = args.iter().zip(&function.params).map(|(n, domain)| plain(n, domain));
            match function.apply(&values.collect::<Option<Vec<_>>>()?)? {
                Value::Bool(holds) => Some(truth(holds)),
                value => value.to_rational(),
            }
        }
    }
}

/// `number` as a member of `domain`, if it is one.
pub(super) fn plain(number: &BigRational, domain: &Domain) -> Option<Value> {
    let value = match domain {
        Domain::Bool => Value::Bool(number.is_one()),
        _ => Value::of_rational(number)?,
    };
    domain.contains(&value).then_some(value)
}

fn truth(holds: bool) -> BigRational {
    BigRational::from_integer(u8::from(holds).into())
}

fn on_integers(name: &str, args: &[BigRational]) -> Option<BigRational> {
    match integers::apply(name, args.first()?.numer(), args.last()?.numer(), MAX_BITS).ok()? {
        Computed::Integer(number) => Some(number.into()),
        Computed::Truth(holds) => Some(truth(holds)),
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;

    use super::*;
    use crate::theory::Function;
    use crate::theory::builtin::{self, Slot};

    #[test]
    fn every_operator_agrees_with_its_plain_meaning_inside_the_range() {
        let mut random = fastrand::Rng::with_seed(1);
        for number in [Domain::I64, Domain::I8, Domain::Word { bits: 8 }] {
            let domain = |slot: &Slot| if *slot == Slot::Bool { Domain::Bool } else { number.clone() };
            for op in builtin::all().filter(|op| op.is_offered()) {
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
                        BigRational::from(BigInt::from(random.i128(min.max(-reach)..=max.min(reach))))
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
        let builtin = |name, args: &[BigInt; 2]| {
            on_integers(name, &args.clone().map(BigRational::from)).map(|n| n.to_integer())
        };
        let huge = BigInt::one() << (MAX_BITS - 1);
        assert_eq!(builtin("*", &[huge.clone(), huge.clone()]), None);
        assert_eq!(builtin("pow", &[3.into(), 4_000_000_000u32.into()]), None);
        assert_eq!(builtin("<<", &[1.into(), u64::MAX.into()]), None);
        assert_eq!(builtin("pow", &[(-1).into(), huge + 1]), Some((-1).into()));
    }
}
