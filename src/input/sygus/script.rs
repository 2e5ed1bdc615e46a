//! The commands of a file: definitions, the function to find, and its examples.

use rustc_hash::FxHashSet;

use super::examples::{Constraint, Examples};
use super::grammar::Grammar;
use super::sexp::{Kind, Parser, Sexp};
use super::terms::{self, Scope, expect, leaf};
use super::{Read, limits};
use crate::input::near;
use crate::term::Fault;
use crate::theory::{Domain, Function, Meaning};

/// Commands that do not change what is asked.
const IGNORED: [&str; 4] = ["set-info", "set-option", "set-options", "set-feature"];
/// The forms of the commands that do.
const FORMS: [(&str, &str); 7] = [
    ("set-logic", "(set-logic NAME)"),
    ("define-sort", "(define-sort NAME SORT)"),
    ("define-fun", "(define-fun NAME ((NAME SORT) ...) SORT TERM)"),
    ("declare-var", "(declare-var NAME SORT)"),
    ("synth-fun", "(synth-fun NAME ((NAME SORT) ...) SORT GRAMMAR)"),
    ("constraint", "(constraint TERM)"),
    ("check-synth", "(check-synth)"),
];

/// The function to find.
pub(super) struct Unknown<'s> {
    pub at: usize,
    pub name: &'s str,
    /// Its name, parameters and sort as the file writes them.
    pub signature: String,
    /// The name of each parameter as it is written, with its sort.
    pub params: Vec<(String, Domain)>,
    pub result: Domain,
}

/// A file that has been read.
pub(super) struct Script<'s> {
    pub scope: Scope<'s>,
    pub unknown: Unknown<'s>,
    pub grammar: Option<Grammar>,
    pub examples: Examples,
    /// Whether its logic allows only linear arithmetic.
    pub linear: bool,
}

struct Reader<'s> {
    scope: Scope<'s>,
    unknown: Option<Unknown<'s>>,
    grammar: Option<Grammar>,
    examples: Examples,
    /// The universally quantified variables.
    declared: FxHashSet<&'s str>,
    linear: bool,
    checked: bool,
}

/// The number of bytes of the longest string literal.
pub(super) fn longest_string(text: &str) -> Read<usize> {
    let (mut parser, mut longest) = (Parser::new(text), 0);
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

pub(super) fn read<'s>(text: &'s str, scope: Scope<'s>) -> Read<Script<'s>> {
    let (examples, declared) = Default::default();
    let mut reader =
        Reader { scope, unknown: None, grammar: None, examples, declared, linear: false, checked: false };
    let mut parser = Parser::new(text);
    while let Some(command) = parser.next()?.filter(|command| !matches!(command.call(), Some(("exit", [])))) {
        reader.command(&command)?;
    }
    let Reader { scope, unknown, grammar, examples, linear, .. } = reader;
    let unknown = unknown.ok_or(Fault::new(0, "there is no synth-fun; declare the function to find"))?;
    if examples.outputs.is_empty() {
        return Err(Fault::new(
            unknown.at,
            format!("there are no examples; add some like {}", unknown.example()),
        ));
    }
    Ok(Script { scope, unknown, grammar, examples, linear })
}

impl Unknown<'_> {
    /// The form of an example, for messages.
    pub fn example(&self) -> String {
        format!("(constraint (= ({}{}) OUTPUT))", self.name, " INPUT".repeat(self.params.len()))
    }

    /// The operands, if `sexp` applies the function.
    pub fn operands<'e, 's>(&self, sexp: &'e Sexp<'s>) -> Option<&'e [Sexp<'s>]> {
        let (name, args) = sexp.call().or(sexp.symbol().map(|name| (name, &[][..])))?;
        (name == self.name).then_some(args)
    }

    pub fn occurs_in<'e, 's>(&self, sexp: &'e Sexp<'s>) -> Option<&'e Sexp<'s>> {
        sexp.find(&mut |part| part.symbol() == Some(self.name))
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
            ("constraint" | "synth-fun", _) if self.checked => {
                return command.fault(
                    "commands after check-synth are not supported; put each problem in a file of its own",
                );
            }
            ("check-synth", []) => self.checked = true,
            ("define-sort", [name, sort]) => self.define_sort(name, sort)?,
            ("define-sort", [name, params, sort]) if params.list().is_some_and(<[_]>::is_empty) => {
                self.define_sort(name, sort)?;
            }
            ("define-fun", [name, params, sort, body]) => self.define(name, params, sort, body)?,
            ("declare-var", [name, _]) => drop(self.declared.insert(terms::name(name)?)),
            ("synth-fun", _) if self.unknown.is_some() => {
                return command
                    .fault("several functions to find are not supported; keep one synth-fun in a file");
            }
            ("synth-fun", [name, params, sort, grammar @ ..]) if grammar.len() <= 2 => {
                self.synth_fun([name, params, sort], grammar)?;
            }
            ("constraint", [formula]) => {
                let Some(unknown) = &self.unknown else {
                    return command.fault("this constraint comes before any synth-fun; move it down");
                };
                Constraint { unknown, declared: &self.declared, examples: &mut self.examples }
                    .add(formula, &mut self.scope)?;
            }
            ("synth-inv" | "inv-constraint" | "declare-primed-var" | "chc-constraint" | "assume", _) => {
                return refuse(
                    "egen solves examples, not quantified specifications; use synth-fun and examples",
                );
            }
            ("declare-datatype" | "declare-datatypes" | "declare-sort", _) => {
                return refuse("use Bool, Int, String or (_ BitVec N)");
            }
            ("declare-fun" | "declare-const" | "define-fun-rec" | "define-funs-rec", _) => {
                return refuse("give each function with define-fun, without recursion");
            }
            ("declare-weight" | "optimize-synth", _) => return refuse("set weights with --cost"),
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

    fn define_sort(&mut self, name: &Sexp<'s>, sort: &Sexp) -> Read<()> {
        let domain = self.scope.sort(sort)?;
        match self.scope.sorts.insert(terms::name(name)?, domain) {
            Some(_) => name.fault("this sort is defined already; rename it"),
            None => Ok(()),
        }
    }

    /// The name of a new function.
    fn fresh(&self, sexp: &Sexp<'s>) -> Read<&'s str> {
        let name = terms::name(sexp)?;
        if self.scope.functions.contains_key(name) || self.unknown.as_ref().is_some_and(|f| f.name == name) {
            return sexp.fault(format!("{name:?} is defined already; rename one of the two"));
        }
        Ok(name)
    }

    fn define(&mut self, name: &Sexp<'s>, params: &Sexp<'s>, sort: &Sexp, body: &Sexp<'s>) -> Read<()> {
        let key = self.fresh(name)?;
        let (params, result) = (self.scope.parameters(params)?, self.scope.sort(sort)?);
        let mut bindings = Vec::new();
        for (number, (name, domain)) in params.iter().enumerate() {
            let variable = Function::variable(&name.to_string(), number, domain.clone());
            bindings.push((terms::name(name)?, leaf(variable)));
        }
        let (term, _) = self.scope.with(bindings, |scope| scope.term(body)).map_err(|fault| {
            match self
                .unknown
                .as_ref()
                .filter(|unknown| unknown.occurs_in(body).is_some_and(|f| f.at == fault.at))
            {
                Some(f) => {
                    Fault::new(fault.at, format!("a definition cannot use {}; give {}", f.name, f.example()))
                }
                None => fault,
            }
        })?;
        expect(body, &term, &result)?;
        let meaning = match params.len() {
            0 => Meaning::Constant(self.scope.evaluate(body, &term)?),
            _ => Meaning::Defined(term),
        };
        let params = params.into_iter().map(|param| param.1).collect();
        self.scope.functions.insert(key, Function::new(&name.to_string(), params, result, meaning));
        Ok(())
    }

    fn synth_fun(&mut self, [name, params, sort]: [&Sexp<'s>; 3], grammar: &[Sexp<'s>]) -> Read<()> {
        let listed = self.scope.parameters(params)?;
        if listed.len() > limits::OPERANDS {
            return params.fault(format!("there are more than {} parameters; use fewer", limits::OPERANDS));
        }
        let unknown = Unknown {
            at: name.at,
            name: self.fresh(name)?,
            signature: format!("{name} {params} {sort}"),
            params: listed.into_iter().map(|(name, domain)| (name.to_string(), domain)).collect(),
            result: self.scope.sort(sort)?,
        };
        if !grammar.is_empty() {
            self.grammar = Some(Grammar::read(grammar, &unknown, &mut self.scope)?);
        }
        self.examples.inputs = vec![Vec::new(); unknown.params.len()];
        self.unknown = Some(unknown);
        Ok(())
    }
}
