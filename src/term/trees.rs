//! Symbolic values as text.

use std::fmt;

use super::expr::{Expr, Node};
use crate::theory::symbolic::Subtree;
use crate::theory::symbolic::lambda::{BINDER, name_of};
use crate::theory::{Tree, Value};

/// Printing recurses, so what lies deeper than this is left out.
const SHOWN_DEPTH: usize = 1000;

impl Tree {
    /// The tree as text. With a `successor`, it and `0` are written as numerals.
    pub(crate) fn show(&self, successor: Option<&str>) -> String {
        if is_lambda(self.root()) {
            return fmt::from_fn(|f| print_lambda(self.root(), f)).to_string();
        }
        let mut stack: Vec<Expr> = Vec::new();
        let mut depths = self.depths();
        for (name, arity) in self.root().nodes().rev() {
            let args: Vec<_> = stack.drain(stack.len() - arity..).rev().collect();
            let depth = depths.pop().unwrap_or_default();
            let node = match &args[..] {
                [] => match (name.parse(), name.parse()) {
                    (Ok(number), _) => Node::Literal(Value::Int(number)),
                    (_, Ok(truth)) => Node::Literal(Value::Bool(truth)),
                    _ => Node::Name(name.into()),
                },
                [Expr { node: Node::Literal(Value::Int(n)), .. }] if successor == Some(name) => {
                    Node::Literal(Value::Int(n.saturating_add(1)))
                }
                _ if depth > SHOWN_DEPTH => Node::Name("...".into()),
                _ => Node::Apply(name.into(), args),
            };
            stack.push(node.into());
        }
        stack.pop().map(|root| root.to_string()).unwrap_or_default()
    }

    /// How deep each node is, from 1.
    fn depths(&self) -> Vec<usize> {
        let mut pending = vec![1];
        let depth = |(_, arity)| {
            let depth = pending.pop().unwrap_or_default();
            pending.resize(pending.len() + arity, depth + 1);
            depth
        };
        self.root().nodes().map(depth).collect()
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.show(None))
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Tree({self})")
    }
}

/// Whether a value is a lambda term. A closed one starts with a binder.
fn is_lambda(tree: Subtree) -> bool {
    tree.head().0 == BINDER
}

/// Prints a value as in `\a b. a (a b)`.
fn print_lambda(tree: Subtree, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    // For each open application: the operands still to come, and the binders around it.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut binders = 0;
    for (name, arity) in tree.nodes() {
        if name == BINDER {
            binders += 1;
            continue;
        }
        let outer = open.last().map_or(0, |&(_, depth)| depth);
        let depth = outer + std::mem::take(&mut binders);
        let nested = !open.is_empty();
        if nested {
            f.write_str(if depth > outer || arity > 0 { " (" } else { " " })?;
        }
        if depth > outer {
            write!(f, "{BINDER}{}. ", (outer..depth).map(name_of).collect::<Vec<_>>().join(" "))?;
        }
        f.write_str(name)?;
        if arity > 0 {
            open.push((arity, depth));
            continue;
        }
        f.write_str(if nested && depth > outer { ")" } else { "" })?;
        while let Some((missing, depth)) = open.pop() {
            if missing > 1 {
                open.push((missing - 1, depth));
                break;
            }
            f.write_str(if open.is_empty() { "" } else { ")" })?;
        }
    }
    Ok(())
}
