//! Which signature of a name an expression means, by the sorts of its operands and of its place.
//!
//! Sorts go up from the leaves, and keep the signatures of each name that suit its operands best.
//! The sort of each place then comes down, and chooses among those.

use std::sync::Arc;

use crate::input::sorts::admits;
use crate::input::vocabulary::{Resolved, are_alike};
use crate::input::words;
use crate::problem::{Problem, Sort};
use crate::term::{Expr, Fault, Node};
use crate::theory::builtin::{self, Slot};
use crate::theory::exact::Span;
use crate::theory::{Domain, Function, Meaning, Value};

/// A variable or an operator at one signature.
pub(super) struct Symbol<'a> {
    pub function: &'a Arc<Function>,
    pub args: &'a [Sort],
    pub result: Sort,
}

impl Symbol<'_> {
    /// Whether it is the built-in operator of its name.
    pub fn is_built_in(&self) -> bool {
        self.function.as_builtin().is_some_and(|op| *op.name == *self.function.name)
    }
}

/// How well an operand suits a sort, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// It has that sort, or is a literal of it.
    Own,
    /// Its values lie in that sort.
    Within,
    /// Its values are of the same kind, and must be checked.
    Alike,
    None,
}

/// A node of an expression, with what is known about it from below.
struct Sorted<'a> {
    expr: &'a Expr,
    args: Vec<Sorted<'a>>,
    /// The file's own symbols that suit the operands best. With none, a name is left to the built-in ones.
    candidates: Vec<&'a Symbol<'a>>,
    /// The sorts that it may have, or that it is computed from. A literal has none.
    sorts: Vec<Sort>,
}

struct Resolver<'a> {
    symbols: &'a [Symbol<'a>],
    problem: &'a Problem,
    resolved: Resolved,
}

/// What the names of `expr` stand for where it must have the `wanted` sort, and its own sort if it has one.
pub(super) fn resolve(
    expr: &Expr,
    wanted: Option<Sort>,
    symbols: &[Symbol],
    problem: &Problem,
) -> Result<(Resolved, Option<Sort>), Fault> {
    let mut resolver = Resolver { symbols, problem, resolved: Resolved::default() };
    let root = resolver.sorted(expr)?;
    resolver.choose(&root, wanted)?;
    Ok((resolver.resolved, only(&root.sorts)))
}

impl<'a> Resolver<'a> {
    fn sorted(&self, expr: &'a Expr) -> Result<Sorted<'a>, Fault> {
        let (name, operands) = parts(expr);
        let args = operands.iter().map(|arg| self.sorted(arg)).collect::<Result<Vec<_>, _>>()?;
        let candidates = name.map_or(Ok(Vec::new()), |name| self.candidates(expr, name, &args))?;
        let mut sorts: Vec<_> = if candidates.is_empty() {
            let passed_on = (0..args.len()).filter(|&at| shares_sort(expr, at, None));
            passed_on.flat_map(|at| args[at].sorts.iter().copied()).collect()
        } else {
            candidates.iter().map(|symbol| symbol.result).collect()
        };
        sorts.sort();
        sorts.dedup();
        Ok(Sorted { expr, args, candidates, sorts })
    }

    fn candidates(&self, expr: &Expr, name: &str, args: &[Sorted]) -> Result<Vec<&'a Symbol<'a>>, Fault> {
        let is_named = |symbol: &&Symbol| *symbol.function.name == *name && symbol.args.len() == args.len();
        let named: Vec<_> = self.symbols.iter().filter(is_named).collect();
        if let Some(variable) =
            named.iter().find(|symbol| matches!(symbol.function.meaning, Meaning::Variable(_)))
        {
            return Ok(vec![variable]);
        }
        // The worst operand counts first.
        let fits = |symbol: &Symbol| {
            let mut fits: Vec<_> =
                args.iter().zip(symbol.args).map(|(arg, &sort)| self.fit(arg, sort)).collect();
            fits.sort_by(|a, b| b.cmp(a));
            fits
        };
        let Some(best) = named.iter().map(|symbol| fits(symbol)).min() else { return Ok(Vec::new()) };
        let own = named.iter().copied().filter(|symbol| !symbol.is_built_in());
        match own.clone().count() {
            _ if !best.contains(&Fit::None) => Ok(own.filter(|symbol| fits(symbol) == best).collect()),
            _ if builtin::find(name).is_some_and(|op| op.params.len() == args.len()) => Ok(Vec::new()),
            // The check of the one signature names the operand that is wrong.
            0 | 1 => Ok(own.collect()),
            _ => {
                let signatures = self.signatures(own);
                Err(Fault::new(
                    expr.at,
                    format!("{name:?} has no signature for these operands; it has {signatures}"),
                ))
            }
        }
    }

    fn fit(&self, arg: &Sorted, sort: Sort) -> Fit {
        let domain = self.problem.domain(sort);
        let of_sort = |own: &Sort| match self.problem.domain(*own) {
            _ if *own == sort => Fit::Own,
            own if own == domain => Fit::Within,
            own if !are_alike(own, domain) => Fit::None,
            own if Span::of(own).fits(domain) => Fit::Within,
            _ => Fit::Alike,
        };
        let fits = arg.sorts.iter().map(of_sort);
        // An overloaded name may take its best sort, while a computed value has a part in each.
        let by_sorts = if arg.candidates.is_empty() { fits.max() } else { fits.min() };
        by_sorts.unwrap_or_else(|| fit_without_sort(arg.expr, domain))
    }

    fn choose(&mut self, node: &Sorted, wanted: Option<Sort>) -> Result<(), Fault> {
        let chosen = self.chosen(node, wanted)?;
        if parts(node.expr).0.is_some() {
            self.resolved.insert(node.expr.at, chosen.map(|symbol| symbol.function.clone()));
        }
        for (at, arg) in node.args.iter().enumerate() {
            let beside = (0..node.args.len()).filter(|&other| shares_sort(node.expr, at, Some(other)));
            let by_others = beside.filter_map(|other| only(&node.args[other].sorts)).next();
            let wanted = match chosen {
                Some(symbol) => Some(symbol.args[at]),
                None => by_others.or(wanted.filter(|_| shares_sort(node.expr, at, None))),
            };
            self.choose(arg, wanted)?;
        }
        Ok(())
    }

    fn chosen<'s>(&self, node: &Sorted<'s>, wanted: Option<Sort>) -> Result<Option<&'s Symbol<'s>>, Fault> {
        let mut left = node.candidates.clone();
        if left.iter().any(|symbol| Some(symbol.result) == wanted) {
            left.retain(|symbol| Some(symbol.result) == wanted);
        }
        let Some(&first) = left.first() else { return Ok(None) };
        if left.iter().all(|symbol| symbol.args == first.args && symbol.result == first.result) {
            return Ok(Some(first));
        }
        let message = format!(
            "{:?} could be {} here; give the one that is meant a name of its own",
            first.function.name,
            self.signatures(left.into_iter())
        );
        Err(Fault::new(node.expr.at, message))
    }

    fn signatures<'s>(&self, symbols: impl Iterator<Item = &'s Symbol<'s>>) -> String {
        let name = |sort: &Sort| self.problem.sorts[sort.0].name.escape_debug().to_string();
        let signature = |symbol: &Symbol| {
            format!(
                "({}) -> {}",
                symbol.args.iter().map(name).collect::<Vec<_>>().join(", "),
                name(&symbol.result)
            )
        };
        symbols.map(signature).collect::<Vec<_>>().join(" or ")
    }
}

/// How well `domain` suits a literal, a member of an enumeration, or a built-in operator that takes
/// no sort from its operands.
fn fit_without_sort(expr: &Expr, domain: &Domain) -> Fit {
    let suits = match (&expr.node, domain) {
        (Node::Literal(_), Domain::Trees(_)) => true,
        (Node::Literal(value), _) if domain.contains(value) => true,
        (Node::Literal(value), _) if domain.contains(&words::read(value, domain)) => return Fit::Within,
        (Node::Literal(Value::Int(_)), Domain::Int { .. } | Domain::Word { .. })
        | (Node::Literal(Value::Text(_)), Domain::Text { .. }) => return Fit::Alike,
        (Node::Literal(_), _) => false,
        (Node::Name(name), _) => domain.contains(&Value::Name(name.as_str().into())),
        (Node::Apply(name, args), _) => match builtin::find(name).map(|op| op.result) {
            Some(Slot::Same) => return args.last().map_or(Fit::None, |last| fit_without_sort(last, domain)),
            Some(slot) => admits(slot, domain),
            None => true,
        },
    };
    if suits { Fit::Own } else { Fit::None }
}

/// The name at the root of `expr`, and its operands.
fn parts(expr: &Expr) -> (Option<&str>, &[Expr]) {
    match &expr.node {
        Node::Literal(_) => (None, &[]),
        Node::Name(name) => (Some(name), &[]),
        Node::Apply(name, args) => (Some(name), args),
    }
}

/// Whether an operand of the built-in operator at the root of `expr` is of one kind with an `other`
/// operand, or with the result if that is `None`.
fn shares_sort(expr: &Expr, operand: usize, other: Option<usize>) -> bool {
    let Some(op) = parts(expr).0.and_then(builtin::find) else { return false };
    let slot = other.map_or(Some(&op.result), |other| op.params.get(other));
    slot.is_some() && slot == op.params.get(operand)
}

fn only(sorts: &[Sort]) -> Option<Sort> {
    if let [sort] = sorts { Some(*sort) } else { None }
}
