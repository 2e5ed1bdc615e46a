//! The look-ahead with its indexes on disk.

use fastrand::Rng;

use super::agreement::assert_true;
use super::examples::{integers, ist};
use super::{essence, on_disk, random, search, seeds};
use crate::exec::Exec;
use crate::levels::Enumeration;
use crate::levels::index::{Check, Finder, Need};
use crate::search::driver;
use crate::store::Disk;
use crate::store::faulty::{Failure, FaultyDisk};
use crate::theory::Codec;
use crate::theory::want::Want;
use crate::{Error, Search, Status, Stop, Weight};

/// With this many bytes for its indexes, and no level in memory.
fn cramped<'a>(search: Search<'a>, disk: &FaultyDisk, room: u64) -> Search<'a> {
    let mut search = on_disk(search, disk);
    search.overrides.index_room = Some(room);
    search.overrides.eager = true;
    search
}

#[test]
fn blocks_on_disk_give_the_terms_of_memory_and_the_references_weights_for_every_operator() {
    let mut joined = vec![0; random::builtins().len()];
    for seed in seeds(14 * joined.len() as u64) {
        let rng = &mut Rng::with_seed(seed);
        let featured = seed as usize % joined.len();
        let rows = rng.usize(2..9);
        let language = random::numeric(rng, rows, featured);
        let census = language.census(8, 20_000);
        let goals = [0; 3].map(|_| random::goal(rng, &language, &census));
        let problem = random::builder(&language, &goals).build().unwrap();
        let count = [1, 1, 3][rng.usize(..3)];
        let shallow = || search(&problem, census.reach).max_stored(Weight(census.reach / 2 + 1)).count(count);

        let disk = FaultyDisk::default();
        let outcome = cramped(shallow().threads(rng.usize(1..3)), &disk, rng.u64(20..600)).run().unwrap();
        let context = (&language, &goals);
        for (goal, (sort, values)) in outcome.goals.iter().zip(&goals) {
            assert_true(goal, census.lightest(*sort, values), &census, &context);
        }
        assert_eq!(essence(&outcome), essence(&shallow().run().unwrap()), "{context:?}");
        assert!(disk.list().unwrap().iter().all(|(name, _)| !name.ends_with(".tmp")), "{:?}", disk.list());
        joined[featured] += usize::from(disk.has_had("index.tmp"));
    }
    assert!(joined.iter().all(|&runs| runs > 0), "{joined:?}");
}

/// A want that admits `code`, and perhaps much else.
fn want_around(code: u64, rng: &mut Rng) -> Want {
    let step = rng.i64(1..4);
    let [below, above] = [0; 2].map(|_| step * rng.i64(0..4));
    match rng.u8(..6) {
        0 => Want::Any,
        1 => Want::Bits { mask: 0b1101, bits: code & 0b1101 },
        4 if code != 0 => Want::Divisor { of: (code as i64).abs() * step * 6, least: 1 },
        2 | 3 => Want::Span { lo: code as i64 - below, hi: code as i64 + above + step, step: step as u64 },
        _ => Want::Is(code),
    }
}

#[test]
fn a_large_level_is_searched_as_a_scan_would_in_any_room() {
    let problem = ist(&[0; 6]).build().unwrap();
    for (room, file) in [(64 << 20, None), (4 << 20, Some("index.tmp")), (200 << 10, Some("sorting.tmp"))] {
        let mut compare = |Enumeration { levels, .. }: &Enumeration, exec: Exec| {
            let level = levels.iter().next_back().unwrap();
            let mut terms = Vec::new();
            level.each(0..level.len(), &mut Default::default(), |_, vector| {
                terms.push([0, 1, 2, 3, 4, 5].map(|row| level.code(vector, row)));
                Ok(())
            })?;
            let finder = &mut Finder::new(levels.indexed(exec), 1 << 20);
            let codec = &mut Codec::passing(levels.compiled.interner);
            let rng = &mut Rng::with_seed(room);
            for _ in 0..60 {
                let wants = terms[rng.usize(..terms.len())].map(|code| want_around(code, rng));
                let passes =
                    |codes: &[u64; 6]| wants.iter().zip(codes).all(|(want, &code)| want.admits(code, codec));
                let expected: Vec<_> = (0..level.len()).filter(|&at| passes(&terms[at as usize])).collect();

                let check = &mut Check::new(Need { wants: &wants, above: None }, codec);
                finder.search(level, check)?;
                let mut found = finder.positions.clone();
                for block in finder.blocks.clone() {
                    finder.search_block(block, check)?;
                    found.extend(&finder.positions);
                }
                found.sort_unstable();
                assert_eq!(found, expected, "{wants:?} in {room} bytes");
            }
            Ok(())
        };
        let disk = FaultyDisk::default();
        let census = search(&problem, 7).census().memory(256 << 20);
        driver::start(cramped(census, &disk, room), &mut compare).unwrap();
        assert!(file.map_or(!disk.has_had("index.tmp"), |file| disk.has_had(file)), "{room}");
    }
}

#[test]
fn a_look_ahead_on_disk_ends_with_the_same_term_after_any_operation_fails() {
    let problem = integers(&[("n", &[1, 2, 3, 4])], "+ * //", 2..4, &[12, 28, 60, 114]).build().unwrap();
    let proof =
        |disk: &FaultyDisk| cramped(search(&problem, 13).threads(1).max_stored(Weight(5)), disk, 2000);
    let stored = FaultyDisk::default();
    proof(&stored).max_weight(Weight(5)).run().unwrap();
    let whole = stored.restarted(false, false);
    let unbroken = proof(&whole).resume().unwrap();
    assert!(unbroken.goals[0].status == Status::Minimal && whole.has_had("index.tmp"));

    for operation in stored.operations()..whole.operations() {
        for failure in [Failure::Crash, Failure::Once, Failure::Full] {
            let disk = stored.copy_failing(operation, failure);
            match proof(&disk).resume() {
                Ok(outcome) if outcome.stop == Stop::Disk => {}
                Ok(outcome) => assert_eq!(outcome.goals[0].solutions, unbroken.goals[0].solutions),
                Err(error) => assert!(matches!(error, Error::Io { .. }), "{error}"),
            }
            let disk = disk.restarted(true, true);
            let resumed = proof(&disk).resume().unwrap();
            assert_eq!(essence(&resumed), essence(&unbroken), "{failure:?} at {operation}");
            assert_eq!(disk.list().unwrap().len(), whole.list().unwrap().len(), "{:?}", disk.list());
        }
    }
}
