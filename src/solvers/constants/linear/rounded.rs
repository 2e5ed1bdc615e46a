//! Goals that are a polynomial divided by a number and rounded down, such as `price * 119 // 100`.
//!
//! Least squares give the coefficients roughly. Each simple divisor turns them into whole numbers,
//! and the rows then tell exactly whether some constant completes those.

use super::sum::Summand;
use super::{Algebra, Product};
use crate::solvers::constants::choices;
use crate::solvers::constants::dials::{Dials, Role};
use crate::solvers::constants::form::Form;
use crate::term::length::{RELATED_BITS, number_bits, related};

/// The highest degree, and the most products.
const DEGREE: usize = 3;
const PRODUCTS: usize = 20;
/// The divisors that are tried.
const DIVISORS: usize = 2048;
/// No row is further than this from the least squares, if the goal was only rounded.
const LARGEST_ERROR: f64 = 0.9;

/// A product with its column, and its coefficient in the least squares.
#[derive(Clone)]
struct Regressor {
    product: Product,
    column: Vec<f64>,
    coefficient: f64,
}

/// The ways to write the goal with the simplest divisor that fits.
pub(super) fn quotients(algebra: &Algebra, dials: &Dials) -> Vec<Form> {
    let value = |product: &[usize], row: usize| {
        product
            .iter()
            .map(|&atom| algebra.atom(atom, row))
            .try_fold(1i128, |all, (above, below)| all.checked_mul(above).filter(|_| below == 1))
    };
    let column =
        |product: &[usize]| algebra.rows.iter().map(|&row| value(product, row)).collect::<Option<Vec<_>>>();
    let rough = |column: &[i128]| column.iter().map(|&number| number as f64).collect::<Vec<_>>();
    let of_degree = |degree: usize| {
        let goal = column(&[algebra.goal()])?;
        let regressor = |product: Product| {
            Some(Regressor { column: rough(&column(&product)?), product, coefficient: 0.0 })
        };
        let products = algebra.monomials(degree, PRODUCTS.min(algebra.rows.len() / 2));
        let needed = needed(products.into_iter().map(regressor).collect::<Option<_>>()?, &rough(&goal))?;
        algebra.bench.count(needed.len() * PRODUCTS.pow(2) * algebra.rows.len() / 8);
        let exact: Vec<_> =
            needed[1..].iter().map(|regressor| column(&regressor.product)).collect::<Option<_>>()?;
        let domain = algebra.bench.goal_domain();
        let divisors = dials.values(domain, Role::Divisor, DIVISORS);
        let divisors = divisors.into_iter().filter_map(|code| choices::number(code, domain));
        fractions(&needed[1..], divisors).into_iter().find_map(|(factors, divisor)| {
            let offset = offset(&factors, &exact, &goal, divisor)?;
            let common = factors.iter().fold(divisor, |common, &factor| num_integer::gcd(common, factor));
            let (offset, divisor) = (offset.div_euclid(common), divisor / common);
            let summands = factors
                .into_iter()
                .map(|factor| factor / common)
                .zip(&needed[1..])
                .map(|(factor, regressor)| Summand { factor, product: regressor.product.clone() });
            Some(written(algebra, summands.collect(), offset, divisor))
        })
    };
    (1..=DEGREE).find_map(of_degree).unwrap_or_default()
}

/// The coefficients as numerators over each of `divisors`. Any large divisor fits, so the shortest come first.
fn fractions(regressors: &[Regressor], divisors: impl Iterator<Item = i128>) -> Vec<(Vec<i128>, i128)> {
    let over = |divisor: i128| {
        let numerator = |regressor: &Regressor| (regressor.coefficient * divisor as f64).round() as i128;
        (regressors.iter().map(numerator).collect::<Vec<_>>(), divisor)
    };
    let mut fractions: Vec<_> = divisors.map(over).collect();
    fractions.sort_by_cached_key(|(numerators, divisor)| {
        let bits: f64 = numerators.iter().chain([divisor]).map(|&number| number_bits(number)).sum();
        (bits * 1024.0) as u64
    });
    fractions
}

/// Those of `regressors` without which the goal is missed. The first, the constant, always stays.
fn needed(mut regressors: Vec<Regressor>, goal: &[f64]) -> Option<Vec<Regressor>> {
    fit(&mut regressors, goal)?;
    for at in (1..regressors.len()).rev() {
        let mut fewer = regressors.clone();
        fewer.remove(at);
        if fit(&mut fewer, goal).is_some() {
            regressors = fewer;
        }
    }
    Some(regressors).filter(|regressors| regressors.len() > 1)
}

/// Sets the coefficients by Gram and Schmidt's method, and fails if some row is too far off.
fn fit(regressors: &mut [Regressor], goal: &[f64]) -> Option<()> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // Each column without what the earlier ones explain, and its shares of those. The goal is the last.
    let mut rests: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for column in regressors.iter().map(|regressor| &regressor.column[..]).chain([goal]) {
        let mut rest = column.to_vec();
        let take_out = |(earlier, _): &(Vec<f64>, Vec<f64>)| {
            let share = Some(dot(&rest, earlier) / dot(earlier, earlier))
                .filter(|share| share.is_finite())
                .unwrap_or(0.0);
            rest.iter_mut().zip(earlier).for_each(|(lane, earlier)| *lane -= share * earlier);
            share
        };
        let shares = rests.iter().map(take_out).collect();
        rests.push((rest, shares));
    }
    let (errors, mut shares) = rests.pop()?;
    for (at, regressor) in regressors.iter_mut().enumerate().rev() {
        regressor.coefficient = shares[at];
        shares.iter_mut().zip(&rests[at].1).for_each(|(share, own)| *share -= regressor.coefficient * own);
    }
    errors.iter().all(|error| error.abs() <= LARGEST_ERROR).then_some(())
}

/// The simplest constant with which these multiples of the columns, divided and rounded down, are the goal.
fn offset(factors: &[i128], columns: &[Vec<i128>], goal: &[i128], divisor: i128) -> Option<i128> {
    let (mut least, mut most) = (i128::MIN, i128::MAX);
    for (row, wanted) in goal.iter().enumerate() {
        let mut multiples =
            factors.iter().zip(columns).map(|(factor, column)| factor.checked_mul(column[row]));
        let lack =
            multiples.try_fold(wanted.checked_mul(divisor)?, |lack, multiple| lack.checked_sub(multiple?))?;
        (least, most) = (least.max(lack), most.min(lack.checked_add(divisor - 1)?));
        if least > most {
            return None;
        }
    }
    // A whole number may be added after the division.
    let bits = |offset: &i128| match offset.rem_euclid(divisor) {
        0 => 0.0,
        rest if related(divisor).contains(&rest) => RELATED_BITS,
        _ => RELATED_BITS + number_bits(*offset),
    };
    (least..=most).take(DIVISORS).min_by(|a, b| bits(a).total_cmp(&bits(b)))
}

fn written(algebra: &Algebra, summands: Vec<Summand>, offset: i128, divisor: i128) -> Vec<Form> {
    let bench = algebra.bench;
    let summands: Vec<_> = summands
        .into_iter()
        .chain([Summand { factor: offset, product: Vec::new() }])
        .filter(|summand| summand.factor != 0)
        .collect();
    let quotient = |name| {
        bench.call(name, [algebra.writer().sum(&summands)?, bench.number(bench.goal_domain(), divisor)?])
    };
    ["//", "div"].into_iter().filter_map(quotient).collect()
}
