//! Equations solved for the current term, and written as light terms.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::equation::Equation;
use crate::tasks::sequence::frame::variable_name;
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning, SplitKind};

const INT: Domain = Domain::I64;

/// Coefficients by power of the position. The last is not zero.
type Polynomial = Vec<BigInt>;

/// The law that picks one of these equations by the remainder of the variable numbered `control`.
/// `None` if a coefficient does not fit in 64 bits.
pub(super) fn law(equations: &[Equation], control: usize, offset: i64) -> Option<Term> {
    let mut args = equations.iter().map(solved).collect::<Option<Vec<_>>>()?;
    if args.len() == 1 {
        return args.pop();
    }
    // `%` gives a negative remainder for a negative position, and that would number no branch.
    let period = BigInt::from(args.len());
    let shift =
        if control == 0 { (-BigInt::from(offset.min(0))).next_multiple_of(&period) } else { BigInt::ZERO };
    args.insert(0, apply("%", plus(variable(control), &shift)?, constant(&period)?)?);
    Some(SplitKind::Idx.term(args))
}

/// The position plus `shift`.
pub(in crate::tasks::sequence) fn shifted(shift: &BigInt) -> Option<Term> {
    plus(variable(0), shift)
}

/// The same law, where a quotient need not be whole.
pub(in crate::tasks::sequence) fn on_rationals(term: &Term) -> Term {
    let params = vec![Domain::Rational; term.args.len()];
    let function = Function::new(term.name(), params, Domain::Rational, term.function.meaning.clone());
    Term::new(function, term.args.iter().map(on_rationals).collect())
}

fn solved(equation: &Equation) -> Option<Term> {
    let used = || equation.iter().filter(|(factor, _)| !factor.is_zero());
    let (leading, _) =
        used().filter(|(_, product)| product.has_current()).max_by_key(|(_, product)| product.power)?;
    let mut above = BTreeMap::new();
    let mut below = BTreeMap::new();
    for (factor, product) in used() {
        let factor = factor * leading.signum();
        let (side, factor) = if product.has_current() { (&mut below, factor) } else { (&mut above, -factor) };
        let lags: Vec<usize> = product.lags.into_iter().flatten().filter(|&lag| lag > 0).collect();
        // Sorting by emptiness first puts the summand with no predecessor last.
        let polynomial: &mut Polynomial = side.entry((lags.is_empty(), lags)).or_default();
        polynomial.resize(polynomial.len().max(product.power + 1), BigInt::ZERO);
        polynomial[product.power] += factor;
    }
    let above = combination(above)?;
    let below = combination(below)?;
    if is_one(&below) { Some(above) } else { apply("/", above, below) }
}

/// A sum of predecessors, each times a polynomial. Those with equal polynomials share them.
fn combination(summands: BTreeMap<(bool, Vec<usize>), Polynomial>) -> Option<Term> {
    let mut groups: Vec<(Polynomial, Vec<(bool, Term)>)> = Vec::new();
    let mut parts = Vec::new();
    for ((_, lags), mut polynomial) in summands {
        while polynomial.pop_if(|factor| factor.is_zero()).is_some() {}
        let Some(negative) = polynomial.last().map(BigInt::is_negative) else { continue };
        if negative {
            polynomial.iter_mut().for_each(|factor| *factor = -&*factor);
        }
        if lags.is_empty() {
            parts.extend(summands_of(&polynomial)?.into_iter().map(|(sign, part)| (sign != negative, part)));
            continue;
        }
        let member = (negative, product(lags.into_iter().map(variable))?);
        match groups.iter_mut().find(|(known, _)| *known == polynomial) {
            Some((_, members)) => members.push(member),
            None => groups.push((polynomial, vec![member])),
        }
    }
    for (polynomial, mut members) in groups.into_iter().rev() {
        if polynomial == [BigInt::one()] {
            parts.splice(0..0, members);
            continue;
        }
        let negative = members[0].0;
        members.iter_mut().for_each(|(sign, _)| *sign ^= negative);
        parts.insert(0, (negative, product([lightest(&polynomial)?, sum(members)?])?));
    }
    sum(parts)
}

/// The sum of terms that are each negated or not. One that is not goes first, which saves a zero.
fn sum(mut parts: Vec<(bool, Term)>) -> Option<Term> {
    let first = match (parts.iter().position(|(negative, _)| !negative), &parts[..]) {
        (Some(at), _) => parts.remove(at).1,
        (None, [(_, only)]) if let Some(number) = number(only) => return constant(&(-number).into()),
        (None, _) => constant(&BigInt::ZERO)?,
    };
    parts
        .into_iter()
        .try_fold(first, |sum, (negative, part)| apply(if negative { "-" } else { "+" }, sum, part))
}

/// A polynomial with a positive leading coefficient, as parts of a sum. Its constant is a part of
/// its own unless factors are as light.
fn summands_of(polynomial: &[BigInt]) -> Option<Vec<(bool, Term)>> {
    let whole = lightest(polynomial)?;
    let (lowest, higher) = polynomial.split_first()?;
    if !lowest.is_zero() && !higher.is_empty() {
        let rest = lightest(&[&[BigInt::ZERO], higher].concat())?;
        if whole.name() != "*" || rest.nodes().count() + 2 < whole.nodes().count() {
            return Some(vec![(false, rest), (lowest.is_negative(), constant(&lowest.abs())?)]);
        }
    }
    Some(vec![(false, whole)])
}

/// A polynomial with a positive leading coefficient, nested or in factors, whichever is lighter.
fn lightest(polynomial: &[BigInt]) -> Option<Term> {
    [factored(polynomial), nested(polynomial)].into_iter().flatten().min_by_key(|term| term.nodes().count())
}

fn nested(polynomial: &[BigInt]) -> Option<Term> {
    let (leading, lower) = polynomial.split_last()?;
    lower
        .iter()
        .rev()
        .try_fold(constant(leading)?, |inner, factor| plus(product([inner, variable(0)])?, factor))
}

/// Takes out the common factor, and a linear factor for each small integer root.
fn factored(polynomial: &[BigInt]) -> Option<Term> {
    const ROOTS: i32 = 20;
    let common = polynomial.iter().fold(BigInt::ZERO, |common, factor| common.gcd(factor));
    let mut rest: Polynomial = polynomial.iter().map(|factor| factor / &common).collect();
    let mut factors = vec![constant(&common)?];
    for root in (0..=ROOTS).flat_map(|root| [-root, root]) {
        while rest.len() > 1 {
            let mut quotient = rest.clone();
            for at in (1..quotient.len()).rev() {
                let carried = &quotient[at] * root;
                quotient[at - 1] += carried;
            }
            if !quotient.remove(0).is_zero() {
                break;
            }
            rest = quotient;
            factors.push(shifted(&(-root).into())?);
        }
    }
    factors.push(nested(&rest)?);
    product(factors)
}

fn plus(term: Term, number: &BigInt) -> Option<Term> {
    if number.is_zero() {
        return Some(term);
    }
    apply(if number.is_negative() { "-" } else { "+" }, term, constant(&number.abs())?)
}

fn product(factors: impl IntoIterator<Item = Term>) -> Option<Term> {
    let mut factors = factors.into_iter().filter(|factor| !is_one(factor));
    let first = factors.next().or_else(|| constant(&BigInt::one()))?;
    factors.try_fold(first, |product, factor| apply("*", product, factor))
}

fn number(term: &Term) -> Option<i128> {
    match &term.function.meaning {
        Meaning::Constant(value) => value.as_int(),
        _ => None,
    }
}

fn is_one(term: &Term) -> bool {
    number(term) == Some(1)
}

fn variable(number: usize) -> Term {
    Term::leaf(Function::variable(&variable_name(number), number, INT))
}

fn constant(number: &BigInt) -> Option<Term> {
    let number = number.to_i64().filter(|&number| number != i64::MIN)?;
    Some(Term::leaf(Function::constant(number.into(), INT)))
}

fn apply(name: &str, a: Term, b: Term) -> Option<Term> {
    Some(Term::new(Function::builtin(name, vec![INT, INT], INT).ok()?, vec![a, b]))
}
