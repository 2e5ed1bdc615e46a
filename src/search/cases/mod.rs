//! Case splits at the root: the report's projection-like operators.
//!
//! The class of terms is this. A *part* is a term without a split. With `idx`, a term is a part, or
//! `idx` of a part and up to 16 terms. With `if`, a term is a part, `if` of a part and two terms,
//! or a `choice` of parts. The lattices are drawn from the stored levels, so a resume gets them
//! back from those.

mod choice;
mod lattice;
mod solver;

use std::sync::Arc;

use self::lattice::{ControlLattice, DataLattice, Rows};
use self::solver::Solver;
use super::build::Draft;
use super::halt::Flow;
use super::levels::Stage;
use super::run::Run;
use crate::problem::{Cases, Weight};
use crate::store::{Budget, Purpose};

/// The steps of the solver that take a nanosecond of a probe's allowance.
const STEPS_PER_NANOSECOND: f64 = 0.1;

pub(super) struct Lattices {
    budget: Arc<Budget>,
    controls: ControlLattice,
    /// By goal.
    data: Vec<DataLattice>,
    /// The levels before this one are in the lattices.
    absorbed: usize,
    /// The levels before this one have given all their controls. Later ones have given only those
    /// that send every row to a branch.
    whole: usize,
    /// Every split up to this weight can be made from the lattices.
    covered: Weight,
}

impl Lattices {
    pub fn new(budget: &Arc<Budget>) -> Self {
        Self {
            budget: budget.clone(),
            controls: ControlLattice::new(budget.empty_lease(Purpose::Lattices)),
            data: Vec::new(),
            absorbed: 0,
            whole: 0,
            covered: Weight(0),
        }
    }

    fn applies(stage: &Stage) -> bool {
        stage.machine.problem.cases != Cases::None && stage.machine.rows.len() <= Rows::BITS as usize
    }

    /// Takes in the new levels, and settles every split that is too light to have a part of the
    /// `next` weight. Without a next weight, that is every split.
    pub fn update(
        &mut self,
        run: &mut Run,
        stage: &Stage,
        next: Option<Weight>,
        mut draft: Option<&mut Draft>,
    ) -> Flow {
        if !Self::applies(stage) {
            if stage.machine.problem.cases != Cases::None {
                run.book.note(format!(
                    "case splits are proved minimal only while at most {} rows are searched",
                    Rows::BITS
                ));
            }
            return Ok(());
        }
        let least = stage.levels().next().map(|(_, level)| level.key.weight).or(next).unwrap_or_default();
        let covered =
            next.map_or(Weight::MAX, |next| run.problem.case_weight.apply(&[next, least, least]).before());
        self.covered = covered;
        if run.book.settings.wanted() > 1 {
            run.book.note("of the terms with a case split, only the lightest is listed".into());
        }
        for goal in 0..run.book.goals.len() {
            let (state, settings) = (&run.book.goals[goal], &run.book.settings);
            let limit = covered.min(state.ceiling(1)).min(settings.max_weight.unwrap_or(Weight::MAX));
            if state.split < limit && state.is_open(settings) {
                self.absorb(run, stage)?;
                let tick =
                    &mut || run.monitor.pulse.check().and_then(|()| run.tick(stage, draft.as_deref_mut()));
                let found = self.solver(stage, goal, u64::MAX, tick).lightest(limit)?;
                found.into_iter().try_for_each(|solution| run.offer(goal, solution))?;
                run.advance(goal, |state| state.split = limit);
            }
            // Only the lightest split is offered, so none is left once it is settled.
            if run.book.goals[goal].split >= run.book.goals[goal].ceiling(1) {
                run.advance(goal, |state| state.split = Weight::MAX);
            }
        }
        Ok(())
    }

    /// Seeks a split over the stored parts that is heavier than those settled, at about this cost.
    pub fn probe(
        &mut self,
        run: &mut Run,
        stage: &Stage,
        goal: usize,
        ceiling: Weight,
        allowance: f64,
    ) -> Flow {
        if !Self::applies(stage) {
            return Ok(());
        }
        self.absorb(run, stage)?;
        let mut limit = run.book.goals[goal].split;
        let tick = &mut || run.monitor.pulse.check().and_then(|()| run.tick(stage, None));
        let (mut solver, mut found) =
            (self.solver(stage, goal, (allowance * STEPS_PER_NANOSECOND) as u64, tick), None);
        while found.is_none() && limit < ceiling && !solver.is_spent() {
            limit = Weight(limit.0.saturating_add(1 + limit.0 / 16)).min(ceiling);
            found = solver.lightest(limit)?;
        }
        drop(solver);
        found.into_iter().try_for_each(|solution| run.offer(goal, solution))
    }

    fn absorb(&mut self, run: &mut Run, stage: &Stage) -> Flow {
        self.data.resize_with(stage.machine.goals.len(), || {
            DataLattice::new(self.budget.empty_lease(Purpose::Lattices))
        });
        // Most controls leave out some row. Such a one can only be a guard or stand in a branch, so
        // it is not needed until those get light enough.
        let (weigh, least) = (
            &run.problem.case_weight,
            stage.levels().next().map_or(Weight(0), |(_, level)| level.key.weight),
        );
        let lightest_use = |weight| match run.problem.cases {
            Cases::If => weigh.apply(&[weight, least, least, least]),
            _ => weigh.apply(&[weigh.apply(&[weight, least, least]), least, least]),
        };
        let whole =
            stage.levels().take_while(|(_, level)| lightest_use(level.key.weight) <= self.covered).count();
        let again = whole > self.whole && self.absorbed > self.whole;
        if again {
            self.controls = ControlLattice::new(self.budget.empty_lease(Purpose::Lattices));
        }
        self.whole = whole;
        for (level, _) in stage.levels().skip(if again { 0 } else { self.absorbed }) {
            self.controls.absorb(stage, level, level.0 < whole, run.monitor.pulse)?;
        }
        for (level, _) in stage.levels().skip(self.absorbed) {
            self.data
                .iter_mut()
                .enumerate()
                .try_for_each(|(goal, data)| data.absorb(stage, level, goal, run.monitor.pulse))?;
            self.absorbed += 1;
            run.monitor.tick();
        }
        Ok(())
    }

    fn solver<'s>(
        &'s self,
        stage: &'s Stage,
        goal: usize,
        steps: u64,
        tick: &'s mut dyn FnMut() -> Flow,
    ) -> Solver<'s> {
        Solver::new(
            stage,
            &self.controls,
            &self.data[goal],
            goal,
            steps,
            self.budget.empty_lease(Purpose::Lattices),
            tick,
        )
    }
}
