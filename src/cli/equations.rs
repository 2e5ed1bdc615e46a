//! `egen equations`.

use super::Exit;
use super::args::RunArgs;
use super::session::{Origin, Session};
use crate::error::{Error, Result};
use crate::problem::Problem;

/// List the laws of a finite algebra
#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    run: RunArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    Session::new(&args.run, Origin::Equations)?;
    Err(Error::invalid("`egen equations` is not part of this build"))
}

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: &Problem) -> Result<Exit> {
    session.solve(problem)
}
