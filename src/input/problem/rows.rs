//! The `rows` key and the `[variables]` table: rows that are listed, read or generated.

use rustc_hash::FxHashMap;

use super::Reader;
use super::goals::{Computed, Entry};
use super::item::Item;
use super::sorts::all_values;
use super::specified::Drawn;
use crate::error::{Error, Result};
use crate::input::table::{Format, MAX_CELLS, Table};
use crate::input::{near, words};
use crate::problem::specification::Standing;
use crate::problem::{Sort, limits};
use crate::theory::{Domain, Value};

/// A variable or a goal with its value on each row.
pub(super) struct Series {
    pub name: String,
    pub sort: Sort,
    pub values: Vec<Value>,
}

/// The variables, and the goals that come with them.
pub(super) type Rows = (Vec<Series>, Vec<Series>);

impl<'a> Reader<'a> {
    /// Adds the variables and the goals with known values. The others need the operators.
    pub(super) fn read_rows(
        &mut self,
        rows: Option<Item<'a>>,
        variables: &[Item<'a>],
        goals: &[Item<'a>],
    ) -> Result<Vec<Computed<'a>>> {
        let variables = variables.iter().map(|item| self.entry(*item, false)).collect::<Result<Vec<_>>>()?;
        let goals = goals.iter().map(|item| self.entry(*item, true)).collect::<Result<Vec<_>>>()?;
        let (variables, mut known) = match rows {
            None => (variables.iter().map(|entry| self.listed(entry)).collect::<Result<_>>()?, Vec::new()),
            Some(rows) if rows.as_str() == Some("all") => {
                (self.combinations(rows, &variables, goals.len())?, Vec::new())
            }
            Some(rows) if rows.as_str() == Some("any") => (self.any(rows, &variables, &goals)?, Vec::new()),
            Some(rows) if rows.is_table() => self.sourced(rows, &variables, &goals)?,
            Some(rows) => {
                return Err(
                    rows.expected("\"all\", \"any\", or a table with \"sample\", \"table\" or \"sequence\"")
                );
            }
        };
        let (mut computed, mut wishes) = (Vec::new(), FxHashMap::default());
        for entry in goals {
            match entry.computed() {
                Some(goal) => computed.push(goal),
                None if entry.values.is_none() && known.iter().any(|goal| goal.name == entry.item.key) => {}
                None if let Some((named, accepted)) = self.wishes(&entry)? => {
                    wishes.insert(known.len(), accepted);
                    known.push(named);
                }
                None => known.push(self.listed(&entry)?),
            }
        }
        self.settle(variables.iter().chain(&known));
        for Series { name, sort, values } in variables {
            self.builder.variable(&name, sort, values);
        }
        for (number, Series { name, sort, values }) in known.into_iter().enumerate() {
            match wishes.remove(&number) {
                Some(accepted) => self.builder.goal_among(&name, sort, accepted),
                None => self.builder.goal(&name, sort, values),
            }
        }
        let problem = &self.builder.problem;
        self.check_lengths(
            problem
                .inputs
                .first()
                .map(Vec::len)
                .or(problem.goals.first().map(|goal| goal.rows()))
                .unwrap_or(0),
        )?;
        Ok(computed)
    }

    /// Narrows `int` and `string` to what the data needs.
    fn settle<'s>(&mut self, series: impl Iterator<Item = &'s Series> + Clone) {
        let open = series.filter(|series| self.open_sorts.contains(&series.sort)).collect::<Vec<_>>();
        self.implied = self.language.implied(open.iter().flat_map(|series| &series.values));
        for sort in &self.open_sorts {
            let domain = &mut self.builder.problem.sorts[sort.0].domain;
            *domain = if matches!(domain, Domain::Text { .. }) {
                &self.implied.text
            } else {
                &self.implied.numbers
            }
            .clone();
        }
    }

    /// Refuses a variable or goal that has not as many values as the first one.
    fn check_lengths(&self, rows: usize) -> Result<()> {
        let problem = &self.builder.problem;
        let variables =
            problem.operators.iter().zip(&problem.inputs).map(|(op, values)| ("variable", op.name(), values));
        let mut all =
            variables.chain(problem.goals.iter().map(|goal| ("goal", goal.name.as_str(), &goal.values)));
        let Some((kind, name, values)) = all.find(|series| series.2.len() != rows) else { return Ok(()) };
        let start = format!("{kind} {}:", name.escape_debug());
        Err(self.located(format!(
            "{start} it has {} values for {rows} rows; give one for each row",
            values.len()
        )))
    }

    fn listed(&mut self, entry: &Entry) -> Result<Series> {
        let missing = || {
            entry.item.key_error(format_args!(
                "{:?} has no values; list them, or say in \"rows\" where they come from",
                entry.item.key
            ))
        };
        let list = entry.values.ok_or_else(missing)?;
        let sort = entry.sort.map_or_else(|| self.sort_of(list), Ok)?;
        let values = match list.as_str() {
            // Unlike a set of values, a column keeps its repeats.
            Some(text) if text.contains(',') => return Err(list.expected("a list, or one range")),
            _ => self.values(list, sort)?,
        };
        Ok(Series { name: entry.item.key.into(), sort, values })
    }

    /// The sort of a generated variable, and the values that it takes if they are not all of the sort.
    pub(super) fn pool(&mut self, entry: &Entry) -> Result<(Sort, Option<Vec<Value>>)> {
        let Some(list) = entry.values else {
            let finite = entry.sort.filter(|sort| self.builder.domain(*sort).size().is_some());
            let cause = "needs a finite sort, or the values to choose from; add \"values\"";
            return Ok((
                finite.ok_or_else(|| entry.item.key_error(format_args!("{:?} {cause}", entry.item.key)))?,
                None,
            ));
        };
        let sort = entry.sort.map_or_else(|| self.sort_of(list), Ok)?;
        let values = Some(self.values(list, sort)?).filter(|values| !values.is_empty());
        Ok((sort, Some(values.ok_or_else(|| list.error("there are no values; give at least one"))?)))
    }

    /// A row for every combination of values. The last variable changes fastest.
    fn combinations(&mut self, rows: Item, variables: &[Entry], goals: usize) -> Result<Vec<Series>> {
        let limit = row_limit(variables);
        let too_many = || {
            rows.error(format_args!("there are over {limit} combinations, the limit; give fewer values, or use rows = {{ sample = N }}"))
        };
        let mut given = Vec::new();
        let mut count = 1usize;
        for entry in variables {
            let (sort, values) = self.pool(entry)?;
            let size =
                values.as_ref().map(Vec::len).or_else(|| self.builder.domain(sort).size()?.try_into().ok());
            count = size
                .and_then(|size| count.checked_mul(size))
                .filter(|&count| count <= limit)
                .ok_or_else(too_many)?;
            given.push((entry.item.key, sort, values));
        }
        rows.or_error(self.room.check_rows(count, variables.len() + goals))?;
        let mut pools = Vec::new();
        for (name, sort, values) in given {
            let values =
                values.or_else(|| all_values(&self.builder.domain(sort), limit)).ok_or_else(too_many)?;
            pools.push((name, sort, values));
        }
        let mut period = count;
        let series = pools.into_iter().map(|(name, sort, pool)| {
            period /= pool.len();
            let values = (0..count).map(|row| pool[row / period % pool.len()].clone()).collect();
            Series { name: name.into(), sort, values }
        });
        Ok(series.collect())
    }

    fn sample(
        &mut self,
        size: Item,
        seed: Option<Item>,
        variables: &[Entry],
        goals: usize,
    ) -> Result<Vec<Series>> {
        let count = size.count(1, row_limit(variables) as u64)?;
        size.or_error(self.room.check_rows(count as usize, variables.len() + goals))?;
        let mut random = SplitMix(seed.map_or(Ok(0), |seed| seed.count(0, u64::MAX))?);
        let (mut series, mut pools) = (Vec::new(), Vec::new());
        for entry in variables {
            let (sort, pool) = self.pool(entry)?;
            let domain = self.builder.domain(sort);
            let (min, max) = domain.bounds().unwrap_or_default();
            let draw = |_| match &pool {
                Some(pool) => pool[random.below(pool.len() as u128) as usize].clone(),
                None => domain.value_at(min + random.below((max - min + 1) as u128) as i128),
            };
            series.push(Series { name: entry.item.key.into(), sort, values: (0..count).map(draw).collect() });
            pools.push(pool);
        }
        self.drawn = Some(Drawn::new(Standing::Sampled, pools));
        Ok(series)
    }

    fn sourced(&mut self, rows: Item, variables: &[Entry], goals: &[Entry]) -> Result<Rows> {
        let kinds = ["sample", "table", "sequence"];
        match rows.entries()?.iter().map(|entry| entry.key).find(|key| kinds.contains(key)) {
            Some("sample") if let [Some(count), seed] = rows.fields(["sample", "seed"])? => {
                Ok((self.sample(count, seed, variables, goals.len())?, Vec::new()))
            }
            Some("table") if let [Some(path), ignore] = rows.fields(["table", "ignore"])? => {
                self.table(path, ignore, variables, goals)
            }
            Some("sequence") => match variables.first() {
                Some(entry) => {
                    Err(entry.item.key_error("a sequence brings its own variables; remove this one"))
                }
                None => self.sequence(rows),
            },
            _ => rows.fields(kinds).and_then(|_| Err(rows.expected("\"sample\", \"table\" or \"sequence\""))),
        }
    }

    /// The columns of a table. An entry without values gives the sort of the column of its name.
    fn table(
        &mut self,
        path: Item,
        ignore: Option<Item>,
        variables: &[Entry],
        goals: &[Entry],
    ) -> Result<Rows> {
        let source = crate::input::table::source(&self.folder.join(path.text()?), None, self.room).map_err(
            |cause| match cause {
                Error::Invalid(cause) => path.error(cause),
                other => other,
            },
        )?;
        let named = || variables.iter().chain(goals).filter(|entry| entry.is_column());
        let is_text = |sort| {
            matches!(self.builder.domain(sort), Domain::Text { .. } | Domain::Names(_) | Domain::Trees(_))
        };
        let format = Format {
            text: named()
                .filter(|entry| entry.sort.is_some_and(is_text))
                .map(|entry| entry.item.key.into())
                .collect(),
            ignore: ignore
                .iter()
                .flat_map(Item::one_or_more)
                .map(|item| item.text().map(String::from))
                .collect::<Result<_>>()?,
            memory: self.room.0,
            is_strict: true,
            ..Format::default()
        };
        let mut table = Table::of(&source, &format)?;
        self.notes.extend(source.note.iter().chain(table.notes()).cloned());
        if let Some(entry) = named().find(|entry| !table.names().any(|name| name == entry.item.key)) {
            let name = entry.item.key;
            let advice = near::advice(entry.item.key, table.names());
            return Err(entry
                .item
                .key_error(format_args!("{} has no column {name:?}; {advice}", source.name)));
        }
        let wanted: Vec<&str> =
            goals.iter().filter(|entry| entry.is_column()).map(|entry| entry.item.key).collect();
        let taken = if wanted.is_empty() && !goals.is_empty() {
            Vec::new()
        } else {
            path.or_error(table.take_goals(&wanted))?
        };
        let mut rows: [Vec<Series>; 2] = Default::default();
        for (columns, all) in [table.columns, taken].into_iter().zip(&mut rows) {
            for mut column in columns {
                let declared =
                    named().find(|entry| entry.item.key == column.name).and_then(|entry| entry.sort);
                let sort = declared.map_or_else(|| path.or_error(self.sort_for(&column.values[0])), Ok)?;
                let remark =
                    words::remark(column.values.iter().filter_map(Value::as_int), &self.builder.domain(sort));
                self.notes.extend(
                    remark.map(|remark| format!("{}: column {:?}: {remark}", source.name, column.name)),
                );
                for (value, line) in column.values.iter_mut().zip(&table.places.lines) {
                    let located = |cause| {
                        Error::invalid(format!("{}:{line}: column {:?}: {cause}", source.name, column.name))
                    };
                    *value = self.converted(value.clone(), sort).map_err(located)?;
                }
                all.push(Series { name: column.name, sort, values: column.values });
            }
        }
        let [mut columns, goals] = rows;
        for entry in variables.iter().filter(|entry| !entry.is_column()) {
            if columns.iter().any(|column| column.name == entry.item.key) {
                return Err(entry.item.key_error("the table has a column of this name; rename one of them"));
            }
            columns.push(self.listed(entry)?);
        }
        Ok((columns, goals))
    }
}

fn row_limit(variables: &[Entry]) -> usize {
    limits::ROWS.min(MAX_CELLS / variables.len().max(1))
}

/// The SplitMix64 generator. It is spelled out here because a seed must give the same rows in
/// every release.
struct SplitMix(u64);

impl SplitMix {
    /// A number below `bound`, which is at most 2^64.
    fn below(&mut self, bound: u128) -> u128 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (u128::from(mixed ^ mixed >> 31) * bound) >> 64
    }
}
