//! The coordinator's hold on its workers: giving orders, and keeping their figures.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::files::far_folder;
use super::ledger::Ledger;
use super::muster::muster;
use super::post::{Mail, Post, Role, Shared};
use super::protocol::{Answer, COORDINATOR, Failure, LevelEntry, Message, Order, Reply, Status};
use crate::error::{Error, Result};
use crate::exec::{Cancel, Claim, Flow, Gauges, Halt, Runner, Stop, TICK};
use crate::levels::{Capacity, LevelKey, Levels};
use crate::net::{LINK_BYTES, Secret, random_number};
use crate::problem::specification::Point;
use crate::shell::printable;
use crate::stats::WorkerRecord;
use crate::store::{FileState, Folder};

/// A reply holds at most the paths of the solutions that are wanted.
const LONGEST_REPLY: usize = 256 << 20;

/// The workers of a run, from its start or resume to its stop.
pub(crate) struct Crew {
    addresses: Vec<String>,
    post: Post,
    statuses: Arc<Statuses>,
    /// By worker.
    folders: Vec<Arc<Folder>>,
    books: RefCell<Books>,
    pub(super) looks: Cell<Looks>,
}

/// What the workers have kept from earlier look-aheads.
#[derive(Clone, Copy, Default)]
pub(super) struct Looks {
    pub count: u64,
    /// The levels before this one have their indexes, or get them as on one machine.
    pub indexed: usize,
    /// Whether the last was cut short or had a hit, so that its sub-goals cannot be taken to have failed.
    pub is_spoilt: bool,
}

/// The latest of each worker.
struct Statuses(Mutex<Vec<Status>>);

#[derive(Default)]
struct Books {
    /// By worker.
    capacities: Vec<Capacity>,
    /// The worker that has each file.
    holders: FxHashMap<String, usize>,
    /// The files of each sharded level.
    shards: FxHashMap<LevelKey, Vec<(usize, FileState)>>,
    /// By worker, its terms of the heaviest sharded level.
    terms: Vec<u64>,
    /// The levels that the workers have been told of.
    told: usize,
    /// The operands tried and the terms indexed that the run's gauges have.
    counted: [u64; 2],
    /// What a worker has had no room for.
    shortage: Option<String>,
}

/// What is done while the workers follow an order.
pub(super) trait Attendant {
    fn claim(&mut self, _worker: usize, _claim: Claim) -> Range<u64> {
        0..0
    }

    /// Is shown each reply, unless the order was cut short before it.
    fn reply(&mut self, _reply: &Reply) -> Flow {
        Ok(())
    }

    /// Comes before each tick, and at the end.
    fn report(&mut self, _runner: &mut Runner) {}
}

impl Attendant for () {}

impl Role for Statuses {
    fn status(&self, process: usize, status: Status) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)[process - 1] = status;
    }
}

pub(super) fn unexpected() -> Halt {
    Error::Internal("a worker has given the reply to another order".into()).into()
}

impl Crew {
    /// The memory that a coordinator needs for so many workers.
    pub fn bytes(workers: usize) -> u64 {
        LINK_BYTES * workers as u64
    }

    /// Connects to the workers, unless the search is to stop first. From then on, losing one makes it stop.
    pub fn gather(addresses: &[String], secret_file: &Path, cancel: &Cancel) -> Result<Option<Self>> {
        let Some(wires) = muster(addresses, &Secret::read(secret_file)?, cancel)? else { return Ok(None) };
        let wires = [None].into_iter().chain(wires.into_iter().map(Some)).collect();
        let statuses = Arc::new(Statuses(Mutex::new(vec![Status::default(); addresses.len()])));
        let shared = Arc::new(Shared { halt: cancel.bereft.clone(), ..Shared::default() });
        let post = Post::open(wires, LONGEST_REPLY, shared, statuses.clone());
        let post = post.map_err(|error| Error::io(Path::new("the threads for the workers"), error))?;
        let folders =
            addresses.iter().zip(1..).map(|(address, process)| far_folder(&post.caller, process, address));
        let folders = folders.collect::<Result<_>>()?;
        let books = RefCell::new(Books { terms: vec![0; addresses.len()], ..Books::default() });
        Ok(Some(Self { addresses: addresses.into(), post, statuses, folders, books, looks: Cell::default() }))
    }

    /// Tells the workers of the run, whose problem is the file `problem` of `folder`.
    pub fn begin(
        &self,
        folder: &Arc<Folder>,
        problem: &str,
        has_goals: bool,
        ledger: &mut Ledger,
        runner: &mut Runner,
    ) -> Flow {
        let _ = self.post.shared.folder.set(folder.clone());
        if ledger.run == 0 {
            ledger.run = random_number()?;
        }
        let order = Order::Begin { run: ledger.run, problem: problem.into(), has_goals };
        for (worker, reply) in self.order(|_| order.clone(), &mut (), runner)?.into_iter().enumerate() {
            let Reply::Begun { capacity, files } = reply else { return Err(unexpected()) };
            let books = &mut *self.books.borrow_mut();
            books.capacities.push(capacity);
            files.into_iter().for_each(|name| _ = books.holders.entry(name).or_insert(worker));
        }
        self.sweep(ledger, runner)
    }

    /// Has the workers begin again with no level, on these rows. The rows of the `points` follow the problem's own.
    pub fn search_rows(&self, rows: &[usize], points: &[Point], runner: &mut Runner) -> Flow {
        self.books.borrow_mut().told = 0;
        self.forget_indexes();
        self.order(|_| Order::Rows(rows.into(), points.into()), &mut (), runner).map(drop)
    }

    /// Has the workers remove what `ledger` does not name. It must be that of the last checkpoint.
    pub fn sweep(&self, ledger: &Ledger, runner: &mut Runner) -> Flow {
        let mut kept = vec![Vec::new(); self.count()];
        for file in ledger.files() {
            self.holder(file).inspect(|&worker| kept[worker].push(file.name.clone()));
        }
        let holders = kept
            .iter()
            .zip(0..)
            .flat_map(|(names, worker)| names.iter().map(move |name| (name.clone(), worker)));
        self.books.borrow_mut().holders = holders.collect();
        self.order(|worker| Order::Keep(kept[worker].clone()), &mut (), runner).map(drop)
    }

    /// Names the worker that was lost, if one was.
    pub fn loss(&self) -> Option<String> {
        let loss = self.post.shared.loss.get()?;
        let name = |process: usize| {
            self.addresses.get(process.wrapping_sub(1)).map_or("?".into(), |name| printable(name))
        };
        let witness =
            loss.witness.map_or(String::new(), |witness| format!(", as worker {} reports", name(witness)));
        Some(format!("worker {} is lost{witness}: {}", name(loss.process), loss.cause))
    }

    /// Names a worker that has run out of memory or disk, if one has.
    pub fn shortage(&self) -> Option<String> {
        self.books.borrow().shortage.clone()
    }

    pub(super) fn count(&self) -> usize {
        self.addresses.len()
    }

    /// Notes that the workers drop their indexes.
    pub(super) fn forget_indexes(&self) {
        self.looks.update(|looks| Looks { indexed: 0, ..looks });
    }

    pub(super) fn capacity(&self) -> Capacity {
        self.books.borrow().capacities.iter().copied().reduce(Capacity::and).expect("the run has begun")
    }

    /// Notes that the workers' memory does not allow a level to be begun.
    pub(super) fn lack_memory(&self) -> Halt {
        let books = self.books.borrow();
        let least = (0..self.count()).min_by_key(|&worker| books.capacities[worker].usable).unwrap_or(0);
        drop(books);
        self.halt_for(least, Failure::Stop(Stop::Memory))
    }

    /// The worker that has a file.
    pub(super) fn holder(&self, file: &FileState) -> Option<usize> {
        self.books.borrow().holders.get(&file.name).copied()
    }

    pub(super) fn set_holder<'f>(&self, worker: usize, files: impl Iterator<Item = &'f FileState>) {
        self.books.borrow_mut().holders.extend(files.map(|file| (file.name.clone(), worker)));
    }

    /// Notes where a complete level is, and gives its files with their folders.
    pub(super) fn place_level(
        &self,
        key: LevelKey,
        files: Vec<(usize, FileState)>,
    ) -> Vec<(Arc<Folder>, FileState)> {
        let opened =
            files.iter().map(|(worker, file)| (self.folders[*worker].clone(), file.clone())).collect();
        self.books.borrow_mut().shards.insert(key, files);
        opened
    }

    /// Notes each worker's terms of the heaviest level.
    pub(super) fn set_terms(&self, terms: Vec<u64>, gauges: &Gauges) {
        self.books.borrow_mut().terms = terms;
        self.account(gauges);
    }

    pub(super) fn statuses(&self) -> Vec<Status> {
        self.statuses.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Tells the workers of the levels that are new to them.
    pub(super) fn tell_levels(&self, levels: &Levels, runner: &mut Runner) -> Flow {
        let books = self.books.borrow();
        let entries = levels.iter().skip(books.told).map(|level| {
            let files = match &level.file {
                Some(file) => vec![(COORDINATOR, file.clone())],
                None => {
                    books.shards[&level.key].iter().map(|(worker, file)| (worker + 1, file.clone())).collect()
                }
            };
            LevelEntry { key: level.key, lists: level.annex(), files }
        });
        let entries: Vec<_> = entries.collect();
        drop(books);
        if !entries.is_empty() {
            self.order(|_| Order::Levels(entries.clone()), &mut (), runner)?;
        }
        self.books.borrow_mut().told = levels.iter().len();
        Ok(())
    }

    /// Gives each worker its order, and waits for all replies. Once one fails or the search is to stop, the workers
    /// are paused and get no further pieces. An order that can be left there still succeeds.
    pub(super) fn order(
        &self,
        order: impl Fn(usize) -> Order,
        attendant: &mut dyn Attendant,
        runner: &mut Runner,
    ) -> Flow<Vec<Reply>> {
        let lost = || Halt::Stop(Stop::Worker);
        self.post.shared.loss.get().map_or(Ok(()), |_| Err(lost()))?;
        (0..self.count()).for_each(|worker| self.post.send(worker + 1, &Message::Order(order(worker))));
        let mut replies: Vec<_> = self.addresses.iter().map(|_| None).collect();
        let (mut owed, mut is_paused, mut halts) = (replies.len(), false, Vec::new());
        let (mut ticked, mut is_failing) = (Instant::now(), false);
        while owed > 0 {
            match self.post.mail(TICK) {
                Ok(Mail::Claim(ticket, claim)) => {
                    let pieces = if is_paused { 0..0 } else { attendant.claim(ticket.process - 1, claim) };
                    ticket.answer(&self.post.caller.outbox, Answer::Pieces(pieces));
                }
                Ok(Mail::Reply(process, reply)) => {
                    let (worker, was_paused) = (process - 1, is_paused);
                    let reply = reply.map_err(|failure| self.halt_for(worker, failure));
                    let seen = |reply| {
                        if was_paused { Ok(reply) } else { attendant.reply(&reply).map(|()| reply) }
                    };
                    replies[worker] = reply.and_then(seen).map_err(|halt| halts.push(halt)).ok();
                    owed -= 1;
                }
                Ok(Mail::Failing) => is_failing = true,
                Ok(Mail::Lost(_)) | Err(RecvTimeoutError::Disconnected) => return Err(lost()),
                Ok(_) | Err(RecvTimeoutError::Timeout) => {}
            }
            if ticked.elapsed() >= TICK && halts.is_empty() {
                ticked = Instant::now();
                attendant.report(runner);
                self.account(runner.exec.gauges);
                halts.extend(runner.tick().err());
            }
            if !is_paused && (is_failing || !halts.is_empty() || runner.exec.cancel.due().is_some()) {
                is_paused = true;
                (1..=self.count()).for_each(|process| self.post.send(process, &Message::Pause));
            }
        }
        attendant.report(runner);
        self.account(runner.exec.gauges);
        // A worker that was paused knows no reason.
        match halts.iter().position(|halt| !matches!(halt, Halt::Stop(Stop::Interrupt))) {
            Some(first) => Err(halts.swap_remove(first)),
            None => replies
                .into_iter()
                .collect::<Option<_>>()
                .ok_or_else(|| runner.exec.cancel.check().err().unwrap_or_else(unexpected)),
        }
    }

    fn halt_for(&self, worker: usize, failure: Failure) -> Halt {
        let address = &self.addresses[worker];
        match failure {
            Failure::Stop(stop) => {
                if let Stop::Memory | Stop::Disk = stop {
                    let (what, option) =
                        if stop == Stop::Disk { ("disk space", "--disk") } else { ("memory", "--memory") };
                    let way = format!("start it with a larger {option}, or resume with more workers");
                    self.books.borrow_mut().shortage =
                        Some(format!("worker {} is short of {what}; {way}", printable(address)));
                }
                Halt::Stop(stop)
            }
            Failure::Damaged { file, cause } => {
                let holder = self.books.borrow().holders.get(&file).map(|&holder| &self.folders[holder]);
                match holder.or(self.post.shared.folder.get().filter(|own| own.has(&file).unwrap_or(false))) {
                    Some(folder) => Error::damaged(&folder.path().join(file), cause).into(),
                    None => Error::worker(
                        address,
                        format!("its file {file} is damaged: {cause}; check its disk, and resume"),
                    )
                    .into(),
                }
            }
            Failure::Other(cause) => Error::worker(address, cause).into(),
        }
    }

    /// Passes the workers' figures on to the run's gauges.
    fn account(&self, gauges: &Gauges) {
        let (statuses, books) = (self.statuses(), &mut *self.books.borrow_mut());
        let totals = statuses
            .iter()
            .fold([0; 2], |[looked, indexed], status| [looked + status.looked, indexed + status.indexed]);
        let [looked, indexed] = std::mem::replace(&mut books.counted, totals);
        gauges.count_looked(totals[0].saturating_sub(looked));
        gauges.count_indexed(totals[1].saturating_sub(indexed));
        gauges.set_indexing_elsewhere(statuses.iter().any(|status| status.is_indexing));

        let all = books.terms.iter().sum::<u64>().max(1);
        let record = |(worker, status): (usize, &Status)| WorkerRecord {
            address: self.addresses[worker].clone(),
            threads: books.capacities.get(worker).map_or(0, |capacity| capacity.threads),
            terms: books.terms[worker],
            share: books.terms[worker] as f64 / all as f64,
            looked: status.looked,
            memory: status.resident,
            budget: status.budget,
            disk: status.disk,
            sent: status.sent,
            received: status.received,
        };
        gauges.set_workers(statuses.iter().enumerate().map(record).collect());
    }
}
