//! A grammar as nonterminals and productions.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::literal::sort_name;
use super::sexp::Sexp;
use super::terms::{self, Scope, expect};
use super::unknown::Unknown;
use super::weights::{Annotations, Weights};
use super::{Read, Version, print};
use crate::input::near;
use crate::problem::limits;
use crate::term::{Fault, Term};
use crate::theory::exact::{Lack, Logic};
use crate::theory::{Domain, Function, Meaning};

/// What stands at an open place of a production.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Choice {
    /// A term of the nonterminal with this number.
    Nonterminal(usize),
    /// The parameter with this number.
    Parameter(usize),
    /// `(Variable T)`.
    Variable(Domain),
    /// `(Constant T)`.
    Constant(Domain),
}

/// One way to build a term of a nonterminal.
pub(super) enum Production {
    Choice(Choice),
    /// A function on these choices, with the symbols that it writes.
    Apply(Arc<Function>, Vec<Choice>, Vec<Arc<Function>>),
}

pub(super) struct Nonterminal {
    pub name: String,
    pub domain: Domain,
    pub productions: Vec<(Production, Annotations)>,
}

pub(super) struct Grammar {
    pub nonterminals: Vec<Nonterminal>,
    /// The number of the start symbol.
    pub start: usize,
}

impl Grammar {
    /// Reads the one list of version 1, or the two of version 2.
    pub fn read<'s>(
        lists: &[Sexp<'s>],
        unknown: &Unknown,
        weights: &Weights<'s>,
        scope: &mut Scope<'s>,
    ) -> Read<Self> {
        let malformed =
            "expected nonterminals with their sorts and productions, like ((S Int (x 1 (+ S S))))";
        let last = &lists[lists.len() - 1];
        let groups = last.list().filter(|groups| !groups.is_empty()).ok_or(Fault::new(last.at, malformed))?;
        if groups.len() > limits::SORTS {
            return last.fault(format!("there are more than {} nonterminals; use fewer", limits::SORTS));
        }
        let mut nonterminals = Vec::new();
        let mut rules = Vec::new();
        let mut choices = FxHashMap::default();
        for (number, (name, _)) in unknown.params.iter().enumerate() {
            choices.insert(name.trim_matches('|'), Choice::Parameter(number));
        }
        for group in groups {
            let Some([name, sort, productions]) = group.list() else { return group.fault(malformed) };
            if choices.insert(terms::new_name(name)?, Choice::Nonterminal(rules.len())).is_some() {
                return name.fault("a parameter or another nonterminal has this name; rename one");
            }
            rules.push(productions.list().ok_or(Fault::new(productions.at, malformed))?);
            let name = terms::name(name)?.into();
            let domain = scope.sort(sort)?;
            nonterminals.push(Nonterminal { name, domain, productions: Vec::new() });
        }
        let mut grammar = Self { nonterminals, start: 0 };
        grammar.start = match lists {
            [declarations, _] => grammar.declared_start(declarations, scope)?,
            _ => {
                scope.version = Version::One;
                grammar.number("Start").unwrap_or(0)
            }
        };
        if grammar.nonterminals[grammar.start].domain != unknown.result {
            let message = format!(
                "the start symbol must have the sort {} of the function; correct it",
                sort_name(&unknown.result)
            );
            return groups[grammar.start].fault(message);
        }
        for (number, rules) in rules.into_iter().enumerate() {
            for rule in rules {
                let (rule, annotations) = weights.annotated(rule)?;
                let production = grammar.production(number, rule, &choices, unknown, scope)?;
                grammar.nonterminals[number].productions.push((production, annotations));
            }
        }
        Ok(grammar)
    }

    pub fn productions(&self) -> impl Iterator<Item = &(Production, Annotations)> + Clone {
        self.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions)
    }

    fn number(&self, name: &str) -> Option<usize> {
        self.nonterminals.iter().position(|nonterminal| nonterminal.name == name)
    }

    /// Checks the list of nonterminals of version 2, whose first is the start symbol.
    fn declared_start<'s>(&self, list: &Sexp<'s>, scope: &mut Scope<'s>) -> Read<usize> {
        let mut numbers = Vec::new();
        for (name, domain) in scope.parameters(list)? {
            match self.number(terms::name(name)?) {
                Some(number) if self.nonterminals[number].domain == domain => numbers.push(number),
                _ => return name.fault("this nonterminal has no productions of its sort; add them"),
            }
        }
        match (0..self.nonterminals.len()).find(|number| !numbers.contains(number)) {
            Some(number) => list.fault(format!(
                "the nonterminal {} is not declared; add it here",
                self.nonterminals[number].name
            )),
            None => Ok(numbers[0]),
        }
    }

    fn production<'s>(
        &self,
        number: usize,
        rule: &Sexp<'s>,
        named: &FxHashMap<&str, Choice>,
        unknown: &Unknown,
        scope: &mut Scope<'s>,
    ) -> Read<Production> {
        let mut choices = Vec::new();
        let mut params = Vec::new();
        let mut hole = |sexp: &Sexp<'s>, scope: &mut Scope<'s>| {
            let Some(choice) = choice(sexp, named, scope)? else { return Ok(None) };
            if choices.len() == limits::ARITY {
                return rule.fault(format!(
                    "this has more than {} variables and nonterminals; split it",
                    limits::ARITY
                ));
            }
            let (name, domain) = match &choice {
                Choice::Nonterminal(number) => {
                    (self.nonterminals[*number].name.clone(), &self.nonterminals[*number].domain)
                }
                Choice::Parameter(number) => (unknown.params[*number].0.clone(), &unknown.params[*number].1),
                Choice::Variable(domain) | Choice::Constant(domain) => (sexp.to_string(), domain),
            };
            let variable = Function::variable(&name, choices.len(), domain.clone());
            params.push(domain.clone());
            choices.push(choice);
            Ok(Some(Term::leaf(variable)))
        };
        let (term, _) = scope.term_with(rule, &mut hole)?;
        let result = self.nonterminals[number].domain.clone();
        expect(rule, &term, &result)?;
        let is_hole = |term: &Term| matches!(term.function.meaning, Meaning::Variable(_));
        let symbols = term.nodes().filter(|node| !is_hole(node)).map(|node| node.function.clone()).collect();
        if is_hole(&term) {
            return Ok(Production::Choice(choices.remove(0)));
        }
        if let Some(hidden) = term.nodes().find(|node| !is_hole(node) && unknown.hides(node.name())) {
            let name = hidden.name();
            return rule
                .fault(format!("the parameter {name} hides the function {name} in an answer; rename one"));
        }
        let function = if choices.is_empty() && Logic::SMT.eval(&term, &[]) != Err(Lack::Unspecified) {
            Function::new(
                &print::term(&term),
                params,
                result,
                Meaning::Constant(scope.evaluate(rule, &term)?),
            )
        } else if term.args.iter().all(is_hole) {
            term.function
        } else {
            Function::new(&print::term(&term), params, result, Meaning::Inline(term))
        };
        Ok(Production::Apply(function, choices, symbols))
    }
}

/// The choice that a part of a production stands for, if it is one.
fn choice(sexp: &Sexp, named: &FxHashMap<&str, Choice>, scope: &mut Scope) -> Read<Option<Choice>> {
    Ok(match (sexp.symbol(), sexp.form()) {
        (Some(name), _) if let Some(choice) = named.get(name) => Some(choice.clone()),
        (Some(name), _)
            if terms::name(sexp).is_ok()
                && !scope.functions.contains_key(name)
                && name.parse::<bool>().is_err() =>
        {
            let mut known: Vec<_> = named.keys().copied().collect();
            known.sort_unstable();
            return sexp
                .fault(format!("{name:?} is no parameter or nonterminal; {}", near::advice(name, known)));
        }
        // A call of the file's own function, even if that is named `Constant`.
        (_, Some((_, [operand])))
            if sexp.call().is_some_and(|call| !scope.defined(call.0).is_empty())
                && !scope.is_sort(operand) =>
        {
            None
        }
        (_, Some(("Constant", [sort]))) => Some(Choice::Constant(scope.sort(sort)?)),
        (_, Some(("Variable" | "InputVariable", [sort]))) => Some(Choice::Variable(scope.sort(sort)?)),
        (_, Some((form @ ("let" | "LocalVariable" | "!" | "as"), _))) => {
            return sexp
                .fault(format!("{form} is not supported in a grammar; write the production without it"));
        }
        _ => None,
    })
}
