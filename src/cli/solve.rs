//! `egen solve`.

use std::path::PathBuf;

use super::args::{InputArgs, LanguageArgs, RunArgs};
use super::session::{Origin, Session};
use super::{Exit, sygus};
use crate::error::Result;

/// Solve a problem file (.toml) or SyGuS examples (.sl, .sy)
#[derive(clap::Args)]
pub(super) struct Args {
    /// The file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    run: RunArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    sygus::run(
        args.input.read(&args.file)?,
        &args.language.language()?,
        Session::new(&args.run, Origin::Sygus)?,
    )
}
