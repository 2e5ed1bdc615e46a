//! Goals that are linear in the variables and in one or two *features*: small terms with at most
//! one simple constant, such as `x // 60` or `max(x, 40)`.
//!
//! Take away from each column what the variables explain. One feature is enough if what is left of
//! it is a multiple of what is left of the goal. Two are if they are multiples of each other once the
//! goal is taken away too, which a hash table finds.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Algebra;
use crate::exec::{Flow, WorkMeter};
use crate::problem::Weight;
use crate::solvers::constants::bench::Bench;
use crate::solvers::constants::choices::fraction;
use crate::solvers::constants::dials::Dials;
use crate::solvers::constants::finds::Finds;
use crate::solvers::constants::form::Form;
use crate::solvers::constants::forms::{Forms, Variety};
use crate::theory::Domain;
use crate::theory::linear::{Residue, Span};

/// The numbers that are tried in a feature of one operator, and in a larger one.
const VALUES: [usize; 2] = [768, 48];
/// The most features that wait for a partner.
const KEPT: usize = 40_000;
/// The rows that must be left to confirm a law, for each of its features.
const SPARE_ROWS: usize = 3;
/// Lighter terms are left to the search through all forms.
const LEAST_WEIGHT: Weight = Weight(6);
/// An inverse modulo the prime takes about this many steps of an operator.
const INVERSE_STEPS: usize = 40;

struct Matcher<'m> {
    algebra: Algebra<'m>,
    finds: &'m Finds<'m>,
    /// The constant and the variables, and those with the goal.
    base: Span,
    with_goal: Span,
    /// The hashes of what is left of the features without the base.
    seen: FxHashSet<u64>,
    /// By the hash of what is left without the goal too, the first feature and the code in its hole.
    waiting: FxHashMap<u64, (Form, u64)>,
}

pub(in crate::solvers::constants) fn features<'b>(
    bench: &'b Bench<'b>,
    dials: &Dials,
    finds: &'b Finds<'b>,
    meter: &mut WorkMeter,
) -> Flow {
    let domain = bench.goal_domain();
    let has_use = !matches!(domain, Domain::Word { .. }) && finds.limit() >= LEAST_WEIGHT;
    let Some(mut algebra) = Algebra::new(bench, 0..bench.sampled).filter(|_| has_use) else { return Ok(()) };
    if algebra.atoms.len() + 2 + 2 * SPARE_ROWS > algebra.rows.len() {
        algebra.atoms.clear();
    }
    let mut base = Span::default();
    algebra.monomials(1, usize::MAX).iter().for_each(|product| _ = base.add(algebra.column(product)));
    let mut with_goal = base.clone();
    if with_goal.add(algebra.column(&[algebra.goal()])).is_none()
        || with_goal.rank() + SPARE_ROWS > algebra.rows.len()
    {
        return Ok(());
    }
    let mut matcher =
        Matcher { algebra, finds, base, with_goal, seen: Default::default(), waiting: Default::default() };
    let mut lists = FxHashMap::default();
    Forms::new(bench, Variety::Lean(1)).each(|| finds.limit(), meter, &mut |form, _, meter| {
        let is_linear = matches!(bench.name(form), "+" | "-" | "neg")
            || bench.name(form) == "*" && form.args().iter().any(Form::is_hole);
        if bench.domain(form) != domain || !form.has_variable() || is_linear {
            return Ok(true);
        }
        let codes = match dials.places(form).first() {
            None => &[0][..],
            Some(place) => {
                let count = VALUES[usize::from(form.size() > 4)];
                let values = || dials.values(bench.problem.domain(place.sort), place.role, count);
                lists.entry((place.sort, place.role, count)).or_insert_with(values)
            }
        };
        let rounded_up = rounded_up(bench, form);
        for &code in codes {
            [form].into_iter().chain(&rounded_up).for_each(|form| matcher.see(form, code));
            if !bench.book(meter)? || finds.is_enough() {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

/// For a quotient by a hole, the one that counts a part that is begun, less 1.
fn rounded_up(bench: &Bench, form: &Form) -> Option<Form> {
    let (name @ ("//" | "div"), [dividend, divisor]) = (bench.name(form), form.args()) else { return None };
    let one = bench.number(bench.domain(form), 1).filter(|_| divisor.is_hole())?;
    bench.call(name, [bench.call("-", [dividend.clone(), one])?, divisor.clone()])
}

impl Matcher<'_> {
    /// Takes in `form` with `code` in its hole, if it has one.
    fn see(&mut self, form: &Form, code: u64) {
        let Algebra { bench, rows, .. } = &self.algebra;
        let residue = |&row: &usize| {
            Some(Residue::of_fraction(fraction(bench.value(form, row, &[code])?, bench.goal_domain())))
        };
        let Some(mut column) = rows.iter().map(residue).collect::<Option<Vec<_>>>() else { return };
        let inverses = if *bench.goal_domain() == Domain::Rational { rows.len() } else { 2 };
        bench.count(inverses * INVERSE_STEPS + rows.len() * self.with_goal.rank() / 2);
        if self.base.normalize(&mut column).is_none() {
            return;
        }
        let own = FxBuildHasher.hash_one(&column);
        if self.with_goal.normalize(&mut column).is_none() {
            return self.offer(&[form.filled(&[code])]);
        }
        let has_room = self.seen.len() < KEPT;
        if self.with_goal.rank() + 1 + 2 * SPARE_ROWS > rows.len() || self.seen.contains(&own) {
            return;
        }
        let rest = FxBuildHasher.hash_one(&column);
        self.seen.extend(has_room.then_some(own));
        match self.waiting.get(&rest) {
            Some((other, its_code)) => self.offer(&[other.filled(&[*its_code]), form.filled(&[code])]),
            None if has_room => _ = self.waiting.insert(rest, (form.clone(), code)),
            None => {}
        }
    }

    fn offer(&self, features: &[Form]) {
        let Algebra { bench, atoms, .. } = &self.algebra;
        let Some(mut algebra) = Algebra::new(bench, 0..bench.rows) else { return };
        algebra.atoms = [atoms, features].concat();
        algebra.polynomial(1).iter().for_each(|form| self.finds.offer(form));
    }
}
