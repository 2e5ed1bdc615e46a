//! A worker's part of a look-ahead.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::batches::{WAIT, serve};
use super::memo::Memo;
use super::plan::Plan;
use super::replay::Replay;
use super::request::Request;
use super::shared::Shared;
use super::threads;
use crate::error::Error;
use crate::exec::{Bookmark, Flow, Runner};
use crate::levels::Levels;
use crate::problem::Solution;
use crate::solvers::helpers::{Find, Peers};

/// A request, as it is sent.
#[derive(Serialize, Deserialize)]
struct Errand<'e> {
    goal: usize,
    plan: Cow<'e, Plan>,
    wanted: usize,
    /// As JSON, which is the one form that terms have.
    known: String,
    start: Bookmark,
}

/// Runs errands, and keeps what they have learnt.
#[derive(Default)]
pub(crate) struct Errands {
    memos: Vec<Memo>,
}

fn garbled(cause: impl std::fmt::Display) -> Error {
    Error::Internal(format!("a look-ahead cannot be passed to a worker: {cause}"))
}

pub(super) fn encode(request: &Request, start: Bookmark) -> Result<Vec<u8>, Error> {
    let known = serde_json::to_string(request.known).map_err(garbled)?;
    let Request { goal, plan, wanted, .. } = *request;
    bincode::serialize(&Errand { goal: goal.number, plan: Cow::Borrowed(plan), wanted, known, start })
        .map_err(garbled)
}

impl Errands {
    /// Walks the grains that the coordinator gives, and then serves the other workers until all have.
    pub fn run(
        &mut self,
        errand: &[u8],
        levels: &Levels,
        peers: &dyn Peers,
        runner: &mut Runner,
    ) -> Flow<Vec<Find>> {
        let Errand { goal, plan, wanted, known, start } = bincode::deserialize(errand).map_err(garbled)?;
        let known: &Vec<Solution> = &serde_json::from_str(&known).map_err(garbled)?;
        let (exec, goal) = (runner.exec, &levels.compiled.goals[goal]);
        let indexed = levels.indexed(exec);
        let request =
            &Request { levels, indexed, exec, goal, plan: &plan, wanted, known, peers: Some(peers) };
        if request.signature() != start.signature {
            return Err(garbled("it has other levels").into());
        }
        let shared = Shared::new(request, start.grain);
        threads::walk(request, &shared, &mut self.memos, runner, |_| {})?;
        peers.claim(shared.standing())?;
        peers.finish();
        let serve_on = |_: &mut ()| {
            let replay = &mut Replay::new(request, &shared);
            while !peers.are_finished() {
                exec.cancel.check()?;
                serve(peers, WAIT, replay)?;
            }
            Ok(())
        };
        runner.together(&mut vec![(); exec.resources.threads], false, serve_on, Runner::tick)?;
        Ok(shared.into_finds())
    }

    /// Forgets the sub-goals that have failed. They have only if every worker went through all its grains, and
    /// none had a hit.
    pub fn forget(&mut self) {
        self.memos.clear();
    }
}
