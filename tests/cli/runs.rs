//! `egen resume`, `egen status` and signals.

use serde_json::json;

use crate::{egen, egen_with};

const SQUARES: &str = "data/squares.csv";

/// A folder with a run on the squares that stopped short of its term.
fn stopped() -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path().join("run").to_str().unwrap().to_owned();
    let ran = egen(&["table", SQUARES, "--ops", "+,*", "--max-weight", "3", "--dir", &dir]);
    assert!(ran.code == 1 && ran.err.contains(&format!("egen resume {dir} --max-weight")), "{ran:?}");
    (folder, dir)
}

#[test]
fn a_resumed_run_keeps_its_limits_until_new_ones_are_given() {
    let (_folder, dir) = stopped();
    assert_eq!(egen(&["resume", &dir, "--json"]).json()["stop"], "max-weight");
    let ran = egen(&["resume", &dir, "--max-weight", "9", "--prove"]);
    assert_eq!((ran.code, ran.out), (0, egen(&["table", SQUARES, "--ops", "+,*", "--prove"]).out));
}

#[test]
fn a_changed_problem_is_refused_by_naming_the_difference() {
    let (_folder, dir) = stopped();
    for (option, value, words) in [
        ("--ops", "+", "the run has the operators +, *"),
        ("--consts", "0..8", "the run has the constants 0..9"),
        ("--type", "i64", "the run has the values i32"),
        ("--weight", "height", "the run has the weight size"),
        ("--cost", "var=2", "--cost differs"),
        ("--cases", "idx", "--cases differs"),
        ("--redex", "* . +", "--redex differs"),
        ("--pruning", "none", "--pruning differs"),
        ("--goal", "x", "the run has the goals"),
    ] {
        egen(&["resume", &dir, option, value]).refused(words);
    }
    egen_with(&["resume", &dir, "-"], "x,y\n1,2\n").refused("the values of x have changed");
    assert_eq!(egen(&["resume", &dir, SQUARES, "--ops", "*,+", "--cost", "var=1", "--type", "i32"]).code, 1);
}

#[test]
fn status_shows_a_stopped_run() {
    let (_folder, dir) = stopped();
    let json = egen(&["status", &dir, "--verify", "--json"]).json();
    assert_eq!(
        json!([json["state"], json["stop"], json["goals"][0]["status"]]),
        json!(["stopped", "max-weight", "unknown"])
    );
    let ran = egen(&["status", &dir]);
    assert!(
        ran.code == 0 && ran.out.contains("stopped (max-weight)") && ran.out.contains("y: no term"),
        "{ran:?}"
    );
}

#[cfg(unix)]
#[test]
fn a_signal_stops_the_search_with_a_result_and_exit_130() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    // A job in the background inherits an ignored SIGINT, which egen would leave so. A handled one is not inherited.
    signal_hook::flag::register_conditional_default(
        signal_hook::consts::SIGINT,
        std::sync::Arc::new(true.into()),
    )
    .unwrap();
    for signal in ["-INT", "-TERM"] {
        // The first line of the trace shows that the search has begun, and sums never run out.
        let args =
            ["table", SQUARES, "--census", "--ops", "+", "--max-weight", "999999", "--trace", "--json"];
        let mut child =
            crate::command().args(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut trace = BufReader::new(child.stderr.take().unwrap()).lines();
        trace.next().unwrap().unwrap();
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill {signal} {}", child.id()))
                .status()
                .unwrap()
                .success()
        );
        let drained = std::thread::spawn(move || trace.count());
        let output = child.wait_with_output().unwrap();
        drained.join().unwrap();
        let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((output.status.code(), &json["stop"]), (Some(130), &json!("interrupt")));
    }
}

#[test]
fn another_goal_is_searched_on_the_levels_of_a_census() {
    let scratch = tempfile::tempdir().unwrap();
    let dir = scratch.path().join("census");
    let dir = dir.to_str().unwrap();
    let table = |goal: [i32; 3], options: &[&str]| {
        let rows = format!("x,y\n1,{}\n2,{}\n5,{}\n", goal[0], goal[1], goal[2]);
        crate::egen_with(&[&["table", "-"], options].concat(), rows)
    };
    assert_eq!(table([7, 0, 1], &["--census", "--max-weight=5", "--dir", dir]).code, 0);
    assert_eq!(table([2, 5, 26], &["--from", dir, "--json"]).json()["goals"][0]["weight"], 5);
    table([2, 5, 26], &["--from", dir, "--consts=0..3"]).refused("are of another problem");
    table([2, 5, 26], &["--from", "no-such-folder"]).refused("is not a folder");
}
