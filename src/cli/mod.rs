//! The command line. It is not part of the library interface.

mod args;
mod console;
mod equations;
mod generalize;
mod present;
mod progress;
mod report;
mod resume;
mod seq;
mod session;
mod signals;
mod solve;
mod stats;
mod sygus;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};

/// Finds the lightest term that explains your examples, and proves that none is lighter
#[derive(Parser)]
#[command(name = "egen", version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Each subcommand's help is the documentation of its arguments.
#[derive(Subcommand)]
enum Command {
    Seq(seq::Args),
    Solve(solve::Args),
    Resume(resume::Args),
    Report(report::Args),
    Generalize(generalize::Args),
    Equations(equations::Args),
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
            Self::Solve(args) => solve::run(args),
            Self::Resume(args) => resume::run(args),
            Self::Report(args) => report::run(args),
            Self::Generalize(args) => generalize::run(args),
            Self::Equations(args) => equations::run(args),
        }
    }
}

/// Runs the `egen` command.
pub fn main() -> ExitCode {
    ExitCode::from(match Cli::parse().command.run() {
        Ok(exit) => exit as u8,
        // The reader has all that it wants.
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => 0,
        Err(error) => {
            console::error(&error);
            if matches!(error, Error::Invalid(_)) { 2 } else { 3 }
        }
    })
}
