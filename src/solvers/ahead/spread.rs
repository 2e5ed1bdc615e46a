//! The coordinator's end of a look-ahead that the workers walk.
//!
//! It hands out the grains in order, so one number checkpoints the work as on one machine, and the least hit
//! is the same whoever has found it.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::errand;
use super::request::Request;
use super::shared::Shared;
use crate::exec::{Bookmark, Claim, Flow, Runner, cost};
use crate::solvers::helpers::{Desk, Find, Helpers};
use crate::store::Reader;

struct Grains<'g> {
    request: &'g Request<'g>,
    shared: &'g Shared,
    start: Bookmark,
    /// Every grain before this one is handed out, or needs no work.
    next: u64,
    /// By worker, its latest claim.
    claims: Vec<Claim>,
}

/// Whether workers should follow a plan. They must if it would take an index of a level that they hold.
pub(super) fn suits(request: &Request) -> bool {
    let is_afar =
        request.levels.iter().any(|level| level.records.is_sharded() && !level.records.is_resident());
    is_afar || request.plan.cost().expected >= cost::SPREAD_LOOK || request.exec.resources.overrides.eager
}

/// Leaves the hits in `shared`.
pub(super) fn follow(
    request: &Request,
    shared: &Shared,
    start: Bookmark,
    helpers: &dyn Helpers,
    runner: &mut Runner,
) -> Flow {
    let claims = vec![Claim { done: start.grain, ..Claim::default() }; helpers.count()];
    let mut grains = Grains { request, shared, start, next: start.grain, claims };
    let walked = helpers.run(request.levels, errand::encode(request, start)?, &mut grains, runner);
    grains.report(runner);
    walked
}

impl Desk for Grains<'_> {
    fn claim(&mut self, worker: usize, claim: Claim) -> Range<u64> {
        self.claims[worker] = claim;
        self.shared.bound.fetch_min(claim.last_needed.unwrap_or(u64::MAX), Relaxed);
        let end = self.request.plan.grains().min(self.shared.bound.load(Relaxed).saturating_add(1));
        let start = self.next.max(claim.from);
        let grains = start..start.saturating_add(claim.count).min(end);
        self.next = grains.end.max(start);
        grains
    }

    fn finish(&mut self, finds: &[Find]) -> Flow {
        for find in finds {
            self.shared.offer_path(self.request, &find.path, find.grain, &mut Reader::default())?;
        }
        Ok(())
    }

    fn report(&self, runner: &mut Runner) {
        if self.request.plan.complete {
            let fractions = self.claims.iter().map(|claim| claim.fraction);
            runner.exec.gauges.set_fraction(fractions.sum::<f64>() / self.claims.len() as f64);
        }
        let owed = self.claims.iter().map(|claim| claim.done).fold(self.next, u64::min);
        runner.bookmark = Some(Bookmark { grain: owed, ..self.start });
    }
}
