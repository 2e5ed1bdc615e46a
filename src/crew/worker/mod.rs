//! A process that lends its threads, memory and disk to the searches of others.

mod door;
mod home;
mod peers;
mod session;

use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use self::door::Door;
use self::home::Home;
use self::session::Means;
use crate::error::{Error, Refusal, Result};
use crate::exec::{Overrides, asked_memory, asked_threads};
use crate::net::Secret;
use crate::shell::printable;

/// Serves the searches that name it in [`Search::workers`](crate::Search::workers), one after another.
///
/// ```
/// use std::sync::Arc;
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// use egen::{Problem, Search, Status, Worker};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let path = |name| scratch.path().join(name);
/// # std::fs::write(path("secret"), "known only to the machines of this run").unwrap();
/// let stop = Arc::new(AtomicBool::new(false));
/// let worker = Worker::bind("127.0.0.1:0", path("worker"), path("secret"))?.interrupt(stop.clone());
/// let address = worker.address().to_string();
/// let serving = std::thread::spawn(|| worker.serve());
///
/// let problem = Problem::read("data/clock.toml")?;
/// let outcome = Search::new(&problem).dir(path("run")).workers([address], path("secret")).run()?;
/// assert_eq!(outcome.goals[0].status, Status::Minimal);
///
/// stop.store(true, Ordering::Relaxed);
/// serving.join().unwrap()?;
/// # Ok::<(), egen::Error>(())
/// ```
#[must_use]
pub struct Worker {
    listener: TcpListener,
    address: SocketAddr,
    secret: Secret,
    home: Home,
    memory: Option<u64>,
    threads: Option<usize>,
    interrupt: Arc<AtomicBool>,
    log: Box<dyn FnMut(&str) + Send>,
    pub(crate) overrides: Overrides,
}

impl Worker {
    /// Listens at `address`, which is `HOST:PORT`, for those who know the secret in `secret_file`. With port 0, the
    /// system chooses one. The worker writes only inside `dir`, which it keeps to itself.
    pub fn bind(address: &str, dir: impl AsRef<Path>, secret_file: impl AsRef<Path>) -> Result<Self> {
        let secret = Secret::read(secret_file.as_ref())?;
        let refuse = |error| {
            let way = "give HOST:PORT, with an address of this machine and a free port";
            Error::refused(
                Refusal::Settings,
                format!("cannot listen at {}: {error}; {way}", printable(address)),
            )
        };
        let listener = TcpListener::bind(address).map_err(refuse)?;
        listener.set_nonblocking(true).map_err(refuse)?;
        Ok(Self {
            address: listener.local_addr().map_err(refuse)?,
            listener,
            secret,
            home: Home::open(dir.as_ref())?,
            memory: None,
            threads: None,
            interrupt: Arc::default(),
            log: Box::new(|_| {}),
            overrides: Overrides::default(),
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Bounds the memory in bytes, from 64 MiB up. The default is half of the machine's.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Bounds the size of its folder in bytes.
    pub fn disk(mut self, bytes: u64) -> Self {
        self.home.limit = bytes;
        self
    }

    /// Sets the number of threads. A small memory budget may lower it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Ends [`Self::serve`] soon after `flag` is set.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = flag;
        self
    }

    /// Calls `log` with a line when it is ready, when a run begins or ends, and when it refuses a connection.
    pub fn log(mut self, log: impl FnMut(&str) + Send + 'static) -> Self {
        self.log = Box::new(log);
        self
    }

    /// Serves until it is interrupted. Nothing that goes wrong with a run or a connection ends it.
    pub fn serve(self) -> Result<()> {
        let (memory, threads) = (asked_memory(self.memory)?, asked_threads(self.threads)?);
        let means = Means { home: self.home, memory, threads, overrides: self.overrides };
        let log = Mutex::new(self.log);
        let log = |line: &str| log.lock().unwrap_or_else(PoisonError::into_inner)(&printable(line));
        log(&format!("listening at {}", self.address));
        Door::new(&self.secret, &means, &log).keep(&self.listener, &self.interrupt);
        Ok(())
    }
}
