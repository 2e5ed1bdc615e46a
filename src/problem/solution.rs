//! Terms with their weights.

use serde::{Deserialize, Serialize};

use super::weight::{Weight, WeightFn};
use crate::term::Term;
use crate::theory::SplitKind;

/// A term with its weight. The plain evaluator has checked those of an outcome on every row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The term.
    pub term: Term,
    /// Its weight.
    pub weight: Weight,
}

impl Solution {
    /// The case split over `args`, which is weighed by `weigh`.
    pub(crate) fn split(kind: SplitKind, args: Vec<Self>, weigh: &WeightFn) -> Self {
        let (args, weights): (Vec<_>, Vec<_>) = args.into_iter().map(|arg| (arg.term, arg.weight)).unzip();
        Self { term: kind.term(args), weight: weigh.apply(&weights) }
    }
}
