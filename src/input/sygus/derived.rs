//! The SMT-LIB operators that are definitions over built-in ones, and so inherit their kernels and
//! inverses.

use super::{Bounds, division};
use crate::term::Term;
use crate::theory::builtin::{self, Slot};
use crate::theory::{Domain, Function, Value};

type Built = Result<Term, String>;

/// Builds the bodies of definitions.
pub(super) struct Builder<'a> {
    pub bounds: &'a Bounds,
    pub indices: &'a [u32],
}

impl Builder<'_> {
    /// An operator on two or more operands, from the one on two.
    pub fn repeated(&self, name: &str, args: &[Term], pair: impl Fn(&[Term]) -> Built) -> Built {
        let all = |tests: Vec<Built>| {
            let mut tests = tests.into_iter().collect::<Result<Vec<_>, _>>()?;
            while tests.len() > 1 {
                let both =
                    |two: &[Term]| if two.len() == 2 { self.op("and", two) } else { Ok(two[0].clone()) };
                tests = tests.chunks(2).map(both).collect::<Result<_, _>>()?;
            }
            Ok(tests.remove(0))
        };
        let first = args[0].clone();
        let last = args.len() - 1;
        match name {
            "=" | "<" | "<=" | ">" | ">=" | "str.<" | "str.<=" => all(args.windows(2).map(pair).collect()),
            "distinct" => {
                let pairs =
                    (0..=last).flat_map(|a| (a + 1..=last).map(move |b| [args[a].clone(), args[b].clone()]));
                all(pairs.map(|two| pair(&two)).collect())
            }
            "=>" => {
                args[..last].iter().try_rfold(args[last].clone(), |right, left| pair(&[left.clone(), right]))
            }
            _ => args[1..].iter().try_fold(first, |left, right| pair(&[left, right.clone()])),
        }
    }

    /// A built-in operator whose result's sort follows from its name and operands.
    pub fn op(&self, name: &str, args: &[Term]) -> Built {
        let result = match builtin::find(name).map(|op| op.result) {
            Some(Slot::Bool) => Domain::Bool,
            Some(Slot::Int) => self.bounds.int.clone(),
            Some(Slot::Text) => self.bounds.text.clone(),
            _ => args[args.len() - 1].function.result.clone(),
        };
        call(name, args, result)
    }

    /// The operator of this SMT-LIB name, on operands of the right sorts.
    pub fn derived(&self, name: &str, args: &[Term]) -> Built {
        let a = || args[0].clone();
        let b = || args[args.len() - 1].clone();
        let op = |name, args: &[Term]| self.op(name, args);
        let int = |n| constant(n, &self.bounds.int);
        let index = self.indices.first().map_or(0, |&index| u64::from(index));
        match name {
            "div" | "mod" => self.euclidean(name, a(), b()),
            "divisible" if index == 0 => Err("divisible needs an index from 1 up; change it".into()),
            "divisible" => op("==", &[op("mod", &[a(), int(index.into())])?, int(0)]),
            "int_to_bv" | "int2bv" => call("int_to_bv", args, word(index)?),
            "str.at" => op("substring", &[a(), b(), int(1)]),
            "str.<=" => op("not", &[op("str.<", &[b(), a()])?]),
            "str.is_digit" => {
                let single = op("==", &[op("length", args)?, int(1)])?;
                let digits = Term::leaf(Function::constant("0123456789".into(), self.bounds.text.clone()));
                op("and", &[single, op("str.contains", &[digits, a()])?])
            }
            _ => self.on_words(name, a(), b(), index),
        }
    }

    /// `div` or `mod`, whose remainder is never negative.
    fn euclidean(&self, name: &str, a: Term, b: Term) -> Built {
        let int = |n| constant(n, &self.bounds.int);
        let size = self.op("max", &[self.op("abs", std::slice::from_ref(&b))?, int(1)])?;
        let mut result = self.op(name, &[a, size])?;
        if name == "div" {
            let sign = self.op("if", &[self.op("<", &[b.clone(), int(0)])?, int(-1), int(1)])?;
            result = self.op("*", &[result, sign])?;
        }
        Ok(division::unspecified_if(self.op("==", &[b, int(0)])?, result))
    }

    /// A derived operator on `a`, or on `a` and `b`.
    fn on_words(&self, name: &str, a: Term, b: Term, index: u64) -> Built {
        let op = |name, args: &[Term]| self.op(name, args);
        let like = |term: &Term, n: u64| constant(n.into(), &term.function.result);
        let with = |name, term: Term, n| op(name, &[term.clone(), like(&term, n)]);
        let resized = |term, bits| call("bvresize", &[term], word(bits)?);
        let as_bit = |test| op("if", &[test, constant(1, &word(1)?), constant(0, &word(1)?)]);
        let bits = width(&a);
        let low_bits = width(&b);
        let sign = 1 << (bits - 1);
        let signed = |name| op(name, &[with("^", a.clone(), sign)?, with("^", b.clone(), sign)?]);
        let sign_extended = |to| with("-", with("^", resized(a.clone(), to)?, sign)?, sign);
        let rotated =
            |left: u64| op("|", &[with("<<", a.clone(), left)?, with(">>", a.clone(), bits - left)?]);
        match name {
            "bvslt" => signed("<"),
            "bvsle" => signed("<="),
            "bvsgt" => signed(">"),
            "bvsge" => signed(">="),
            "bvnand" => op("~", &[op("&", &[a, b])?]),
            "bvnor" => op("~", &[op("|", &[a, b])?]),
            "bvxnor" => op("~", &[op("^", &[a, b])?]),
            "bvcomp" => as_bit(op("==", &[a, b])?),
            "bvredor" => as_bit(with("!=", a, 0)?),
            "bvredand" => as_bit(with("==", op("~", &[a])?, 0)?),
            "sbv_to_int" => {
                let magnitude = op("ubv_to_int", &[op("min", &[op("~", &[b])?, a.clone()])?])?;
                op("if", &[with("<", a, sign)?, magnitude.clone(), op("~", &[magnitude])?])
            }
            "concat" => {
                op("|", &[with("<<", resized(a, bits + low_bits)?, low_bits)?, resized(b, bits + low_bits)?])
            }
            "zero_extend" => resized(a, bits + index),
            "sign_extend" => sign_extended(bits + index),
            "repeat" => with("*", resized(a, bits * index)?, (0..index).map(|copy| 1 << (copy * bits)).sum()),
            "rotate_left" => rotated(index % bits),
            "rotate_right" => rotated((bits - index % bits) % bits),
            _ => match u64::from(self.indices[1]) {
                low if low <= index && index < bits => resized(with(">>", a, low)?, index - low + 1),
                _ => {
                    Err(format!("extract needs a high and then a low bit below {bits}; correct its indices"))
                }
            },
        }
    }
}

fn call(name: &str, args: &[Term], result: Domain) -> Built {
    let params = args.iter().map(|arg| arg.function.result.clone()).collect();
    Ok(Term::new(Function::builtin(name, params, result)?, args.into()))
}

fn constant(n: i128, domain: &Domain) -> Term {
    Term::leaf(Function::constant(Value::Int(n), domain.clone()))
}

fn width(term: &Term) -> u64 {
    if let Domain::Word { bits } = term.function.result { bits.into() } else { 64 }
}

/// The bit-vectors of this width.
pub(super) fn word(bits: u64) -> Result<Domain, String> {
    match bits {
        1..=64 => Ok(Domain::Word { bits: bits as u8 }),
        _ => Err(format!("bit-vectors of {bits} bits are not supported; use 1 to 64 bits")),
    }
}
