//! A table as a problem over Python's expressions.

use super::language::{Column, Language};
use super::near;
use super::table::{Examples, Table};
use crate::error::{Error, Result};
use crate::problem::{Cases, OpenSort, ProblemBuilder, Sort, Weight, WeightFn};
use crate::term::Term;
use crate::term::golf::{AS_NUMBER, Tier, is_name, token};
use crate::theory::builtin;
use crate::theory::{Domain, Function, Meaning, Value};

/// The name of each operator, and that of the built-in one with its meaning.
const OPERATORS: [(&str, &str); 21] = [
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("%", "mod"),
    ("//", "div"),
    ("**", "pow"),
    ("&", "&"),
    ("|", "|"),
    ("^", "^"),
    ("~", "~"),
    ("<<", "<<"),
    (">>", ">>"),
    ("neg", "neg"),
    ("<", "<"),
    (">", ">"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("and", "python.and"),
    ("or", "python.or"),
];
const LITERALS: std::ops::RangeInclusive<i128> = 0..=99;
/// Each doubles the sorts.
const MAX_REQUIRED: usize = 2;

impl Table {
    /// The problem of finding the shortest expression for each of `goals` that has the `required` columns.
    pub(crate) fn golf(mut self, language: &Language, goals: &[&str], required: &[&str]) -> Result<Examples> {
        let (numbers, links) = domains(language)?;
        self.truths_as_numbers();
        let file = self.places.file.clone();
        let pose = |language: &Language, variables, goals| plain(language, &file, variables, goals, links);
        let finish = |plain: ProblemBuilder| {
            let variables = || plain.problem.operators.iter().filter(|op| op.as_variable().is_some());
            let input = |name: &&str| {
                let advice = || near::advice(name, variables().map(|op| op.name()));
                let input = variables().position(|op| op.name() == *name);
                input.ok_or_else(|| {
                    Error::invalid(format!("--require: {file} has no input {name:?}; {}", advice()))
                })
            };
            let mut required: Vec<_> = required.iter().map(input).collect::<Result<_>>()?;
            required.sort_unstable();
            required.dedup();
            if required.len() > MAX_REQUIRED {
                return Err(Error::invalid(format!(
                    "--require takes up to {MAX_REQUIRED} variables; name fewer"
                )));
            }
            Ok(plain.problem.golfed(&required))
        };
        self.posed(&language.clone().numbers(numbers), goals, pose, finish)
    }
}

/// The numbers, and the values of a link of a chain, which has one more below them. Refuses the options that do not apply.
fn domains(language: &Language) -> Result<(Domain, Domain)> {
    if language.metric.is_some()
        || !language.costs.is_empty()
        || !language.redexes.is_empty()
        || language.cases.is_some_and(|cases| cases != Cases::None)
    {
        return Err(Error::invalid(
            "--weight, --cost, --cases and --redex do not apply to golf, which counts characters; drop them",
        ));
    }
    match language.numbers.clone().unwrap_or(Domain::I64) {
        Domain::Int { min: min @ ..=0, max: max @ 1.. } => {
            // A type gives up its least number, so that a link needs no wider lane.
            let is_whole_type = min == -i64::MAX
                || [Domain::I8, Domain::I16, Domain::I32].contains(&Domain::Int { min, max });
            let min = min + i64::from(is_whole_type);
            Ok((Domain::Int { min, max }, Domain::Int { min: min - 1, max }))
        }
        other => Err(Error::invalid(format!(
            "{other} cannot bound Python's integers; give checked integers that include 0 and 1"
        ))),
    }
}

/// The problem whose weights count the characters of tokens.
fn plain(
    language: &Language,
    file: &str,
    variables: Vec<Column>,
    goals: Vec<Column>,
    links: Domain,
) -> Result<ProblemBuilder> {
    if let Some(column) = variables.iter().chain(&goals).find(|column| column.values[0].as_int().is_none()) {
        return Err(Error::invalid(format!(
            "{file}: column {:?} is text, and golf is about numbers; give its character codes, or --ignore it",
            column.name
        )));
    }
    let mut builder = ProblemBuilder::default();
    let domain = language.number_domain([]);
    let numbers = builder.sort("int", domain.clone());
    for Column { name, values } in variables {
        if !is_name(&name) {
            return Err(Error::invalid(format!(
                "{file}: column {name:?} is no name for a variable in Python; rename it with letters, digits and _"
            )));
        }
        builder.variable(&name, numbers, values).weight(WeightFn::cost(name.len() as u64));
    }
    goals.into_iter().for_each(|goal| builder.goal(&goal.name, numbers, goal.values));

    let usual = || LITERALS.map(Value::Int).filter(|value| domain.contains(value)).collect();
    let mut literals: Vec<Value> = language.consts.clone().unwrap_or_else(usual);
    if let Some(other) = literals
        .iter()
        .find(|value| value.as_int().is_none_or(|number| number < 0) || !domain.contains(value))
    {
        return Err(Error::invalid(format!(
            "--consts: {other} is no literal within {domain}; give whole numbers from 0, since a sign is an operator"
        )));
    }
    literals.extend(if language.solves { usual() } else { Vec::new() });
    literals.sort();
    literals.dedup();
    for literal in literals {
        builder.constant(numbers, literal.clone()).weight(WeightFn::cost(literal.to_string().len() as u64));
    }
    let shortest_unlisted = Weight((LITERALS.end() + 1).to_string().len() as u64);
    builder
        .problem
        .open
        .extend(language.solves.then_some(OpenSort { sort: numbers, weight: shortest_unlisted }));
    builder.pruning(language.pruning.unwrap_or(true));

    let (comparisons, others): (Vec<_>, Vec<_>) =
        chosen(language)?.into_iter().partition(|(name, _)| Tier::of(name) == Some(Tier::Comparison));
    for (name, meaning) in others {
        let op = builtin::find(meaning).expect("each has a built-in meaning");
        builder
            .meaning(name, &vec![numbers; op.params.len()], numbers, Meaning::Builtin(op))
            .weight(WeightFn::cost(token(name).len() as u64));
    }
    if !comparisons.is_empty() {
        add_comparisons(&mut builder, comparisons.into_iter().map(|(name, _)| name), numbers, links);
    }
    Ok(builder)
}

/// The operators that `language` names. `%` and `//` are Python's.
fn chosen(language: &Language) -> Result<Vec<(&'static str, &'static str)>> {
    let names = |op: &builtin::Builtin, (name, meaning): (&str, &str)| op.name == name || op.name == meaning;
    let given = language.ops.iter().flatten().chain(&language.more_ops);
    if let Some(other) = given.clone().find(|op| !OPERATORS.into_iter().any(|own| names(op, own))) {
        let known: Vec<_> = OPERATORS.iter().map(|own| own.0).collect();
        return Err(Error::invalid(format!(
            "--ops: golf has no operator {:?}; choose from {}",
            other.name,
            known.join(" ")
        )));
    }
    Ok(OPERATORS
        .into_iter()
        .filter(|&own| language.ops.is_none() || given.clone().any(|op| names(op, own)))
        .collect())
}

/// A comparison gives a truth value, which is then taken as a number, and each of those steps has a part of its length.
///
/// In a chain like `a<b<c`, each comparison but the last is a *link*. That gives its right operand, or the least value of
/// `links` once a comparison has failed.
fn add_comparisons<'n>(
    builder: &mut ProblemBuilder,
    names: impl Iterator<Item = &'n str>,
    numbers: Sort,
    links: Domain,
) {
    let (domain, least) = (builder.domain(numbers), links.bounds().map_or(0, |bounds| bounds.0));
    let (truths, chains) = (builder.sort("bool", Domain::Bool), builder.sort("link", links.clone()));
    let call = |name: &str, args: Vec<Term>, result: &Domain| {
        let params = args.iter().map(|arg| arg.function.result.clone()).collect();
        Term::new(Function::builtin(name, params, result.clone()).expect("it has this signature"), args)
    };
    let number =
        |number: i128, domain: &Domain| Term::leaf(Function::constant(number.into(), domain.clone()));
    let param =
        |at: usize, domain: &Domain| Term::leaf(Function::variable(["a", "b"][at], at, domain.clone()));

    let as_number =
        call("if", vec![param(0, &Domain::Bool), number(1, &domain), number(0, &domain)], &domain);
    builder.meaning(AS_NUMBER, &[truths], numbers, Meaning::Inline(as_number));
    for name in names {
        let (length, op) = (name.len() as u64, builtin::find(name).expect("each has a built-in meaning"));
        builder.meaning(name, &[numbers; 2], truths, Meaning::Builtin(op)).weight(WeightFn::cost(length - 1));
        let link = builtin::find(&format!("python.{name}")).expect("each has a link");
        for left in [numbers, chains] {
            builder
                .meaning(name, &[left, numbers], chains, Meaning::Builtin(link))
                .weight(WeightFn::cost(length));
        }
        let last = call(link.name, vec![param(0, &links), param(1, &domain)], &links);
        let holds = call(">", vec![last, number(least, &links)], &Domain::Bool);
        builder
            .meaning(name, &[chains, numbers], truths, Meaning::Inline(holds))
            .weight(WeightFn::cost(length - 1));
    }
}
