//! Finding rules that apply to one term and give it different values.
//!
//! Two rules of one operator overlap at the root. A rule also overlaps each rule of a free operator
//! that stands inside its left side. Whether the results agree on all ground terms is undecidable, so
//! the left sides are unified, and both ways are tried on the smallest instances. The work is counted
//! and not timed, so that a file is accepted or refused alike on every machine.

use super::Theory;
use super::samples::{self, Samples};
use super::unify::{Side, Unifier, unify};
use crate::theory::Tree;
use crate::theory::symbolic::rewrite::Item;
use crate::theory::symbolic::{Failure, Limits, Subtree, TreeWriter};

/// The most instances of one overlap.
const INSTANCES: usize = samples::VALUES;
/// The instances of all overlaps together, which matters only if there are hundreds.
const ALL_INSTANCES: usize = 100_000;
/// The nodes that are visited in finding overlaps, and again in trying them: about 0.2 s each.
const MAX_WORK: usize = 30_000_000;
/// What starting a normalization costs, in visits of a node.
const START_WORK: usize = 30;
/// What unifying a node costs, in visits of a node.
const UNIFY_WORK: usize = 8;

/// The bytes that the check takes besides those of rewriting: the samples and one unifier.
pub(super) const MEMORY: u64 = (samples::MAX_BYTES + 2 * Limits::MAX.size * size_of::<Item>()) as u64;

/// A rule, by the number of its operator and its rank among that operator's rules.
#[derive(Clone, Copy)]
pub(super) struct RuleId {
    pub symbol: usize,
    pub rank: usize,
}

/// A term to which two rules give different results.
pub(super) struct Conflict {
    /// The rule that rewriting uses first, and the other one.
    pub rules: [RuleId; 2],
    pub term: String,
    pub results: [String; 2],
}

/// A place where the left side of `inner` may meet that of `outer`.
#[derive(Clone, Copy)]
struct Meeting {
    outer: RuleId,
    /// The node of the outer left side, whose root is 0.
    position: usize,
    inner: RuleId,
}

pub(super) fn first_conflict(theory: &Theory) -> Option<Conflict> {
    let count = overlaps(theory).count();
    let instances = ALL_INSTANCES.checked_div(count)?.clamp(1, INSTANCES);
    let samples = Samples::of(theory);
    let mut work = 0;
    for (done, (meeting, unifier)) in overlaps(theory).enumerate() {
        // Each overlap may use its share of what is left.
        let share_end = work + MAX_WORK.checked_sub(work)? / (count - done);
        for values in samples.tuples(&unifier.sorts, instances) {
            match meeting.try_on(theory, &unifier, &values, &mut work) {
                Trial::Conflict(conflict) => return Some(conflict),
                Trial::Passed if work < share_end => {}
                Trial::Passed | Trial::Overrun => break,
            }
        }
    }
    None
}

/// Every place where two left sides have the same symbol.
fn meetings(theory: &Theory) -> impl Iterator<Item = Meeting> {
    let symbols = theory.system.symbols();
    let rules_of = |symbol: usize| (0..symbols[symbol].rules.len()).map(move |rank| RuleId { symbol, rank });
    let rules = move || (0..symbols.len()).flat_map(rules_of);
    let at_roots = rules().flat_map(move |outer| {
        rules_of(outer.symbol).take(outer.rank).map(move |inner| Meeting { outer, position: 0, inner })
    });
    let inside = rules().flat_map(move |outer| {
        let nodes = theory.side(outer).items().enumerate().skip(1);
        let named = nodes.filter_map(|(position, item)| match item {
            Item::Symbol(symbol) => Some((position, symbol)),
            Item::Variable(_) => None,
        });
        named.flat_map(move |(position, symbol)| {
            rules_of(symbol).map(move |inner| Meeting { outer, position, inner })
        })
    });
    at_roots.chain(inside)
}

/// The meetings whose left sides unify, as far as the work allows.
fn overlaps(theory: &Theory) -> impl Iterator<Item = (Meeting, Unifier)> {
    let mut work = 0;
    let unified = meetings(theory).map_while(move |meeting| {
        (work < MAX_WORK).then(|| Some((meeting, meeting.unifier(theory, &mut work)?)))
    });
    unified.flatten()
}

/// What one instance of an overlap shows.
enum Trial {
    /// The results agree, or the instance is no term of the theory.
    Passed,
    /// A result is past a limit, as those of larger instances will be.
    Overrun,
    Conflict(Conflict),
}

impl Meeting {
    fn unifier(self, theory: &Theory, work: &mut usize) -> Option<Unifier> {
        let [outer, inner] = [self.outer, self.inner].map(|rule| theory.side(rule));
        // Most left sides part at a symbol before any variable, which needs no graph to see.
        let mut pairs = outer.rule.patterns[self.position..].iter().zip(&inner.rule.patterns);
        let difference = pairs.find(|(a, b)| {
            *work += 1;
            a != b
        });
        if let Some((Item::Symbol(_), Item::Symbol(_))) = difference {
            return None;
        }
        let mut nodes = 0;
        let unifier = unify(theory, outer, self.position, inner, &mut nodes);
        *work += nodes * UNIFY_WORK;
        unifier
    }

    /// Compares both results where the variables of `unifier` have these `values`.
    fn try_on(self, theory: &Theory, unifier: &Unifier, values: &[Subtree], work: &mut usize) -> Trial {
        let [outer, inner] = [self.outer, self.inner].map(|rule| theory.side(rule));
        let bindings = unifier.terms.each_ref().map(|terms| theory.bindings(terms, values, work));
        let [Some(of_outer), Some(of_inner)] = &bindings else { return Trial::Passed };
        let [of_outer, of_inner] =
            [of_outer, of_inner].map(|trees| Vec::from_iter(trees.iter().map(Tree::root)));
        if !theory.operands_fit(outer, &of_outer) {
            return Trial::Passed;
        }
        let by_inner = match self.position {
            0 => theory.try_out(&inner.rule.right, &of_inner, work),
            // Operands are normalized first, so rewriting the whole term uses the inner rule first.
            _ => theory.try_out(&outer.items().collect::<Vec<_>>(), &of_outer, work),
        };
        let results = [by_inner, theory.try_out(&outer.rule.right, &of_outer, work)];
        if results.iter().any(|result| matches!(result, Err(Failure::Overrun(_)))) {
            return Trial::Overrun;
        }
        let results = results.map(Result::ok);
        if results[0] == results[1] {
            return Trial::Passed;
        }
        let show = |tree: Tree| tree.show(theory.successor());
        Trial::Conflict(Conflict {
            rules: [self.inner, self.outer],
            term: show(theory.instance(outer, &of_outer)),
            results: results.map(|result| result.map_or("undefined".into(), show)),
        })
    }
}

impl Theory {
    fn side(&self, RuleId { symbol, rank }: RuleId) -> Side<'_> {
        Side { symbol, rule: &self.system.symbols()[symbol].rules[rank] }
    }

    /// Trials stay within the default step limit, so that a few rules that do not terminate leave
    /// work for the others.
    pub(super) fn trial_limits(&self) -> Limits {
        Limits { steps: self.limits.steps.min(Limits::DEFAULT.steps), ..self.limits }
    }

    /// Normalizes a small term, and adds the cost to `work`.
    pub(super) fn try_out(
        &self,
        term: &[Item],
        values: &[Subtree],
        work: &mut usize,
    ) -> Result<Tree, Failure> {
        let (result, visited) = self.system.normalize_counting(term, values, self.trial_limits());
        *work += START_WORK + visited;
        result
    }

    /// The normal forms of `terms`, unless one has none or they are too large together.
    fn bindings(&self, terms: &[Vec<Item>], values: &[Subtree], work: &mut usize) -> Option<Vec<Tree>> {
        let mut nodes = 0;
        let normalize = |term: &Vec<Item>| {
            if *work > MAX_WORK {
                return None;
            }
            let value = self.try_out(term, values, work).ok()?;
            nodes += value.size();
            (nodes <= Limits::MAX.size).then_some(value)
        };
        terms.iter().map(normalize).collect()
    }

    /// Whether each operand of a left side is within the size limit under these `bindings`.
    fn operands_fit(&self, side: Side, bindings: &[Subtree]) -> bool {
        let bound: Vec<_> = bindings.iter().map(|value| value.size()).collect();
        let mut sizes: Vec<usize> = Vec::new();
        for item in side.rule.patterns.iter().rev() {
            let size = match *item {
                Item::Variable(number) => bound[number],
                Item::Symbol(symbol) => {
                    1 + sizes.drain(sizes.len() - self.symbols[symbol].args.len()..).sum::<usize>()
                }
            };
            sizes.push(size);
        }
        sizes.iter().all(|&size| size <= self.limits.size)
    }

    /// A left side under these `bindings`, with no rule applied.
    fn instance(&self, side: Side, bindings: &[Subtree]) -> Tree {
        let mut writer = TreeWriter::default();
        for item in side.items() {
            match item {
                Item::Variable(number) => writer.subtree(bindings[number]),
                Item::Symbol(symbol) => {
                    writer.node(&self.symbols[symbol].name, self.symbols[symbol].args.len())
                }
            }
        }
        writer.finish()
    }
}
