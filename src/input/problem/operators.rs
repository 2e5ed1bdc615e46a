//! The `[operators]` table: built in, given by a table, or defined by an expression.

use std::sync::Arc;

use super::Reader;
use super::item::{self, Item};
use crate::error::{Error, Result};
use crate::input::options;
use crate::input::sorts::instances;
use crate::problem::{Operator, Sort, WeightFn, limits};
use crate::theory::Value;
use crate::theory::builtin::Builtin;

/// The most entries of `[operators]`.
const MAX_DECLARED: usize = 2000;

type Builtins = Vec<&'static Builtin>;

/// Reads `ops`: the command line's form, or a list of names. Those that add to the defaults come second.
pub(super) fn chosen(item: Item) -> Result<(Option<Builtins>, Builtins)> {
    let (mut all, mut adds) = (Vec::new(), false);
    for item in item.one_or_more() {
        let (ops, is_more) = item.or_error(options::operators_or_more(item.text()?))?;
        adds |= is_more;
        for op in ops {
            all.extend((!all.contains(&op)).then_some(op));
        }
    }
    Ok(if adds { (None, all) } else { (Some(all), Vec::new()) })
}

impl<'a> Reader<'a> {
    pub(super) fn add_theory_operators(&mut self) -> Result<()> {
        let Some(theory) = self.theory.take() else { return Ok(()) };
        for (function, args, result) in theory.operators() {
            let args = args.iter().map(|name| self.sort_named(name)).collect::<Result<Vec<_>, _>>();
            let result = self.sort_named(result).map_err(Error::Invalid)?;
            self.builder.operator(function, &args.map_err(Error::Invalid)?, result);
        }
        self.theory = Some(theory);
        Ok(())
    }

    /// Adds the operators in the file's order, so that each may use those before it.
    pub(super) fn declare_operators(&mut self, entries: &[Item<'a>]) -> Result<()> {
        let items: Vec<_> = entries.iter().flat_map(Item::one_or_more).collect();
        if let Some(item) = items.get(MAX_DECLARED) {
            return Err(
                item.key_error(format_args!("there are over {MAX_DECLARED} operators, the limit; use fewer"))
            );
        }
        items.into_iter().try_for_each(|item| self.operator(item))
    }

    fn operator(&mut self, item: Item<'a>) -> Result<()> {
        let [args, result, builtin, table, expr, params, weight, laws] =
            item.fields(["args", "result", "builtin", "table", "expr", "params", "weight", "laws"])?;
        item::at_most_one(&[builtin, table, expr])?;
        if let (Some(params), None) = (params, expr) {
            return Err(
                params.key_error("\"params\" names the operands of an \"expr\"; add one, or remove this")
            );
        }
        let name = item.key;
        let first = self.builder.problem.operators.len();
        let numbers: Vec<usize> = if [args, result, builtin, table, expr].iter().all(Option::is_none) {
            self.all_named(item)?
        } else {
            let missing = |key| {
                item.key_error(format_args!(
                    "the operator {name:?} has no {key:?}; name the sorts of its operands and its result"
                ))
            };
            let listed = args.ok_or_else(|| missing("args"))?.one_or_more();
            if let Some(extra) = listed.get(limits::ARITY) {
                return Err(extra
                    .error(format_args!("there are over {} operands, the limit; use fewer", limits::ARITY)));
            }
            let args = listed.into_iter().map(|arg| self.sort(arg)).collect::<Result<Vec<_>>>()?;
            let result = self.sort(result.ok_or_else(|| missing("result"))?)?;
            match (table, expr) {
                (Some(table), _) => {
                    let entries = self.entries(table, &args, result)?;
                    self.builder.table(name, &args, result, entries);
                }
                (_, Some(expr)) => {
                    let meaning = self.definition(expr, params, &args, result)?;
                    self.builder.meaning(name, &args, result, meaning);
                }
                _ => self.builtin(item, builtin, &args, result)?,
            }
            vec![first]
        };
        let weight = weight.map(|weight| self.weight(weight)).transpose()?;
        self.weights.extend(numbers.iter().filter_map(|&number| Some((number, weight.clone()?))));
        for law in laws.iter().flat_map(Item::one_or_more) {
            let claim = law.word::<fn(&mut Operator) -> &mut Operator>(&[
                ("commutative", Operator::commutative),
                ("associative", Operator::associative),
                ("idempotent", Operator::idempotent),
            ])?;
            numbers.iter().for_each(|&number| _ = claim(&mut self.builder.problem.operators[number]));
        }
        self.places.push((format!("operator {}:", name.escape_debug()), item));
        Ok(())
    }

    /// The operators that the key names. A built-in one that is not in use yet is added at every sort.
    fn all_named(&mut self, item: Item) -> Result<Vec<usize>> {
        let named = |reader: &Self| {
            let ops = reader.builder.problem.operators.iter().enumerate();
            ops.filter(|(_, op)| op.name() == item.key).map(|(number, _)| number).collect::<Vec<_>>()
        };
        if named(self).is_empty() {
            let op = one_builtin(item.key).map_err(|cause| item.key_error(cause))?;
            self.implied.admit_result(&mut self.builder, op);
            for (args, result) in instances(&self.builder, op) {
                self.builder.builtin(op.name, &args, result)?;
            }
        }
        Some(named(self)).filter(|numbers| !numbers.is_empty()).ok_or_else(|| {
            item.key_error(format_args!("no sort suits {:?}; give its \"args\" and \"result\"", item.key))
        })
    }

    fn builtin(&mut self, item: Item, builtin: Option<Item>, args: &[Sort], result: Sort) -> Result<()> {
        let op = match builtin {
            Some(builtin) => builtin.or_error(one_builtin(builtin.text()?))?,
            None => one_builtin(item.key).map_err(|cause| {
                item.key_error(format_args!(
                    "a new operator needs a \"table\", an \"expr\" or a \"builtin\", and {cause}"
                ))
            })?,
        };
        let added = self.builder.builtin(op.name, args, result).map_err(|cause| item.key_error(cause))?;
        Arc::make_mut(&mut added.function).name = item.key.into();
        Ok(())
    }

    /// The rows of a table: the operands, then the result.
    fn entries(&self, table: Item, args: &[Sort], result: Sort) -> Result<Vec<(Vec<Value>, Value)>> {
        let entry = |row: Item| match &row.list()?[..] {
            [operands @ .., last] if operands.len() == args.len() => {
                let operands = operands.iter().zip(args).map(|(item, &sort)| self.value(*item, sort));
                Ok((operands.collect::<Result<_>>()?, self.value(*last, result)?))
            }
            cells => Err(row.error(format_args!(
                "this row has {} values; give {} operands, then the result",
                cells.len(),
                args.len()
            ))),
        };
        table.list()?.into_iter().map(entry).collect()
    }

    /// A cost, `{ cost, coefficients }` or `{ cost, max = true }`.
    fn weight(&self, item: Item) -> Result<WeightFn> {
        let number = |item: Item| item.count(0, options::MAX_COST);
        if !item.is_table() {
            return Ok(self.language.metric.unwrap_or_default().weight(number(item)?));
        }
        let [cost, coefficients, max] = item.fields(["cost", "coefficients", "max"])?;
        item::at_most_one(&[coefficients, max])?;
        let cost = cost.map_or(Ok(1), number)?;
        if max.map_or(Ok(false), |max| max.as_bool().ok_or_else(|| max.expected("true or false")))? {
            return Ok(WeightFn::max(cost));
        }
        let coefficients = coefficients.iter().flat_map(Item::one_or_more).map(number);
        Ok(WeightFn::sum(cost, coefficients.collect::<Result<Vec<_>>>()?))
    }
}

fn one_builtin(name: &str) -> Result<&'static Builtin, String> {
    match options::operators_named(name)?[..] {
        [op] => Ok(op),
        _ => Err(format!("{name:?} is a group; name one operator, or list the group in \"ops\"")),
    }
}
