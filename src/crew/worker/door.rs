//! Who comes in: a coordinator if the worker is free, and the other workers of its run.

use std::collections::VecDeque;
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::session::{self, Means};
use crate::crew::muster::PATIENCE;
use crate::crew::post::Shared;
use crate::crew::protocol::{Consent, Hello, version};
use crate::net::{Breach, SILENCE, Secret, Wire};

/// The time between two looks for a connection or an interrupt.
const POLL: Duration = Duration::from_millis(10);
/// Past this many connections that have proved nothing, the oldest is closed.
const MOST_UNPROVED: usize = 128;
/// A run that goes on well for this long after a second coordinator has called is not about to end.
const BUSY: Duration = Duration::from_secs(3);
/// The time for the other workers to call.
const MEETING: Duration = Duration::from_secs(12);
const DOOR_STACK: usize = 256 << 10;
/// Problems and terms recurse.
const SESSION_STACK: usize = 64 << 20;

pub(super) struct Door<'d> {
    secret: &'d Secret,
    means: &'d Means,
    log: &'d (dyn Fn(&str) + Sync),
    unproved: Mutex<VecDeque<Arc<TcpStream>>>,
    guest: Mutex<Option<Guest>>,
}

/// The run that the worker is given to.
struct Guest {
    coordinator: SocketAddr,
    meeting: u64,
    /// Takes the wires from later workers, each with its seat.
    callers: Sender<(usize, Wire)>,
    shared: Arc<Shared>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'d> Door<'d> {
    pub fn new(secret: &'d Secret, means: &'d Means, log: &'d (dyn Fn(&str) + Sync)) -> Self {
        Self { secret, means, log, unproved: Mutex::default(), guest: Mutex::default() }
    }

    /// Gives each connection a thread, until `interrupt` is set. Then it closes them all, which ends any run.
    pub fn keep(&self, listener: &TcpListener, interrupt: &AtomicBool) {
        let mut sockets = Vec::<Weak<TcpStream>>::new();
        thread::scope(|scope| {
            while !interrupt.load(Relaxed) {
                let Ok((socket, from)) = listener.accept() else {
                    thread::sleep(POLL);
                    continue;
                };
                let socket = Arc::new(socket);
                sockets.retain(|socket| socket.strong_count() > 0);
                sockets.push(Arc::downgrade(&socket));
                let mut unproved = lock(&self.unproved);
                if unproved.len() >= MOST_UNPROVED {
                    let _ = unproved.pop_front().map(|oldest| oldest.shutdown(Shutdown::Both));
                }
                unproved.push_back(socket.clone());
                let admit = move || {
                    self.admit(socket, from).map_err(|cause| (self.log)(&format!("refused {from}: {cause}")))
                };
                if thread::Builder::new().stack_size(DOOR_STACK).spawn_scoped(scope, admit).is_err() {
                    unproved.pop_back();
                }
            }
            sockets.iter().filter_map(Weak::upgrade).for_each(|socket| _ = socket.shutdown(Shutdown::Both));
        });
    }

    fn admit(&self, socket: Arc<TcpStream>, from: SocketAddr) -> Result<(), String> {
        let wire = Wire::answer(socket.clone(), self.secret, &version());
        lock(&self.unproved).retain(|other| !Arc::ptr_eq(other, &socket));
        let mut wire = wire.map_err(|breach| breach.to_string())?;
        match wire.receive(SILENCE).map_err(|breach| breach.to_string())? {
            Hello::Join { meeting, seat } => {
                let guest = lock(&self.guest);
                let callers =
                    guest.as_ref().filter(|guest| guest.meeting == meeting).map(|guest| &guest.callers);
                callers
                    .and_then(|callers| callers.send((seat, wire)).ok())
                    .ok_or("it is a worker of another run".into())
            }
            Hello::Lead { meeting, seat, addresses } if seat < addresses.len() => {
                let (callers, called) = mpsc::channel();
                let shared = Arc::<Shared>::default();
                if let Err(cause) =
                    self.seat(Guest { coordinator: from, meeting, callers, shared: shared.clone() })
                {
                    let _ = wire.send(&Consent::Err(cause));
                    return Err("the worker serves another run".into());
                }
                let meeting = Meeting { number: meeting, seat, addresses, called };
                (self.log)(&format!("serving {from}, as worker {} of {}", seat + 1, meeting.addresses.len()));
                let end = self.meet(wire, &meeting).and_then(|wires| self.serve(wires, &meeting, shared));
                *lock(&self.guest) = None;
                (self.log)(&format!(
                    "the run of {from} has ended{}",
                    end.err().map_or(String::new(), |cause| format!(": {cause}"))
                ));
                Ok(())
            }
            Hello::Lead { .. } => Err(Breach::Damaged.to_string()),
        }
    }

    /// Gives the worker to a run, once the last one has ended.
    fn seat(&self, guest: Guest) -> Consent {
        let began = Instant::now();
        loop {
            match &mut *lock(&self.guest) {
                Some(other) => {
                    let is_well = other.shared.folder.get().is_some() && other.shared.loss.get().is_none();
                    if other.meeting == guest.meeting {
                        return Err("it is also given under another address; give it once".into());
                    }
                    if began.elapsed() > if is_well { BUSY } else { PATIENCE - BUSY } {
                        let way = "try again when that has ended, or give --workers without it";
                        return Err(format!("it serves the run of {}; {way}", other.coordinator));
                    }
                }
                free => {
                    *free = Some(guest);
                    return Ok(());
                }
            }
            thread::sleep(POLL);
        }
    }

    /// A wire to each process of the run, with `None` in this one's place.
    fn meet(&self, mut coordinator: Wire, meeting: &Meeting) -> Result<Vec<Option<Wire>>, String> {
        let lost = |breach: Breach| format!("its coordinator is lost: {breach}");
        coordinator
            .send(&Consent::Ok(()))
            .and_then(|()| coordinator.receive::<()>(2 * PATIENCE))
            .map_err(lost)?;
        let workers = meeting.workers(self.secret);
        coordinator.send(&workers.as_ref().map(drop).map_err(String::clone)).map_err(lost)?;
        Ok([Some(coordinator)].into_iter().chain(workers?).collect())
    }

    /// Serves on a thread of its own, so that not even a panic ends the worker.
    fn serve(&self, wires: Vec<Option<Wire>>, meeting: &Meeting, shared: Arc<Shared>) -> Result<(), String> {
        let (means, seat, addresses) = (self.means, meeting.seat, &meeting.addresses);
        thread::scope(|scope| {
            let serve = move || session::serve(means, wires, (seat, addresses), shared);
            let session = thread::Builder::new().stack_size(SESSION_STACK).spawn_scoped(scope, serve);
            session
                .map_err(|error| error.to_string())?
                .join()
                .unwrap_or_else(|_| Err("an internal error".into()))
        })
    }
}

/// The workers of one run, while they connect.
struct Meeting {
    number: u64,
    seat: usize,
    addresses: Vec<String>,
    called: Receiver<(usize, Wire)>,
}

impl Meeting {
    /// Calls the workers before this one, and waits for those after it.
    fn workers(&self, secret: &Secret) -> Result<Vec<Option<Wire>>, String> {
        let way = "each worker must reach the others at the addresses in --workers";
        let mut wires: Vec<_> = self.addresses.iter().map(|_| None).collect();
        // In this order, the calls to one worker do not all come at once.
        for (seat, address) in self.addresses.iter().enumerate().take(self.seat).rev() {
            let hello = Hello::Join { meeting: self.number, seat: self.seat };
            let wire =
                Wire::call(address, secret, &version()).and_then(|mut wire| wire.send(&hello).map(|()| wire));
            wires[seat] = Some(wire.map_err(|breach| format!("it cannot reach {address}: {breach}; {way}"))?);
        }
        let deadline = Instant::now() + MEETING;
        while let Some(awaited) = (self.seat + 1..wires.len()).find(|&seat| wires[seat].is_none()) {
            let call = self.called.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            let (seat, wire) =
                call.map_err(|_| format!("{} has not called it; {way}", self.addresses[awaited]))?;
            wires.get_mut(seat).filter(|_| seat > self.seat).map(|place| place.insert(wire));
        }
        Ok(wires)
    }
}
