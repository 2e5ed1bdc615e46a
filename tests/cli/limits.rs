//! Limits that the operating system sets, and file systems that lack something.

#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::{Ran, run};

/// The rows of the report's A1 102, with a goal that has no light term.
const IST: &str = "vp,v1,goal\n1,1,977\n2,3,131\n3,6,-583\n4,8,2111\n5,16,7\n6,18,-1493\n";

fn with_table(text: &str) -> tempfile::TempDir {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("t.csv"), text).unwrap();
    dir
}

/// `egen` with these arguments in `dir`, after a shell has run `setup`.
fn after(setup: &str, dir: &Path, args: &str) -> Command {
    let mut shell = Command::new("sh");
    shell
        .current_dir(dir)
        .arg("-c")
        .arg(format!("{setup}; exec \"$0\" {args}"))
        .arg(env!("CARGO_BIN_EXE_egen"));
    shell
}

fn ran_after(setup: &str, dir: &Path, args: &str) -> Ran {
    run(&mut after(setup, dir, args), b"")
}

#[test]
fn hundreds_of_levels_on_disk_need_few_open_files() {
    let rows: String = (0..20_000).map(|x| format!("{x},0\n")).collect();
    let dir = with_table(&format!("x,y\n{rows}"));
    let census =
        "table t.csv --ops + --consts none --census --memory 64MiB --dir run --json --max-weight 241";
    for (args, levels) in [(census, 121), ("resume run --json --max-weight 281", 141)] {
        let ran = ran_after("ulimit -n 32", dir.path(), args);
        assert_eq!((ran.code, ran.json()["levels"].as_array().unwrap().len()), (0, levels), "{}", ran.err);
    }
    assert_eq!(ran_after("ulimit -n 32", dir.path(), "status run --verify").code, 0);
}

#[test]
fn a_limit_on_the_size_of_files_stops_the_run_with_disk() {
    let dir = with_table(IST);
    let ran = ran_after("ulimit -f 1000", dir.path(), "table t.csv --census --max-weight 7 --dir run --json");
    assert!(ran.code == 1 && ran.json()["stop"] == "disk" && ran.err.contains("raise ulimit -f"), "{ran:?}");
    assert_eq!(ran_after(":", dir.path(), "resume run --json").json()["levels"][3]["new"], 149_039);

    let ran = ran_after("ulimit -f 1", dir.path(), "man > page");
    assert!(ran.code == 3 && ran.err.contains("too large"), "{ran:?}");
}

#[test]
fn under_a_limit_on_address_space_a_search_fits_or_stops_with_memory() {
    let dir = with_table(IST);
    for limit in ["-v 1200000", "-v 300000", "-d 300000"] {
        let census = |options| {
            ran_after(
                &format!("ulimit {limit}"),
                dir.path(),
                &format!("table t.csv --census --json {options}"),
            )
        };
        let fitting = census("--max-weight 7 --threads 16");
        assert_eq!((fitting.code, &fitting.json()["levels"][3]["new"]), (0, &json!(149_039)), "{limit}");
    }
    let roomy = ran_after("ulimit -v 1200000", dir.path(), "table t.csv --max-weight 3 --memory 400MiB");
    assert!(roomy.code == 1 && !roomy.err.contains("lowers the memory budget"), "{roomy:?}");
    let ran = ran_after(
        "ulimit -v 300000",
        dir.path(),
        "table t.csv --census --json --max-weight 11 --memory 8GiB",
    );
    assert!(ran.json()["stop"] == "memory" && ran.err.contains("lowers the memory budget"), "{ran:?}");
    ran_after("ulimit -v 100000", dir.path(), "table t.csv").refused("raise ulimit -v");
}

#[test]
fn ignored_signals_stay_ignored() {
    let dir = with_table(IST);
    for signal in ["INT", "HUP", "TERM"] {
        let args = "table t.csv --census --ops + --consts none --max-weight 201 --trace --json";
        let mut egen = after(&format!("trap '' {signal}"), dir.path(), args);
        let mut child = egen.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The trace is longer than a pipe holds, so the search has begun and cannot have ended.
        let mut trace = BufReader::new(child.stderr.take().unwrap()).lines();
        trace.next().unwrap().unwrap();
        let kill = Command::new("sh").arg("-c").arg(format!("kill -{signal} {}", child.id())).status();
        assert!(kill.unwrap().success());
        assert!(trace.count() > 5000);
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0), "{signal}");
    }
}

/// Makes locks and the sync of a folder fail as on some network file systems, and logs each folder
/// that was to be synced.
const PLAIN_FILE_SYSTEM: &str = r#"
#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

int flock(int file, int operation) { errno = ENOLCK; return -1; }

int fsync(int file) {
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISDIR(status.st_mode)) return 0;
    fprintf(stderr, "synced %lu\n", (unsigned long)status.st_ino);
    errno = EINVAL;
    return -1;
}
"#;

#[test]
fn a_file_system_without_locks_or_folder_sync_serves_with_a_note() {
    use std::os::unix::fs::MetadataExt;
    if !crate::tools::installed("cc") {
        return;
    }
    let dir = with_table(IST);
    std::fs::write(dir.path().join("plain.c"), PLAIN_FILE_SYSTEM).unwrap();
    let built =
        Command::new("cc").current_dir(&dir).args(["-shared", "-fPIC", "-o", "plain.so", "plain.c"]).status();
    assert!(built.unwrap().success());
    let egen = |args| ran_after("export LD_PRELOAD=./plain.so", dir.path(), args);

    let started = egen("table t.csv --census --max-weight 3 --dir new/run");
    for parent in [".", "new"] {
        let inode = dir.path().join(parent).metadata().unwrap().ino();
        assert!(started.err.contains(&format!("synced {inode}\n")), "{parent}: {started:?}");
    }
    for ran in [started, egen("resume new/run --max-weight 5")] {
        assert!(
            ran.code == 0 && ran.err.contains("has no locks") && ran.err.contains("cannot sync a folder"),
            "{ran:?}"
        );
    }
    assert_eq!(egen("status new/run --json").json()["state"], "stopped");
}

/// Five rows of text with `len` characters a cell, and no law.
fn long_cells(len: usize) -> tempfile::TempDir {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut cell = || (0..len).map(|_| rng.lowercase()).collect::<String>();
    with_table(&(0..5).fold("s,y\n".into(), |text: String, _| text + &cell() + "," + &cell() + "\n"))
}

#[test]
fn huge_cells_stop_at_each_limit() {
    let dir = long_cells(1_000_000);
    assert_eq!(
        ran_after(":", dir.path(), "table t.csv --header --timeout 3 --json").json()["stop"],
        "timeout"
    );
    let cramped = ran_after(":", dir.path(), "table t.csv --header --memory 64MiB --json");
    assert_eq!(cramped.json()["stop"], "memory");
}

#[test]
fn constants_that_cannot_fit_are_refused() {
    let args = "seq '2 3 5 7 11 13 17 19 23 29 31 37' --consts 0..65000 --memory 64MiB";
    ran_after(":", Path::new("."), args).refused("use fewer constants");
}

#[test]
fn a_found_term_has_no_needless_part() {
    let ran = crate::egen(&["solve", "tests/fixtures/cases/useless-or.toml", "--first", "--json"]);
    let goal = &ran.json()["goals"][0];
    assert!(goal["weight"] == 12 && !goal["term"].as_str().unwrap().contains("| 0"), "{goal}");
}
