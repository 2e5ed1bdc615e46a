//! The look-ahead: trying every term of a weight without storing its level.
//!
//! With the light levels stored, a heavier term has at most one operand that is not. For each
//! choice of the others, the operator's inverse says what that operand must be, and the search
//! goes on downwards until the operand is in a stored level. An inverse may admit too much, never
//! too little, and whatever it admits is run forwards to the goal, so the search stays a proof.

mod context;
mod index;
mod memo;
mod pass;
mod plan;
mod screen;
mod shared;
mod siblings;
mod trie;
mod walk;

use std::sync::atomic::Ordering::SeqCst;

use serde::{Deserialize, Serialize};

pub(super) use index::index_bytes;
pub(super) use plan::{Outlook, Plan};

use self::index::Index;
use self::memo::Memo;
use self::pass::{Pass, passes, signature};
use self::shared::Shared;
use self::siblings::Shelf;
use self::walk::Walker;
use super::Solution;
use super::halt::Flow;
use super::levels::Stage;
use super::pulse::Pulse;
use super::resources::Resources;
use crate::store::{Budget, Purpose};

/// A plan that cannot cost more nanoseconds than this is not worth a thread.
const BRIEF: f64 = 1e6;

/// One look-ahead for one goal.
pub(super) struct Request<'r> {
    pub stage: &'r Stage<'r>,
    pub resources: &'r Resources,
    pub pulse: &'r Pulse,
    pub goal: usize,
    pub plan: &'r Plan,
    /// The solutions that the goal should have, and those that it has.
    pub wanted: usize,
    pub known: &'r [Solution],
}

impl Request<'_> {
    /// Whether a sub-goal that is met twice needs to be searched only once.
    fn remembers(&self) -> bool {
        self.plan.complete && self.wanted == 1
    }
}

/// How far a look-ahead has come.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Cursor {
    /// Names the goal, the plan and its passes. Under another, the cursor means nothing.
    signature: u64,
    pass: usize,
    grain: u64,
}

/// What is kept from one look-ahead to the next.
#[derive(Default)]
pub(super) struct Lookout {
    indexes: Vec<Index>,
    shelf: Shelf,
    /// By thread.
    memos: Vec<Memo>,
    /// Where an earlier process stopped.
    resume: Option<Cursor>,
}

impl Lookout {
    pub fn new(resume: Option<Cursor>) -> Self {
        Self { resume, ..Self::default() }
    }

    pub fn memo_bytes(&self) -> u64 {
        self.memos.iter().map(|memo| memo.bytes).sum()
    }

    /// Drops the indexes, unless a level of `bytes` can be built with ease beside them.
    pub fn make_room(&mut self, budget: &Budget, bytes: u64) {
        if budget.free() / 4 < bytes.max(budget.used(Purpose::Cache)) {
            (self.indexes, self.shelf) = Default::default();
        }
    }

    /// The solutions that the plan has first, as many as the goal lacks.
    ///
    /// `report` is told the cursor now and then, and whether a checkpoint may be written then.
    pub fn search(
        &mut self,
        request: &Request,
        report: &mut dyn FnMut(Cursor, bool) -> Flow,
    ) -> Flow<Vec<Solution>> {
        let passes = passes(request);
        let signature = signature(request, &passes);
        let start = self.resume.take_if(|cursor| cursor.signature == signature).unwrap_or(Cursor {
            signature,
            pass: 0,
            grain: 0,
        });
        let brief = !request.resources.rig.eager && request.plan.blind_cost() < BRIEF;
        let threads = if brief { 1 } else { request.resources.threads };
        let (shared, grains, mut cursor) =
            (Shared::new(request, threads), request.plan.grains() as f64, start);
        self.shelf.cover(request.stage.levels().len());
        self.memos.resize_with(request.resources.threads, Memo::default);
        for (number, parts) in passes.iter().enumerate().skip(start.pass) {
            // The indexes of other whole levels stay, unless this plan needs their room.
            let needed = |index: &Index| parts.contains(&(index.level, index.range.clone()));
            self.indexes.retain(|index| {
                needed(index)
                    || passes.len() == 1
                        && index.range == (0..request.stage.len(index.level))
                        && request.stage.level(index.level).table.is_resident()
            });
            for (level, range) in parts {
                if !self.indexes.iter().any(|index| index.level == *level) {
                    self.indexes.push(Index::new(*level, range.clone()));
                }
            }
            let mut indexes = vec![None; request.stage.levels().len()];
            self.indexes
                .iter()
                .filter(|index| needed(index))
                .for_each(|index| indexes[index.level.0] = Some(index));
            let memo_room = request.resources.memo_bytes / request.resources.threads as u64;
            let mut pass = Pass {
                request,
                shared: &shared,
                shelf: &self.shelf,
                indexes,
                leads: Vec::new(),
                first: number == 0,
                memo_room,
            };
            for node in &request.plan.nodes {
                let leads = node.steps.iter().any(|step| pass.follows(step));
                pass.leads.push(leads);
            }

            // After a hit in an earlier pass the cursor stays, since the hit is not saved.
            let frozen = shared.has_hits();
            shared.begin(if number == start.pass { start.grain } else { 0 });
            let mut progress = |checkpoint: bool| {
                let grain = shared.done();
                request.pulse.set_fraction(
                    (number as f64 + shared.next.load(SeqCst) as f64 / grains) / passes.len() as f64,
                );
                cursor = if frozen { cursor } else { Cursor { signature, pass: number, grain } };
                report(cursor, checkpoint)
            };
            let mut workers: Vec<_> = self.memos.iter_mut().enumerate().take(threads).collect();
            let walked = request.pulse.together(
                &mut workers,
                brief,
                |(thread, memo)| Walker::walk(&pass, *thread, memo),
                || progress(true),
            );
            progress(false)?;
            if request.remembers() && (walked.is_err() || passes.len() > 1 || shared.has_hits()) {
                self.memos.fill_with(Memo::default);
            }
            walked?;
        }
        Ok(shared.into_solutions())
    }
}
