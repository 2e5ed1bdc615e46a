//! Giving the names of a written term their meaning, and its nodes their domains.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{near, options};
use crate::term::{Expr, Fault, Node, Term};
use crate::theory::builtin::{Builtin, Slot};
use crate::theory::{Domain, Function, Meaning, Value};

/// Whether the operand of a case split at this position is a branch.
type IsBranch = fn(usize) -> bool;

/// The names that a term may use, besides the built-in operators.
pub(crate) struct Vocabulary {
    /// Variables and operators. An earlier one hides a later one of its name and arity.
    pub functions: Vec<Arc<Function>>,
    /// The enumerations whose members may be named.
    pub enumerations: Vec<Domain>,
    /// The domains of what nothing else gives one: bare numbers, intermediate checked integers,
    /// and strings.
    pub numbers: Domain,
    pub ints: Domain,
    pub text: Domain,
    /// Whether `if`, `idx` and `choice` are case splits. If not, `if` is the strict operator.
    pub splits: bool,
}

/// What names stand for, by their offsets in the text. `None` is the built-in operator or the member
/// of an enumeration.
pub(crate) type Resolved = FxHashMap<usize, Option<Arc<Function>>>;

impl Vocabulary {
    /// The term that `expr` stands for, in the `wanted` domain or else in its own.
    pub fn term(&self, expr: &Expr, wanted: Option<&Domain>) -> Result<Term, Fault> {
        Reading { words: self, resolved: &Resolved::default(), is_exact: false }.term(expr, wanted)
    }

    /// The same as the body of an exact definition, where a literal under a built-in operator has no
    /// bounds. What is `resolved` is not looked up.
    pub fn body(&self, expr: &Expr, wanted: Option<&Domain>, resolved: &Resolved) -> Result<Term, Fault> {
        Reading { words: self, resolved, is_exact: true }.term(expr, wanted)
    }
}

/// The reading of one expression.
struct Reading<'v> {
    words: &'v Vocabulary,
    resolved: &'v Resolved,
    is_exact: bool,
}

impl Reading<'_> {
    fn term(&self, expr: &Expr, wanted: Option<&Domain>) -> Result<Term, Fault> {
        self.check(expr, &wanted.cloned().unwrap_or_else(|| self.common([expr])))
    }

    /// The variable or operator that the root of `expr` names.
    fn function(&self, expr: &Expr, name: &str, arity: usize) -> Option<&Arc<Function>> {
        match self.resolved.get(&expr.at) {
            Some(function) => function.as_ref(),
            None => self.named(name, arity).next(),
        }
    }

    fn named(&self, name: &str, arity: usize) -> impl Iterator<Item = &Arc<Function>> {
        self.words
            .functions
            .iter()
            .filter(move |function| &*function.name == name && function.arity() == arity)
    }

    /// The meaning of a case split, with whether each operand is a branch.
    fn split(&self, name: &str, arity: usize) -> Option<(Meaning, IsBranch)> {
        match (name, arity) {
            _ if !self.words.splits => None,
            ("if", 3) => Some((Meaning::IfSplit, |at| at > 0)),
            ("idx", 2..) => Some((Meaning::IdxSplit, |at| at > 0)),
            ("choice", 2..) if arity.is_multiple_of(2) => Some((Meaning::ChoiceSplit, |at| at % 2 == 1)),
            _ => None,
        }
    }

    /// The domain that `expr` has by itself. A bare number has none.
    fn infer(&self, expr: &Expr) -> Option<Domain> {
        let (name, args) = match &expr.node {
            Node::Literal(Value::Bool(_)) => return Some(Domain::Bool),
            Node::Literal(Value::Text(_)) => return Some(self.words.text.clone()),
            Node::Literal(_) => return None,
            Node::Name(name) => (name.as_str(), &[][..]),
            Node::Apply(name, args) => (name.as_str(), &args[..]),
        };
        if let Some(function) = self.function(expr, name, args.len()) {
            return Some(function.result.clone());
        }
        if let Some((_, is_branch)) = self.split(name, args.len()) {
            return self
                .first_inferred(args.iter().enumerate().filter(|arg| is_branch(arg.0)).map(|arg| arg.1));
        }
        let Some(op) = builtin(name).filter(|_| !args.is_empty()) else {
            return self.enumerations_with(name).next().cloned();
        };
        match op.result {
            Slot::Bool => Some(Domain::Bool),
            Slot::Text => Some(self.words.text.clone()),
            Slot::Int => Some(self.words.ints.clone()),
            slot => self.first_inferred(in_slot(op, slot, args)),
        }
    }

    fn enumerations_with(&self, member: &str) -> impl Iterator<Item = &Domain> {
        let member = Value::Name(member.into());
        self.words.enumerations.iter().filter(move |domain| domain.contains(&member))
    }

    /// The domain of the first of `exprs` that has one, widened for computing. A name that several
    /// enumerations have comes last.
    fn first_inferred<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> Option<Domain> {
        let is_shared = |expr: &&Expr| match &expr.node {
            Node::Name(name) => {
                self.function(expr, name, 0).is_none() && self.enumerations_with(name).count() > 1
            }
            _ => false,
        };
        let mut exprs: Vec<_> = exprs.into_iter().collect();
        exprs.sort_by_key(is_shared);
        exprs.into_iter().find_map(|expr| self.infer(expr)).map(|domain| match domain {
            Domain::Int { .. } => self.words.ints.clone(),
            Domain::Text { .. } => self.words.text.clone(),
            other => other,
        })
    }

    fn common<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> Domain {
        self.first_inferred(exprs).unwrap_or_else(|| self.words.numbers.clone())
    }

    fn check(&self, expr: &Expr, wanted: &Domain) -> Result<Term, Fault> {
        let args = match &expr.node {
            Node::Apply(_, args) => &args[..],
            _ => &[],
        };
        let function = self.root(expr, args, wanted).map_err(|message| Fault::new(expr.at, message))?;
        let is_step = self.is_exact && function.as_builtin().is_some_and(|op| *op.name == *function.name);
        let mut operands = Vec::with_capacity(args.len());
        for (arg, domain) in args.iter().zip(&function.params) {
            operands.push(match &arg.node {
                Node::Literal(value) if is_step && is_of_kind(value, domain) => {
                    Term::leaf(Function::constant(value.clone(), domain.clone()))
                }
                _ => self.check(arg, domain)?,
            });
        }
        convert(Term::new(function, operands), wanted).map_err(|message| Fault::new(expr.at, message))
    }

    /// The function at the root of `expr`, whose parameters say what its operands must be.
    fn root(&self, expr: &Expr, args: &[Expr], wanted: &Domain) -> Result<Arc<Function>, String> {
        let name = match &expr.node {
            Node::Literal(value) if wanted.contains(value) => {
                return Ok(Function::constant(value.clone(), wanted.clone()));
            }
            // As a word, `-2` is the negation of 2.
            Node::Literal(Value::Int(n @ ..0))
                if let Domain::Word { bits } = wanted
                    && wanted.contains(&Value::Int(n.saturating_neg())) =>
            {
                return Ok(Function::constant(Value::Int(n + (1 << bits)), wanted.clone()));
            }
            Node::Literal(value) => {
                // A constructor may be named by a numeral.
                return self
                    .named(&value.to_string(), 0)
                    .find(|function| function.result == *wanted)
                    .cloned()
                    .ok_or_else(|| format!("{value} is outside {wanted}; change it, or the type"));
            }
            Node::Name(name) | Node::Apply(name, _) => name.as_str(),
        };
        let own = self.function(expr, name, args.len());
        let member = Value::Name(name.into());
        let op = builtin(name).filter(|_| !args.is_empty());
        match (own, self.split(name, args.len()), op) {
            (Some(function), ..) => Ok(function.clone()),
            (_, Some((meaning, is_branch)), _) => {
                let control =
                    if meaning == Meaning::IdxSplit { self.common(&args[..1]) } else { Domain::Bool };
                if meaning == Meaning::IdxSplit
                    && !matches!(control, Domain::Int { .. } | Domain::Word { .. })
                {
                    return Err(format!(
                        "idx chooses by a number, but its first operand is {control}; use if"
                    ));
                }
                let params = (0..args.len()).map(|at| if is_branch(at) { wanted } else { &control }.clone());
                Ok(Function::new(name, params.collect(), wanted.clone(), meaning))
            }
            (_, _, Some(op)) if op.params.len() == args.len() => self.instance(op, args, wanted),
            (_, _, Some(op)) => {
                Err(format!("{name} takes {} operands; its signature is {}", op.params.len(), op.signature()))
            }
            _ if args.is_empty() && wanted.contains(&member) => {
                Ok(Function::constant(member, wanted.clone()))
            }
            _ => Err(self.unknown(name, args.len(), wanted)),
        }
    }

    fn instance(&self, op: &Builtin, args: &[Expr], wanted: &Domain) -> Result<Arc<Function>, String> {
        let of_slot = |slot: Slot| match slot {
            Slot::Bool => Domain::Bool,
            Slot::Text => self.words.text.clone(),
            Slot::Int => self.words.ints.clone(),
            Slot::Number if op.result == slot && wanted.is_signed() => self.words.ints.clone(),
            _ if op.result == slot => wanted.clone(),
            _ => self.common(in_slot(op, slot, args)),
        };
        let result = of_slot(op.result);
        let result = if are_alike(&result, wanted) { wanted.clone() } else { result };
        Function::builtin(op.name, op.params.iter().map(|&slot| of_slot(slot)).collect(), result)
    }

    fn unknown(&self, name: &str, arity: usize, wanted: &Domain) -> String {
        if let Some(other) = self.words.functions.iter().find(|function| &*function.name == name) {
            return format!("{name:?} takes {} operands, not {arity}; correct the term", other.arity());
        }
        let own = self.words.functions.iter().filter(|function| (function.arity() == 0) == (arity == 0));
        let mut known: Vec<&str> = own.map(|function| &*function.name).collect();
        match wanted {
            _ if arity > 0 => known.extend(options::offered().map(|op| op.name)),
            Domain::Names(names) => known.extend(names.iter().map(|name| &**name)),
            _ => {}
        }
        match (name, arity) {
            ("idx" | "choice", 1..) if self.words.splits => {
                "write idx(c, d0, d1, ..) or choice(c1, d1, c2, d2, ..)".into()
            }
            (_, 0) => format!("there is no variable {name:?}; {}", near::advice(name, known)),
            _ => format!("there is no operator {name:?}; {}", near::advice(name, known)),
        }
    }
}

fn builtin(name: &str) -> Option<&'static Builtin> {
    options::offered().find(|op| op.name == name)
}

fn in_slot<'a>(op: &Builtin, slot: Slot, args: &'a [Expr]) -> impl Iterator<Item = &'a Expr> {
    op.params.iter().zip(args).filter(move |(other, _)| **other == slot).map(|(_, arg)| arg)
}

/// Whether two domains differ at most in their bounds.
pub(super) fn are_alike(a: &Domain, b: &Domain) -> bool {
    matches!((a, b), (Domain::Int { .. }, Domain::Int { .. }) | (Domain::Text { .. }, Domain::Text { .. }))
}

/// Whether `domain` would hold `value` but for its bounds.
fn is_of_kind(value: &Value, domain: &Domain) -> bool {
    matches!((value, domain), (Value::Int(_), Domain::Int { .. }) | (Value::Text(_), Domain::Text { .. }))
}

/// `term` in the `wanted` domain. Adding nothing moves a value between bounds, and checks them.
fn convert(term: Term, wanted: &Domain) -> Result<Term, String> {
    let own = term.function.result.clone();
    let (name, nothing) = match own {
        _ if own == *wanted => return Ok(term),
        Domain::Int { .. } if are_alike(&own, wanted) => ("+", Function::constant(0.into(), Domain::I8)),
        Domain::Text { .. } if are_alike(&own, wanted) => {
            ("concat", Function::constant("".into(), own.clone()))
        }
        _ => {
            return Err(format!(
                "{:?} gives {own}, but {wanted} is needed here; correct the term",
                term.name()
            ));
        }
    };
    let function = Function::builtin(name, vec![own, nothing.result.clone()], wanted.clone())?;
    Ok(Term::new(function, vec![term, Term::leaf(nothing)]))
}

#[cfg(test)]
mod tests;
