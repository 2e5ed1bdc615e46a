//! Walking a plan on all threads of one machine.

use super::memo::Memo;
use super::request::Request;
use super::shared::Shared;
use super::walk::Walker;
use crate::exec::{Flow, Runner, cost};

/// Leaves the hits in `shared`. `report` comes before each tick.
pub(super) fn walk(
    request: &Request,
    shared: &Shared,
    memos: &mut Vec<Memo>,
    runner: &mut Runner,
    report: impl Fn(&mut Runner),
) -> Flow {
    let resources = request.exec.resources;
    let brief = !resources.overrides.eager && request.plan.blind_cost() < cost::BRIEF_LOOK;
    memos.resize_with(resources.threads, Memo::default);
    let mut workers: Vec<_> = memos.iter_mut().enumerate().take(if brief { 1 } else { usize::MAX }).collect();
    let walk = |(thread, memo): &mut (usize, &mut Memo)| Walker::walk(request, shared, *thread, memo);
    let walked = runner.together(&mut workers, brief, walk, |runner| {
        report(runner);
        runner.tick()
    });
    // A sub-goal has failed only if all threads went through all of it.
    if request.remembers() && (walked.is_err() || shared.has_hits()) {
        memos.fill_with(Memo::default);
    }
    walked
}
