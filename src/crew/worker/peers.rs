//! The other processes of a run, as a worker's threads use them.

use std::ops::Range;

use crate::crew::calls::Caller;
use crate::crew::post::{Cargo, Post};
use crate::crew::protocol::{Answer, COORDINATOR, Call};
use crate::exec::{Claim, Exchange, Flow, Halt, Stop, Supply};

/// The coordinator's supply of items or grains.
pub(super) struct FarSupply<'s> {
    pub caller: &'s Caller,
    pub seat: (usize, usize),
}

/// The epochs of one order.
pub(super) struct Epochs<'e> {
    pub post: &'e Post,
    pub left: u64,
}

impl Supply for FarSupply<'_> {
    fn claim(&self, claim: Claim) -> Flow<Range<u64>> {
        match self.caller.call(COORDINATOR, Call::Claim(claim))? {
            Answer::Pieces(pieces) => Ok(pieces),
            _ => Err(crate::Error::Internal("a claim has got the answer to another call".into()).into()),
        }
    }

    fn seat(&self) -> (usize, usize) {
        self.seat
    }
}

impl Epochs<'_> {
    /// Ends those that are left, and drops their cargo. So a worker that fails holds up no other.
    pub fn finish(mut self) -> Flow {
        (0..self.left).try_for_each(|_| self.end_epoch(&mut |_| {}))
    }
}

impl Exchange for Epochs<'_> {
    fn send(&mut self, worker: usize, bytes: Vec<u8>) {
        self.post.caller.outbox.cargo(worker + 1, bytes);
    }

    fn end_epoch(&mut self, receive: &mut dyn FnMut(&[u8])) -> Flow {
        self.left -= 1;
        self.post.caller.outbox.end_epoch();
        while self.post.shared.loss.get().is_none() {
            match self.post.cargo.recv() {
                Ok(Cargo::Bytes(bytes)) => receive(&bytes),
                Ok(Cargo::EpochOver) => return Ok(()),
                Ok(Cargo::Lost) | Err(_) => break,
            }
        }
        Err(Halt::Stop(Stop::Worker))
    }
}
