//! Knowing when to stop: an interrupt, a lost worker, the time limit, or the end of the grace time.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::halt::{Flow, Halt, Stop};

/// How long [`Cancel::watch`] lets work go on that is due to stop. Most work stops well within it,
/// and keeps what it has done.
const PATIENCE: Duration = Duration::from_millis(100);

/// What every thread asks, between two small pieces of work, whether to go on.
pub(crate) struct Cancel {
    start: Instant,
    interrupt: Arc<AtomicBool>,
    /// Set when a worker is lost.
    pub bereft: Arc<AtomicBool>,
    timeout: Duration,
    /// When the grace time ends, in nanoseconds since `start`.
    grace: AtomicU64,
    /// Set while the threads of a job wind down because one of them has halted.
    abandoned: AtomicBool,
}

impl Cancel {
    /// Starts the clock.
    pub fn new(interrupt: Arc<AtomicBool>, timeout: Option<Duration>) -> Self {
        Self {
            start: Instant::now(),
            interrupt,
            bereft: Arc::default(),
            timeout: timeout.unwrap_or(Duration::MAX),
            grace: u64::MAX.into(),
            abandoned: false.into(),
        }
    }

    /// The time since this process took up the search.
    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Why the search is to stop, if it is.
    pub fn due(&self) -> Option<Stop> {
        let elapsed = self.elapsed();
        if self.interrupt.load(Relaxed) {
            Some(Stop::Interrupt)
        } else if self.bereft.load(Relaxed) {
            Some(Stop::Worker)
        } else if elapsed >= Duration::from_nanos(self.grace.load(Relaxed)) {
            Some(Stop::Solved)
        } else {
            (elapsed >= self.timeout).then_some(Stop::Timeout)
        }
    }

    /// Halts if the search, or the job of this thread, is to stop.
    pub fn check(&self) -> Flow {
        // The first halt of a job is the one that counts, so the reason for the others is arbitrary.
        let stop = if self.abandoned.load(Relaxed) { Some(Stop::Interrupt) } else { self.due() };
        stop.map_or(Ok(()), |stop| Err(Halt::Stop(stop)))
    }

    /// Ends the search as solved after `grace`, unless an earlier call ends it sooner.
    pub fn finish_within(&self, grace: Duration) {
        self.grace.fetch_min((self.elapsed() + grace).as_nanos() as u64, Relaxed);
    }

    pub(super) fn set_abandoned(&self, abandoned: bool) {
        self.abandoned.store(abandoned, Relaxed);
    }

    /// Runs `work`, and calls `overdue` from another thread if the work goes on for long after it
    /// was due to stop. That serves work whose smallest pieces can be slow.
    pub fn watch<T>(&self, overdue: impl FnOnce() + Send, work: impl FnOnce() -> T) -> T {
        let (working, ended) = mpsc::channel::<()>();
        let watcher = move || {
            let mut was_due = false;
            while ended.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                if was_due {
                    return overdue();
                }
                was_due = self.due().is_some();
            }
        };
        std::thread::scope(|scope| {
            // Without the watcher, a stop is only slower.
            let _ = std::thread::Builder::new().stack_size(128 << 10).spawn_scoped(scope, watcher);
            let _working = working;
            work()
        })
    }
}
