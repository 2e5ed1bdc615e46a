//! Symbolic values.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A symbolic value: a constructor applied to symbolic values, or a lambda term in normal form.
///
/// It is stored flat, so that nothing done to a deep one can overflow the stack.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Tree(Box<str>);

/// A borrowed [`Tree`]: each node before its operands, as its name and then its arity in one byte.
/// Names have no control characters, so those bytes are told from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Subtree<'a>(&'a str);

/// Writes a [`Tree`], each node before its operands.
#[derive(Default)]
pub(crate) struct TreeWriter(String);

fn is_arity(byte: u8) -> bool {
    usize::from(byte) <= Tree::MAX_ARITY
}

impl Tree {
    pub(crate) const MAX_ARITY: usize = 16;

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.root().size()
    }

    pub(crate) fn root(&self) -> Subtree<'_> {
        Subtree(&self.0)
    }

    /// `name` applied to at most [`Self::MAX_ARITY`] operands.
    pub(crate) fn new(name: &str, args: &[Subtree]) -> Self {
        let mut writer = TreeWriter::default();
        writer.node(name, args.len());
        args.iter().for_each(|&arg| writer.subtree(arg));
        writer.finish()
    }
}

impl TreeWriter {
    pub fn node(&mut self, name: &str, arity: usize) {
        debug_assert!(arity <= Tree::MAX_ARITY && !name.bytes().any(is_arity));
        self.0.push_str(name);
        self.0.push(char::from(arity as u8));
    }

    pub fn subtree(&mut self, tree: Subtree) {
        self.0.push_str(tree.0);
    }

    /// The tree, once every node has its operands.
    pub fn finish(self) -> Tree {
        Tree(self.0.into())
    }
}

impl<'a> Subtree<'a> {
    /// The tree that is interned under these bytes, if they are one.
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (tree, rest) = Self::split(str::from_utf8(bytes).ok()?)?;
        rest.is_empty().then_some(tree)
    }

    /// The first tree of `text`, and what follows it.
    fn split(text: &'a str) -> Option<(Self, &'a str)> {
        let mut missing = 1;
        let last = text.bytes().position(|byte| {
            if is_arity(byte) {
                missing = missing + usize::from(byte) - 1;
            }
            missing == 0
        })?;
        Some((Self(&text[..=last]), &text[last + 1..]))
    }

    /// The bytes under which the tree is interned. Equal trees give equal bytes.
    pub fn bytes(self) -> &'a [u8] {
        self.0.as_bytes()
    }

    pub fn to_tree(self) -> Tree {
        Tree(self.0.into())
    }

    pub fn size(self) -> usize {
        self.0.bytes().filter(|&byte| is_arity(byte)).count()
    }

    /// The name and arity of each node, each before its operands.
    pub fn nodes(self) -> impl DoubleEndedIterator<Item = (&'a str, usize)> {
        self.0.split_inclusive(|c: char| c as usize <= Tree::MAX_ARITY).map(|node| {
            let (name, arity) = node.split_at(node.len() - 1);
            (name, usize::from(arity.as_bytes()[0]))
        })
    }

    /// The name and arity of the root.
    pub fn head(self) -> (&'a str, usize) {
        self.nodes().next().unwrap_or_default()
    }

    /// The operands of the root.
    pub fn args(self) -> impl Iterator<Item = Self> {
        let (name, arity) = self.head();
        let mut rest = &self.0[name.len() + 1..];
        (1..=arity).map_while(move |number| {
            let arg;
            (arg, rest) = if number == arity { (Self(rest), "") } else { Self::split(rest)? };
            Some(arg)
        })
    }

    /// This tree and every tree inside it, each once, in linear time.
    pub fn distinct_subtrees(self) -> Vec<Self> {
        let mut distinct = Vec::new();
        // By its root and the numbers of its operands, the number of a subtree.
        let mut numbers = FxHashMap::default();
        // The subtrees that wait for their root, each with the offset of its end.
        let mut waiting: Vec<(u32, usize)> = Vec::new();
        let mut start = self.0.len();
        for (name, arity) in self.nodes().rev() {
            let first = waiting.len() - arity;
            let end = waiting.get(first).map_or(start, |last_arg| last_arg.1);
            start -= name.len() + 1;
            let args: SmallVec<[u32; 2]> = waiting.drain(first..).map(|arg| arg.0).collect();
            let number = *numbers.entry((name, args)).or_insert_with(|| {
                distinct.push(Self(&self.0[start..end]));
                distinct.len() as u32 - 1
            });
            waiting.push((number, end));
        }
        distinct
    }
}

/// The saved form: each node before its operands, as in `cons/2 a/0 nil/0`.
impl From<Tree> for String {
    fn from(tree: Tree) -> Self {
        tree.root().nodes().map(|(name, arity)| format!("{name}/{arity}")).collect::<Vec<_>>().join(" ")
    }
}

impl TryFrom<String> for Tree {
    type Error = &'static str;

    fn try_from(saved: String) -> Result<Self, Self::Error> {
        const MALFORMED: &str = "the nodes do not form a tree";
        let mut writer = TreeWriter::default();
        for node in saved.split(' ') {
            let (name, arity) = node.rsplit_once('/').ok_or(MALFORMED)?;
            let arity = arity.parse().ok().filter(|&arity| arity <= Self::MAX_ARITY);
            writer.node(name, arity.filter(|_| !name.bytes().any(is_arity)).ok_or(MALFORMED)?);
        }
        Subtree::decode(writer.0.as_bytes()).map(Subtree::to_tree).ok_or(MALFORMED)
    }
}
