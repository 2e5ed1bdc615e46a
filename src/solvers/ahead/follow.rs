//! Following a plan: on this machine, or on the workers.

use super::memo::Memo;
use super::plan::Plan;
use super::request::Request;
use super::shared::Shared;
use super::{spread, threads};
use crate::exec::{Bookmark, Flow, Runner};
use crate::problem::Solution;
use crate::solvers::solver::Question;

/// The solutions that `plan` has first, as many as the goal lacks.
pub(in crate::solvers) fn follow(
    question: &Question,
    plan: &Plan,
    memos: &mut Vec<Memo>,
    runner: &mut Runner,
) -> Flow<Vec<Solution>> {
    let Question { levels, goal, wanted, known, .. } = *question;
    let exec = runner.exec;
    let request =
        &Request { levels, indexed: levels.indexed(exec), exec, goal, plan, wanted, known, peers: None };
    let start = runner.start_of(request.signature());
    let shared = Shared::new(request, start.grain);
    if let Some(helpers) = question.helpers.filter(|_| spread::suits(request)) {
        return spread::follow(request, &shared, start, helpers, runner).map(|()| shared.into_solutions());
    }
    let report = |runner: &mut Runner| {
        if plan.complete {
            exec.gauges.set_fraction(shared.share_done(plan.grains()));
        }
        let grain = shared.done();
        // With void codes, grains may have been passed over that have a hit.
        if levels.compiled.check_interner().is_ok() {
            runner.bookmark = Some(Bookmark { grain, ..start });
        }
    };
    let walked = threads::walk(request, &shared, memos, runner, report);
    report(runner);
    walked.map(|()| shared.into_solutions())
}
