//! `egen resume`.

use std::path::PathBuf;

use super::args::{LimitArgs, OutputArgs};
use super::session::{Origin, Session};
use super::{Exit, equations, generalize, seq, sygus};
use crate::error::Result;
use crate::search::SavedRun;
use crate::term::Term;

/// Go on with a run; its limits may change, its problem may not
#[derive(clap::Args)]
pub(super) struct Args {
    /// The run folder
    dir: PathBuf,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let SavedRun { problem, settings, .. } = SavedRun::open(&args.dir, false)?;
    let settings = args.limits.over(settings);
    let session = Session {
        settings,
        dir: Some(args.dir),
        output: args.output,
        resuming: true,
        spell: Term::to_string,
    };
    match session.origin() {
        Origin::Problem | Origin::Table => session.solve(&problem),
        Origin::Seq => seq::resume(session, &problem),
        Origin::Sygus => sygus::resume(session, &problem),
        Origin::Generalize => generalize::resume(session, &problem),
        Origin::Equations => equations::resume(session, &problem),
    }
}
