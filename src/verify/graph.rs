//! Formulas as graphs of total operators, with each part once.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::theory::{Domain, Value};

/// The number of a node. Its operands have lower ones.
pub(super) type Id = usize;

/// The sorts of SMT-LIB. An enumeration is an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Bool,
    Word(u8),
    Int,
    Text,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    /// The quantified variable of this number.
    Input(usize),
    Constant(Value),
    /// A built-in operator without bounds. Where it would be undefined, it has any value.
    Builtin(&'static str),
    /// Any integer, which differs for each number.
    Open(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub op: Op,
    pub args: SmallVec<[Id; 3]>,
    pub kind: Kind,
}

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    known: FxHashMap<Node, Id>,
}

/// A graph, and one of its truth values.
pub(super) struct Formula {
    pub graph: Graph,
    pub root: Id,
}

impl Kind {
    pub fn of(domain: &Domain) -> Option<Self> {
        match domain {
            Domain::Bool => Some(Self::Bool),
            Domain::Word { bits } => Some(Self::Word(*bits)),
            Domain::Int { .. } | Domain::Names(_) => Some(Self::Int),
            Domain::Text { .. } => Some(Self::Text),
            Domain::Trees(_) | Domain::Rational => None,
        }
    }

    /// Some domain of this kind.
    pub fn domain(self) -> Domain {
        match self {
            Self::Bool => Domain::Bool,
            Self::Word(bits) => Domain::Word { bits },
            Self::Int => Domain::I64,
            Self::Text => Domain::Text { max_len: u32::MAX },
        }
    }
}

impl Graph {
    pub const FALSE: Id = 0;
    pub const TRUE: Id = 1;

    pub fn new() -> Self {
        let mut graph = Self { nodes: Vec::new(), known: FxHashMap::default() };
        [false, true].into_iter().for_each(|truth| _ = graph.leaf(Op::Constant(truth.into()), Kind::Bool));
        graph
    }

    fn add(&mut self, node: Node) -> Id {
        let nodes = &mut self.nodes;
        *self.known.entry(node).or_insert_with_key(|node| {
            nodes.push(node.clone());
            nodes.len() - 1
        })
    }

    pub fn leaf(&mut self, op: Op, kind: Kind) -> Id {
        self.add(Node { op, args: SmallVec::new(), kind })
    }

    pub fn constant(&mut self, value: &Value, domain: &Domain) -> Option<Id> {
        let value = match (value, domain) {
            (Value::Name(name), Domain::Names(names)) => {
                Value::Int(names.iter().position(|own| own == name)? as i128)
            }
            _ => value.clone(),
        };
        Some(self.leaf(Op::Constant(value), Kind::of(domain)?))
    }

    pub fn number(&mut self, number: i128, kind: Kind) -> Id {
        self.leaf(Op::Constant(number.into()), kind)
    }

    /// The operator `name` on `args`. What a constant truth value or two equal operands decide is decided here.
    pub fn apply(&mut self, name: &'static str, args: &[Id], kind: Kind) -> Id {
        let mut args = SmallVec::<[Id; 3]>::from_slice(args);
        if matches!(name, "+" | "*" | "&" | "|" | "^" | "min" | "max" | "==" | "and" | "or") {
            args.sort_unstable();
        }
        match (name, &args[..]) {
            ("not", &[truth @ (Self::FALSE | Self::TRUE)]) => Self::TRUE - truth,
            ("and", &[Self::FALSE, _]) => Self::FALSE,
            ("or", &[Self::TRUE, _]) => Self::TRUE,
            ("and" | "or", &[Self::FALSE | Self::TRUE, other]) => other,
            ("if", &[Self::TRUE, chosen, _] | &[Self::FALSE, _, chosen]) => chosen,
            ("==", &[a, b]) if a == b => Self::TRUE,
            _ => self.add(Node { op: Op::Builtin(name), args, kind }),
        }
    }

    pub fn test(&mut self, name: &'static str, args: &[Id]) -> Id {
        self.apply(name, args, Kind::Bool)
    }

    pub fn all(&mut self, tests: impl IntoIterator<Item = Id>) -> Id {
        tests.into_iter().fold(Self::TRUE, |all, test| self.test("and", &[all, test]))
    }

    pub fn any(&mut self, tests: impl IntoIterator<Item = Id>) -> Id {
        tests.into_iter().fold(Self::FALSE, |any, test| self.test("or", &[any, test]))
    }

    /// Whether the integer `number` lies from `min` to `max`.
    pub fn is_between(&mut self, number: Id, (min, max): (i128, i128)) -> Id {
        let [min, max] = [min, max].map(|bound| self.number(bound, self.nodes[number].kind));
        let tests = [self.test("<=", &[min, number]), self.test("<=", &[number, max])];
        self.all(tests)
    }
}

impl Formula {
    pub fn is_false(&self) -> bool {
        self.root == Graph::FALSE
    }

    /// The nodes that the root depends on, in order.
    pub fn needed(&self) -> impl Iterator<Item = (Id, &Node)> {
        let mut is_needed = vec![false; self.root + 1];
        is_needed[self.root] = true;
        for id in (0..=self.root).rev() {
            if is_needed[id] {
                self.graph.nodes[id].args.iter().for_each(|&arg| is_needed[arg] = true);
            }
        }
        self.graph.nodes[..=self.root].iter().enumerate().filter(move |(id, _)| is_needed[*id])
    }
}
