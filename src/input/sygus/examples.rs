//! Constraints that are examples.

use rustc_hash::FxHashSet;

use super::clauses::Clauses;
use super::sexp::Sexp;
use super::terms::{Scope, expect};
use super::unknown::Unknown;
use crate::term::Fault;
use crate::theory::{Domain, Value};

/// The examples, by column.
#[derive(Default)]
pub(super) struct Examples {
    pub inputs: Vec<Vec<Value>>,
    pub outputs: Vec<Value>,
    /// The offset of each in the file.
    pub places: Vec<usize>,
    /// The offset of the first constraint that is false whatever the function is.
    pub falsehood: Option<usize>,
}

/// Why a constraint gives no examples.
pub(super) enum Unfit {
    /// It has a quantified variable, or asks for more than one value of one call.
    General,
    Faulty(Fault),
}

impl From<Fault> for Unfit {
    fn from(fault: Fault) -> Self {
        Self::Faulty(fault)
    }
}

impl Examples {
    /// Keeps the first `count`.
    pub fn truncate(&mut self, count: usize) {
        self.inputs.iter_mut().for_each(|column| column.truncate(count));
        self.outputs.truncate(count);
        self.places.truncate(count);
    }
}

/// Turns one constraint into examples.
pub(super) struct Constraint<'r, 's> {
    pub unknown: &'r Unknown<'s>,
    /// The function to find, and the definitions that call it.
    pub calling: &'r FxHashSet<&'s str>,
    /// They have the universally quantified variables.
    pub clauses: &'r Clauses<'s>,
    pub examples: &'r mut Examples,
}

impl<'s> Constraint<'_, 's> {
    pub fn add(&mut self, formula: &Sexp<'s>, scope: &mut Scope<'s>) -> Result<(), Unfit> {
        let unknown = self.unknown;
        let is_call = |sexp| unknown.operands(sexp).is_some() && !scope.is_bound(unknown.name);
        let (call, output) = match connective(formula, scope) {
            _ if is_call(formula) => (formula, Ok(true)),
            Some(("not", [call])) if is_call(call) => (call, Ok(false)),
            Some(("=", [call, output])) if is_call(call) => (call, Err(output)),
            Some(("=", [output, call])) if is_call(call) => (call, Err(output)),
            Some(("and", parts)) => return parts.iter().try_for_each(|part| self.add(part, scope)),
            _ if let Some(("!", [inner, ..])) = formula.form() => return self.add(inner, scope),
            _ if let Some(("let", [bindings, body])) = formula.form() => {
                let bindings =
                    scope.bindings(bindings).map_err(|fault| self.explain(fault, bindings, scope))?;
                return scope.with(bindings, |scope| self.add(body, scope));
            }
            Some(("=>", [inputs, body])) if let Some(fixed) = self.fixed(inputs, scope) => {
                let mut bindings = Vec::new();
                for (name, value) in fixed {
                    let measured = scope.term(value).map_err(|fault| self.explain(fault, value, scope))?;
                    expect(value, &measured.0, self.clauses.domain(name).ok_or(Unfit::General)?)?;
                    bindings.push((name, measured));
                }
                return scope.with(bindings, |scope| self.add(body, scope));
            }
            _ => {
                if self.value(formula, &Domain::Bool, scope)? == false.into() {
                    self.examples.falsehood.get_or_insert(formula.at);
                }
                return Ok(());
            }
        };
        let args = unknown.operands(call).unwrap_or_default();
        if args.len() != unknown.params.len() {
            let name = unknown.name;
            let arity = unknown.params.len();
            return Ok(
                call.fault(format!("{name} takes {arity} operands, not {}; correct them", args.len()))?
            );
        }
        for (at, (arg, (_, domain))) in args.iter().zip(&unknown.params).enumerate() {
            let value = self.value(arg, domain, scope)?;
            self.examples.inputs[at].push(value);
        }
        let output = match output {
            Ok(truth) if unknown.result == Domain::Bool => truth.into(),
            Ok(_) => {
                return Ok(call.fault(format!(
                    "{} gives no Bool; write {}",
                    unknown.name,
                    unknown.example()
                ))?);
            }
            Err(output) => self.value(output, &unknown.result, scope)?,
        };
        self.examples.outputs.push(output);
        self.examples.places.push(call.at);
        Ok(())
    }

    /// The variables that a premise like `(and (= x 1) (= y 2))` fixes, each once, with their values.
    fn fixed<'e>(&self, premise: &'e Sexp<'s>, scope: &Scope) -> Option<Vec<(&'s str, &'e Sexp<'s>)>> {
        let equations = match connective(premise, scope)? {
            ("and", parts) => parts,
            _ => std::slice::from_ref(premise),
        };
        let mut seen = FxHashSet::default();
        let variable = |sexp: &Sexp<'s>| sexp.symbol().filter(|name| self.is_free(name, scope));
        let equation = |sexp: &'e Sexp<'s>| match connective(sexp, scope)? {
            ("=", [a, b]) => {
                variable(a).zip(Some(b)).or(variable(b).zip(Some(a))).filter(|fix| seen.insert(fix.0))
            }
            _ => None,
        };
        equations.iter().map(equation).collect()
    }

    fn is_free(&self, name: &str, scope: &Scope) -> bool {
        self.clauses.is_declared(name) && !scope.is_bound(name)
    }

    fn value(&self, sexp: &Sexp<'s>, domain: &Domain, scope: &mut Scope<'s>) -> Result<Value, Unfit> {
        scope.value(sexp, domain).map_err(|fault| self.explain(fault, sexp, scope))
    }

    /// What a fault in `sexp` comes to. It is none if a quantified variable or the function itself
    /// stands where an example has a value.
    fn explain(&self, fault: Fault, sexp: &Sexp, scope: &Scope) -> Unfit {
        let is_open = |name| self.is_free(name, scope) || self.calling.contains(name);
        if sexp.find(&mut |part| part.symbol().is_some_and(is_open)).is_some() {
            Unfit::General
        } else {
            fault.into()
        }
    }
}

/// The name and the operands of a call, unless the file has defined a function of that name.
fn connective<'e, 's>(formula: &'e Sexp<'s>, scope: &Scope) -> Option<(&'s str, &'e [Sexp<'s>])> {
    formula.call().filter(|(name, _)| scope.defined(name).is_empty())
}
