//! The `expr` of an operator or of a goal.

use std::sync::Arc;

use super::Reader;
use super::item::Item;
use super::overloads::{self, Symbol};
use crate::error::Result;
use crate::input::vocabulary::Vocabulary;
use crate::problem::{Sort, limits};
use crate::term::{Expr, Fault, Term};
use crate::theory::exact::{Definition, Logic};
use crate::theory::{Domain, Function, Meaning, Value};

/// The most nodes of a definition once the definitions that it uses are written out. It bounds the
/// time and the stack that one evaluation takes.
const MAX_NODES: usize = 1000;

/// The names of the parameters, unless `params` gives others.
const PARAMS: [&str; limits::ARITY] =
    ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l", "m", "n", "o", "p"];

/// An expression that has been read. Its steps have no bounds.
pub(super) struct Expression {
    pub term: Term,
    /// The sort that it has by its variables and operators, if they agree on one.
    pub sort: Option<Sort>,
}

impl Reader<'_> {
    /// The meaning of an operator that `expr` defines.
    pub(super) fn definition(
        &self,
        expr: Item,
        params: Option<Item>,
        args: &[Sort],
        result: Sort,
    ) -> Result<Meaning> {
        let mut names = PARAMS[..args.len()].to_vec();
        if let Some(params) = params {
            names = params.one_or_more().iter().map(Item::text).collect::<Result<_>>()?;
            if names.len() != args.len() || (1..names.len()).any(|at| names[..at].contains(&names[at])) {
                return Err(
                    params.error(format_args!("give {} different names, one for each operand", args.len()))
                );
            }
        }
        let domains: Vec<_> = args.iter().map(|&sort| self.builder.domain(sort)).collect();
        let param = |at: usize| (Function::variable(names[at], at, domains[at].clone()), args[at]);
        let body = self.expression(expr, (0..args.len()).map(param).collect(), Some(result))?.term;
        Ok(Definition { body, logic: Logic::Sorted, inline: false }.into_meaning(&domains))
    }

    /// Reads an expression over `variables`, which hide the file's operators, which hide built-in ones.
    pub(super) fn expression(
        &self,
        item: Item,
        variables: Vec<(Arc<Function>, Sort)>,
        sort: Option<Sort>,
    ) -> Result<Expression> {
        let problem = &self.builder.problem;
        let variables =
            variables.iter().map(|(function, sort)| Symbol { function, args: &[], result: *sort });
        let operators = problem.operators.iter().filter(|op| match &op.function.meaning {
            Meaning::Variable(_) => false,
            Meaning::Constant(value) => matches!(value, Value::Tree(_)),
            _ => true,
        });
        let operators =
            operators.map(|op| Symbol { function: &op.function, args: &op.args, result: op.result });
        let symbols: Vec<_> = variables.chain(operators).collect();

        let located = |fault: Fault| item.error_within(fault.at, fault.message);
        let too_large = || {
            item.error(format_args!(
                "with the definitions that it uses, this has over {MAX_NODES} nodes, the limit; simplify it"
            ))
        };
        let expr = Expr::parse(item.text()?).map_err(located)?;
        let (resolved, own_sort) = overloads::resolve(&expr, sort, &symbols, problem).map_err(located)?;
        let wanted = sort.map(|sort| problem.domain(sort));
        let term = self.vocabulary(&symbols).body(&expr, wanted, &resolved).map_err(located)?;
        nodes(&term, MAX_NODES).ok_or_else(too_large)?;
        Ok(Expression { term, sort: own_sort })
    }

    fn vocabulary(&self, symbols: &[Symbol]) -> Vocabulary {
        let domains = || self.builder.problem.sorts.iter().map(|sort| &sort.domain);
        // A definition whose steps all stay within these is run just as it is written.
        let beyond_i32 = |domain: &Domain| matches!(domain, Domain::Int { min, max } if (-min).max(*max) > i32::MAX.into());
        let ints = if domains().any(beyond_i32) { Domain::I64 } else { Domain::I32 };
        let longest = domains().chain([&self.implied.text]).filter_map(|domain| match domain {
            Domain::Text { max_len } => Some(*max_len),
            _ => None,
        });
        let own = symbols.iter().filter(|symbol| !symbol.is_built_in());
        Vocabulary {
            functions: own.map(|symbol| symbol.function.clone()).collect(),
            enumerations: domains().filter(|domain| matches!(domain, Domain::Names(_))).cloned().collect(),
            numbers: ints.clone(),
            ints,
            text: Domain::Text { max_len: longest.max().unwrap_or_default() },
            splits: false,
        }
    }
}

/// What is left of `budget` after counting the nodes of `term` and of the definitions that it uses.
fn nodes(term: &Term, budget: usize) -> Option<usize> {
    term.nodes().try_fold(budget, |left, node| {
        let left = left.checked_sub(1)?;
        node.function.meaning.body().map_or(Some(left), |body| nodes(body, left))
    })
}
