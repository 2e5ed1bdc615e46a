//! Questions to another process, each with a thread that waits for its answer.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::protocol::{Answer, Call, Message};
use crate::exec::{Flow, Halt, Stop};
use crate::net::Outbox;

/// The calls that have no answer yet.
#[derive(Default)]
pub(super) struct OpenCalls(Mutex<Table>);

#[derive(Default)]
struct Table {
    next: u64,
    waiting: FxHashMap<u64, SyncSender<Answer>>,
    is_closed: bool,
}

#[derive(Clone)]
pub(super) struct Caller {
    pub outbox: Outbox,
    pub open: Arc<OpenCalls>,
}

/// Says who waits for an answer.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    pub process: usize,
    pub number: u64,
}

impl OpenCalls {
    fn table(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn answer(&self, number: u64, answer: Answer) {
        let _ = self.table().waiting.remove(&number).map(|caller| caller.send(answer));
    }

    /// Fails every call, now and later.
    pub fn close(&self) {
        *self.table() = Table { is_closed: true, ..Table::default() };
    }
}

impl Caller {
    /// Makes a call. If a process is lost, the channel closes without an answer.
    pub fn begin(&self, process: usize, call: Call) -> Receiver<Answer> {
        let (caller, answer) = mpsc::sync_channel(1);
        let table = &mut *self.open.table();
        if !table.is_closed {
            table.waiting.insert(table.next, caller);
            self.outbox.letter(process, Message::Call { number: table.next, call }.encode());
            table.next += 1;
        }
        answer
    }

    pub fn call(&self, process: usize, call: Call) -> Flow<Answer> {
        self.begin(process, call).recv().map_err(|_| Halt::Stop(Stop::Worker))
    }
}

impl Ticket {
    pub fn answer(self, outbox: &Outbox, answer: Answer) {
        outbox.letter(self.process, Message::Answer { number: self.number, answer }.encode());
    }
}
