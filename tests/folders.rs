//! Run folders, through the real binary: kills, locks, moves, and folders of earlier releases.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use serde_json::Value;

fn egen(dir: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_egen"));
    command
        .current_dir(dir)
        .args(args.split(' '))
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn run(dir: &Path, args: &str) -> Output {
    egen(dir, args).output().unwrap()
}

fn json(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
}

/// The goals' weights and the levels' counts.
fn essence(result: &Value) -> Vec<Value> {
    let fields = |list: &str, names: &'static [&str]| {
        result[list]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|item| names.iter().map(|name| item[name].clone()))
            .collect::<Vec<_>>()
    };
    [fields("goals", &["status", "weight"]), fields("levels", &["weight", "new", "again", "undefined"])]
        .concat()
}

/// A folder with a table whose goal weighs 13.
fn scratch() -> tempfile::TempDir {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("t.csv"), "vp,v1,goal\n1,1,30\n2,3,10\n3,6,6\n4,8,10\n5,16,15\n6,18,5\n")
        .unwrap();
    dir
}

/// Whether the run has stored terms, and has not come to a stop.
fn was_killed_at_work(dir: &Path) -> bool {
    let status = run(dir, "status run --json");
    status.status.success() && json(&status)["state"] == "killed" && json(&status)["terms"].as_u64() > Some(0)
}

#[test]
fn fifty_kills_under_changing_budgets_and_threads_change_no_weight_or_count() {
    let (scratch, mut rng) = (scratch(), fastrand::Rng::with_seed(3));
    let dir = scratch.path();
    for job in ["--census --max-weight 9 --consts 0..6", "--prove --max-weight 13 --max-stored 7"] {
        let unbroken = essence(&json(&run(dir, &format!("table t.csv --json {job}"))));
        let mut kills = 0;
        let mut kills_at_work = 0;
        while kills < 25 || dir.join("run").exists() {
            let limits = format!(
                "--json --checkpoint-every 20ms --memory {}MiB --threads {}",
                [64, 96, 400][rng.usize(..3)],
                rng.usize(1..4)
            );
            let args = if dir.join("run/manifest").exists() {
                format!("resume run {limits}")
            } else {
                format!("table t.csv --dir run {job} {limits}")
            };
            let mut child = egen(dir, &args).spawn().unwrap();
            if kills < 25 {
                std::thread::sleep(Duration::from_micros(rng.u64(..250_000)));
                child.kill().unwrap();
            }
            let output = child.wait_with_output().unwrap();
            if output.status.code().is_none() {
                kills += 1;
                kills_at_work += usize::from(was_killed_at_work(dir));
                continue;
            }
            assert!(output.status.success(), "{args}: {output:?}");
            assert_eq!(essence(&json(&output)), unbroken, "{args}");
            assert!(!String::from_utf8_lossy(&output.stdout).contains("damaged"), "{output:?}");
            std::fs::remove_dir_all(dir.join("run")).unwrap();
        }
        assert!(kills_at_work > 0, "no kill fell inside the run of {job}");
    }
}

/// Ends the process, should an assertion fail first.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_live_run_can_be_watched_and_has_one_writer() {
    let scratch = scratch();
    let dir = scratch.path();
    std::fs::write(
        dir.join("t.csv"),
        "n,goal\n1,1009\n2,-77\n3,31337\n4,5\n5,90210\n6,-4242\n7,777\n8,123457\n",
    )
    .unwrap();
    let live = Running(egen(dir, "table t.csv --dir run --threads 1 --memory 64MiB").spawn().unwrap());
    while !dir.join("run/manifest").exists() {
        std::thread::sleep(Duration::from_millis(5));
    }
    assert_eq!(run(dir, "status run --verify").status.code(), Some(0));
    let second = run(dir, "resume run");
    assert!(
        second.status.code() == Some(3) && String::from_utf8_lossy(&second.stderr).contains("in use"),
        "{second:?}"
    );
    drop(live);
    std::fs::rename(dir.join("run"), dir.join("moved")).unwrap();
    assert!(
        json(&run(dir, "resume moved --json --max-weight 7"))["goals"][0]["ruled_out"].as_u64() >= Some(7)
    );
}

#[test]
fn after_a_kill_status_names_the_weight_that_was_in_work() {
    let scratch = scratch();
    let dir = scratch.path();
    std::fs::write(
        dir.join("t.csv"),
        "a,b,goal\n1,1,977\n2,3,131\n3,6,-583\n4,8,2111\n5,16,349\n6,18,-1493\n",
    )
    .unwrap();
    let live =
        Running(egen(dir, "table t.csv --dir run --census --threads 1 --memory 256MiB").spawn().unwrap());
    // Weight 11 takes far longer than a look at the status, and its first checkpoint is a minute away.
    while !dir.join("run/manifest").exists() || json(&run(dir, "status run --json"))["weight"] != 11 {
        std::thread::sleep(Duration::from_millis(20));
    }
    drop(live);
    let status = json(&run(dir, "status run --json"));
    assert_eq!(
        [&status["state"], &status["weight"], &status["forecast"]["weight"]],
        [&Value::from("killed"), &11.into(), &11.into()]
    );
}

/// A copy of a folder that an earlier release wrote.
fn fixture(name: &str) -> tempfile::TempDir {
    let (copy, source) = (
        tempfile::tempdir().unwrap(),
        PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "tests/fixtures/runs", name]),
    );
    source
        .read_dir()
        .unwrap()
        .map(Result::unwrap)
        .for_each(|file| _ = std::fs::copy(file.path(), copy.path().join(file.file_name())).unwrap());
    copy
}

/// Each was killed while it sifted a later round of a level, so it has every kind of file.
#[test]
fn folders_of_format_1_resume_in_the_middle_of_a_level() {
    for (name, sizes) in [("mid-level", [3, 3, 15, 18, 73, 127, 395]), ("interned", [2, 2, 4, 12, 8, 48, 24])]
    {
        let copy = fixture(name);
        assert_eq!(run(copy.path(), "status . --verify").status.code(), Some(0));
        let result = json(&run(copy.path(), "resume . --json"));
        let levels: Vec<_> =
            result["levels"].as_array().unwrap().iter().map(|level| level["new"].clone()).collect();
        assert_eq!(levels, sizes, "{name}");
        assert_eq!(essence(&result)[..2], [Value::from("minimal"), 11.into()], "{name}");
        assert_eq!(result["notes"], Value::Array(Vec::new()), "{name}");
    }
}

/// It was killed while it sifted narrow and wide candidates into a packed draft.
#[test]
fn a_folder_of_format_2_resumes_in_the_middle_of_a_level() {
    let copy = fixture("packed");
    assert_eq!(run(copy.path(), "status . --verify").status.code(), Some(0));
    let result = json(&run(copy.path(), "resume . --json"));
    std::fs::write(copy.path().join("t.csv"), "n,goal\n1,-4\n2,7\n3,36\n4,95\n5,196\n90,1434231\n").unwrap();
    let anew = json(&run(
        copy.path(),
        "table t.csv --ops +,-,*,neg --consts 2,3 --type i32 --census --max-weight 6 --json",
    ));
    assert_eq!(essence(&result)[..2], [Value::from("minimal"), 11.into()]);
    assert_eq!(essence(&result)[2..], essence(&anew));
    assert_eq!(result["notes"], Value::Array(Vec::new()));
}

#[test]
fn a_folder_with_files_that_a_run_would_replace_is_refused() {
    let scratch = scratch();
    let dir = scratch.path();
    std::fs::write(dir.join("problem"), "my notes").unwrap();
    for (target, cause) in [(".", "\"problem\" that a run would replace"), ("t.csv", "is a file")] {
        let refused = run(dir, &format!("table t.csv --dir {target}"));
        assert!(
            refused.status.code() == Some(2) && String::from_utf8_lossy(&refused.stderr).contains(cause),
            "{refused:?}"
        );
    }
    assert_eq!(std::fs::read_to_string(dir.join("problem")).unwrap(), "my notes");
}

#[test]
fn a_limit_is_kept_and_named_when_it_stops_the_run() {
    let scratch = scratch();
    let dir = scratch.path();
    let stopped = run(dir, "table t.csv --dir low --max-stored 3");
    assert!(String::from_utf8_lossy(&stopped.stderr).contains("resume low --max-stored W"), "{stopped:?}");
    run(dir, "table t.csv --dir run --census --max-weight 7");
    for args in ["resume run --json --max-weight 9 --disk 1MB", "resume run --json"] {
        assert_eq!(json(&run(dir, args))["stop"], "disk", "{args}");
    }
}

/// Between them they have every kind of sort and operator, and what each subcommand keeps.
#[test]
fn folders_of_format_1_resume_as_their_subcommands() {
    for (name, answer) in [
        ("sequence", "minimal: weight 10"),
        ("sygus", "(define-fun initials ((name String)) String (str.++"),
        ("theory", "z = append(reverse(y), x)"),
        ("signature", "pronic = v * v + v"),
        ("tables", "minimal: weight 5"),
        ("generalize", "f(g(x1), x1)"),
    ] {
        let effort = if name == "sygus" { "--first" } else { "--prove" };
        let resumed = run(fixture(name).path(), &format!("resume . --max-weight 30 {effort}"));
        assert!(String::from_utf8_lossy(&resumed.stdout).contains(answer), "{name}: {resumed:?}");
    }
}

/// Release 1 bounded each step of a definition. Its levels are those of that meaning.
#[test]
fn folders_of_release_1_resume_with_the_definitions_that_they_began_with() {
    let copy = fixture("bounded-division");
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/data/safe-division.sl");
    let resumed = egen(copy.path(), "resume . --max-weight 30 --prove").arg(file).output().unwrap();
    assert!(String::from_utf8_lossy(&resumed.stdout).contains("(ite (= "), "{resumed:?}");

    let copy = fixture("bounded-steps");
    let problem = egen::Problem::read("tests/fixtures/cubes.toml").unwrap();
    let outcome = egen::Search::new(&problem).dir(copy.path()).resume().unwrap();
    let term = &outcome.goals[0].solutions[0].term;
    assert_eq!(term.to_string(), "cube(cube(x))");
    assert_eq!(term.eval(&[2_000_000.into()]), None, "its cube passes 32 bits");
}
