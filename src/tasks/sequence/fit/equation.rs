//! Equations between a term of a sequence, its predecessors and its position.

use num_bigint::BigInt;

use crate::theory::linear::Ring;

/// A power of the position times up to two terms, each given by how far back it lies. Lag 0 is
/// the term to be explained.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Product {
    pub lags: [Option<usize>; 2],
    pub power: usize,
}

/// Multiples of products that sum to zero. No product holds lag 0 twice, so it can be solved for that.
pub(super) type Equation = Vec<(BigInt, Product)>;

impl Product {
    pub const ONE: Self = Self::position(0);
    pub const CURRENT: Self = Self::lag(0);

    pub const fn position(power: usize) -> Self {
        Self { lags: [None, None], power }
    }

    pub const fn lag(lag: usize) -> Self {
        Self { lags: [Some(lag), None], power: 0 }
    }

    /// `near` is at most `far`.
    pub const fn pair(near: usize, far: usize) -> Self {
        Self { lags: [Some(near), Some(far)], power: 0 }
    }

    pub const fn times_position(self, power: usize) -> Self {
        Self { power, ..self }
    }

    pub fn has_current(self) -> bool {
        self.lags[0] == Some(0)
    }

    /// How far back it reads.
    pub fn history(self) -> usize {
        self.lags.into_iter().flatten().max().unwrap_or(0)
    }
}

/// The terms of a sequence and their positions, in one ring.
pub(super) struct Columns<R> {
    pub terms: Vec<R>,
    pub positions: Vec<R>,
}

impl<R: Ring> Columns<R> {
    /// The same in another ring.
    pub fn map<Other>(&self, change: impl Fn(&R) -> Other) -> Columns<Other> {
        Columns {
            terms: self.terms.iter().map(&change).collect(),
            positions: self.positions.iter().map(change).collect(),
        }
    }

    /// The value of `product` at this index. Terms before the first count as 0, as they do for a
    /// generating function, so that a recurrence can be confirmed by the terms that start it.
    pub fn value(&self, product: Product, index: usize) -> R {
        let term = |lag: usize| index.checked_sub(lag).map_or(R::zero(), |at| self.terms[at].clone());
        let position = std::iter::repeat_n(&self.positions[index], product.power).cloned();
        product.lags.into_iter().flatten().map(term).chain(position).reduce(R::mul).unwrap_or(R::one())
    }
}
