//! What a proof is relative to, in words and as JSON.

use std::fmt;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::language::{kind_name, split_name};
use crate::problem::{Cases, Operator, Problem, WeightFn};
use crate::shell::printable;
use crate::term::golf::AS_NUMBER;
use crate::theory::{Domain, Value, exact};

/// The most items of one list that the words show.
const SHOWN: usize = 40;

/// The language of a problem: `minimal` and `impossible` hold for its terms only.
#[derive(Debug, PartialEq, Serialize)]
pub(crate) struct Scope {
    pub variables: Vec<String>,
    pub operators: Vec<String>,
    /// Runs of integers are written as ranges. `any` stands for every whole number.
    pub constants: Vec<String>,
    /// The values of each sort.
    pub types: Vec<String>,
    /// `size`, `height` or `length`.
    pub weight: &'static str,
    /// The symbols whose weight function is another.
    pub costs: Vec<String>,
    pub redexes: Vec<String>,
    pub cases: Cases,
    #[serde(skip)]
    pub has_choices: bool,
    /// The variables that every term has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub required: Vec<String>,
}

impl Scope {
    pub fn of(problem: &Problem) -> Self {
        let Some(golf) = &problem.golf else { return Self::of_symbols(problem) };
        let plain = problem.ungolfed();
        let mut scope = Self::of_symbols(&plain);
        scope.operators.retain(|name| name != AS_NUMBER);
        scope
            .constants
            .iter_mut()
            .filter(|listed| listed.starts_with("any"))
            .for_each(|any| *any = "any".into());
        scope.types.truncate(1);
        let is_required =
            |op: &&Operator| op.as_variable().is_some_and(|input| golf.required.contains(&input));
        let required = plain.operators.iter().filter(is_required).map(|op| op.name().into()).collect();
        Self { weight: "length", costs: Vec::new(), required, ..scope }
    }

    fn of_symbols(problem: &Problem) -> Self {
        let ops = || problem.operators.iter();
        let names = |kind| {
            distinct(ops().filter(|op| kind_name(&op.function) == kind).map(|op| op.name().to_owned()))
        };
        let is_height = |op: &Operator| op.weight == WeightFn::max(cost(&op.weight));
        let height = ops().all(is_height) && ops().next().is_some();
        let unit = if height { WeightFn::max(1) } else { WeightFn::cost(1) };
        let shown = |name: &str, weight: &WeightFn| match cost(weight) {
            cost if weight.is_additive() || height => format!("{name}={cost}"),
            _ => format!("{name}: {weight}"),
        };
        let uniform = |kind| {
            let mut weights = ops().filter(|op| kind_name(&op.function) == Some(kind)).map(|op| &op.weight);
            weights.next().is_some_and(|first| weights.all(|weight| weight == first))
        };
        let uniform: Vec<_> = ["var", "const"].into_iter().filter(|kind| uniform(kind)).collect();
        let label = |op: &'_ Operator| {
            kind_name(&op.function)
                .filter(|kind| uniform.contains(kind))
                .map(String::from)
                .unwrap_or(op.name().into())
        };
        let split = split_name(problem.cases).map(|name| (name.to_owned(), &problem.case_weight));
        let weights = ops().map(|op| (label(op), &op.weight)).chain(split);
        let step_limit = ops()
            .any(|op| op.function.may_pass_step_limit())
            .then(|| format!("steps inside definitions of up to {}", exact::step_limit()));
        let open: Vec<_> = problem.open.iter().map(|open| &*problem.sorts[open.sort.0].name).collect();
        let any = match problem.sorts.iter().filter(|sort| sort.domain.is_numeric()).count() {
            _ if open.is_empty() => None,
            all if all == open.len() => Some("any".into()),
            _ => Some(format!("any of {}", open.join(" or "))),
        };
        Self {
            variables: names(Some("var")),
            operators: names(None),
            constants: any
                .into_iter()
                .chain(with_ranges(distinct(ops().filter_map(Operator::as_constant))))
                .collect(),
            types: distinct(
                problem
                    .sorts
                    .iter()
                    .map(|sort| match &sort.domain {
                        Domain::Text { .. } | Domain::Trees(_) | Domain::Bool | Domain::Rational => {
                            sort.domain.to_string()
                        }
                        domain if sort.name == "int" || sort.name == domain.to_string() => domain.to_string(),
                        domain => format!("{} = {domain}", sort.name),
                    })
                    .chain(step_limit),
            ),
            weight: if height { "height" } else { "size" },
            costs: distinct(weights.filter(|(_, weight)| **weight != unit).map(|(name, w)| shown(&name, w))),
            redexes: problem.redexes.iter().map(ToString::to_string).collect(),
            cases: problem.cases,
            has_choices: problem.has_choices(),
            required: Vec::new(),
        }
    }
}

/// What a weight function adds to its operands.
pub(crate) fn cost(weight: &WeightFn) -> u64 {
    weight.apply(&[]).0
}

fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = FxHashSet::default();
    items.filter(|item| seen.insert(item.clone())).collect()
}

/// Writes three or more consecutive integers as `LO..HI`.
pub(crate) fn with_ranges(values: Vec<&Value>) -> Vec<String> {
    let follows = |a: &&Value, b: &&Value| a.as_int().is_some_and(|a| a.checked_add(1) == b.as_int());
    let runs = values.chunk_by(follows).flat_map(|run| match run {
        [first, _, .., last] => vec![format!("{first}..{last}")],
        _ => run.iter().map(ToString::to_string).collect(),
    });
    runs.collect()
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: &[String], separator: &str| match items.len() {
            0 => "none".into(),
            1..=SHOWN => printable(&items.join(separator)),
            all => format!("{} and {} more", printable(&items[..SHOWN].join(separator)), all - SHOWN),
        };
        write!(f, "operators {}; constants {}", list(&self.operators, " "), list(&self.constants, ", "))?;
        let reach = if self.weight == "length" { " in every part, on every row" } else { "" };
        write!(f, "; values {}{reach}; weight by {}", list(&self.types, ", "), self.weight)?;
        if !self.required.is_empty() {
            write!(f, "; each with {}", list(&self.required, " and "))?;
        }
        if !self.costs.is_empty() {
            write!(f, " with {}", list(&self.costs, ", "))?;
        }
        if !self.redexes.is_empty() {
            let quoted: Vec<_> = self.redexes.iter().map(|redex| format!("`{redex}`")).collect();
            write!(f, "; free of the redexes {}", list(&quoted, ", "))?;
        }
        f.write_str(match self.cases {
            Cases::None => "",
            Cases::Idx => "; idx splits at the root only",
            Cases::If if self.has_choices => "; if and choice splits at the root only",
            Cases::If => "; if splits at the root only",
        })
    }
}
