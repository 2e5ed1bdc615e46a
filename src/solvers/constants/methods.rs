//! Running the proof and the methods, each on a bench within the memory budget.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bench::Bench;
use super::dials::{Dials, Pass};
use super::finds::{Brief, Find, Finds};
use super::{linear, pieces, proof, wiring};
use crate::exec::{Flow, Halt, Runner, WorkMeter};
use crate::levels::CompiledProblem;
use crate::problem::grammar::Grammar;
use crate::problem::{Solution, Weight};
use crate::solvers::language::Language;
use crate::store::{Lease, Purpose};
use crate::theory::Interner;

/// The bytes for the forms and rows of one bench, and as many again for its strings.
const ROOM: u64 = 12 << 20;

/// The searches for a term, the quick and likely ones first, each with its share of an allowance.
const METHODS: [(Method, f64); 7] = [
    (Method::Direct, 0.0),
    (Method::Forms(Pass { dials: 0, values: 0 }), 0.2),
    (Method::Forms(Pass { dials: 1, values: 64 }), 0.25),
    // It mostly ends long before its share does.
    (Method::Pieces, 1.0),
    (Method::Features, 0.15),
    (Method::Forms(Pass { dials: 1, values: 2048 }), 0.2),
    (Method::Forms(Pass { dials: 2, values: 48 }), 0.2),
];

#[derive(Clone, Copy)]
enum Method {
    /// Those that try no forms, and always run to their end.
    Direct,
    Forms(Pass),
    Pieces,
    Features,
}

impl Method {
    fn run<'b>(self, bench: &'b Bench<'b>, finds: &'b Finds<'b>, meter: &mut WorkMeter) -> Flow {
        let dials = &Dials::new(bench);
        let sought = match self {
            Self::Direct => {
                wiring::seek(bench, finds);
                linear::polynomials(bench, dials, finds);
                bench.book(meter).map(drop)
            }
            Self::Forms(pass) => dials.seek(pass, finds, meter),
            Self::Pieces => pieces::seek(bench, dials, finds, meter),
            Self::Features => linear::features(bench, dials, finds, meter),
        };
        match sought {
            // The search will see for itself that it is to stop, and keeps what was found.
            Err(Halt::Stop(_)) if meter.cancel().due().is_some() => Ok(()),
            sought => sought,
        }
    }
}

/// The weight that the proof rules out, and the best term of the methods in turn. `None` without room.
pub(super) fn first(
    brief: Brief,
    for_proof: f64,
    allowance: f64,
    runner: &mut Runner,
) -> Flow<Option<(Weight, Option<Solution>)>> {
    let Some(_lease) = lease(brief, runner) else { return Ok(None) };
    let worked = on_bench(brief, |bench, finds| {
        let meter = &mut WorkMeter::new(runner, for_proof);
        let proved = proof::ruled_out(bench, finds, meter)?;
        for (method, share) in METHODS.into_iter().filter(|_| allowance > 0.0) {
            // The proof has tried every term with one hole that is as light as those it has found.
            if finds.is_enough() || finds.has_term() && proved >= finds.limit().before() {
                break;
            }
            method.run(bench, finds, meter.allow(share * allowance))?;
        }
        Ok(proved)
    })?;
    Ok(worked.map(|(proved, find)| (proved, find.map(|find| find.solution))))
}

/// The best term of all methods. They run side by side, and none knows of another's terms, so the
/// result is the same on any number of threads.
pub(super) fn round(brief: Brief, allowance: f64, runner: &mut Runner) -> Flow<Option<Solution>> {
    let exec = runner.exec;
    let mut leases: Vec<_> =
        (0..exec.resources.threads.min(METHODS.len())).map_while(|_| lease(brief, runner)).collect();
    let (next, all) = (AtomicUsize::new(1), Mutex::new(Vec::new()));
    let work = |_: &mut Lease| {
        while let number = next.fetch_add(1, Relaxed)
            && let Some(&(method, share)) = METHODS.get(number)
        {
            let unsupervised = &mut |_| Ok(());
            let runner = &mut Runner::new(exec, None, unsupervised);
            let worked = on_bench(brief, |bench, finds| {
                method.run(bench, finds, &mut WorkMeter::new(runner, share * allowance))
            })?;
            let find = worked.and_then(|(_, find)| Some((find?, number)));
            all.lock().expect("no holder panics").extend(find);
        }
        Ok(())
    };
    runner.together(&mut leases, false, work, Runner::tick)?;
    let mut all = all.into_inner().expect("no holder panics");
    all.sort_by_key(|&(_, number)| number);
    Ok(all.into_iter().map(|(find, _)| find).reduce(Find::better).map(|find| find.solution))
}

fn lease(brief: Brief, runner: &Runner) -> Option<Lease> {
    let bytes = ROOM << u8::from(brief.compiled.problem.has_interned_values());
    runner.exec.resources.budget.lease(Purpose::Lattices, bytes).ok()
}

/// What `work` gives on a new bench, and the best that it has found. `None` if its strings had no room.
fn on_bench<T>(
    brief: Brief,
    work: impl for<'b> FnOnce(&'b Bench<'b>, &'b Finds<'b>) -> Flow<T>,
) -> Flow<Option<(T, Option<Find>)>> {
    let room = if brief.compiled.problem.has_interned_values() { ROOM as usize } else { 0 };
    let Ok(interner) = Interner::new(room, None) else { return Ok(None) };
    // Forms need no sorts for brackets and spaces, since a term is weighed by its text.
    let CompiledProblem { problem, interner: values, simd, rows, .. } = brief.compiled;
    let plain =
        problem.golf.as_ref().map(|_| problem.ungolfed()).map(|plain| (Grammar::new(&plain, false), plain));
    let plain = plain
        .as_ref()
        .map(|(grammar, plain)| CompiledProblem::new(plain, grammar, values, *simd, rows.clone()))
        .transpose()?;
    let bench = Bench::new(plain.as_ref().unwrap_or(brief.compiled), brief.goal, &interner);
    let language = Language::new(brief.compiled);
    let finds = Finds::new(&bench, &language, brief);
    let result = work(&bench, &finds)?;
    // With a full interner, the codes were void.
    Ok(interner.check().is_ok().then(|| (result, finds.take_best())))
}
