//! The laws that one piece may follow: a constant, a variable, or a polynomial of low degree.

use std::cell::RefCell;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::solvers::constants::bench::Bench;
use crate::solvers::constants::form::Form;
use crate::solvers::constants::linear::{Algebra, Product};
use crate::theory::Domain;
use crate::theory::linear::{Residue, Span};

/// The most coefficients of a law, and its highest degree.
const COEFFICIENTS: usize = 10;
const DEGREE: usize = 2;
/// A goal with at most this many values has labels, so that one row is enough for a piece.
const LABELS: usize = 8;
/// Taking a row into a span costs about this many steps of an operator.
const RANK_STEPS: usize = 45;

/// How far one kind of law goes along some rows.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub rows: usize,
    /// The rows that any law of its kind could have been fitted to.
    pub fitted: usize,
}

pub(super) struct Laws<'l> {
    bench: &'l Bench<'l>,
    /// The goal's code on each row.
    goal: Vec<u64>,
    has_labels: bool,
    algebra: Option<Algebra<'l>>,
    /// The products up to each degree.
    bases: Vec<Vec<Product>>,
    /// By row, the residues of the products of the highest degree and of the goal, once they are needed.
    residues: RefCell<Vec<Vec<Residue>>>,
}

impl<'l> Laws<'l> {
    /// `None` if some row accepts several values.
    pub fn new(bench: &'l Bench<'l>) -> Option<Self> {
        let goal = bench.goal.codes()?;
        let has_labels = goal.iter().collect::<FxHashSet<_>>().len() <= LABELS;
        let algebra = Algebra::new(bench, [])
            .filter(|_| !has_labels && !matches!(bench.goal_domain(), Domain::Word { .. }));
        let basis = |degree| Some(algebra.as_ref()?.monomials(degree, COEFFICIENTS + 1));
        let bases = (1..=DEGREE).filter_map(basis).filter(|basis| basis.len() <= COEFFICIENTS).collect();
        Some(Self {
            bench,
            residues: RefCell::new(vec![Vec::new(); goal.len()]),
            goal,
            has_labels,
            algebra,
            bases,
        })
    }

    /// About the bits that the goal has on each of `rows`.
    pub fn row_bits(&self, rows: &[usize]) -> f64 {
        (rows.iter().map(|&row| self.goal[row]).collect::<FxHashSet<_>>().len() as f64).log2().max(1.0)
    }

    pub fn is_constant<'r>(&self, mut rows: impl Iterator<Item = &'r usize>) -> bool {
        let first = rows.next().map(|&row| self.goal[row]);
        rows.all(|&row| Some(self.goal[row]) == first)
    }

    fn variables(&self) -> impl Iterator<Item = &Form> {
        let bench = self.bench;
        bench
            .variables
            .iter()
            .filter(move |variable| bench.domain(variable) == bench.goal_domain())
            .take(COEFFICIENTS)
    }

    /// How far each kind of law fits `rows` from the first on.
    pub fn reach(&self, rows: impl Iterator<Item = usize> + Clone) -> SmallVec<[Reach; 4]> {
        let first = rows.clone().next().map(|row| self.goal[row]);
        let equal = rows.clone().take_while(|&row| Some(self.goal[row]) == first).count();
        self.bench.count(1 + equal / 8);
        let mut reaches =
            SmallVec::from_elem(Reach { rows: equal, fitted: usize::from(!self.has_labels) }, 1);
        let copied = |variable| rows.clone().take_while(|&row| self.bench.fits(variable, row, &[])).count();
        reaches.extend(self.variables().map(copied).max().map(|rows| Reach { rows, fitted: 1 }));
        reaches.extend(self.bases.iter().map(|basis| self.polynomial_reach(basis.len(), rows.clone())));
        reaches
    }

    /// The same for the first `products`.
    fn polynomial_reach(&self, products: usize, rows: impl Iterator<Item = usize>) -> Reach {
        let algebra = self.algebra.as_ref().expect("a basis comes from the algebra");
        let residues = &mut *self.residues.borrow_mut();
        let mut span = Span::default();
        let mut reach = Reach { rows: 0, fitted: 1 };
        for row in rows {
            if residues[row].is_empty() {
                let basis = self.bases.last().into_iter().flatten();
                residues[row] = basis
                    .map(|product| algebra.residue(product, row))
                    .chain([algebra.goal_residue(row)])
                    .collect();
            }
            let equation = [&residues[row][..products], &residues[row][residues[row].len() - 1..]].concat();
            self.bench.count(2 + span.rank() * products / 4);
            match span.add(equation) {
                // Only the goal is left of this row, so it contradicts the others.
                Some(pivot) if pivot == products => break,
                Some(_) => {
                    self.bench.count(RANK_STEPS);
                    reach.fitted += 1;
                }
                None => {}
            }
            reach.rows += 1;
        }
        reach
    }

    /// The smallest law that fits `rows`.
    pub fn written(&self, rows: &[usize]) -> Option<Form> {
        let (bench, domain) = (self.bench, self.bench.goal_domain());
        let fits = |form: &Form| rows.iter().all(|&row| bench.fits(form, row, &[]));
        let constant = bench.constant(domain, &bench.decode(self.goal[*rows.first()?], domain)?);
        constant.into_iter().chain(self.variables().cloned()).find(fits).or_else(|| {
            // Rows in the order of a key may begin with many that say the same.
            let spread = crate::problem::rows::spread(rows.len(), rows.len()).map(|at| rows[at]);
            let polynomials = self.algebra.as_ref().and(Algebra::new(bench, spread))?.polynomial(DEGREE);
            polynomials.into_iter().filter(fits).min_by_key(Form::size)
        })
    }
}
