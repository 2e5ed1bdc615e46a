//! Terms as functions in other languages.
//!
//! Wherever a term is defined, its function gives the same value. Checked integers and words are
//! computed in 64 bits or more, and a word is masked after each step that can leave its width.
//! A `/` that leaves a remainder fails, where the language's own division would round.

mod c;
mod choice;
mod dialect;
mod names;
mod python;
mod rust;
pub(crate) mod smt;
mod target;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use dialect::{Binding, Code, Dialect, Form};
use names::{Names, Role};
pub use target::Target;
pub(crate) use target::check_types;

use super::Term;
use crate::error::Result;
use crate::theory::{Domain, Function, Meaning, Value};

impl Term {
    /// The source of a function called `name` that gives the term's value wherever that is defined.
    /// Its parameters are the variables that the term uses, in the order of their declaration.
    pub fn emit(&self, target: Target, name: &str) -> Result<String> {
        emit(target, &self.nodes().map(|node| &*node.function).collect::<Vec<_>>(), &[(name, self)])
    }
}

/// A source file with one function of `variables` for each named term.
pub(crate) fn emit(target: Target, variables: &[&Function], terms: &[(&str, &Term)]) -> Result<String> {
    target.attempt(|dialect| source(dialect, variables, terms))
}

fn source(
    dialect: &dyn Dialect,
    variables: &[&Function],
    terms: &[(&str, &Term)],
) -> Result<String, Missing> {
    let mut file = File {
        dialect,
        names: Names::new(dialect),
        definitions: Vec::new(),
        own: Vec::new(),
        has_exact: false,
    };
    // A grammar may have one input under several sorts.
    let mut inputs: Vec<Option<(String, Domain)>> = Vec::new();
    for variable in variables {
        if let Meaning::Variable(number) = variable.meaning {
            inputs.resize(inputs.len().max(number + 1), None);
            inputs[number].get_or_insert_with(|| {
                (file.names.fresh(&variable.name, Role::Parameter), variable.result.clone())
            });
        }
    }
    let names: Vec<String> = terms.iter().map(|(name, _)| file.names.fresh(name, Role::Function)).collect();
    for (name, (_, term)) in names.iter().zip(terms) {
        file.define(name, &inputs, term, &term.function.result)?;
    }
    Ok(if terms.is_empty() {
        String::new()
    } else {
        dialect.prelude().to_owned() + &file.definitions.join("\n")
    })
}

/// What a language lacks.
struct Missing(String);

/// The name and domain of each variable, by its number.
type Params = [Option<(String, Domain)>];

struct File<'a> {
    dialect: &'a dyn Dialect,
    names: Names<'a>,
    /// Each comes after those that it uses.
    definitions: Vec<String>,
    /// The problem's own operators that have a definition, with its name.
    own: Vec<(Arc<Function>, String)>,
    /// Whether a definition was met whose steps may leave their domains.
    has_exact: bool,
}

impl File<'_> {
    fn type_name(&self, domain: &Domain) -> Result<String, Missing> {
        self.dialect.type_name(domain).ok_or_else(|| Missing(domain.to_string()))
    }

    fn check_characters(&self, value: &Value) -> Result<(), Missing> {
        match value.as_str().and_then(|text| text.chars().find(|&c| !self.dialect.has_character(c))) {
            Some(c) => Err(Missing(format!("the character U+{:04X}", u32::from(c)))),
            None => Ok(()),
        }
    }

    fn define(&mut self, name: &str, params: &Params, body: &Term, result: &Domain) -> Result<(), Missing> {
        body.nodes().try_for_each(|node| self.admit(&node.function))?;
        let body =
            choice::lowered(&body.expanded()).map_err(|name| Missing(format!("a choice over {name}")))?;
        let narrow = |domain: &Domain| match *domain {
            Domain::Int { min, max } => (-min).max(max) <= i32::MAX.into(),
            Domain::Word { .. } => false,
            _ => true,
        };
        let wide = self.has_exact || !body.nodes().all(|node| narrow(&node.function.result));
        let code = self.code(&body, params, wide)?;
        self.add_function(name, params, result, &code.text)
    }

    /// Refuses an exact definition that has a step too large for the language's integers.
    fn admit(&mut self, function: &Function) -> Result<(), Missing> {
        let Meaning::Exact(definition) = &function.meaning else { return Ok(()) };
        self.has_exact = true;
        if definition.survey(&function.params).past_64_bits.iter().all(|step| self.dialect.is_unbounded(step))
        {
            return Ok(());
        }
        Err(Missing(format!("{:?}, in which a step can pass 64 bits,", function.name)))
    }

    fn add_function(
        &mut self,
        name: &str,
        params: &Params,
        result: &Domain,
        body: &str,
    ) -> Result<(), Missing> {
        let typed = params.iter().flatten().map(|(name, domain)| Ok((name.clone(), self.type_name(domain)?)));
        let typed = typed.collect::<Result<Vec<_>, _>>()?;
        self.definitions.push(self.dialect.function(name, &typed, &self.type_name(result)?, body));
        Ok(())
    }

    fn code(&mut self, term: &Term, params: &Params, wide: bool) -> Result<Code, Missing> {
        let mut args = Vec::new();
        for arg in &term.args {
            args.push(self.code(arg, params, wide)?);
        }
        self.node(&term.function, &args, params, wide)
    }

    fn node(
        &mut self,
        function: &Arc<Function>,
        args: &[Code],
        params: &Params,
        wide: bool,
    ) -> Result<Code, Missing> {
        self.type_name(&function.result)?;
        let helper = self.dialect.helper_for(&function.result).map(String::from);
        self.definitions.extend(helper.filter(|helper| !self.definitions.contains(helper)));
        let missing = || Missing(format!("the operator {:?}", function.name));
        Ok(match &function.meaning {
            Meaning::Constant(value) => {
                self.check_characters(value)?;
                self.literal(value, &function.result, wide)
            }
            Meaning::Variable(number) => {
                let (name, domain) = params.get(*number).and_then(Option::as_ref).ok_or_else(missing)?;
                Code::new(self.dialect.variable(name, domain), Binding::Atom)
            }
            Meaning::IfSplit => self.chain(&[(args[0].clone(), args[1].clone())], &args[2]),
            Meaning::Builtin(op) if op.name == "if" => {
                self.chain(&[(args[0].clone(), args[1].clone())], &args[2])
            }
            Meaning::Builtin(op) => self.operator(op.name, &function.params[0], args).ok_or_else(missing)?,
            Meaning::IdxSplit => {
                let on = &function.params[0];
                let mut cases = Vec::new();
                for (number, branch) in (0..).zip(&args[1..args.len() - 1]) {
                    let pair = [args[0].clone(), self.literal(&Value::Int(number), on, wide)];
                    cases.push((self.operator("==", on, &pair).ok_or_else(missing)?, branch.clone()));
                }
                self.chain(&cases, &args[args.len() - 1])
            }
            // Any value will do where it is unspecified.
            Meaning::Unspecified => args[1].clone(),
            Meaning::Defined(_) | Meaning::Exact(_) | Meaning::Table(_) => {
                let args: Vec<_> = args.iter().map(|arg| arg.text.clone()).collect();
                Code::new(self.dialect.call(&self.own_operator(function)?, &args), Binding::Atom)
            }
            _ => return Err(missing()),
        })
    }

    fn literal(&self, value: &Value, domain: &Domain, wide: bool) -> Code {
        let text = self.dialect.literal(value, domain, wide);
        let binding = if text.starts_with('-') { Binding::Loose } else { Binding::Atom };
        Code::new(text, binding)
    }

    fn chain(&self, cases: &[(Code, Code)], otherwise: &Code) -> Code {
        if cases.is_empty() {
            otherwise.clone()
        } else {
            Code::new(self.dialect.chain(cases, otherwise), Binding::Loose)
        }
    }

    fn operator(&mut self, name: &str, on: &Domain, args: &[Code]) -> Option<Code> {
        let Form { template, helper } = self.dialect.operator(name, on)?;
        self.definitions.extend(helper.filter(|helper| !self.definitions.contains(helper)));
        let binding = Binding::of(&template);
        let mut text = String::new();
        let mut rest = template.chars().peekable();
        while let Some(c) = rest.next() {
            let number = rest.next_if(|next| matches!(c, '$' | '#') && next.is_ascii_digit());
            match (c, number.map(|digit| digit as usize - '0' as usize)) {
                (_, None) => text.push(c),
                ('$', Some(at)) => text += &args[at].text,
                (_, Some(0)) if matches!(binding, Binding::Sum | Binding::Product) => {
                    text += &args[0].at_least(binding)
                }
                (_, Some(at)) if binding == Binding::Sum => text += &args[at].at_least(Binding::Product),
                (_, Some(at)) => text += &args[at].atom(),
            }
        }
        Some(Code::new(text, binding))
    }

    /// The name of the function for an operator that is defined by an expression or a table.
    fn own_operator(&mut self, function: &Arc<Function>) -> Result<String, Missing> {
        if let Some((_, name)) = self.own.iter().find(|(known, _)| known == function) {
            return Ok(name.clone());
        }
        let name = self.names.fresh(&function.name, Role::Function);
        let param = |(at, domain): (usize, &Domain)| Some((names::parameter(at), domain.clone()));
        let params: Vec<_> = function.params.iter().enumerate().map(param).collect();
        match &function.meaning {
            Meaning::Table(entries) => {
                let mut values = entries.iter().flat_map(|(args, value)| args.iter().chain([value]));
                values.try_for_each(|value| self.check_characters(value))?;
                let body = self
                    .table(function, entries)
                    .ok_or_else(|| Missing(format!("the table of {:?}", function.name)))?;
                self.add_function(&name, &params, &function.result, &body)?;
            }
            meaning if let Some(body) = meaning.body() => {
                self.define(&name, &params, body, &function.result)?
            }
            _ => return Err(Missing(format!("the operator {:?}", function.name))),
        }
        self.own.push((function.clone(), name.clone()));
        Ok(name)
    }

    fn table(&mut self, function: &Function, entries: &[(Vec<Value>, Value)]) -> Option<String> {
        let domains = || function.params.iter().enumerate();
        let keys: Vec<_> =
            domains().map(|(at, on)| self.dialect.variable(&names::parameter(at), on)).collect();
        let spelled = |(args, value): &(Vec<Value>, Value)| {
            let args = domains().map(|(at, on)| self.dialect.literal(&args[at], on, false));
            (args.collect(), self.dialect.literal(value, &function.result, false))
        };
        if let Some(lookup) = self.dialect.lookup(&keys, &entries.iter().map(spelled).collect::<Vec<_>>()) {
            return Some(lookup);
        }
        let ((_, last), others) = entries.split_last()?;
        let mut cases = Vec::new();
        for (args, value) in others {
            let mut all: Option<Code> = None;
            for (at, on) in domains() {
                let pair = [Code::new(keys[at].clone(), Binding::Atom), self.literal(&args[at], on, false)];
                let equal = self.operator("==", on, &pair)?;
                all = Some(match all {
                    Some(before) => self.operator("and", &Domain::Bool, &[before, equal])?,
                    None => equal,
                });
            }
            cases.push((all?, self.literal(value, &function.result, false)));
        }
        Some(self.chain(&cases, &self.literal(last, &function.result, false)).text)
    }
}
