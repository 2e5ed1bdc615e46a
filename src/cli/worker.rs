//! `egen worker`.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;

use super::args::{MAX_THREADS, size};
use super::{Exit, console, signals};
use crate::crew::Worker;
use crate::error::Result;

/// Lend this machine to searches that name it in --workers, one after another, until it is stopped
#[derive(clap::Args)]
#[command(after_help = "Example, with the same file `secret` on each machine:
  egen worker --listen 10.0.0.2:7300 --dir shards --secret-file secret
  egen table data/squares.csv --dir run --workers 10.0.0.2:7300,10.0.0.3:7300 --secret-file secret

Traffic is authenticated, but not encrypted.")]
pub(super) struct Args {
    /// The address to listen at; with port 0 the system chooses one
    #[arg(long, value_name = "HOST:PORT")]
    listen: String,
    /// The folder for its shards; it writes nowhere else
    #[arg(long)]
    dir: PathBuf,
    /// The file with the secret that a coordinator must know
    #[arg(long, value_name = "FILE")]
    secret_file: PathBuf,
    /// The bound on the process's peak memory, from 64MiB [default: half of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// The bound on the size of its folder
    #[arg(long, value_name = "SIZE", value_parser = size)]
    disk: Option<u64>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS))]
    threads: Option<usize>,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let mut worker = Worker::bind(&args.listen, &args.dir, &args.secret_file)?;
    if let Some(bytes) = args.memory {
        worker = worker.memory(bytes);
    }
    if let Some(bytes) = args.disk {
        worker = worker.disk(bytes);
    }
    if let Some(threads) = args.threads {
        worker = worker.threads(threads);
    }
    worker.interrupt(signals::interrupt()).log(|line| console::aside(line)).serve().map(|()| Exit::Success)
}
