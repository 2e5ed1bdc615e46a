//! `egen table`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::args::{InputArgs, LanguageArgs, RunArgs};
use super::session::Session;
use super::{Exit, console};
use crate::error::{Error, Result};
use crate::input::number::DecimalMark;
use crate::input::table::{Delimiter, Format, Table};
use crate::input::{Parsing, Room};
use crate::tasks::context::Task;

/// Find a column of a table as a term of the others
#[derive(clap::Args)]
#[command(after_help = "Examples:
  egen table data/squares.csv
  egen table data/lowest-bit.csv --ops bits,neg --type u8 --emit c
  egen table data/adder.csv --goal sum --goal carry
  egen table data/squares.csv --census --max-weight 7
  egen table hard.csv --dir run --memory 2GiB")]
pub(super) struct Args {
    /// A table with commas, semicolons, tabs or spaces, or in Markdown; - for standard input
    file: PathBuf,
    /// The column to explain; repeatable [default: the last]
    #[arg(long, value_name = "COLUMN")]
    goal: Vec<String>,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// How a table is read.
#[derive(clap::Args)]
#[command(next_help_heading = "Input", about = None, long_about = None)]
pub(super) struct TableArgs {
    /// Leave this column out; repeatable
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// Read this column as text, whatever it looks like; repeatable
    #[arg(long, value_name = "COLUMN")]
    text: Vec<String>,
    /// The first row names the columns [default: detected]
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data; the columns are named x1, x2, .. and y
    #[arg(long)]
    no_header: bool,
    /// What stands between cells: a character, tab or space [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<Delimiter>,
    /// The mark before decimals, which tells whether 1.000 is one or a thousand [default: detected]
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<MarkName>,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MarkName {
    Point,
    Comma,
}

impl TableArgs {
    /// Reads a table, and tells the user what was passed over or assumed.
    pub fn read(&self, path: &Path, memory: Option<u64>) -> Result<Table> {
        let format = Format {
            delimiter: self.delimiter,
            header: (self.header || self.no_header).then_some(self.header),
            decimal: self
                .decimal
                .map(|name| if name == MarkName::Point { DecimalMark::Point } else { DecimalMark::Comma }),
            text: self.text.clone(),
            ignore: self.ignore.clone(),
            memory,
        };
        let table = Table::of(&self.input.read(path, Room(memory), Parsing::Text)?, &format)?;
        table.notes().iter().for_each(console::note);
        Ok(table)
    }
}

fn delimiter(text: &str) -> Result<Delimiter, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(Delimiter::Mark(b'\t')),
        b"space" | b" " => Ok(Delimiter::Space),
        &[mark] if mark.is_ascii_punctuation() && mark != b'"' => Ok(Delimiter::Mark(mark)),
        _ => Err("write one punctuation mark, tab or space".into()),
    }
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let language = args.language.language()?;
    let session = Session::new(&args.run, Task::Table)?;
    let (problem, places) = session.read(|| {
        let table = args.table.read(&args.file, args.run.limits.memory)?;
        let places = table.places.clone();
        if table.columns.len() == 1 {
            return Err(Error::invalid(format!(
                "{} has only one column; add the inputs, name the delimiter with --delimiter, or use `egen seq`",
                places.file
            )));
        }
        table.remark_on_words(&language).iter().for_each(console::note);
        let goals: Vec<_> = args.goal.iter().map(String::as_str).collect();
        let problem = if args.run.census { table.census(&language, &goals)? } else { table.problem(&language, &goals)? };
        Ok((problem, places))
    })?;
    args.language.note_idle(&problem);
    let lines =
        |a: usize, b: usize| format!("{}: lines {} and {}", places.file, places.lines[a], places.lines[b]);
    session.solve_file(&problem, lines)
}
