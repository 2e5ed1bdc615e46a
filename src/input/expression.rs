//! An expression to simplify, and the problem of finding its equals.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Source;
use super::language::{Column, Language};
use super::options;
use super::vocabulary::Vocabulary;
use crate::error::{Error, Result};
use crate::problem::specification::{Demand, Point, Quantified, Specification, Standing};
use crate::problem::{Cases, Problem};
use crate::term::{Expr, Fault, Node, Term};
use crate::theory::{Domain, Function, Meaning, Value};

/// The operators that are always there by default.
const OPERATORS: [&str; 8] = ["+", "-", "*", "&", "|", "^", "~", "neg"];
/// The constants that are listed by default: these, and so many of the expression's. Others are solved for.
const CONSTANTS: [i128; 4] = [0, 1, 2, -1];
const OWN_CONSTANTS: usize = 4;
const MAX_VARIABLES: usize = 1000;

/// An expression that has been read.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub term: Term,
    /// In the order of their names.
    pub variables: Vec<Quantified>,
    /// What was given, over the defaults.
    pub language: Language,
}

impl Expression {
    /// Reads the part `text` of a source, which begins at `offset`. Its recursions go as deep as the text is long.
    pub fn read(source: &Source, offset: usize, text: &str, language: &Language) -> Result<Self> {
        let located = |fault: Fault| source.error(offset + fault.at, fault.message);
        let numbers = numbers(language)?;
        let expr = Expr::parse_deep(text).map_err(located)?;
        let mut names = BTreeSet::new();
        let mut pending = vec![&expr];
        while let Some(part) = pending.pop() {
            match &part.node {
                Node::Name(name) => _ = names.insert(name.as_str()),
                Node::Apply(_, args) => pending.extend(args),
                Node::Literal(Value::Int(_) | Value::Bool(_)) => {}
                Node::Literal(_) => {
                    return Err(located(Fault::new(
                        part.at,
                        "only whole numbers and truth values can be simplified; do without this",
                    )));
                }
            }
        }
        if names.len() > MAX_VARIABLES {
            return Err(source.error(
                offset,
                format_args!("this has more than {MAX_VARIABLES} variables; simplify its parts"),
            ));
        }
        let vocabulary = Vocabulary {
            functions: names
                .iter()
                .enumerate()
                .map(|(number, name)| Function::variable(name, number, numbers.clone()))
                .collect(),
            enumerations: Vec::new(),
            numbers: numbers.clone(),
            ints: if numbers.is_signed() { numbers.clone() } else { Domain::I64 },
            text: Domain::Text { max_len: 0 },
            splits: true,
        };
        let term = strict_where_alike(vocabulary.term(&expr, None).map_err(located)?);
        if let Some(other) =
            term.nodes().find(|node| ![&numbers, &Domain::Bool].contains(&&node.function.result))
        {
            let cause = format!("{} gives neither {numbers} nor a truth value; do without it", other.name());
            return Err(source.error(offset, cause));
        }
        let variables = names
            .into_iter()
            .map(|name| Quantified { name: name.into(), domain: numbers.clone(), values: None })
            .collect();
        Ok(Self { language: language.over(defaults(&term, numbers)), term, variables })
    }

    /// That a term is to equal `law` wherever that is defined.
    pub fn specification(&self, law: &Term) -> Specification {
        let params = self.variables.iter().map(|variable| variable.domain.clone()).collect();
        // Its steps are bounded, as those of a found term are.
        let meaning = Meaning::Defined(law.clone());
        let law = Function::new("the expression", params, law.function.result.clone(), meaning);
        Specification {
            variables: self.variables.clone(),
            demand: Demand::Laws(vec![law]),
            standing: Standing::Binding,
            is_whole: false,
        }
    }

    /// The problem of finding each of these named terms on `points`, where all are defined.
    pub fn problem(
        &self,
        goals: &[(&str, &Term)],
        points: &[Point],
        specification: Option<Specification>,
    ) -> Result<Problem> {
        let variable = |(number, variable): (usize, &Quantified)| Column {
            name: variable.name.clone(),
            values: points.iter().map(|point| point[number].clone()).collect(),
        };
        let goal = |&(name, term): &(&str, &Term)| Column {
            name: name.into(),
            values: points.iter().filter_map(|point| term.eval(point)).collect(),
        };
        let variables = self.variables.iter().enumerate().map(variable).collect();
        let mut builder = self.language.pose(variables, goals.iter().map(goal).collect())?;
        builder.problem.specification = specification.map(Arc::new);
        builder.build()
    }
}

/// Whether a term is surely defined on all inputs.
pub(crate) fn is_total(term: &Term) -> bool {
    term.nodes().all(|node| match node.function.as_builtin() {
        Some(op) => !node.function.result.is_signed() && !matches!(op.name, "/" | "//" | "%" | "div" | "mod"),
        None => node.args.is_empty(),
    })
}

/// `term` with the operator `if` for each case split that guards nothing.
fn strict_where_alike(Term { function, args }: Term) -> Term {
    let args: Vec<_> = args.into_iter().map(strict_where_alike).collect();
    let strict = || Function::builtin("if", function.params.clone(), function.result.clone()).ok();
    let is_alike = function.meaning == Meaning::IfSplit && args[1..].iter().all(is_total);
    Term::new(is_alike.then(strict).flatten().unwrap_or_else(|| function.clone()), args)
}

/// The values of the variables. Refuses the options that do not apply.
fn numbers(language: &Language) -> Result<Domain> {
    if language.cases.is_some_and(|cases| cases != Cases::None) || !language.redexes.is_empty() {
        return Err(Error::invalid(
            "--cases and --redex do not apply to an expression; use a problem file with rows = \"any\"",
        ));
    }
    match language.numbers.clone().unwrap_or(Domain::Word { bits: 64 }) {
        numbers @ (Domain::Word { .. } | Domain::Int { .. }) => Ok(numbers),
        other => Err(Error::invalid(format!(
            "an expression over {other} cannot be checked on all inputs; give words or checked integers"
        ))),
    }
}

fn defaults(term: &Term, numbers: Domain) -> Language {
    let used: BTreeSet<_> =
        term.nodes().filter(|node| !node.args.is_empty()).map(Term::name).chain(OPERATORS).collect();
    let usual = CONSTANTS.map(|number| super::words::read(&number.into(), &numbers));
    let mut consts: Vec<_> = usual.into_iter().filter(|value| numbers.contains(value)).collect();
    for node in term.nodes() {
        match &node.function.meaning {
            Meaning::Constant(value @ Value::Int(_))
                if consts.len() < CONSTANTS.len() + OWN_CONSTANTS && !consts.contains(value) =>
            {
                consts.push(value.clone())
            }
            _ => {}
        }
    }
    if term.nodes().any(|node| node.function.result == Domain::Bool) {
        consts.extend([false, true].map(Value::Bool));
    }
    let ops = options::offered().filter(|op| used.contains(&op.name)).collect();
    Language {
        ops: Some(ops),
        consts: Some(consts),
        solves: true,
        numbers: Some(numbers),
        ..Language::default()
    }
}
