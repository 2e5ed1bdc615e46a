//! How far the rows of a table support a law: by how much it is shorter than the goal's column.

use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lengths;
use crate::problem::rows::spread;
use crate::problem::{Accepted, Problem};
use crate::tasks::support::{Support, Verdict};
use crate::term::Term;
use crate::term::length::{LABEL_BITS, Setting, number_bits, plain_bits};
use crate::theory::Value;

/// The most rows that are priced, and the most cells of their inputs.
const ROWS: usize = 4096;
const CELLS: usize = 1 << 18;
/// A well-supported law saves this many bits, which chance does less than once in a hundred tables.
const CONVINCING_BITS: f64 = 7.0;
/// A column of this many rows that is worth so little is nearly constant, which noise seldom is. These bits then do.
const MANY_ROWS: usize = 24;
const CONVINCING_BITS_ON_MANY: f64 = 3.5;
/// A well-supported law also has this many rows, and a constant this many.
const CONVINCING_ROWS: usize = 4;
const CONSTANT_ROWS: usize = 8;
/// The bits of a character that a law would give, and the most for a cell.
const CHARACTER_BITS: f64 = 3.0;
const TEXT_BITS: f64 = 24.0;
/// Without a law, no step from one row to the next is known for less.
const LEAST_STEP_BITS: f64 = 1.5;
/// The inputs along which the goal is tried for a trend.
const TRENDS: usize = 16;

/// What one goal's column holds.
pub(super) struct Evidence<'p> {
    problem: &'p Problem,
    goal: usize,
    /// The priced rows, whose inputs differ.
    rows: usize,
    is_constant: bool,
    /// The bits of those rows, for someone who knows no law.
    pub bits: f64,
}

impl<'p> Evidence<'p> {
    pub fn new(problem: &'p Problem, goal: usize) -> Self {
        let column = &problem.goals[goal];
        let mut seen = FxHashSet::default();
        let is_new =
            |&row: &usize| seen.insert(problem.inputs.iter().map(|input| &input[row]).collect::<Vec<_>>());
        let priced = spread(problem.rows(), ROWS.min(CELLS / problem.inputs.len().max(1)));
        let rows: Vec<_> =
            priced.filter(|&row| column.set(row) != Some(&Accepted::Any)).filter(is_new).collect();
        let (single, sets): (Vec<_>, Vec<_>) = rows.iter().partition(|&&row| column.single(row).is_some());
        let values: Vec<_> = single.iter().map(|&row| column.example(row)).collect();
        let mut bits = by_frequency(&values);
        if let Some(numbers) = scaled(&values) {
            let trend = |input: &Vec<Value>| {
                along(&single.iter().map(|&row| &input[row]).collect::<Vec<_>>(), &numbers)
            };
            let trends = problem.inputs.iter().take(TRENDS).filter_map(trend);
            bits = trends.fold(bits.min(within_range(&numbers)), f64::min);
        }
        let is_constant = sets.is_empty() && values.iter().all(|value| *value == values[0]);
        // A row that accepts several values tells little.
        Self { problem, goal, rows: rows.len(), is_constant, bits: bits + sets.len() as f64 }
    }

    pub fn row_bits(&self) -> f64 {
        self.bits / self.rows.max(1) as f64
    }

    /// The bits of `term`, and of the rows that it misses.
    pub fn law_bits(&self, term: &Term, misses: &[usize]) -> f64 {
        let correction = |&row: &usize| {
            let given = term.eval(&self.problem.row(row)).and_then(|value| value.as_int());
            let error = given
                .zip(self.problem.goals[self.goal].example(row).as_int())
                .map(|(given, wanted)| wanted - given);
            (self.problem.rows() as f64).log2()
                + error.map_or(f64::INFINITY, number_bits).min(self.row_bits())
        };
        let setting = Setting {
            variables: self.problem.inputs.len(),
            places: self.rows.max(2),
            longest: f64::INFINITY,
        };
        term.bits(setting) + misses.iter().map(correction).sum::<f64>()
    }

    /// The support of a term that fits every row. A rival is a likelier law that differs from it.
    pub fn support(&self, term: &Term, has_rival: bool) -> Support {
        let law_bits = self.law_bits(term, &[]);
        let saved = self.bits - law_bits;
        let is_doubted = has_rival || lengths::is_accidental(term, self.problem);
        let verdict = match self.rows {
            // Without a law, a constant column is as short as with one.
            CONSTANT_ROWS.. if self.is_constant => Verdict::WellSupported,
            2.. if self.is_constant => Verdict::Tentative,
            CONVINCING_ROWS.. if saved >= CONVINCING_BITS && !is_doubted => Verdict::WellSupported,
            MANY_ROWS.. if saved >= CONVINCING_BITS_ON_MANY && !is_doubted => Verdict::WellSupported,
            2.. if saved >= 0.0 => Verdict::Tentative,
            _ => Verdict::Coincidence,
        };
        let whole = |bits: f64| bits.round() as u32;
        Support {
            verdict,
            explained: self.rows,
            predicted: None,
            law_bits: whole(law_bits),
            data_bits: whole(self.bits),
        }
    }
}

/// Each value is a repeat, as likely as it has been so far, or is new and stated.
fn by_frequency(values: &[&Value]) -> f64 {
    let mut counts = FxHashMap::default();
    values.iter().for_each(|value| *counts.entry(value).or_insert(0usize) += 1);
    let are_labels = 2 * counts.len() <= values.len();
    let stated = |value: &Value| match (value.as_fraction(), value.as_str()) {
        (Some((above, 1)), _) => number_bits(above),
        (Some((above, below)), _) => number_bits(above) + number_bits(below),
        (_, Some(_)) if are_labels => LABEL_BITS,
        (_, Some(text)) => TEXT_BITS.min(CHARACTER_BITS * (1 + text.chars().count()) as f64),
        _ => 0.0,
    };
    let all_stated: f64 = values.iter().map(|value| stated(value).max(1.0)).sum();
    let log_factorial = |count: usize| (2..=count).map(|factor| (factor as f64).log2()).sum::<f64>();
    let arrangement =
        log_factorial(values.len()) - counts.values().map(|&count| log_factorial(count)).sum::<f64>();
    let shares = counts.len().saturating_sub(1) as f64 * (values.len().max(1) as f64).log2();
    all_stated.min(arrangement + shares + counts.keys().map(|value| stated(value)).sum::<f64>())
}

/// The values as multiples of their greatest common measure, if they are numbers that have a modest one.
fn scaled(values: &[&Value]) -> Option<Vec<f64>> {
    let fractions: Vec<_> = values.iter().map(|value| value.as_fraction()).collect::<Option<_>>()?;
    let common = fractions
        .iter()
        .try_fold(1, |common: i128, (_, below)| Some(common.lcm(below)).filter(|&lcm| lcm < 1 << 40))?;
    let numbers: Vec<_> = fractions.iter().map(|(above, below)| above * (common / below)).collect();
    let unit = numbers.iter().fold(0, |unit: i128, number| unit.gcd(number));
    // Only a power of ten is a unit that noise is likely to have.
    let unit = std::iter::successors(Some(1), |power: &i128| power.checked_mul(10))
        .take_while(|power| unit % power == 0 && unit != 0);
    let unit = unit.last()?;
    Some(numbers.into_iter().map(|number| (number / unit) as f64).collect())
}

/// Each number is any between the least and the greatest.
fn within_range(numbers: &[f64]) -> f64 {
    let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
    let width = numbers.iter().map(|number| number - least).fold(0.0, f64::max);
    plain_bits(least.abs()) + plain_bits(width) + (numbers.len() - 1) as f64 * (width + 1.0).log2()
}

/// In the order of an input, each number is near the one before.
fn along(input: &[&Value], numbers: &[f64]) -> Option<f64> {
    let point = |(value, &number): (&&Value, &f64)| {
        value.as_fraction().map(|(above, below)| (above as f64 / below as f64, number))
    };
    let mut points: Vec<_> = input.iter().zip(numbers).map(point).collect::<Option<_>>()?;
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let steps: Vec<_> = points.windows(2).map(|pair| pair[1].1 - pair[0].1).collect();
    let mean = steps.iter().map(|step| step.abs()).sum::<f64>() / steps.len().max(1) as f64;
    let is_monotonic = steps.iter().all(|&step| step >= 0.0) || steps.iter().all(|&step| step <= 0.0);
    // The entropy of steps whose sizes fall off exponentially.
    let each = (std::f64::consts::E * mean + 1.0).log2() + if is_monotonic { 0.0 } else { 1.0 };
    Some(plain_bits(points[0].1.abs()) + plain_bits(mean) + steps.len() as f64 * each.max(LEAST_STEP_BITS))
}
