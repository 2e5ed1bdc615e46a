//! Run folders under crashes, full disks, damage and interruptions.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::examples::{integers, ist};
use super::{essence, level_sizes, on_disk, search};
use crate::search::folder::NAMES;
use crate::search::format::Manifest;
use crate::stats::Counts;
use crate::store::faulty::{Failure, FaultyDisk};
use crate::store::{Disk, Folder};
use crate::{Domain, Error, Event, Outcome, Problem, Search, Status, Stop, Weight};

/// A search that spills, sifts in rounds and looks ahead, with a checkpoint at every chance.
fn small<'a>(problem: &'a Problem, disk: &FaultyDisk) -> Search<'a> {
    let mut search =
        on_disk(search(problem, 13), disk).threads(1).max_stored(Weight(6)).checkpoint_every(Duration::ZERO);
    (search.overrides.buffer, search.overrides.spilled, search.overrides.interner_bytes) =
        (Some(50), Some(1), Some(4096));
    search
}

fn numbers() -> Problem {
    with_operators("+ * //")
}

fn with_operators(binary: &str) -> Problem {
    let mut problem = integers(&[("n", &[1, 2, 3, 4])], binary, 2..4, &[12, 28, 60, 114]);
    problem.builtin("neg", &[crate::Sort(0)], crate::Sort(0)).unwrap();
    problem.build().unwrap()
}

/// Its values are too long to be their own codes, so they are interned, and overflow the pool.
pub(super) fn strings() -> Problem {
    let mut problem = Problem::builder();
    let text = problem.sort("text", Domain::Text { max_len: 200 });
    problem.variable("a", text, ["a long first", "and another"]);
    problem.variable("b", text, ["second string", "the fourth"]);
    problem.builtin("concat", &[text, text], text).unwrap();
    problem.builtin("reverse", &[text], text).unwrap();
    let [a, b] = [["a long first", "and another"], ["second string", "the fourth"]];
    problem.goal("y", text, [0, 1].map(|row| [a, b, b, a, b].map(|part| part[row]).concat()));
    problem.build().unwrap()
}

/// Goes on with whatever a failed run has left.
fn recover(problem: &Problem, disk: &FaultyDisk) -> Outcome {
    match small(problem, disk).resume() {
        Err(Error::Invalid(message)) if message.contains("start one") => small(problem, disk).run(),
        other => other,
    }
    .unwrap()
}

fn manifest(disk: &FaultyDisk) -> Option<Manifest> {
    let folder = Folder::new("run".as_ref(), Arc::new(disk.clone()), &NAMES, None, Arc::default()).unwrap();
    Manifest::read(&folder).ok()
}

/// The grains of a look-ahead that the last checkpoint has as done.
fn saved_grain(disk: &FaultyDisk) -> u64 {
    manifest(disk).and_then(|manifest| manifest.state.bookmark).map_or(0, |bookmark| bookmark.grain)
}

/// The files of the level under construction that the last checkpoint has.
pub(super) fn draft_files(disk: &FaultyDisk) -> usize {
    manifest(disk).and_then(|manifest| manifest.files.levels.draft).map_or(0, |draft| draft.files().count())
}

fn totals(outcome: &Outcome) -> Counts {
    Counts { looked: 0, ..outcome.history.latest().counts }
}

#[test]
fn a_run_resumes_to_the_same_result_after_any_operation_fails() {
    for problem in [numbers(), strings()] {
        let whole = FaultyDisk::default();
        let unbroken = small(&problem, &whole).run().unwrap();
        assert_eq!(unbroken.goals[0].status, Status::Minimal);
        let mut most_drafts = 0;
        for operation in 0..whole.operations() {
            for failure in [Failure::Crash, Failure::Once, Failure::Full] {
                let disk = FaultyDisk::failing(operation, failure);
                match small(&problem, &disk).run() {
                    Ok(outcome) => assert!(
                        outcome.stop == Stop::Disk
                            || outcome.goals[0].solutions == unbroken.goals[0].solutions
                    ),
                    Err(error) => assert!(matches!(error, Error::Io { .. }), "{error}"),
                }
                let losses: &[_] = if failure == Failure::Crash {
                    &[(false, false), (true, false), (true, true)]
                } else {
                    &[(true, true)]
                };
                for &(data, names) in losses {
                    let disk = disk.restarted(data, names);
                    most_drafts = most_drafts.max(draft_files(&disk));
                    let resumed = recover(&problem, &disk);
                    let case = format!("{failure:?} at {operation}, losing data {data} and names {names}");
                    assert_eq!(
                        (essence(&resumed), totals(&resumed)),
                        (essence(&unbroken), totals(&unbroken)),
                        "{case}"
                    );
                    assert_eq!(resumed.notes, unbroken.notes, "{case}");
                    assert_eq!(
                        disk.list().unwrap().len(),
                        whole.list().unwrap().len(),
                        "{case}: {:?}",
                        disk.list()
                    );
                }
            }
        }
        assert_eq!(most_drafts, 3, "some crash falls in the middle of a later round's sifting");
    }
}

#[test]
fn a_damaged_file_is_named_and_never_gives_a_wrong_answer() {
    for problem in [numbers(), strings()] {
        let unbroken = small(&problem, &FaultyDisk::default()).run().unwrap();
        let stopped = FaultyDisk::default();
        small(&problem, &stopped).max_weight(Weight(7)).run().unwrap();
        for (name, len) in stopped.list().unwrap() {
            for damage in 0..5 {
                let disk = stopped.restarted(false, false);
                match damage {
                    0 => disk.remove(&name).unwrap(),
                    1 => disk.change(&name, |bytes| bytes.truncate(len as usize / 2)),
                    _ => disk.change(&name, |bytes| {
                        bytes[[0, len as usize / 2, len as usize - 1][damage - 2]] ^= 4
                    }),
                }
                match small(&problem, &disk).resume() {
                    Ok(outcome) => {
                        assert!(
                            name.ends_with(".seg") && outcome.notes.iter().any(|note| note.contains(&name)),
                            "{name}: {:?}",
                            outcome.notes
                        );
                        assert_eq!(
                            outcome.goals[0].solutions[0].weight,
                            unbroken.goals[0].solutions[0].weight
                        );
                        assert!(
                            level_sizes(&outcome).iter().zip(level_sizes(&unbroken)).all(|(a, b)| *a == b)
                        );
                    }
                    Err(error) => assert!(
                        !name.ends_with(".seg")
                            && matches!(&error, Error::Damaged { path, .. } if path.ends_with(&name)),
                        "{error}"
                    ),
                }
            }
        }
    }
}

#[test]
fn a_newer_format_a_changed_problem_and_a_second_start_are_refused() {
    let (problem, disk) = (numbers(), FaultyDisk::default());
    small(&problem, &disk).max_weight(Weight(3)).run().unwrap();
    assert!(small(&problem, &disk).run().unwrap_err().to_string().contains("egen resume run"));
    let changed = with_operators("+ - //");
    assert!(
        small(&changed, &disk)
            .resume()
            .unwrap_err()
            .to_string()
            .contains("the run has the symbol * (cost 1) where this has - (cost 1)")
    );
    disk.change("manifest", |bytes| bytes[8] = 3);
    assert!(matches!(small(&problem, &disk).resume(), Err(Error::NewerFormat { version: 3, .. })));
}

#[test]
fn the_disk_limit_holds_and_a_resume_with_more_room_goes_on() {
    let (problem, disk, limit) = (ist(&[0; 6]).build().unwrap(), FaultyDisk::default(), 3 << 20);
    let census = || on_disk(search(&problem, 7).census(), &disk);
    let stopped = census().disk(limit).run().unwrap();
    assert_eq!((stopped.stop, level_sizes(&stopped).len()), (Stop::Disk, 3));
    assert!(disk.peak() as u64 <= limit, "{}", disk.peak());
    assert_eq!(level_sizes(&census().resume().unwrap()), [(1, 12), (3, 179), (5, 5409), (7, 149_039)]);
}

#[test]
fn the_memory_limit_ends_a_search_with_what_was_ruled_out() {
    let outcome = search(&ist(&[0; 6]).build().unwrap(), 11).census().run().unwrap();
    assert_eq!((outcome.stop, level_sizes(&outcome).len()), (Stop::Memory, 4));
    assert!(
        outcome.notes[0].contains("level of weight 9") && outcome.notes[0].contains("--dir"),
        "{:?}",
        outcome.notes
    );
}

#[test]
fn a_look_ahead_goes_on_inside_its_weight_after_each_interrupt() {
    let problem = ist(&[-31, -53, -75, -97, -119, -144]).build().unwrap();
    let proof = |disk: &FaultyDisk| on_disk(search(&problem, 13), disk).threads(1).max_stored(Weight(5));
    let (unbroken, disk) = (proof(&FaultyDisk::default()).run().unwrap(), FaultyDisk::default());
    proof(&disk).max_weight(Weight(11)).run().unwrap();
    let mut interrupts = 0;
    let resumed = loop {
        let flag = Arc::new(AtomicBool::new(false));
        let raise = flag.clone();
        let stop = move |event: Event| {
            _ = raise.fetch_or(matches!(event, Event::Progress(progress) if progress.fraction > 0.0), Relaxed)
        };
        match proof(&disk).interrupt(flag).observe(stop).resume().unwrap() {
            outcome if outcome.stop == Stop::Interrupt => assert!(outcome.goals[0].ruled_out < Weight(13)),
            outcome => break outcome,
        }
        interrupts += usize::from(saved_grain(&disk) > 0);
    };
    assert!(interrupts > 0, "some interrupt falls inside the look-ahead");
    assert_eq!(
        (resumed.goals[0].status, resumed.goals[0].solutions[0].weight),
        (Status::Minimal, unbroken.goals[0].solutions[0].weight)
    );
}
