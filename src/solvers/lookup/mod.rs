//! Finding the goal in the stored levels: the report's own test for a solution.

use super::solver::{Answer, Question, Solver, TermClass};
use crate::exec::{Flow, Runner};
use crate::levels::{CompiledGoal, Level, TermId};
use crate::problem::Weight;
use crate::store::Reader;
use crate::theory::Codec;

pub(super) struct Lookup;

impl Solver for Lookup {
    fn settle(&mut self, question: &Question, runner: &mut Runner) -> Flow<Answer> {
        let Question { levels, goal, .. } = question;
        let untried = levels.iter().rev().take_while(|level| level.key.weight > question.tried.plain);
        let classes = levels.compiled.grammar.accepted(goal.sort);
        let is_useful =
            |level: &&Level| level.key.weight <= question.ceiling && classes.contains(&level.key.class);
        let reader = &mut Reader::default();
        let mut terms = Vec::new();
        for level in untried.filter(is_useful) {
            let position = match goal.vector(level.layout) {
                Some(vector) => level.records.find(&vector, reader)?,
                None => first_accepted(level, goal, &mut Codec::keeping(levels.compiled.interner), runner)?,
            };
            if let Some(position) = position {
                terms.insert(0, levels.term(TermId { level: level.id, position }, reader)?);
            }
        }
        let complete = match question.unstored {
            Some(weight) => weight.before(),
            None => levels.frontier().map_or(Weight(0), |key| key.weight),
        };
        Ok(Answer::found(terms).proving(TermClass::Plain, complete))
    }
}

/// The first position in `level` that a goal of many vectors accepts.
fn first_accepted(
    level: &Level,
    goal: &CompiledGoal,
    codec: &mut Codec,
    runner: &Runner,
) -> Flow<Option<u64>> {
    let layout = level.layout;
    let mut is_accepted =
        |vector: &[u64]| layout.is_total(vector) && goal.accepts_all(|row| level.code(vector, row), codec);
    let mut first = None;
    level.records.scan(0..level.len(), &mut Reader::default(), |columns| {
        let mut found = || columns.vectors.chunks_exact(layout.width).position(&mut is_accepted);
        first = first.or_else(|| Some(columns.first + found()? as u64));
        runner.exec.cancel.check()
    })?;
    Ok(first)
}
