//! Meeting the waiting sub-goals with the blocks that they need, in one pass over the index file. On a worker, those
//! that need another's blocks are sent there.

use std::time::Duration;

use super::batches::{Batches, WAIT};
use super::plan::Step;
use super::replay::{Replay, carries};
use super::request::Request;
use super::shared::Shared;
use super::waiting::{Trail, Waiting};
use crate::exec::Flow;
use crate::levels::index::BlockId;
use crate::store::Fault;

/// A checkpoint cannot pass a sub-goal that waits. So none waits for longer than this,
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// or than this many times the last join.
const JOINS_APART: u32 = 8;

/// One thread's waiting sub-goals, and when to join them. That time changes no result.
pub(super) struct Join<'j> {
    request: &'j Request<'j>,
    thread: usize,
    replay: Replay<'j>,
    /// The bytes for the lists of all threads. A worker has a third, and the rest for batches.
    room: u64,
    waiting: Option<Waiting>,
    batches: Option<Batches<'j>>,
    /// The first grain of the sub-goals that are sent and have no answer, and of those in the list.
    first_sent: Option<u64>,
    first_listed: Option<u64>,
    /// When the oldest has waited long enough, by the search's clock.
    due: Duration,
    longest_wait: Duration,
}

impl<'j> Join<'j> {
    pub fn new(request: &'j Request<'j>, shared: &'j Shared, thread: usize) -> Self {
        let peers = request.peers.filter(|peers| peers.seat().1 > 1);
        let room = request.indexed.room().waiting() / if peers.is_some() { 3 } else { 1 };
        Self {
            request,
            thread,
            replay: Replay::new(request, shared),
            room,
            waiting: None,
            batches: peers.map(|peers| Batches::new(request, peers, room)),
            first_sent: None,
            first_listed: None,
            due: Duration::MAX,
            longest_wait: LONGEST_WAIT,
        }
    }

    /// Whether the trail of a sub-goal must carry the codes of a step's siblings.
    #[inline]
    pub fn carries(&self, step: &Step) -> bool {
        !self.replay.on_disk.is_empty() && carries(&self.replay.on_disk, step)
    }

    fn name_first_grain(&self) {
        self.replay.shared.set_waiting(self.thread, self.first_sent.or(self.first_listed));
    }

    /// Lets a sub-goal wait for these blocks. If there is no room, those that wait are joined first.
    pub fn defer(&mut self, trail: &Trail, mut blocks: &[BlockId]) -> Flow {
        let exec = self.request.exec;
        while !blocks.is_empty() {
            let was_empty = self.first_listed.is_none();
            if was_empty {
                self.first_listed = Some(trail.grain);
                self.name_first_grain();
                self.due = exec.cancel.elapsed() + self.longest_wait;
            }
            let waiting = match &mut self.waiting {
                Some(waiting) => waiting,
                none => {
                    let budget = &exec.resources.budget;
                    let bytes = self.room.min(budget.free() / 2);
                    none.insert(Waiting::new(budget, bytes / exec.resources.threads as u64)?)
                }
            };
            match waiting.add(trail, blocks) {
                0 if was_empty => return Err(Fault::Memory.into()),
                0 => self.join()?,
                added => blocks = &blocks[added..],
            }
        }
        Ok(())
    }

    /// What is done between two grains.
    pub fn attend(&mut self) -> Flow {
        self.take_answers(Duration::ZERO)?;
        let is_due = self.due < Duration::MAX && self.request.exec.cancel.elapsed() >= self.due;
        if is_due { self.join() } else { Ok(()) }
    }

    /// Joins what still waits, and waits for the answers.
    pub fn finish(&mut self) -> Flow {
        self.join()?;
        self.await_answers()
    }

    fn take_answers(&mut self, wait: Duration) -> Flow {
        if let Some(batches) = &mut self.batches
            && batches.attend(wait, &mut self.replay)?
            && self.first_sent.take().is_some()
        {
            self.name_first_grain();
        }
        Ok(())
    }

    fn await_answers(&mut self) -> Flow {
        while self.first_sent.is_some() {
            self.take_answers(WAIT)?;
        }
        Ok(())
    }

    /// Searches for every sub-goal that waits, or sends it on.
    fn join(&mut self) -> Flow {
        let request = self.request;
        let cancel = request.exec.cancel;
        let began = cancel.elapsed();
        self.await_answers()?;
        let Self { waiting: Some(waiting), first_listed: Some(_), batches, replay, .. } = self else {
            return Ok(());
        };
        waiting.drain(cancel, |block, trail| match batches.as_mut().zip(request.indexed.holder(block)) {
            Some((batches, worker)) => batches.add(worker, block, trail, replay),
            None => replay.meet(block, trail),
        })?;
        batches.iter_mut().try_for_each(|batches| batches.send(replay))?;
        request.levels.compiled.check_interner()?;
        self.first_sent = self.first_listed.take().filter(|_| self.batches.is_some());
        self.name_first_grain();
        self.due = Duration::MAX;
        self.longest_wait = LONGEST_WAIT.max(JOINS_APART * (cancel.elapsed() - began));
        Ok(())
    }
}
