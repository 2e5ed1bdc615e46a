//! Terms as infix text, with Python's precedence and the fewest parentheses that keep their shape.

use std::fmt::{self, Write};

use super::expr::{ATOM, COMPARISON, Precedence, UNARY, infix, prefix};
use super::{Expr, Node, Term, lex};
use crate::shell::printable;
use crate::theory::{Meaning, Value};

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.expanded().syntax().to_string())
    }
}

impl Term {
    fn syntax(&self) -> Expr {
        let name = match self.function.meaning {
            Meaning::IdxSplit => "idx",
            Meaning::IfSplit => "if",
            Meaning::ChoiceSplit => "choice",
            _ => self.name(),
        };
        Expr::from(match &self.function.meaning {
            Meaning::Constant(value) => Node::Literal(value.clone()),
            Meaning::Variable(_) => Node::Name(name.into()),
            // A constructor may be named by a numeral.
            _ if self.args.is_empty() => {
                name.parse().map_or_else(|_| Node::Name(name.into()), |n| Node::Literal(Value::Int(n)))
            }
            _ => Node::Apply(name.into(), self.args.iter().map(Self::syntax).collect()),
        })
    }
}

impl Expr {
    fn precedence(&self) -> Precedence {
        match &self.node {
            Node::Literal(Value::Int(..0)) => UNARY,
            Node::Literal(Value::Fraction(..)) => infix("/").unwrap_or(ATOM),
            Node::Literal(Value::Tree(tree)) if is_loose(&tree.to_string()) => 0,
            Node::Apply(name, args) if args.len() == 1 => prefix(name).map_or(ATOM, |prefix| prefix.1),
            Node::Apply(name, args) if args.len() == 2 => infix(name).unwrap_or(ATOM),
            _ => ATOM,
        }
    }

    /// Writes it as an operand that must bind at least as tightly as `least`. The recursion avoids
    /// `write!`, whose frames would overflow a small stack on a deep term.
    fn write(&self, least: Precedence, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let enclosed = self.precedence() < least;
        f.write_str(if enclosed { "(" } else { "" })?;
        match &self.node {
            Node::Literal(Value::Name(name)) => write_name(name, f),
            Node::Literal(value) => fmt::Display::fmt(value, f),
            Node::Name(name) => write_name(name, f),
            Node::Apply(name, args) => write_application(name, args, f),
        }?;
        f.write_str(if enclosed { ")" } else { "" })
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(0, f)
    }
}

fn write_application(name: &str, args: &[Expr], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match (args, prefix(name), infix(name)) {
        ([arg], Some((symbol, precedence)), _) => {
            // `-3` is a constant and `--x` is hard to read, so these negations keep their parentheses.
            let enclosed = name == "neg"
                && match &arg.node {
                    Node::Apply(inner, args) => inner == name && args.len() == 1,
                    node => matches!(node, Node::Literal(Value::Int(_))),
                };
            f.write_str(symbol)?;
            arg.write(if enclosed { Precedence::MAX } else { precedence }, f)
        }
        ([left, right], _, Some(precedence)) => {
            left.write(precedence + u8::from(precedence == COMPARISON), f)?;
            [" ", name, " "].into_iter().try_for_each(|part| f.write_str(part))?;
            right.write(precedence + 1, f)
        }
        _ => {
            write_name(name, f)?;
            f.write_char('(')?;
            for (at, arg) in args.iter().enumerate() {
                f.write_str(if at == 0 { "" } else { ", " })?;
                arg.write(0, f)?;
            }
            f.write_char(')')
        }
    }
}

fn write_name(name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if lex::is_plain_name(name) {
        f.write_str(name)
    } else {
        write!(f, "`{}`", printable(&name.replace('\\', "\\\\").replace('`', "\\`")))
    }
}

/// Whether `text` has a space outside all brackets, and so is more than one operand.
pub(super) fn is_loose(text: &str) -> bool {
    let mut depth = 0;
    text.chars().any(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        depth == 0 && c == ' '
    })
}
