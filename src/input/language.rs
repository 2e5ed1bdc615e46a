//! From a choice of operators, constants, type and weights to a problem over columns of values.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::sorts::{Implied, admits, instances, slot_of, sorts};
use super::{near, options, words};
use crate::error::{Error, Result};
use crate::problem::{Cases, OpenSort, Operator, Problem, ProblemBuilder, Sort, Weight, WeightFn};
use crate::theory::builtin::{Builtin, Slot};
use crate::theory::{Domain, Function, Meaning, Value};

/// The largest magnitude for which `i32` leaves room to spare: a factor of 2048.
const ROOMY_I32: u128 = 1 << 20;
/// The least limit on the length of strings. Longer data gets twice its longest.
const MIN_TEXT_LIMIT: usize = 64;
/// The most string constants that are taken from the data.
const MAX_TEXT_CONSTANTS: usize = 12;

/// A variable or goal, with its value on each row. All values are of one kind.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    pub values: Vec<Value>,
}

/// What a weight counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Metric {
    #[default]
    Size,
    Height,
}

impl Metric {
    pub fn weight(self, cost: u64) -> WeightFn {
        match self {
            Self::Size => WeightFn::cost(cost),
            Self::Height => WeightFn::max(cost),
        }
    }
}

/// The terms to search among: operators, constants, number type and weights.
///
/// What is not set follows from the data, as it does on the command line.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Language {
    pub(crate) ops: Option<Vec<&'static Builtin>>,
    /// Operators beside those, or beside the defaults.
    pub(crate) more_ops: Vec<&'static Builtin>,
    pub(crate) consts: Option<Vec<Value>>,
    /// Whether every other whole number is a constant too.
    pub(crate) solves: bool,
    pub(crate) numbers: Option<Domain>,
    pub(crate) metric: Option<Metric>,
    /// By the name of a symbol, `var` or `const`. The last one for a name holds.
    pub(crate) costs: Vec<(String, u64)>,
    pub(crate) cases: Option<Cases>,
    pub(crate) redexes: Vec<String>,
    pub(crate) pruning: Option<bool>,
}

impl Language {
    /// Sets the operators by name or group, as in `"+,*,bits"`. With a plus before a name, as in
    /// `"+max"`, they add to the defaults.
    pub fn ops(self, names: &str) -> Result<Self> {
        Ok(match options::operators_or_more(names).map_err(Error::Invalid)? {
            (ops, false) => Self { ops: Some(ops), more_ops: Vec::new(), ..self },
            (more, true) => Self { more_ops: [self.more_ops, more].concat(), ..self },
        })
    }

    /// Makes every whole number a constant, as [`ProblemBuilder::any_constant`] does.
    pub fn any_consts(self) -> Self {
        Self { solves: true, ..self }
    }

    /// Sets the constants. If numbers are words, a negative one is read as two's complement.
    pub fn consts(self, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self { consts: Some(values.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets the checked integers, the words or the rationals that numbers are.
    pub fn numbers(self, domain: Domain) -> Self {
        Self { numbers: Some(domain), ..self }
    }

    /// Weighs terms by their height in place of their size.
    pub fn height(self) -> Self {
        Self { metric: Some(Metric::Height), ..self }
    }

    /// Sets the cost of one symbol, or of every `"var"` or `"const"`.
    pub fn cost(mut self, name: &str, cost: u64) -> Self {
        self.costs.push((name.into(), cost));
        self
    }

    /// Allows case splits at the root.
    pub fn cases(self, cases: Cases) -> Self {
        Self { cases: Some(cases), ..self }
    }

    /// The problem of finding each goal as a term of the variables.
    pub(crate) fn pose(&self, variables: Vec<Column>, goals: Vec<Column>) -> Result<ProblemBuilder> {
        let data = || variables.iter().chain(&goals).flat_map(|column| &column.values);
        let implied = self.implied(data());
        let mut builder = ProblemBuilder::default();
        let mut sorted = |columns: Vec<Column>| {
            let sort =
                |column: Column| Some((implied.sort(&mut builder, slot_of(column.values.first()?)), column));
            let columns: Option<Vec<_>> = columns.into_iter().map(sort).collect();
            columns.ok_or_else(|| Error::invalid("there are no rows; give at least one example"))
        };
        let variables = sorted(variables)?;
        let goals = sorted(goals)?;
        for (sort, Column { name, values }) in variables {
            builder.variable(&name, sort, values);
        }
        for (sort, Column { name, values }) in goals {
            builder.goal(&name, sort, values);
        }
        self.add_symbols(&mut builder, &implied)?;
        self.finish(&mut builder)?;
        Ok(builder)
    }

    /// The domains that suit `data`.
    pub(crate) fn implied<'a>(&'a self, data: impl Iterator<Item = &'a Value> + Clone) -> Implied {
        let text = text_domain(data.clone().chain(self.consts.iter().flatten()));
        Implied { numbers: self.number_domain(data), text }
    }

    /// Adds the constants and operators to every sort of `builder` at which they exist.
    pub(crate) fn add_symbols(&self, builder: &mut ProblemBuilder, implied: &Implied) -> Result<()> {
        for value in self.consts.iter().flatten() {
            implied.sort(builder, slot_of(value));
        }
        let has = |slot| sorts(builder).any(|sort| admits(slot, &builder.domain(sort)));
        let numbers = has(Slot::Number);
        let truths = has(Slot::Bool);
        let texts = has(Slot::Text);
        let mut ops = self.ops.clone().unwrap_or_else(|| self.default_ops(numbers, truths, texts));
        if self.ops.is_none() && implied.numbers == Domain::Rational {
            ops.retain(|op| !matches!(op.name, "//" | "%"));
        }
        for op in &self.more_ops {
            ops.extend((!ops.contains(op)).then_some(op));
        }
        if texts && ops.iter().any(|op| op.params.contains(&Slot::Int)) || self.cases == Some(Cases::Idx) {
            implied.sort(builder, Slot::Number);
        }
        ops.iter().for_each(|op| implied.admit_result(builder, op));

        let consts = self.consts.clone().unwrap_or_else(|| {
            let truths = [false, true].into_iter().filter(|_| truths).map(Value::Bool);
            (0..=9).map(Value::Int).chain(truths).chain(text_constants(&builder.problem)).collect()
        });
        let mut added = FxHashSet::default();
        for value in consts {
            let homes = homes(builder, &value);
            if homes.is_empty() && self.consts.is_some() {
                let sort = implied.sort(builder, slot_of(&value));
                let cause = format!("the constant {value} is outside {}", builder.domain(sort));
                return Err(Error::invalid(cause + "; remove it, or widen the type or range"));
            }
            for (sort, value) in homes {
                // `-1` and `255` are one byte.
                if added.insert((sort, value.clone())) {
                    builder.constant(sort, value);
                }
            }
        }
        for sort in sorts(builder).filter(|_| self.solves) {
            if builder.domain(sort).is_numeric() {
                open(builder, sort);
            }
        }
        for op in ops {
            for (args, result) in instances(builder, op) {
                builder.builtin(op.name, &args, result)?;
            }
        }
        Ok(())
    }

    /// This language, with `base` filling in what it leaves open.
    pub(crate) fn over(&self, base: Self) -> Self {
        let given = self.clone();
        Self {
            more_ops: if given.ops.is_some() {
                given.more_ops
            } else {
                [base.more_ops, given.more_ops].concat()
            },
            solves: given.solves || given.consts.is_none() && base.solves,
            ops: given.ops.or(base.ops),
            consts: given.consts.or(base.consts),
            numbers: given.numbers.or(base.numbers),
            metric: given.metric.or(base.metric),
            costs: [base.costs, given.costs].concat(),
            cases: given.cases.or(base.cases),
            redexes: [base.redexes, given.redexes].concat(),
            pruning: given.pruning.or(base.pruning),
        }
    }

    /// The chosen domain of numbers. Else it is the rationals if `data` or the constants have a
    /// fraction, or the narrower of `i32` and `i64` that leaves them room to spare.
    pub(crate) fn number_domain<'a>(&'a self, data: impl IntoIterator<Item = &'a Value>) -> Domain {
        self.numbers.clone().unwrap_or_else(|| {
            let mut domain = Domain::I32;
            for value in data.into_iter().chain(self.consts.iter().flatten()) {
                match value {
                    Value::Fraction(..) => return Domain::Rational,
                    Value::Int(number) if number.unsigned_abs() > ROOMY_I32 => domain = Domain::I64,
                    _ => {}
                }
            }
            domain
        })
    }

    fn default_ops(&self, numbers: bool, truths: bool, texts: bool) -> Vec<&'static Builtin> {
        let wanted = |op: &&Builtin| match op.name {
            "+" | "-" => numbers || texts,
            "*" | "/" | "//" | "%" => numbers,
            "<" | "<=" | "==" | "!=" if self.cases == Some(Cases::If) => true,
            "<" | "<=" | "==" | "!=" | "not" | "and" | "or" | "if" => truths,
            _ => texts && op.group == "strings",
        };
        options::offered().filter(wanted).collect()
    }

    /// Applies the weights, case splits, redexes and pruning to the symbols of `builder`.
    pub(crate) fn finish(&self, builder: &mut ProblemBuilder) -> Result<()> {
        let metric = self.metric.unwrap_or_default();
        let cases = self.cases.unwrap_or_default();
        let split = split_name(cases);
        let known = || Self::priced(&builder.problem, cases);
        if let Some((name, _)) = self.costs.iter().find(|(name, _)| !known().any(|known| known == name)) {
            let advice = near::advice(name, known());
            return Err(Error::invalid(format!(
                "a cost is given for {name:?}, which is not in use; {advice}"
            )));
        }
        for op in &mut builder.problem.operators {
            op.weight = metric.weight(self.cost_of(&op.function).unwrap_or(1));
        }
        for open in &mut builder.problem.open {
            open.weight = Weight(self.cost_named("const").unwrap_or(1));
        }
        builder.cases(cases, metric.weight(split.and_then(|name| self.cost_named(name)).unwrap_or(1)));
        self.redexes.iter().for_each(|redex| builder.redex(redex));
        builder.pruning(self.pruning.unwrap_or(true));
        Ok(())
    }

    /// The names that a cost can be given for.
    pub(crate) fn priced(problem: &Problem, cases: Cases) -> impl Iterator<Item = &str> {
        problem.operators.iter().map(Operator::name).chain(["var", "const"]).chain(split_name(cases))
    }

    /// The cost that is given for `symbol` by its name, or else by its kind.
    pub(crate) fn cost_of(&self, symbol: &Function) -> Option<u64> {
        self.cost_named(&symbol.name).or_else(|| self.cost_named(kind_name(symbol)?))
    }

    pub(crate) fn cost_named(&self, name: &str) -> Option<u64> {
        self.costs.iter().rfind(|cost| cost.0 == name).map(|cost| cost.1)
    }
}

/// Makes every whole number of `sort` a constant. Those of a small sort are all listed.
pub(crate) fn open(builder: &mut ProblemBuilder, sort: Sort) {
    let listed: FxHashSet<_> =
        OpenSort { sort, weight: Weight(1) }.listed(&builder.problem).cloned().collect();
    let all = OpenSort::all_of(&builder.domain(sort)).into_iter().flatten();
    all.filter(|value| !listed.contains(value)).for_each(|value| _ = builder.constant(sort, value));
    builder.any_constant(sort, Weight(1));
}

/// The sorts that hold a constant, each with its value there. A negative number that no sort holds
/// is a word in two's complement.
fn homes(builder: &ProblemBuilder, value: &Value) -> Vec<(Sort, Value)> {
    let is_held = sorts(builder).any(|sort| builder.domain(sort).contains(value));
    let home = |sort| {
        let domain = builder.domain(sort);
        let value = if is_held { value.clone() } else { words::read(value, &domain) };
        domain.contains(&value).then_some((sort, value))
    };
    sorts(builder).filter_map(home).collect()
}

/// The name under which all variables, or all constants, get a cost.
pub(crate) fn kind_name(symbol: &Function) -> Option<&'static str> {
    match symbol.meaning {
        Meaning::Variable(_) => Some("var"),
        Meaning::Constant(_) => Some("const"),
        _ => None,
    }
}

/// The name under which a case split gets a cost.
pub(crate) fn split_name(cases: Cases) -> Option<&'static str> {
    match cases {
        Cases::None => None,
        Cases::Idx => Some("idx"),
        Cases::If => Some("if"),
    }
}

/// Strings that are long enough for `data`, with room to spare.
pub(crate) fn text_domain<'a>(data: impl IntoIterator<Item = &'a Value>) -> Domain {
    let longest = data.into_iter().filter_map(Value::as_str).map(|text| text.chars().count()).max();
    let limit = (2 * longest.unwrap_or(0)).max(MIN_TEXT_LIMIT);
    Domain::Text { max_len: limit.try_into().unwrap_or(u32::MAX) }
}

/// The start and the end that all values of a goal share, and the punctuation in the data.
fn text_constants(problem: &Problem) -> Vec<Value> {
    fn shared<I: Iterator<Item = char>>(mut texts: impl Iterator<Item = I>) -> Vec<char> {
        let first = texts.next().into_iter().flatten().collect();
        texts.fold(first, |shared: Vec<char>, text| {
            shared.into_iter().zip(text).take_while(|(a, b)| a == b).map(|pair| pair.0).collect()
        })
    }
    let mut found: Vec<String> = Vec::new();
    for goal in problem.goals.iter().filter(|goal| goal.values.len() > 1) {
        let texts = || goal.values.iter().filter_map(Value::as_str);
        found.push(shared(texts().map(str::chars)).into_iter().collect());
        found.push(shared(texts().map(|text| text.chars().rev())).into_iter().rev().collect());
    }
    let columns = problem.inputs.iter().chain(problem.goals.iter().map(|goal| &goal.values));
    let texts = columns.flatten().filter_map(Value::as_str);
    let marks: BTreeSet<char> = texts.flat_map(str::chars).filter(|c| !c.is_alphanumeric()).collect();
    found.extend(marks.into_iter().map(String::from));
    let mut seen = BTreeSet::new();
    found.retain(|text| !text.is_empty() && seen.insert(text.clone()));
    found.into_iter().take(MAX_TEXT_CONSTANTS).map(Value::from).collect()
}
