//! Goals that are sums of multiples of simple terms, whose coefficients linear algebra gives.

mod features;
mod modular;
mod rounded;
mod sum;

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

pub(super) use self::features::features;
use self::sum::{Summand, Writer};
use super::bench::Bench;
use super::choices::{self, fraction};
use super::dials::Dials;
use super::finds::Finds;
use super::form::Form;
use super::lifting;
use crate::theory::Domain;
use crate::theory::linear::{Residue, Span, dependency};

/// The most rows that coefficients are solved on.
const ROWS: usize = 96;
/// The highest degree of a polynomial, and the most summands that it is written with.
const DEGREE: usize = 6;
const SUMMANDS: usize = 14;

/// A product of atoms, by their numbers.
pub(super) type Product = Vec<usize>;

/// Forms without holes that have the goal's numbers, on some rows with one wanted value each.
pub(super) struct Algebra<'a> {
    bench: &'a Bench<'a>,
    /// The goal is the atom after these.
    pub atoms: Vec<Form>,
    rows: Vec<usize>,
}

/// Offers the goal as a polynomial of the variables, as a quotient of two, or as one that is rounded
/// or taken modulo a number.
pub(super) fn polynomials<'b>(bench: &'b Bench<'b>, dials: &Dials, finds: &Finds) {
    let Some(algebra) = Algebra::new(bench, 0..bench.rows) else { return };
    let offer = |form: Form| finds.offer(&form);
    if let Domain::Word { .. } = bench.goal_domain() {
        return (1..=2).filter_map(|degree| algebra.on_words(degree)).for_each(offer);
    }
    algebra.polynomial(DEGREE).into_iter().for_each(offer);
    if !finds.has_term() {
        algebra.quotient().into_iter().for_each(offer);
        algebra.atoms.iter().filter_map(|variable| modular::remainder(&algebra, variable)).for_each(offer);
        rounded::quotients(&algebra, dials).into_iter().for_each(offer);
    }
}

impl<'a> Algebra<'a> {
    /// The variables on the first of `rows`. `None` unless the goal is a number with solved constants.
    pub fn new(bench: &'a Bench<'a>, rows: impl IntoIterator<Item = usize>) -> Option<Self> {
        let domain = bench.goal_domain();
        bench.open_sort(domain)?;
        let atoms =
            bench.variables.iter().filter(|variable| bench.domain(variable) == domain).cloned().collect();
        let rows = rows.into_iter().filter(|&row| bench.goal.wants[row].single().is_some());
        Some(Self { bench, atoms, rows: rows.take(ROWS).collect() })
    }

    fn goal(&self) -> usize {
        self.atoms.len()
    }

    /// The value of an atom, or of the goal. One that is undefined counts as 0, and fails the last check.
    fn atom(&self, atom: usize, row: usize) -> (i128, i128) {
        let code = match self.atoms.get(atom) {
            Some(form) => self.bench.value(form, row, &[]),
            None => self.bench.goal.wants[row].single(),
        };
        code.map_or((0, 1), |code| fraction(code, self.bench.goal_domain()))
    }

    pub fn residue(&self, product: &[usize], row: usize) -> Residue {
        self.bench.count(product.len());
        product.iter().fold(Residue::one(), |all, &atom| all * Residue::of_fraction(self.atom(atom, row)))
    }

    pub fn goal_residue(&self, row: usize) -> Residue {
        self.residue(&[self.goal()], row)
    }

    fn column(&self, product: &[usize]) -> Vec<Residue> {
        self.rows.iter().map(|&row| self.residue(product, row)).collect()
    }

    /// The products of the atoms up to a degree, the lowest first, and no more than `most`.
    pub fn monomials(&self, degree: usize, most: usize) -> Vec<Product> {
        let mut all = vec![Vec::new()];
        let mut next = 0;
        while let Some(product) =
            all.get(next).filter(|product| product.len() < degree && all.len() < most).cloned()
        {
            let factors = product.last().copied().unwrap_or(0)..self.atoms.len();
            all.extend(factors.map(|atom| [&product[..], &[atom]].concat()));
            next += 1;
        }
        all.truncate(most);
        all
    }

    /// The ways to write the goal as a sum of multiples of the first `products`, if a row is left to confirm that.
    fn sum_of(&self, products: Vec<Product>) -> Vec<Form> {
        let goal = self.column(&[self.goal()]);
        let mut span = Span::default();
        let mut kept = Vec::new();
        for product in products {
            self.bench.count(span.rank() * self.rows.len() / 2);
            if span.rank() + 1 >= self.rows.len() {
                break;
            }
            if span.add(self.column(&product)).is_some() {
                kept.push(product);
                if span.contains(&goal) {
                    kept.push(vec![self.goal()]);
                    return self.written(kept);
                }
            }
        }
        Vec::new()
    }

    pub fn polynomial(&self, degree: usize) -> Vec<Form> {
        self.sum_of(self.monomials(degree, self.rows.len()))
    }

    /// The ways to write the goal as a quotient of two polynomials of low degree.
    fn quotient(&self) -> Vec<Form> {
        let mut products = self.monomials(3, self.rows.len());
        products.extend(
            self.monomials(2, self.rows.len())
                .into_iter()
                .map(|product| [product, vec![self.goal()]].concat()),
        );
        products.sort_by_key(Vec::len);
        let mut span = Span::default();
        let mut kept = Vec::new();
        for product in products {
            self.bench.count(span.rank() * self.rows.len() / 2);
            if span.rank() + 2 > self.rows.len() {
                break;
            }
            if span.add(self.column(&product)).is_some() {
                kept.push(product);
            } else if let forms @ [_, ..] = &self.written([&kept[..], &[product]].concat())[..] {
                return forms.into();
            }
        }
        Vec::new()
    }

    /// Solves the one equation among `products` for the goal, which none has twice.
    fn written(&self, mut products: Vec<Product>) -> Vec<Form> {
        let rows = || self.rows.iter().copied();
        self.bench.count(products.len().pow(3) / 4);
        let Some(quick) = dependency(products.len(), rows(), |row, at| self.residue(&products[at], row))
        else {
            return Vec::new();
        };
        let mut is_used = quick.coefficients.iter().map(|coefficient| !coefficient.is_zero());
        products.retain(|_| is_used.next() == Some(true));
        if products.len() > SUMMANDS || !products.iter().any(|product| product.contains(&self.goal())) {
            return Vec::new();
        }
        self.bench.count(40 * products.len() * (products.len().pow(2) + self.rows.len()));
        let cell = |row: usize, at: usize| -> BigRational {
            let factors = products[at].iter().map(|&atom| self.atom(atom, row));
            factors.map(|(above, below)| BigRational::new_raw(above.into(), below.into())).product()
        };
        let sides = || {
            let coefficients = dependency(products.len(), rows(), cell)?.whole().coefficients;
            let (mut above, mut below) = (Vec::new(), Vec::new());
            for (coefficient, product) in coefficients.iter().zip(&products) {
                let factor = i128::from(coefficient.to_i64()?);
                match product.split_last().filter(|(last, _)| **last == self.goal()) {
                    Some((_, rest)) => below.push(Summand { factor, product: rest.into() }),
                    None => above.push(Summand { factor: -factor, product: product.clone() }),
                }
            }
            Some((above, below))
        };
        sides().map_or(Vec::new(), |(above, below)| self.writer().quotients(above, below))
    }

    fn writer(&self) -> Writer<'_, 'a> {
        Writer { bench: self.bench, atoms: &self.atoms }
    }

    /// The goal as a polynomial of words, whose coefficients are found bit by bit.
    fn on_words(&self, degree: usize) -> Option<Form> {
        let (bench, domain) = (self.bench, self.bench.goal_domain());
        let products = self.monomials(degree, lifting::MOST_HOLES);
        let hole = Form::Hole(bench.open_sort(domain)?);
        let multiple = |product: &Product| {
            product
                .iter()
                .try_fold(hole.clone(), |all, &atom| bench.call("*", [all, self.atoms[atom].clone()]))
        };
        let form = products.iter().map(multiple).reduce(|sum, part| bench.call("+", [sum?, part?]))??;
        let mut fill = vec![0; products.len()];
        let holes: Vec<_> = (0..products.len()).collect();
        if self.rows.len() <= products.len() || !lifting::solve(bench, &form, &mut fill, &holes) {
            return None;
        }
        let words = domain.size()? as i128;
        let summand = |(code, product): (u64, Product)| {
            let number = choices::number(code, domain).filter(|&number| number != 0)?;
            Some(Summand {
                factor: if words - number <= words.isqrt() { number - words } else { number },
                product,
            })
        };
        self.writer().sum(&fill.into_iter().zip(products).filter_map(summand).collect::<Vec<_>>())
    }
}
