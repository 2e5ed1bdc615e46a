//! Terms with holes.

use std::rc::Rc;

use crate::problem::Sort;

/// A term over the problem's operators and any constants. Its holes are numbered from the left.
#[derive(Clone)]
pub(super) enum Form {
    /// A constant of an open sort that is still to be found.
    Hole(Sort),
    /// One that has been found, by its code.
    Number(Sort, u64),
    Node(Rc<Node>),
}

pub(super) struct Node {
    /// Its number in the problem.
    pub operator: usize,
    pub args: Vec<Form>,
    pub holes: usize,
    pub has_variable: bool,
    /// Its codes on the first rows of the bench, if they are kept.
    pub column: Vec<u64>,
}

impl Node {
    pub fn new(operator: usize, args: Vec<Form>) -> Self {
        let holes = args.iter().map(Form::holes).sum();
        Self { operator, holes, has_variable: args.iter().any(Form::has_variable), args, column: Vec::new() }
    }
}

impl From<Node> for Form {
    fn from(node: Node) -> Self {
        Self::Node(Rc::new(node))
    }
}

impl Form {
    pub fn node(&self) -> Option<&Node> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    pub fn args(&self) -> &[Self] {
        self.node().map_or(&[], |node| &node.args)
    }

    #[inline]
    pub fn holes(&self) -> usize {
        match self {
            Self::Hole(_) => 1,
            Self::Number(..) => 0,
            Self::Node(node) => node.holes,
        }
    }

    pub fn is_hole(&self) -> bool {
        matches!(self, Self::Hole(_))
    }

    pub fn has_variable(&self) -> bool {
        self.node().is_some_and(|node| node.has_variable)
    }

    /// Its number of nodes.
    pub fn size(&self) -> usize {
        1 + self.args().iter().map(Self::size).sum::<usize>()
    }

    /// The sort of each hole.
    pub fn hole_sorts(&self) -> Vec<Sort> {
        match self {
            Self::Hole(sort) => vec![*sort],
            _ => self.args().iter().filter(|arg| arg.holes() > 0).flat_map(Self::hole_sorts).collect(),
        }
    }

    /// The same with these codes in its holes.
    pub fn filled(&self, codes: &[u64]) -> Self {
        let mut codes = codes.iter();
        self.with_leaves(&mut |leaf| match leaf {
            Self::Hole(sort) => Self::Number(*sort, *codes.next().expect("there is a code for each hole")),
            _ => leaf.clone(),
        })
    }

    /// For a form without holes: the same with a hole for each number, and the codes of those.
    pub fn opened(&self) -> (Self, Vec<u64>) {
        let mut codes = Vec::new();
        let form = self.with_leaves(&mut |leaf| match leaf {
            Self::Number(sort, code) => {
                codes.push(*code);
                Self::Hole(*sort)
            }
            _ => leaf.clone(),
        });
        (form, codes)
    }

    fn with_leaves(&self, change: &mut impl FnMut(&Self) -> Self) -> Self {
        match self.node().filter(|node| !node.args.is_empty()) {
            Some(node) => {
                Node::new(node.operator, node.args.iter().map(|arg| arg.with_leaves(change)).collect()).into()
            }
            None => change(self),
        }
    }
}
