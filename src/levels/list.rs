//! The names of levels, and the lists that they are built from.

use smallvec::SmallVec;

use crate::problem::Weight;
use crate::problem::grammar::{ClassId, Grammar, RuleId};

/// Names a level: the terms of one class at one weight. Levels are built in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct LevelKey {
    pub weight: Weight,
    pub class: ClassId,
}

/// A weight decomposition list: a rule, and the weight of each operand.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DecompositionList {
    pub result: LevelKey,
    pub rule: RuleId,
    pub args: SmallVec<[Weight; 3]>,
}

impl DecompositionList {
    /// The level of each operand.
    pub fn operands<'a>(&'a self, grammar: &'a Grammar) -> impl Iterator<Item = LevelKey> + 'a {
        self.args
            .iter()
            .zip(&grammar.rule(self.rule).args)
            .map(|(&weight, &class)| LevelKey { weight, class })
    }
}
