//! Searches on workers, which are threads of the test that listen on the loopback.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use fastrand::Rng;

use super::agreement::assert_true;
use super::examples::{integers, ist};
use super::{essence, level_sizes, random, search, seeds};
use crate::exec::Overrides;
use crate::{Cases, Domain, Error, Event, Problem, Refusal, Search, Status, Stop, Weight, WeightFn, Worker};

/// Workers, and a place for a run.
struct Site {
    scratch: tempfile::TempDir,
    overrides: Overrides,
    workers: Vec<Serving>,
}

struct Serving {
    address: String,
    dir: PathBuf,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Serving {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

impl Site {
    /// Every level is sharded there and every look-ahead spread, with these further overrides.
    fn new(workers: usize, overrides: Overrides) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        fs::write(scratch.path().join("secret"), "only for this test").unwrap();
        let mut site =
            Self { scratch, overrides: Overrides { eager: true, ..overrides }, workers: Vec::new() };
        site.workers = (0..workers).map(|number| site.start(number, u64::MAX)).collect();
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    fn start(&self, number: usize, disk: u64) -> Serving {
        let (dir, stop) = (self.path(&format!("worker-{number}")), Arc::<AtomicBool>::default());
        let worker = Worker::bind("127.0.0.1:0", &dir, self.path("secret")).unwrap();
        let mut worker = worker.memory(96 << 20).disk(disk).threads(1 + number % 2).interrupt(stop.clone());
        worker.overrides = self.overrides.clone();
        let address = worker.address().to_string();
        Serving { address, dir, stop, thread: Some(std::thread::spawn(|| worker.serve().unwrap())) }
    }

    /// The search in the site's run folder, on these of its workers.
    fn on<'a>(&self, workers: impl IntoIterator<Item = usize>, mut search: Search<'a>) -> Search<'a> {
        search.overrides = self.overrides.clone();
        let addresses = workers.into_iter().map(|number| &self.workers[number].address);
        search.dir(self.path("run")).workers(addresses, self.path("secret"))
    }

    /// A new run on all workers.
    fn anew<'a>(&self, search: Search<'a>) -> Search<'a> {
        let _ = fs::remove_dir_all(self.path("run"));
        self.on(0..self.workers.len(), search)
    }
}

/// The files of all runs in a worker's folder whose names have this part.
fn files(dir: &Path, part: &str) -> Vec<PathBuf> {
    let list = |dir: &Path| {
        dir.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect::<Vec<_>>()
    };
    let files = list(dir).into_iter().flat_map(|run| list(&run));
    files.filter(|file| file.file_name().unwrap().to_str().unwrap().contains(part)).collect()
}

/// Tiny buffers, rounds and indexes.
fn strain(rng: &mut Rng) -> Overrides {
    Overrides {
        buffer: Some(rng.u64(300..3000)),
        spilled: rng.bool().then(|| rng.usize(10..80)),
        index_room: Some(rng.u64(100..3000)),
        ..Overrides::default()
    }
}

#[test]
fn sharded_levels_agree_with_the_reference_and_with_one_machine() {
    for seed in seeds(4) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::new(1 + seed as usize % 4, strain(rng));
        for case in 0..6 {
            let (rows, featured) = (rng.usize(1..40), rng.usize(..100));
            let mut language =
                if case == 0 { random::algebra(rng, false) } else { random::numeric(rng, rows, featured) };
            language.partial = case == 1;
            let census = language.census(8, 20_000);
            let mut builder = random::builder(&language, &[]);
            builder.cases(if language.partial { Cases::Idx } else { Cases::None }, WeightFn::cost(1));
            let problem = builder.build().unwrap();
            let outcome = site.anew(search(&problem, census.reach).census()).run().unwrap();
            assert_eq!(level_sizes(&outcome), census.level_sizes(), "{language:?}");
            assert_eq!(essence(&outcome), essence(&search(&problem, census.reach).census().run().unwrap()));
        }
    }
}

#[test]
fn a_spread_look_ahead_gives_the_terms_of_one_machine_for_every_operator() {
    let (mut shared_indexes, operators) = (0, random::builtins().len());
    for seed in seeds(6) {
        let rng = &mut Rng::with_seed(seed);
        let site = Site::new(2 + seed as usize % 3, strain(rng));
        for featured in (seed as usize % 3..operators).step_by(3) {
            let rows = rng.usize(2..9);
            let language = random::numeric(rng, rows, featured);
            let census = language.census(8, 20_000);
            let goals = [0; 3].map(|_| random::goal(rng, &language, &census));
            let problem = random::builder(&language, &goals).build().unwrap();
            let count = [1, 1, 3][rng.usize(..3)];
            let shallow =
                || search(&problem, census.reach).max_stored(Weight(census.reach / 2 + 1)).count(count);

            let mut is_shared = false;
            let watch = |_: Event| {
                is_shared |= site.workers.iter().all(|worker| !files(&worker.dir, "index.tmp").is_empty())
            };
            let outcome = site.anew(shallow().observe(watch)).run().unwrap();
            for (goal, (sort, values)) in outcome.goals.iter().zip(&goals) {
                assert_true(goal, census.lightest(*sort, values), &census, &(&language, &goals));
            }
            assert_eq!(essence(&outcome), essence(&shallow().run().unwrap()), "{language:?} {goals:?}");
            shared_indexes += usize::from(is_shared);
        }
    }
    assert!(shared_indexes >= operators / 2, "{shared_indexes}");
}

/// A law of weight 13 that needs the look-ahead.
fn deep_law() -> Problem {
    ist(&[-120, -133, -142, -149, -157, -164]).build().unwrap()
}

#[test]
fn a_run_that_is_cut_short_again_and_again_ends_the_same_on_any_workers() {
    let problem = deep_law();
    let proof = || search(&problem, 13).max_stored(Weight(7)).checkpoint_every(Duration::from_millis(20));
    let census = || search(&problem, 7).census().checkpoint_every(Duration::from_millis(20));
    for seed in seeds(4) {
        let rng = &mut Rng::with_seed(seed);
        let ask: &dyn Fn() -> _ = if seed % 2 == 0 { &proof } else { &census };
        let site = Site::new(
            3,
            Overrides {
                buffer: Some(20_000),
                spilled: Some(300),
                index_room: Some(200_000),
                ..Overrides::default()
            },
        );
        let mut outcome = site.anew(ask().timeout(Duration::ZERO)).run().unwrap();
        let (mut workers, mut stops) = (vec![0, 1, 2], 0);
        while outcome.stop == Stop::Timeout {
            stops += 1;
            if stops < 12 && rng.bool() {
                workers = (0..3).filter(|_| rng.u8(..4) > 0).collect();
                rng.shuffle(&mut workers);
            }
            let time = Duration::from_millis(rng.u64(20..40) * stops);
            let ruled_out = outcome.goals.first().map(|goal| goal.ruled_out);
            outcome = site.on(workers.clone(), ask().timeout(time)).resume().unwrap();
            assert!(outcome.goals.first().map(|goal| goal.ruled_out) >= ruled_out);
        }
        assert!(stops > 2, "it was cut short only {stops} times");
        assert_eq!(essence(&outcome), essence(&ask().run().unwrap()));
    }
}

#[test]
fn only_the_shards_that_are_lost_or_damaged_are_built_again() {
    let problem = deep_law();
    let site = Site::new(3, Overrides::default());
    let census = |weight| search(&problem, weight).census();
    let expected = essence(&census(7).run().unwrap());
    site.anew(census(5)).run().unwrap();
    let shards = |worker: usize| files(&site.workers[worker].dir, "level-5");
    let before = [0, 1].map(shards);
    assert!(before.iter().all(|files| files.len() == 1), "{before:?}");
    let mut bytes = fs::read(&before[1][0]).unwrap();
    bytes[100] ^= 1;
    fs::write(&before[1][0], bytes).unwrap();

    let outcome = site.on([1, 0], census(7)).resume().unwrap();
    assert_eq!(essence(&outcome), expected);
    assert!(
        outcome.notes.iter().any(|note| note.contains("its shard is built again")),
        "{:?}",
        outcome.notes
    );
    assert!(shards(0).contains(&before[0][0]) && !shards(1).contains(&before[1][0]));
    assert_eq!(essence(&site.on([], census(7)).resume().unwrap()), expected);
}

#[test]
fn a_worker_keeps_to_its_disk_and_makes_room_by_dropping_earlier_runs() {
    let problem = deep_law();
    let mut site = Site::new(1, Overrides::default());
    site.workers.push(site.start(1, 1 << 20));
    let census = |weight| search(&problem, weight).census();
    let bytes = |dir: &Path| files(dir, "").iter().map(|file| file.metadata().unwrap().len()).sum::<u64>();
    site.anew(census(5)).run().unwrap();
    let earlier = [0, 1].map(|worker| files(&site.workers[worker].dir, "level-5").remove(0));

    let outcome = site.anew(census(7)).run().unwrap();
    assert_eq!((outcome.stop, level_sizes(&outcome).len()), (Stop::Disk, 3));
    assert!(
        outcome.notes[0].starts_with(&format!("worker {} is short of disk", site.workers[1].address)),
        "{outcome:?}"
    );
    assert!(bytes(&site.workers[1].dir) <= 1 << 20 && earlier[0].exists() && !earlier[1].exists());

    // A goal needs no such level.
    let outcome = site.anew(search(&problem, 13)).run().unwrap();
    assert_eq!(outcome.goals[0].status, Status::Minimal);
}

#[test]
fn workers_begin_again_when_a_row_is_added() {
    let x: Vec<i64> = (0..5000).collect();
    let goal: Vec<_> = x.iter().map(|x| x.max(&1) * 3).collect();
    let problem = integers(&[("x", &x)], "+ * max", 1..4, &goal).build().unwrap();
    let site = Site::new(2, Overrides::default());
    let [spread, alone] =
        [site.anew(search(&problem, 9)), search(&problem, 9)].map(|search| search.run().unwrap());
    assert_eq!(spread.searched_rows, 9);
    assert_eq!(essence(&spread), essence(&alone));
}

#[test]
fn what_cannot_be_spread_is_refused_by_name_before_anything_is_written() {
    let site = Site::new(1, Overrides::default());
    let refusal = |problem: &Problem| match site.anew(search(problem, 3)).try_run() {
        Err(Error::Refused { reason: Refusal::Unspreadable, message }) => message,
        other => panic!("{other:?}"),
    };
    let mut native = ist(&[0; 6]);
    native.native("twice", &[crate::Sort(0)], crate::Sort(0), |args| args.first().cloned());
    assert!(refusal(&native.build().unwrap()).contains("twice is written in Rust"));
    let mut text = Problem::builder();
    let word = text.sort("word", Domain::Text { max_len: 8 });
    text.variable("name", word, ["a", "b"]);
    text.goal("same", word, ["a", "b"]);
    assert!(refusal(&text.build().unwrap()).contains("the values of name are strings"));
    assert!(!site.path("run").exists());
}
