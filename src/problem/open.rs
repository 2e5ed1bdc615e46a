//! Sorts whose constants are solved for.

use serde::{Deserialize, Serialize};

use super::{Problem, Sort, Weight};
use crate::theory::{Domain, Value};

/// A sort of numbers in which every whole one is a constant. Those that the problem lists keep their
/// own weights, and are the only ones in the levels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OpenSort {
    pub sort: Sort,
    /// The weight of a constant that is not listed.
    pub weight: Weight,
}

impl OpenSort {
    /// Sorts with at most this many values are best listed whole, so that proofs go as far as the search.
    const SMALL: u128 = 256;

    /// Every value of a small domain.
    pub fn all_of(domain: &Domain) -> Option<Vec<Value>> {
        let (min, max) = domain.bounds().filter(|_| domain.size() <= Some(Self::SMALL))?;
        Some((min..=max).map(|code| domain.value_at(code)).collect())
    }

    pub fn check(&self, problem: &Problem) -> Result<(), String> {
        let Some(sort) = problem.sorts.get(self.sort.0) else {
            return Err("a sort belongs to another problem; use the sorts that this builder returned".into());
        };
        let cause = match self.weight {
            _ if !sort.domain.is_numeric() => "only numbers can be solved for; list its constants",
            Weight(0) => "a constant must weigh at least 1; raise the weight",
            _ if self.listed(problem).next().is_none() => "it lists no constant; add one",
            _ => return Ok(()),
        };
        Err(format!("any constant of sort {:?}: {cause}", sort.name))
    }

    /// The constants of the sort that the problem lists.
    pub fn listed<'p>(&self, problem: &'p Problem) -> impl Iterator<Item = &'p Value> + use<'p> {
        let sort = self.sort;
        problem.operators.iter().filter(move |op| op.result == sort).filter_map(|op| op.as_constant())
    }

    /// Whether it has a constant that is not listed.
    pub fn has_unlisted(&self, problem: &Problem) -> bool {
        let listed: rustc_hash::FxHashSet<_> = self.listed(problem).collect();
        problem.domain(self.sort).size() != Some(listed.len() as u128)
    }
}
