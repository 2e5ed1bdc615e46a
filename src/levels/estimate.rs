//! What a level will cost and hold, before it is built.

use super::level::{Level, NumberedList};
use super::list::LevelKey;
use super::stored::Levels;
use crate::exec::cost;

/// The candidates of a list, where only half of the pairs count that may be swapped.
pub(super) fn candidates(levels: &Levels, list: &NumberedList) -> f64 {
    let all: f64 = list.operands.iter().map(|&level| levels.len(level) as f64).product();
    let commutative = levels.compiled.grammar.rule(list.rule).laws.commutative;
    if commutative && list.operands[0] == list.operands[1] { all / 2.0 } else { all }
}

/// The cost of computing the candidates of `lists`, and of dropping those that repeat each other.
pub(super) fn computing_cost(levels: &Levels, lists: &[NumberedList]) -> f64 {
    let compiled = &levels.compiled;
    let each = |list: &NumberedList| {
        let rule = compiled.grammar.rule(list.rule);
        let is_scalar = !list.operands.is_empty() && !compiled.code(rule).is_vectorised();
        let scalar_lanes = if is_scalar { compiled.layout.rows } else { 0 };
        cost::CANDIDATE
            + cost::CANDIDATE_WORD * compiled.layout.width as f64
            + cost::SCALAR_LANE * scalar_lanes as f64
    };
    cost::LEVEL + lists.iter().map(|list| candidates(levels, list) * each(list)).sum::<f64>()
}

/// The whole cost of storing the level `key`.
pub(super) fn storing_cost(levels: &Levels, key: LevelKey, lists: &[NumberedList]) -> f64 {
    let lighter: u64 = levels.before(key.class).map(Level::len).sum();
    computing_cost(levels, lists) + cost::LIGHTER_TERM * lighter as f64
}

/// The terms of the level `key`: its candidates, at the yield of the class's last level.
pub(super) fn terms(levels: &Levels, key: LevelKey, lists: &[NumberedList]) -> u64 {
    let total = |lists: &[NumberedList]| lists.iter().map(|list| candidates(levels, list)).sum::<f64>();
    let last = levels.of_class(key.class).next_back();
    let share = last.map_or(1.0, |level| (level.len() as f64 / total(&level.lists)).min(1.0));
    let known: u64 = levels.of_class(key.class).map(Level::len).sum();
    let unknown = levels.compiled.capacity(key.class).map_or(u64::MAX, |all| all - known);
    ((total(lists) * share).ceil() as u64).min(unknown)
}
