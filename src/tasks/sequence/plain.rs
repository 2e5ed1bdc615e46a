//! One search in a fixed frame.

use std::time::{Duration, Instant};

use super::candidate::{self, Candidate};
use super::frame::{Frame, adopt, foreign_constants, widest};
use super::{Inquiry, Law, Verdict};
use crate::error::{Error, Result};
use crate::input::language::Language;
use crate::problem::Problem;
use crate::search::{Effort, Outcome, Solution, Status};
use crate::theory::Domain;

/// Predictions are counted for a minimal law of up to this many nodes, if that takes no longer than this.
const RECOUNTED_NODES: usize = 10;
const RECOUNT_TIME: Duration = Duration::from_secs(3);

impl Inquiry<'_> {
    /// The problem of giving every term of `frame` that is small enough to be searched on.
    pub(super) fn pose(&self, frame: Frame, language: &Language) -> Result<Problem> {
        let domain = widest(language);
        let rows: Vec<_> = frame.rows(self.sequence, &domain).collect();
        if rows.is_empty() {
            let way_out = match language.numbers {
                Some(_) => "widen the type or range",
                None => "give smaller terms too, or only the terms, so that a recurrence is solved for",
            };
            return Err(Error::invalid(format!(
                "no term to explain lies within {domain} along with its position and predecessors; {way_out}"
            )));
        }
        frame.pose(self.sequence, language, &rows)
    }

    /// The exact fits that hold throughout `frame`, and are no coincidence.
    fn fits_in(&self, frame: Frame, problem: &Problem) -> Vec<(Candidate, Solution)> {
        if self.settings.census || !problem.redexes.is_empty() {
            return Vec::new();
        }
        let numbers = Language::default().numbers(problem.domain(problem.goals[0].sort).clone());
        let fits = self.fits(&numbers, frame.history, problem.cases).into_iter();
        let fits = fits.filter(|fit| {
            fit.start <= frame.start
                && fit.predicted > Some(0)
                && self.support(fit, false).verdict > Verdict::Coincidence
        });
        fits.filter_map(|fit| adopt(problem, &fit.term).map(|solution| (fit, solution))).collect()
    }

    /// The preliminary term for a search of `problem`: the lightest exact fit, or `known`.
    pub(super) fn seed(
        &self,
        frame: Frame,
        problem: &Problem,
        known: Option<&Law>,
    ) -> Option<(usize, Solution)> {
        let known = known.filter(|_| problem.redexes.is_empty()).and_then(|law| adopt(problem, law.term()));
        let mut seeds: Vec<_> =
            self.fits_in(frame, problem).into_iter().map(|fit| fit.1).chain(known).collect();
        seeds.sort_by_key(|seed| seed.weight);
        // A proof and a list of solutions are about the given constants only.
        let strict = self.settings.effort == Effort::Prove || self.settings.count.is_some();
        let usable = |seed: &Solution| {
            self.settings.max_weight.is_none_or(|limit| seed.weight <= limit)
                && (!strict || foreign_constants(problem, &seed.term).is_empty())
                && problem.first_miss(&seed.term, 0).is_none()
                && self.miss_in(frame, seed).is_none()
        };
        seeds.into_iter().find(usable).map(|seed| (0, seed))
    }

    fn miss_in(&self, frame: Frame, solution: &Solution) -> Option<usize> {
        (frame.start..self.count()).find(|&index| !candidate::gives(&solution.term, self.sequence, index))
    }

    /// Checks the solutions in `outcome` against the terms that were too large to search on, and
    /// weighs the support of the first that is left.
    pub fn judge(&self, frame: Frame, problem: &Problem, outcome: &mut Outcome) -> Result<Option<Law>> {
        let Some(goal) = outcome.goals.first_mut() else { return Ok(None) };
        let way_out = match *problem.domain(problem.goals[0].sort) == Domain::I64 {
            true => "--count N checks more terms",
            false => "--type i64 searches on terms of up to 64 bits, and --count N checks more terms",
        };
        goal.retain_solutions(|solution| {
            let miss = self.miss_in(frame, solution);
            outcome.notes.extend(miss.map(|index| {
                let term = &solution.term;
                let position = self.sequence.position(index);
                format!(
                    "{term} fits the terms that were searched on, but not the larger one at vp = {position}; {way_out}"
                )
            }));
            miss.is_none()
        });
        let Some(best) = goal.solutions.first().cloned() else { return Ok(None) };
        let fit = self.fits_in(frame, problem).into_iter().find(|(_, solution)| solution.term == best.term);
        let searched = || Candidate::new(best.term.clone(), self.sequence, self.count());
        let Some(mut law) = fit.map(|fit| fit.0).or_else(searched) else { return Ok(None) };
        if law.predicted.is_none()
            && outcome.goals[0].status == Status::Minimal
            && best.term.nodes().count() <= RECOUNTED_NODES
        {
            let deadline = Instant::now() + RECOUNT_TIME.min(self.settings.timeout.unwrap_or(RECOUNT_TIME));
            law.predicted =
                self.predicted(problem, best.weight, self.count() - law.stated, Some(deadline))?;
        }
        Ok(self.finish(problem, outcome, &law, false))
    }
}
