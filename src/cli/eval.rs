//! `egen eval`.

use std::path::PathBuf;

use serde_json::Map;

use super::args::{NumberArgs, TargetName};
use super::present::value_json as json;
use super::table::TableArgs;
use super::{Exit, console};
use crate::error::Result;
use crate::input::Source;
use crate::input::language::Language;
use crate::tasks::context::Task;
use crate::term::{self, Expr, Fault};
use crate::theory::{Domain, Value};

/// Print a term's value on each row of a table
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen eval 'x * x + 1' data/squares.csv
  egen eval 'x & -x' data/lowest-bit.csv --type u8 --json
  egen eval 'x // 2' data/squares.csv --ignore y --emit python")]
pub(super) struct Args {
    /// A term over the table's columns; a name with spaces goes in `backquotes`
    #[arg(allow_hyphen_values = true)]
    term: String,
    /// The table, or - for standard input
    file: PathBuf,
    /// Print the values as JSON
    #[arg(long)]
    json: bool,
    /// Print the term as a function of the columns in this language, in place of its values
    #[arg(long, value_enum, value_name = "LANGUAGE", conflicts_with = "json")]
    emit: Option<TargetName>,
    #[command(flatten)]
    numbers: NumberArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let source = Source::new("the term", args.term);
    let located = |fault: Fault| source.error(fault.at, fault.message);
    let expr = Expr::parse(&source.text).map_err(located)?;
    let mut table = args.table.read(&args.file, None, Task::Table)?;
    let language =
        Language { numbers: args.numbers.domain()?, consts: Some(expr.literals()), ..Language::default() };
    table.remark_on_words(&language).iter().for_each(console::note);
    let vocabulary = table.vocabulary(&language)?;
    let term = vocabulary.term(&expr, None).map_err(located)?;
    table.check_known(|name| term.nodes().any(|node| node.args.is_empty() && node.name() == name))?;
    if let Some(target) = args.emit {
        let variables: Vec<_> = vocabulary.functions.iter().map(|function| &**function).collect();
        return console::print(term::emit(target.into(), &variables, &[("f", &term)])?)
            .map(|()| Exit::Success);
    }

    let row = |row: usize| table.columns.iter().map(|column| column.values[row].clone()).collect::<Vec<_>>();
    let values: Vec<_> = (0..table.places.lines.len()).map(|number| term.eval(&row(number))).collect();
    let numbers = &vocabulary.numbers;
    if args.json {
        let fields = [
            ("term", term.to_string().into()),
            ("type", numbers.to_string().into()),
            ("values", values.iter().map(|value| json(value.as_ref())).collect()),
        ];
        console::print_json(Map::from_iter(fields.map(|(name, value)| (name.into(), value))), &[])?;
    } else {
        let line =
            |value: &Option<Value>| value.as_ref().map_or("undefined\n".into(), |value| format!("{value}\n"));
        console::print(values.iter().map(line).collect::<String>())?;
    }
    if values.contains(&None) && language.numbers.is_none() && *numbers == Domain::I32 {
        console::note("numbers are i32 here, and a result outside that is undefined; --type i64 is wider");
    }
    Ok(Exit::Success)
}
