//! The other processes of a run, as a worker's threads use them during one order.

use std::ops::Range;
use std::sync::PoisonError;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use crate::crew::post::{Cargo, Post};
use crate::crew::protocol::{Answer, COORDINATOR, Call};
use crate::error::Error;
use crate::exec::{Claim, Exchange, Flow, Halt, Stop, Supply};
use crate::solvers::{Batch, Peers, Receipt};

pub(super) struct Others<'o> {
    post: &'o Post,
    seat: (usize, usize),
    /// The number of the look-ahead, if the order is one.
    look: u64,
    /// The order's epochs that this worker has yet to end, and those that are not over.
    unended: AtomicU64,
    open: AtomicU64,
}

fn misanswered() -> Halt {
    Error::Internal("a call has got the answer to another".into()).into()
}

impl<'o> Others<'o> {
    pub fn new(post: &'o Post, seat: (usize, usize), epochs: u64, look: u64) -> Self {
        Self { post, seat, look, unended: epochs.into(), open: epochs.into() }
    }

    /// Ends the epochs that are left, and drops their cargo. So a worker that fails holds up no other.
    pub fn leave(&self) -> Flow {
        while self.open.load(Relaxed) > 0 {
            if self.unended.load(Relaxed) == self.open.load(Relaxed) {
                self.end_epoch();
            }
            self.await_epoch(&mut |_| Ok(()))?;
        }
        Ok(())
    }
}

impl Supply for Others<'_> {
    fn claim(&self, claim: Claim) -> Flow<Range<u64>> {
        match self.post.caller.call(COORDINATOR, Call::Claim(claim))? {
            Answer::Pieces(pieces) => Ok(pieces),
            _ => Err(misanswered()),
        }
    }

    fn seat(&self) -> (usize, usize) {
        self.seat
    }
}

impl Exchange for Others<'_> {
    fn send(&self, worker: usize, bytes: Vec<u8>) {
        self.post.caller.outbox.cargo(worker + 1, bytes);
    }

    fn end_epoch(&self) {
        self.unended.fetch_sub(1, Relaxed);
        self.post.caller.outbox.end_epoch();
    }

    fn await_epoch(&self, receive: &mut dyn FnMut(&[u8]) -> Flow) -> Flow {
        let cargo = self.post.cargo.lock().unwrap_or_else(PoisonError::into_inner);
        while self.post.shared.loss.get().is_none() {
            match cargo.recv() {
                Ok(Cargo::Bytes(bytes)) => receive(&bytes)?,
                Ok(Cargo::EpochOver) => {
                    self.open.fetch_sub(1, Relaxed);
                    return Ok(());
                }
                Ok(Cargo::Lost) | Err(_) => break,
            }
        }
        Err(Halt::Stop(Stop::Worker))
    }
}

impl Peers for Others<'_> {
    fn send_batch(&self, worker: usize, batch: Vec<u8>) -> Receipt {
        let answer = self.post.caller.begin(worker + 1, Call::Batch(self.look, batch.into()));
        Box::new(move |within| match answer.recv_timeout(within) {
            Ok(Answer::Searched(verdict)) => Ok(Some(verdict)),
            Ok(_) => Err(misanswered()),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Halt::Stop(Stop::Worker)),
        })
    }

    fn next_batch(&self, within: Duration) -> Option<Batch> {
        let batches = self.post.batches.lock().unwrap_or_else(PoisonError::into_inner);
        // A look-ahead that was cut short may have left some.
        let (ticket, _, bytes) =
            std::iter::from_fn(|| batches.recv_timeout(within).ok()).find(|batch| batch.1 == self.look)?;
        let outbox = self.post.caller.outbox.clone();
        Some(Batch {
            bytes,
            answer: Box::new(move |verdict| ticket.answer(&outbox, Answer::Searched(verdict))),
        })
    }

    fn finish(&self) {
        self.end_epoch();
    }

    fn are_finished(&self) -> bool {
        let cargo = self.post.cargo.lock().unwrap_or_else(PoisonError::into_inner);
        if self.open.load(Relaxed) > 0 && matches!(cargo.try_recv(), Ok(Cargo::EpochOver)) {
            self.open.fetch_sub(1, Relaxed);
        }
        self.open.load(Relaxed) == 0
    }
}
