//! `egen seq`.

use super::Exit;
use super::args::RunArgs;
use super::session::{Origin, Session};
use crate::error::{Error, Result};
use crate::problem::Problem;

/// Find the law of a sequence, and its next terms
#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    run: RunArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    Session::new(&args.run, Origin::Seq)?;
    Err(Error::invalid("`egen seq` is not part of this build"))
}

/// Goes on with a saved run.
pub(super) fn resume(session: Session, problem: &Problem) -> Result<Exit> {
    session.solve(problem)
}
