//! The terms of a grammar, lightest first, over values of any kind.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use crate::problem::{Problem, Sort, Weight};

/// The most combinations of levels, or of their members, that are looked at.
const MAX_COMBINATIONS: usize = 200_000;

/// What stands for terms, and how operators act on it.
pub(super) trait Algebra {
    type Item: Clone;

    /// Applies the operator with this number, which makes a term of `weight`. A break ends the
    /// enumeration.
    fn apply(&mut self, operator: usize, operands: &[&Self::Item], weight: Weight) -> ControlFlow<()>;

    /// What the terms since the last call add to the lighter ones, each with its sort.
    fn take_new(&mut self) -> Vec<(Sort, Self::Item)>;
}

/// An operator, and for each operand the position of a level among those of its sort.
type List = (usize, Vec<usize>);

struct Level<T> {
    weight: u64,
    items: Vec<T>,
}

struct Enumeration<'a, T> {
    problem: &'a Problem,
    /// The operators that a term of the goal's sort can have.
    operators: Vec<usize>,
    /// By sort, its levels in the order of their weights.
    levels: Vec<Vec<Level<T>>>,
    agenda: BTreeMap<u64, Vec<List>>,
    max_weight: u64,
    /// Whether a list was left out for its weight.
    has_heavier: bool,
    combinations_left: usize,
}

/// Gives `algebra` the terms up to `max_weight` that a term of the goal's sort can have as parts.
/// Tells up to which weight it has seen them all, which is [`Weight::MAX`] if there are no others.
pub(super) fn enumerate<A: Algebra>(problem: &Problem, max_weight: Weight, algebra: &mut A) -> Weight {
    let mut enumeration = Enumeration {
        problem,
        operators: reachable_operators(problem),
        levels: problem.sorts.iter().map(|_| Vec::new()).collect(),
        agenda: BTreeMap::new(),
        max_weight: max_weight.0,
        has_heavier: false,
        combinations_left: MAX_COMBINATIONS,
    };
    for operator in enumeration.operators.clone() {
        if problem.operators[operator].args.is_empty() {
            enumeration.schedule((operator, Vec::new()));
        }
    }
    let including = including(problem);
    while let Some((weight, lists)) = enumeration.agenda.pop_first() {
        if lists.iter().try_for_each(|list| enumeration.expand(list, weight, algebra)).is_break() {
            return Weight(weight).before();
        }
        let mut new: BTreeMap<Sort, Vec<A::Item>> = BTreeMap::new();
        for (sort, item) in algebra.take_new() {
            including[sort.0].iter().for_each(|&outer| new.entry(outer).or_default().push(item.clone()));
        }
        if new
            .into_iter()
            .try_for_each(|(sort, items)| enumeration.add(sort, Level { weight, items }))
            .is_break()
        {
            return Weight(weight);
        }
    }
    if enumeration.has_heavier { max_weight } else { Weight::MAX }
}

impl<T> Enumeration<'_, T> {
    fn schedule(&mut self, list: List) {
        let op = &self.problem.operators[list.0];
        let weights = op.args.iter().zip(&list.1).map(|(sort, &at)| Weight(self.levels[sort.0][at].weight));
        match op.weight.apply(&weights.collect::<Vec<_>>()).0 {
            weight if weight > self.max_weight || weight == Weight::MAX.0 => self.has_heavier = true,
            weight => self.agenda.entry(weight).or_default().push(list),
        }
    }

    /// Applies a list's operator to every combination of the members of its levels.
    fn expand(&mut self, list: &List, weight: u64, algebra: &mut impl Algebra<Item = T>) -> ControlFlow<()> {
        let (operator, positions) = list;
        let sorts = &self.problem.operators[*operator].args;
        let levels: Vec<_> =
            sorts.iter().zip(positions).map(|(sort, &at)| &self.levels[sort.0][at]).collect();
        for members in combinations(levels.iter().map(|level| 0..level.items.len()).collect()) {
            spend(&mut self.combinations_left)?;
            let operands: Vec<_> = levels.iter().zip(members).map(|(level, at)| &level.items[at]).collect();
            algebra.apply(*operator, &operands, Weight(weight))?;
        }
        ControlFlow::Continue(())
    }

    /// Adds a level, and schedules each list that has it, once.
    fn add(&mut self, sort: Sort, level: Level<T>) -> ControlFlow<()> {
        let newest = self.levels[sort.0].len();
        self.levels[sort.0].push(level);
        for at in 0..self.operators.len() {
            let operator = self.operators[at];
            let sorts = &self.problem.operators[operator].args;
            for first_use in (0..sorts.len()).filter(|&position| sorts[position] == sort) {
                let choices = |(position, other): (usize, &Sort)| match *other == sort {
                    true if position < first_use => 0..newest,
                    true if position == first_use => newest..newest + 1,
                    _ => 0..self.levels[other.0].len(),
                };
                for positions in combinations(sorts.iter().enumerate().map(choices).collect()) {
                    spend(&mut self.combinations_left)?;
                    self.schedule((operator, positions));
                }
            }
        }
        ControlFlow::Continue(())
    }
}

fn spend(left: &mut usize) -> ControlFlow<()> {
    let Some(rest) = left.checked_sub(1) else { return ControlFlow::Break(()) };
    *left = rest;
    ControlFlow::Continue(())
}

/// Every way to take one number from each range.
fn combinations(ranges: Vec<std::ops::Range<usize>>) -> impl Iterator<Item = Vec<usize>> {
    let first = ranges.iter().map(|range| range.clone().next()).collect();
    std::iter::successors(first, move |last: &Vec<usize>| {
        let turning = (0..last.len()).rfind(|&at| last[at] + 1 < ranges[at].end)?;
        let mut next = last[..turning].to_vec();
        next.push(last[turning] + 1);
        next.extend(ranges[turning + 1..].iter().map(|range| range.start));
        Some(next)
    })
}

/// By sort, the sorts that its terms belong to.
fn including(problem: &Problem) -> Vec<Vec<Sort>> {
    let mut including = vec![Vec::new(); problem.sorts.len()];
    for outer in (0..problem.sorts.len()).map(Sort) {
        problem.included(outer).into_iter().for_each(|inner| including[inner.0].push(outer));
    }
    including
}

fn reachable_operators(problem: &Problem) -> Vec<usize> {
    let mut is_reached = vec![false; problem.sorts.len()];
    let mut pending = vec![problem.goals[0].sort];
    while let Some(sort) = pending.pop() {
        if !std::mem::replace(&mut is_reached[sort.0], true) {
            pending.extend(&problem.sorts[sort.0].includes);
            pending.extend(problem.operators.iter().filter(|op| op.result == sort).flat_map(|op| &op.args));
        }
    }
    (0..problem.operators.len()).filter(|&at| is_reached[problem.operators[at].result.0]).collect()
}
