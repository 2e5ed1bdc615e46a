//! Writing the parts of a term anew from their normal forms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bitwise::{ATOMS, Shape, Truth};
use super::linear::{Sum, Sums};
use super::pool::{Id, Pool};
use crate::theory::{Meaning, Value};
use crate::verify::algebra::{Algebra, Conjunction, Normal, Product, signature};

/// The most summands of a normal form that is written out.
const SUMMANDS: usize = 2000;

type Summand = (Product, u64);
/// A factor, and the class that it multiplies. Without one, it is a constant.
type Multiple = (u64, Option<Id>);

/// Adds a term for each sum and each bitwise part of the best term of `root`, from the top down, while it `goes_on`.
pub(super) fn rewrite(pool: &mut Pool, sums: &mut Sums, root: Id, goes_on: &dyn Fn() -> bool) {
    let Some(bits) = pool.symbols.bits() else { return };
    let mut algebra = Algebra::new(bits);
    let mut normals: FxHashMap<Id, Normal> = FxHashMap::default();
    for id in pool.parts(root).into_iter().take_while(|_| goes_on()) {
        let best = pool.best(id);
        let args: Option<Vec<_>> =
            best.args.iter().map(|&arg| pool.is_total_number(arg).then(|| &normals[&arg])).collect();
        let normal = match (&best.function.meaning, args) {
            (Meaning::Constant(Value::Int(word)), _) => algebra.named_constant(*word as u64, id),
            (Meaning::Builtin(op), Some(args)) => algebra.apply(op.name, &args, id),
            _ => algebra.unknown(id),
        };
        normals.insert(id, normal);
    }

    let mut writer = Writer { pool, sums, algebra: &algebra, mask: u64::MAX >> (64 - bits) };
    let mut met = FxHashSet::default();
    let mut pending = vec![(root, false)];
    while let Some((id, is_summand)) = pending.pop().filter(|_| goes_on()) {
        if !met.insert(id) {
            continue;
        }
        let is_sum = |pool: &Pool| matches!(&*pool.best(id).function.name, "+" | "-");
        let is_inner = is_summand && is_sum(writer.pool);
        if let Some(Normal(summands)) =
            normals.get(&id).filter(|normal| !is_inner && normal.0.len() <= SUMMANDS)
            && !writer.pool.best(id).args.is_empty()
            && writer.pool.is_total_number(id)
        {
            writer.polynomial(summands);
        }
        pending.extend(writer.pool.best(id).args.iter().map(|&arg| (arg, is_sum(writer.pool))));
    }
}

/// Each step gives up if the language lacks a symbol.
struct Writer<'w, 'p> {
    pool: &'w mut Pool<'p>,
    sums: &'w mut Sums,
    algebra: &'w Algebra,
    /// All ones.
    mask: u64,
}

impl Writer<'_, '_> {
    fn polynomial(&mut self, summands: &[Summand]) -> Option<Id> {
        let mut rest = summands.to_vec();
        let mut multiples = Vec::new();
        while let Some(common) = commonest_factor(&rest) {
            let divided = |(product, _): &mut Summand| product.len() > 1 && product.contains(&common);
            let mut quotient: Vec<_> = rest.extract_if(.., divided).collect();
            let alone = quotient.len() == 1;
            quotient.extend(rest.extract_if(.., |(product, _)| !alone && product[..] == [common.clone()]));
            for (product, _) in &mut quotient {
                product.remove(product.iter().position(|own| *own == common)?);
            }
            let factor = if alone { std::mem::replace(&mut quotient[0].1, 1) } else { 1 };
            let args = [self.conjunction(&common)?, self.polynomial(&quotient)?];
            multiples.push((factor, Some(self.pool.apply("*", &args)?)));
        }
        multiples.extend(self.linear(rest)?);
        self.sum(multiples)
    }

    /// Groups of summands that share no atom are written one by one.
    fn linear(&mut self, mut summands: Vec<Summand>) -> Option<Vec<Multiple>> {
        let mut constant: Vec<_> = summands.extract_if(.., |(product, _)| product.is_empty()).collect();
        let mut multiples = Vec::new();
        let mut groups = groups(summands);
        for (_, summands) in groups.extract_if(.., |(atoms, _)| atoms.len() > ATOMS) {
            for (product, factor) in summands {
                multiples.push((factor, Some(self.conjunction(&product[0])?)));
            }
        }
        // The constant goes with the group in which it costs least.
        let mut written = |(atoms, summands): &(Vec<u32>, Vec<Summand>), constant: &[Summand]| {
            signature(&[&summands[..], constant].concat(), atoms).map(|signature| self.sums.get(&signature))
        };
        let plain: Vec<Sum> = groups.iter().map(|group| written(group, &[])).collect::<Option<_>>()?;
        let mut owning: Vec<Sum> =
            groups.iter().map(|group| written(group, &constant)).collect::<Option<_>>()?;
        let owner =
            (0..groups.len()).min_by_key(|&at| i64::from(owning[at].size) - i64::from(plain[at].size));
        for (at, mut sum) in plain.into_iter().enumerate() {
            if Some(at) == owner {
                (sum, constant) = (std::mem::take(&mut owning[at]), Vec::new());
            }
            for (factor, truth) in sum.multiples {
                multiples.push(if truth == Truth::MAX {
                    (factor.wrapping_neg(), None)
                } else {
                    (factor, Some(self.formula(truth, &groups[at].0)?))
                });
            }
        }
        multiples.extend(constant.into_iter().map(|(_, factor)| (factor, None)));
        Some(multiples)
    }

    fn formula(&mut self, truth: Truth, atoms: &[u32]) -> Option<Id> {
        match self.sums.formulas.get(truth).0 {
            Shape::Operand(operand) => self.algebra.origin(atoms[operand]),
            Shape::Not(inner) => {
                let inner = self.formula(inner, atoms)?;
                self.pool.apply("~", &[inner])
            }
            Shape::Binary(name, a, b) => {
                let args = [self.formula(a, atoms)?, self.formula(b, atoms)?];
                self.pool.apply(name, &args)
            }
        }
    }

    fn conjunction(&mut self, atoms: &Conjunction) -> Option<Id> {
        let first = self.algebra.origin(atoms[0])?;
        atoms[1..]
            .iter()
            .try_fold(first, |all, &atom| self.pool.apply("&", &[all, self.algebra.origin(atom)?]))
    }

    /// Writes the multiples with one factor as one, and subtracts those whose factor is negative.
    fn sum(&mut self, multiples: Vec<Multiple>) -> Option<Id> {
        let mask = self.mask;
        let signed =
            |factor: u64| (factor & mask > mask / 2, (factor & mask).min(factor.wrapping_neg() & mask));
        let constant = multiples
            .iter()
            .filter(|multiple| multiple.1.is_none())
            .fold(0, |sum: u64, multiple| sum.wrapping_add(multiple.0));
        let mut scaled: Vec<_> =
            multiples.into_iter().filter_map(|(factor, id)| Some((signed(factor), id?))).collect();
        scaled.sort_by_key(|&((is_negative, magnitude), _)| (magnitude, is_negative));
        // Each with whether it is subtracted, and its factor.
        let mut parts = Vec::new();
        for alike in scaled.chunk_by(|a, b| a.0.1 == b.0.1 && a.0.1 != 1) {
            let ((is_negative, magnitude), first) = alike[0];
            let join = |all, &((own, _), id): &((bool, u64), Id)| {
                self.pool.apply(if own == is_negative { "+" } else { "-" }, &[all, id])
            };
            parts.push((is_negative, magnitude, Some(alike[1..].iter().try_fold(first, join)?)));
        }
        if constant & mask != 0 || parts.is_empty() {
            parts.push((signed(constant).0, signed(constant).1, None));
        }
        // One that is added comes first, or else one whose number can take the sign.
        let first = (0..parts.len())
            .min_by_key(|&at| (parts[at].0, parts[at].0 && parts[at].1 == 1 && parts[at].2.is_some()))?;
        let (is_negative, magnitude, id) = parts.remove(first);
        let first = self.multiple(if is_negative { magnitude.wrapping_neg() } else { magnitude }, id)?;
        parts.into_iter().try_fold(first, |all, (is_negative, magnitude, id)| {
            let part = self.multiple(magnitude, id)?;
            self.pool.apply(if is_negative { "-" } else { "+" }, &[all, part])
        })
    }

    fn multiple(&mut self, factor: u64, id: Option<Id>) -> Option<Id> {
        match (factor, id) {
            (_, None) => self.pool.word(factor),
            (1, _) => id,
            (u64::MAX, Some(id)) => self.pool.apply("neg", &[id]),
            (_, Some(id)) => {
                let factor = self.pool.word(factor)?;
                self.pool.apply("*", &[factor, id])
            }
        }
    }
}

/// The conjunction that most products of several have, if there is such a product.
fn commonest_factor(summands: &[Summand]) -> Option<Conjunction> {
    let mut factors: Vec<_> =
        summands.iter().filter(|(product, _)| product.len() > 1).flat_map(|(product, _)| product).collect();
    factors.sort();
    Some(factors.chunk_by(|a, b| a == b).min_by_key(|alike| std::cmp::Reverse(alike.len()))?[0].clone())
}

/// The summands in groups that share no atom, each with its atoms in order.
fn groups(summands: Vec<Summand>) -> Vec<(Vec<u32>, Vec<Summand>)> {
    let mut groups: Vec<(Vec<u32>, Vec<Summand>)> = Vec::new();
    for summand in summands {
        let (mut atoms, mut members) = (summand.0[0].to_vec(), vec![summand.clone()]);
        for (own, others) in
            groups.extract_if(.., |(own, _)| summand.0[0].iter().any(|atom| own.contains(atom)))
        {
            atoms.extend(own);
            members.extend(others);
        }
        atoms.sort_unstable();
        atoms.dedup();
        groups.push((atoms, members));
    }
    groups
}
