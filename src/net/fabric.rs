//! The processes of a run as one timely computation, with one timely worker in each.
//!
//! It has two dataflows, and each routes parcels to the process that they name. One carries *letters*, which
//! arrive in order and belong to no time. The other carries *cargo* in *epochs*: timely's progress tracking tells
//! each process when all cargo of an epoch is in. Timely has no back-pressure, so a sender bounds the cargo of an
//! epoch and waits for its end.

use std::cell::RefCell;
use std::io;
use std::net::{Shutdown, TcpStream};
use std::ops::DerefMut;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{JoinHandle, Thread};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use timely::communication::allocator::zero_copy::bytes_slab::BytesRefill;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{Allocator, ProcessBuilder};
use timely::communication::{Hooks, Push};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::Message;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::operators::{Input as _, Operator};
use timely::progress::Stamp;
use timely::worker::Worker;

use super::fault::Breach;
use super::link::{Link, Meter};
use super::wire::Wire;

/// The most bytes of a parcel. A longer letter or cargo is cut into several.
const PARCEL_BYTES: usize = 136 << 10;
/// Timely asks for buffers of 1 MiB, and keeps four for each link. It works with any that hold two parcels.
const SLAB_BYTES: usize = 2 * PARCEL_BYTES + (4 << 10);
/// The memory of one idle link.
pub(crate) const LINK_BYTES: u64 = 6 * SLAB_BYTES as u64;

const TICK: Duration = Duration::from_millis(200);
/// Every so many ticks, each process shows all others that it is alive.
const TICKS_PER_BEAT: u32 = 10;

/// What the owner of a fabric is told, on the fabric's thread.
pub(crate) enum Arrival {
    Letter {
        from: usize,
        bytes: Vec<u8>,
    },
    Cargo(Vec<u8>),
    /// All cargo of the next epoch is in. Some of later ones may be too.
    EpochOver,
    Lost {
        peer: usize,
        breach: Breach,
    },
    /// Comes five times a second.
    Tick,
}

/// The thread that runs this process's part of the dataflows. Dropping it closes the wires.
pub(crate) struct Fabric {
    pub outbox: Outbox,
    sockets: Vec<Arc<TcpStream>>,
    thread: Option<JoinHandle<()>>,
}

/// The way for any thread to send. Nothing that it does waits.
#[derive(Clone)]
pub(crate) struct Outbox {
    commands: mpsc::Sender<Command>,
    thread: Arc<OnceLock<Thread>>,
    meter: Arc<Meter>,
}

enum Command {
    Send(Lane, Parcel),
    EndEpoch,
    Lost { peer: usize, breach: Breach },
    Close,
}

#[derive(Clone, Copy)]
enum Lane {
    Letters,
    Cargo,
}

#[derive(Clone, Serialize, Deserialize)]
struct Parcel {
    from: usize,
    to: usize,
    /// Whether it ends a letter or a cargo.
    is_last: bool,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

/// Where a process stands among the others.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    processes: usize,
}

type Input = timely::dataflow::InputHandle<u64, CapacityContainerBuilder<Vec<Parcel>>>;

impl Fabric {
    /// Starts on a wire to each other process, with `None` in this one's place. Process 0 takes no part in epochs.
    /// A letter or cargo of over `longest` bytes counts as a breach.
    pub fn start(
        wires: Vec<Option<Wire>>,
        longest: usize,
        deliver: impl FnMut(Arrival, &Outbox) + Send + 'static,
    ) -> io::Result<Self> {
        let index = wires.iter().position(Option::is_none).expect("this process has a place");
        let place = Place { index, processes: wires.len() };
        let (commands, received) = mpsc::channel();
        let outbox = Outbox { commands, thread: Arc::default(), meter: Arc::default() };
        let sockets = wires.iter().flatten().map(|wire| wire.reader.socket.clone()).collect();
        let link = |(peer, wire): (usize, Option<Wire>)| {
            let told = outbox.clone();
            let report = move |breach| told.command(Command::Lost { peer, breach });
            Some(Link::new(wire?, outbox.meter.clone(), report))
        };
        let links = wires.into_iter().enumerate().map(link).collect();

        let mut fabric = Self { outbox: outbox.clone(), sockets, thread: None };
        let slab = |_| Box::new(vec![0u8; SLAB_BYTES]) as Box<dyn DerefMut<Target = [u8]> + Send>;
        let refill = BytesRefill { logic: Arc::new(slab), limit: Some(0) };
        let own = ProcessBuilder::new_typed_vector(1, refill.clone(), None);
        let hooks = Hooks { refill, ..Hooks::default() };
        let (mut builders, network_threads) =
            initialize_networking_from_sockets(own, links, index, 1, hooks)?;
        let run = move || {
            let _ = outbox.thread.set(std::thread::current());
            let allocator = Allocator::Tcp(builders.remove(0).build());
            // Without a start time, or with a time to spin, an idle worker would keep a core busy.
            let config = timely::WorkerConfig::default().idle_spin(Duration::ZERO);
            let sorter =
                Sorter { outbox, deliver, longest, partial: vec![Default::default(); place.processes] };
            work(&mut Worker::new(config, allocator, Some(Instant::now())), place, &received, sorter);
            drop(network_threads);
        };
        fabric.thread = Some(std::thread::Builder::new().name("fabric".into()).spawn(run)?);
        Ok(fabric)
    }
}

impl Drop for Fabric {
    fn drop(&mut self) {
        self.outbox.command(Command::Close);
        self.sockets.iter().for_each(|socket| _ = socket.shutdown(Shutdown::Both));
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Outbox {
    pub fn letter(&self, to: usize, bytes: Vec<u8>) {
        self.send(Lane::Letters, to, bytes);
    }

    /// Sends cargo in the current epoch.
    pub fn cargo(&self, to: usize, bytes: Vec<u8>) {
        self.send(Lane::Cargo, to, bytes);
    }

    /// Says that this process has sent all its cargo of the current epoch.
    pub fn end_epoch(&self) {
        self.command(Command::EndEpoch);
    }

    /// The bytes that were sent, and those that were received.
    pub fn traffic(&self) -> [u64; 2] {
        [&self.meter.sent, &self.meter.received].map(|bytes| bytes.load(Relaxed))
    }

    fn send(&self, lane: Lane, to: usize, bytes: Vec<u8>) {
        self.command(Command::Send(lane, Parcel { from: 0, to, is_last: true, bytes }));
    }

    fn command(&self, command: Command) {
        // A fabric that has ended has reported why.
        let _ = self.commands.send(command);
        self.thread.get().inspect(|thread| thread.unpark());
    }
}

/// Sends each parcel at once. Timely's own exchange would hold them back to fill a batch.
struct ByAddress;

impl Distributor<Vec<Parcel>> for ByAddress {
    fn partition<T: Clone, P: Push<Message<T, Vec<Parcel>>>>(
        &mut self,
        parcels: &mut Vec<Parcel>,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        for parcel in parcels.drain(..) {
            let pusher = &mut pushers[parcel.to];
            Message::push_at(&mut vec![parcel], stamp.clone(), pusher);
        }
    }

    fn flush<T: Clone, P: Push<Message<T, Vec<Parcel>>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

/// Puts parcels together, and hands on what arrives.
struct Sorter<F> {
    outbox: Outbox,
    deliver: F,
    longest: usize,
    /// By sender and lane, the parcels so far of what is not whole yet.
    partial: Vec<[Vec<u8>; 2]>,
}

impl<F: FnMut(Arrival, &Outbox)> Sorter<F> {
    fn tell(&mut self, arrival: Arrival) {
        (self.deliver)(arrival, &self.outbox);
    }

    fn take(&mut self, lane: Lane, Parcel { from, is_last, bytes, .. }: Parcel) {
        let whole = &mut self.partial[from][lane as usize];
        if whole.len() + bytes.len() > self.longest {
            return self.tell(Arrival::Lost { peer: from, breach: Breach::Oversized(self.longest) });
        }
        if whole.is_empty() {
            *whole = bytes;
        } else {
            whole.extend(bytes);
        }
        if is_last && !whole.is_empty() {
            let bytes = std::mem::take(whole);
            self.tell(match lane {
                Lane::Letters => Arrival::Letter { from, bytes },
                Lane::Cargo => Arrival::Cargo(bytes),
            });
        }
    }
}

/// Builds the dataflow of a lane.
fn dataflow<F: FnMut(Arrival, &Outbox) + 'static>(
    worker: &mut Worker,
    lane: Lane,
    sorter: &Rc<RefCell<Sorter<F>>>,
) -> Input {
    let (mut input, sorter) = (Input::new(), sorter.clone());
    let mut epochs_over = 0;
    worker.dataflow(|scope| {
        scope.input_from(&mut input).sink(
            DistributorPact(|_| ByAddress),
            "deliver",
            move |(parcels, frontier)| {
                let sorter = &mut *sorter.borrow_mut();
                parcels.for_each(|_, parcels| parcels.drain(..).for_each(|parcel| sorter.take(lane, parcel)));
                while frontier.frontier().first().is_some_and(|&open| open > epochs_over) {
                    epochs_over += 1;
                    sorter.tell(Arrival::EpochOver);
                }
            },
        );
    });
    input
}

fn send(input: &mut Input, parcel: Parcel) {
    if parcel.bytes.len() <= PARCEL_BYTES {
        return input.send_batch(&mut vec![parcel]);
    }
    let mut pieces = parcel.bytes.chunks(PARCEL_BYTES).peekable();
    while let Some(piece) = pieces.next() {
        input.send_batch(&mut vec![Parcel {
            is_last: pieces.peek().is_none(),
            bytes: piece.into(),
            ..parcel
        }]);
    }
}

/// Steps the dataflows until the fabric is closed.
fn work<F: FnMut(Arrival, &Outbox) + 'static>(
    worker: &mut Worker,
    Place { index, processes }: Place,
    commands: &mpsc::Receiver<Command>,
    sorter: Sorter<F>,
) {
    let sorter = Rc::new(RefCell::new(sorter));
    let [mut letters, cargo] = [Lane::Letters, Lane::Cargo].map(|lane| dataflow(worker, lane, &sorter));
    let mut cargo = (index > 0).then_some(cargo);
    let (mut ticks, mut next_tick) = (0, Instant::now());
    loop {
        for command in commands.try_iter() {
            match command {
                Command::Send(Lane::Letters, parcel) => send(&mut letters, Parcel { from: index, ..parcel }),
                Command::Send(Lane::Cargo, parcel) => {
                    send(cargo.as_mut().expect("process 0 has no cargo"), Parcel { from: index, ..parcel });
                }
                Command::EndEpoch => cargo.iter_mut().for_each(|cargo| cargo.advance_to(cargo.time() + 1)),
                Command::Lost { peer, breach } => {
                    // What came before the breach is delivered first.
                    worker.step();
                    sorter.borrow_mut().tell(Arrival::Lost { peer, breach });
                }
                // The dataflows would wait for the other processes.
                Command::Close => {
                    return worker.installed_dataflows().into_iter().for_each(|id| worker.drop_dataflow(id));
                }
            }
        }
        if Instant::now() >= next_tick {
            for to in (0..processes).filter(|&to| to != index && ticks % TICKS_PER_BEAT == 0) {
                send(&mut letters, Parcel { from: index, to, is_last: true, bytes: Vec::new() });
            }
            (ticks, next_tick) = (ticks.wrapping_add(1), Instant::now() + TICK);
            sorter.borrow_mut().tell(Arrival::Tick);
        }
        worker.step_or_park(Some(next_tick.saturating_duration_since(Instant::now())));
    }
}
