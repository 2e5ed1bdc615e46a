//! Sub-goals on their way to the worker that has their block.
//!
//! A thread sends its batches and walks on. Every thread searches for the batches of others between two grains, and
//! whenever it waits, so no two can wait for each other.

use std::collections::VecDeque;
use std::time::Duration;

use bincode::Options;

use super::replay::{Replay, on_disk};
use super::request::Request;
use super::waiting::Trail;
use crate::error::Error;
use crate::exec::Flow;
use crate::levels::index::BlockId;
use crate::solvers::helpers::{Peers, Receipt};

/// How long a thread waits for one thing before it looks for the other.
pub(super) const WAIT: Duration = Duration::from_millis(1);
const BATCH_BYTES: usize = 128 << 10;
const LEAST_BATCH_BYTES: usize = 256;

/// One thread's batches that have no answer yet.
pub(super) struct Batches<'b> {
    request: &'b Request<'b>,
    peers: &'b dyn Peers,
    /// The bytes that may be under way to one worker. All that a worker is sent then fits its room.
    quota: usize,
    /// The batch that is being filled, and its worker.
    open: Option<(usize, Vec<u8>)>,
    /// Oldest first, each with its worker and its bytes.
    sent: VecDeque<(usize, usize, Receipt)>,
}

fn garbled(cause: bincode::Error) -> Error {
    Error::Internal(format!("a sub-goal cannot be passed to a worker: {cause}"))
}

/// Searches for one batch of another worker, if one comes within this time. Says whether one has.
pub(super) fn serve(peers: &dyn Peers, within: Duration, replay: &mut Replay) -> Flow<bool> {
    let Some(batch) = peers.next_batch(within) else { return Ok(false) };
    let mut bytes = &batch.bytes[..];
    let theirs = bincode::options().deserialize_from(&mut bytes).map_err(garbled)?;
    let own = std::mem::replace(&mut replay.on_disk, theirs);
    while !bytes.is_empty() {
        let (block, trail) = bincode::options().deserialize_from(&mut bytes).map_err(garbled)?;
        replay.meet(block, &trail)?;
    }
    replay.on_disk = own;
    (batch.answer)(replay.shared.verdict());
    Ok(true)
}

impl<'b> Batches<'b> {
    /// `room` is for the batches that all threads of one worker send, and as much for those that it is sent.
    pub fn new(request: &'b Request<'b>, peers: &'b dyn Peers, room: u64) -> Self {
        let quota = (room as usize / request.exec.resources.threads / peers.seat().1).max(LEAST_BATCH_BYTES);
        Self { request, peers, quota, open: None, sent: VecDeque::new() }
    }

    /// Adds a sub-goal to the batch for `worker`.
    pub fn add(&mut self, worker: usize, block: BlockId, trail: &Trail, replay: &mut Replay) -> Flow {
        let most = BATCH_BYTES.min(self.quota / 2);
        if self.open.as_ref().is_some_and(|(to, batch)| *to != worker || batch.len() >= most) {
            self.send(replay)?;
        }
        let (_, batch) = match &mut self.open {
            Some(open) => open,
            none => {
                none.insert((worker, bincode::options().serialize(&on_disk(self.request)).map_err(garbled)?))
            }
        };
        Ok(bincode::options().serialize_into(batch, &(block, trail)).map_err(garbled)?)
    }

    /// Sends the batch that is being filled, once its worker has the room.
    pub fn send(&mut self, replay: &mut Replay) -> Flow {
        let Some((worker, batch)) = self.open.take() else { return Ok(()) };
        let under_way = |sent: &VecDeque<(usize, usize, Receipt)>| -> usize {
            sent.iter().rev().take_while(|(to, ..)| *to == worker).map(|(_, bytes, _)| bytes).sum()
        };
        while let bytes @ 1.. = under_way(&self.sent)
            && bytes + batch.len() > self.quota
        {
            self.attend(WAIT, replay)?;
        }
        self.sent.push_back((worker, batch.len(), self.peers.send_batch(worker, batch)));
        Ok(())
    }

    /// Searches for the batches that have come, and takes in the answers that have. If there is neither, it waits so
    /// long for an answer. Says whether every batch has its answer.
    pub fn attend(&mut self, mut wait: Duration, replay: &mut Replay) -> Flow<bool> {
        self.request.exec.cancel.check()?;
        while serve(self.peers, Duration::ZERO, replay)? {
            wait = Duration::ZERO;
        }
        while let Some((.., receipt)) = self.sent.front()
            && let Some(verdict) = receipt(std::mem::take(&mut wait))?
        {
            replay.shared.heed(verdict);
            self.sent.pop_front();
        }
        Ok(self.sent.is_empty())
    }
}
