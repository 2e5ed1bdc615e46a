//! Guessing a string as a concatenation of stored pieces.

mod joiner;

pub(super) use joiner::{Joiner, operator, texts};

use super::solver::{Allowance, Answer, Question, Solver};
use super::stock::Assembly;
use crate::exec::{Flow, Runner, WorkMeter};
use crate::store::Reader;

pub(crate) struct Concatenation;

impl Solver for Concatenation {
    fn guess(&mut self, question: &Question, allowance: Allowance, runner: &mut Runner) -> Flow<Answer> {
        let levels = question.levels;
        let Some(rule) = operator(levels, question.goal.sort) else { return Ok(Answer::default()) };
        let Some(codes) = question.goal.codes() else { return Ok(Answer::default()) };
        let Some(assembly) = Assembly::new(allowance, runner.exec.resources) else {
            return Ok(Answer::default());
        };

        let step = assembly.allowance / 4.0;
        let meter = &mut WorkMeter::new(runner, step);
        let joiner = Joiner::new(levels, rule, texts(levels, &codes), false, assembly.room, meter)?;
        let sketch = joiner.search(None, meter.allow(step))?;
        let found = sketch.map(|sketch| sketch.solution(levels, &mut Reader::default())).transpose()?;
        Ok(Answer::found(found.filter(|found| found.weight <= question.heaviest())))
    }
}
