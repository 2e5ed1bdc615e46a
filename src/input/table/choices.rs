//! Goal cells that accept several values, and the ways in which a goal is matched.

use rustc_hash::FxHashMap;

use crate::input::number;
use crate::problem::{Accepted, Goal};
use crate::theory::Value;

/// How a term's values must match those of a table's goal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Match {
    /// They are equal.
    #[default]
    Exact,
    /// They are 0 just where the goal is 0, false or empty.
    Truthy,
    /// They are equal on two rows just where the goal is.
    Classes,
}

impl Match {
    /// The way in which a saved goal is matched.
    pub(super) fn of(goal: &Goal) -> Self {
        match goal.sets.iter().flatten().any(|set| matches!(set, Accepted::AllBut(_))) {
            _ if !goal.classes.is_empty() => Self::Classes,
            true => Self::Truthy,
            false => Self::Exact,
        }
    }

    /// Makes numbers of a goal's values, where only their truth or their equality counts.
    pub(super) fn simplify(self, values: &mut [Value]) {
        let mut classes = FxHashMap::default();
        for value in values.iter_mut().filter(|_| self != Self::Exact) {
            let count = classes.len() as i128;
            *value = Value::Int(if self == Self::Truthy {
                is_true(value).into()
            } else {
                *classes.entry(value.clone()).or_insert(count)
            });
        }
    }

    /// Lets `goal`, whose values are simplified, accept all that matches them. `cells` have several values, by row.
    pub(super) fn apply(self, goal: &mut Goal, cells: impl IntoIterator<Item = (usize, Accepted)>) {
        if self == Self::Classes {
            goal.classes = goal.values.iter().filter_map(Value::as_int).map(|class| class as u32).collect();
        }
        for row in (0..goal.rows()).filter(|_| self != Self::Exact) {
            if self == Self::Classes || is_true(&goal.values[row]) {
                goal.accept(
                    row,
                    if self == Self::Classes { Accepted::Any } else { Accepted::AllBut(0.into()) },
                );
            }
        }
        for (row, accepted) in cells {
            let has_true = accepted == Accepted::Any || accepted.named().iter().any(is_true);
            let truthy = match (accepted.contains(&0.into()), has_true) {
                (true, true) => Accepted::Any,
                (true, false) => Accepted::only(0),
                (false, _) => Accepted::AllBut(0.into()),
            };
            // An empty range is left to be refused.
            let is_empty = matches!(accepted, Accepted::Range(min, max) if min > max);
            goal.accept(row, if self == Self::Truthy && !is_empty { truthy } else { accepted });
        }
    }
}

fn is_true(value: &Value) -> bool {
    ![false.into(), 0.into(), "".into()].contains(value)
}

/// What a cell like `*`, `2..5`, `1|4` or `1 or 4` accepts.
pub(super) fn accepted(cell: &str) -> Option<Accepted> {
    let cell = cell.trim();
    let whole = |text: &str| number::parse(text.trim(), None).ok();
    if cell == "*" || cell.eq_ignore_ascii_case("any") {
        Some(Accepted::Any)
    } else if let Some((min, max)) = cell.split_once("..") {
        Some(Accepted::Range(whole(min)?, whole(max)?))
    } else if cell.contains('|') || cell.contains(" or ") {
        let items = cell.split('|').flat_map(|part| part.split(" or "));
        items.map(|item| whole(item).map(Value::Int)).collect::<Option<_>>().map(Accepted::OneOf)
    } else {
        None
    }
}
