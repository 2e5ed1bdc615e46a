//! From a table to the rows that are examples, and the cells that ask for a prediction.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{Match, Places, Table};
use crate::error::{Error, Result};
use crate::input::language::{Column, Language};
use crate::problem::{Accepted, Problem, ProblemBuilder};
use crate::theory::Value;

/// A table as a problem.
pub(crate) struct Examples {
    pub problem: Problem,
    /// Where the problem's rows stand.
    pub places: Places,
    /// For each of them, its number among all rows of the table, from 1.
    pub numbers: Vec<u32>,
    pub questions: Vec<Question>,
}

/// A goal cell that is `?`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Question {
    pub goal: usize,
    /// The number of its row, from 1, and its line.
    pub row: usize,
    pub line: u32,
    pub inputs: Vec<Value>,
}

/// What the goal cells without one value come to.
pub(super) struct Blanks {
    questions: Vec<Question>,
    numbers: Vec<u32>,
    /// By goal, the cells that list several values, by their rows of the table.
    choices: Vec<Vec<(usize, Accepted)>>,
    matching: Match,
}

impl Blanks {
    /// Lets each goal accept what its cells allow, and anything on the rows that only other goals have a value for.
    pub fn open_in(&self, problem: &mut Problem) {
        let kept = |(row, accepted): &(usize, Accepted)| {
            Some((self.numbers.binary_search(&(*row as u32 + 1)).ok()?, accepted.clone()))
        };
        problem
            .goals
            .iter_mut()
            .zip(&self.choices)
            .for_each(|(goal, choices)| self.matching.apply(goal, choices.iter().filter_map(kept)));
        for question in &self.questions {
            if let Ok(row) = self.numbers.binary_search(&(question.row as u32)) {
                problem.goals[question.goal].accept(row, Accepted::Any);
            }
        }
    }
}

impl Table {
    /// Like [`Self::problem`], with what the problem does not hold.
    pub(crate) fn examples(self, language: &Language, goals: &[&str]) -> Result<Examples> {
        self.posed(language, goals, |language, variables, goals| language.pose(variables, goals), Ok)
    }

    /// The same for a task that has its own ways to `pose` the columns, and to `finish` the problem.
    pub(crate) fn posed(
        mut self,
        language: &Language,
        goals: &[&str],
        pose: impl FnOnce(&Language, Vec<Column>, Vec<Column>) -> Result<ProblemBuilder>,
        finish: impl FnOnce(ProblemBuilder) -> Result<ProblemBuilder>,
    ) -> Result<Examples> {
        // Where only the truth or the equality of a goal's values counts, they imply no type.
        let last = self.columns.len().saturating_sub(1);
        for (at, column) in self.columns.iter_mut().enumerate() {
            if goals.contains(&&*column.name) || goals.is_empty() && at == last {
                self.matching.simplify(&mut column.values);
            }
        }
        let numbers = language.number_domain(self.values());
        self.read_words(&numbers);
        self.check_numbers(&numbers)?;
        // The inputs of a question are of the type too.
        let language = language.clone().numbers(numbers);
        let (goals, blanks) = self.take_examples(goals)?;
        let mut builder = pose(&language, self.columns, goals)?;
        blanks.open_in(&mut builder.problem);
        let Blanks { questions, numbers, .. } = blanks;
        Ok(Examples { problem: finish(builder)?.build()?, places: self.places, numbers, questions })
    }

    /// Removes the goals, and the rows on which none of them is known.
    pub(super) fn take_examples(&mut self, names: &[&str]) -> Result<(Vec<Column>, Blanks)> {
        let mut goals = self.take_goals(names).map_err(Error::Invalid)?;
        self.check_known(|_| true)?;
        let mut questions = Vec::new();
        let mut choices = Vec::new();
        let mut unknown = vec![0; self.places.lines.len()];
        for (goal, column) in goals.iter().enumerate() {
            let own = self.unknowns.iter().find(|unknowns| unknowns.column == column.name);
            choices.push(own.map(|own| own.choices.clone()).unwrap_or_default());
            let rows: FxHashSet<_> = own.into_iter().flat_map(|own| &own.rows).copied().collect();
            if rows.len() == unknown.len() {
                let cause = format!("{}: every cell of {:?} is ?", self.places.file, column.name);
                return Err(Error::invalid(cause + "; give some examples"));
            }
            for row in rows {
                unknown[row] += 1;
                let inputs = self.columns.iter().map(|column| column.values[row].clone()).collect();
                questions.push(Question { goal, row: row + 1, line: self.places.lines[row], inputs });
            }
        }
        questions.sort_by_key(|question| (question.goal, question.row));
        let is_example: Vec<_> = unknown.into_iter().map(|count| count < goals.len()).collect();
        let asked = questions.iter().map(|question| question.row - 1).filter(|&row| is_example[row]);
        if let Some(row) = asked
            .chain(choices.iter().flatten().map(|choice| choice.0))
            .next()
            .filter(|_| self.matching == Match::Classes)
        {
            let place = format!("{}:{}", self.places.file, self.places.lines[row]);
            return Err(Error::invalid(
                place + ": to match classes, each goal cell needs one value; give it one, or remove the row",
            ));
        }
        goals.iter_mut().for_each(|goal| self.matching.simplify(&mut goal.values));
        let mut numbers: Vec<_> = (1..=is_example.len() as u32).collect();
        self.columns.iter_mut().chain(&mut goals).for_each(|column| keep(&mut column.values, &is_example));
        keep(&mut self.places.lines, &is_example);
        keep(&mut numbers, &is_example);
        Ok((goals, Blanks { questions, numbers, choices, matching: self.matching }))
    }
}

fn keep<T>(rows: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    rows.retain(|_| is_kept.next() == Some(&true));
}
