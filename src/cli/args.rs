//! The options that several subcommands share.

use std::path::{Path, PathBuf, absolute};
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::console;
use crate::error::{Error, Result};
use crate::input::language::{Language, Metric};
use crate::input::{Parsing, Room, Source, options};
use crate::problem::{Cases, Problem, Weight};
use crate::search::{Effort, Settings};
use crate::term::Target;
use crate::theory::Domain;

/// The most threads that can be asked for.
pub(super) const MAX_THREADS: u64 = 1024;
/// The longest time that can be asked for, which keeps deadlines within the clock's range.
const MAX_TIME: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Input", about = None, long_about = None)]
pub(super) struct InputArgs {
    /// The encoding of a file that is not Unicode, such as windows-1250 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
}

impl InputArgs {
    /// Reads a file, or standard input for `-`, and tells the user if its encoding was guessed.
    /// Its `parsing` must fit in `room`.
    pub fn read(&self, path: &Path, room: Room, parsing: Parsing) -> Result<Source> {
        let source = Source::read(path, self.encoding, room, parsing)?;
        source.note.iter().for_each(console::note);
        Ok(source)
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Terms", about = None, long_about = None)]
pub(super) struct LanguageArgs {
    /// Operators by name or group (arith, bits, logic, strings, text); +max adds to the defaults; see `egen ops` [default: +,-,*,/,//,%]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    ops: Option<String>,
    /// Constants: inclusive ranges, values and "strings", any to solve for them, or none [default: 0..9]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    consts: Option<String>,
    #[command(flatten)]
    numbers: NumberArgs,
    /// What a term's weight counts [default: size]
    #[arg(long, value_enum)]
    weight: Option<WeightName>,
    /// The cost of one symbol, or of every `var` or `const`; repeatable [default: 1]
    #[arg(long, value_name = "NAME=N", value_delimiter = ',', allow_hyphen_values = true, value_parser = options::cost)]
    cost: Vec<(String, u64)>,
    /// Case splits at the root of a term [default: none, but seq chooses]
    #[arg(long, value_enum)]
    cases: Option<CasesName>,
    /// A pattern that no term may contain, such as '* . +'; repeatable
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    redex: Vec<String>,
    /// Pruning by commutativity, associativity and idempotency; it changes only the time [default: exact]
    #[arg(long, value_enum)]
    pruning: Option<PruningName>,
}

#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(super) struct NumberArgs {
    /// Checked integers i8, i16, i32, i64, wrapping words u8, u16, u32, u64, or rational [default: by the data]
    #[arg(long = "type", value_name = "TYPE", value_parser = options::number_type_or_rational)]
    number_type: Option<Domain>,
    /// Narrows the checked integers; a result outside the range is undefined
    #[arg(long, value_name = "LO..HI", allow_hyphen_values = true, value_parser = options::range_domain)]
    range: Option<Domain>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum WeightName {
    Size,
    Height,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum CasesName {
    None,
    Idx,
    If,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum PruningName {
    Exact,
    None,
}

impl NumberArgs {
    pub fn domain(&self) -> Result<Option<Domain>> {
        let range = self.range.clone().map(|range| options::narrowed(self.number_type.as_ref(), range));
        Ok(range.transpose().map_err(Error::Invalid)?.or_else(|| self.number_type.clone()))
    }
}

impl LanguageArgs {
    /// Tells the user of operators that were asked for in vain.
    pub fn note_idle(&self, problem: &Problem) {
        self.ops.iter().filter_map(|list| options::idle(list, problem)).for_each(console::note);
    }

    /// What was given. It equals the default language if nothing was.
    pub fn language(&self) -> Result<Language> {
        let within = |option: &'static str| move |cause| Error::invalid(format!("{option}: {cause}"));
        let chosen = self.ops.as_deref().map(|names| Language::default().ops(names)).transpose();
        let Language { ops, more_ops, .. } =
            chosen.map_err(|cause| within("--ops")(cause.to_string()))?.unwrap_or_default();
        let consts = self.consts.as_deref().map(options::constants_or_any).transpose();
        let (consts, solves) = consts.map_err(within("--consts"))?.unwrap_or_default();
        Ok(Language {
            ops,
            more_ops,
            consts,
            solves,
            numbers: self.numbers.domain()?,
            metric: self
                .weight
                .map(|name| if name == WeightName::Size { Metric::Size } else { Metric::Height }),
            costs: self.cost.clone(),
            cases: self.cases.map(|name| match name {
                CasesName::None => Cases::None,
                CasesName::Idx => Cases::Idx,
                CasesName::If => Cases::If,
            }),
            redexes: self.redex.clone(),
            pruning: self.pruning.map(|name| name == PruningName::Exact),
        })
    }
}

/// Everything about running a search and printing its result.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(super) struct RunArgs {
    #[command(flatten)]
    pub limits: LimitArgs,
    /// Build and store every level up to --max-weight, and ignore the goal
    #[arg(long, help_heading = "Search", conflicts_with_all = ["first", "prove", "count", "emit"])]
    pub census: bool,
    /// The run folder, for spilling to disk, checkpoints and statistics
    #[arg(long, help_heading = "Resources")]
    pub dir: Option<PathBuf>,
    /// Take levels from an earlier run or census on the same rows and terms; its folder is only read
    #[arg(long, value_name = "DIR", help_heading = "Resources")]
    pub from: Option<PathBuf>,
    #[command(flatten)]
    pub output: OutputArgs,
}

/// The options that may change when a run resumes.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Search", about = None, long_about = None)]
pub(super) struct LimitArgs {
    /// Stop at the first term found
    #[arg(long, conflicts_with = "prove")]
    pub first: bool,
    /// Go on until the term is proved minimal
    #[arg(long)]
    pub prove: bool,
    /// Give up to N solutions, lightest first
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1_000_000))]
    pub count: Option<usize>,
    /// Stop after this weight
    #[arg(long, value_name = "W")]
    pub max_weight: Option<u64>,
    /// Store no level past this weight, and only look ahead from there
    #[arg(long, value_name = "W")]
    pub max_stored: Option<u64>,
    /// Stop after this time, such as 90, 1.5s or 2h [default: 30s without --max-weight or --dir]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// The bound on the process's peak memory, from 64MiB [default: half of the machine's]
    #[arg(long, value_name = "SIZE", help_heading = "Resources", value_parser = size)]
    pub memory: Option<u64>,
    /// The bound on the size of the run folder
    #[arg(long, value_name = "SIZE", help_heading = "Resources", value_parser = size)]
    pub disk: Option<u64>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Resources", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS))]
    pub threads: Option<usize>,
    /// The longest time between two checkpoints [default: 60s]
    #[arg(long, value_name = "TIME", help_heading = "Resources", value_parser = duration)]
    pub checkpoint_every: Option<Duration>,
    /// Spread the search over these `egen worker` processes, or with `none` stop doing so; it needs a run folder
    #[arg(long, value_name = "HOST:PORT,..", help_heading = "Resources", value_delimiter = ',')]
    pub workers: Option<Vec<String>>,
    /// The file with the secret that the workers have
    #[arg(long, value_name = "FILE", help_heading = "Resources")]
    pub secret_file: Option<PathBuf>,
}

impl LimitArgs {
    /// `base`, with each option that was given in place of its own.
    pub fn over(&self, base: Settings) -> Settings {
        let effort =
            [(self.first, Effort::First), (self.prove, Effort::Prove)].into_iter().find(|given| given.0);
        Settings {
            effort: effort.map_or(base.effort, |given| given.1),
            count: self.count.or(base.count),
            max_weight: self.max_weight.map(Weight).or(base.max_weight),
            max_stored: self.max_stored.map(Weight).or(base.max_stored),
            timeout: self.timeout.or(base.timeout),
            memory: self.memory.or(base.memory),
            disk: self.disk.or(base.disk),
            threads: self.threads.or(base.threads),
            checkpoint_every: self.checkpoint_every.or(base.checkpoint_every),
            workers: match self.workers.as_deref() {
                None => base.workers,
                Some([only]) if only == "none" => Vec::new(),
                Some(given) => given.iter().map(|address| address.trim().into()).collect(),
            },
            // A resume may be started in another folder.
            secret_file: self
                .secret_file
                .as_ref()
                .map(|path| absolute(path).unwrap_or_else(|_| path.clone()))
                .or(base.secret_file),
            ..base
        }
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Output", about = None, long_about = None)]
pub(super) struct OutputArgs {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Print each term as a function in this language
    #[arg(long, value_enum, value_name = "LANGUAGE")]
    emit: Option<TargetName>,
    /// Print each decomposition list, and the terms that it adds, to standard error
    #[arg(long)]
    pub trace: bool,
    /// Print a table of counts and times per weight
    #[arg(long)]
    pub stats: bool,
    /// Write the charts of the run to this folder
    #[arg(long, value_name = "FOLDER")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum TargetName {
    Python,
    C,
    Rust,
    Smt2,
}

impl From<TargetName> for Target {
    fn from(name: TargetName) -> Self {
        match name {
            TargetName::Python => Self::Python,
            TargetName::C => Self::C,
            TargetName::Rust => Self::Rust,
            TargetName::Smt2 => Self::Smt2,
        }
    }
}

impl OutputArgs {
    pub fn emit(&self) -> Option<Target> {
        self.emit.map(Target::from)
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or_else(|| "use a label such as utf-8, utf-16le, latin1, windows-1251 or shift_jis".into())
}

/// Reads a time. A bare number is seconds.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let time = match text.trim().parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        // In lower case, since `5M` would be five months.
        Err(_) => humantime::parse_duration(&text.to_lowercase()).ok(),
    };
    time.map(|time| time.min(MAX_TIME))
        .ok_or_else(|| "write a time such as 90, 500ms, 1.5s, 10m or 2h".into())
}

pub(super) fn size(text: &str) -> Result<u64, String> {
    text.parse()
        .map(|size: bytesize::ByteSize| size.0)
        .map_err(|_| "write a size such as 256MiB or 2GiB".into())
}
