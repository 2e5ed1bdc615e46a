//! The terms by which rows are put in order, and the tests that pick some of them.

use std::ops::Range;

use crate::exec::{Flow, WorkMeter};
use crate::problem::Weight;
use crate::solvers::constants::bench::Bench;
use crate::solvers::constants::choices::{self, Choices, Next, fraction};
use crate::solvers::constants::dials::{Dials, Role};
use crate::solvers::constants::form::Form;
use crate::solvers::constants::forms::{Forms, Variety};
use crate::term::length::number_bits;
use crate::theory::want::Want;
use crate::theory::{Domain, Value};

/// The most keys of each kind, and the most rows of all keys together.
const TERMS: usize = 48;
const DIVISORS: usize = 48;
const CELLS: usize = 1 << 18;
/// The bits of each node of a key.
const NODE_BITS: f64 = 3.0;
/// The decimal places that a threshold between rationals may have.
const PLACES: u32 = 6;

pub(super) struct Key {
    form: Form,
    /// By row.
    codes: Vec<u64>,
    /// The rows by rising value.
    pub order: Vec<usize>,
    /// Whether it is a number. If not, the order only keeps equal values together.
    pub is_ordered: bool,
    is_remainder: bool,
    pub bits: f64,
}

/// Some of the rows that are in the order of a key.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// Those before this position.
    Below(usize),
    /// Those from it on.
    From(usize),
    /// Those that have the key of the row at this position.
    Group(usize),
}

impl Part {
    pub fn of(run: &Range<usize>, rows: usize) -> Self {
        match (run.start, run.end) {
            (0, end) => Self::Below(end),
            (start, end) if end == rows => Self::From(start),
            (start, _) => Self::Group(start),
        }
    }
}

/// A test that holds on a part of the rows, and one that fails on it, as far as the problem has them.
pub(super) struct Guard {
    pub holds: Option<Form>,
    pub fails: Option<Form>,
    /// Whether the first reads better.
    pub is_plainer: bool,
}

impl Guard {
    fn negated(self) -> Self {
        Self { holds: self.fails, fails: self.holds, is_plainer: !self.is_plainer }
    }
}

/// The variables, their remainders, and the lightest terms over them.
pub(super) fn all<'b>(bench: &'b Bench<'b>, dials: &Dials, meter: &mut WorkMeter) -> Flow<Vec<Key>> {
    let mut terms = Vec::new();
    Forms::new(bench, Variety::Lean(0)).each(|| Weight::MAX, meter, &mut |form, _, _| {
        let is_small = form.size() <= 3;
        terms.extend(
            (is_small && form.has_variable()).then(|| (form.clone(), NODE_BITS * form.size() as f64)),
        );
        Ok(is_small && terms.len() < TERMS)
    })?;
    let compound = terms.split_off(terms.partition_point(|term| term.0.args().is_empty()));
    for variable in bench.variables.iter().take(TERMS).filter(|variable| bench.domain(variable).is_numeric())
    {
        let domain = bench.domain(variable);
        let has_negative = (0..bench.rows)
            .any(|row| bench.value(variable, row, &[]).is_some_and(|code| fraction(code, domain).0 < 0));
        let names = if has_negative { ["mod", "%"] } else { ["%", "mod"] };
        let remainder = |code: u64| {
            let divisor = choices::number(code, domain)?;
            let form = names
                .iter()
                .find_map(|name| bench.call(name, [variable.clone(), bench.number(domain, divisor)?]))?;
            Some((form, 2.0 * NODE_BITS + number_bits(divisor)))
        };
        terms.extend(dials.values(domain, Role::Divisor, DIVISORS).into_iter().filter_map(remainder));
    }
    terms.extend(compound);
    terms.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(terms
        .into_iter()
        .take(CELLS / bench.rows)
        .filter_map(|(form, bits)| Key::new(bench, form, bits))
        .collect())
}

impl Key {
    fn new(bench: &Bench, form: Form, bits: f64) -> Option<Self> {
        let domain = bench.domain(&form);
        let codes: Vec<_> = (0..bench.rows).map(|row| bench.value(&form, row, &[])).collect::<Option<_>>()?;
        let mut order: Vec<_> = (0..bench.rows).collect();
        bench.count(3 * bench.rows);
        order.sort_by(|&a, &b| {
            let ((p, q), (r, s)) = (fraction(codes[a], domain), fraction(codes[b], domain));
            (p * s).cmp(&(r * q))
        });
        let is_remainder = matches!(bench.name(&form), "%" | "mod");
        Some(Self { form, codes, order, is_ordered: domain.is_numeric(), is_remainder, bits })
    }

    pub fn is_same(&self, row: usize, other: usize) -> bool {
        self.codes[row] == self.codes[other]
    }

    /// The tests for a part of `rows`, which are in this key's order.
    pub fn guard(&self, bench: &Bench, rows: &[usize], part: Part) -> Option<Guard> {
        let border = match part {
            Part::Group(at) => return self.equality(bench, rows[at]),
            Part::Below(border) | Part::From(border) => border,
        };
        let (last, first) = (rows[border - 1], rows[border]);
        let is_named = self.is_remainder || !self.is_ordered;
        let (lower_is_one, upper_is_one) =
            (self.is_same(rows[0], last), self.is_same(first, rows[rows.len() - 1]));
        let named = match part {
            _ if !is_named => None,
            Part::From(_) if upper_is_one && !(lower_is_one && self.is_ordered) => {
                self.equality(bench, first).map(Guard::negated)
            }
            _ if lower_is_one => self.equality(bench, last),
            _ => None,
        };
        let below = named.or_else(|| self.threshold(bench, last, first))?;
        Some(if matches!(part, Part::Below(_)) { below } else { below.negated() })
    }

    /// The test for having the key of `row`.
    fn equality(&self, bench: &Bench, row: usize) -> Option<Guard> {
        let (key, domain) = (&self.form, bench.domain(&self.form));
        if *domain == Domain::Bool {
            let truth =
                Guard { holds: Some(key.clone()), fails: bench.call("not", [key.clone()]), is_plainer: true };
            return Some(if self.codes[row] == 1 { truth } else { truth.negated() });
        }
        let value = bench.constant(domain, &bench.decode(self.codes[row], domain)?)?;
        let [holds, fails] = ["==", "!="].map(|name| bench.call(name, [key.clone(), value.clone()]));
        (holds.is_some() || fails.is_some()).then_some(Guard { holds, fails, is_plainer: true })
    }

    /// The test for a key up to that of `last`, which fails from that of `first` on.
    fn threshold(&self, bench: &Bench, last: usize, first: usize) -> Option<Guard> {
        let (key, domain) = (&self.form, bench.domain(&self.form));
        let [low, high] = [last, first].map(|row| fraction(self.codes[row], domain));
        // The simplest number above `low` and up to `high`, or from `low` on and below `high`.
        let between = |is_inclusive: bool| {
            let scales =
                (0..=if *domain == Domain::Rational { PLACES } else { 0 }).map(|places| 10i128.pow(places));
            scales.into_iter().find_map(|scale| {
                let [lo, hi] = [low, high]
                    .map(|(above, below)| (above * scale - i128::from(is_inclusive)).div_euclid(below));
                let number = simplest(lo + 1, hi, domain)?;
                Some((
                    bench.constant(domain, &Value::fraction(number, scale)?)?,
                    number_bits(number) + (scale as f64).log2(),
                ))
            })
        };
        let (open, closed) = (between(false)?, between(true));
        // A round number that a row has belongs to that row's side.
        let (bound, [less, more]) = match closed.filter(|closed| closed.1 + 0.5 < open.1) {
            Some((bound, _)) => (bound, [["<=", ">="], [">", "<"]]),
            None => (open.0, [["<", ">"], [">=", "<="]]),
        };
        let test = |[direct, mirrored]: [&str; 2]| {
            bench
                .call(direct, [key.clone(), bound.clone()])
                .or_else(|| bench.call(mirrored, [bound.clone(), key.clone()]))
        };
        Some(Guard { holds: test(less), fails: test(more), is_plainer: true }).filter(|_| self.is_ordered)
    }
}

fn simplest(lo: i128, hi: i128, domain: &Domain) -> Option<i128> {
    let integers = Domain::I64;
    let (mut choices, want) = match domain {
        Domain::Word { .. } => {
            (Choices::all(domain), Want::Range { lo: lo.try_into().ok()?, hi: hi.try_into().ok()? })
        }
        _ => (
            Choices::all(&integers),
            Want::Span { lo: lo.try_into().ok()?, hi: hi.try_into().ok()?, step: 1 },
        ),
    };
    match choices.narrow(want).then(|| choices.simplest(&[], &[]))? {
        Next::Number(number) => Some(number),
        Next::End | Next::Lost => None,
    }
}
