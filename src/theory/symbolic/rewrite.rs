//! Rewrite rules over constructors, and the machine that runs them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::tree::{Subtree, TreeWriter};
use super::{Failure, Limit, Limits, Tree};

/// The symbols of a rewrite theory, each with the rules that define it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct System {
    pub symbols: Vec<Symbol>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Symbol {
    pub name: Arc<str>,
    pub arity: usize,
    /// The first that matches applies. A constructor has none.
    pub rules: Vec<Rule>,
}

/// A rule, with each node of a side before its operands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rule {
    /// The operands of the left side, over constructors. Variables are numbered as they first occur.
    pub patterns: Vec<Item>,
    pub right: Vec<Item>,
}

/// A node of a term over a [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Item {
    Symbol(usize),
    Variable(usize),
}

/// A right side counts one more step for this many nodes, so that the step limit bounds memory too.
const NODES_PER_STEP: usize = 16;

impl System {
    /// The normal form of `term`, whose variables stand for these `values`. Operands come first.
    pub fn normalize(&self, term: &[Item], values: &[Subtree], limits: Limits) -> Result<Tree, Failure> {
        let mut machine = Machine::new(self, limits);
        for value in values {
            let node = machine.load(*value)?;
            machine.bindings.push(node);
        }
        let node = machine.run(term)?;
        Ok(machine.unload(node))
    }

    /// What the variables of `rule` stand for, if its patterns match these operands.
    pub fn bindings(&self, rule: &Rule, args: &[Subtree], limits: Limits) -> Option<Vec<Tree>> {
        let mut machine = Machine::new(self, limits);
        for arg in args.iter().rev() {
            let node = machine.load(*arg).ok()?;
            machine.stack.push(node);
        }
        let matches = machine.matches(rule, args.len());
        matches.then(|| machine.bindings.iter().map(|&node| machine.unload(node)).collect())
    }
}

/// A normal form. Nodes are shared, so binding a variable copies nothing.
#[derive(Clone, Copy)]
struct Node {
    symbol: u32,
    size: u32,
    /// Where its operands start in [`Machine::operands`].
    first: u32,
}

/// Innermost rewriting on explicit stacks. Operands are always held with the first one last.
struct Machine<'a> {
    symbols: &'a [Symbol],
    limits: Limits,
    nodes: Vec<Node>,
    operands: Vec<u32>,
    /// The normal forms that wait for their operator.
    stack: Vec<u32>,
    /// The values of the variables of every rule in progress.
    bindings: Vec<u32>,
    /// The nodes that a pattern has still to match.
    unmatched: Vec<u32>,
}

impl<'a> Machine<'a> {
    fn new(system: &'a System, limits: Limits) -> Self {
        let room = || Vec::with_capacity(64);
        Self {
            symbols: &system.symbols,
            limits,
            nodes: Vec::with_capacity(64),
            operands: room(),
            stack: room(),
            bindings: room(),
            unmatched: room(),
        }
    }

    fn operands(&self, node: u32) -> std::ops::Range<usize> {
        let Node { symbol, first, .. } = self.nodes[node as usize];
        first as usize..first as usize + self.symbols[symbol as usize].arity
    }

    /// Replaces the operands on the stack by the constructor applied to them.
    fn construct(&mut self, symbol: usize) -> Result<(), Failure> {
        let from = self.stack.len() - self.symbols[symbol].arity;
        let size = self.stack[from..].iter().map(|&arg| self.nodes[arg as usize].size).sum::<u32>() + 1;
        if size as usize > self.limits.size {
            return Err(Failure::Overrun(Limit::Size));
        }
        self.nodes.push(Node { symbol: symbol as u32, size, first: self.operands.len() as u32 });
        self.operands.extend(self.stack.drain(from..));
        self.stack.push(self.nodes.len() as u32 - 1);
        Ok(())
    }

    fn load(&mut self, tree: Subtree) -> Result<u32, Failure> {
        for (name, arity) in tree.nodes().rev() {
            let known = self.symbols.iter().position(|symbol| symbol.arity == arity && *symbol.name == *name);
            self.construct(known.ok_or(Failure::Stuck)?)?;
        }
        self.stack.pop().ok_or(Failure::Stuck)
    }

    fn unload(&self, root: u32) -> Tree {
        let (mut writer, mut pending) = (TreeWriter::default(), vec![root]);
        while let Some(node) = pending.pop() {
            let symbol = &self.symbols[self.nodes[node as usize].symbol as usize];
            writer.node(&symbol.name, symbol.arity);
            pending.extend(&self.operands[self.operands(node)]);
        }
        writer.finish()
    }

    fn equal(&self, a: u32, b: u32) -> bool {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let (left, right) = (self.nodes[a as usize], self.nodes[b as usize]);
            if (left.symbol, left.size) != (right.symbol, right.size) {
                return false;
            }
            if a != b {
                let pairs = self.operands(a).zip(self.operands(b));
                pending.extend(pairs.map(|(a, b)| (self.operands[a], self.operands[b])));
            }
        }
        true
    }

    /// Whether `rule` matches the operands on the stack. If so, its bindings are added.
    fn matches(&mut self, rule: &Rule, arity: usize) -> bool {
        let base = self.bindings.len();
        self.unmatched.clear();
        self.unmatched.extend(&self.stack[self.stack.len() - arity..]);
        let matches = rule.patterns.iter().all(|item| {
            let Some(node) = self.unmatched.pop() else { return false };
            match *item {
                Item::Symbol(symbol) => {
                    let operands = self.operands(node);
                    self.unmatched.extend(&self.operands[operands]);
                    self.nodes[node as usize].symbol as usize == symbol
                }
                Item::Variable(number) => match self.bindings.get(base + number) {
                    Some(&bound) => self.equal(bound, node),
                    None => {
                        self.bindings.push(node);
                        true
                    }
                },
            }
        });
        if !matches {
            self.bindings.truncate(base);
        }
        matches
    }

    fn run(&mut self, term: &'a [Item]) -> Result<u32, Failure> {
        let (symbols, mut steps) = (self.symbols, 0);
        // For each rule in progress: what is left of its right side, and where its bindings start.
        let mut frames = vec![(term, 0)];
        while let Some((rest, base)) = frames.last_mut() {
            match rest.split_off_last() {
                None => {
                    self.bindings.truncate(*base);
                    frames.pop();
                }
                Some(&Item::Variable(number)) => self.stack.push(self.bindings[*base + number]),
                Some(&Item::Symbol(symbol)) if symbols[symbol].rules.is_empty() => self.construct(symbol)?,
                Some(&Item::Symbol(symbol)) => {
                    let (Symbol { arity, rules, .. }, base) = (&symbols[symbol], self.bindings.len());
                    let rule = rules.iter().find(|rule| self.matches(rule, *arity)).ok_or(Failure::Stuck)?;
                    steps += 1 + rule.right.len() / NODES_PER_STEP;
                    if steps > self.limits.steps {
                        return Err(Failure::Overrun(Limit::Steps));
                    }
                    self.stack.truncate(self.stack.len() - arity);
                    frames.push((&rule.right, base));
                }
            }
        }
        self.stack.pop().ok_or(Failure::Stuck)
    }
}
