//! Typed function symbols and their plain meaning.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::builtin::{self, Builtin};
use super::exact::Definition;
use super::{Domain, Value, symbolic};
use crate::term::Term;

/// A symbol that can stand at a node of a term: a variable, a constant or an operator.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Function {
    pub name: Arc<str>,
    pub params: Vec<Domain>,
    pub result: Domain,
    pub meaning: Meaning,
}

/// How a function gets its value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Meaning {
    Constant(Value),
    /// The input of this number, or the parameter of this number in the body of a definition.
    Variable(usize),
    Builtin(#[serde(with = "builtin::by_name")] &'static Builtin),
    /// Results by arguments, sorted by arguments. Arguments that are not listed are undefined.
    Table(Vec<(Vec<Value>, Value)>),
    /// An expression over the parameters, printed by name. Each step must lie in its domain.
    Defined(Term),
    /// The same, but printed in place, like a grammar's production.
    Inline(Term),
    /// An expression over the parameters whose steps have no bounds.
    Exact(Definition),
    /// In the body of a definition: its second operand, unless the first holds. Then it is an
    /// integer that SMT-LIB leaves open.
    Unspecified,
    Native(#[serde(skip)] Native),
    Symbolic(symbolic::Operation),
    /// `idx(c, d0, d1, ..)`: evaluates only the branch that `c` numbers.
    IdxSplit,
    /// `if(c, a, b)` as a case split: evaluates only the branch that is taken.
    IfSplit,
    /// `choice(c1, d1, c2, d2, ..)`: the value on which the branches agree whose guard is true
    /// and whose term is defined. Undefined if there is none, or if they disagree.
    ChoiceSplit,
}

impl Meaning {
    /// The expression over the parameters, if it is one.
    pub fn body(&self) -> Option<&Term> {
        match self {
            Self::Defined(body) | Self::Inline(body) | Self::Exact(Definition { body, .. }) => Some(body),
            _ => None,
        }
    }

    /// Whether its body is printed in place of the function's name.
    pub fn is_inline(&self) -> bool {
        matches!(self, Self::Inline(_) | Self::Exact(Definition { inline: true, .. }))
    }
}

type NativeFn = dyn Fn(&[Value]) -> Option<Value> + Send + Sync;

/// An operator written in Rust. Code is not saved, so one read from a run folder has none.
#[derive(Clone, Default)]
pub(crate) struct Native(pub Option<Arc<NativeFn>>);

impl PartialEq for Native {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Native {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Native")
    }
}

impl Function {
    pub fn new(name: &str, params: Vec<Domain>, result: Domain, meaning: Meaning) -> Arc<Self> {
        Arc::new(Self { name: name.into(), params, result, meaning })
    }

    pub fn constant(value: Value, domain: Domain) -> Arc<Self> {
        Self::new(&value.to_string(), Vec::new(), domain, Meaning::Constant(value))
    }

    pub fn variable(name: &str, number: usize, domain: Domain) -> Arc<Self> {
        Self::new(name, Vec::new(), domain, Meaning::Variable(number))
    }

    /// The built-in operator `name` at these domains, or why there is none.
    pub fn builtin(name: &str, params: Vec<Domain>, result: Domain) -> Result<Arc<Self>, String> {
        let op = builtin::find(name)
            .ok_or_else(|| format!("there is no operator {name:?}; `egen ops` lists them"))?;
        if !op.accepts(&params, &result) {
            let params: Vec<_> = params.iter().map(Domain::to_string).collect();
            return Err(format!(
                "{name} does not map ({}) to {result}; its signature is {}",
                params.join(", "),
                op.signature()
            ));
        }
        Ok(Self::new(op.name, params, result, Meaning::Builtin(op)))
    }

    pub fn arity(&self) -> usize {
        self.params.len()
    }

    pub fn as_builtin(&self) -> Option<&'static Builtin> {
        match self.meaning {
            Meaning::Builtin(op) => Some(op),
            _ => None,
        }
    }

    /// The plain meaning on defined arguments. Variables and case splits need their term: see
    /// [`Term::eval`].
    pub fn apply(&self, args: &[Value]) -> Option<Value> {
        let value = match &self.meaning {
            Meaning::Constant(value) => value.clone(),
            Meaning::Builtin(op) => (op.plain)(args, self)?,
            Meaning::Table(entries) => {
                let at = entries.binary_search_by(|(key, _)| key[..].cmp(args)).ok()?;
                entries[at].1.clone()
            }
            Meaning::Defined(body) | Meaning::Inline(body) => body.eval(args)?,
            Meaning::Exact(definition) => definition.apply(args)?,
            Meaning::Unspecified => args.get(1).filter(|_| args[0] == false.into())?.clone(),
            Meaning::Native(code) => code.0.as_ref()?(args)?,
            Meaning::Symbolic(operation) => operation.apply(args)?,
            Meaning::Variable(_) | Meaning::IdxSplit | Meaning::IfSplit | Meaning::ChoiceSplit => {
                return None;
            }
        };
        match (&self.result, value) {
            (Domain::Word { bits }, Value::Int(n)) => Some(Value::Int(n & ((1 << bits) - 1))),
            (domain, value) => domain.contains(&value).then_some(value),
        }
    }
}
