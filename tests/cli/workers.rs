//! `egen worker` and `--workers`, with real processes on the loopback.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::team::{self, Worker};
use crate::{Ran, command, egen, run};

/// `none` has no term within reach, and `some` has one of weight 13.
const IST: &str = "vp,v1,none,some\n1,1,977,-120\n2,3,131,-133\n3,6,-583,-142\n4,8,2111,-149\n5,16,349,-157\n6,18,-1493,-164\n";
const LINE: &str = "n,goal\n1,1009\n2,-77\n3,31337\n4,5\n5,90210\n6,-4242\n7,777\n8,123457\n";
const GOALS: [&str; 3] = ["--goal=none", "--goal=some", "--type=i32"];
const SMALL: [&str; 2] = ["--memory=128MiB", "--threads=1"];

/// A folder with a table, a run and workers.
struct Site {
    workers: Vec<Worker>,
    scratch: tempfile::TempDir,
}

impl Site {
    fn new(table: &str, workers: usize) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        fs::write(scratch.path().join("table.csv"), table).unwrap();
        Self { workers: team::start(scratch.path(), workers, &SMALL), scratch }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// A new run on the first so many workers.
    fn search(&self, workers: usize, options: &[&str]) -> Command {
        let _ = fs::remove_dir_all(self.path("run"));
        let mut search = command();
        search.arg("table").arg(self.path("table.csv")).arg("--dir").arg(self.path("run")).args(options);
        search.arg("--json").args(team::options(self.scratch.path(), &self.workers[..workers]));
        search
    }

    fn resume(&self, workers: &[Worker]) -> Ran {
        run(
            command()
                .arg("resume")
                .arg(self.path("run"))
                .arg("--json")
                .args(team::options(self.scratch.path(), workers)),
            b"",
        )
    }

    fn status(&self, options: &[&str]) -> Ran {
        run(command().arg("status").arg(self.path("run")).args(options), b"")
    }
}

fn counts(json: &Value) -> Vec<u64> {
    json["levels"].as_array().unwrap().iter().map(|level| level["new"].as_u64().unwrap()).collect()
}

#[test]
fn any_number_of_workers_gives_the_exact_counts() {
    let ist = (
        Site::new(IST, 8),
        [&GOALS[..], &["--max-weight=9"]].concat(),
        &[12, 179, 5409, 149_039, 4_082_687][..],
    );
    let line = (
        Site::new(LINE, 8),
        vec!["--ops=+,-,*,//,%", "--consts=1..3", "--type=i32", "--max-weight=13"],
        &[4, 29, 291, 2988, 32_068, 345_809, 3_748_039][..],
    );
    for (site, options, expected) in [ist, line] {
        for workers in [1, 3, 8] {
            let ran = run(site.search(workers, &options).arg("--census"), b"");
            assert_eq!((ran.code, &counts(&ran.json())[..]), (0, expected), "{workers} workers");
        }
    }
}

#[test]
fn each_of_four_workers_holds_a_quarter_and_status_and_the_report_show_it() {
    let site = Site::new(IST, 4);
    assert_eq!(run(site.search(4, &GOALS).args(["--census", "--max-weight=9"]), b"").code, 0);
    let bytes: Vec<_> = site.workers.iter().map(Worker::bytes).collect();
    let own: u64 =
        site.path("run").read_dir().unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum();
    assert!(bytes.iter().chain([&own]).all(|&held| 3 * held < bytes.iter().sum()), "{bytes:?} {own}");

    let (json, text) = (site.status(&["--json", "--verify"]).json(), site.status(&[]).out);
    let records = json["workers"].as_array().unwrap();
    assert_eq!(records.iter().map(|record| record["terms"].as_u64().unwrap()).sum::<u64>(), 4_082_687);
    run(command().arg("report").arg(site.path("run")).arg("--out").arg(site.path("report")), b"");
    let page = fs::read_to_string(site.path("report/index.html")).unwrap();
    for (worker, record) in site.workers.iter().zip(records) {
        assert!((record["share"].as_f64().unwrap() - 0.25).abs() < 0.01, "{record}");
        assert!(
            ["disk", "sent", "received"].iter().all(|name| record[name].as_u64() > Some(1 << 20)),
            "{record}"
        );
        assert!(
            record["address"] == worker.address
                && text.contains(&worker.address)
                && page.contains(&worker.address)
        );
    }
    assert!(site.path("report/workers.png").exists());
}

/// A search that stores a level of weight 9 on its way, and looks ahead at 15 and 17 after that.
const SEARCH: [&str; 5] =
    ["--consts=1..6", "--max-weight=17", "--prove", "--memory=1GiB", "--checkpoint-every=0.05"];

/// All of a result that must not depend on the workers.
fn essence(json: &Value) -> Value {
    let levels = json["levels"].as_array().unwrap().iter();
    let levels: Vec<_> = levels
        .map(|level| json!([level["weight"], level["new"], level["again"], level["undefined"]]))
        .collect();
    json!([json["stop"], json["goals"], levels])
}

static ALONE: LazyLock<Value> = LazyLock::new(|| {
    let json = run(Site::new(IST, 0).search(0, &GOALS).args(SEARCH), b"").json();
    assert_eq!((counts(&json).len(), &json["goals"][0]["ruled_out"]), (5, &json!(17)), "{json}");
    assert_eq!(json["goals"][1]["status"], "minimal");
    essence(&json)
});

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mishap {
    KilledWorker,
    FrozenWorker,
    KilledCoordinator,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Storing,
    Looking,
}

/// Starts the search on three workers, and gives it once it is in `phase` and this much later.
fn search_until(site: &Site, phase: Phase, delay: Duration) -> Child {
    let log = site.path("log");
    let mut search = site.search(3, &GOALS);
    let mut child =
        search.args(SEARCH).stdout(Stdio::piped()).stderr(File::create(&log).unwrap()).spawn().unwrap();
    let has_begun = || match phase {
        Phase::Storing => {
            site.workers[0].dir.read_dir().unwrap().flatten().any(|run| has_file(&run.path(), "waiting-9"))
        }
        Phase::Looking => fs::read_to_string(&log).unwrap().contains("tried weight 15"),
    };
    while !has_begun() {
        assert!(child.try_wait().unwrap().is_none(), "{:?}", fs::read_to_string(&log));
        std::thread::sleep(Duration::from_millis(2));
    }
    std::thread::sleep(delay);
    child
}

fn has_file(dir: &Path, part: &str) -> bool {
    dir.read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .any(|file| file.file_name().to_string_lossy().contains(part))
}

fn signal(process: &Child, name: &str) {
    assert!(
        Command::new("sh")
            .arg("-c")
            .arg(format!("kill -{name} {}", process.id()))
            .status()
            .unwrap()
            .success()
    );
}

/// Lets a mishap happen inside a phase, and resumes on so many workers, all but one of which have served before.
fn survive(mishap: Mishap, phase: Phase, seed: u64, resumed_on: usize) {
    let mut delay = Duration::from_millis(fastrand::Rng::with_seed(seed).u64(20..250));
    loop {
        let mut site = Site::new(IST, 5);
        let mut search = search_until(&site, phase, delay);
        let began = Instant::now();
        match mishap {
            Mishap::KilledWorker => signal(&site.workers[0].process, "KILL"),
            Mishap::FrozenWorker => signal(&site.workers[0].process, "STOP"),
            Mishap::KilledCoordinator => search.kill().unwrap(),
        }
        let output = search.wait_with_output().unwrap();
        let waited = began.elapsed();
        let log = fs::read_to_string(site.path("log")).unwrap();
        if log.contains(if phase == Phase::Storing { "stored weight 9" } else { "tried weight 17" }) {
            assert!(!delay.is_zero(), "no moment was early enough: {log}");
            delay = Duration::from_millis(delay.as_millis() as u64 / 4);
            continue;
        }

        let status = site.status(&["--json"]).json();
        if mishap == Mishap::KilledCoordinator {
            assert_eq!(status["state"], "killed");
        } else {
            assert_eq!((output.status.code(), &status["stop"]), (Some(1), &json!("worker")), "{log}");
            assert!(log.contains(&format!("worker {} is lost", site.workers[0].address)), "{log}");
            assert!(waited < Duration::from_secs(30), "a watchdog has not fired");
            let tried = log
                .lines()
                .filter_map(|line| line.strip_prefix("tried weight ")?.split(':').next()?.parse().ok());
            assert!(status["goals"][0]["ruled_out"].as_u64().unwrap() >= tried.max().unwrap(), "{log}");
        }
        site.workers.remove(0);
        assert_eq!(
            essence(&site.resume(&site.workers[..resumed_on]).json()),
            *ALONE,
            "{mishap:?} while {phase:?}"
        );
        return;
    }
}

#[test]
fn a_killed_worker_is_named_and_other_workers_end_with_the_same_result() {
    survive(Mishap::KilledWorker, Phase::Storing, 1, 2);
    survive(Mishap::KilledWorker, Phase::Looking, 2, 0);
}

#[test]
fn a_frozen_worker_is_named_and_other_workers_end_with_the_same_result() {
    std::thread::scope(|scope| {
        scope.spawn(|| survive(Mishap::FrozenWorker, Phase::Storing, 3, 4));
        survive(Mishap::FrozenWorker, Phase::Looking, 4, 1);
    });
}

#[test]
fn workers_outlive_a_killed_coordinator_and_end_with_the_same_result() {
    survive(Mishap::KilledCoordinator, Phase::Storing, 5, 1);
    survive(Mishap::KilledCoordinator, Phase::Looking, 6, 4);
}

#[test]
fn a_worker_refuses_strangers_and_serves_on_until_it_is_stopped() {
    let mut site = Site::new("x,y\n1,2\n2,5\n3,10\n", 1);
    let address = site.workers[0].address.clone();
    let mut stranger = TcpStream::connect(&address).unwrap();
    stranger.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    assert_eq!(stranger.read(&mut [0; 64]).unwrap_or(0), 0, "it is told nothing");
    let _silent: Vec<_> = (0..200).map(|_| TcpStream::connect(&address).unwrap()).collect();

    fs::rename(site.path("secret"), site.path("kept")).unwrap();
    fs::write(site.path("secret"), "another").unwrap();
    let refused = run(&mut site.search(1, &[]), b"");
    assert!(
        refused.code == 3 && refused.err.contains(&format!("worker {address}: it has another secret")),
        "{refused:?}"
    );
    fs::rename(site.path("kept"), site.path("secret")).unwrap();
    for _ in 0..2 {
        assert_eq!(run(&mut site.search(1, &[]), b"").json()["goals"][0]["term"], "x * x + 1");
    }
    signal(&site.workers[0].process, "TERM");
    assert_eq!(site.workers[0].process.wait().unwrap().code(), Some(0));

    // A resume keeps the workers, as it does each limit.
    let dir = site.path("run");
    let refused = egen(&["resume", dir.to_str().unwrap()]);
    assert!(refused.code == 3 && refused.err.contains("start `egen worker` there"), "{refused:?}");
    assert_eq!(site.resume(&[]).code, 0);
}

#[test]
fn wrong_options_on_workers_are_refused_with_the_way_out() {
    let site = Site::new(IST, 1);
    let [dir, secret, empty, home] =
        ["run", "secret", "empty", "worker-0"].map(|name| site.path(name).display().to_string());
    fs::write(&empty, " \n").unwrap();
    let table = |options: &[&str]| egen(&[&["table", "data/squares.csv"], options].concat());
    let address = site.workers[0].address.as_str();
    table(&["--workers", address, "--secret-file", &secret]).refused("give --dir");
    table(&["--workers", address, "--dir", &dir]).refused("give --secret-file");
    table(&["--workers", address, "--dir", &dir, "--secret-file", &empty]).refused("is empty");
    table(&["--workers", "127.0.0.1", "--dir", &dir, "--secret-file", &secret]).refused("write HOST:PORT");
    table(&["--workers", &format!("{address},{address}"), "--dir", &dir, "--secret-file", &secret])
        .refused("is given twice");
    egen(&["solve", "data/initials.sl", "--workers", address, "--dir", &dir, "--secret-file", &secret])
        .refused("cannot be spread");

    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let worker = |listen: &str, dir: &str, memory| {
        egen(&["worker", "--listen", listen, "--dir", dir, "--secret-file", &secret, memory])
    };
    worker(&taken.local_addr().unwrap().to_string(), &dir, "--memory=1GiB").refused("cannot listen");
    worker("127.0.0.1:0", &home, "--memory=1GiB").refused("give each worker its own --dir");
    worker("127.0.0.1:0", &dir, "--memory=1MiB").refused("the minimum is 64MiB");
}

#[test]
fn a_specification_and_golf_spread_like_a_table() {
    let site = Site::new("n,y\n112,1\n121,2\n115,3\n101,4\n97,5\n", 2);
    fs::write(site.path("any.toml"), crate::specifications::HIDDEN_INPUT).unwrap();
    for (task, file, weight) in [("solve", "any.toml", 8), ("golf", "table.csv", 9)] {
        let mut search = command();
        search.arg(task).arg(site.path(file)).args(["--prove", "--json", "--dir"]).arg(site.path(task));
        let spread = run(search.args(team::options(site.scratch.path(), &site.workers)), b"").json();
        let alone = run(command().arg(task).arg(site.path(file)).args(["--prove", "--json"]), b"").json();
        assert_eq!((&spread["goals"], &spread["goals"][0]["weight"]), (&alone["goals"], &json!(weight)));
        assert_eq!(spread["workers"].as_array().unwrap().len(), 2);
    }
}
