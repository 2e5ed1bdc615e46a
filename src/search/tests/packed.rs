//! Packed levels and narrow candidates under faults, and the way there from format 1.

use std::path::Path;
use std::time::Duration;

use super::examples::integers;
use super::faults::draft_files;
use super::{essence, on_disk, search};
use crate::search::SavedRun;
use crate::store::Disk;
use crate::store::faulty::{Failure, FaultyDisk};
use crate::{Problem, Search, Status, Weight};

/// A search that spills and sifts in rounds. If `compact`, its small levels are built as large ones are.
fn in_rounds<'a>(problem: &'a Problem, disk: &FaultyDisk, compact: bool) -> Search<'a> {
    let mut search = on_disk(search(problem, 13), disk).threads(1).max_stored(Weight(6));
    search.overrides.buffer = Some(50);
    search.overrides.spilled = Some(1);
    search.overrides.eager = compact;
    search.checkpoint_every(Duration::ZERO)
}

fn level_bytes(disk: &FaultyDisk) -> u64 {
    disk.list().unwrap().iter().filter(|(name, _)| name.contains("level")).map(|(_, bytes)| bytes).sum()
}

/// Fails each operation of a resume from `start` in turn, and resumes again in either form. Gives the most
/// files of a draft that a failure has left.
fn assert_survives_each_failure(problem: &Problem, start: &FaultyDisk, limit: Weight) -> usize {
    let resume = |disk: &FaultyDisk, compact| in_rounds(problem, disk, compact).max_weight(limit).resume();
    let plain = resume(&start.restarted(false, false), false).unwrap();
    let whole = start.restarted(false, false);
    assert_eq!(essence(&resume(&whole, true).unwrap()), essence(&plain));

    let mut most_drafts = 0;
    for operation in start.operations()..whole.operations() {
        let failure = [Failure::Crash, Failure::Once, Failure::Full][operation % 3];
        let disk = start.copy_failing(operation, failure);
        let _ = resume(&disk, true);
        most_drafts = most_drafts.max(draft_files(&disk));
        let compact = operation / 3 % 2 == 0;
        let resumed = resume(&disk.restarted(true, true), compact).unwrap();
        assert_eq!(essence(&resumed), essence(&plain), "{failure:?} at {operation}");
        assert_eq!(resumed.notes, plain.notes, "{failure:?} at {operation}");
    }
    most_drafts
}

#[test]
fn a_packed_run_resumes_to_the_same_result_after_any_operation_fails() {
    // Its vectors need lanes of 1, 2 and 4 bytes.
    let rows = [("n", &[1, 2, 3, 4, 5, 90][..])];
    let goal = [1, 2, 3, 4, 5, 90].map(|n| (n * n + 3) * (n * 2 - 3));
    let mut problem = integers(&rows, "+ - *", 2..4, &goal);
    problem.builtin("neg", &[crate::Sort(0)], crate::Sort(0)).unwrap();
    let problem = problem.build().unwrap();
    let start = FaultyDisk::default();
    in_rounds(&problem, &start, true).max_weight(Weight(3)).run().unwrap();
    assert_eq!(
        assert_survives_each_failure(&problem, &start, Weight(13)),
        3,
        "some fall inside a later round"
    );

    let [plain, packed] = [false, true].map(|compact| {
        let disk = FaultyDisk::default();
        in_rounds(&problem, &disk, compact)
            .census()
            .max_stored(Weight(8))
            .max_weight(Weight(8))
            .run()
            .unwrap();
        level_bytes(&disk)
    });
    assert!(4 * packed < 3 * plain, "{packed} bytes beside {plain}");
    assert_eq!(in_rounds(&problem, &start, true).resume().unwrap().goals[0].status, Status::Minimal);
}

#[test]
fn a_crash_loses_nothing_while_a_folder_of_format_1_goes_on_in_format_2() {
    let dir = Path::new("tests/fixtures/runs/mid-level");
    let start = FaultyDisk::default();
    for entry in dir.read_dir().unwrap().map(Result::unwrap) {
        let file = start.create(entry.file_name().to_str().unwrap()).unwrap();
        file.write_at(0, &std::fs::read(entry.path()).unwrap()).and_then(|()| file.sync()).unwrap();
    }
    start.sync().unwrap();
    let problem = SavedRun::open(dir, false).unwrap().problem;
    assert!(assert_survives_each_failure(&problem, &start, Weight(11)) > 0);
}
