//! Tables as people save and type them: CSV, TSV, aligned columns and Markdown.

mod cells;
mod layout;
mod records;
#[cfg(test)]
mod tests;

use std::path::Path;

use rustc_hash::FxHashSet;

use cells::Survey;
use layout::Layout;
pub(crate) use records::Delimiter;
use records::{Cell, Record, Records};

use super::language::{Column, Language, text_domain};
use super::number::DecimalMark;
use super::vocabulary::Vocabulary;
use super::{Source, near};
use crate::error::{Error, Result};
use crate::problem::{Problem, limits};
use crate::term::Fault;
use crate::theory::{Domain, Function, Value};

/// The most cells of one table. Each takes 32 bytes.
pub(crate) const MAX_CELLS: usize = 30_000_000;

/// What the user says about a table, in place of what would be detected.
#[derive(Clone, Debug, Default)]
pub(crate) struct Format {
    pub delimiter: Option<Delimiter>,
    pub header: Option<bool>,
    pub decimal: Option<DecimalMark>,
    /// Columns that are text whatever they look like.
    pub text: Vec<String>,
    /// Columns that are not read.
    pub ignore: Vec<String>,
}

/// Named columns of integers, truth values or text.
///
/// ```
/// use egen::{Language, Search, Table};
///
/// let table = Table::parse("x,y\n1,2\n2,5\n3,10\n4,17")?;
/// let problem = table.problem(&Language::default().ops("+,*")?.consts(0..=2), &["y"])?;
/// let outcome = Search::new(&problem).run()?;
/// assert_eq!(outcome.goals[0].solutions[0].term.to_string(), "x * x + 1");
/// # Ok::<(), egen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) columns: Vec<Column>,
    pub(crate) places: Places,
    notes: Vec<String>,
}

/// Where the rows of a table stand in its file.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    pub file: String,
    pub lines: Vec<u32>,
}

impl Table {
    /// Reads a file. Its encoding, delimiter, title and header are detected.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let source = Source::read(path.as_ref(), None)?;
        let mut table = Self::of(&source, &Format::default())?;
        table.notes.extend(source.note);
        Ok(table)
    }

    /// Like [`Self::read`], from text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::of(&Source::new("table", text), &Format::default())
    }

    /// The names of the columns, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    /// What the reader passed over or assumed, for the user to check.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The problem of finding each of `goals` as a term of the other columns. With no names, the
    /// goal is the last column.
    pub fn problem(mut self, language: &Language, goals: &[&str]) -> Result<Problem> {
        self.check_numbers(&language.number_domain(self.values()))?;
        let goals = self.take_goals(goals).map_err(Error::Invalid)?;
        language.pose(self.columns, goals)?.build()
    }

    pub(crate) fn of(source: &Source, format: &Format) -> Result<Self> {
        let located = |fault: Fault| source.error(fault.at, fault.message);
        let layout = Layout::find(&source.text, format).map_err(located)?;
        let mut notes = Vec::new();
        let line = |at: usize| format!("{}:{}", source.name, source.place(at).0);
        notes.extend(
            layout.title.map(|at| format!("{}: the text above the table is skipped as a title", line(at))),
        );
        let (surveys, rows, comments) = survey(&source.text, &layout).map_err(located)?;
        notes.extend(comments.map(|(at, count)| match count {
            1 => format!("{}: this line is skipped as a comment", line(at)),
            _ => format!("{}: this and {} more lines are skipped as comments", line(at), count - 1),
        }));
        let mut named = names(&layout, &surveys).map_err(located)?;
        if layout.header.is_none() {
            let names: Vec<_> = named.iter().map(|(_, name)| name.as_str()).collect();
            let names = if names.len() > 6 { "x1, x2, .. and y".into() } else { names.join(", ") };
            notes.push(format!("{} has no header, so its columns are named {names}", source.name));
        }
        let known = || named.iter().map(|(_, name)| name.as_str());
        if let Some(name) =
            format.text.iter().chain(&format.ignore).find(|name| !known().any(|known| known == *name))
        {
            return Err(Error::Invalid(no_column(&source.name, name, known())));
        }
        named.retain(|(_, name)| !format.ignore.contains(name));

        let mut readers = Vec::new();
        for (at, name) in &named {
            let reader = surveys[*at].reader(format.text.contains(name), format.decimal, layout.delimiter);
            notes.extend(reader.remark.map(|remark| format!("{}: column {name:?} {remark}", source.name)));
            readers.push((*at, reader));
        }
        let column = |(_, name)| Column { name, values: Vec::with_capacity(rows) };
        let mut columns: Vec<Column> = named.into_iter().map(column).collect();
        let (mut lines, mut line, mut counted) = (Vec::with_capacity(rows), 1, 0);
        for record in Records::new(&source.text, layout.body, layout.delimiter) {
            let record = record.map_err(located)?;
            let absent = Cell { at: record.end, text: "".into(), quoted: false };
            for ((at, reader), column) in readers.iter().zip(&mut columns) {
                let cell = record.cells.get(*at).unwrap_or(&absent);
                column.values.push(reader.read(cell, &column.name).map_err(located)?);
            }
            line += memchr::memchr_iter(b'\n', &source.text.as_bytes()[counted..record.start]).count() as u32;
            counted = record.start;
            lines.push(line);
        }
        if columns.len() > 1 && columns[0].name == UNNAMED_FIRST && is_index(&columns[0].values) {
            notes.push(format!(
                "{}: the first column has no name and numbers the rows, so it is left out",
                source.name
            ));
            columns.remove(0);
        }
        Ok(Self { columns, places: Places { file: source.name.clone(), lines }, notes })
    }

    /// `saved` with this table's values, to compare the two.
    pub(crate) fn in_place_of(mut self, saved: &Problem, goals: &[&str]) -> Result<Problem> {
        let mut problem = saved.clone();
        for (goal, column) in problem.goals.iter_mut().zip(self.take_goals(goals).map_err(Error::Invalid)?) {
            goal.values = column.values;
        }
        let variables: Vec<_> =
            saved.operators.iter().filter(|op| op.as_variable().is_some()).map(|op| op.name()).collect();
        if !self.names().eq(variables.iter().copied()) {
            let cause = format!(
                "{} has other columns than the run, whose variables are {variables:?}",
                self.places.file
            );
            return Err(Error::invalid(cause + "; leave the file out, or start in a new folder"));
        }
        problem.inputs = self.columns.into_iter().map(|column| column.values).collect();
        Ok(problem)
    }

    /// The columns as the variables of a written term.
    pub(crate) fn vocabulary(&self, language: &Language) -> Result<Vocabulary> {
        let numbers = language.number_domain(self.values());
        self.check_numbers(&numbers)?;
        let text = text_domain(self.values().chain(language.consts.iter().flatten()));
        let variable = |(number, column): (usize, &Column)| {
            let domain = match column.values.first() {
                Some(Value::Bool(_)) => &Domain::Bool,
                Some(Value::Text(_)) => &text,
                _ => &numbers,
            };
            Function::variable(&column.name, number, domain.clone())
        };
        let functions = self.columns.iter().enumerate().map(variable).collect();
        let ints = if numbers.is_signed() { numbers.clone() } else { Domain::I64 };
        Ok(Vocabulary { functions, enumerations: Vec::new(), numbers, ints, text, splits: true })
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        self.columns.iter().flat_map(|column| &column.values)
    }

    /// Refuses a number outside `domain`, by its line and column.
    fn check_numbers(&self, domain: &Domain) -> Result<()> {
        for Column { name, values } in &self.columns {
            let outside = values.iter().position(|value| value.as_int().is_some() && !domain.contains(value));
            if let Some(row) = outside {
                let (value, Places { file, lines }) = (&values[row], &self.places);
                let advice = match [Domain::I64, Domain::Word { bits: 64 }]
                    .iter()
                    .position(|wide| wide.contains(value))
                {
                    Some(0) => "choose a --type or --range that holds it",
                    Some(_) => "--type u64 holds it",
                    None => "no type holds it, so use smaller values",
                };
                let cause = format!("column {name:?}: {value} is outside {domain}; {advice}");
                return Err(Error::invalid(format!("{file}:{}: {cause}", lines[row])));
            }
        }
        Ok(())
    }

    /// Removes the columns of these names, or else the last column.
    pub(crate) fn take_goals(&mut self, names: &[&str]) -> Result<Vec<Column>, String> {
        let mut goals: Vec<Column> =
            if names.is_empty() { self.columns.pop().into_iter().collect() } else { Vec::new() };
        for name in names {
            match self.columns.iter().position(|column| column.name == *name) {
                Some(at) => goals.push(self.columns.remove(at)),
                None if goals.iter().any(|goal| goal.name == *name) => {}
                None => return Err(no_column(&self.places.file, name, self.names())),
            }
        }
        if goals.is_empty() { Err("no column is left for a goal; ignore fewer".into()) } else { Ok(goals) }
    }
}

fn no_column<'a>(file: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    format!("{file} has no column {name:?}; {}", near::advice(name, known))
}

/// What each column holds, the number of rows, and the comments among them.
type Surveyed = (Vec<Survey>, usize, Option<(usize, usize)>);

fn survey(text: &str, layout: &Layout) -> Result<Surveyed, Fault> {
    let mut surveys: Vec<Survey> = (0..layout.width).map(|_| Survey::default()).collect();
    let mut records = Records::new(text, layout.body, layout.delimiter);
    let mut rows = 0;
    for record in &mut records {
        let Record { cells, start, .. } = record?;
        if let Some(extra) = cells.iter().skip(layout.width).find(|cell| !cell.is_vacant()) {
            let others = if layout.header.is_some() { "the header has" } else { "other rows have" };
            let cause = format!("this row has {} cells, but {others} {}", cells.len(), layout.width);
            return Err(Fault::new(
                extra.at,
                cause + "; make them agree, and quote a cell that holds the delimiter",
            ));
        }
        surveys.iter_mut().zip(&cells).for_each(|(survey, cell)| survey.see(cell));
        rows += 1;
        if rows > limits::ROWS || rows * layout.width > MAX_CELLS {
            let cause = format!("the table passes the limit of {} rows or {MAX_CELLS} cells", limits::ROWS);
            return Err(Fault::new(start, cause + "; use a part of it"));
        }
    }
    if rows == 0 {
        return Err(Fault::new(layout.body, "there are no rows below the header; give at least one example"));
    }
    Ok((surveys, rows, records.comments))
}

/// The name of a first column that the header leaves unnamed.
const UNNAMED_FIRST: &str = "column1";

/// The position and name of each column that has a name or a value.
fn names(layout: &Layout, surveys: &[Survey]) -> Result<Vec<(usize, String)>, Fault> {
    let Some(header) = &layout.header else {
        let filled: Vec<usize> = (0..surveys.len()).filter(|&at| !surveys[at].is_vacant()).collect();
        let name = |number: usize| match (number, filled.len()) {
            (1, 1 | 2) => "x".into(),
            (number, all) if number == all => "y".into(),
            _ => format!("x{number}"),
        };
        return Ok(filled.iter().zip(1..).map(|(&at, number)| (at, name(number))).collect());
    };
    let (mut named, mut seen) = (Vec::new(), FxHashSet::default());
    for (at, cell) in header.cells.iter().enumerate() {
        let mut name = cell.text.split_whitespace().collect::<Vec<_>>().join(" ");
        if name.is_empty() && surveys[at].is_vacant() {
            continue;
        } else if name.is_empty() {
            name = format!("column{}", named.len() + 1);
        }
        if !seen.insert(name.clone()) {
            return Err(Fault::new(
                cell.at,
                format!("two columns are named {name:?}; rename one, or give --no-header"),
            ));
        }
        named.push((at, name));
    }
    Ok(named)
}

/// Whether `values` count the rows from 0 or from 1.
fn is_index(values: &[Value]) -> bool {
    (0..=1).any(|first| values.iter().zip(first..).all(|(value, number)| value.as_int() == Some(number)))
}

/// Runs the example of the library's manual as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;
