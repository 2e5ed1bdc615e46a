//! Case splits: how one is put together, and what it computes.

use super::function::{Function, Meaning};
use super::term::Term;

/// The kinds of case split.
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

    /// The split over `args`. Its values are those of the last, which is a branch.
    pub fn term(self, args: Vec<Term>) -> Term {
        let (name, meaning) = match self {
            Self::Idx => ("idx", Meaning::IdxSplit),
            Self::If => ("if", Meaning::IfSplit),
            Self::Choice => ("choice", Meaning::ChoiceSplit),
        };
        let params: Vec<_> = args.iter().map(|arg| arg.function.result.clone()).collect();
        let result = params.last().expect("a split has a branch").clone();
        Term::new(Function::new(name, params, result, meaning), args)
    }

    /// Its value, where `arg` evaluates one of its operands, and `number` reads a control: truth is 1.
    pub fn choose<V: PartialEq>(
        self,
        operands: usize,
        arg: impl Fn(usize) -> Option<V>,
        number: impl Fn(&V) -> Option<usize>,
    ) -> Option<V> {
        let control = |position| number(&arg(position)?);
        match self {
            Self::Idx => arg(control(0)?.checked_add(1)?),
            Self::If => arg(if control(0)? == 1 { 1 } else { 2 }),
            Self::Choice => {
                let open = (0..operands).step_by(2).filter(|&guard| control(guard) == Some(1));
                let mut values = open.filter_map(|guard| arg(guard + 1));
                let first = values.next()?;
                values.all(|value| value == first).then_some(first)
            }
        }
    }
}
