//! Asking an installed SMT solver. Only a clean `unsat` from a solver that ends well is a proof.

mod script;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use self::script::Script;
use super::Decision;
use super::graph::Formula;
use crate::problem::specification::Specification;

/// The programs that are looked for, in order.
const PROGRAMS: [&str; 3] = ["z3", "cvc5", "bitwuzla"];
/// The time between two looks at the clock.
const POLL: Duration = Duration::from_millis(5);
/// The most bytes of an answer.
const ANSWER_BYTES: u64 = 1 << 20;

/// A program that reads SMT-LIB on its standard input.
#[derive(Clone, Debug)]
pub(crate) struct Solver(PathBuf);

impl Solver {
    /// The one that `EGEN_SMT` names, or the first on the path. `EGEN_SMT=none` turns them off.
    pub fn installed() -> Option<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let find = |name: &Path| match name.components().count() {
            1 => {
                std::env::split_paths(&path).map(|folder| folder.join(name)).find(|program| program.is_file())
            }
            _ => name.is_file().then(|| name.into()),
        };
        match std::env::var_os("EGEN_SMT").filter(|name| !name.is_empty()) {
            Some(name) if name == "none" => None,
            Some(name) => find(name.as_ref()),
            None => PROGRAMS
                .iter()
                .find_map(|name| find(format!("{name}{}", std::env::consts::EXE_SUFFIX).as_ref())),
        }
        .map(Self)
    }

    #[cfg(test)]
    pub fn at(program: PathBuf) -> Self {
        Self(program)
    }

    fn is(&self, name: &str) -> bool {
        self.0.file_name().is_some_and(|file| file.to_string_lossy().starts_with(name))
    }

    /// Whether it knows integers and strings.
    pub fn has_all_sorts(&self) -> bool {
        !self.is("bitwuzla")
    }

    /// Whether `formula` can hold.
    pub(super) fn decide(
        &self,
        formula: &Formula,
        specification: &Specification,
        time: Duration,
        goes_on: &dyn Fn() -> bool,
    ) -> Decision {
        let Some(script) = Script::new(formula, specification) else { return Decision::Unknown };
        let deadline = Instant::now() + time;
        let ask = |text: String| self.answer(text, &|| goes_on() && Instant::now() < deadline, time);
        match ask(script.question()).as_deref().map(str::trim) {
            Some("unsat") => Decision::Never,
            // Small values make better rows.
            Some("sat") => {
                let point =
                    |is_small| script.point(ask(script.request(is_small))?.trim().strip_prefix("sat")?);
                point(true).or_else(|| point(false)).map_or(Decision::Somewhere, Decision::At)
            }
            _ => Decision::Unknown,
        }
    }

    /// What it prints for `script`, if it ends well and in time.
    fn answer(&self, script: String, goes_on: &dyn Fn() -> bool, time: Duration) -> Option<String> {
        // Its own limit ends it even if this process is killed.
        let limit = time + Duration::from_secs(1);
        let options = match () {
            () if self.is("z3") => vec!["-in".into(), format!("-T:{}", limit.as_secs())],
            () if self.is("cvc5") => {
                vec!["--lang=smt2".into(), "--strings-exp".into(), format!("--tlimit={}", limit.as_millis())]
            }
            () if self.is("bitwuzla") => vec![format!("--time-limit={}", limit.as_millis())],
            () => Vec::new(),
        };
        let mut command = Command::new(&self.0);
        let mut child = command
            .args(options)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        let (mut input, output) = child.stdin.take().zip(child.stdout.take())?;
        let (sender, answers) = mpsc::channel();
        // They end with their pipes.
        let _ = std::thread::Builder::new().spawn(move || input.write_all(script.as_bytes()));
        let _ = std::thread::Builder::new()
            .spawn(move || sender.send(std::io::read_to_string(output.take(ANSWER_BYTES))));
        let mut answer = None;
        while goes_on() {
            match (answers.recv_timeout(POLL), child.try_wait()) {
                (Ok(read), _) => answer = Some(read),
                (_, Ok(Some(status))) if answer.is_some() => {
                    return answer?.ok().filter(|_| status.success());
                }
                (_, Err(_)) => break,
                (Err(mpsc::RecvTimeoutError::Disconnected), _) => std::thread::sleep(POLL / 10),
                _ => {}
            }
        }
        let _ = child.kill().and_then(|()| child.wait());
        None
    }
}
