//! Problem files: sorts, operators, weights, redexes, variables and goals in TOML.

mod expression;
mod goals;
mod item;
mod operators;
mod overloads;
mod rows;
mod sequence;
mod sorts;
mod specified;
#[cfg(test)]
mod tests;
mod wishes;

use std::path::Path;

use serde::Deserialize;
use serde::de::IntoDeserializer;

use item::Item;
pub(super) use item::complaint;

use super::language::{Language, Metric};
use super::sorts::Implied;
use super::theory::{Section, Theory};
use super::{Parsing, Room, Source, near, options};
use crate::error::{Error, Result};
use crate::problem::{Cases, Operator, Problem, ProblemBuilder, Sort, WeightFn};
use crate::theory::Domain;
use crate::theory::builtin::Slot;

/// The newest format that is read.
const FORMAT: i128 = 1;
/// The most bytes of a problem file. Its syntax tree takes up to a hundred times as many.
const MAX_BYTES: usize = 16 << 20;

/// A problem, and what the user should know about how it was read.
pub(crate) struct Posed {
    pub problem: Problem,
    pub notes: Vec<String>,
}

impl Problem {
    /// Reads a problem file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let room = Room::default();
        Ok(read(&Source::read(path, None, room, Parsing::Toml)?, path, &Language::default(), room)?.problem)
    }
}

/// Reads the problem file at `path`. What is `given` overrides its options.
pub(crate) fn read(source: &Source, path: &Path, given: &Language, room: Room) -> Result<Posed> {
    read_as(Kind::Search, source, path, given, room)
}

/// Reads a file that needs no variables and no goals.
pub(crate) fn algebra(source: &Source, path: &Path, room: Room) -> Result<Posed> {
    read_as(Kind::Algebra, source, path, &Language::default(), room)
}

/// What a file is read for.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Search,
    /// It has no data to imply its sorts, so its type and its operators do.
    Algebra,
}

fn read_as(kind: Kind, source: &Source, path: &Path, given: &Language, room: Room) -> Result<Posed> {
    if source.text.len() > MAX_BYTES {
        let cause = format!("{} is larger than the limit of {} MiB", source.name, MAX_BYTES >> 20);
        return Err(Error::invalid(cause + "; move its rows to a table, with rows = { table = \"FILE\" }"));
    }
    room.check_file(&source.name, source.text.len() as u64, Parsing::Toml).map_err(Error::Invalid)?;
    let source = &*item::repaired(source);
    let syntax = item::parse(source)?;
    let mut reader = Reader {
        kind,
        source,
        folder: path.parent().unwrap_or(path),
        room,
        builder: ProblemBuilder::default(),
        language: Language::default(),
        implied: Implied { numbers: Domain::I64, text: Domain::Text { max_len: u32::MAX } },
        open_sorts: Vec::new(),
        theory: None,
        weights: Vec::new(),
        drawn: None,
        places: Vec::new(),
        notes: Vec::new(),
    };
    reader.file(Item::root(source, &syntax), given)?;
    Ok(Posed { problem: reader.build()?, notes: reader.notes })
}

/// A problem file that is being read.
struct Reader<'a> {
    kind: Kind,
    source: &'a Source,
    /// What the paths in the file are relative to.
    folder: &'a Path,
    room: Room,
    builder: ProblemBuilder,
    language: Language,
    /// As wide as can be, until the data has been read.
    implied: Implied,
    /// The sorts whose domain follows `implied`.
    open_sorts: Vec<Sort>,
    theory: Option<Theory>,
    /// The weight functions of operators, by their numbers in the problem.
    weights: Vec<(usize, WeightFn)>,
    /// If the rows are drawn from all inputs, what is known of those.
    drawn: Option<specified::Drawn>,
    /// The place of each thing, by the words with which the builder's errors name it.
    places: Vec<(String, Item<'a>)>,
    notes: Vec<String>,
}

impl<'a> Reader<'a> {
    fn file(&mut self, root: Item<'a>, given: &Language) -> Result<()> {
        // First of all, since a later format has keys that are unknown here.
        if let Some(format) = root.entries()?.into_iter().find(|entry| entry.key == "format")
            && format.integer()? != FORMAT
        {
            return Err(format.error(format_args!(
                "this egen reads format {FORMAT} only; upgrade it, or correct the key"
            )));
        }
        #[rustfmt::skip]
        let [_, ops, consts, number_type, range, weight, costs, cases, redexes, pruning,
             theory, sorts, constants, operators, rows, variables, goals] = root.fields([
            "format", "ops", "consts", "type", "range", "weight", "costs", "cases", "redexes", "pruning",
            "theory", "sorts", "constants", "operators", "rows", "variables", "goals",
        ])?;
        let own_signature = theory.or(operators).is_some();
        let number_type =
            number_type.map(|item| item.or_error(options::number_type(item.text()?))).transpose()?;
        let narrowed = |item: Item| {
            item.or_error(options::narrowed(
                number_type.as_ref(),
                item.or_error(options::range_domain(item.text()?))?,
            ))
        };
        let costs = item::entries(costs)?;
        let redexes = redexes.map_or(Vec::new(), |item| item.one_or_more());
        let cost = |item: &Item| Ok((item.key.into(), item.count(1, options::MAX_COST)?));
        let (listed, solves) = consts.map(sorts::consts).transpose()?.unwrap_or_default();
        let (chosen, more_ops) = ops.map(operators::chosen).transpose()?.unwrap_or_default();
        self.language = given.over(Language {
            ops: chosen.or(own_signature.then(Vec::new)),
            more_ops,
            consts: listed.or((own_signature || constants.is_some()).then(Vec::new)),
            solves,
            numbers: range.map(narrowed).transpose()?.or(number_type),
            metric: weight
                .map(|item| item.word(&[("size", Metric::Size), ("height", Metric::Height)]))
                .transpose()?,
            costs: costs.iter().map(cost).collect::<Result<_>>()?,
            cases: cases
                .map(|item| item.word(&[("none", Cases::None), ("idx", Cases::Idx), ("if", Cases::If)]))
                .transpose()?,
            redexes: redexes.iter().map(|item| item.text().map(String::from)).collect::<Result<_>>()?,
            pruning: pruning.map(|item| item.word(&[("exact", true), ("none", false)])).transpose()?,
        });
        if self.language.number_domain([]) == Domain::Rational {
            let cause = "a problem file has no rationals; use whole numbers, or `egen table`";
            return Err(consts
                .filter(|_| given.consts.is_none())
                .map_or_else(|| Error::invalid(cause), |item| item.error(cause)));
        }
        self.implied.numbers = self.language.numbers.clone().unwrap_or(Domain::I64);

        self.theory = theory.map(|item| self.read_theory(item)).transpose()?;
        self.declare_sorts(&item::entries(sorts)?)?;
        let computed = self.read_rows(rows, &item::entries(variables)?, &item::entries(goals)?)?;
        item::entries(constants)?.into_iter().try_for_each(|item| self.constants(item))?;

        if self.kind == Kind::Algebra {
            self.admit_carriers();
        }
        let added = self.language.add_symbols(&mut self.builder, &self.implied);
        added.map_err(|cause| {
            consts
                .filter(|_| given.consts.is_none())
                .map_or_else(|| Error::invalid(cause.to_string()), |item| item.error(&cause))
        })?;
        for item in ops.iter().filter(|_| given.ops.is_none()).flat_map(Item::one_or_more) {
            self.notes.extend(options::idle(item.text()?, &self.builder.problem));
        }
        self.add_theory_operators()?;
        self.declare_operators(&item::entries(operators)?)?;
        computed.into_iter().try_for_each(|goal| self.compute(goal))?;
        self.specify();
        self.check_names(&costs, &redexes)?;
        self.language.finish(&mut self.builder)?;
        for (number, weight) in std::mem::take(&mut self.weights) {
            let op = &mut self.builder.problem.operators[number];
            if given.cost_named(op.name()).is_none() {
                op.weight = weight;
            }
        }
        Ok(())
    }

    /// Adds the sorts that the type and the operators speak of, although no value has them.
    fn admit_carriers(&mut self) {
        if self.language.numbers.is_some() {
            self.implied.sort(&mut self.builder, Slot::Number);
        }
        if self.language.ops.iter().flatten().any(|op| op.params.contains(&Slot::Bool)) {
            self.implied.sort(&mut self.builder, Slot::Bool);
        }
    }

    fn read_theory(&self, item: Item) -> Result<Theory> {
        let section = Section::deserialize(item.value.clone().into_deserializer());
        section.map_err(|cause| item::complaint(self.source, &cause))?.read(self.source, self.room)
    }

    /// Refuses a cost or a redex that names no symbol of the problem.
    fn check_names(&mut self, costs: &[Item], redexes: &[Item<'a>]) -> Result<()> {
        let symbols = || self.builder.problem.operators.iter().map(Operator::name);
        let priced = || Language::priced(&self.builder.problem, self.language.cases.unwrap_or_default());
        if let Some(item) = costs.iter().find(|item| !priced().any(|name| name == item.key)) {
            return Err(item.key_error(format_args!(
                "there is no symbol {:?}; {}",
                item.key,
                near::advice(item.key, priced())
            )));
        }
        for item in redexes {
            let text = item.text()?;
            let unknown = |word: &&str| *word != "." && !symbols().any(|name| name == *word);
            if let Some(word) = text.split_whitespace().find(unknown) {
                let offset = word.as_ptr().addr() - text.as_ptr().addr();
                return Err(item.error_within(
                    offset,
                    format_args!("there is no symbol {word:?}; {}", near::advice(word, symbols())),
                ));
            }
            self.places
                .push((format!("redex {:?}:", text.split_whitespace().collect::<Vec<_>>().join(" ")), *item));
        }
        Ok(())
    }

    fn build(&mut self) -> Result<Problem> {
        std::mem::take(&mut self.builder).build().map_err(|cause| self.located(cause.to_string()))
    }

    /// Gives a message the place of what it starts by naming.
    fn located(&self, message: String) -> Error {
        match self.places.iter().find(|(start, _)| message.starts_with(start)) {
            Some((_, item)) => item.error(message),
            None => Error::invalid(format!("{}: {message}", self.source.name)),
        }
    }
}
