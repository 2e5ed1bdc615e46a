//! Running egen and its peers as processes, and timing them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

use crate::problems::Workload;

pub const EGEN: &str = env!("CARGO_BIN_EXE_egen");
const TIME: &str = "/usr/bin/time";

/// One finished process.
pub struct Timed {
    pub seconds: f64,
    /// The peak resident size in bytes, where GNU time can tell.
    pub peak: Option<u64>,
    pub out: String,
}

pub fn time(program: &Path, args: &[String]) -> Timed {
    let gnu = cfg!(target_os = "linux") && Path::new(TIME).exists();
    let mut command = Command::new(if gnu { Path::new(TIME) } else { program });
    if gnu {
        command.args(["-f", "%M"]).arg(program);
    }
    let start = Instant::now();
    let output = command.args(args).output().unwrap_or_else(|error| panic!("{}: {error}", program.display()));
    let seconds = start.elapsed().as_secs_f64();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(matches!(output.status.code(), Some(0 | 1)), "{} {args:?} failed: {errors}", program.display());
    let peak =
        errors.lines().last().and_then(|kib| kib.parse::<u64>().ok()).filter(|_| gnu).map(|kib| kib << 10);
    Timed { seconds, peak, out: String::from_utf8_lossy(&output.stdout).into() }
}

impl Timed {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).expect("egen prints JSON")
    }

    /// The sum of a field over the levels.
    pub fn total(&self, field: &str) -> u64 {
        self.json()["levels"].as_array().into_iter().flatten().filter_map(|level| level[field].as_u64()).sum()
    }

    pub fn peak_mib(&self) -> f64 {
        self.peak.map_or(f64::NAN, |bytes| bytes as f64 / f64::from(1 << 20))
    }

    /// Panics unless the levels up to `weight` have the workload's sizes.
    pub fn check_counts(self, workload: &Workload, weight: u64) -> Self {
        let json = self.json();
        let found = json["levels"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|level| (level["weight"].as_u64(), level["new"].as_u64()));
        let expected = (1..=weight)
            .step_by(workload.weights.1 as usize)
            .map(|weight| (Some(weight), Some((workload.counts)(weight))));
        assert_eq!(
            found.collect::<Vec<_>>(),
            expected.collect::<Vec<_>>(),
            "the levels of {}",
            workload.name
        );
        self
    }
}

pub fn show(what: &str, run: &Timed) {
    println!("  {what:<44} {:>9.3} s {:>8.0} MiB", run.seconds, run.peak_mib());
}

/// Runs the jobs in turn, `rounds` times over, and gives the median run of each.
pub fn side_by_side(rounds: usize, jobs: &[&dyn Fn() -> Timed]) -> Vec<Timed> {
    let mut runs: Vec<Vec<Timed>> = jobs.iter().map(|_| Vec::new()).collect();
    for _ in 0..rounds {
        runs.iter_mut().zip(jobs).for_each(|(runs, job)| runs.push(job()));
    }
    let median = |mut runs: Vec<Timed>| {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs.swap_remove(runs.len() / 2)
    };
    runs.into_iter().map(median).collect()
}

/// A folder for tables and runs, and the peers' programs.
pub struct Bench {
    scratch: tempfile::TempDir,
    peers: Vec<PathBuf>,
}

impl Bench {
    pub fn new(peers: Option<&Path>) -> Self {
        let files = peers.into_iter().flat_map(|folder| folder.read_dir().expect("the folder of peers"));
        let mut peers: Vec<_> = files.map(|file| file.expect("a peer").path()).collect();
        peers.sort();
        Self { scratch: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a scratch folder"), peers }
    }

    /// The peers whose names start with `prefix`, each with the rest of its name.
    pub fn peers(&self, prefix: &str) -> Vec<(&Path, &str)> {
        self.peers
            .iter()
            .filter_map(|path| Some((&**path, path.file_name()?.to_str()?.strip_prefix(prefix)?)))
            .collect()
    }

    /// A path in the scratch folder at which there is nothing.
    pub fn fresh(&self, name: &str) -> String {
        let path = self.scratch.path().join(name);
        let _ = std::fs::remove_dir_all(&path);
        path.display().to_string()
    }

    /// The arguments of `egen table` on these columns.
    pub fn arguments(&self, columns: &[(&str, &[i128])], options: &str) -> Vec<String> {
        let header = columns.iter().map(|(name, _)| name.to_string()).collect::<Vec<_>>();
        let rows = (0..columns[0].1.len())
            .map(|row| columns.iter().map(|(_, values)| values[row].to_string()).collect());
        let lines: Vec<_> = std::iter::once(header).chain(rows).map(|cells| cells.join(",") + "\n").collect();
        let path = self.fresh("table.csv");
        std::fs::write(&path, lines.concat()).expect("a table");
        ["table", &path, "--json"].into_iter().chain(options.split_whitespace()).map(String::from).collect()
    }

    pub fn table(&self, columns: &[(&str, &[i128])], options: &str) -> Timed {
        time(EGEN.as_ref(), &self.arguments(columns, options))
    }

    pub fn search(&self, workload: &Workload, options: &str) -> Timed {
        self.table(workload.columns, &format!("{} {options}", workload.options))
    }

    /// Stores every level up to `weight`, and checks their sizes.
    pub fn census(&self, workload: &Workload, weight: u64, options: &str) -> Timed {
        self.search(workload, &format!("--census --max-weight {weight} {options}"))
            .check_counts(workload, weight)
    }

    /// Like [`Self::census`], in a run folder. Gives the folder too.
    pub fn spilled(&self, workload: &Workload, weight: u64, options: &str) -> (Timed, String) {
        let (run, dir) = self.in_folder(workload, &format!("--census --max-weight {weight} {options}"));
        (run.check_counts(workload, weight), dir)
    }

    /// Like [`Self::search`], in a run folder. Gives the folder too.
    pub fn in_folder(&self, workload: &Workload, options: &str) -> (Timed, String) {
        let dir = self.fresh("run");
        let mut args = self.arguments(workload.columns, &format!("{} {options} --dir", workload.options));
        args.push(dir.clone());
        (time(EGEN.as_ref(), &args), dir)
    }
}

pub fn folder_bytes(dir: &str) -> u64 {
    Path::new(dir)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|file| file.metadata().ok())
        .map(|file| file.len())
        .sum()
}
