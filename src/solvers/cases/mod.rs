//! Case splits at the root: the report's projection-like operators.
//!
//! The class of terms is this. A *part* is a term without a split. With `idx`, a term is a part, or
//! `idx` of a part and up to 16 terms. With `if`, a term is a part, `if` of a part and two terms,
//! or a `choice` of parts. The lattices are drawn from the stored levels, so a resume gets them
//! back from those.

mod bound;
mod choice;
mod controls;
mod lattice;

use std::sync::Arc;

use self::bound::BranchAndBound;
use self::controls::ControlLattice;
use self::lattice::DataLattice;
use super::solver::{Allowance, Answer, Question, Solver, TermClass};
use crate::exec::{Flow, Halt, Resources, Runner, Stop, WorkMeter};
use crate::problem::{Cases, FewRows, Weight};
use crate::store::{Budget, Lease, Purpose};

/// The kept controls take at most this part of the usable memory. So do the nodes that the data lattices
/// have seen, the sets of rows that a search has solved, and its guarded branches.
const PART: u64 = 12;

pub(crate) struct CaseSplits {
    budget: Arc<Budget>,
    /// The bytes of one part.
    room: u64,
    controls: ControlLattice,
    /// By goal.
    data: Vec<DataLattice>,
    /// The levels before this one are in the lattices.
    absorbed: usize,
    /// The levels before this one have given all their controls. Later ones have given only those
    /// that send every row to a branch.
    whole: usize,
}

impl Solver for CaseSplits {
    /// Settles every split that is too light to have a part that is not stored.
    fn settle(&mut self, question: &Question, runner: &mut Runner) -> Flow<Answer> {
        let compiled = &question.levels.compiled;
        if compiled.problem.cases == Cases::None {
            return Ok(Answer::default());
        }
        if compiled.rows.len() > FewRows::CAPACITY {
            let most = FewRows::CAPACITY;
            let note = format!("case splits are proved minimal only while at most {most} rows are searched");
            return Ok(Answer { note: Some(note), ..Answer::default() });
        }
        let mut answer = Answer::default();
        let mut tried = question.tried.split;
        let limit = covered(question).min(question.heaviest());
        let has_enough = question.hasty && question.ceiling < Weight::MAX;
        if tried < limit && !has_enough {
            self.absorb(question, runner)?;
            let meter = &mut WorkMeter::new(runner, f64::INFINITY);
            answer = Answer::found(self.search(question, meter).lightest(limit)?);
            tried = limit;
        }
        // Only the lightest split is offered, so none is left once it is settled.
        if !answer.terms.is_empty() || tried >= question.lead_ceiling {
            tried = Weight::MAX;
        }
        let note = (question.wanted > 1)
            .then(|| "of the terms with a case split, only the lightest is listed".into());
        Ok(Answer { note, ..answer.proving(TermClass::Split, tried) })
    }

    /// Seeks a split over the stored parts that is heavier than those settled.
    fn guess(&mut self, question: &Question, allowance: Allowance, runner: &mut Runner) -> Flow<Answer> {
        let compiled = &question.levels.compiled;
        if compiled.problem.cases == Cases::None || compiled.rows.len() > FewRows::CAPACITY {
            return Ok(Answer::default());
        }
        self.absorb(question, runner)?;
        let meter = &mut WorkMeter::new(runner, allowance.each());
        let mut search = self.search(question, meter);
        let mut limit = question.tried.split;
        let mut found = None;
        while found.is_none() && limit < question.heaviest() && !search.is_spent() {
            limit = Weight(limit.0.saturating_add(1 + limit.0 / 16)).min(question.heaviest());
            found = match search.lightest(limit) {
                // The search can go on without this guess.
                Err(Halt::Stop(Stop::Memory)) => break,
                found => found?,
            };
        }
        Ok(Answer::found(found))
    }
}

/// The weight of the lightest term.
fn least(question: &Question) -> Weight {
    let first = question.levels.iter().next().map(|level| level.key.weight);
    first.or(question.unstored).unwrap_or_default()
}

/// The weight up to which every split has only stored parts.
fn covered(question: &Question) -> Weight {
    let Some(unstored) = question.unstored else { return Weight::MAX };
    let least = least(question);
    question.levels.compiled.problem.case_weight.apply(&[unstored, least, least]).before()
}

impl CaseSplits {
    pub fn new(resources: &Resources) -> Self {
        let budget = resources.budget.clone();
        let room = resources.overrides.index_room.unwrap_or(resources.usable / PART);
        let controls = ControlLattice::new(budget.empty_lease(Purpose::Lattices), room);
        Self { budget, room, controls, data: Vec::new(), absorbed: 0, whole: 0 }
    }

    fn lease(&self) -> Lease {
        self.budget.empty_lease(Purpose::Lattices)
    }

    /// Takes the new levels into the lattices.
    fn absorb(&mut self, question: &Question, runner: &mut Runner) -> Flow {
        let levels = question.levels;
        let compiled = &levels.compiled;
        let cancel = runner.exec.cancel;
        while self.data.len() < compiled.goals.len() {
            self.data.push(DataLattice::new(self.lease(), self.room / compiled.goals.len() as u64));
        }
        // Most controls leave out some row. Such a one can only be a guard or stand in a branch, so
        // it is not needed until those get light enough.
        let weigh = &compiled.problem.case_weight;
        let least = least(question);
        let lightest_use = |weight| match compiled.problem.cases {
            Cases::If => weigh.apply(&[weight, least, least, least]),
            _ => weigh.apply(&[weigh.apply(&[weight, least, least]), least, least]),
        };
        let covered = covered(question);
        let whole = levels.iter().take_while(|level| lightest_use(level.key.weight) <= covered).count();
        let again = whole > self.whole && self.absorbed > self.whole;
        if again {
            self.controls = ControlLattice::new(self.lease(), self.room);
        }
        self.whole = whole;
        for level in levels.iter().skip(if again { 0 } else { self.absorbed }) {
            self.controls.absorb(levels, level, level.id.0 < whole, cancel)?;
        }
        for level in levels.iter().skip(self.absorbed) {
            for (data, goal) in self.data.iter_mut().zip(&compiled.goals) {
                data.absorb(compiled, level, goal, cancel)?;
            }
            self.absorbed += 1;
            runner.tick()?;
        }
        Ok(())
    }

    fn search<'s, 'm, 'r>(
        &'s self,
        question: &Question<'s>,
        meter: &'s mut WorkMeter<'m, 'r>,
    ) -> BranchAndBound<'s, 'm, 'r> {
        BranchAndBound::new(
            question.levels,
            &self.controls,
            &self.data[question.goal.number],
            (self.lease(), self.room),
            meter,
        )
    }
}
