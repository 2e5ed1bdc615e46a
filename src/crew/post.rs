//! A process's end of the fabric. It sorts what arrives: answers to their callers, reads to a clerk, and the rest
//! to the thread that leads the process.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use super::calls::{Caller, OpenCalls, Ticket};
use super::files;
use super::protocol::{COORDINATOR, Call, Failure, Message, Order, Reply, Status};
use crate::exec::Claim;
use crate::net::{Arrival, Breach, Fabric, Outbox, Wire};
use crate::store::Folder;

/// What the leading thread is told.
pub(super) enum Mail {
    Order(Order),
    Reply(usize, Result<Reply, Failure>),
    Claim(Ticket, Claim),
    Failing,
    /// The connection to this process has ended.
    Lost(usize),
}

/// What a worker takes in while it ends an epoch. Some may come before its own order does.
pub(super) enum Cargo {
    Bytes(Vec<u8>),
    EpochOver,
    Lost,
}

/// The first process that was lost, and why.
pub(super) struct Loss {
    pub process: usize,
    pub cause: String,
    /// The process that has told, if it was another.
    pub witness: Option<usize>,
}

/// What a process does on the fabric's thread. It must not wait.
pub(super) trait Role: Send + Sync + 'static {
    /// Comes five times a second.
    fn tick(&self, _outbox: &Outbox) {}
    /// Takes the figures of a process.
    fn status(&self, _process: usize, _status: Status) {}
}

/// What the fabric's thread and the clerk share with the rest.
#[derive(Default)]
pub(super) struct Shared {
    pub loss: OnceLock<Loss>,
    /// The files that others may read.
    pub folder: OnceLock<Arc<Folder>>,
    /// Set when work is to end: for good after a loss, and after a pause until the next order.
    pub halt: Arc<AtomicBool>,
}

pub(super) struct Post {
    mail: Mutex<Receiver<Mail>>,
    pub cargo: Mutex<Receiver<Cargo>>,
    /// Each with the number of its look-ahead.
    pub batches: Mutex<Receiver<(Ticket, u64, Vec<u8>)>>,
    pub caller: Caller,
    pub shared: Arc<Shared>,
    /// Dropping it ends the clerk.
    fabric: Option<Fabric>,
    clerk: Option<JoinHandle<()>>,
}

struct Sorter {
    is_worker: bool,
    role: Arc<dyn Role>,
    shared: Arc<Shared>,
    calls: Arc<OpenCalls>,
    mail: Sender<Mail>,
    cargo: Sender<Cargo>,
    batches: Sender<(Ticket, u64, Vec<u8>)>,
    reads: Sender<(Ticket, Call)>,
}

impl Post {
    /// Starts on a wire to each other process. No message may have over `longest` bytes.
    pub fn open(
        wires: Vec<Option<Wire>>,
        longest: usize,
        shared: Arc<Shared>,
        role: Arc<dyn Role>,
    ) -> io::Result<Self> {
        let (sent_mail, mail) = mpsc::channel();
        let (sent_cargo, cargo) = mpsc::channel();
        let (sent_batches, batches) = mpsc::channel();
        let (sent_reads, reads) = mpsc::channel();
        let open = Arc::<OpenCalls>::default();
        let is_worker = wires[COORDINATOR].is_some();
        let sorter = Sorter {
            is_worker,
            role,
            shared: shared.clone(),
            calls: open.clone(),
            mail: sent_mail,
            cargo: sent_cargo,
            batches: sent_batches,
            reads: sent_reads,
        };
        let fabric = Fabric::start(wires, longest, move |arrival, outbox| sorter.sort(arrival, outbox))?;

        let (outbox, served) = (fabric.outbox.clone(), shared.clone());
        let serve = move || {
            for (ticket, call) in reads {
                ticket.answer(&outbox, files::serve(served.folder.get().map(Arc::as_ref), call));
            }
        };
        let clerk = std::thread::Builder::new().name("clerk".into()).spawn(serve)?;
        let caller = Caller { outbox: fabric.outbox.clone(), open };
        Ok(Self {
            mail: mail.into(),
            cargo: cargo.into(),
            batches: batches.into(),
            caller,
            shared,
            fabric: Some(fabric),
            clerk: Some(clerk),
        })
    }

    pub fn mail(&self, within: Duration) -> Result<Mail, RecvTimeoutError> {
        self.mail.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(within)
    }

    pub fn send(&self, process: usize, message: &Message) {
        self.caller.outbox.letter(process, message.encode());
    }
}

impl Drop for Post {
    fn drop(&mut self) {
        self.fabric = None;
        let _ = self.clerk.take().map(JoinHandle::join);
    }
}

impl Sorter {
    fn sort(&self, arrival: Arrival, outbox: &Outbox) {
        match arrival {
            Arrival::Letter { from, bytes } => match bincode::deserialize(&bytes) {
                Ok(message) => self.read(from, message),
                Err(_) => self.sort(Arrival::Lost { peer: from, breach: Breach::Damaged }, outbox),
            },
            Arrival::Cargo(bytes) => _ = self.cargo.send(Cargo::Bytes(bytes)),
            Arrival::EpochOver if self.is_worker => _ = self.cargo.send(Cargo::EpochOver),
            Arrival::EpochOver => {}
            Arrival::Tick => self.role.tick(outbox),
            Arrival::Lost { peer: process, breach } => {
                let cause = breach.to_string();
                // The coordinator hears of it before it hears of any work that fails for it.
                if self.is_worker {
                    outbox.letter(COORDINATOR, Message::Lost { process, cause: cause.clone() }.encode());
                }
                self.lose(Loss { process, cause, witness: None });
            }
        }
    }

    fn read(&self, from: usize, message: Message) {
        match message {
            Message::Order(order) => {
                self.shared.halt.store(self.shared.loss.get().is_some(), Relaxed);
                self.pass(Mail::Order(order));
            }
            Message::Pause => self.shared.halt.store(true, Relaxed),
            Message::Failing => self.pass(Mail::Failing),
            Message::Reply(reply) => self.pass(Mail::Reply(from, reply)),
            Message::Status(status) => self.role.status(from, status),
            Message::Lost { process, cause } => self.lose(Loss { process, cause, witness: Some(from) }),
            Message::Call { number, call } => match (Ticket { process: from, number }, call) {
                (ticket, Call::Claim(claim)) => self.pass(Mail::Claim(ticket, claim)),
                (ticket, Call::Batch(look, bytes)) => _ = self.batches.send((ticket, look, bytes.into_vec())),
                read => _ = self.reads.send(read),
            },
            Message::Answer { number, answer } => self.calls.answer(number, answer),
        }
    }

    fn lose(&self, loss: Loss) {
        let process = loss.process;
        let _ = self.shared.loss.set(loss);
        self.shared.halt.store(true, Relaxed);
        self.calls.close();
        let _ = self.cargo.send(Cargo::Lost);
        self.pass(Mail::Lost(process));
    }

    fn pass(&self, mail: Mail) {
        // Nobody is left to read it once the run is over.
        let _ = self.mail.send(mail);
    }
}

impl Drop for Sorter {
    /// No caller waits for a fabric that has ended, however it did.
    fn drop(&mut self) {
        self.calls.close();
    }
}
