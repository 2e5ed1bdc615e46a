//! Symbolic values and the operators over them.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::want::{Preimage, Site, Want};
use super::{Tree, Value};

/// The symbolic values of one sort.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Forest {
    pub(crate) max_size: usize,
}

impl Forest {
    pub(crate) fn contains(&self, tree: &Tree) -> bool {
        tree.size() <= self.max_size
    }
}

impl fmt::Display for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "terms of up to {} nodes", self.max_size)
    }
}

/// An operator over symbolic values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Operation {
    Construct(Arc<str>),
}

impl Operation {
    /// The plain meaning. The engine memoises it.
    pub(crate) fn apply(&self, args: &[Value]) -> Option<Value> {
        let Self::Construct(head) = self;
        let tree = |value: &Value| match value {
            Value::Tree(tree) => Some(tree.clone()),
            _ => None,
        };
        let args = args.iter().map(tree).collect::<Option<_>>()?;
        Some(Value::Tree(Arc::new(Tree { head: head.clone(), args })))
    }

    /// What the operand at `site` must be for the result to be wanted.
    pub(crate) fn invert(&self, _want: &Want, _site: &mut Site) -> Preimage {
        Preimage::UNKNOWN
    }
}

impl Tree {
    /// The number of nodes.
    pub fn size(&self) -> usize {
        1 + self.args.iter().map(|arg| arg.size()).sum::<usize>()
    }

    /// Appends the bytes under which the tree is interned. Equal trees give equal bytes.
    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        out.extend(self.head.bytes());
        out.push(0xfe);
        self.args.iter().for_each(|arg| arg.encode(out));
        out.push(0xff);
    }

    /// Reads one tree from the front of what [`Self::encode`] wrote.
    pub(crate) fn decode(bytes: &mut &[u8]) -> Option<Self> {
        let (head, rest) = bytes.split_at(memchr::memchr(0xfe, bytes)?);
        let mut tree = Self { head: str::from_utf8(head).ok()?.into(), args: Vec::new() };
        *bytes = &rest[1..];
        while *bytes.first()? != 0xff {
            tree.args.push(Arc::new(Self::decode(bytes)?));
        }
        *bytes = &bytes[1..];
        Some(tree)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.head)?;
        for (i, arg) in self.args.iter().enumerate() {
            write!(f, "{}{arg}", if i == 0 { "(" } else { ", " })?;
        }
        f.write_str(if self.args.is_empty() { "" } else { ")" })
    }
}
