//! Laws that linear algebra finds exactly, where the terms over-determine them.
//!
//! A search cannot reach these when they are long or have large coefficients. They are the
//! preliminary terms that it tries to beat.

mod differences;
mod equation;

mod shapes;
mod splits;
#[cfg(test)]
mod tests;
mod write;

use std::cell::Cell;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use self::equation::{Columns, Equation, Product};
use self::shapes::Shape;
pub(super) use self::write::{on_rationals, shifted};
use super::bits::{self, Surprise};
use super::candidate::Candidate;
use crate::input::sequence::Sequence;
use crate::theory::linear::{Dependency, Residue, Ring, dependency};

/// Equations are solved on this many leading terms. The caller checks the rest.
const WINDOW: usize = 64;
/// The window ends early at a term of more bits, since solving multiplies many of them.
const WINDOW_BITS: u64 = 4096;
/// The work that exact solving may take in all, counted as the cube of the unknowns times the
/// square of the largest term's words. Only terms of hundreds of digits use it up.
const WORK: u64 = 10_000_000;
/// A bit of a denominator counts as this many, since the denominators of a window multiply.
const FRACTION_WORK: u64 = 16;
/// How many of the shortest descriptions are written as terms.
const KEPT: usize = 24;

/// A law that is not yet a term.
#[derive(Clone)]
struct Draft {
    /// One for each remainder of the variable numbered `control`.
    equations: Vec<Equation>,
    control: usize,
    bits: f64,
    /// The leading terms that the equations do not give.
    stated: usize,
    /// The terms that they give, beyond those that determined the coefficients.
    predicted: usize,
}

struct Fitter<'a> {
    /// The terms, or their numerators.
    exact: Columns<BigInt>,
    /// The terms, if some are not whole.
    fractions: Option<Columns<BigRational>>,
    quick: Columns<Residue>,
    history: usize,
    surprise: &'a Surprise,
    /// The 64-bit words of the largest term.
    words: u64,
    work_left: Cell<u64>,
}

/// The laws over at most `history` predecessors that describe the leading terms most briefly.
/// With `splits`, a law may split on the remainder of the position or the predecessor.
pub(super) fn laws(sequence: &Sequence, surprise: &Surprise, history: usize, splits: bool) -> Vec<Candidate> {
    let size = |term: &BigRational| term.numer().bits() + FRACTION_WORK * (term.denom().bits() - 1);
    let terms: Vec<_> =
        sequence.rationals().take(WINDOW).take_while(|term| size(term) <= WINDOW_BITS).collect();
    let count = terms.len();
    let words = 1 + terms.iter().map(size).max().unwrap_or(0) / 64;
    let all = Columns { terms, positions: (0..count).map(|index| sequence.position(index).into()).collect() };
    let (exact, quick) = (all.map(|number| number.numer().clone()), all.map(Residue::of));
    let fractions = (!sequence.is_whole()).then_some(all);
    let history = history.min(count.saturating_sub(1));
    let fitter = Fitter { exact, fractions, quick, history, surprise, words, work_left: Cell::new(WORK) };

    let mut drafts = Vec::new();
    fitter.whole(&mut drafts);
    if sequence.is_whole() {
        fitter.differences(&mut drafts);
    }
    if splits && sequence.is_whole() {
        fitter.splits(&mut drafts);
    }
    let total = |draft: &Draft| draft.bits + surprise.before(draft.stated);
    drafts.sort_by(|a, b| total(a).total_cmp(&total(b)));

    let unseen = sequence.terms.len() - count;
    let mut laws: Vec<Candidate> = Vec::new();
    let written = drafts
        .iter()
        .filter_map(|draft| Some((draft, write::law(&draft.equations, draft.control, sequence.offset)?)));
    for (draft, term) in written.take(4 * KEPT) {
        let term = if sequence.is_whole() { term } else { write::on_rationals(&term) };
        if laws.len() < KEPT && laws.iter().all(|law| law.term != term) {
            laws.extend(Candidate::new(term, sequence, count).map(|law| {
                law.derived(draft.bits, draft.stated, draft.predicted + unseen, sequence.terms.len())
            }));
        }
    }
    laws
}

impl Fitter<'_> {
    /// Adds the equations that hold for the whole sequence, perhaps after a late start.
    fn whole(&self, drafts: &mut Vec<Draft>) {
        let count = self.exact.terms.len();
        for shape in shapes::whole(count, self.history) {
            // Zeros before the first term would satisfy any equation that multiplies by them.
            let rows = (if shape.is_linear() { 0 } else { shape.history() }..count).rev();
            // Interpolation predicts nothing, yet small differences still make it a short description.
            let spare = usize::from(!shape.is_polynomial() || shape.products.len() <= count);
            let confirmed = self.probe(&shape, rows.clone()).is_some_and(|found| {
                found.holds >= found.fitted + spare
                    && !(shape.sparse && found.coefficients.iter().any(Residue::is_zero))
            });
            if confirmed {
                drafts.extend(self.solve(&shape, rows).filter(|draft| draft.predicted >= spare));
            }
        }
    }

    fn probe(&self, shape: &Shape, rows: impl Iterator<Item = usize>) -> Option<Dependency<Residue>> {
        solve_in(&self.quick, shape, rows)
    }

    /// Solves exactly. The rows go from the last backward, which finds a late start on the way.
    fn solve(&self, shape: &Shape, rows: impl Iterator<Item = usize> + Clone) -> Option<Draft> {
        let work = (shape.products.len() as u64).pow(3) * self.words.pow(2);
        self.work_left.set(self.work_left.get().checked_sub(work)?);
        let Dependency { mut coefficients, fitted, holds } = match &self.fractions {
            Some(fractions) => solve_in(fractions, shape, rows.clone())?.whole(),
            None => solve_in(&self.exact, shape, rows.clone())?,
        };
        let explained: Vec<usize> = rows.take(holds).collect();
        let stated = *explained.last()?;
        let divisors = coefficients.iter().zip(&shape.products).filter(|(_, product)| product.has_current());
        let sign = -divisors.map(|(factor, _)| factor).rfind(|factor| !factor.is_zero())?.signum();
        coefficients.iter_mut().for_each(|factor| *factor *= &sign);

        let divisor = -&coefficients[0];
        let divisor_bits = if divisor.is_one() { 0.2 } else { 2.0 + bits::integer(&divisor) };
        let mut bits = divisor_bits + coefficients[1..].iter().map(bits::integer).sum::<f64>();
        if shape.is_polynomial() && self.fractions.is_none() {
            let first = explained.iter().rev().take(coefficients.len() - 1);
            let values = first.map(|&row| self.exact.terms[row].clone()).collect();
            bits = bits.min(1.0 + leading_differences_bits(values));
        }
        let base = shape.base.map(|lag| (divisor, Product::lag(lag)));
        let equation = coefficients.into_iter().zip(shape.products.iter().copied()).chain(base).collect();
        Some(Draft {
            equations: vec![equation],
            control: 0,
            bits: shape.bits + bits,
            stated,
            predicted: holds - fitted,
        })
    }
}

fn solve_in<R: Ring>(
    columns: &Columns<R>,
    shape: &Shape,
    rows: impl Iterator<Item = usize>,
) -> Option<Dependency<R>> {
    dependency(shape.products.len(), rows, |row, column| {
        let value = columns.value(shape.products[column], row);
        match shape.base {
            Some(lag) if column == 0 => value - columns.value(Product::lag(lag), row),
            _ => value,
        }
    })
}

/// The bits of a polynomial given by its first value and differences, which are often far smaller
/// than its coefficients.
fn leading_differences_bits(mut values: Vec<BigInt>) -> f64 {
    let mut total = 0.0;
    while let Some(first) = values.first() {
        total += bits::integer(first);
        values = values.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
    }
    total
}
