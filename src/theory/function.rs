//! Typed function symbols and their plain meaning.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::builtin::{self, Builtin};
use super::domain::Signature;
use super::term::Term;
use super::{Domain, Value, symbolic};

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

/// An expression over the parameters of a function, whose steps have no bounds.
///
/// The domain of a step says whether it gives an integer, a string or a word of some width. Its
/// range or length means nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub body: Term,
    pub logic: Logic,
    /// Whether the body is printed in place of the function's name.
    pub inline: bool,
}

/// The rules by which a body is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Logic {
    /// Those of problem files. An operator that the file declares keeps the bounds of its sorts
    /// when it is called.
    Sorted,
    /// Those of SMT-LIB, where no sort has bounds, and so no call has.
    Smt {
        /// The model of the standard to compute in, by the value that it gives to every
        /// [`Meaning::Unspecified`]. With none, only what holds in all models has a value.
        model: Option<i64>,
    },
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

    pub fn as_constant(&self) -> Option<&Value> {
        if let Meaning::Constant(value) = &self.meaning { Some(value) } else { None }
    }

    /// The number of the input or the parameter, if this is a variable.
    pub fn as_variable(&self) -> Option<usize> {
        if let Meaning::Variable(number) = self.meaning { Some(number) } else { None }
    }

    pub fn as_builtin(&self) -> Option<&'static Builtin> {
        match self.meaning {
            Meaning::Builtin(op) => Some(op),
            _ => None,
        }
    }

    /// Its domains.
    pub fn signature(&self) -> Signature<'_> {
        Signature { params: &self.params, result: &self.result }
    }
}
