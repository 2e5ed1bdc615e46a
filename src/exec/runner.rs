//! The way to run work: on several threads, with regular returns to whoever supervises it.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::cancel::Cancel;
use super::gauges::Gauges;
use super::halt::Flow;
use super::resources::Resources;

/// The longest time between two ticks while threads work.
pub(crate) const TICK: Duration = Duration::from_millis(100);
const SHORTEST_TICK: Duration = Duration::from_millis(2);

/// What every thread of a search may use.
#[derive(Clone, Copy)]
pub(crate) struct Exec<'e> {
    pub resources: &'e Resources,
    pub cancel: &'e Cancel,
    pub gauges: &'e Gauges,
}

impl Exec<'_> {
    /// Does numbered pieces of work on this thread, and on another for each further worker. There are no
    /// ticks, so it suits a job that comes up inside [`Runner::together`]. A halt ends them all.
    pub fn share_out<W: Send>(
        self,
        workers: &mut [W],
        pieces: usize,
        work: impl Fn(&mut W, usize) -> Flow + Sync,
    ) -> Flow {
        let next = AtomicUsize::new(0);
        let take_pieces = |worker: &mut W| {
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            let done = taken.take_while(|&piece| piece < pieces).try_for_each(|piece| work(worker, piece));
            done.inspect_err(|_| next.store(pieces, Relaxed))
        };
        let (own, others) = workers.split_first_mut().expect("there is a worker");
        std::thread::scope(|scope| {
            let spawn = |worker| std::thread::Builder::new().spawn_scoped(scope, || take_pieces(worker)).ok();
            let threads: Vec<_> = others.iter_mut().filter_map(spawn).collect();
            let own = take_pieces(own);
            let ends = threads.into_iter().map(|thread| thread.join().unwrap_or_else(|e| resume_unwind(e)));
            ends.fold(own, Result::and)
        })
    }
}

/// How far a job of numbered pieces has come. A checkpoint keeps it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    /// Names the job and its numbering. To another job, the bookmark means nothing.
    pub signature: u64,
    /// A field of the folder format that is 0 for every job of this release.
    pub pass: usize,
    /// The pieces before this one are done.
    pub grain: u64,
}

/// The calling thread's hold on the search. Its ticks let the supervisor show progress and write
/// checkpoints.
pub(crate) struct Runner<'r> {
    pub exec: Exec<'r>,
    /// Where an earlier process stopped.
    resumed: Option<Bookmark>,
    /// Where the current job stands, if it can go on from there.
    pub bookmark: Option<Bookmark>,
    /// The work that meters have booked on it.
    pub metered: f64,
    supervisor: &'r mut dyn FnMut(Option<Bookmark>) -> Flow,
}

impl<'r> Runner<'r> {
    pub fn new(
        exec: Exec<'r>,
        resumed: Option<Bookmark>,
        supervisor: &'r mut dyn FnMut(Option<Bookmark>) -> Flow,
    ) -> Self {
        Self { exec, resumed, bookmark: None, metered: 0.0, supervisor }
    }

    /// Where the job with this signature begins.
    pub fn start_of(&self, signature: u64) -> Bookmark {
        let resumed = self.resumed.filter(|bookmark| bookmark.signature == signature);
        resumed.unwrap_or(Bookmark { signature, pass: 0, grain: 0 })
    }

    /// Gives the supervisor a turn.
    pub fn tick(&mut self) -> Flow {
        (self.supervisor)(self.bookmark)
    }

    /// Halts if the search is to stop, and else ticks.
    pub fn poll(&mut self) -> Flow {
        self.exec.cancel.check()?;
        self.tick()
    }

    /// Runs `work` on a thread for each worker, and `tick` on this one until they are done. A
    /// `brief` job runs on this thread alone. The first halt ends them all.
    ///
    /// The workers must take their pieces from a common supply, since a worker whose thread cannot
    /// start is left out.
    pub fn together<W: Send>(
        &mut self,
        workers: &mut [W],
        brief: bool,
        work: impl Fn(&mut W) -> Flow + Sync,
        tick: impl FnMut(&mut Self) -> Flow,
    ) -> Flow {
        let threaded = if brief { None } else { self.on_threads(workers, &work, tick) };
        threaded.unwrap_or_else(|| workers.iter_mut().try_for_each(work))
    }

    /// `None` if the system gives no thread.
    fn on_threads<W: Send>(
        &mut self,
        workers: &mut [W],
        work: &(impl Fn(&mut W) -> Flow + Sync),
        mut tick: impl FnMut(&mut Self) -> Flow,
    ) -> Option<Flow> {
        let Exec { resources, cancel, .. } = self.exec;
        let (sender, results) = mpsc::channel();
        let mut job = None;
        std::thread::scope(|scope| {
            for worker in workers {
                let sender = sender.clone();
                let thread = std::thread::Builder::new().stack_size(resources.stack_bytes);
                if thread.spawn_scoped(scope, move || sender.send(work(worker))).is_ok() {
                    job = Some(Ok(()));
                }
            }
            drop(sender);
            loop {
                // Ticks start dense, so that a short run has samples too.
                let flow = match results.recv_timeout((cancel.elapsed() / 40).clamp(SHORTEST_TICK, TICK)) {
                    Ok(flow) => flow,
                    Err(RecvTimeoutError::Timeout) => tick(self),
                    Err(RecvTimeoutError::Disconnected) => break,
                };
                if flow.is_err() && matches!(job, Some(Ok(()))) {
                    job = Some(flow);
                    cancel.set_abandoned(true);
                }
            }
        });
        cancel.set_abandoned(false);
        job
    }
}
