//! A worker's part in one run: following the coordinator's orders until that closes its connection.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use serde::Deserialize;

use super::home::{self, Home};
use super::peers::Others;
use crate::crew::files::far_folder;
use crate::crew::post::{Mail, Post, Role, Shared};
use crate::crew::protocol::{COORDINATOR, Failure, LevelEntry, Message, Order, Reply, Status};
use crate::error::{Error, Result};
use crate::exec::{Cancel, Exec, Flow, Gauges, Halt, Limits, Overrides, Resources, Runner, Stop};
use crate::levels::{COPY_FILE, Capacity, CompiledProblem, Replica};
use crate::net::{LINK_BYTES, Outbox, Wire, random_number};
use crate::problem::Problem;
use crate::problem::grammar::Grammar;
use crate::problem::specification::Point;
use crate::solvers::Errands;
use crate::store::{Folder, system};
use crate::theory::Interner;

const MIB: u64 = 1 << 20;
/// No message, and no problem as text, may take more than this part of the memory.
const MESSAGE_PART: u64 = 8;
/// The cargo of this many epochs can be in memory: two going out, and four coming in from workers that are ahead.
const EPOCH_COPIES: u64 = 6;
/// A draft takes about this many times the room of its shard.
const DRAFT_SIZES: f64 = 3.0;
/// Sorting takes this many times the room of the unpacked terms.
const INDEX_SIZES: u64 = 2;

/// What a worker has for every run.
pub(super) struct Means {
    pub home: Home,
    pub memory: u64,
    pub threads: usize,
    pub overrides: Overrides,
}

/// Tells the coordinator how the worker is doing.
struct Reporter {
    budget: u64,
    gauges: Gauges,
    shared: Arc<Shared>,
    looked: AtomicU64,
    resident: AtomicU64,
    /// Held from taking a status to sending it, so that none overtakes a later one.
    turn: Mutex<()>,
}

/// The problem with the rows of each list of counterexamples so far. They stay for the whole run,
/// since they are few and small.
#[derive(Default)]
struct Versions(OnceCell<(Problem, Box<Versions>)>);

impl Versions {
    fn with_points<'v>(&'v self, problem: &'v Problem, points: &[Point]) -> &'v Problem {
        let Cow::Owned(grown) = problem.with_points(points) else { return problem };
        let last =
            std::iter::successors(Some(self), |versions| Some(&versions.0.get()?.1)).last().unwrap_or(self);
        &last.0.get_or_init(|| (grown, Box::default())).0
    }
}

struct Session<'s> {
    means: &'s Means,
    post: &'s Post,
    reporter: &'s Reporter,
    /// This worker's number, and how many there are.
    seat: (usize, usize),
    /// By process. This worker's own is there once the run has begun.
    folders: Vec<Arc<Folder>>,
}

impl Role for Reporter {
    fn tick(&self, outbox: &Outbox) {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        self.looked.fetch_add(self.gauges.take_looked(), Relaxed);
        self.resident.fetch_max(system::resident_bytes().unwrap_or(0), Relaxed);
        let [sent, received] = outbox.traffic();
        let status = Status {
            counts: self.gauges.tally.get(),
            looked: self.looked.load(Relaxed),
            indexed: self.gauges.indexed(),
            is_indexing: self.gauges.is_indexing(),
            budget: self.budget,
            resident: self.resident.load(Relaxed),
            disk: self.shared.folder.get().map_or(0, |folder| folder.used()),
            sent,
            received,
        };
        outbox.letter(COORDINATOR, Message::Status(status).encode());
    }
}

/// Serves one run, as the worker with this seat among these addresses. Says why it ended, if not in the usual way.
pub(super) fn serve(
    means: &Means,
    wires: Vec<Option<Wire>>,
    (seat, addresses): (usize, &[String]),
    shared: Arc<Shared>,
) -> Result<(), String> {
    let reporter = Arc::new(Reporter {
        budget: means.memory,
        gauges: Gauges::default(),
        shared: shared.clone(),
        looked: 0.into(),
        resident: 0.into(),
        turn: Mutex::default(),
    });
    let post = Post::open(wires, (means.memory / MESSAGE_PART) as usize, shared.clone(), reporter.clone());
    let post = &post.map_err(|error| error.to_string())?;
    let names = ["the coordinator"].into_iter().chain(addresses.iter().map(String::as_str));
    let folders = names.enumerate().map(|(process, name)| far_folder(&post.caller, process, name));
    let folders = folders.collect::<Result<_>>().map_err(|error| error.to_string())?;
    let mut session = Session { means, post, reporter: &reporter, seat: (seat, addresses.len()), folders };

    let refusal = session.run().err().map(Failure::from);
    let cause = if let Some(Failure::Other(cause)) = &refusal { Some(cause.clone()) } else { None };
    if let Some(refusal) = refusal {
        // It stays until the coordinator leaves, so that it is not taken for the one that was lost.
        session.reply(Err(refusal));
        while session.next_order().is_some() {
            session.reply(Err(Failure::Stop(Stop::Worker)));
        }
    }
    shared
        .folder
        .get()
        .inspect(|folder| home::tidy(folder, |name| name.ends_with(".seg") && !name.contains(COPY_FILE)));
    cause.map_or(Ok(()), Err)
}

fn out_of_turn() -> Halt {
    Error::Internal("an order has come out of turn".into()).into()
}

impl Session<'_> {
    /// `None` once the coordinator is gone.
    fn next_order(&self) -> Option<Order> {
        loop {
            match self.post.mail(Duration::MAX) {
                Ok(Mail::Order(order)) => return Some(order),
                Ok(Mail::Lost(COORDINATOR)) | Err(_) => return None,
                Ok(_) => {}
            }
        }
    }

    fn reply(&self, reply: Result<Reply, Failure>) {
        self.reporter.tick(&self.post.caller.outbox);
        self.post.send(COORDINATOR, &Message::Reply(reply));
    }

    fn folder(&self) -> &Arc<Folder> {
        &self.folders[self.seat.0 + 1]
    }

    /// Follows the orders of a run. It fails if it cannot take up the run or its rows.
    fn run(&mut self) -> Flow {
        let Some(order) = self.next_order() else { return Ok(()) };
        let Order::Begin { run, problem, has_goals } = order else { return Err(out_of_turn()) };
        let problem = &self.read_problem(&problem)?;
        let Means { home, memory, threads, overrides } = self.means;
        let epoch_bytes =
            overrides.buffer.map_or((memory / 128).min(4 * MIB), |candidates| MIB.min(8 * candidates));
        let held = LINK_BYTES * self.seat.1 as u64 + EPOCH_COPIES * epoch_bytes;
        let limits = Limits { memory: Some(*memory), threads: Some(*threads), simd: None, has_goals, held };
        let resources = &Resources::new(problem, &limits, overrides.clone())?;
        let grammar = &Grammar::new(problem, !has_goals);
        let interner =
            Interner::new(resources.interner_bytes as usize, None).map_err(|_| Halt::Stop(Stop::Memory))?;
        let tag = &format!("-{:016x}", random_number()?);

        self.folders[self.seat.0 + 1] = home.folder(run)?;
        let _ = self.post.shared.folder.set(self.folder().clone());
        let capacity =
            Capacity { workers: 1, usable: resources.usable, threads: resources.threads, epoch_bytes };
        self.reply(Ok(Reply::Begun { capacity, files: self.folder().segment_files()? }));

        let cancel = &Cancel::new(self.post.shared.halt.clone(), None);
        let supervisor = &mut |_| Ok(());
        let runner =
            &mut Runner::new(Exec { resources, cancel, gauges: &self.reporter.gauges }, None, supervisor);
        let versions = Versions::default();
        let mut work: Option<(Replica, Errands)> = None;
        while let Some(order) = self.next_order() {
            let reply = match (order, &mut work) {
                (Order::Rows(rows, points), work) => {
                    *work = None;
                    let problem = versions.with_points(problem, &points);
                    let compiled = CompiledProblem::new(problem, grammar, &interner, resources.simd, rows)?;
                    *work = Some((
                        Replica::new(compiled, resources, self.folder().clone(), tag),
                        Errands::default(),
                    ));
                    Ok(Reply::Done)
                }
                (Order::Keep(names), work) => {
                    let is_used = |name: &str| work.as_ref().is_some_and(|(replica, _)| replica.uses(name));
                    let swept =
                        self.folder().sweep(|name| names.iter().any(|kept| kept == name) || is_used(name));
                    swept.map(|()| Reply::Done).map_err(Halt::from)
                }
                (order, Some((replica, errands))) => self.follow(order, replica, errands, runner),
                (_, None) => Err(out_of_turn()),
            };
            self.reply(reply.map_err(Failure::from));
        }
        Ok(())
    }

    fn read_problem(&self, file: &str) -> Flow<Problem> {
        let coordinator = &self.folders[COORDINATOR];
        if coordinator.len_of(file)? > self.means.memory / MESSAGE_PART {
            return Err(Error::invalid(
                "the problem is too large for its memory; start it with a larger --memory",
            )
            .into());
        }
        let (_, text) = coordinator.read(file)?;
        let mut reader = serde_json::Deserializer::from_slice(&text);
        // An egen of this version wrote it, within its own limits on nesting.
        reader.disable_recursion_limit();
        let problem =
            Problem::deserialize(&mut reader).map_err(|error| Error::Internal(error.to_string()))?;
        problem.validate()?;
        Ok(problem)
    }

    /// Does work that has so many epochs, and takes part in them all even if it fails.
    fn with_others<T>(&self, epochs: u64, look: u64, work: impl FnOnce(&Others) -> Flow<T>) -> Flow<T> {
        let others = Others::new(self.post, self.seat, epochs, look);
        let done = work(&others).inspect_err(|_| self.post.send(COORDINATOR, &Message::Failing));
        others.leave().and(done)
    }

    /// Follows an order on the levels.
    fn follow(
        &self,
        order: Order,
        replica: &mut Replica,
        errands: &mut Errands,
        runner: &mut Runner,
    ) -> Flow<Reply> {
        Ok(match order {
            Order::Levels(entries) => {
                for LevelEntry { key, lists, files } in entries {
                    let files =
                        files.into_iter().map(|(process, file)| (self.folders[process].clone(), file));
                    replica.add(key, &lists, &files.collect::<Vec<_>>())?;
                }
                Reply::Done
            }
            Order::Draft(draft) => {
                let (commission, saved) = *draft;
                let shard =
                    commission.blueprint.level_bytes() as f64 * commission.owners[self.seat.0].fraction();
                self.means.home.make_room(self.folder(), MIB + (DRAFT_SIZES * shard) as u64)?;
                replica.begin(commission, self.seat.0, saved.as_ref(), runner)?;
                Reply::IsFull(replica.is_full()?)
            }
            Order::Fill { epochs } => {
                self.with_others(epochs, 0, |others| replica.fill(others, others, runner))?;
                Reply::IsFull(replica.is_full()?)
            }
            Order::Sift(time) => match replica.sift(time, runner) {
                Err(Halt::Stop(Stop::Interrupt)) => Reply::IsSifted(false),
                sifted => Reply::IsSifted(sifted?),
            },
            Order::Save => Reply::Saved(Box::new(replica.save()?)),
            Order::Complete => replica.complete().map(|(file, terms)| Reply::Shard(file, terms))?,
            Order::Abandon => {
                replica.abandon();
                Reply::Done
            }
            Order::Sort(level, portion) => {
                replica.fetch(false, runner)?;
                let level = replica.levels.level(level);
                let bytes = level.len() * level.layout.term_bytes() / portion.workers as u64;
                self.means.home.make_room(self.folder(), MIB + INDEX_SIZES * bytes)?;
                Reply::Sorted(replica.levels.indexed(runner.exec).sort_portion(level, portion)?)
            }
            Order::Outlines(level, places) => {
                let portions: Vec<_> = self.folders[1..].iter().cloned().zip(places).collect();
                replica.levels.indexed(runner.exec).join_portions(
                    replica.levels.level(level),
                    self.seat.0,
                    &portions,
                )?;
                Reply::Done
            }
            Order::Look { number, errand, is_fresh } => {
                Reply::Finds(self.with_others(1, number, |others| {
                    if is_fresh {
                        errands.forget();
                    }
                    replica.fetch(false, runner)?;
                    errands.run(&errand, &replica.levels, others, runner)
                })?)
            }
            Order::Begin { .. } | Order::Rows(..) | Order::Keep(_) => return Err(out_of_turn()),
        })
    }
}
