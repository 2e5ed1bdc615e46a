//! The commands of a file: definitions, the function to find, and its constraints.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::Clauses;
use super::examples::{Constraint, Examples, Unfit};
use super::grammar::Grammar;
use super::sexp::{self, Kind, Parser, Sexp};
use super::terms::{self, Scope, expect, leaf};
use super::unknown::Unknown;
use super::weights::Weights;
use super::{Read, limits};
use crate::input::near;
use crate::term::Fault;
use crate::theory::{Domain, Function, Meaning};

/// Commands that do not change what is asked.
const IGNORED: [&str; 4] = ["set-info", "set-option", "set-options", "set-feature"];
/// The forms of the commands that do.
const FORMS: [(&str, &str); 10] = [
    ("set-logic", "(set-logic NAME)"),
    ("define-sort", "(define-sort NAME SORT)"),
    ("define-fun", "(define-fun NAME ((NAME SORT) ...) SORT TERM)"),
    ("declare-var", "(declare-var NAME SORT)"),
    ("synth-fun", "(synth-fun NAME ((NAME SORT) ...) SORT GRAMMAR)"),
    ("constraint", "(constraint TERM)"),
    ("assume", "(assume TERM)"),
    ("declare-weight", "(declare-weight NAME :default NUMBER)"),
    ("check-synth", "(check-synth)"),
    ("optimize-synth", "(optimize-synth ((! (_ WEIGHT FUNCTION) :min)))"),
];

/// A file that has been read.
pub(super) struct Script<'s> {
    /// The names that an answer may use.
    pub scope: Scope<'s>,
    pub unknown: Unknown<'s>,
    pub grammar: Option<Grammar>,
    pub examples: Examples,
    /// The other constraints.
    pub clauses: Clauses<'s>,
    pub weights: Weights<'s>,
    /// Whether its logic allows only linear arithmetic.
    pub linear: bool,
}

struct Reader<'s> {
    scope: Scope<'s>,
    unknown: Option<Unknown<'s>>,
    grammar: Option<Grammar>,
    examples: Examples,
    clauses: Clauses<'s>,
    /// Under an assumption, even an example need not hold.
    has_assumptions: bool,
    /// The function to find, and the definitions that call it.
    calling: FxHashSet<&'s str>,
    weights: Weights<'s>,
    /// The definitions that come before the function to find, which are those that it may use.
    visible: FxHashMap<&'s str, Vec<Arc<Function>>>,
    linear: bool,
    checked: bool,
}

/// The number of bytes of the longest string literal.
pub(super) fn longest_string(text: &str) -> Read<usize> {
    let mut parser = Parser::new(text);
    let mut longest = 0;
    while let Some(command) = parser.next()? {
        let too_long = command.find(&mut |part| {
            if let Kind::Text(text) = part.kind {
                longest = text.len().max(longest);
            }
            longest > limits::STRING
        });
        if let Some(string) = too_long {
            return string.fault(format!("this string has more than {} bytes; shorten it", limits::STRING));
        }
    }
    Ok(longest)
}

fn has_assumptions(text: &str) -> Read<bool> {
    let mut parser = Parser::new(if text.contains("assume") { text } else { "" });
    while let Some(command) = parser.next()? {
        if matches!(command.call(), Some(("assume", _))) {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn read<'s>(text: &'s str, scope: Scope<'s>) -> Read<Script<'s>> {
    let mut reader = Reader {
        scope,
        unknown: None,
        grammar: None,
        examples: Examples::default(),
        clauses: Clauses::default(),
        has_assumptions: has_assumptions(text)?,
        calling: FxHashSet::default(),
        weights: Weights::default(),
        visible: FxHashMap::default(),
        linear: false,
        checked: false,
    };
    let mut parser = Parser::new(text);
    while let Some(command) = parser.next()?.filter(|command| !matches!(command.call(), Some(("exit", [])))) {
        reader.command(&command)?;
    }
    let Reader { mut scope, unknown, grammar, examples, clauses, weights, visible, linear, .. } = reader;
    scope.functions = visible;
    let unknown = unknown.ok_or(Fault::new(0, "there is no synth-fun; declare the function to find"))?;
    if examples.outputs.is_empty() && examples.falsehood.is_none() && clauses.place().is_none() {
        return Err(Fault::new(
            unknown.at,
            format!("there are no constraints; add examples like {}", unknown.example()),
        ));
    }
    Ok(Script { scope, unknown, grammar, examples, clauses, weights, linear })
}

impl Unknown<'_> {
    /// The form of an example, for messages.
    pub fn example(&self) -> String {
        format!("(constraint (= ({}{}) OUTPUT))", self.name, " INPUT".repeat(self.params.len()))
    }

    /// Whether a parameter has this name, and so hides a function of the name in an answer.
    pub fn hides(&self, name: &str) -> bool {
        let is_literal = sexp::is_number(name) || name.starts_with(['"', '(']);
        !is_literal && self.params.iter().any(|param| param.0.trim_matches('|') == name.trim_matches('|'))
    }

    /// The operands, if `sexp` applies the function.
    pub fn operands<'e, 's>(&self, sexp: &'e Sexp<'s>) -> Option<&'e [Sexp<'s>]> {
        let (name, args) = sexp.call().or(sexp.symbol().map(|name| (name, &[][..])))?;
        (name == self.name).then_some(args)
    }
}

impl<'s> Reader<'s> {
    fn command(&mut self, command: &Sexp<'s>) -> Read<()> {
        let Some((name, args)) = command.call() else {
            return command.fault("expected a command, like (constraint ...); a comment starts with ;");
        };
        let refuse = |what: &str| command.fault(format!("{name} is not supported: {what}"));
        match (name, args) {
            ("set-logic", [logic]) => self.linear = logic.symbol().is_some_and(|logic| logic.contains("LIA")),
            _ if IGNORED.contains(&name) => {}
            ("constraint" | "assume" | "synth-fun", _) if self.checked => {
                return command.fault(
                    "commands after check-synth are not supported; put each problem in a file of its own",
                );
            }
            ("check-synth", []) => self.checked = true,
            ("optimize-synth", [objectives, ..]) => {
                self.weights.minimize(objectives)?;
                self.checked = true;
            }
            ("declare-weight", [name, attributes @ ..]) => self.weights.declare(name, attributes)?,
            ("define-sort", [name, sort]) => self.define_sort(name, sort)?,
            ("define-sort", [name, params, sort]) if params.list().is_some_and(<[_]>::is_empty) => {
                self.define_sort(name, sort)?;
            }
            ("define-fun", [name, params, sort, body]) => self.define(name, params, sort, body)?,
            ("declare-var", [name, sort]) => {
                let key = terms::name(name)?;
                let key = if self.clauses.is_declared(key) { key } else { self.fresh(name, &[])? };
                self.clauses.declare(key, self.scope.sort(sort).ok());
            }
            ("synth-fun", _) if self.unknown.is_some() => {
                return command
                    .fault("several functions to find are not supported; keep one synth-fun in a file");
            }
            ("synth-fun", [name, params, sort, grammar @ ..]) if grammar.len() <= 2 => {
                self.synth_fun([name, params, sort], grammar)?;
            }
            ("constraint", [formula]) => self.constrain(command, formula)?,
            ("assume", [formula]) => self.clauses.assume(formula, &mut self.scope)?,
            ("synth-inv" | "inv-constraint" | "declare-primed-var" | "chc-constraint", _) => {
                return refuse("write it with synth-fun, declare-var and constraint");
            }
            ("declare-datatype" | "declare-datatypes" | "declare-sort", _) => {
                return refuse("use Bool, Int, String or (_ BitVec N)");
            }
            ("declare-fun" | "declare-const" | "define-fun-rec" | "define-funs-rec", _) => {
                return refuse("give each function with define-fun, without recursion");
            }
            _ if name.contains("oracle") => return refuse("give the examples in the file"),
            _ => {
                return command.fault(match FORMS.iter().find(|form| form.0 == name) {
                    Some((_, form)) => format!("this command is malformed; write it as {form}"),
                    None => {
                        let known = FORMS.iter().map(|form| form.0).chain(IGNORED);
                        format!("the command {name:?} is not supported; {}", near::advice(name, known))
                    }
                });
            }
        }
        Ok(())
    }

    fn constrain(&mut self, command: &Sexp, formula: &Sexp<'s>) -> Read<()> {
        let Some(unknown) = &self.unknown else {
            return command.fault("this constraint comes before any synth-fun; move it down");
        };
        if let Some(weight) = formula.find(&mut |part| self.weights.symbol(part).is_some()) {
            return weight.fault(
                "a constraint on a weight is not supported; egen finds the least, and --max-weight bounds it",
            );
        }
        let known = self.examples.outputs.len();
        let mut constraint = Constraint {
            unknown,
            calling: &self.calling,
            clauses: &self.clauses,
            examples: &mut self.examples,
        };
        match if self.has_assumptions {
            Err(Unfit::General)
        } else {
            constraint.add(formula, &mut self.scope)
        } {
            Ok(()) => Ok(()),
            Err(Unfit::Faulty(fault)) => Err(fault),
            Err(Unfit::General) => {
                self.examples.truncate(known);
                self.clauses.constrain(formula, &mut self.scope)
            }
        }
    }

    fn define_sort(&mut self, name: &Sexp<'s>, sort: &Sexp) -> Read<()> {
        let domain = self.scope.sort(sort)?;
        match self.scope.sorts.insert(terms::name(name)?, domain) {
            Some(_) => name.fault("this sort is defined already; rename it"),
            None => Ok(()),
        }
    }

    /// The name of a new function or variable. Definitions may share one if their parameters differ.
    fn fresh(&self, sexp: &Sexp<'s>, params: &[Domain]) -> Read<&'s str> {
        let name = terms::new_name(sexp)?;
        let is_taken = self.scope.defined(name).iter().any(|function| function.params == params)
            || self.unknown.as_ref().is_some_and(|unknown| unknown.name == name)
            || params.is_empty() && self.clauses.is_declared(name);
        if is_taken { defined_already(sexp) } else { Ok(name) }
    }

    fn define(&mut self, name: &Sexp<'s>, params: &Sexp<'s>, sort: &Sexp, body: &Sexp<'s>) -> Read<()> {
        let params = self.scope.parameters(params)?;
        let domains: Vec<_> = params.iter().map(|param| param.1.clone()).collect();
        let key = self.fresh(name, &domains)?;
        let result = self.scope.sort(sort)?;
        let mut bindings = Vec::new();
        for (number, (name, domain)) in params.iter().enumerate() {
            let variable = Function::variable(&name.to_string(), number, domain.clone());
            bindings.push((terms::name(name)?, leaf(variable)));
        }
        let (term, _) = self.scope.with(bindings, |scope| scope.term(body))?;
        if body.find(&mut |part| part.symbol().is_some_and(|name| self.calling.contains(name))).is_some() {
            self.calling.insert(key);
        }
        expect(body, &term, &result)?;
        let value = params.is_empty().then(|| self.scope.evaluate(body, &term).ok()).flatten();
        let meaning = value.map_or(Meaning::Defined(term), Meaning::Constant);
        let function = Function::new(&name.to_string(), domains, result, meaning);
        self.scope.functions.entry(key).or_default().push(function);
        Ok(())
    }

    fn synth_fun(&mut self, [name, params, sort]: [&Sexp<'s>; 3], grammar: &[Sexp<'s>]) -> Read<()> {
        let listed = self.scope.parameters(params)?;
        if listed.len() > limits::OPERANDS {
            return params.fault(format!("there are more than {} parameters; use fewer", limits::OPERANDS));
        }
        if !self.scope.defined(terms::name(name)?).is_empty() {
            return defined_already(name);
        }
        let domains: Vec<_> = listed.iter().map(|param| param.1.clone()).collect();
        let result = self.scope.sort(sort)?;
        let unknown = Unknown {
            at: name.at,
            name: self.fresh(name, &domains)?,
            signature: format!("{name} {params} {sort}"),
            params: listed.into_iter().map(|(name, domain)| (name.to_string(), domain)).collect(),
            function: Function::new(&name.to_string(), domains, result.clone(), Meaning::Table(Vec::new())),
            result,
        };
        if !grammar.is_empty() {
            self.grammar = Some(Grammar::read(grammar, &unknown, &self.weights, &mut self.scope)?);
        }
        self.examples.inputs = vec![Vec::new(); unknown.params.len()];
        self.visible.clone_from(&self.scope.functions);
        self.scope.functions.insert(unknown.name, vec![unknown.function.clone()]);
        self.calling.insert(unknown.name);
        self.unknown = Some(unknown);
        Ok(())
    }
}

fn defined_already<T>(name: &Sexp) -> Read<T> {
    name.fault(format!("{:?} is defined already; rename one of the two", terms::name(name)?))
}
