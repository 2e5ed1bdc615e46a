//! Suggested commands can be pasted, and nothing from the input steers the terminal.

use std::path::Path;
use std::process::Command;

use crate::tools::installed;
use crate::{Ran, command, egen, egen_with, run};

const ODD_NAMES: [&str; 5] = ["my run", "it's $HOME; (*)", "-x", "a\x1b[2Jb", "two\nlines\u{9b}"];

#[track_caller]
fn assert_harmless(ran: &Ran) {
    let mut all = ran.out.chars().chain(ran.err.chars());
    assert!(all.all(|c| c == '\n' || !c.is_control()), "{ran:?}");
}

/// Runs the `egen resume` that `ran` suggests, as a user would paste it in `folder`.
fn paste(ran: &Ran, folder: &Path) -> Ran {
    let hint = ran.err.split('`').find(|part| part.starts_with("egen resume"));
    let hint = hint
        .unwrap_or_else(|| panic!("there is no hint: {ran:?}"))
        .replace("--max-weight W", "--max-weight 5");
    let script = format!("egen() {{ \"$EGEN\" \"$@\"; }}; {hint}");
    let mut shell = Command::new("bash");
    run(shell.args(["-c", &script]).env("EGEN", env!("CARGO_BIN_EXE_egen")).current_dir(folder), b"")
}

#[test]
#[cfg(unix)]
fn a_suggested_command_can_be_pasted() {
    if !installed("bash") {
        return;
    }
    for name in ODD_NAMES {
        let folder = tempfile::tempdir().unwrap();
        let in_folder =
            |args: &[&str]| run(command().args(args).current_dir(&folder), b"x,y\n1,2\n2,5\n3,10\n4,17\n");
        let stopped = in_folder(&["table", "-", "--max-weight", "1", &format!("--dir={name}")]);
        let status = in_folder(&["status", "--", name]);
        for ran in [stopped, status] {
            assert_harmless(&ran);
            let resumed = paste(&ran, folder.path());
            assert!(resumed.out.starts_with("y = x * x + 1"), "{name:?}: {resumed:?}");
        }
    }
}

#[test]
fn control_codes_in_arguments_are_shown_as_text() {
    let odd = "a\x1b[2J\x07\u{9b}b";
    for args in [
        &["table", odd][..],
        &["resume", odd],
        &["status", odd],
        &["report", odd],
        &["seq", odd],
        &[odd],
        &["table", "-", "--type", odd],
        &["table", "-", "--goal", odd],
        &["table", "-", "--redex", odd],
        &["table", "-", &format!("--{odd}")],
    ] {
        let ran = egen_with(args, "x,y\n1,2\n");
        assert_harmless(&ran);
        assert!(ran.code >= 2 && ran.err.contains("u{1b}"), "{args:?}: {ran:?}");
    }
    assert_harmless(&egen(&["seq", "\x07x: 1 2 3 4", "--max-weight", "3"]));
}
