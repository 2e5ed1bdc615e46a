//! What a printed term gives if it is pasted into Python.
//!
//! Terms are printed with Python's symbols, but there `//` and `%` round down, `/` gives a float and
//! nothing wraps around. Operators that Python lacks are taken to be supplied, with their own meaning.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Term;
use super::expr::{infix, prefix};
use crate::theory::{Domain, Meaning, Value};

/// The size of a shift or a power from which Python's result is not computed.
const MAX_BITS: u64 = 4096;

/// A value in Python.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Object {
    Int(BigInt),
    /// Always finite.
    Float(f64),
    /// A truth value, text or a name.
    Other(Value),
}

/// Why there is no [`Object`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// Python raises an exception, or an operator that it lacks is undefined.
    Error,
    /// The number would pass [`MAX_BITS`].
    Huge,
}

/// A row on which Python reads a term differently.
#[derive(Debug)]
pub(crate) struct Divergence<'a> {
    /// What Python makes of the whole term.
    pub python: Result<Object, Failure>,
    /// A subterm that differs although its operands do not.
    pub cause: &'a Term,
}

impl Term {
    /// Whether some operator means something else in Python, so that rows are worth checking.
    pub(crate) fn may_diverge_in_python(&self) -> bool {
        self.nodes().filter(|node| node.is_python()).any(|node| {
            let wraps = matches!(node.function.result, Domain::Word { .. });
            wraps || node.function.as_builtin().is_none() || matches!(node.name(), "/" | "//" | "%")
        })
    }

    /// How Python differs on these `inputs`, if the term is defined on them and Python does differ.
    pub(crate) fn divergence_in_python(&self, inputs: &[Value]) -> Option<Divergence<'_>> {
        let differs = |term: &Term| {
            term.eval(inputs)
                .is_some_and(|value| term.in_python(inputs).ok().and_then(Object::plain) != Some(value))
        };
        if !differs(self) {
            return None;
        }
        let mut cause = self;
        while let Some(operand) = cause.args.iter().find(|operand| differs(operand)) {
            cause = operand;
        }
        Some(Divergence { python: self.in_python(inputs), cause })
    }

    /// Whether the root is printed as an operator that Python has for numbers.
    fn is_python(&self) -> bool {
        let name = self.name();
        let is_known = match self.args.len() {
            1 => prefix(name).is_some() || name == "abs",
            2 => infix(name).is_some() || matches!(name, "min" | "max" | "pow"),
            _ => false,
        };
        let is_number = |domain: &Domain| matches!(domain, Domain::Int { .. } | Domain::Word { .. });
        is_known && !matches!(name, "not" | "and" | "or") && self.function.params.iter().all(is_number)
    }

    fn in_python(&self, inputs: &[Value]) -> Result<Object, Failure> {
        let arg = |at: usize| self.args.get(at).ok_or(Failure::Error)?.in_python(inputs);
        let plain = |at: usize| arg(at)?.plain().ok_or(Failure::Error);
        let is_true = |at: usize| plain(at).map(|value| value == Value::Bool(true));
        match self.function.meaning {
            Meaning::Variable(number) => inputs.get(number).cloned().map(Object::from).ok_or(Failure::Error),
            Meaning::IfSplit => arg(if is_true(0)? { 1 } else { 2 }),
            Meaning::IdxSplit => {
                let branch = plain(0)?.as_int().and_then(|number| usize::try_from(number).ok());
                arg(branch.ok_or(Failure::Error)?.saturating_add(1))
            }
            Meaning::ChoiceSplit => {
                let open = (0..self.args.len()).step_by(2).filter(|&at| is_true(at) == Ok(true));
                // A branch counts where it does for the term itself.
                let mut defined = open.filter(|&at| self.args[at + 1].eval(inputs).is_some());
                arg(defined.next().ok_or(Failure::Error)? + 1)
            }
            _ if self.is_python() && self.args.len() == 1 => unary(self.name(), arg(0)?),
            _ if self.is_python() => binary(self.name(), arg(0)?, arg(1)?),
            _ => {
                let args = (0..self.args.len()).map(plain).collect::<Result<Vec<_>, _>>()?;
                let fits = args.iter().zip(&self.function.params).all(|(arg, domain)| domain.contains(arg));
                fits.then(|| self.function.apply(&args)).flatten().map(Object::from).ok_or(Failure::Error)
            }
        }
    }
}

impl Object {
    /// The value that it equals, as `6.0` equals 6.
    fn plain(self) -> Option<Value> {
        match self {
            Self::Int(number) => number.to_i128().map(Value::Int),
            Self::Float(number) => number.to_i128().filter(|_| number.fract() == 0.0).map(Value::Int),
            Self::Other(value) => Some(value),
        }
    }

    fn exact(&self) -> Result<BigRational, Failure> {
        match self {
            Self::Int(number) => Ok(number.clone().into()),
            Self::Float(number) => BigRational::from_float(*number).ok_or(Failure::Error),
            Self::Other(_) => Err(Failure::Error),
        }
    }

    /// The nearest float.
    fn float(number: &BigRational) -> Result<Self, Failure> {
        number.to_f64().filter(|number| number.is_finite()).map(Self::Float).ok_or(Failure::Error)
    }
}

impl From<Value> for Object {
    fn from(value: Value) -> Self {
        value.as_int().map_or(Self::Other(value), |number| Self::Int(number.into()))
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Other(value) => write!(f, "{value}"),
        }
    }
}

fn unary(name: &str, operand: Object) -> Result<Object, Failure> {
    Ok(match (name, operand) {
        ("neg", Object::Int(a)) => Object::Int(-a),
        ("neg", Object::Float(a)) => Object::Float(-a),
        ("abs", Object::Int(a)) => Object::Int(a.abs()),
        ("abs", Object::Float(a)) => Object::Float(a.abs()),
        ("~", Object::Int(a)) => Object::Int(!a),
        _ => return Err(Failure::Error),
    })
}

fn binary(name: &str, a: Object, b: Object) -> Result<Object, Failure> {
    let order = || Ok(a.exact()?.cmp(&b.exact()?));
    let compared = |holds: fn(Ordering) -> bool| order().map(|order| Object::Other(holds(order).into()));
    match (name, &a, &b) {
        ("<", ..) => compared(Ordering::is_lt),
        ("<=", ..) => compared(Ordering::is_le),
        ("==", ..) => compared(Ordering::is_eq),
        ("!=", ..) => compared(Ordering::is_ne),
        (">=", ..) => compared(Ordering::is_ge),
        (">", ..) => compared(Ordering::is_gt),
        ("min", ..) => Ok(if order()?.is_le() { a } else { b }),
        ("max", ..) => Ok(if order()?.is_ge() { a } else { b }),
        (_, Object::Int(a), Object::Int(b)) => on_integers(name, a, b),
        _ => on_floats(name, Object::float(&a.exact()?)?.exact()?, Object::float(&b.exact()?)?.exact()?),
    }
}

fn on_integers(name: &str, a: &BigInt, b: &BigInt) -> Result<Object, Failure> {
    let count = |bits_each: u64| {
        b.to_u32().filter(|&count| u64::from(count) * bits_each <= MAX_BITS).ok_or(Failure::Huge)
    };
    Ok(Object::Int(match name {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" | "//" | "%" if b.is_zero() => return Err(Failure::Error),
        "/" => return Object::float(&BigRational::new(a.clone(), b.clone())),
        "//" => a.div_floor(b),
        "%" => a.mod_floor(b),
        "&" => a & b,
        "|" => a | b,
        "^" => a ^ b,
        "<<" | ">>" if b.is_negative() => return Err(Failure::Error),
        "<<" if a.is_zero() => BigInt::zero(),
        "<<" => a << count(1)?,
        ">>" => a >> b.to_u64().map_or(a.bits(), |count| count.min(a.bits())),
        "pow" if b.is_negative() => return on_floats(name, a.clone().into(), b.clone().into()),
        // The powers of 0, 1 and -1 repeat.
        "pow" if a.bits() <= 1 && !b.is_zero() => a.pow(if b.is_odd() { 1 } else { 2 }),
        "pow" => a.pow(count(a.bits())?),
        _ => return Err(Failure::Error),
    }))
}

/// The operands are the exact values of floats.
fn on_floats(name: &str, a: BigRational, b: BigRational) -> Result<Object, Failure> {
    Object::float(&match name {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" | "//" | "%" if b.is_zero() => return Err(Failure::Error),
        "/" => a / b,
        "//" => (a / b).floor(),
        "%" => &a - (&a / &b).floor() * &b,
        "pow" => {
            let power = a.to_f64().zip(b.to_f64()).map(|(base, exponent)| base.powf(exponent));
            power.and_then(BigRational::from_float).ok_or(Failure::Error)?
        }
        _ => return Err(Failure::Error),
    })
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::term::random::Generator;
    use crate::theory::Function;

    /// Prints `True` for each line `inputs; term; value` on which the term has that value.
    const JUDGE: &str = "import sys
for line in open(sys.argv[1]):
    inputs, term, value = line.split(';')
    try:
        print(eval(term, dict(zip('xz', eval(inputs)))) == int(value))
    except (ArithmeticError, TypeError, ValueError):
        print(False)
";

    #[test]
    fn a_divergence_is_found_exactly_where_python_has_one() {
        if !crate::tools::installed("python3") {
            return;
        }
        let mut lines = Vec::new();
        let mut agreements = Vec::new();
        for numbers in [Domain::I32, Domain::I64, Domain::Word { bits: 8 }, Domain::Word { bits: 64 }] {
            let mut generator = Generator::new(1, numbers.clone(), false);
            generator.variables[1] = Function::variable("z", 1, numbers.clone());
            for _ in 0..6000 {
                let term = generator.term(&numbers, 2);
                let row = generator.row();
                let is_python = term.nodes().all(|node| node.args.is_empty() || node.is_python());
                let Some(value) = term.eval(&row).filter(|_| is_python) else { continue };
                let divergence = term.divergence_in_python(&row);
                assert!(divergence.is_none() || term.may_diverge_in_python(), "{term}");
                if divergence.as_ref().is_none_or(|divergence| divergence.python != Err(Failure::Huge)) {
                    lines.push(format!("{},{};{term};{value}\n", row[0], row[1]));
                    agreements.push(if divergence.is_none() { "True" } else { "False" });
                }
            }
        }
        assert!(agreements.iter().filter(|&&agrees| agrees == "False").count() > 200);

        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, lines.concat()).unwrap();
        let printed = Command::new("python3").args(["-c", JUDGE]).arg(file.path()).output().unwrap().stdout;
        let printed = String::from_utf8(printed).unwrap();
        assert_eq!(printed.lines().count(), lines.len());
        for ((python, ours), line) in printed.lines().zip(agreements).zip(&lines) {
            assert_eq!(python, ours, "{line}");
        }
    }
}
