//! Terms as they are written, before their names mean anything.

use crate::theory::Value;

/// The syntax of a term. Equality ignores places.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    /// The byte offset of its root symbol in the parsed text.
    pub at: usize,
    pub node: Node,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    /// A number, string or truth value. When printing, any value.
    Literal(Value),
    Name(String),
    /// A call, or an operator under its name: `a + b` is `+` and `-a` is `neg`.
    Apply(String, Vec<Expr>),
}

/// What is wrong at a byte offset of the parsed text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub at: usize,
    pub message: String,
}

impl Fault {
    pub fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, message: message.into() }
    }
}

impl Expr {
    /// Every number, string and truth value in it.
    pub fn literals(&self) -> Vec<Value> {
        match &self.node {
            Node::Literal(value) => vec![value.clone()],
            Node::Name(_) => Vec::new(),
            Node::Apply(_, args) => args.iter().flat_map(Self::literals).collect(),
        }
    }
}

impl From<Node> for Expr {
    fn from(node: Node) -> Self {
        Self { at: 0, node }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

/// How tightly an operator binds, as in Python.
pub(super) type Precedence = u8;

pub(super) const NOT: Precedence = 3;
pub(super) const COMPARISON: Precedence = 4;
pub(super) const UNARY: Precedence = 11;
pub(super) const ATOM: Precedence = 12;

/// The precedence of an infix operator. All group to the left, but comparisons do not group.
pub(super) fn infix(name: &str) -> Option<Precedence> {
    Some(match name {
        "or" => 1,
        "and" => 2,
        "<" | "<=" | "==" | "!=" | ">=" | ">" => COMPARISON,
        "|" => 5,
        "^" => 6,
        "&" => 7,
        "<<" | ">>" => 8,
        "+" | "-" => 9,
        "*" | "/" | "//" | "%" => 10,
        _ => return None,
    })
}

/// The spelling and precedence of a prefix operator.
pub(super) fn prefix(name: &str) -> Option<(&'static str, Precedence)> {
    Some(match name {
        "not" => ("not ", NOT),
        "neg" => ("-", UNARY),
        "~" => ("~", UNARY),
        _ => return None,
    })
}
