//! Giving the names of a written term their meaning, and its nodes their domains.

use std::sync::Arc;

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

impl Vocabulary {
    /// The term that `expr` stands for, in the `wanted` domain or else in its own.
    pub fn term(&self, expr: &Expr, wanted: Option<&Domain>) -> Result<Term, Fault> {
        self.check(expr, &wanted.cloned().unwrap_or_else(|| self.common([expr])))
    }

    fn function(&self, name: &str, arity: usize) -> Option<&Arc<Function>> {
        self.functions.iter().find(|function| &*function.name == name && function.arity() == arity)
    }

    /// The meaning of a case split, with whether each operand is a branch.
    fn split(&self, name: &str, arity: usize) -> Option<(Meaning, IsBranch)> {
        match (name, arity) {
            _ if !self.splits => None,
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
            Node::Literal(Value::Text(_)) => return Some(self.text.clone()),
            Node::Literal(_) => return None,
            Node::Name(name) => (name.as_str(), &[][..]),
            Node::Apply(name, args) => (name.as_str(), &args[..]),
        };
        if let Some(function) = self.function(name, args.len()) {
            return Some(function.result.clone());
        }
        if let Some((_, is_branch)) = self.split(name, args.len()) {
            return self
                .first_inferred(args.iter().enumerate().filter(|arg| is_branch(arg.0)).map(|arg| arg.1));
        }
        let Some(op) = builtin(name).filter(|_| !args.is_empty()) else {
            return self
                .enumerations
                .iter()
                .find(|domain| domain.contains(&Value::Name(name.into())))
                .cloned();
        };
        match op.result {
            Slot::Bool => Some(Domain::Bool),
            Slot::Text => Some(self.text.clone()),
            Slot::Int => Some(self.ints.clone()),
            slot => self.first_inferred(in_slot(op, slot, args)),
        }
    }

    /// The domain of the first of `exprs` that has one, widened for computing.
    fn first_inferred<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> Option<Domain> {
        exprs.into_iter().find_map(|expr| self.infer(expr)).map(|domain| match domain {
            Domain::Int { .. } => self.ints.clone(),
            Domain::Text { .. } => self.text.clone(),
            other => other,
        })
    }

    fn common<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> Domain {
        self.first_inferred(exprs).unwrap_or_else(|| self.numbers.clone())
    }

    fn check(&self, expr: &Expr, wanted: &Domain) -> Result<Term, Fault> {
        let args = match &expr.node {
            Node::Apply(_, args) => &args[..],
            _ => &[],
        };
        let function = self.root(expr, args, wanted).map_err(|message| Fault::new(expr.at, message))?;
        let mut operands = Vec::with_capacity(args.len());
        for (arg, domain) in args.iter().zip(&function.params) {
            operands.push(self.check(arg, domain)?);
        }
        convert(Term::new(function, operands), wanted).map_err(|message| Fault::new(expr.at, message))
    }

    /// The function at the root of `expr`, whose parameters say what its operands must be.
    fn root(&self, expr: &Expr, args: &[Expr], wanted: &Domain) -> Result<Arc<Function>, String> {
        let name = match &expr.node {
            Node::Literal(value) if wanted.contains(value) => {
                return Ok(Function::constant(value.clone(), wanted.clone()));
            }
            Node::Literal(value) => {
                // A constructor may be named by a numeral.
                let named =
                    self.function(&value.to_string(), 0).filter(|function| function.result == *wanted);
                return named
                    .cloned()
                    .ok_or_else(|| format!("{value} is outside {wanted}; change it, or the type"));
            }
            Node::Name(name) | Node::Apply(name, _) => name.as_str(),
        };
        let own = self.function(name, args.len());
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
            Slot::Text => self.text.clone(),
            Slot::Int => self.ints.clone(),
            Slot::Number if op.result == slot && wanted.is_signed() => self.ints.clone(),
            _ if op.result == slot => wanted.clone(),
            _ => self.common(in_slot(op, slot, args)),
        };
        let result = of_slot(op.result);
        let result = if are_alike(&result, wanted) { wanted.clone() } else { result };
        Function::builtin(op.name, op.params.iter().map(|&slot| of_slot(slot)).collect(), result)
    }

    fn unknown(&self, name: &str, arity: usize, wanted: &Domain) -> String {
        if let Some(other) = self.functions.iter().find(|function| &*function.name == name) {
            return format!("{name:?} takes {} operands, not {arity}; correct the term", other.arity());
        }
        let own = self.functions.iter().filter(|function| (function.arity() == 0) == (arity == 0));
        let mut known: Vec<&str> = own.map(|function| &*function.name).collect();
        match wanted {
            _ if arity > 0 => known.extend(options::offered().map(|op| op.name)),
            Domain::Names(names) => known.extend(names.iter().map(|name| &**name)),
            _ => {}
        }
        match (name, arity) {
            ("idx" | "choice", 1..) if self.splits => {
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
fn are_alike(a: &Domain, b: &Domain) -> bool {
    matches!((a, b), (Domain::Int { .. }, Domain::Int { .. }) | (Domain::Text { .. }, Domain::Text { .. }))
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
mod tests {
    use super::*;
    use crate::input::mutated;
    use crate::term::random::{Generator, TEXT};

    fn vocabulary(generator: &Generator) -> Vocabulary {
        let numbers = generator.domains[0].clone();
        let ints = if numbers.is_signed() { numbers.clone() } else { Domain::I64 };
        Vocabulary {
            functions: generator.variables.clone(),
            enumerations: Vec::new(),
            numbers,
            ints,
            text: TEXT,
            splits: true,
        }
    }

    fn read(vocabulary: &Vocabulary, text: &str) -> Result<Term, Fault> {
        vocabulary.term(&Expr::parse(text)?, None)
    }

    #[test]
    fn printing_then_parsing_gives_the_same_term() {
        for seed in 0..3000 {
            let numbers = [Domain::I8, Domain::I64, Domain::Word { bits: 64 }][seed % 3].clone();
            let mut generator = Generator::new(seed as u64, numbers.clone(), numbers.is_signed());
            let domain = generator.domains[seed / 3 % generator.domains.len()].clone();
            let term = generator.term(&domain, 4);
            let again = read(&vocabulary(&generator), &term.to_string())
                .unwrap_or_else(|fault| panic!("{term}: {fault:?}"));
            // The operator `if` prints like the case split, and comes back as that.
            let same =
                |(a, b): (&Term, &Term)| a.function == b.function || (a.name(), b.name()) == ("if", "if");
            assert!(term.nodes().zip(again.nodes()).all(same), "{term} came back as {again}");
        }
    }

    #[test]
    fn a_term_that_makes_no_sense_is_refused_at_its_place() {
        let vocabulary = vocabulary(&Generator::new(0, Domain::I8, true));
        for (text, at, words) in [
            ("x + grösse", 4, "did you mean \"größe\""),
            ("x + größe", 4, "gives bool, but i8 is needed"),
            ("x * 200", 4, "200 is outside i8"),
            ("1 + min(x)", 4, "min takes 2 operands"),
            ("lenght(int)", 0, "did you mean \"length\""),
        ] {
            let fault = read(&vocabulary, text).unwrap_err();
            assert!(fault.at == at && fault.message.contains(words), "{text}: {fault:?}");
        }
    }

    #[test]
    fn damaged_terms_are_refused_or_print_back() {
        let mut generator = Generator::new(0, Domain::I64, true);
        let samples: Vec<String> =
            (0..60).map(|at| generator.term(&generator.domains[at % 3].clone(), 2).to_string()).collect();
        let (vocabulary, row) = (vocabulary(&generator), generator.row());
        for text in mutated(&samples.iter().map(String::as_str).collect::<Vec<_>>(), 10_000) {
            if let Ok(term) = read(&vocabulary, &text) {
                let again = read(&vocabulary, &term.to_string()).unwrap();
                assert!(again == term && again.eval(&row) == term.eval(&row), "{text}");
            }
        }
    }
}
