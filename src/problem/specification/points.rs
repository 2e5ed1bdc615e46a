//! The points that are tried first: all if they are few, and else borders and random ones.

use std::collections::BTreeSet;

use super::{Point, Quantified, Specification};
use crate::term::Term;
use crate::theory::{Domain, Meaning, Value};

/// The most constants that points are taken from.
const CONSTANTS: usize = 64;
/// Integers without bounds stay this small, so that a right term does not pass the search's bounds.
const MODEST: i128 = 1000;

/// An endless series of points. It is the same each time.
pub(crate) struct Points<'p> {
    variables: &'p [Quantified],
    is_unbounded: bool,
    /// The numbers and strings that the formulas have.
    constants: Vec<Value>,
    drawn: u64,
    state: u64,
}

impl Specification {
    /// Every point, if there are at most `most`.
    pub fn all_points(&self, most: u128) -> Option<impl Iterator<Item = Point>> {
        let point = move |mut number: u128| {
            let mut value = |variable: &Quantified| {
                let size = variable.size().expect("there are finitely many points");
                let digit = number % size;
                number /= size;
                match (&variable.values, variable.domain.bounds()) {
                    (None, Some((min, _))) => variable.domain.value_at(min + digit as i128),
                    (values, _) => values.as_deref().unwrap_or_default()[digit as usize].clone(),
                }
            };
            let mut point: Point = self.variables.iter().rev().map(&mut value).collect();
            point.reverse();
            point
        };
        Some((0..self.size().filter(|&size| size <= most)?).map(point))
    }

    /// Points near the borders and the constants of the formulas and of `term`, and random ones.
    pub fn some_points(&self, term: Option<&Term>) -> Points<'_> {
        Points {
            is_unbounded: self.is_unbounded(),
            constants: self.constants(term),
            ..Points::new(&self.variables)
        }
    }

    /// Some of the constants of the formulas and of `term`.
    pub fn constants(&self, term: Option<&Term>) -> Vec<Value> {
        let mut constants = BTreeSet::new();
        let mut pending: Vec<_> =
            self.functions().into_iter().filter_map(|function| function.meaning.body()).chain(term).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(body) = pending.pop() {
            for node in body.nodes() {
                match &node.function.meaning {
                    Meaning::Constant(value) if constants.len() < CONSTANTS => {
                        _ = constants.insert(value.clone())
                    }
                    meaning => pending.extend(
                        meaning.body().filter(|_| seen.insert(std::sync::Arc::as_ptr(&node.function))),
                    ),
                }
            }
        }
        constants.into_iter().collect()
    }
}

impl<'p> Points<'p> {
    pub fn new(variables: &'p [Quantified]) -> Self {
        Self { variables, is_unbounded: false, constants: Vec::new(), drawn: 0, state: 0 }
    }

    fn random(&mut self) -> u64 {
        self.state += 1;
        xxhash_rust::xxh3::xxh3_64(&self.state.to_le_bytes())
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random() as usize % bound
    }

    fn value(&mut self, variable: &Quantified, earlier: &[Value], is_plain: bool) -> Value {
        let domain = &variable.domain;
        let (min, max) = match (&variable.values, domain.bounds()) {
            (Some(values), _) => return values[self.below(values.len())].clone(),
            (None, Some(bounds)) => bounds,
            (None, None) => {
                return Some(self.text(earlier)).filter(|text| domain.contains(text)).unwrap_or("".into());
            }
        };
        let (lo, hi) = if self.is_unbounded && domain.is_signed() {
            (min.max(-MODEST), max.min(MODEST))
        } else {
            (min, max)
        };
        let width = 128 - (hi - lo).leading_zeros() as usize;
        let step = self.below(3) as i128 - 1;
        let number = match if is_plain { 0 } else { self.below(9) } {
            1 => [lo, hi, 0, 0, hi / 2 + 1][self.below(5)] + step * self.below(2) as i128,
            2 => self.below(17) as i128 - 4,
            3 => (1 << self.below(width.max(1))) + step,
            4 if !self.constants.is_empty() => {
                let at = self.below(self.constants.len());
                self.constants[at].as_int().unwrap_or(0).saturating_add(step)
            }
            5 if !earlier.is_empty() => {
                earlier[self.below(earlier.len())].as_int().unwrap_or(0) * [1, 1, -1][self.below(3)] + step
            }
            // Few ones, few zeros, or few digits.
            6 => {
                (self.random() & self.random() & self.random()) as i128 % (hi - lo + 1)
                    * [1, -1][self.below(2)]
            }
            7 | 8 => {
                i128::from(self.random() >> (63 - self.below(width.clamp(1, 64)))) * [1, 1, -1][self.below(3)]
            }
            _ => lo + i128::from(self.random()) % (hi - lo + 1),
        };
        domain.value_at(if (min..=max).contains(&number) {
            number
        } else {
            lo + number.saturating_sub(lo).rem_euclid(hi - lo + 1)
        })
    }

    /// A few pieces: letters, digits, marks, the formulas' strings, and earlier values.
    fn text(&mut self, earlier: &[Value]) -> Value {
        let known = self.constants.iter().chain(earlier).filter_map(Value::as_str);
        let pieces: Vec<String> =
            ["a", "b", "C", "1", "20", " ", "-", "xyz"].into_iter().chain(known).map(String::from).collect();
        (0..self.below(6)).map(|_| &*pieces[self.below(pieces.len())]).collect::<String>().into()
    }
}

impl Iterator for Points<'_> {
    type Item = Point;

    fn next(&mut self) -> Option<Point> {
        // Two in three are wholly random words, which tell terms apart best.
        let is_plain = !self.drawn.is_multiple_of(3);
        self.drawn += 1;
        let mut point = Vec::new();
        for variable in self.variables {
            let is_plain = is_plain && !matches!(variable.domain, Domain::Int { .. });
            point.push(self.value(variable, &point, is_plain));
        }
        Some(point)
    }
}
