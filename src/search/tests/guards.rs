//! What must never lead to a false claim: a failed interner, altered files, changed code, and
//! problems that no builder has checked.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use fastrand::Rng;
use serde_json::Value as Json;

use super::examples::integers;
use super::faults::strings;
use super::{level_sizes, on_disk, search, seeds};
use crate::store::Disk;
use crate::store::faulty::FaultyDisk;
use crate::{Domain, Error, Event, Problem, Search, Sort, Status, Stop, Value, Weight, WeightFn};

#[test]
fn a_scratch_file_that_is_altered_during_a_census_is_named_as_damage() {
    let problem = strings();
    let census = |disk: &FaultyDisk| {
        let mut census = on_disk(search(&problem, 10).census(), disk).checkpoint_every(Duration::ZERO);
        census.overrides.interner_bytes = Some(4096);
        census
    };
    let unbroken = census(&FaultyDisk::default()).run().unwrap();
    let disk = FaultyDisk::default();
    let alter = |event: Event| {
        if matches!(event, Event::Trace("weight 8: <reverse, 7>")) {
            disk.change("overflow.tmp", |bytes| bytes.iter_mut().step_by(97).for_each(|byte| *byte ^= 1));
        }
    };
    let error = census(&disk).trace().observe(alter).run().unwrap_err();
    assert!(matches!(&error, Error::Damaged { path, .. } if path.ends_with("overflow.tmp")), "{error}");
    assert_eq!(level_sizes(&census(&disk).resume().unwrap()), level_sizes(&unbroken));
}

#[test]
fn a_full_interner_stops_the_search_short_of_any_false_claim() {
    let problem = strings();
    let whole = search(&problem, 13).trace().run().unwrap();
    let lightest = whole.goals[0].solutions[0].weight;
    let mut stopped = 0;
    for bytes in (4096..40_000).step_by(1000) {
        let mut cramped = search(&problem, 13).trace();
        cramped.overrides.interner_bytes = Some(bytes);
        let outcome = cramped.run().unwrap();
        assert!(outcome.goals[0].ruled_out < lightest, "{bytes}");
        assert!(level_sizes(&whole).starts_with(&level_sizes(&outcome)), "{bytes}");
        stopped += usize::from(outcome.stop == Stop::Memory);
    }
    assert!(stopped >= 10, "{stopped}");
}

type Code = fn(i128) -> Option<i128>;

/// A problem with an operator `f` in Rust, whose goal has no light term.
fn with_native(f: Code, weight: WeightFn) -> Problem {
    let mut problem = integers(&[("x", &[3, 7, 8])], "+", 1..2, &[1000, -77, 5]);
    let int = Sort(0);
    problem.native("f", &[int], int, move |args| f(args[0].as_int()?).map(Value::from)).weight(weight);
    problem.build().unwrap()
}

#[test]
fn a_resume_refuses_an_operator_in_rust_that_gives_other_values() {
    let double = |n: i128| (n != 11).then_some(2 * n);
    // On a term that it is the root of, on one that it was undefined on, and on one that it has only
    // been looked ahead from.
    let changes: [(Code, u64); 3] = [
        (|n| (n != 11).then_some(2 * n + i128::from(n == 14)), 9),
        (|n| Some(2 * n), 9),
        (|n| Some(n + 1), 1),
    ];
    for (changed, stored) in changes {
        let disk = FaultyDisk::default();
        let [same, changed] = [double, changed].map(|f| with_native(f, WeightFn::default()));
        let run = |problem| on_disk(search(problem, 9), &disk).max_stored(Weight(stored));
        let before = run(&same).run().unwrap();
        let files = disk.list().unwrap();
        let refusal = run(&changed).resume().unwrap_err().to_string();
        assert!(refusal.contains("the operator f gives other values than before"), "{refusal}");
        assert_eq!(disk.list().unwrap(), files);
        assert_eq!(run(&same).resume().unwrap().goals[0].ruled_out, before.goals[0].ruled_out);
    }
}

#[test]
fn a_resume_refuses_a_weight_function_in_rust_that_gives_other_weights() {
    let disk = FaultyDisk::default();
    let [first, second] =
        [1, 2].map(|step| with_native(Some, WeightFn::native(move |args| Weight(args[0].0 + step))));
    on_disk(search(&first, 5), &disk).run().unwrap();
    let refusal = on_disk(search(&second, 5), &disk).resume().unwrap_err().to_string();
    assert!(refusal.contains("the weight function of f gives other weights"), "{refusal}");
}

#[test]
fn a_problem_file_of_another_run_is_named_as_damage() {
    let [ours, theirs] =
        [5, 6].map(|last| integers(&[("x", &[1, 2])], "+", 1..2, &[9, last]).build().unwrap());
    let [disk, other] = [&ours, &theirs].map(|problem| {
        let disk = FaultyDisk::default();
        on_disk(search(problem, 5), &disk).run().unwrap();
        disk
    });
    other.change("problem", |bytes| disk.change("problem", |ours| ours.clone_from(bytes)));
    let error = on_disk(search(&theirs, 9), &disk).resume().unwrap_err();
    assert!(matches!(&error, Error::Damaged { path, .. } if path.ends_with("problem")), "{error}");
}

#[test]
fn a_resume_with_a_lower_weight_limit_keeps_the_proof() {
    let problem = with_native(Some, WeightFn::default());
    let disk = FaultyDisk::default();
    assert_eq!(on_disk(search(&problem, 9), &disk).run().unwrap().goals[0].ruled_out, Weight(9));
    for limit in [3, 1, 9] {
        assert_eq!(on_disk(search(&problem, limit), &disk).resume().unwrap().goals[0].ruled_out, Weight(9));
    }
}

#[test]
fn an_interrupt_does_not_wait_for_a_batch_of_a_slow_operator() {
    const ROWS: i64 = 100_000;
    let interrupt = Arc::new(AtomicBool::new(false));
    let calls = Arc::new(AtomicU64::new(0));
    let slow = {
        let interrupt = interrupt.clone();
        let calls = calls.clone();
        move |args: &[Value]| {
            interrupt.store(true, Relaxed);
            calls.fetch_add(1, Relaxed);
            std::thread::sleep(Duration::from_millis(1));
            Some(args[0].clone())
        }
    };
    let mut problem = Problem::builder();
    let int = problem.sort("int", Domain::I32);
    problem.variable("x", int, 0..ROWS);
    problem.native("slow", &[int], int, slow);
    let problem = problem.build().unwrap();
    let outcome = Search::new(&problem).census().interrupt(interrupt).run().unwrap();
    assert_eq!((outcome.stop, level_sizes(&outcome)), (Stop::Interrupt, vec![(1, 1)]));
    assert!(calls.load(Relaxed) < ROWS as u64, "its one candidate was given up");
}

#[test]
fn a_default_problem_is_refused_or_has_no_terms() {
    let problem = Problem::default();
    assert!(matches!(Search::new(&problem).run(), Err(Error::Invalid(_))));
    assert_eq!(Search::new(&problem).census().run().unwrap().stop, Stop::Exhausted);
}

/// Changes one number, or drops or repeats one item of a list.
fn damage(json: &mut Json, rng: &mut Rng) {
    let is_last = rng.u8(..6) == 0;
    match json {
        Json::Array(items) if items.is_empty() => items.push(0.into()),
        Json::Array(items) => match rng.usize(..items.len()) {
            at if is_last && rng.bool() => drop(items.remove(at)),
            at if is_last => items.push(items[at].clone()),
            at => damage(&mut items[at], rng),
        },
        Json::Object(fields) => {
            let at = rng.usize(..fields.len().max(1));
            fields.values_mut().nth(at).into_iter().for_each(|field| damage(field, rng));
        }
        Json::Number(_) => *json = [0, 1, 2, 3, 65, 200, -1, 1_i64 << 40][rng.usize(..8)].into(),
        Json::String(_) => *json = ["+", "not", "concat", "if", "idxsplit"][rng.usize(..5)].into(),
        Json::Null | Json::Bool(_) => {}
    }
}

#[test]
fn a_deserialized_problem_is_refused_or_searched_truly() {
    let files = ["signature", "clock", "hands", "times-ten", "logins", "theories/lists", "theories/church"];
    let read = |name| serde_json::to_value(Problem::read(format!("data/{name}.toml")).unwrap()).unwrap();
    let originals = files.map(read);
    let mut refused = 0;
    let mut searched = 0;
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let mut json = originals[seed as usize % files.len()].clone();
        damage(&mut json, rng);
        let Ok(problem) = serde_json::from_str::<Problem>(&json.to_string()) else { continue };
        let notes = problem.notes();
        match search(&problem, 3).run() {
            Err(Error::Invalid(cause)) => refused += usize::from(notes == [cause]),
            Err(error) => panic!("{error}, with seed {seed}"),
            Ok(outcome) => {
                searched += 1;
                for (number, goal) in
                    outcome.goals.iter().enumerate().filter(|(_, goal)| goal.status == Status::Minimal)
                {
                    assert_eq!(problem.first_miss(&goal.solutions[0].term, number), None, "{seed}");
                }
            }
        }
    }
    assert!(refused >= 100 && searched >= 100, "{refused} refused, {searched} searched");
}
