//! Linear dependencies among columns, found without division.

use std::ops::{Add, Mul, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

/// The numbers that equations are solved in.
pub(crate) trait Ring: Clone + Zero + One + Sub<Output = Self> {
    /// Scales a solution down, where numbers can grow.
    fn shrink(_solution: &mut [Self]) {}
}

impl Ring for BigInt {
    fn shrink(solution: &mut [Self]) {
        let common = solution.iter().fold(Self::zero(), |common, number| common.gcd(number));
        if !common.is_zero() && !common.is_one() {
            solution.iter_mut().for_each(|number| *number /= &common);
        }
    }
}

/// An integer modulo a large prime. Equations with no solution here have none in the integers,
/// which rejects nearly every shape at the cost of machine words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Residue(u64);

const PRIME: u64 = (1 << 61) - 1;

impl Ring for Residue {}

/// Solutions are scaled to the least whole numbers.
impl Ring for BigRational {
    fn shrink(solution: &mut [Self]) {
        let mut whole = cleared(solution).0;
        BigInt::shrink(&mut whole);
        solution.iter_mut().zip(whole).for_each(|(number, whole)| *number = whole.into());
    }
}

/// The numerators over the least common denominator, and that.
pub(crate) fn cleared(numbers: &[BigRational]) -> (Vec<BigInt>, BigInt) {
    let fractions = numbers.iter().filter(|number| !number.is_integer());
    let common = fractions.fold(BigInt::one(), |common, number| common.lcm(number.denom()));
    (numbers.iter().map(|number| number.numer() * (&common / number.denom())).collect(), common)
}

impl Residue {
    pub fn of(number: &BigRational) -> Self {
        let whole = |number: &BigInt| Self(number.mod_floor(&PRIME.into()).to_u64().unwrap_or(0));
        whole(number.numer()) * whole(number.denom()).inverse()
    }

    pub fn of_fraction((above, below): (i128, i128)) -> Self {
        let whole = |number: i128| match i64::try_from(number) {
            Ok(small) => Self(small.rem_euclid(PRIME as i64) as u64),
            Err(_) => Self(number.rem_euclid(PRIME.into()) as u64),
        };
        whole(above) * whole(below).inverse()
    }

    /// By Fermat's little theorem. That of 0 is 0.
    pub fn inverse(self) -> Self {
        if self.is_one() { self } else { num_traits::pow(self, PRIME as usize - 2) }
    }

    /// For a number below twice the prime.
    fn reduced(number: u64) -> Self {
        Self(if number >= PRIME { number - PRIME } else { number })
    }
}

impl Add for Residue {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::reduced(self.0 + other.0)
    }
}

impl Sub for Residue {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::reduced(self.0 + PRIME - other.0)
    }
}

impl Mul for Residue {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let product = u128::from(self.0) * u128::from(other.0);
        Self::reduced((product as u64 & PRIME) + (product >> 61) as u64)
    }
}

impl Zero for Residue {
    fn zero() -> Self {
        Self(0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl One for Residue {
    fn one() -> Self {
        Self(1)
    }
}

/// Coefficients under which the columns sum to zero on the leading rows.
pub(crate) struct Dependency<R> {
    /// They are unique up to a factor.
    pub coefficients: Vec<R>,
    /// The rows that it took to determine them.
    pub fitted: usize,
    /// The rows that they hold on, the fitted ones included.
    pub holds: usize,
}

/// Narrows all coefficient vectors down, row by row, until one is left, and follows that one as
/// far as it holds. `None` if the rows run out first.
pub(crate) fn dependency<R: Ring>(
    columns: usize,
    rows: impl IntoIterator<Item = usize>,
    cell: impl Fn(usize, usize) -> R,
) -> Option<Dependency<R>> {
    let unit = |one: usize| (0..columns).map(|at| if at == one { R::one() } else { R::zero() }).collect();
    let mut basis: Vec<Vec<R>> = (0..columns).map(unit).collect();
    let mut fitted = 0;
    let mut holds = 0;
    let mut cells = Vec::new();
    let mut sums = Vec::new();
    for row in rows {
        cells.clear();
        cells.extend((0..columns).map(|column| cell(row, column)));
        sums.clear();
        sums.extend(basis.iter().map(|vector| {
            vector.iter().zip(&cells).fold(R::zero(), |sum, (a, b)| sum + a.clone() * b.clone())
        }));
        if let Some(at) = sums.iter().position(|sum| !sum.is_zero()) {
            if basis.len() == 1 {
                break;
            }
            let pivot = basis.swap_remove(at);
            let pivot_sum = sums.swap_remove(at);
            for (vector, sum) in basis.iter_mut().zip(&sums) {
                for (a, b) in vector.iter_mut().zip(&pivot) {
                    *a = a.clone() * pivot_sum.clone() - b.clone() * sum.clone();
                }
                R::shrink(vector);
            }
            fitted = holds + 1;
        }
        holds += 1;
    }
    let [coefficients] = <[_; 1]>::try_from(basis).ok()?;
    Some(Dependency { coefficients, fitted, holds })
}

impl Dependency<BigRational> {
    /// The same with whole coefficients.
    pub fn whole(self) -> Dependency<BigInt> {
        Dependency { coefficients: cleared(&self.coefficients).0, fitted: self.fitted, holds: self.holds }
    }
}

/// The linear combinations of some vectors.
#[derive(Clone, Default)]
pub(crate) struct Span {
    /// Each vector has a 1 at its position, and a 0 at those of the vectors before it.
    basis: Vec<(usize, Vec<Residue>)>,
}

impl Span {
    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    /// Subtracts what lies in the span. Gives the position of the first lane that is left.
    pub fn reduce(&self, vector: &mut [Residue]) -> Option<usize> {
        for (pivot, known) in &self.basis {
            let factor = vector[*pivot];
            vector.iter_mut().zip(known).for_each(|(lane, &known)| *lane = *lane - factor * known);
        }
        vector.iter().position(|lane| !lane.is_zero())
    }

    /// Reduces `vector`, and scales it so that the first lane that is left is 1.
    pub fn normalize(&self, vector: &mut [Residue]) -> Option<usize> {
        let pivot = self.reduce(vector)?;
        let scale = vector[pivot].inverse();
        vector.iter_mut().for_each(|lane| *lane = *lane * scale);
        Some(pivot)
    }

    pub fn contains(&self, vector: &[Residue]) -> bool {
        self.reduce(&mut vector.to_vec()).is_none()
    }

    /// Takes in a vector that it lacks, and gives the position that this adds.
    pub fn add(&mut self, mut vector: Vec<Residue>) -> Option<usize> {
        let pivot = self.normalize(&mut vector)?;
        self.basis.push((pivot, vector));
        Some(pivot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_planted_dependency_is_recovered_in_both_rings() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let planted: Vec<i64> = (0..random.usize(1..6)).map(|_| random.i64(-99..99)).collect();
            let row = |wrong: bool, random: &mut fastrand::Rng| {
                let mut cells: Vec<_> = planted.iter().map(|_| BigInt::from(random.i64(..))).collect();
                let sum: BigInt = cells.iter().zip(&planted).map(|(cell, factor)| cell * factor).sum();
                cells.push(u8::from(wrong) - sum);
                cells
            };
            let rows: Vec<_> = (0..12).map(|at| row(at == 9, &mut random)).collect();
            let columns = planted.len() + 1;
            let exact = dependency(columns, 0..12, |row, at| rows[row][at].clone()).unwrap();
            let sign = exact.coefficients[planted.len()].clone();
            let expected: Vec<_> = planted.iter().chain([&1]).map(|factor| &sign * factor).collect();
            assert_eq!((exact.coefficients, exact.fitted, exact.holds), (expected, planted.len(), 9));
            let quick =
                dependency(columns, 0..12, |row, at| Residue::of(&rows[row][at].clone().into())).unwrap();
            assert_eq!((quick.fitted, quick.holds), (planted.len(), 9));
        }
    }
}
