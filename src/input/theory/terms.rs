//! First-order terms: ground ones and the sides of rules, checked against their sorts.

use super::Theory;
use crate::input::near;
use crate::term::{Expr, Fault, Node};
use crate::theory::symbolic::rewrite::{Item, Rule};
use crate::theory::symbolic::{Limits, TreeWriter};
use crate::theory::{Tree, Value};

/// The most nodes of one side of a rule, with its numerals written out.
const MAX_SIDE: usize = 2000;

/// The name of the root, and its operands. A literal is a constant of that name.
pub(super) fn parts(expr: &Expr) -> (String, &[Expr]) {
    match &expr.node {
        Node::Literal(value) => (value.to_string(), &[]),
        Node::Name(name) => (name.clone(), &[]),
        Node::Apply(name, args) => (name.clone(), args),
    }
}

pub(super) fn check_name(name: &str, at: usize) -> Result<(), Fault> {
    if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control() || "\\\"".contains(c)) {
        return Err(Fault::new(
            at,
            format!("{name:?} cannot name a symbol; leave out spaces, quotes and \\"),
        ));
    }
    match name.parse::<i128>() {
        Ok(number) if number.to_string() != name => Err(Fault::new(at, format!("write {name} as {number}"))),
        _ => Ok(()),
    }
}

pub(super) fn check_arity(name: &str, arity: usize, at: usize) -> Result<(), Fault> {
    if arity <= Tree::MAX_ARITY {
        return Ok(());
    }
    Err(Fault::new(
        at,
        format!("{name} has {arity} operands, and the limit is {}; nest them", Tree::MAX_ARITY),
    ))
}

/// A ground term outside any theory, in which every symbol is a constructor.
pub(crate) fn free_term(text: &str) -> Result<Tree, Fault> {
    let expr = Expr::parse(text)?;
    let mut writer = TreeWriter::default();
    let mut pending = vec![&expr];
    while let Some(expr) = pending.pop() {
        let (name, args) = parts(expr);
        check_name(&name, expr.at)?;
        check_arity(&name, args.len(), expr.at)?;
        writer.node(&name, args.len());
        pending.extend(args.iter().rev());
    }
    Ok(writer.finish())
}

/// Where a term stands, which says what an undeclared name is.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Ground,
    Pattern,
    Right,
}

/// Turns terms into items, each node before its operands.
struct Flattener<'t> {
    theory: &'t Theory,
    /// The name and sort of each variable of a rule.
    variables: Vec<(String, usize)>,
}

impl Theory {
    /// The normal form of a ground term.
    pub(super) fn ground(&self, expr: &Expr, sort: usize) -> Result<Tree, Fault> {
        let items = Flattener { theory: self, variables: Vec::new() }.items([(expr, sort)], Place::Ground)?;
        let fault = |cause| Fault::new(0, cause);
        self.check_memory(self.system.working_memory(items.len(), self.limits)).map_err(fault)?;
        self.system.normalize(&items, &[], self.limits).map_err(|cause| fault(self.explain(cause)))
    }

    pub(super) fn sort_of_root(&self, expr: &Expr) -> Option<usize> {
        let numeral = matches!(expr.node, Node::Literal(Value::Int(_)));
        let symbol = self.symbol(&parts(expr).0).or_else(|| self.numerals().filter(|_| numeral).map(|n| n.0));
        symbol.map(|symbol| self.symbols[symbol].result)
    }

    /// The operator at the root of a rule's left side.
    pub(super) fn defined_by(&self, left: &Expr) -> Result<usize, Fault> {
        let (name, args) = parts(left);
        let symbol = self.declared(&name, args.len(), left.at)?;
        if self.symbols[symbol].constructor {
            let message = format!(
                "{name} is a constructor, and a rule defines an operator; put one at the root, \
                 or move it to [theory.operators] and list it in `free`"
            );
            return Err(Fault::new(left.at, message));
        }
        Ok(symbol)
    }

    pub(super) fn rule(&self, symbol: usize, left: &Expr, right: &Expr) -> Result<Rule, Fault> {
        let declared = &self.symbols[symbol];
        let mut flattener = Flattener { theory: self, variables: Vec::new() };
        Ok(Rule {
            patterns: flattener
                .items(parts(left).1.iter().zip(declared.args.iter().copied()), Place::Pattern)?,
            right: flattener.items([(right, declared.result)], Place::Right)?,
        })
    }

    fn declared(&self, name: &str, arity: usize, at: usize) -> Result<usize, Fault> {
        let Some(symbol) = self.symbol(name) else {
            let advice = near::advice(name, self.symbols.iter().map(|symbol| &*symbol.name));
            return Err(Fault::new(at, format!("the theory has no symbol {name:?}; {advice}")));
        };
        match self.symbols[symbol].args.len() {
            wanted if wanted == arity => Ok(symbol),
            1 => Err(Fault::new(at, format!("{name} takes 1 operand, not {arity}; correct the term"))),
            wanted => {
                Err(Fault::new(at, format!("{name} takes {wanted} operands, not {arity}; correct the term")))
            }
        }
    }
}

impl Flattener<'_> {
    fn items<'e>(
        &mut self,
        terms: impl IntoIterator<Item = (&'e Expr, usize)>,
        place: Place,
    ) -> Result<Vec<Item>, Fault> {
        let theory = self.theory;
        let most = if place == Place::Ground { Limits::MAX.size } else { MAX_SIDE };
        let mut items = Vec::new();
        let mut pending = Vec::from_iter(terms);
        pending.reverse();
        while let Some((expr, wanted)) = pending.pop() {
            let (name, args) = parts(expr);
            let found = match (&expr.node, theory.symbol(&name), theory.numerals()) {
                (&Node::Literal(Value::Int(n @ 1..)), None, Some((zero, successor))) => {
                    items.resize(items.len() + n.min(most as i128) as usize, Item::Symbol(successor));
                    items.push(Item::Symbol(zero));
                    theory.symbols[zero].result
                }
                (Node::Name(_), None, _) if place != Place::Ground => {
                    let number =
                        self.variable(&name, wanted, place).map_err(|cause| Fault::new(expr.at, cause))?;
                    items.push(Item::Variable(number));
                    self.variables[number].1
                }
                _ => {
                    let number = theory.declared(&name, args.len(), expr.at)?;
                    let symbol = &theory.symbols[number];
                    if place == Place::Pattern && !symbol.constructor && !symbol.free {
                        let message = format!(
                            "{name} is an operator, and the operands of a left side hold only constructors and \
                             variables, or free operators; define it case by case, or put free = [{name:?}] in [theory]"
                        );
                        return Err(Fault::new(expr.at, message));
                    }
                    items.push(Item::Symbol(number));
                    pending.extend(args.iter().zip(symbol.args.iter().copied()).rev());
                    symbol.result
                }
            };
            if found != wanted {
                let [found, wanted] = [found, wanted].map(|sort| &theory.sorts[sort].name);
                return Err(Fault::new(
                    expr.at,
                    format!("{name} has the sort {found}; a term of {wanted} goes here"),
                ));
            }
            if items.len() > most {
                let message =
                    format!("the term has more than {most} nodes, which is the limit; use a smaller one");
                return Err(Fault::new(expr.at, message));
            }
        }
        Ok(items)
    }

    fn variable(&mut self, name: &str, sort: usize, place: Place) -> Result<usize, String> {
        if let Some(number) = self.variables.iter().position(|known| known.0 == name) {
            return Ok(number);
        }
        if place == Place::Right {
            let variables = self.variables.iter().map(|known| &*known.0);
            let advice = near::advice(name, variables.chain(self.theory.symbols.iter().map(|s| &*s.name)));
            return Err(format!("{name:?} is neither a symbol nor a variable of the left side; {advice}"));
        }
        self.variables.push((name.into(), sort));
        Ok(self.variables.len() - 1)
    }
}
