//! An exact definition as a term of bounded steps, which the kernels can run.
//!
//! Each step gets the domain that its span needs, up to the widest that a lane holds.

use std::sync::Arc;

use num_bigint::BigInt;

use super::{Definition, Logic, MAX_CHARS, Role, Span, Survey};
use crate::theory::Term;
use crate::theory::builtin;
use crate::theory::{Domain, Function, Meaning, Value};

/// The domain of the strings that no narrower one holds.
const WIDEST_TEXT: Domain = Domain::Text { max_len: MAX_CHARS as u32 };

/// A body of bounded steps. Wherever it has a value, that is the value of its definition.
pub(crate) struct Lowered {
    pub body: Term,
    /// Whether it is undefined only where its definition is.
    pub is_complete: bool,
}

impl Definition {
    /// The body for the kernels, unless it has a constant that no lane holds.
    pub fn lowered(&self, function: &Function) -> Option<Lowered> {
        let param = |(number, domain): (usize, &Domain)| Part {
            term: Term::leaf(Function::variable("_", number, domain.clone())),
            span: Span::of(domain),
        };
        let params: Vec<_> = function.params.iter().enumerate().map(param).collect();
        let mut lowering = Lowering { logic: self.logic, is_complete: true };
        let root = lowering.part(&self.body, &params)?;
        let body = lowering.within(root, &function.result)?;
        Some(Lowered { body, is_complete: lowering.is_complete })
    }
}

impl Domain {
    /// Whether a lowered step of this domain may have values outside it.
    pub(in crate::theory) fn may_be_cut_short(&self) -> bool {
        match *self {
            Self::Int { min, max } => min == -i64::MAX || max == i64::MAX,
            _ => *self == WIDEST_TEXT,
        }
    }
}

/// A lowered term, and the span of the exact one.
#[derive(Clone)]
struct Part {
    term: Term,
    span: Span,
}

struct Lowering {
    logic: Logic,
    is_complete: bool,
}

impl Lowering {
    fn part(&mut self, term: &Term, params: &[Part]) -> Option<Part> {
        let function = &term.function;
        let args = term.args.iter().map(|arg| self.part(arg, params)).collect::<Option<Vec<_>>>()?;
        let spans: Vec<_> = args.iter().map(|arg| arg.span.clone()).collect();
        let role = self.logic.role(function);
        let span = match role {
            Role::Parameter(number) => return params.get(number).cloned(),
            Role::Expansion(body) => return self.expansion(function, body, args),
            _ => Survey::new(self.logic).apply(function, &spans),
        };
        let domain = holding(&span, &function.result);
        let term = match role {
            Role::Constant(value) => domain.contains(value).then(|| constant(value.clone(), &domain))?,
            Role::Step(op) => self.step(op.name, args, domain)?,
            Role::Unspecified => self.unspecified(args, domain)?,
            _ => {
                let bounded = args.into_iter().zip(&function.params).map(|(arg, to)| self.within(arg, to));
                Term::new(function.clone(), bounded.collect::<Option<_>>()?)
            }
        };
        Some(Part { term, span })
    }

    /// A call of `body`, lowered for just these operands. Each is still computed once.
    fn expansion(&mut self, function: &Function, body: &Term, args: Vec<Part>) -> Option<Part> {
        let param = |(number, arg): (usize, &Part)| Part {
            term: Term::leaf(Function::variable("_", number, arg.term.function.result.clone())),
            span: arg.span.clone(),
        };
        let params: Vec<_> = args.iter().enumerate().map(param).collect();
        let Part { term: body, span } = self.part(body, &params)?;
        let args: Vec<_> = args.into_iter().map(|arg| self.operand(arg)).collect();
        let result = body.function.result.clone();
        let function = Function::new(&function.name, domains(&args), result, Meaning::Defined(body));
        Some(Part { term: Term::new(function, args), span })
    }

    fn step(&mut self, name: &str, args: Vec<Part>, result: Domain) -> Option<Term> {
        // These operators take one domain in two places, and check no range.
        let shared_from = match name {
            "==" | "!=" => 0,
            "if" => 1,
            _ => return call(name, args.into_iter().map(|arg| self.operand(arg)).collect(), result),
        };
        let [first, second] = &args[shared_from..] else { return None };
        let shared = holding(&first.span.hull(&second.span), &first.term.function.result);
        let mut operands = Vec::new();
        for (at, arg) in args.into_iter().enumerate() {
            let term = self.operand(arg);
            operands.push(if at < shared_from { term } else { moved(term, &shared)? });
        }
        call(name, operands, result)
    }

    /// An integer that is unspecified where a condition holds.
    fn unspecified(&mut self, args: Vec<Part>, result: Domain) -> Option<Term> {
        let [condition, value] = <[Part; 2]>::try_from(args).ok()?;
        let int = |n: i64| Part { term: constant(n.into(), &result), span: Span::around(&n.into(), &result) };
        match self.logic.model() {
            _ if !condition.span.may_hold() => Some(self.operand(value)),
            Some(assumed) => self.step("if", vec![condition, int(assumed), value], result.clone()),
            None => {
                // The kernels give up where the condition holds. A guard above may still have a value.
                self.is_complete = false;
                let [zero, one] = [0, 1].map(|n| constant(n.into(), &Domain::I8));
                let divisor = call("if", vec![condition.term, zero, one], Domain::I8)?;
                call("//", vec![value.term, divisor], result)
            }
        }
    }

    /// A part that a step takes whatever its value.
    fn operand(&mut self, part: Part) -> Term {
        self.is_complete &= part.span.fits(&part.term.function.result);
        part.term
    }

    /// A part that must lie in `domain`, and is undefined where it does not.
    fn within(&mut self, part: Part, domain: &Domain) -> Option<Term> {
        let term = if checks_its_range(&part.term.function) { part.term } else { self.operand(part) };
        moved(term, domain)
    }
}

/// The narrowest domain of the same kind as `like` that holds `span`, or else the widest.
fn holding(span: &Span, like: &Domain) -> Domain {
    let nearest = |n: &BigInt| {
        let bound = if *n < BigInt::ZERO { -i64::MAX } else { i64::MAX };
        i64::try_from(n).map_or(bound, |n| n.max(-i64::MAX))
    };
    match (like, span) {
        (Domain::Int { .. }, Span::Between(lo, hi)) => Domain::Int { min: nearest(lo), max: nearest(hi) },
        (Domain::Int { .. }, _) => Domain::I64,
        (Domain::Text { .. }, &Span::Text { max_len, surrogates: false }) => {
            Domain::Text { max_len: max_len as u32 }
        }
        (Domain::Text { .. }, _) => WIDEST_TEXT,
        _ => like.clone(),
    }
}

/// Whether this is a step that can be given any range for its result.
fn checks_its_range(function: &Function) -> bool {
    matches!(Logic::Sorted.role(function), Role::Step(op) if op.name != "if")
}

/// `term` in another domain of its kind.
fn moved(term: Term, domain: &Domain) -> Option<Term> {
    match &term.function.meaning {
        _ if term.function.result == *domain => Some(term),
        Meaning::Constant(value) if domain.contains(value) => Some(constant(value.clone(), domain)),
        _ if checks_its_range(&term.function) => {
            let function = Function { result: domain.clone(), ..Function::clone(&term.function) };
            Some(Term::new(Arc::new(function), term.args))
        }
        // Adding nothing checks the range.
        _ if domain.is_signed() => call("+", vec![term, constant(0.into(), &Domain::I8)], domain.clone()),
        _ => call("concat", vec![term, constant("".into(), domain)], domain.clone()),
    }
}

fn call(name: &str, args: Vec<Term>, result: Domain) -> Option<Term> {
    let meaning = Meaning::Builtin(builtin::find(name)?);
    Some(Term::new(Function::new(name, domains(&args), result, meaning), args))
}

fn constant(value: Value, domain: &Domain) -> Term {
    Term::leaf(Function::constant(value, domain.clone()))
}

fn domains(terms: &[Term]) -> Vec<Domain> {
    terms.iter().map(|term| term.function.result.clone()).collect()
}
