//! Following a plan on all threads, pass by pass.

use super::memo::Memo;
use super::pass::{Pass, passes, signature};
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
    let request = &Request { levels, exec, goal, plan, wanted, known };
    let passes = passes(request);
    let start = runner.start_of(signature(request, &passes));
    let brief = !exec.resources.overrides.eager && plan.blind_cost() < cost::BRIEF_LOOK;
    let threads = if brief { 1 } else { exec.resources.threads };
    let shared = Shared::new(request, threads);
    memos.resize_with(exec.resources.threads, Memo::default);

    for (number, parts) in passes.iter().enumerate().skip(start.pass) {
        let pass = Pass::new(request, &shared, parts, number, passes.len());
        // After a hit in an earlier pass the bookmark stays, since the hit is not saved.
        let frozen = shared.has_hits();
        shared.begin(if number == start.pass { start.grain } else { 0 });
        let report = |runner: &mut Runner| {
            let done = shared.taken() as f64 / plan.grains() as f64;
            exec.gauges.set_fraction((number as f64 + done) / passes.len() as f64);
            let grain = shared.done();
            // With void codes, grains may have been passed over that have a hit.
            if !frozen && levels.compiled.check_interner().is_ok() {
                runner.bookmark = Some(Bookmark { pass: number, grain, ..start });
            }
        };
        let mut workers: Vec<_> = memos.iter_mut().enumerate().take(threads).collect();
        let walk = |(thread, memo): &mut (usize, &mut Memo)| Walker::walk(&pass, *thread, memo);
        let walked = runner.together(&mut workers, brief, walk, |runner| {
            report(runner);
            runner.tick()
        });
        report(runner);
        // A sub-goal has failed only if all threads went through all of it, in all levels.
        if request.remembers() && (walked.is_err() || passes.len() > 1 || shared.has_hits()) {
            memos.fill_with(Memo::default);
        }
        walked?;
    }
    Ok(shared.into_solutions())
}
