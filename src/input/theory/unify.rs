//! The most general terms to which two left sides both apply.

use super::Theory;
use crate::theory::symbolic::Limits;
use crate::theory::symbolic::rewrite::{Item, Rule};

/// A rule, with the number of the operator that it defines.
#[derive(Clone, Copy)]
pub(super) struct Side<'t> {
    pub symbol: usize,
    pub rule: &'t Rule,
}

impl Side<'_> {
    /// The nodes of the left side, each before its operands.
    pub fn items(self) -> impl DoubleEndedIterator<Item = Item> {
        std::iter::once(Item::Symbol(self.symbol)).chain(self.rule.patterns.iter().copied())
    }
}

/// A most general unifier.
pub(super) struct Unifier {
    /// For the outer rule and for the inner one, the term that each variable stands for.
    pub terms: [Vec<Vec<Item>>; 2],
    /// The sort of each variable of those terms.
    pub sorts: Vec<usize>,
}

/// A node of either left side, in a union-find forest.
struct Node {
    /// `None` for a variable.
    symbol: Option<usize>,
    sort: usize,
    args: Vec<usize>,
    parent: usize,
}

struct Graph<'t> {
    theory: &'t Theory,
    nodes: Vec<Node>,
}

/// Unifies the left side of `inner` with the node at `position` in that of `outer`, whose root is 0.
/// It adds the nodes that it handled to `work`.
pub(super) fn unify(
    theory: &Theory,
    outer: Side,
    position: usize,
    inner: Side,
    work: &mut usize,
) -> Option<Unifier> {
    let mut graph = Graph { theory, nodes: Vec::new() };
    let outer_variables = graph.add(outer);
    let inner_root = graph.nodes.len();
    let inner_variables = graph.add(inner);
    *work += graph.nodes.len();
    graph.merge(position, inner_root)?;

    let mut reader = Reader { numbers: vec![None; graph.nodes.len()], graph, sorts: Vec::new(), nodes: 0 };
    let terms = [outer_variables, inner_variables]
        .map(|variables| variables.into_iter().map(|node| reader.term(node)).collect::<Option<Vec<_>>>());
    *work += reader.nodes;
    let [outer_terms, inner_terms] = terms;
    Some(Unifier { terms: [outer_terms?, inner_terms?], sorts: reader.sorts })
}

impl Graph<'_> {
    /// Adds a left side, each node before its operands, and gives the node of each variable.
    fn add(&mut self, side: Side) -> Vec<usize> {
        let mut variables = Vec::new();
        // The parent and the sort of each node to come, with the next one last.
        let mut places: Vec<(Option<usize>, usize)> = vec![(None, self.theory.symbols[side.symbol].result)];
        for item in side.items() {
            let Some((above, sort)) = places.pop() else { break };
            let new = self.nodes.len();
            if let Some(above) = above {
                self.nodes[above].args.push(new);
            }
            let mut node = Node { symbol: None, sort, args: Vec::new(), parent: new };
            match item {
                Item::Variable(number) if number < variables.len() => node.parent = variables[number],
                Item::Variable(_) => variables.push(new),
                Item::Symbol(symbol) => {
                    node.symbol = Some(symbol);
                    places
                        .extend(self.theory.symbols[symbol].args.iter().rev().map(|&sort| (Some(new), sort)));
                }
            }
            self.nodes.push(node);
        }
        variables
    }

    fn find(&mut self, mut node: usize) -> usize {
        while self.nodes[node].parent != node {
            let grandparent = self.nodes[self.nodes[node].parent].parent;
            self.nodes[node].parent = grandparent;
            node = grandparent;
        }
        node
    }

    /// Makes two nodes equal, or gives `None` if their symbols clash.
    fn merge(&mut self, a: usize, b: usize) -> Option<()> {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let [a, b] = [a, b].map(|node| self.find(node));
            match (self.nodes[a].symbol, self.nodes[b].symbol) {
                _ if a == b => {}
                (None, _) => self.nodes[a].parent = b,
                (_, None) => self.nodes[b].parent = a,
                (left, right) if left != right => return None,
                _ => {
                    self.nodes[a].parent = b;
                    pending
                        .extend(self.nodes[a].args.iter().copied().zip(self.nodes[b].args.iter().copied()));
                }
            }
        }
        Some(())
    }
}

/// Writes out the terms of a graph.
struct Reader<'t> {
    graph: Graph<'t>,
    /// By node, its number as a variable of the unifier.
    numbers: Vec<Option<usize>>,
    sorts: Vec<usize>,
    /// The nodes of all terms so far.
    nodes: usize,
}

impl Reader<'_> {
    /// The term at `root`, unless it is too large for a value. That also ends a variable that occurs
    /// in its own term.
    fn term(&mut self, root: usize) -> Option<Vec<Item>> {
        let mut items = Vec::new();
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            let number = self.graph.find(node);
            let node = &self.graph.nodes[number];
            pending.extend(node.args.iter().rev());
            items.push(match node.symbol {
                Some(symbol) => Item::Symbol(symbol),
                None => Item::Variable(*self.numbers[number].get_or_insert_with(|| {
                    self.sorts.push(node.sort);
                    self.sorts.len() - 1
                })),
            });
            self.nodes += 1;
            if items.len() > self.graph.theory.limits.size || self.nodes > Limits::MAX.size {
                return None;
            }
        }
        Some(items)
    }
}
