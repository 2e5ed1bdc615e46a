//! The command line. It is not part of the library interface.

mod args;
mod console;
mod deadline;
mod equations;
mod eval;
mod generalize;
mod golf;
mod laws;
mod manual;
mod ops;
mod pasting;
mod present;
mod progress;
mod report;
mod resume;
mod seq;
mod session;
mod signals;
mod simplify;
mod solve;
mod stats;
mod status;
mod sygus;
mod table;
mod worker;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};
use crate::shell::printable;

/// Finds the lightest term that explains your examples, and proves that none is lighter
#[derive(Parser)]
#[command(name = "egen", version, max_term_width = 110)]
#[command(after_help = "Examples:
  egen seq \"2 3 5 8 13 21\"
  egen table data/squares.csv --emit python
  egen golf data/compass.csv
  egen simplify '(x | y) - (x & y)'
  egen solve data/boolean-functions.toml

Exit status:
  0    every goal has a term, or a census is finished
  1    some goal has no term
  2    bad usage or input
  3    an I/O failure, a damaged or locked run folder, or a worker that cannot be used
  130  interrupted, after printing the best so far

Environment:
  NO_COLOR   turns styles off
  EGEN_SIMD  caps the vector instructions: avx512, avx2, neon or portable
  EGEN_SMT   the SMT solver to ask, or none [default: z3, cvc5 or bitwuzla, if installed]")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Each subcommand's help is the documentation of its arguments.
#[derive(Subcommand)]
enum Command {
    Seq(seq::Args),
    Table(table::Args),
    Golf(golf::Args),
    Simplify(simplify::Args),
    Solve(solve::Args),
    Resume(resume::Args),
    Status(status::Args),
    Report(report::Args),
    Worker(worker::Args),
    Generalize(generalize::Args),
    Equations(equations::Args),
    Eval(eval::Args),
    Ops(ops::Args),
    Completions(manual::Completions),
    Man(manual::Page),
}

/// How a command that met no error ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    /// Every goal has a term, or there was nothing to find.
    Success = 0,
    NoTerm = 1,
    Interrupted = 130,
}

impl Command {
    fn run(self) -> Result<Exit> {
        match self {
            Self::Seq(args) => seq::run(args),
            Self::Table(args) => table::run(args),
            Self::Golf(args) => golf::run(args),
            Self::Simplify(args) => simplify::run(args),
            Self::Solve(args) => solve::run(args),
            Self::Resume(args) => resume::run(args),
            Self::Status(args) => status::run(args),
            Self::Report(args) => report::run(args),
            Self::Worker(args) => worker::run(args),
            Self::Generalize(args) => generalize::run(args),
            Self::Equations(args) => equations::run(args),
            Self::Eval(args) => eval::run(args),
            Self::Ops(args) => ops::run(args),
            Self::Completions(args) => manual::completions(args),
            Self::Man(_) => manual::page(),
        }
    }
}

/// A usage error that repeats the arguments with their steering characters shown as text.
fn harmless(error: clap::Error) -> clap::Error {
    let shown = std::env::args_os().map(|arg| printable(&arg.to_string_lossy()));
    // Where only the raw argument is wrong, the error does not repeat it.
    Cli::try_parse_from(shown).err().unwrap_or(error)
}

/// Runs the `egen` command.
pub fn main() -> ExitCode {
    signals::survive_file_limit();
    ExitCode::from(match Cli::try_parse().unwrap_or_else(|error| harmless(error).exit()).command.run() {
        Ok(exit) => exit as u8,
        // The reader has all that it wants.
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => 0,
        Err(error) => {
            console::error(&error);
            if matches!(error, Error::Invalid(_) | Error::Refused { .. }) { 2 } else { 3 }
        }
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_two_options_clash() {
        <super::Cli as clap::CommandFactory>::command().debug_assert();
    }
}
