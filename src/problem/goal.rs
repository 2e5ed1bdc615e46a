//! What a term is to give.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::sort::Sort;
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Compiled, Domain, Function, Term, Value};

/// The values that a goal accepts on one row. A term must be defined there in any case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Accepted {
    /// Any of these.
    OneOf(Vec<Value>),
    /// The integers or words from the first to the second, inclusive.
    Range(i128, i128),
    /// Every value but this one.
    AllBut(Value),
    /// Every value.
    Any,
    /// The values on which this term of one variable is true. A specification gives such rows.
    #[doc(hidden)]
    Satisfying(Term),
}

impl Accepted {
    /// Just this value.
    pub fn only(value: impl Into<Value>) -> Self {
        Self::OneOf(vec![value.into()])
    }

    /// Whether `value` is one of them.
    pub fn contains(&self, value: &Value) -> bool {
        match self {
            Self::OneOf(values) => values.contains(value),
            Self::Range(min, max) => value.as_int().is_some_and(|number| (*min..=*max).contains(&number)),
            Self::AllBut(other) => value != other,
            Self::Any => true,
            Self::Satisfying(test) => test.eval(std::slice::from_ref(value)) == Some(true.into()),
        }
    }

    /// The values that it names.
    pub(crate) fn named(&self) -> Vec<Value> {
        match self {
            Self::OneOf(values) => values.clone(),
            Self::Range(min, max) => vec![(*min).into(), (*max).into()],
            Self::AllBut(value) => vec![value.clone()],
            Self::Any | Self::Satisfying(_) => Vec::new(),
        }
    }

    /// False only if no value is in both.
    fn may_meet(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::OneOf(values), set) | (set, Self::OneOf(values)) => {
                values.iter().any(|value| set.contains(value))
            }
            (Self::Range(min, max), Self::Range(from, to)) => min <= to && from <= max,
            _ => true,
        }
    }

    /// A want that has all of its codes, and whether it has no others.
    fn want(&self, domain: &Domain, codec: &mut Codec) -> (Want, bool) {
        let between = |min: i128, max: i128, step: u64| match domain {
            _ if min == max => Want::Is(min as u64),
            Domain::Int { .. } => Want::Span { lo: min as i64, hi: max as i64, step },
            _ => Want::Range { lo: min as u64, hi: max as u64 },
        };
        match (self, domain) {
            (Self::Any, _) => (Want::Any, true),
            (Self::Range(min, max), _) => (between(*min, *max, 1), true),
            (Self::OneOf(values), _) if values.iter().all(|value| *value == values[0]) => {
                (Want::Is(encoded(&values[0], domain, codec)), true)
            }
            (Self::OneOf(values), Domain::Int { .. } | Domain::Word { .. }) => {
                let mut numbers: Vec<_> = values.iter().filter_map(Value::as_int).collect();
                numbers.sort_unstable();
                numbers.dedup();
                let (min, max) = (numbers[0], numbers[numbers.len() - 1]);
                let gaps = numbers.iter().map(|number| number - min);
                let step = if domain.is_signed() { gaps.fold(0, num_integer::gcd) } else { 1 };
                (between(min, max, step as u64), (max - min) / step + 1 == numbers.len() as i128)
            }
            (Self::OneOf(_), Domain::Bool) => (Want::Any, true),
            (Self::AllBut(Value::Bool(truth)), _) => (Want::Is((!truth).into()), true),
            (Self::AllBut(Value::Int(number)), _) => match domain.bounds() {
                Some((min, max)) if min < max && *number == min => (between(min + 1, max, 1), true),
                Some((min, max)) if min < max && *number == max => (between(min, max - 1, 1), true),
                _ => (Want::Any, false),
            },
            (Self::Satisfying(test), _) => {
                let preimage =
                    Compiled::new(&test.function, codec).map(|test| test.invert(&Want::Is(1), 0, &[], codec));
                match preimage {
                    Some(Preimage::Tight(want)) => (want, true),
                    Some(Preimage::Loose(want)) if want.single().is_none() => (want, false),
                    _ => (Want::Any, false),
                }
            }
            _ => (Want::Any, false),
        }
    }
}

impl std::fmt::Display for Accepted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::OneOf(values) => {
                f.write_str(&values.iter().map(Value::to_string).collect::<Vec<_>>().join(" or "))
            }
            Self::Range(min, max) => write!(f, "{min}..{max}"),
            Self::AllBut(value) => write!(f, "not {value}"),
            Self::Any => f.write_str("anything"),
            Self::Satisfying(test) => write!(f, "such that {test}"),
        }
    }
}

/// What is wanted on each row. The engine learns of a goal only through these methods, none of
/// which takes for granted that a row accepts just one value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Goal {
    pub name: String,
    pub sort: Sort,
    /// By row, the value that is wanted. Where a row has a set, it only tells rows apart.
    pub values: Vec<Value>,
    /// By row, what is accepted in place of the one value. It is empty if no row has a set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sets: Vec<Option<Accepted>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ties: Vec<Tie>,
    /// By row, its class. Two rows are to get one value just if they have one class. It is empty if that is not asked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub classes: Vec<u32>,
}

/// What must hold among a term's values on several rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tie {
    pub test: Arc<Function>,
    pub rows: Vec<usize>,
}

impl Goal {
    pub fn new(name: &str, sort: Sort, values: Vec<Value>) -> Self {
        Self { name: name.into(), sort, values, sets: Vec::new(), ties: Vec::new(), classes: Vec::new() }
    }

    /// Adds a row.
    pub fn push(&mut self, accepted: Accepted) {
        self.values.push(false.into());
        self.sets.extend((!self.sets.is_empty()).then_some(None));
        self.accept(self.rows() - 1, accepted);
    }

    /// Whether it asks more than that each row is accepted by itself.
    pub fn is_tied(&self) -> bool {
        !self.ties.is_empty() || !self.classes.is_empty()
    }

    /// The rows of the first tie that these values break.
    pub fn broken_tie(&self, value: impl Fn(usize) -> Option<Value>) -> Option<Vec<usize>> {
        let holds =
            |tie: &Tie| tie.test.apply(&tie.rows.iter().map(|&row| value(row)).collect::<Option<Vec<_>>>()?);
        self.ties
            .iter()
            .find(|tie| holds(tie) != Some(true.into()))
            .map(|tie| tie.rows.clone())
            .or_else(|| self.mixed_classes(value))
    }

    /// Two rows that have one class and different values, or one value and different classes.
    fn mixed_classes(&self, value: impl Fn(usize) -> Option<Value>) -> Option<Vec<usize>> {
        let (mut by_class, mut by_value) = (FxHashMap::default(), FxHashMap::default());
        self.classes.iter().enumerate().find_map(|(row, class)| {
            let firsts = [*by_class.entry(class).or_insert(row), *by_value.entry(value(row)).or_insert(row)];
            (firsts[0] != firsts[1]).then(|| vec![firsts[0].min(firsts[1]), row])
        })
    }

    pub fn classes_on(&self, rows: &[usize]) -> Vec<u32> {
        rows.iter().filter_map(|&row| self.classes.get(row).copied()).collect()
    }

    /// The ties that lie within `rows`, by the positions there.
    pub fn ties_within(&self, rows: &[usize]) -> Vec<Tie> {
        let within = |tie: &Tie| {
            let positions = tie.rows.iter().map(|row| rows.iter().position(|own| own == row));
            Some(Tie { test: tie.test.clone(), rows: positions.collect::<Option<_>>()? })
        };
        self.ties.iter().filter_map(within).collect()
    }

    /// Lets `row` accept these values.
    pub fn accept(&mut self, row: usize, accepted: Accepted) {
        let named = accepted.named();
        let is_single = matches!(accepted, Accepted::OneOf(_)) && named.len() == 1;
        self.values[row] = match accepted {
            Accepted::OneOf(_) | Accepted::Range(..) if let Some(first) = named.first() => first.clone(),
            _ => Value::Bool(accepted == Accepted::Any),
        };
        if !is_single {
            self.sets.resize(self.values.len(), None);
            self.sets[row] = Some(accepted);
        } else if let Some(set) = self.sets.get_mut(row) {
            *set = None;
        }
    }

    pub fn rows(&self) -> usize {
        self.values.len()
    }

    pub fn on_rows(&self, rows: &[usize]) -> Self {
        let values = rows.iter().map(|&row| self.values[row].clone()).collect();
        let sets = rows.iter().filter_map(|&row| self.sets.get(row).cloned()).collect();
        Self {
            name: self.name.clone(),
            values,
            sets,
            ties: self.ties_within(rows),
            classes: self.classes_on(rows),
            ..*self
        }
    }

    /// What `row` accepts, unless that is just one value.
    pub fn set(&self, row: usize) -> Option<&Accepted> {
        self.sets.get(row)?.as_ref()
    }

    /// What `row` asks for, in words.
    pub fn wish(&self, row: usize) -> String {
        self.classes
            .get(row)
            .map_or_else(|| self.accepted(row).to_string(), |class| format!("of class {}", class + 1))
    }

    /// The value that `row` wants, unless it accepts others.
    pub fn single(&self, row: usize) -> Option<&Value> {
        self.set(row).is_none().then(|| &self.values[row])
    }

    pub fn accepted(&self, row: usize) -> Accepted {
        self.set(row).cloned().unwrap_or_else(|| Accepted::only(self.values[row].clone()))
    }

    /// Whether a term that gives `value` fits `row`.
    pub fn accepts(&self, row: usize, value: &Value) -> bool {
        self.set(row).map_or_else(|| self.values[row] == *value, |set| set.contains(value))
    }

    /// False only if no value fits both rows.
    pub fn agrees(&self, row: usize, other: usize) -> bool {
        match self.single(row) {
            _ if self.classes.get(row) != self.classes.get(other) => false,
            Some(value) => self.accepts(other, value),
            None => self.accepted(row).may_meet(&self.accepted(other)),
        }
    }

    /// True only if no one value fits every row.
    pub fn varies(&self) -> bool {
        let first = (0..self.rows()).find(|&row| self.set(row).is_none()).unwrap_or(0);
        (0..self.rows()).any(|row| !self.agrees(first, row))
    }

    /// A value that tells rows apart which ask for different things.
    pub fn example(&self, row: usize) -> &Value {
        &self.values[row]
    }

    /// A want with every code that fits `row`, and whether it has no others. `domain` is that of
    /// the goal's sort.
    pub fn want(&self, row: usize, domain: &Domain, codec: &mut Codec) -> (Want, bool) {
        match self.set(row) {
            Some(set) => set.want(domain, codec),
            None => (Want::Is(encoded(&self.values[row], domain, codec)), true),
        }
    }
}

fn encoded(value: &Value, domain: &Domain, codec: &mut Codec) -> u64 {
    codec.encode(value, domain).expect("a goal's values lie in its domain")
}
