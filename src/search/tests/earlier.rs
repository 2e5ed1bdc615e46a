//! Searches that take their levels from an earlier run.

use std::path::Path;

use fastrand::Rng;

use super::agreement::assert_true;
use super::examples::{integers, ist};
use super::faults::strings;
use super::{level_sizes, random, search, seeds};
use crate::{Error, Refusal, Status, Weight};

/// The name and the bytes of each file.
fn contents(dir: &Path) -> Vec<(std::ffi::OsString, Vec<u8>)> {
    let files = dir.read_dir().unwrap().map(Result::unwrap);
    let mut files: Vec<_> =
        files.map(|file| (file.file_name(), std::fs::read(file.path()).unwrap())).collect();
    files.sort();
    files
}

#[test]
fn borrowed_levels_give_the_references_weights_for_other_goals() {
    let mut proved = 0;
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let language = if seed % 2 == 0 {
            random::algebra(rng, seed % 4 == 0)
        } else {
            random::numeric(rng, 4, seed as usize)
        };
        let census = language.census(8, 20_000);
        let [old, new] = [0; 2].map(|_| [random::goal(rng, &language, &census)]);
        let [first, second] = [&old, &new].map(|goals| random::builder(&language, goals).build().unwrap());
        let scratch = tempfile::tempdir().unwrap();
        let [from, own] = ["from", "own"].map(|name| scratch.path().join(name));
        let earlier = search(&first, census.reach.saturating_sub(2)).dir(&from);
        if rng.bool() { earlier.census() } else { earlier }.run().unwrap();

        let before = contents(&from);
        let later = search(&second, census.reach).levels_from(&from);
        let outcome = match if rng.bool() { later.dir(&own) } else { later }.try_run() {
            Err(error) if error.to_string().contains("another width") => continue,
            outcome => outcome.unwrap(),
        };
        let lightest = census.lightest(new[0].0, &new[0].1);
        assert_true(&outcome.goals[0], lightest, &census, &(&language, &new));
        assert_eq!(outcome.goals[0].status == Status::Minimal, lightest.is_some(), "{language:?} {new:?}");
        assert!(contents(&from) == before, "the earlier folder is as it was");
        proved += usize::from(lightest.is_some());
    }
    assert!(proved >= 20, "{proved}");
}

#[test]
fn a_run_with_a_folder_copies_the_levels_and_their_strings() {
    let scratch = tempfile::tempdir().unwrap();
    let [from, own] = ["from", "own"].map(|name| scratch.path().join(name));
    let problem = strings();
    let census = search(&problem, 6).census().dir(&from).run().unwrap();
    let copied = search(&problem, 6).census().levels_from(&from).dir(&own).run().unwrap();
    assert_eq!(level_sizes(&copied), level_sizes(&census));

    std::fs::remove_dir_all(&from).unwrap();
    let resumed = search(&problem, 8).census().dir(&own).resume().unwrap();
    assert_eq!(level_sizes(&resumed), level_sizes(&search(&problem, 8).census().run().unwrap()));
    let proof = search(&problem, 13).max_stored(Weight(6)).levels_from(&own).run().unwrap();
    assert_eq!((proof.goals[0].status, proof.goals[0].solutions[0].weight), (Status::Minimal, Weight(9)));
}

#[test]
fn a_mismatch_and_a_damaged_level_are_named() {
    let scratch = tempfile::tempdir().unwrap();
    let problem = ist(&[0; 6]).build().unwrap();
    search(&problem, 5).census().dir(scratch.path()).run().unwrap();

    let rows = [("vp", &[1, 2, 3, 4, 5, 6][..]), ("v1", &[1, 3, 6, 8, 16, 19])];
    for (ops, difference) in
        [("+ - * / // %", "the values of v1 have changed"), ("+ - * / //", "the symbol %")]
    {
        let other = integers(&rows, ops, 0..10, &[1; 6]).build().unwrap();
        let error = search(&other, 5).levels_from(scratch.path()).try_run().unwrap_err();
        let is_refused = matches!(error, Error::Refused { reason: Refusal::OtherProblem, .. });
        assert!(is_refused && error.to_string().contains(difference), "{error}");
    }

    let is_last = |name: &std::ffi::OsString| name.to_string_lossy().ends_with("level-5.seg");
    let (name, mut bytes) = contents(scratch.path()).into_iter().find(|(name, _)| is_last(name)).unwrap();
    bytes[100] ^= 1;
    std::fs::write(scratch.path().join(&name), bytes).unwrap();
    let error = search(&problem, 5).census().levels_from(scratch.path()).run().unwrap_err();
    assert!(matches!(&error, Error::Damaged { path, .. } if path.ends_with(&name)), "{error}");
}
