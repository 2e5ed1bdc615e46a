//! `egen equations`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::builder::RangedU64ValueParser;
use serde_json::{Map, json};

use super::args::{self, InputArgs};
use super::{Exit, console, deadline, signals};
use crate::error::Result;
use crate::exec::default_memory;
use crate::input::{Parsing, Room};
use crate::problem::Weight;
use crate::search::{Settings, Stop};
use crate::shell::printable;
use crate::tasks::equations::{self, Algebra, Equation, Equations, search};

/// List the laws of a finite algebra
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen equations data/algebras/boolean.toml
  egen equations data/algebras/triangle.toml --variables 2 --max-weight 11
  egen equations data/algebras/integers-mod-3.toml --redexes")]
pub(super) struct Args {
    /// A problem file with finite sorts, or - for standard input
    file: PathBuf,
    /// The variables of each sort that an equation may have
    #[arg(long, value_name = "N", default_value_t = search::DEFAULT_VARIABLES, value_parser = RangedU64ValueParser::<usize>::new().range(1..=search::MOST_VARIABLES as u64))]
    variables: usize,
    /// The greatest weight of either side
    #[arg(long, value_name = "W", default_value_t = search::DEFAULT_WEIGHT, value_parser = clap::value_parser!(u64).range(1..=search::MOST_WEIGHT))]
    max_weight: u64,
    /// Stop after this time, such as 90, 1.5s or 2h
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    timeout: Option<Duration>,
    /// The bound on the process's peak memory, from 64MiB [default: half of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = args::size)]
    memory: Option<u64>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=args::MAX_THREADS))]
    threads: Option<usize>,
    /// Print the left sides that are redexes, as a line for a problem file
    #[arg(long, conflicts_with = "json")]
    redexes: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let room = Room(Some(args.memory.unwrap_or_else(default_memory)));
    let began = Instant::now();
    let (algebra, notes) = deadline::within(args.timeout, || {
        search::read(&args.input.read(&args.file, room, Parsing::Toml)?, &args.file, args.variables, room)
    })?;
    notes.iter().for_each(console::note);
    let settings = Settings {
        max_weight: Some(Weight(args.max_weight)),
        timeout: args.timeout.map(|timeout| timeout.saturating_sub(began.elapsed())),
        memory: args.memory,
        threads: args.threads,
        ..Settings::default()
    };
    let found = equations::find(&algebra, &settings, signals::interrupt())?;

    if args.json {
        console::print_json(json(&algebra, &found), &[])?;
    } else if args.redexes {
        let redexes = found.list.iter().filter_map(|equation| equation.redex.as_deref());
        console::print(format_args!("redexes = {}\n", toml::Value::from(redexes.collect::<Vec<_>>())))?;
    } else {
        console::print(text(&algebra, &found))?;
    }
    if found.has_long_sides {
        console::note(format_args!(
            "stopped where a side has over {} nodes, the limit; weighing by size avoids such sides",
            equations::MAX_SIDE
        ));
        return Ok(Exit::NoTerm);
    }
    let (why, exit) = match found.stop {
        Stop::Interrupt | Stop::Worker => ("interrupted", Exit::Interrupted),
        Stop::Timeout => ("stopped at the time limit; a longer --timeout goes further", Exit::NoTerm),
        Stop::Memory | Stop::Disk => {
            ("stopped at the memory limit; more --memory goes further", Exit::NoTerm)
        }
        Stop::Solved | Stop::Exhausted | Stop::MaxWeight => return Ok(Exit::Success),
    };
    console::note(why);
    Ok(exit)
}

fn text(algebra: &Algebra, found: &Equations) -> String {
    let mut text: String = found.list.iter().map(|law| format!("{} = {}\n", law.left, law.right)).collect();
    if found.is_partial {
        text += "an operator may be undefined: the sides of a law are undefined on the same assignments, \
                 and equal on the others\n";
    }
    let reach = match found.stop {
        Stop::Exhausted => "of any weight".into(),
        _ => format!("with sides up to weight {}", found.complete_to),
    };
    let variables = printable(&algebra.variables().join(", "));
    text + &format!("every law over {variables} {reach} follows from this list\n")
}

fn json(algebra: &Algebra, found: &Equations) -> Map<String, serde_json::Value> {
    let equation = |Equation { left, right, weight, redex }: &Equation| {
        let [left, right] = [left, right].map(ToString::to_string);
        json!({ "left": left, "right": right, "weight": weight, "redex": redex })
    };
    let fields = [
        ("equations", found.list.iter().map(equation).collect()),
        ("variables", json!(algebra.variables())),
        ("partial", json!(found.is_partial)),
        ("complete_to", json!(found.complete_to)),
        ("stop", json!(found.stop)),
    ];
    fields.into_iter().map(|(name, value)| (name.into(), value)).collect()
}
