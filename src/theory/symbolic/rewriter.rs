//! Innermost rewriting on explicit stacks, in time and memory that the limits bound.
//!
//! No normal form is freed on the way, and a step adds no more than its rule can. So the most that each
//! stack can hold is known beforehand, from the rules and the step limit.

use std::ops::Range;

use super::rewrite::{Item, Rule, Symbol, System};
use super::{Failure, Limit, Limits, SHORT_RUN, Subtree, Tree, TreeWriter, reserve, value_memory};

/// Where a normal form starts in [`Rewriter::arena`]. Normal forms are shared, so binding a variable
/// copies nothing.
type Node = u32;

/// The words of a node before its operands: its symbol, and its size.
const HEADER: usize = 2;
/// The most words of the arena, the operands and the bindings together.
const MAX_WORDS: usize = Limits::TERM_BYTES / size_of::<Node>();

/// A right side that is being evaluated, from its last item to its first.
#[derive(Clone, Copy)]
struct Frame<'a> {
    /// `None` for the term that is normalized.
    rule: Option<&'a Rule>,
    /// The items that are still to come.
    left: u32,
    /// Where the values of its variables start in [`Rewriter::bindings`].
    base: u32,
}

/// The most that one step of a system adds to each stack of a [`Rewriter`], in words.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Growth {
    arena: usize,
    operands: usize,
    bindings: usize,
    /// The nodes of the largest side of a rule.
    side: usize,
    /// The bytes of the longest name.
    name: usize,
}

/// The most entries of each stack of a [`Rewriter`].
struct Capacity {
    arena: usize,
    operands: usize,
    bindings: usize,
    callers: usize,
}

impl Growth {
    pub fn of(symbols: &[Symbol]) -> Self {
        let name = symbols.iter().map(|symbol| symbol.name.len()).max().unwrap_or(0);
        let mut most = Self { name, ..Self::default() };
        for rule in symbols.iter().flat_map(|symbol| &symbol.rules) {
            let used = rule.right.iter().filter_map(|item| match *item {
                Item::Symbol(number) => Some(&symbols[number]),
                Item::Variable(_) => None,
            });
            let built = used.clone().filter(|symbol| symbol.builds_values());
            let words: usize = built.map(|symbol| HEADER + symbol.arity).sum();
            let leaves = rule.right.len() - used.filter(|symbol| symbol.arity > 0).count();
            most.arena = most.arena.max(words.div_ceil(rule.steps()));
            most.operands = most.operands.max(leaves.div_ceil(rule.steps()));
            most.bindings = most.bindings.max(rule.variables().div_ceil(rule.steps()));
            most.side = most.side.max(rule.patterns.len()).max(rule.right.len());
        }
        most
    }

    /// For `steps` on an input of `nodes`.
    fn capacity(self, nodes: usize, steps: usize) -> Capacity {
        let words = |per_step: usize, input: usize| {
            let grown = steps.saturating_mul(per_step).saturating_add(input);
            // One rule may add to a stack before a limit is noticed.
            grown.min(MAX_WORDS) + self.side + Tree::MAX_ARITY
        };
        Capacity {
            arena: words(self.arena, nodes.saturating_mul(HEADER + 1)),
            operands: words(self.operands, nodes),
            bindings: words(self.bindings, 0),
            callers: steps,
        }
    }

    /// The most bytes of a [`Rewriter`] on an input of `nodes`, with its result.
    pub fn bytes(self, nodes: usize, limits: Limits) -> u64 {
        let whole = self.capacity(nodes, limits.steps).bytes();
        let outgrown = 2 * self.capacity(SHORT_RUN, SHORT_RUN).bytes();
        // Matching, comparing and writing keep lists of up to three words a node, which double.
        let pending = limits.size.saturating_add(self.side).saturating_mul(2 * 3 * size_of::<Node>());
        let values = value_memory(nodes.saturating_add(limits.size), self.name);
        [whole, outgrown, pending as u64, values].into_iter().fold(0, u64::saturating_add)
    }
}

impl Capacity {
    fn bytes(&self) -> u64 {
        let words = self.arena.saturating_add(self.operands).saturating_add(self.bindings);
        let frames = self.callers.saturating_mul(size_of::<Frame>());
        words.saturating_mul(size_of::<Node>()).saturating_add(frames) as u64
    }
}

/// The normalization of one term. Operands are always held with the first one last.
pub(super) struct Rewriter<'a> {
    system: &'a System,
    term: &'a [Item],
    limits: Limits,
    /// Every normal form so far, each as a header and its operands.
    arena: Vec<u32>,
    /// The normal forms that wait for their operator.
    operands: Vec<Node>,
    /// The values of the variables of every rule in progress.
    bindings: Vec<Node>,
    /// The right sides that wait for the value of an operator.
    callers: Vec<Frame<'a>>,
    /// The nodes that a pattern has still to match.
    unmatched: Vec<Node>,
    /// The nodes of the term and of its values.
    input: usize,
    steps: usize,
    comparisons: usize,
    /// The nodes of the right sides that were used, and of the result.
    written: usize,
}

impl<'a> Rewriter<'a> {
    pub fn new(system: &'a System, term: &'a [Item], limits: Limits) -> Self {
        Self {
            system,
            term,
            limits,
            arena: Vec::with_capacity(256),
            operands: Vec::with_capacity(64),
            bindings: Vec::with_capacity(64),
            callers: Vec::with_capacity(32),
            unmatched: Vec::with_capacity(64),
            input: term.len(),
            steps: 0,
            comparisons: 0,
            written: 0,
        }
    }

    /// The normal form of the term, whose variables stand for these `values`.
    pub fn normalize(&mut self, values: &[Subtree]) -> Result<Tree, Failure> {
        self.input += values.iter().map(|value| value.size()).sum::<usize>();
        if self.input > SHORT_RUN {
            self.reserve();
        }
        for value in values {
            let node = self.load(*value)?;
            self.bindings.push(node);
        }
        let root = self.run()?;
        self.written += self.size(root) as usize;
        Ok(self.unload(root))
    }

    /// The nodes that it has read, compared and written.
    pub fn visited(&self) -> usize {
        self.input + self.comparisons + self.written
    }

    /// Gives each stack all the room that it can need.
    #[cold]
    fn reserve(&mut self) {
        let capacity = self.system.growth.capacity(self.input, self.limits.steps);
        reserve(&mut self.arena, capacity.arena);
        reserve(&mut self.operands, capacity.operands);
        reserve(&mut self.bindings, capacity.bindings);
        reserve(&mut self.callers, capacity.callers);
    }

    fn symbol(&self, node: Node) -> usize {
        self.arena[node as usize] as usize
    }

    fn size(&self, node: Node) -> u32 {
        self.arena[node as usize + 1]
    }

    /// Where the operands of `node` stand in the arena.
    fn args(&self, node: Node) -> Range<usize> {
        let first = node as usize + HEADER;
        first..first + self.system.symbols()[self.symbol(node)].arity
    }

    /// Replaces the last operands by the normal form that has `symbol` above them.
    fn construct(&mut self, symbol: usize) -> Result<(), Failure> {
        let first = self.operands.len() - self.system.symbols()[symbol].arity;
        let size = self.operands[first..].iter().map(|&arg| self.size(arg)).fold(1, u32::saturating_add);
        if size as usize > self.limits.size {
            return Err(Failure::Overrun(Limit::Size));
        }
        self.check_memory()?;
        let node = self.arena.len() as Node;
        self.arena.extend([symbol as u32, size]);
        self.arena.extend(self.operands.drain(first..));
        self.operands.push(node);
        Ok(())
    }

    fn load(&mut self, tree: Subtree) -> Result<Node, Failure> {
        for (name, arity) in tree.nodes().rev() {
            self.construct(self.system.number(name, arity).ok_or(Failure::IllTyped)?)?;
        }
        self.operands.pop().ok_or(Failure::IllTyped)
    }

    fn unload(&self, root: Node) -> Tree {
        let mut writer = TreeWriter::default();
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            let symbol = &self.system.symbols()[self.symbol(node)];
            writer.node(&symbol.name, symbol.arity);
            pending.extend(&self.arena[self.args(node)]);
        }
        writer.finish()
    }

    fn check_memory(&self) -> Result<(), Failure> {
        if self.arena.len() + self.operands.len() + self.bindings.len() > MAX_WORDS {
            return Err(Failure::Overrun(Limit::Memory));
        }
        Ok(())
    }

    fn count_comparison(&mut self) -> Result<(), Failure> {
        self.comparisons += 1;
        if self.comparisons > Limits::COMPARISONS {
            return Err(Failure::Overrun(Limit::Comparisons));
        }
        Ok(())
    }

    fn equal(&mut self, a: Node, b: Node) -> Result<bool, Failure> {
        let mut pending: smallvec::SmallVec<[_; 16]> = smallvec::smallvec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            self.count_comparison()?;
            if self.symbol(a) != self.symbol(b) || self.size(a) != self.size(b) {
                return Ok(false);
            }
            if a != b {
                for (a, b) in self.args(a).zip(self.args(b)) {
                    pending.push((self.arena[a], self.arena[b]));
                }
            }
        }
        Ok(true)
    }

    /// Whether `rule` matches the last operands. If so, its bindings are added.
    fn matches(&mut self, rule: &Rule, arity: usize) -> Result<bool, Failure> {
        let base = self.bindings.len();
        self.unmatched.clear();
        self.unmatched.extend(&self.operands[self.operands.len() - arity..]);
        for item in &rule.patterns {
            self.count_comparison()?;
            let node = self.unmatched.pop().ok_or(Failure::IllTyped)?;
            let fits = match *item {
                Item::Symbol(symbol) if symbol != self.symbol(node) => false,
                Item::Symbol(_) => {
                    let args = self.args(node);
                    self.unmatched.extend(&self.arena[args]);
                    true
                }
                Item::Variable(number) => match self.bindings.get(base + number) {
                    Some(&bound) => self.equal(bound, node)?,
                    None => {
                        self.bindings.push(node);
                        true
                    }
                },
            };
            if !fits {
                self.bindings.truncate(base);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Applies the symbol with this number to the last operands. If a rule matches, it gives the
    /// right side that takes their place.
    fn apply(&mut self, number: usize) -> Result<Option<Frame<'a>>, Failure> {
        let symbol = &self.system.symbols()[number];
        let base = self.bindings.len() as u32;
        for rule in &symbol.rules {
            if self.matches(rule, symbol.arity)? {
                self.count_steps(rule)?;
                self.operands.truncate(self.operands.len() - symbol.arity);
                return Ok(Some(Frame { rule: Some(rule), left: rule.right.len() as u32, base }));
            }
        }
        if !symbol.builds_values() {
            return Err(Failure::NoRule(number));
        }
        self.construct(number).map(|()| None)
    }

    fn count_steps(&mut self, rule: &Rule) -> Result<(), Failure> {
        let was_short = self.steps <= SHORT_RUN;
        self.steps += rule.steps();
        self.written += rule.right.len();
        if self.steps > self.limits.steps {
            return Err(Failure::Overrun(Limit::Steps));
        }
        if was_short && self.steps > SHORT_RUN {
            self.reserve();
        }
        self.check_memory()
    }

    fn run(&mut self) -> Result<Node, Failure> {
        let mut frame = Frame { rule: None, left: self.term.len() as u32, base: 0 };
        loop {
            if frame.left == 0 {
                self.bindings.truncate(frame.base as usize);
                let Some(caller) = self.callers.pop() else { break };
                frame = caller;
                continue;
            }
            frame.left -= 1;
            match frame.rule.map_or(self.term, |rule| &rule.right)[frame.left as usize] {
                Item::Variable(number) => self.operands.push(self.bindings[frame.base as usize + number]),
                Item::Symbol(number) => {
                    if let Some(callee) = self.apply(number)? {
                        self.callers.push(std::mem::replace(&mut frame, callee));
                    }
                }
            }
        }
        self.operands.pop().ok_or(Failure::IllTyped)
    }
}

#[cfg(test)]
impl Rewriter<'_> {
    /// The bytes that its stacks have taken.
    pub fn allocated(&self) -> u64 {
        let words = [&self.arena, &self.operands, &self.bindings, &self.unmatched].map(Vec::capacity);
        (words.iter().sum::<usize>() * size_of::<Node>() + self.callers.capacity() * size_of::<Frame>())
            as u64
    }
}
