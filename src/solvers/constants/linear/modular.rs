//! Goals of the form `(x * a + b) % m`.

use num_integer::Integer;

use super::Algebra;
use super::sum::{Summand, Writer};
use crate::solvers::constants::choices;
use crate::solvers::constants::form::Form;

/// With fewer rows, some modulus fits by chance.
const LEAST_ROWS: usize = 6;

/// The goal as the remainder of a linear function of `variable`. Any three of its points lie on a
/// line modulo `m`, so `m` divides twice the area of each triangle.
pub(super) fn remainder(algebra: &Algebra, variable: &Form) -> Option<Form> {
    let bench = algebra.bench;
    let domain = bench.goal_domain();
    let point = |&row: &usize| {
        let [x, y] = [bench.value(variable, row, &[])?, bench.goal.wants[row].single()?];
        Some((choices::number(x, domain)?, choices::number(y, domain).filter(|&y| y >= 0)?))
    };
    let points: Vec<_> = algebra.rows.iter().map(point).collect::<Option<_>>()?;
    let (x, y) = *points.first().filter(|_| points.len() >= LEAST_ROWS)?;
    let steps: Vec<_> = points[1..].iter().map(|point| (point.0 - x, point.1 - y)).collect();
    let area = |pair: &[(i128, i128)]| {
        pair[0].0.checked_mul(pair[1].1)?.checked_sub(pair[1].0.checked_mul(pair[0].1)?)
    };
    let modulus = steps.windows(2).try_fold(0, |common: i128, pair| Some(common.gcd(&area(pair)?)))?;
    if points.iter().any(|point| point.1 >= modulus) {
        return None;
    }
    let (inverse, rise) = steps.iter().find_map(|&(run, rise)| {
        let euclid = run.rem_euclid(modulus).extended_gcd(&modulus);
        (euclid.gcd == 1).then_some((euclid.x, rise))
    })?;
    let factor = inverse.checked_mul(rise)?.rem_euclid(modulus);
    let offset = y.checked_sub(factor.checked_mul(x)?)?.rem_euclid(modulus);
    let summands =
        [(factor, vec![0]), (offset, Vec::new())].map(|(factor, product)| Summand { factor, product });
    let summands: Vec<_> = summands.into_iter().filter(|summand| summand.factor != 0).collect();
    let line = Writer { bench, atoms: std::slice::from_ref(variable) }.sum(&summands)?;
    let names = if points.iter().any(|point| point.0 < 0) { ["mod", "%"] } else { ["%", "mod"] };
    names.iter().find_map(|name| bench.call(name, [line.clone(), bench.number(domain, modulus)?]))
}
