//! The `egen` command, run as users run it.

mod data;
mod emit;
mod equations;
mod everyday;
mod golf;
mod hints;
mod limits;
mod meaning;
mod problems;
mod readers;
mod refusals;
mod report;
mod runs;
mod seq;
mod specifications;
mod sygus;
mod table;
#[cfg(unix)]
#[path = "../support/workers.rs"]
mod team;
mod theories;
#[path = "../support/tools.rs"]
mod tools;
mod usage;
#[cfg(unix)]
mod workers;

use std::io::Write;
use std::process::{Command, Stdio};

/// How a run of `egen` ended.
#[derive(Debug)]
struct Ran {
    code: i32,
    out: String,
    err: String,
}

impl Ran {
    /// Standard output as JSON.
    #[track_caller]
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|cause| panic!("{cause}: {self:?}"))
    }

    /// Asserts that the input was refused with a message that holds `words`.
    #[track_caller]
    fn refused(&self, words: &str) {
        assert!(self.code == 2 && self.err.contains(words), "expected a refusal with {words:?}: {self:?}");
    }
}

/// The `egen` command, in the project's root.
fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_egen"));
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

/// Runs `egen` with nothing on standard input.
fn egen(args: &[&str]) -> Ran {
    egen_with(args, "")
}

/// Runs `egen` with `input` on standard input.
fn egen_with(args: &[&str], input: impl AsRef<[u8]>) -> Ran {
    run(command().args(args), input.as_ref())
}

/// Runs any command to its end.
fn run(command: &mut Command, input: &[u8]) -> Ran {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A command that refuses its arguments never reads its input.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { code: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
}
