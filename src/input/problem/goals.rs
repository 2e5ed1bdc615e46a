//! Entries of `[variables]` and `[goals]`, and goals whose values are computed.

use super::Reader;
use super::expression::Expression;
use super::item::{self, Item};
use super::sorts::all_values;
use crate::error::Result;
use crate::input::sorts::sorts;
use crate::input::table::MAX_CELLS;
use crate::input::vocabulary::are_alike;
use crate::problem::{Sort, limits};
use crate::term::Term;
use crate::theory::Value;
use crate::theory::exact::{self, Evaluated, Exact, Lack, Logic};

/// The most inputs of a row that a message shows.
const SHOWN_INPUTS: usize = 20;

/// What is said about a variable or a goal.
pub(super) struct Entry<'a> {
    pub item: Item<'a>,
    pub sort: Option<Sort>,
    pub values: Option<Item<'a>>,
    expr: Option<Item<'a>>,
    all: bool,
}

/// A goal whose values follow from the variables.
pub(super) enum Computed<'a> {
    Expr {
        name: &'a str,
        expr: Item<'a>,
        sort: Option<Sort>,
    },
    /// One goal for each function from the rows to a sort.
    All(Item<'a>, Sort),
}

impl<'a> Entry<'a> {
    pub fn computed(&self) -> Option<Computed<'a>> {
        match self.expr {
            Some(expr) => Some(Computed::Expr { name: self.item.key, expr, sort: self.sort }),
            None => self.sort.filter(|_| self.all).map(|sort| Computed::All(self.item, sort)),
        }
    }

    /// Whether its values can only come from a table.
    pub fn is_column(&self) -> bool {
        self.values.is_none() && self.computed().is_none()
    }
}

impl<'a> Reader<'a> {
    /// Reads a list of values, the name of a sort, or a table with both.
    pub(super) fn entry(&mut self, item: Item<'a>, is_goal: bool) -> Result<Entry<'a>> {
        let [sort, values, expr, all] = match (item.is_table(), is_goal) {
            (true, true) => item.fields(["sort", "values", "expr", "all"])?,
            (true, false) => {
                item.fields(["sort", "values"]).map(|[sort, values]| [sort, values, None, None])?
            }
            _ if item.is_list() => [None, Some(item), None, None],
            _ if item.as_str().is_some() => [Some(item), None, None, None],
            _ => return Err(item.expected("a list of values, a sort or a table")),
        };
        item::at_most_one(&[values, expr, all])?;
        if let Some(all) = all.filter(|all| all.as_bool() != Some(true) || sort.is_none()) {
            return Err(all.error("write { sort = \"SORT\", all = true } for every function into a sort"));
        }
        let kind = if is_goal { "goal" } else { "variable" };
        self.places.push((format!("{kind} {}:", item.key.escape_debug()), item));
        Ok(Entry {
            item,
            sort: sort.map(|sort| self.sort(sort)).transpose()?,
            values,
            expr,
            all: all.is_some(),
        })
    }

    pub(super) fn compute(&mut self, goal: Computed) -> Result<()> {
        match goal {
            Computed::Expr { name, expr, sort } => self.evaluated(name, expr, sort),
            Computed::All(item, sort) => self.every_function(item, sort),
        }
    }

    fn evaluated(&mut self, name: &str, expr: Item, sort: Option<Sort>) -> Result<()> {
        let problem = &self.builder.problem;
        self.check_room(expr, 1)?;
        let variables: Vec<_> = problem.operators.iter().filter(|op| op.as_variable().is_some()).collect();
        let names = variables.iter().map(|op| (op.function.clone(), op.result)).collect();
        let Expression { term, sort: own_sort } = self.expression(expr, names, sort)?;
        if self.drawn.as_ref().is_some_and(|drawn| drawn.is_any()) {
            let domain = sort.or(own_sort).map_or(&term.function.result, |sort| problem.domain(sort));
            let is_defined = |&row: &usize| matches!(exact_value(&term, problem.row(row)), Ok(Exact::Plain(value)) if domain.contains(&value));
            let rows: Vec<_> = (0..problem.rows()).filter(is_defined).collect();
            self.builder.problem = problem.on_rows(&rows);
            self.check_room(expr, 1)?;
        }
        let problem = &self.builder.problem;
        let variables: Vec<_> = problem.operators.iter().filter(|op| op.as_variable().is_some()).collect();
        let value = |row: usize| {
            let cause = match exact_value(&term, problem.row(row)) {
                Ok(Exact::Plain(value)) if sort.is_none_or(|sort| problem.domain(sort).contains(&value)) => {
                    return Ok(value);
                }
                Ok(_) => format!("is outside {}", term.function.result),
                Err(Lack::TooLarge) => format!("has a step of over {}", exact::step_limit()),
                Err(_) => "is undefined".into(),
            };
            let inputs = variables.iter().zip(problem.row(row)).take(SHOWN_INPUTS);
            let inputs: Vec<_> =
                inputs.map(|(op, value)| format!("{} = {value}", op.name().escape_debug())).collect();
            Err(expr.error(format_args!(
                "this {cause} on row {}, where {}; change the rows, or widen the type",
                row + 1,
                inputs.join(", ")
            )))
        };
        let values = (0..problem.rows()).map(value).collect::<Result<Vec<Value>>>()?;
        // Without a sort of its own, a computed value goes to a variable's, where there are terms for it.
        let is_alike = |sort: &Sort| {
            let domain = problem.domain(*sort);
            *domain == term.function.result || are_alike(domain, &term.function.result)
        };
        let holds_all = |sort: &Sort| values.iter().all(|value| problem.domain(*sort).contains(value));
        let others = variables.iter().map(|op| op.result).chain(sorts(&self.builder));
        let alike: Vec<_> = own_sort.into_iter().chain(others).filter(is_alike).collect();
        let known = sort.or(alike.iter().copied().find(holds_all)).or(alike.first().copied());
        let sort = known.map_or_else(|| expr.or_error(self.sort_for(&values[0])), Ok)?;
        self.drawn
            .iter_mut()
            .for_each(|drawn| drawn.laws.push((self.builder.problem.goals.len(), term.clone())));
        self.builder.goal(name, sort, values);
        Ok(())
    }

    /// Goal number `n` has digit `r` of `n` on row `r`, in the base of the sort's size.
    fn every_function(&mut self, item: Item, sort: Sort) -> Result<()> {
        let rows = self.builder.problem.rows();
        let digits = all_values(&self.builder.domain(sort), limits::GOALS).unwrap_or_default();
        let count = digits.len().checked_pow(rows as u32).filter(|&count| count > 0).unwrap_or(usize::MAX);
        self.check_room(item, count)?;
        for number in 0..count {
            let values =
                (0..rows).map(|row| digits[number / digits.len().pow(row as u32) % digits.len()].clone());
            self.builder.goal(&format!("{}{number}", item.key), sort, values);
        }
        Ok(())
    }

    /// Refuses `more` goals if there would be too many.
    fn check_room(&self, item: Item, more: usize) -> Result<()> {
        let limit = limits::GOALS.min(MAX_CELLS / self.builder.problem.rows().max(1));
        match self.builder.problem.goals.len().saturating_add(more) {
            _ if self.builder.problem.rows() == 0 && self.drawn.is_some() => Err(item.error(
                "no input was found on which this is defined; narrow the variables, or widen the type",
            )),
            _ if self.builder.problem.rows() == 0 => {
                Err(item.error("there are no rows; give the variables some values"))
            }
            count if count > limit => Err(item.error(format_args!(
                "there are over {limit} goals, the limit for these rows; use fewer rows or values"
            ))),
            count => {
                let problem = &self.builder.problem;
                item.or_error(self.room.check_rows(problem.rows(), problem.inputs.len() + count))
            }
        }
    }
}

fn exact_value(term: &Term, row: Vec<Value>) -> Evaluated {
    Logic::Sorted.eval(term, &row.into_iter().map(|input| Ok(input.into())).collect::<Vec<_>>())
}
