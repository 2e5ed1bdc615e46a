//! Following a plan on all threads.

use super::memo::Memo;
use super::plan::Plan;
use super::request::Request;
use super::shared::Shared;
use super::walk::Walker;
use crate::exec::{Bookmark, Flow, Runner, cost};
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
    let request = &Request { levels, indexed: levels.indexed(exec), exec, goal, plan, wanted, known };
    let start = runner.start_of(request.signature());
    let brief = !exec.resources.overrides.eager && plan.blind_cost() < cost::BRIEF_LOOK;
    let threads = if brief { 1 } else { exec.resources.threads };
    let shared = Shared::new(request, threads, start.grain);
    memos.resize_with(exec.resources.threads, Memo::default);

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
    let mut workers: Vec<_> = memos.iter_mut().enumerate().take(threads).collect();
    let walk = |(thread, memo): &mut (usize, &mut Memo)| Walker::walk(request, &shared, *thread, memo);
    let walked = runner.together(&mut workers, brief, walk, |runner| {
        report(runner);
        runner.tick()
    });
    report(runner);
    // A sub-goal has failed only if all threads went through all of it.
    if request.remembers() && (walked.is_err() || shared.has_hits()) {
        memos.fill_with(Memo::default);
    }
    walked.map(|()| shared.into_solutions())
}
