//! Constraints that are more than examples, as a specification.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::sexp::Sexp;
use super::terms::{self, Scope, expect};
use super::{Read, limits};
use crate::problem::specification::{Demand, Quantified, Specification, Standing};
use crate::term::{Fault, Term};
use crate::theory::exact::{Definition, Logic};
use crate::theory::{Domain, Function, Meaning};

/// The formulas of a file, over its declared variables and the function to find.
#[derive(Default)]
pub(super) struct Clauses<'s> {
    /// The number of each variable, unless its sort is not supported.
    declared: FxHashMap<&'s str, Option<usize>>,
    variables: Vec<Arc<Function>>,
    /// Each with its offset in the file.
    constraints: Vec<(usize, Term)>,
    assumptions: Vec<(usize, Term)>,
}

impl<'s> Clauses<'s> {
    pub fn declare(&mut self, name: &'s str, domain: Option<Domain>) {
        // Files repeat such declarations, to no harm.
        if self.is_declared(name) && self.domain(name) == domain.as_ref() {
            return;
        }
        let number = self.variables.len();
        self.declared.insert(name, domain.as_ref().map(|_| number));
        self.variables.extend(domain.map(|domain| Function::variable(name, number, domain)));
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.declared.contains_key(name)
    }

    /// The sort of a variable, if that is supported.
    pub fn domain(&self, name: &str) -> Option<&Domain> {
        Some(&self.variables[(*self.declared.get(name)?)?].result)
    }

    pub fn constrain(&mut self, formula: &Sexp<'s>, scope: &mut Scope<'s>) -> Read<()> {
        self.constraints.push((formula.at, self.formula(formula, scope)?));
        Ok(())
    }

    pub fn assume(&mut self, formula: &Sexp<'s>, scope: &mut Scope<'s>) -> Read<()> {
        self.assumptions.push((formula.at, self.formula(formula, scope)?));
        Ok(())
    }

    fn formula(&self, formula: &Sexp<'s>, scope: &mut Scope<'s>) -> Read<Term> {
        let bound = |(&name, number): (&&'s str, &Option<usize>)| {
            Some((name, terms::leaf(self.variables[(*number)?].clone())))
        };
        let read = scope.with(self.declared.iter().filter_map(bound).collect(), |scope| scope.term(formula));
        let (term, _) = read.map_err(|fault| {
            let lacks_sort = |name: &str| self.declared.get(name) == Some(&None);
            match formula
                .find(&mut |part| part.at == fault.at)
                .and_then(Sexp::symbol)
                .filter(|name| lacks_sort(name))
            {
                Some(name) => {
                    Fault::new(fault.at, format!("the sort of {name} is not supported; do without it"))
                }
                None => fault,
            }
        })?;
        expect(formula, &term, &Domain::Bool)?;
        Ok(term)
    }

    /// The offset of the first constraint, if there is one.
    pub fn place(&self) -> Option<usize> {
        self.constraints.first().map(|constraint| constraint.0)
    }

    /// What the formulas ask of the function that `unknown` stands for. On rows, a quotient by zero is `model`.
    pub fn specification(&self, unknown: &Arc<Function>, model: i64) -> Read<Specification> {
        let mut lifter = Lifter {
            unknown,
            calling: FxHashMap::default(),
            nodes: 0,
            variables: Vec::new(),
            numbers: FxHashMap::default(),
            calls: Vec::new(),
            premises: Vec::new(),
        };
        let assumptions: Vec<_> =
            self.assumptions.iter().map(|formula| lifter.formula(formula)).collect::<Read<_>>()?;
        let constraints: Vec<_> =
            self.constraints.iter().map(|formula| lifter.formula(formula)).collect::<Read<_>>()?;
        let Lifter { variables, calls, premises, .. } = lifter;
        let premise = assumptions.into_iter().chain(premises).reduce(|a, b| test("and", a, b));
        let domains: Vec<_> = variables.iter().map(|variable| variable.domain.clone()).collect();
        let params: Vec<_> = domains.iter().chain(calls.iter().map(|_| &unknown.result)).cloned().collect();
        let clause = |formula: Term| {
            let formula =
                premise.iter().fold(formula, |formula, premise| test("implies", premise.clone(), formula));
            defined(&params, with_values_numbered(&formula, domains.len()))
        };
        let demand = Demand::Clauses {
            clauses: constraints.into_iter().map(clause).collect(),
            calls: calls
                .into_iter()
                .map(|call| call.into_iter().map(|input| defined(&domains, input)).collect())
                .collect(),
            model,
        };
        Ok(Specification { variables, demand, standing: Standing::Certain, is_whole: false })
    }
}

/// While formulas are lifted, the value of a call is the variable of this number plus that of the call.
const FIRST_VALUE: usize = usize::MAX / 2;

/// Takes the calls of the function out of formulas, and numbers the variables that are in use.
struct Lifter<'l> {
    unknown: &'l Arc<Function>,
    /// Whether each definition calls the function.
    calling: FxHashMap<*const Function, bool>,
    nodes: usize,
    variables: Vec<Quantified>,
    /// Their places there, by the numbers of their declarations.
    numbers: FxHashMap<usize, usize>,
    /// The inputs of each call.
    calls: Vec<Vec<Term>>,
    /// A call among the inputs of another is a further variable, and one of these says which.
    premises: Vec<Term>,
}

impl Lifter<'_> {
    fn formula(&mut self, (at, formula): &(usize, Term)) -> Read<Term> {
        let too_large = || {
            let (nodes, calls) = (limits::EXPANSION, limits::UNKNOWN_CALLS);
            Fault::new(
                *at,
                format!(
                    "written out, the constraints have over {nodes} nodes or {calls} calls of the function; use fewer"
                ),
            )
        };
        self.lifted(formula, None).ok_or_else(too_large)
    }

    /// `term` with each definition written out that calls the function. `params` are those of the body that it is in.
    fn lifted(&mut self, term: &Term, params: Option<&[Term]>) -> Option<Term> {
        let function = &term.function;
        let args: Vec<_> = term.args.iter().map(|arg| self.lifted(arg, params)).collect::<Option<_>>()?;
        self.nodes += match (&function.meaning, params) {
            (Meaning::Variable(number), Some(params)) => params[*number].nodes().count(),
            _ => 1,
        };
        match (&function.meaning, params) {
            _ if self.nodes > limits::EXPANSION || self.calls.len() > limits::UNKNOWN_CALLS => None,
            (Meaning::Variable(number), Some(params)) => Some(params[*number].clone()),
            (Meaning::Variable(declared), None) => {
                let number = *self.numbers.entry(*declared).or_insert(self.variables.len());
                Some(self.variable(&function.name, number, &function.result))
            }
            _ if Arc::ptr_eq(function, self.unknown) => Some(self.call(&args)),
            (meaning, _) if self.is_calling(function) => self.lifted(meaning.body()?, Some(&args)),
            // Written out, a test of a call's value may turn out to be a range.
            (meaning, _)
                if function.result == Domain::Bool
                    && args.iter().any(is_value)
                    && let Some(body) = meaning.body() =>
            {
                self.lifted(body, Some(&args))
            }
            _ => Some(Term::new(function.clone(), args)),
        }
    }

    /// The variable of this number, which is added if it is the next.
    fn variable(&mut self, name: &str, number: usize, domain: &Domain) -> Term {
        if number == self.variables.len() {
            self.variables.push(Quantified { name: name.into(), domain: domain.clone(), values: None });
        }
        Term::leaf(Function::variable(name, number, domain.clone()))
    }

    fn call(&mut self, inputs: &[Term]) -> Term {
        let inputs: Vec<_> = inputs.iter().map(|input| self.without_calls(input)).collect();
        let number = self.calls.iter().position(|known| *known == inputs).unwrap_or(self.calls.len());
        self.calls.extend((number == self.calls.len()).then_some(inputs));
        Term::leaf(Function::variable(&self.unknown.name, FIRST_VALUE + number, self.unknown.result.clone()))
    }

    fn without_calls(&mut self, input: &Term) -> Term {
        if !is_value(input) {
            return Term::new(
                input.function.clone(),
                input.args.iter().map(|arg| self.without_calls(arg)).collect(),
            );
        }
        if let Some(known) = self.premises.iter().find(|premise| premise.args[1] == *input) {
            return known.args[0].clone();
        }
        let variable = self.variable(
            &format!("an inner {}", input.name()),
            self.variables.len(),
            &input.function.result,
        );
        self.premises.push(test("==", variable.clone(), input.clone()));
        variable
    }

    fn is_calling(&mut self, function: &Arc<Function>) -> bool {
        let Some(body) = function.meaning.body() else { return Arc::ptr_eq(function, self.unknown) };
        let key = Arc::as_ptr(function);
        let known = self.calling.get(&key).copied();
        let is_calling = known.unwrap_or_else(|| body.nodes().any(|node| self.is_calling(&node.function)));
        *self.calling.entry(key).or_insert(is_calling)
    }
}

/// Whether `term` is the value of a call.
fn is_value(term: &Term) -> bool {
    matches!(term.function.meaning, Meaning::Variable(FIRST_VALUE..))
}

/// `term` with the values of the calls numbered from `first`.
fn with_values_numbered(term: &Term, first: usize) -> Term {
    let function = &term.function;
    match function.meaning {
        Meaning::Variable(number @ FIRST_VALUE..) => Term::leaf(Function::variable(
            &function.name,
            first + (number - FIRST_VALUE),
            function.result.clone(),
        )),
        _ => Term::new(
            function.clone(),
            term.args.iter().map(|arg| with_values_numbered(arg, first)).collect(),
        ),
    }
}

fn defined(params: &[Domain], body: Term) -> Arc<Function> {
    let result = body.function.result.clone();
    Function::new(
        "constraint",
        params.into(),
        result,
        Meaning::Exact(Definition { body, logic: Logic::SMT, inline: false }),
    )
}

fn test(name: &str, a: Term, b: Term) -> Term {
    let params = vec![a.function.result.clone(), b.function.result.clone()];
    Term::new(Function::builtin(name, params, Domain::Bool).expect("it takes these sorts"), vec![a, b])
}
