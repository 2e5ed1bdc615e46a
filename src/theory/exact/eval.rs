//! The value of a term whose integers and strings have no bounds.

use num_bigint::{BigInt, Sign};
use smallvec::SmallVec;

use super::lack::Lack;
use super::{Logic, MAX_BITS, Role, steps};
use crate::theory::Term;
use crate::theory::builtin::Builtin;
use crate::theory::{Function, Value};

/// A value that need not lie in any domain. Equal values have equal forms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Exact {
    Plain(Value),
    /// An integer outside `i128`.
    Big(BigInt),
}

/// A value, or why there is none.
pub(crate) type Evaluated = Result<Exact, Lack>;

impl From<Value> for Exact {
    fn from(value: Value) -> Self {
        Self::Plain(value)
    }
}

impl Exact {
    pub(super) fn integer(n: BigInt) -> Evaluated {
        match i128::try_from(&n) {
            Ok(small) => Ok(Self::Plain(small.into())),
            Err(_) if n.bits() > MAX_BITS => Err(Lack::TooLarge),
            Err(_) => Ok(Self::Big(n)),
        }
    }

    pub(super) fn to_integer(&self) -> Result<BigInt, Lack> {
        match self {
            Self::Plain(value) => value.as_int().map(BigInt::from).ok_or(Lack::Undefined),
            Self::Big(n) => Ok(n.clone()),
        }
    }

    /// Roughly the bytes that it keeps on the heap.
    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Plain(value) => value.as_str().map_or(0, str::len),
            Self::Big(n) => n.bits().div_ceil(8) as usize,
        }
    }
}

impl Logic {
    /// The value of `term`, whose variables number `params`.
    pub fn eval(self, term: &Term, params: &[Evaluated]) -> Evaluated {
        if let Role::Parameter(number) = self.role(&term.function) {
            return params.get(number).ok_or(Lack::Undefined)?.clone();
        }
        if let Some(remainder) = self.remainder_of_power(term, params) {
            return remainder;
        }
        let args: SmallVec<[Evaluated; 3]> = term.args.iter().map(|arg| self.eval(arg, params)).collect();
        self.apply(&term.function, &args)
    }

    /// The value of `pow(a, b) % m`, whose power need not be computed, if that is what `term` is.
    fn remainder_of_power(self, term: &Term, params: &[Evaluated]) -> Option<Evaluated> {
        let step = |term: &Term| match self.role(&term.function) {
            Role::Step(op) if term.function.result.is_signed() => Some(op.name),
            _ => None,
        };
        let name = step(term).filter(|name| matches!(*name, "%" | "mod"))?;
        let power = Some(&term.args[0]).filter(|power| step(power) == Some("pow"))?;
        let integer = |term| self.eval(term, params).map_err(|_| Lack::Undefined)?.to_integer();
        let remainder = || {
            let base = integer(&power.args[0])?;
            let exponent = integer(&power.args[1])?;
            steps::remainder_of_power(name, &base, &exponent, &integer(&term.args[1])?)
        };
        Some(remainder())
    }

    /// The value of a function other than a variable.
    pub fn apply(self, function: &Function, args: &[Evaluated]) -> Evaluated {
        if args.contains(&Err(Lack::Undefined)) {
            return Err(Lack::Undefined);
        }
        let all = || args.iter().map(|arg| arg.as_ref().map_err(|lack| *lack));
        match self.role(function) {
            Role::Parameter(_) => Err(Lack::Undefined),
            Role::Constant(value) => Ok(value.clone().into()),
            Role::Expansion(body) => self.eval(body, args),
            Role::Unspecified if is(&args[0], false) => args[1].clone(),
            Role::Unspecified => {
                args[0].clone()?;
                self.model().map(|value| Exact::Plain(value.into())).ok_or(Lack::Unspecified)
            }
            Role::Step(op) => match all().collect::<Result<SmallVec<[&Exact; 3]>, _>>() {
                Ok(known) => steps::apply(self, op, function, &known),
                // An operand that is too large must not hide that there is no result.
                Err(Lack::TooLarge) if self == Self::Sorted && may_be_undefined(op, args) => {
                    Err(Lack::Undefined)
                }
                Err(lack) => whatever_is_lacking(op, args).ok_or(lack),
            },
            Role::Call => {
                let mut values = Vec::new();
                for (arg, domain) in all().zip(&function.params) {
                    let value = arg
                        .ok()
                        .and_then(|arg| self.value(arg.clone()))
                        .filter(|value| domain.contains(value));
                    values.push(value.ok_or(Lack::Undefined)?);
                }
                function.apply(&values).map(Exact::Plain).ok_or(Lack::Undefined)
            }
        }
    }

    /// `exact` as a value that some domain may hold.
    pub fn value(self, exact: Exact) -> Option<Value> {
        match exact {
            Exact::Plain(Value::Text(text)) if self != Self::Sorted && steps::has_surrogate(&text) => None,
            Exact::Plain(value) => Some(value),
            Exact::Big(_) => None,
        }
    }
}

fn is(arg: &Evaluated, value: impl Into<Value>) -> bool {
    *arg == Ok(Exact::Plain(value.into()))
}

/// Whether an operator is undefined for some values of the operands that are not known.
fn may_be_undefined(op: &Builtin, args: &[Evaluated]) -> bool {
    let sign = |arg: &Evaluated| Some(arg.as_ref().ok()?.to_integer().ok()?.sign());
    match (op.name, args) {
        ("/" | "to_int", _) => true,
        _ if op.group == "text" => true,
        ("//" | "%" | "div" | "mod", [_, divisor]) => matches!(sign(divisor), None | Some(Sign::NoSign)),
        ("pow" | "<<" | ">>", [_, count]) => matches!(sign(count), None | Some(Sign::Minus)),
        _ => false,
    }
}

/// The result of an operator, if it is the same for every value of the operands that are not known.
fn whatever_is_lacking(op: &Builtin, args: &[Evaluated]) -> Option<Exact> {
    let value: Value = match (op.name, args) {
        ("if", [test, then, otherwise]) if is(test, true) || then == otherwise => return then.clone().ok(),
        ("if", [test, _, otherwise]) if is(test, false) => return otherwise.clone().ok(),
        ("and", [a, b]) if is(a, false) || is(b, false) => false.into(),
        ("or", [a, b]) if is(a, true) || is(b, true) => true.into(),
        ("implies", [a, b]) if is(a, false) || is(b, true) => true.into(),
        ("*", [a, b]) if is(a, 0) || is(b, 0) => 0.into(),
        _ => return None,
    };
    Some(value.into())
}
