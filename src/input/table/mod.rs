//! Tables as people save and type them: CSV, TSV, aligned columns, Markdown, JSON and workbooks.

mod cells;
mod choices;
mod examples;
mod format;
mod forms;
mod layout;
mod omissions;
#[cfg(test)]
mod planted;
mod read;
mod records;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use choices::Match;
pub(crate) use examples::{Examples, Question};
pub(crate) use format::Format;
pub(crate) use forms::source;
pub(crate) use records::Delimiter;

use super::language::{Column, Language, text_domain};
use super::vocabulary::Vocabulary;
use super::{Room, Source, near, words};
use crate::error::{Error, Result};
use crate::problem::{Accepted, Problem};
use crate::theory::{Domain, Function, Value};

/// The most cells of one table. Each takes 32 bytes.
pub(crate) const MAX_CELLS: usize = 30_000_000;

/// Named columns of numbers, truth values or text.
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
    unknowns: Vec<Unknowns>,
    matching: Match,
    notes: Vec<String>,
}

/// The cells of one column that have no one value.
#[derive(Clone, Debug)]
struct Unknowns {
    column: String,
    /// Those that are `?`.
    rows: Vec<usize>,
    /// Those that list several, with their rows.
    choices: Vec<(usize, Accepted)>,
    /// Why the column cannot be an input. In text, a `?` there is just that.
    refusal: Option<String>,
}

/// Where the rows of a table stand in its file.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    pub file: String,
    pub lines: Vec<u32>,
}

impl Places {
    /// Where two rows stand, in words.
    pub fn pair(&self, a: usize, b: usize) -> String {
        format!("{}: lines {} and {}", self.file, self.lines[a], self.lines[b])
    }
}

impl Table {
    /// Reads a file. Its form, encoding, delimiter, title and header are detected.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::detected(source(path.as_ref(), None, Room::default())?)
    }

    /// Like [`Self::read`], from text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::detected(forms::of_text(Source::new("table", text), Room::default())?)
    }

    fn detected(source: Source) -> Result<Self> {
        let mut table = Self::of(&source, &Format::default())?;
        table.notes.extend(source.note);
        Ok(table)
    }

    /// The names of the columns, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    /// What the reader passed over or assumed, for the user to check.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Sets how a term's values must match those of a goal.
    #[must_use]
    pub fn matching(self, matching: Match) -> Self {
        Self { matching, ..self }
    }

    /// The problem of finding each of `goals` as a term of the other columns. With no names, the
    /// goal is the last column. If numbers are words, negative ones are read as two's complement.
    /// A row whose goals are all `?` is left out.
    pub fn problem(self, language: &Language, goals: &[&str]) -> Result<Problem> {
        Ok(self.examples(language, goals)?.problem)
    }

    /// Like [`Self::problem`] for a census, which ignores the goals. They only imply sorts, and
    /// are left out if they are not in the range.
    pub(crate) fn census(mut self, language: &Language, goals: &[&str]) -> Result<Problem> {
        let numbers = language.number_domain(self.values());
        self.read_words(&numbers);
        let mut goals = self.take_goals(goals).map_err(Error::Invalid)?;
        self.check_known(|_| true)?;
        goals.retain(|goal| {
            goal.values.iter().all(|value| value.as_fraction().is_none() || numbers.contains(value))
        });
        self.check_numbers(&numbers)?;
        language.pose(self.columns, goals)?.build()
    }

    /// `saved` with this table's values, to compare the two.
    pub(crate) fn in_place_of(mut self, saved: &Problem, goals: &[&str]) -> Result<Problem> {
        for sort in &saved.sorts {
            self.read_words(&sort.domain);
        }
        let mut problem = saved.clone();
        self.matching =
            saved.goals.iter().map(Match::of).find(|own| *own != Match::Exact).unwrap_or_default();
        if saved.golf.is_some() {
            self.truths_as_numbers();
        }
        let (columns, blanks) = self.take_examples(goals)?;
        for (goal, column) in problem.goals.iter_mut().zip(columns) {
            goal.values = column.values;
            goal.sets.clear();
        }
        blanks.open_in(&mut problem);
        let mut variables: Vec<_> =
            saved.operators.iter().filter_map(|op| Some((op.as_variable()?, op.name()))).collect();
        variables.sort_unstable();
        variables.dedup();
        let variables: Vec<_> = variables.into_iter().map(|(_, name)| name).collect();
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
    pub(crate) fn vocabulary(&mut self, language: &Language) -> Result<Vocabulary> {
        let numbers = language.number_domain(self.values());
        self.read_words(&numbers);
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

    /// Refuses a `?` in the columns that are read.
    pub(crate) fn check_known(&self, is_read: impl Fn(&str) -> bool) -> Result<()> {
        let is_input = |unknowns: &&Unknowns| {
            self.names().any(|name| name == unknowns.column) && is_read(&unknowns.column)
        };
        let refusal = self.unknowns.iter().filter(is_input).find_map(|unknowns| unknowns.refusal.clone());
        refusal.map_or(Ok(()), |refusal| Err(Error::Invalid(refusal)))
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        self.columns.iter().flat_map(|column| &column.values)
    }

    /// What to tell the user, if `language` makes words of negative numbers.
    pub(crate) fn remark_on_words(&self, language: &Language) -> Option<String> {
        let remark = words::remark(self.values().filter_map(Value::as_int), language.numbers.as_ref()?)?;
        Some(format!("{}: {remark}", self.places.file))
    }

    /// Reads negative numbers as two's complement, if `domain` is words.
    fn read_words(&mut self, domain: &Domain) {
        for value in self.columns.iter_mut().flat_map(|column| &mut column.values) {
            *value = words::read(value, domain);
        }
        for (_, accepted) in self.unknowns.iter_mut().flat_map(|unknowns| &mut unknowns.choices) {
            match accepted {
                Accepted::OneOf(values) => {
                    values.iter_mut().for_each(|value| *value = words::read(value, domain))
                }
                Accepted::Range(min, max)
                    if let Some(ends) =
                        words::complement(*min, domain).zip(words::complement(*max, domain)) =>
                {
                    (*min, *max) = ends
                }
                _ => {}
            }
        }
    }

    /// Reads false as 0 and true as 1, as Python does.
    pub(crate) fn truths_as_numbers(&mut self) {
        for value in self.columns.iter_mut().flat_map(|column| &mut column.values) {
            *value = value.as_bool().map_or_else(|| value.clone(), |truth| Value::Int(truth.into()));
        }
    }

    /// Refuses a number outside `domain`, by its line and column.
    fn check_numbers(&self, domain: &Domain) -> Result<()> {
        for Column { name, values } in &self.columns {
            let outside =
                values.iter().position(|value| value.as_fraction().is_some() && !domain.contains(value));
            if let Some(row) = outside {
                let value = &values[row];
                let Places { file, lines } = &self.places;
                let advice = match [Domain::I64, Domain::Word { bits: 64 }]
                    .iter()
                    .position(|wide| wide.contains(value))
                {
                    _ if *domain == Domain::Rational => "scale the values",
                    _ if value.as_int().is_none() => "--type rational holds it",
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
