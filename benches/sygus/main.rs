//! Runs egen, and optionally another solver, on folders of SyGuS files, and checks every answer.
//!
//! ```text
//! cargo bench --bench sygus -- CORPUS/bitvec CORPUS/strings --peer cvc5
//! ```

mod check;

use std::error::Error;
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use check::Answer;
use clap::Parser;
use serde::{Deserialize, Serialize};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// How long the checking solver may take for one answer.
const CHECK_TIME: Duration = Duration::from_secs(60);

#[derive(Parser)]
struct Args {
    /// Folders of SyGuS files, or of such folders
    corpus: Vec<PathBuf>,
    /// Seconds for each file
    #[arg(long, default_value_t = 10.0)]
    timeout: f64,
    /// A solver to compare with, such as cvc5. egen then also runs with its default grace time
    #[arg(long)]
    peer: Option<PathBuf>,
    /// With a peer, leave out the run with the grace time
    #[arg(long)]
    first_only: bool,
    /// The SMT solver that checks the answers: z3 or cvc5
    #[arg(long, default_value = "z3")]
    checker: PathBuf,
    /// Keep the results in this file, and skip the runs that it already holds
    #[arg(long)]
    log: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Solver {
    /// egen with `--first`.
    First,
    /// egen with its grace time.
    Default,
    Peer,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Verdict {
    Minimal,
    Found,
    Unsolved,
    Infeasible,
    Refused,
    Wrong,
    Crashed,
}

#[derive(Serialize, Deserialize)]
struct Record {
    file: PathBuf,
    solver: Solver,
    verdict: Verdict,
    seconds: f64,
    /// The nodes of a right answer.
    size: Option<usize>,
}

struct Ran {
    /// `None` if the time ran out or a signal ended it.
    code: Option<i32>,
    out: String,
    err: String,
    time: Duration,
}

fn run(command: &mut Command, limit: Duration) -> Result<Ran> {
    let (mut errors, started) = (tempfile::tempfile()?, Instant::now());
    let child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(errors.try_clone()?).spawn();
    let mut child = child.map_err(|cause| format!("{}: {cause}", command.get_program().display()))?;
    let (pipe, (sender, receiver)) = (child.stdout.take().ok_or("no pipe")?, mpsc::channel());
    std::thread::spawn(move || sender.send(std::io::read_to_string(pipe)));
    let out = receiver.recv_timeout(limit).or_else(|_| child.kill().map(|()| Ok(String::new())))??;
    let (code, time, mut err) = (child.wait()?.code(), started.elapsed(), String::new());
    errors.rewind()?;
    errors.read_to_string(&mut err)?;
    Ok(Ran { code, out, err, time })
}

impl Args {
    fn measure(&self, file: &Path, solver: Solver) -> Result<Record> {
        let mut limit = Duration::from_secs_f64(self.timeout);
        let peer = self.peer.as_deref().filter(|_| solver == Solver::Peer);
        let mut command = Command::new(peer.unwrap_or(env!("CARGO_BIN_EXE_egen").as_ref()));
        if peer.is_none() {
            command.args(["solve", "--timeout", &self.timeout.to_string()]);
            command.args((solver == Solver::First).then_some("--first"));
            // egen stops by itself, and a run that does not counts as a crash.
            limit += Duration::from_secs(5);
        }
        let ran = run(command.arg(file), limit)?;
        let commands = check::parse(&fs::read_to_string(file)?).unwrap_or_default();
        let answer = Answer::find(&ran.out, &commands);
        let verdict = match (&answer, ran.code) {
            (Some(answer), _) if !self.is_right(answer)? => Verdict::Wrong,
            (Some(_), _) if solver == Solver::First && ran.time.as_secs_f64() > self.timeout => {
                Verdict::Unsolved
            }
            (Some(_), _) if ran.err.lines().any(|line| line.starts_with("minimal:")) => Verdict::Minimal,
            (Some(_), _) => Verdict::Found,
            _ if ran.out.starts_with("infeasible") || ran.err.contains("impossible:") => Verdict::Infeasible,
            (_, Some(1)) => Verdict::Unsolved,
            _ if peer.is_some() => Verdict::Unsolved,
            (_, Some(2)) => Verdict::Refused,
            _ => Verdict::Crashed,
        };
        let size = answer
            .filter(|_| matches!(verdict, Verdict::Minimal | Verdict::Found))
            .map(|answer| answer.size());
        Ok(Record { file: file.into(), solver, verdict, seconds: ran.time.as_secs_f64(), size })
    }

    fn is_right(&self, answer: &Answer) -> Result<bool> {
        let mut script = tempfile::Builder::new().suffix(".smt2").tempfile()?;
        script.write_all(answer.verification().as_bytes())?;
        let ran = run(Command::new(&self.checker).arg(script.path()), CHECK_TIME)?;
        match ran.out.trim() {
            "unsat" => Ok(answer.is_in_grammar()),
            "sat" => Ok(false),
            other => Err(format!("the checker did not decide: {other} {}", ran.err).into()),
        }
    }
}

/// The SyGuS files at or below `path`, in order.
fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if path.is_file() {
        return Ok(Vec::from_iter(
            path.extension().is_some_and(|end| end == "sl" || end == "sy").then(|| path.into()),
        ));
    }
    let mut found = Vec::new();
    for entry in fs::read_dir(path).map_err(|cause| format!("{}: {cause}", path.display()))? {
        found.extend(files(&entry?.path())?);
    }
    found.sort();
    Ok(found)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// A row for each solver on one folder. The median time is over all files, solved or not.
fn summarize(folder: &[Record]) {
    let name = folder[0].file.parent().and_then(Path::file_name).unwrap_or_default().display();
    let of = |solver| folder.iter().filter(move |record| record.solver == solver);
    for (solver, label) in
        [(Solver::First, "egen --first"), (Solver::Default, "egen"), (Solver::Peer, "peer")]
    {
        let count = |verdict| of(solver).filter(|record| record.verdict == verdict).count();
        let sizes: Vec<_> = of(solver).filter_map(|record| Some(record.size? as f64)).collect();
        let (files, solved) = (of(solver).count(), sizes.len());
        let peer_size = |record: &Record| of(Solver::Peer).find(|peer| peer.file == record.file)?.size;
        let both: Vec<_> = of(solver).filter_map(|record| record.size.zip(peer_size(record))).collect();
        let no_larger = match both.iter().filter(|(own, peer)| own <= peer).count() {
            _ if both.is_empty() || solver == Solver::Peer => String::new(),
            no_larger => format!("{no_larger} of {}", both.len()),
        };
        if files > 0 {
            println!(
                "| {name} | {label} | {solved} of {files} ({:.0}%) | {} | {} | {} | {} | {:.3} s | {} | {no_larger} |",
                100.0 * solved as f64 / files as f64,
                count(Verdict::Minimal),
                count(Verdict::Infeasible),
                count(Verdict::Refused),
                count(Verdict::Wrong) + count(Verdict::Crashed),
                median(of(solver).map(|record| record.seconds).collect()),
                median(sizes),
            );
        }
    }
}

fn main() -> Result<ExitCode> {
    let args = Args::parse();
    if args.corpus.is_empty() {
        println!("skipped: name a folder of SyGuS files, as in `cargo bench --bench sygus -- FOLDER`");
        return Ok(ExitCode::SUCCESS);
    }
    let open = |path| File::options().read(true).append(true).create(true).open(path);
    let mut log = args.log.as_ref().map_or_else(tempfile::tempfile, open)?;
    let logged = std::io::read_to_string(&log)?;
    let mut logged: Vec<Record> =
        logged.lines().map(serde_json::from_str).collect::<serde_json::Result<_>>()?;
    let has_peer = args.peer.is_some();
    let solvers =
        [(Solver::First, true), (Solver::Default, has_peer && !args.first_only), (Solver::Peer, has_peer)];
    let mut records = Vec::new();
    for file in args.corpus.iter().map(|path| files(path)).collect::<Result<Vec<_>>>()?.concat() {
        for (solver, _) in solvers.into_iter().filter(|(_, runs)| *runs) {
            if let Some(at) = logged.iter().position(|record| record.file == file && record.solver == solver)
            {
                records.push(logged.swap_remove(at));
                continue;
            }
            let record =
                args.measure(&file, solver).map_err(|cause| format!("{}: {cause}", file.display()))?;
            let line = serde_json::to_string(&record)? + "\n";
            log.write_all(line.as_bytes())?;
            eprint!("{line}");
            records.push(record);
        }
    }
    println!(
        "| files | solver | solved | proved minimal | infeasible | refused | wrong or crashed | median time | median size | no larger than the peer's |"
    );
    println!("{}|", "| --- ".repeat(10));
    records.chunk_by(|a, b| a.file.parent() == b.file.parent()).for_each(summarize);
    let failed = |record: &Record| {
        record.solver != Solver::Peer && matches!(record.verdict, Verdict::Wrong | Verdict::Crashed)
    };
    Ok(if records.iter().any(failed) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
