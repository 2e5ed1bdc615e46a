//! Terms with their weights, and the one place where a case split is put together.

use serde::{Deserialize, Serialize};

use super::weight::{Weight, WeightFn};
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning};

/// A term that the plain evaluator has checked on every row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The term.
    pub term: Term,
    /// Its weight.
    pub weight: Weight,
}

/// The kinds of case split. [`Meaning`] says what each computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SplitKind {
    Idx,
    If,
    Choice,
}

impl SplitKind {
    /// The kind of the split at the root of `term`, if it has one there.
    pub fn of(term: &Term) -> Option<Self> {
        match term.function.meaning {
            Meaning::IdxSplit => Some(Self::Idx),
            Meaning::IfSplit => Some(Self::If),
            Meaning::ChoiceSplit => Some(Self::Choice),
            _ => None,
        }
    }

    /// Whether the operand at `position` chooses, where the others are chosen.
    pub fn controls_at(self, position: usize) -> bool {
        if self == Self::Choice { position.is_multiple_of(2) } else { position == 0 }
    }

    /// The split over `args` whose values lie in `result`.
    pub fn term(self, args: Vec<Term>, result: Domain) -> Term {
        let (name, meaning) = match self {
            Self::Idx => ("idx", Meaning::IdxSplit),
            Self::If => ("if", Meaning::IfSplit),
            Self::Choice => ("choice", Meaning::ChoiceSplit),
        };
        let params = args.iter().map(|arg| arg.function.result.clone()).collect();
        Term::new(Function::new(name, params, result, meaning), args)
    }

    /// Like [`Self::term`], with weights. The result is that of the last branch.
    pub fn solution(self, args: Vec<Solution>, weigh: &WeightFn) -> Solution {
        let (args, weights): (Vec<_>, Vec<_>) = args.into_iter().map(|arg| (arg.term, arg.weight)).unzip();
        let result = args.last().expect("a split has a branch").function.result.clone();
        Solution { term: self.term(args, result), weight: weigh.apply(&weights) }
    }
}
