//! Writing a sum of multiples of products with few nodes.

use num_integer::Integer;

use super::Product;
use crate::solvers::constants::bench::Bench;
use crate::solvers::constants::form::Form;

/// Longer sums are written as they are.
const NESTED_SUMMANDS: usize = 8;

#[derive(Clone)]
pub(super) struct Summand {
    pub factor: i128,
    pub product: Product,
}

/// A multiple of a form, or without one a constant.
type Part = (i128, Option<Form>);

/// Each of its methods fails if the problem lacks an operator or a number.
pub(super) struct Writer<'w, 'b> {
    pub bench: &'w Bench<'b>,
    pub atoms: &'w [Form],
}

impl Writer<'_, '_> {
    /// Ways to write one sum over another.
    pub fn quotients(&self, mut above: Vec<Summand>, mut below: Vec<Summand>) -> Vec<Form> {
        if below.last().is_some_and(|leading| leading.factor < 0) {
            above.iter_mut().chain(&mut below).for_each(|summand| summand.factor = -summand.factor);
        }
        let over = |above: &[Summand]| {
            let (above, below) = (self.sum(above)?, self.sum(&below)?);
            ["/", "//", "div"].iter().find_map(|name| self.bench.call(name, [above.clone(), below.clone()]))
        };
        let divisor = match &below[..] {
            [Summand { factor: 1, product }] if product.is_empty() => {
                return Vec::from_iter(self.sum(&above));
            }
            [Summand { factor, product }] if product.is_empty() => *factor,
            _ => return Vec::from_iter(over(&above)),
        };
        let (whole, rest): (Vec<_>, Vec<_>) =
            above.iter().cloned().partition(|summand| summand.factor % divisor == 0);
        let mixed =
            || self.joined([vec![(1, Some(over(&rest)?))], self.parts(&divided(&whole, divisor))?].concat());
        [over(&above), mixed()].into_iter().flatten().collect()
    }

    pub fn sum(&self, summands: &[Summand]) -> Option<Form> {
        self.joined(self.parts(summands)?)
    }

    fn number(&self, number: i128) -> Option<Form> {
        self.bench.number(self.bench.goal_domain(), number)
    }

    fn times(&self, factor: i128, form: Option<Form>) -> Option<Form> {
        match (factor, form) {
            (_, None) => self.number(factor),
            (1, Some(form)) => Some(form),
            (_, Some(form)) => self.bench.call("*", [form, self.number(factor)?]),
        }
    }

    /// The sum of `parts`. One that is positive goes first, and a constant last.
    fn joined(&self, mut parts: Vec<Part>) -> Option<Form> {
        parts.sort_by_key(|part| part.1.is_none());
        let first = parts.iter().position(|part| part.0 > 0).unwrap_or(0);
        let (factor, form) = if parts.is_empty() { (0, None) } else { parts.remove(first) };
        parts.into_iter().try_fold(self.times(factor, form)?, |sum, (factor, form)| {
            let less = || self.bench.call("-", [sum.clone(), self.times(-factor, form.clone())?]);
            let more = || self.bench.call("+", [sum.clone(), self.times(factor, form.clone())?]);
            (factor < 0).then(less).flatten().or_else(more)
        })
    }

    /// The smallest of: the summands as they are, or with a common factor or atom taken out.
    fn parts(&self, summands: &[Summand]) -> Option<Vec<Part>> {
        self.bench.count(30 * summands.len());
        let mut ways = vec![self.grouped(summands)];
        if (2..=NESTED_SUMMANDS).contains(&summands.len()) {
            let common = common_factor(summands);
            if common.abs() > 1 {
                ways.push(self.sum(&divided(summands, common)).map(|inner| vec![(common, Some(inner))]));
            }
            let uses =
                |atom: &usize| summands.iter().filter(|summand| summand.product.contains(atom)).count();
            let atom = (0..self.atoms.len()).rev().max_by_key(uses).filter(|atom| uses(atom) > 1);
            ways.extend(atom.map(|atom| self.nested(summands, atom)));
        }
        let size = |parts: &Vec<Part>| self.joined(parts.clone()).map_or(usize::MAX, |form| form.size());
        ways.into_iter().flatten().min_by_key(size)
    }

    /// Summands whose factors have one size share it.
    fn grouped(&self, summands: &[Summand]) -> Option<Vec<Part>> {
        let mut groups: Vec<(i128, Vec<Part>)> = Vec::new();
        let mut parts = Vec::new();
        let mut summands: Vec<_> = summands.iter().collect();
        summands.sort_by_key(|summand| std::cmp::Reverse(summand.product.len()));
        for Summand { factor, product } in summands {
            let atoms = product.iter().map(|&atom| Some(self.atoms[atom].clone()));
            let Some(form) = atoms.reduce(|all, atom| self.bench.call("*", [all?, atom?])) else {
                parts.push((*factor, None));
                continue;
            };
            match groups.iter_mut().find(|(shared, _)| shared.abs() == factor.abs() && factor.abs() > 1) {
                Some((shared, members)) => members.push((factor / *shared, Some(form?))),
                None => groups.push((*factor, vec![(1, Some(form?))])),
            }
        }
        for (factor, members) in groups {
            parts.push((factor, Some(self.joined(members)?)));
        }
        Some(parts)
    }

    /// Takes `atom` out of the summands that have it, as Horner's rule does.
    fn nested(&self, summands: &[Summand], atom: usize) -> Option<Vec<Part>> {
        let (mut with, without): (Vec<_>, Vec<_>) =
            summands.iter().cloned().partition(|summand| summand.product.contains(&atom));
        for Summand { product, .. } in &mut with {
            product.remove(product.iter().position(|&other| other == atom)?);
        }
        let sign = common_factor(&with).signum();
        let inner = self.bench.call("*", [self.sum(&divided(&with, sign))?, self.atoms[atom].clone()])?;
        Some([vec![(sign, Some(inner))], self.parts(&without)?].concat())
    }
}

/// It is negative if all factors are.
fn common_factor(summands: &[Summand]) -> i128 {
    let size = summands.iter().fold(0, |common: i128, summand| common.gcd(&summand.factor));
    if summands.iter().all(|summand| summand.factor < 0) { -size } else { size }
}

fn divided(summands: &[Summand], divisor: i128) -> Vec<Summand> {
    summands.iter().map(|summand| Summand { factor: summand.factor / divisor, ..summand.clone() }).collect()
}
