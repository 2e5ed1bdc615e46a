//! SyGuS-IF files, versions 1 and 2, with one function to find.

mod clauses;
mod constants;
mod default;
mod derived;
mod division;
mod examples;
mod extent;
mod grammar;
mod literal;
mod operators;
mod pose;
pub(crate) mod print;
mod reply;
mod rows;
mod script;
mod sexp;
mod terms;
#[cfg(test)]
mod tests;
mod unbounded;
mod unknown;
mod weights;

use serde::{Deserialize, Serialize};

pub(crate) use division::{in_other_models, is_certain};
pub(crate) use reply::{Reply, certain_solution};

use super::Source;
use super::language::Language;
use crate::error::{Error, Result};
use crate::problem::specification::Specification;
use crate::problem::{Problem, Weight};
use crate::search::specified;
use crate::term::Fault;
use crate::theory::{Domain, Function, exact};
use crate::verify::Solver;

type Read<T> = std::result::Result<T, Fault>;

/// The sizes past which a file is refused.
mod limits {
    /// Levels of brackets, and of a term with its definitions written out.
    pub const NESTING: usize = 200;
    /// Atoms and lists of one command.
    pub const PARTS: usize = 2_000_000;
    /// Operands in one pair of brackets, and parameters.
    pub const OPERANDS: usize = 100;
    /// Nodes of a term with its definitions written out.
    pub const NODES: usize = 20_000;
    /// Definitions that use one another. A run folder holds no deeper ones.
    pub const CALLS: usize = 24;
    /// Nodes that definitions and bindings add to a file, beyond one for each of its bytes.
    pub const EXPANSION: usize = 2_000_000;
    /// Different calls of the function to find, outside examples.
    pub const UNKNOWN_CALLS: usize = 4096;
    /// Bytes of a string literal.
    pub const STRING: usize = 100_000;
}

/// The least bound on the length of strings. A file with long literals gets three times its longest.
const MIN_TEXT_BOUND: usize = 128;

/// The class of terms that a contradiction rules out.
const ANY_GRAMMAR: &str = "whatever the grammar";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Version {
    One,
    Two,
}

/// The values of Int and String.
#[derive(Clone, Debug)]
struct Bounds {
    int: Domain,
    text: Domain,
}

/// Reads a file. `language` holds the options on terms that were given.
pub(crate) fn read(source: &Source, language: &Language) -> Result<(Problem, Reply)> {
    let int = integers(language)?;
    let placed = |fault: Fault| source.error(fault.at, fault.message);
    let max_len = MIN_TEXT_BOUND.max(3 * script::longest_string(&source.text).map_err(placed)?);
    let bounds = Bounds { int, text: Domain::Text { max_len: max_len as u32 } };
    let script::Script { scope, unknown, grammar, examples, clauses, weights, linear } =
        script::read(&source.text, terms::Scope::new(bounds, source.text.len())).map_err(placed)?;
    let specified = |at| {
        let specification =
            clauses.specification(&unknown.function, division::first_model(&scope.bounds.int))?;
        check_provable(&specification).map_err(|cause| Fault::new(at, cause))?;
        Ok(specification)
    };
    let specification = clauses.place().map(specified).transpose().map_err(placed)?;
    let (rows, unsatisfiable) = rows::rows(&unknown, &examples, specification);

    let falsehood = examples.falsehood.map(|at| {
        let (line, column) = source.place(at);
        format!("the constraint at {}:{line}:{column} is false whatever {} is", source.name, unknown.name)
    });
    if let Some(cause) = falsehood.or(unsatisfiable.map(|point| specified::unsatisfiable(&rows, &point))) {
        let problem = pose::unsolvable(&unknown)?;
        let reply = Reply {
            version: scope.version,
            signature: unknown.signature,
            class: ANY_GRAMMAR.into(),
            gap: None,
            solves_constants: false,
            contradiction: Some(cause),
            note: None,
        };
        return Ok((problem, reply));
    }
    let given = grammar.is_some();
    let grammar = grammar.map_or_else(|| default::grammar(&unknown, linear, &scope), Ok).map_err(placed)?;
    let measure = weights.measure(grammar.productions().map(|production| &production.1));
    let pose::Posed { problem, complete_to, solves_all, note } =
        pose::problem(&grammar, measure, &unknown, &rows, language, &scope)?;
    let gap = match complete_to {
        _ if !given => {
            let varies = problem.goals[0].varies() && measure.is_none();
            let complete_to = if varies { default::complete_to(&unknown, &scope) } else { Weight(0) };
            Some((
                complete_to,
                "with no grammar, only the usual operators and some constants are tried".into(),
            ))
        }
        Some(weight) if solves_all => {
            Some((weight, "the values of Constant are solved for within bounds".into()))
        }
        Some(weight) => Some((weight, "only some values are tried for Constant (see --consts)".into())),
        None if language.consts.is_some() => {
            return Err(Error::invalid(
                "--consts sets the values of Constant, which this grammar does not need; drop it",
            ));
        }
        None => None,
    };
    let contradiction = problem.contradictions(|| true).pop().map(|(_, (a, b))| {
        if b >= examples.places.len() {
            let inputs: Vec<_> = problem.row(a).iter().map(|value| format!(" {value}")).collect();
            let [first, second] = [a, b].map(|row| problem.goals[0].accepted(row));
            return format!(
                "the constraints contradict each other: ({}{}) must be {first}, and {second}",
                unknown.name,
                inputs.concat()
            );
        }
        let example = |row: usize| {
            let (line, column) = source.place(examples.places[row]);
            let output = literal::written(&examples.outputs[row], &unknown.result, scope.version);
            format!("example {} ({}:{line}:{column}) gives {output}", row + 1, source.name)
        };
        format!("the examples contradict each other: for the same inputs, {} and {}", example(a), example(b))
    });
    let weighed = measure.map(|measure| format!(", by :{}", measure.name)).unwrap_or_default();
    let class = if contradiction.is_some() {
        ANY_GRAMMAR.into()
    } else {
        class(&problem, given, &scope.bounds) + &weighed
    };
    let note = pose::unused_constants(&problem, language)
        .into_iter()
        .chain(note)
        .reduce(|first, second| format!("{first}; {second}"));
    Ok((
        problem,
        Reply {
            version: scope.version,
            signature: unknown.signature,
            class,
            gap,
            solves_constants: given && solves_all,
            contradiction,
            note,
        },
    ))
}

/// Refuses variables on whose values no term could be proved here.
fn check_provable(specification: &Specification) -> std::result::Result<(), String> {
    let mut variables = specification.variables.iter();
    match variables.find(|variable| !matches!(variable.domain, Domain::Bool | Domain::Word { .. })) {
        Some(variable) if !Solver::installed().is_some_and(|solver| solver.has_all_sorts()) => Err(format!(
            "{} ranges over {}, and a proof for all its values takes an SMT solver; install z3 or cvc5, or name one in EGEN_SMT",
            variable.name,
            literal::sort_name(&variable.domain)
        )),
        _ => Ok(()),
    }
}

/// The terms that a proof of minimality is about, in words.
fn class(problem: &Problem, has_grammar: bool, bounds: &Bounds) -> String {
    let functions = || problem.operators.iter().map(|op| &op.function);
    let has = |test: &dyn Fn(&Function) -> bool| functions().any(|function| has_step(function, test));
    let mut limits = Vec::new();
    if has(&|step| step.result == bounds.int) {
        limits.push(format!("Int bounded to {}", bounds.int));
    }
    if let Domain::Text { max_len } = bounds.text
        && has(&|step| step.result == bounds.text)
    {
        limits.push(format!("String bounded to {max_len} characters"));
    }
    if has(&|step| step.as_builtin().is_some_and(|op| op.name == "str.from_code")) {
        limits.push("no surrogates".into());
    }
    if functions().any(|function| function.may_pass_step_limit()) {
        limits.push(format!("steps inside definitions of up to {}", exact::step_limit()));
    }
    let class = format!("in the file's {}", if has_grammar { "grammar" } else { "logic" });
    if limits.is_empty() { class } else { format!("{class}, with {}", limits.join(" and ")) }
}

/// Whether a function, or one in its body, passes `test`.
fn has_step(function: &Function, test: &dyn Fn(&Function) -> bool) -> bool {
    test(function)
        || function.meaning.body().is_some_and(|body| body.nodes().any(|node| has_step(&node.function, test)))
}

/// The values of Int. Refuses the options that a grammar leaves no room for.
fn integers(language: &Language) -> Result<Domain> {
    let unused = [
        ("--ops", language.ops.is_some()),
        ("--cases", language.cases.is_some()),
        ("--redex", !language.redexes.is_empty()),
        ("--weight height", language.metric.is_some_and(|metric| metric != Default::default())),
    ];
    if let Some((option, _)) = unused.iter().find(|option| option.1) {
        return Err(Error::invalid(format!(
            "{option} does not apply to a SyGuS file, whose grammar gives the terms; drop it"
        )));
    }
    match language.numbers.clone().unwrap_or(Domain::I64) {
        int @ Domain::Int { min: ..0, max: 1.. } => Ok(int),
        other => {
            Err(Error::invalid(format!("{other} cannot bound Int; give checked integers that include -1..1")))
        }
    }
}
