//! What the working threads share: the limits on time, and the counters of the moment.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::Stop;
use super::halt::{Flow, Halt};
use crate::error::Error;
use crate::stats::{Counts, Meter};

pub(super) const PROGRESS_EVERY: Duration = Duration::from_millis(100);
/// Symbolic values and terms recurse, and only touched pages of a stack are resident.
const STACK: usize = 64 << 20;

/// What working threads share with the monitor.
pub(super) struct Pulse {
    start: Instant,
    interrupt: Arc<AtomicBool>,
    timeout: Duration,
    /// When the grace time ends, in nanoseconds since `start`.
    grace: AtomicU64,
    /// Set when one thread has halted, so that the others do.
    abandon: AtomicBool,
    pub meter: Arc<Meter>,
    pub tally: Tally,
    /// Operands tried since the last tick.
    pub looked: AtomicU64,
    /// The share of the current weight that is done, as the bits of a float.
    fraction: AtomicU64,
}

/// The counts of the level being built.
#[derive(Default)]
pub(super) struct Tally {
    pub defined: AtomicU64,
    pub undefined: AtomicU64,
    pub waiting: AtomicU64,
    pub new: AtomicU64,
}

impl Tally {
    pub fn get(&self) -> Counts {
        let [defined, undefined, waiting, new] =
            [&self.defined, &self.undefined, &self.waiting, &self.new].map(|count| count.load(Relaxed));
        Counts { new, again: defined.saturating_sub(new + waiting), undefined, waiting, looked: 0 }
    }

    pub fn set(&self, counts: Counts) {
        self.defined.store(counts.lookups() + counts.waiting, Relaxed);
        self.undefined.store(counts.undefined, Relaxed);
        self.waiting.store(counts.waiting, Relaxed);
        self.new.store(counts.new, Relaxed);
    }
}

impl Pulse {
    pub fn new(interrupt: Arc<AtomicBool>, timeout: Option<Duration>, meter: Arc<Meter>) -> Self {
        Self {
            start: Instant::now(),
            interrupt,
            timeout: timeout.unwrap_or(Duration::MAX),
            grace: u64::MAX.into(),
            abandon: false.into(),
            meter,
            tally: Tally::default(),
            looked: 0.into(),
            fraction: 0.into(),
        }
    }

    /// The time since this process took up the search.
    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Halts if the search is to stop.
    pub fn check(&self) -> Flow {
        let elapsed = self.elapsed();
        match () {
            () if self.interrupt.load(Relaxed) || self.abandon.load(Relaxed) => {
                Err(Halt::Stop(Stop::Interrupt))
            }
            () if elapsed >= Duration::from_nanos(self.grace.load(Relaxed)) => Err(Halt::Stop(Stop::Solved)),
            () if elapsed >= self.timeout => Err(Halt::Stop(Stop::Timeout)),
            () => Ok(()),
        }
    }

    /// Ends the search as solved after `grace`, unless an earlier call ends it sooner.
    pub fn finish_within(&self, grace: Duration) {
        self.grace.fetch_min((self.elapsed() + grace).as_nanos() as u64, Relaxed);
    }

    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction.load(Relaxed)).clamp(0.0, 1.0)
    }

    pub fn set_fraction(&self, fraction: f64) {
        self.fraction.store(fraction.to_bits(), Relaxed);
    }

    /// Runs `work` on a thread for each worker, and `tick` on this one until they are done. A
    /// `brief` job runs on this thread alone. The first halt ends them all.
    pub fn together<W: Send>(
        &self,
        workers: &mut [W],
        brief: bool,
        work: impl Fn(&mut W) -> Flow + Sync,
        mut tick: impl FnMut() -> Flow,
    ) -> Flow {
        if brief {
            return workers.iter_mut().try_for_each(work);
        }
        let (sender, results) = mpsc::channel();
        let mut result = Ok(());
        let mut note = |flow: Flow| {
            if result.is_ok() && flow.is_err() {
                result = flow;
                self.abandon.store(true, Relaxed);
            }
        };
        std::thread::scope(|scope| {
            for worker in workers {
                let (sender, work) = (sender.clone(), &work);
                let spawned = std::thread::Builder::new()
                    .stack_size(STACK)
                    .spawn_scoped(scope, move || sender.send(work(worker)));
                note(spawned.map(drop).map_err(|error| {
                    Error::invalid(format!("a thread cannot start: {error}; use fewer threads")).into()
                }));
            }
            drop(sender);
            loop {
                // Ticks start dense, so that a short run has samples too.
                match results
                    .recv_timeout((self.elapsed() / 40).clamp(Duration::from_millis(2), PROGRESS_EVERY))
                {
                    Ok(flow) => note(flow),
                    Err(mpsc::RecvTimeoutError::Timeout) => note(tick()),
                    Err(mpsc::RecvTimeoutError::Disconnected) => break,
                }
            }
        });
        self.abandon.store(false, Relaxed);
        result
    }
}
