//! The `[sorts]` and `[constants]` tables, and values of a sort.

use std::sync::Arc;

use super::Reader;
use super::item::Item;
use crate::error::Result;
use crate::input::sorts::{slot_of, sorts};
use crate::input::{near, options, words};
use crate::problem::{Sort, limits};
use crate::theory::builtin::Slot;
use crate::theory::{Domain, Value};

/// The most members of one enumeration.
const MAX_MEMBERS: usize = 4096;
/// The highest limit on the length of strings.
const MAX_TEXT_LIMIT: u64 = 1 << 20;

/// Reads `consts`: the command line's form, or a list of values. It also tells whether `any` is named.
pub(super) fn consts(item: Item) -> Result<(Option<Vec<Value>>, bool)> {
    match item.as_str() {
        Some(text) => item.or_error(options::constants_or_any(text)),
        None => Ok((Some(item.one_or_more().iter().map(literal).collect::<Result<_>>()?), false)),
    }
}

/// A value by its form in TOML.
fn literal(item: &Item) -> Result<Value> {
    match (item.as_bool(), item.as_str()) {
        (Some(truth), _) => Ok(truth.into()),
        (_, Some(text)) => Ok(text.into()),
        _ if item.is_number() => item.integer().map(Value::Int),
        _ => Err(item.expected("a number, a string, true or false")),
    }
}

/// Every value of a finite domain, if there are at most `limit`.
pub(super) fn all_values(domain: &Domain, limit: usize) -> Option<Vec<Value>> {
    let (min, max) = domain.bounds().filter(|(min, max)| max - min < limit as i128)?;
    Some((min..=max).map(|code| domain.value_at(code)).collect())
}

impl<'a> Reader<'a> {
    pub(super) fn declare_sorts(&mut self, entries: &[Item<'a>]) -> Result<()> {
        for (name, domain) in self.theory.iter().flat_map(|theory| theory.sorts()) {
            self.builder.sort(name, domain);
        }
        if let Some(item) = entries.get(limits::SORTS) {
            return Err(
                item.key_error(format_args!("there are over {} sorts, the limit; use fewer", limits::SORTS))
            );
        }
        for item in entries {
            if self.find_sort(item.key).is_some() {
                return Err(
                    item.key_error(format_args!("the theory has a sort {:?} too; rename one", item.key))
                );
            }
            let domain = match item.as_str() {
                Some(text) => self.domain_named(text).map_err(|cause| item.error(cause))?,
                None if item.is_list() => Domain::Names(members(item)?),
                None if item.is_table() => {
                    let [length] = item.fields(["string"])?;
                    let length = length.ok_or_else(|| item.expected("{ string = LENGTH }"))?;
                    Domain::Text { max_len: length.count(1, MAX_TEXT_LIMIT)? as u32 }
                }
                None => return Err(item.expected("a type, a range or a list of names")),
            };
            item.or_error(domain.check())?;
            self.add_sort(item.key, domain, item.as_str());
        }
        Ok(())
    }

    fn add_sort(&mut self, name: &str, domain: Domain, written: Option<&str>) -> Sort {
        let sort = self.builder.sort(name, domain);
        self.open_sorts.extend(matches!(written, Some("int" | "string")).then_some(sort));
        sort
    }

    fn find_sort(&self, name: &str) -> Option<Sort> {
        self.builder.problem.sorts.iter().position(|sort| sort.name == name).map(Sort)
    }

    /// The domain of a sort that needs no declaration.
    fn domain_named(&self, name: &str) -> Result<Domain, String> {
        match name {
            "int" => Ok(self.implied.numbers.clone()),
            "bool" => Ok(Domain::Bool),
            "string" => Ok(self.implied.text.clone()),
            _ if name.contains("..") => options::range_domain(name),
            _ => options::number_type(name).map_err(|_| {
                let declared = self.builder.problem.sorts.iter().map(|sort| sort.name.as_str());
                let known = declared.chain(["int", "bool", "string", "i32", "u8", "0..9"]);
                format!("there is no sort {name:?}; {}", near::advice(name, known))
            }),
        }
    }

    pub(super) fn sort_named(&mut self, name: &str) -> Result<Sort, String> {
        match self.find_sort(name) {
            Some(sort) => Ok(sort),
            None if self.builder.problem.sorts.len() >= limits::SORTS => {
                Err("there are too many sorts; use fewer".into())
            }
            None => Ok(self.add_sort(name, self.domain_named(name)?, Some(name))),
        }
    }

    /// The sort that a string names.
    pub(super) fn sort(&mut self, item: Item) -> Result<Sort> {
        item.or_error(self.sort_named(item.text()?))
    }

    /// The sort of values that are given without one: `int`, `bool` or `string`.
    pub(super) fn sort_for(&mut self, value: &Value) -> Result<Sort, String> {
        self.sort_named(match slot_of(value) {
            Slot::Number => "int",
            Slot::Bool => "bool",
            _ => "string",
        })
    }

    /// The sort of a list or a range that is given without one. Names and the terms of a theory
    /// take the first sort that has them all.
    pub(super) fn sort_of(&mut self, values: Item) -> Result<Sort> {
        let items = values.one_or_more();
        let first =
            items.first().ok_or_else(|| values.error("the list is empty; give at least one value"))?;
        let first = if values.is_list() { literal(first)? } else { 0.into() };
        let symbolic = |sort: &Sort| match self.builder.problem.domain(*sort) {
            Domain::Names(_) => first.as_str().is_some(),
            domain => matches!(domain, Domain::Trees(_)),
        };
        let having = |items: &[Item]| {
            sorts(&self.builder)
                .filter(symbolic)
                .find(|&sort| items.iter().all(|item| self.value(*item, sort).is_ok()))
        };
        // A slip in a later value must be reported, and not turn all of them into strings.
        let known = having(&items).or_else(|| having(&items[..1]));
        known.map_or_else(|| values.or_error(self.sort_for(&first)), Ok)
    }

    /// `value` as a value of `sort`. Text may spell a name, or a term of the theory.
    pub(super) fn converted(&self, value: Value, sort: Sort) -> Result<Value, String> {
        let info = &self.builder.problem.sorts[sort.0];
        let spelled = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        match (&info.domain, &self.theory) {
            (Domain::Names(names), _) => {
                let text = spelled(&value);
                let member = names.iter().find(|name| ***name == text).cloned().map(Value::Name);
                let advice = || near::advice(&text, names.iter().map(|name| &**name));
                member
                    .ok_or_else(|| format!("{text:?} is no value of the sort {:?}; {}", info.name, advice()))
            }
            (Domain::Trees(_), Some(theory)) => theory.value(&info.domain, &spelled(&value)),
            (domain, _) if domain.contains(&words::read(&value, domain)) => Ok(words::read(&value, domain)),
            (Domain::Text { .. }, _) if value.as_str().is_none() => {
                Err(format!("{value} is no string; put it in quotes"))
            }
            (domain, _) => Err(format!("{value} is outside {domain}; change the value, or its sort")),
        }
    }

    pub(super) fn value(&self, item: Item, sort: Sort) -> Result<Value> {
        let value = match self.builder.problem.domain(sort) {
            Domain::Int { .. } | Domain::Word { .. } => item.integer()?.into(),
            _ => literal(&item)?,
        };
        item.or_error(self.converted(value, sort))
    }

    /// A list of values, `"all"`, or numbers and ranges in a string.
    pub(super) fn values(&self, item: Item, sort: Sort) -> Result<Vec<Value>> {
        match item.as_str() {
            Some("all") => {
                all_values(self.builder.problem.domain(sort), options::MAX_CONSTANTS).ok_or_else(|| {
                    item.error(format_args!(
                        "the sort has over {} values, the limit; list some",
                        options::MAX_CONSTANTS
                    ))
                })
            }
            Some(text) => {
                let values = item.or_error(options::constants(text))?;
                item.or_error(
                    values.into_iter().map(|value| self.converted(value, sort)).collect::<Result<_, _>>(),
                )
            }
            None => item.list()?.into_iter().map(|item| self.value(item, sort)).collect(),
        }
    }

    /// Adds the constants of the sort that the key names.
    pub(super) fn constants(&mut self, item: Item) -> Result<()> {
        let sort = self.sort_named(item.key).map_err(|cause| item.key_error(cause))?;
        let text = item.as_str().and_then(|text| options::constants_or_any(text).ok());
        let Some((listed, true)) = text else {
            self.values(item, sort)?.into_iter().for_each(|value| _ = self.builder.constant(sort, value));
            return Ok(());
        };
        if !self.builder.domain(sort).is_numeric() {
            return Err(item.error("only numbers can be solved for; list the constants, or write \"all\""));
        }
        for value in listed.into_iter().flatten() {
            let value = item.or_error(self.converted(value, sort))?;
            self.builder.constant(sort, value);
        }
        crate::input::language::open(&mut self.builder, sort);
        match self.builder.problem.operators.len() {
            ..=limits::OPERATORS => Ok(()),
            _ => Err(item
                .error(format_args!("there are over {} symbols, the limit; use fewer", limits::OPERATORS))),
        }
    }
}

fn members(list: &Item) -> Result<Arc<[Arc<str>]>> {
    let items = list.list()?;
    if let Some(item) = items.get(MAX_MEMBERS) {
        return Err(item
            .error(format_args!("there are over {MAX_MEMBERS} names, the limit; use a range of integers")));
    }
    items.iter().map(|item| item.text().map(Arc::from)).collect()
}
