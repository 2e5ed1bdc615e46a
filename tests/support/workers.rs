//! `egen worker` processes on the loopback. Each ends when it is dropped.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

pub struct Worker {
    pub process: Child,
    pub address: String,
    pub dir: PathBuf,
}

/// Starts so many with these options. Their folders and their file `secret` are in `place`.
pub fn start(place: &Path, count: usize, options: &[&str]) -> Vec<Worker> {
    std::fs::create_dir_all(place).unwrap();
    std::fs::write(place.join("secret"), "only for the loopback\n").unwrap();
    let start = |number: usize| {
        let dir = place.join(format!("worker-{number}"));
        let mut command = Command::new(env!("CARGO_BIN_EXE_egen"));
        command.args(["worker", "--listen", "127.0.0.1:0", "--dir"]).arg(&dir).args(options);
        let process =
            command.arg("--secret-file").arg(place.join("secret")).stderr(Stdio::piped()).spawn().unwrap();
        let mut worker = Worker { process, address: String::new(), dir };
        let mut log = BufReader::new(worker.process.stderr.take().unwrap()).lines();
        let first = log.next().unwrap().unwrap();
        worker.address = first.strip_prefix("listening at ").unwrap_or_else(|| panic!("{first}")).into();
        std::thread::spawn(|| log.count());
        worker
    };
    (0..count).map(start).collect()
}

/// The options for a run in `place` on these workers.
pub fn options(place: &Path, workers: &[Worker]) -> [String; 2] {
    let addresses: Vec<_> = workers.iter().map(|worker| worker.address.as_str()).collect();
    let addresses = if workers.is_empty() { "none".into() } else { addresses.join(",") };
    [format!("--workers={addresses}"), format!("--secret-file={}", place.join("secret").display())]
}

impl Worker {
    /// The bytes of its files.
    pub fn bytes(&self) -> u64 {
        let runs = self.dir.read_dir().unwrap().flatten().filter_map(|run| run.path().read_dir().ok());
        runs.flatten().flatten().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
