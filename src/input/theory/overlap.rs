//! Finding rules that apply to one term and give it different values.
//!
//! Whether two right sides agree on all ground terms is undecidable. So the left sides are unified,
//! and both rules are run on the smallest instances of what they have in common.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Theory;
use crate::theory::Tree;
use crate::theory::symbolic::Failure;
use crate::theory::symbolic::rewrite::{Item, Rule};

/// The most instances of one overlap, and the most values of a sort that they are made from.
const INSTANCES: usize = 256;
/// The instances of all overlaps together, which matters only if there are hundreds.
const BUDGET: usize = 100_000;

/// A term to which two rules of one operator give different results.
pub(super) struct Conflict {
    pub symbol: usize,
    pub rules: [usize; 2],
    pub term: String,
    pub results: [String; 2],
}

/// The most general operands that two left sides both match.
struct Overlap {
    args: Vec<Vec<Item>>,
    /// The sort of each variable.
    variables: Vec<usize>,
}

pub(super) fn first_conflict(theory: &Theory) -> Option<Conflict> {
    let overlaps = || {
        theory.system.symbols.iter().enumerate().flat_map(|(symbol, defined)| {
            let pairs =
                (0..defined.rules.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
            pairs.filter_map(move |rules| {
                Some((symbol, rules, unify(theory, symbol, rules.map(|rule| &defined.rules[rule]))?))
            })
        })
    };
    let instances = BUDGET.checked_div(overlaps().count())?.clamp(1, INSTANCES);
    let (values, system, limits) = (small_values(theory), &theory.system, theory.limits);
    for (symbol, rules, overlap) in overlaps() {
        for choice in tuples(&overlap.variables, &values, instances) {
            let choice: Vec<_> = choice.into_iter().map(Tree::root).collect();
            let args = overlap.args.iter().map(|arg| system.normalize(arg, &choice, limits));
            let Ok(args) = args.collect::<Result<Vec<_>, _>>() else { continue };
            let args: Vec<_> = args.iter().map(Tree::root).collect();
            let results = rules.map(|rule| {
                let rule = &system.symbols[symbol].rules[rule];
                let bindings = system.bindings(rule, &args, limits).ok_or(Failure::Stuck)?;
                system.normalize(&rule.right, &bindings.iter().map(Tree::root).collect::<Vec<_>>(), limits)
            });
            if results.iter().any(|result| matches!(result, Err(Failure::Overrun(_)))) {
                break;
            }
            if results[0] != results[1] {
                let show = |tree: Tree| tree.show(theory.successor());
                let term = show(Tree::new(&theory.symbols[symbol].name, &args));
                return Some(Conflict {
                    symbol,
                    rules,
                    term,
                    results: results.map(|r| r.map_or("undefined".into(), show)),
                });
            }
        }
    }
    None
}

/// A node of either left side, in a union-find forest.
struct Node {
    /// `None` for a variable.
    symbol: Option<usize>,
    args: Vec<usize>,
    parent: usize,
}

fn find(nodes: &[Node], mut node: usize) -> usize {
    while nodes[node].parent != node {
        node = nodes[node].parent;
    }
    node
}

/// Adds the patterns of `rule`, and gives their roots. A variable is one node wherever it occurs.
fn add_patterns(theory: &Theory, rule: &Rule, nodes: &mut Vec<Node>) -> Vec<usize> {
    let (mut stack, mut variables) = (Vec::new(), FxHashMap::default());
    for &item in rule.patterns.iter().rev() {
        let new = nodes.len();
        nodes.push(match item {
            Item::Variable(number) => {
                Node { symbol: None, args: Vec::new(), parent: *variables.entry(number).or_insert(new) }
            }
            Item::Symbol(symbol) => {
                let args = stack.drain(stack.len() - theory.symbols[symbol].args.len()..).rev().collect();
                Node { symbol: Some(symbol), args, parent: new }
            }
        });
        stack.push(new);
    }
    stack.reverse();
    stack
}

fn unify(theory: &Theory, symbol: usize, rules: [&Rule; 2]) -> Option<Overlap> {
    // Most rules part at a constructor before any variable, which needs no graph to see.
    let mut pairs = rules[0].patterns.iter().zip(&rules[1].patterns);
    if let Some((Item::Symbol(_), Item::Symbol(_))) = pairs.find(|(a, b)| a != b) {
        return None;
    }
    let mut nodes = Vec::new();
    let [first, second] = rules.map(|rule| add_patterns(theory, rule, &mut nodes));
    let mut pending: Vec<_> = first.iter().copied().zip(second).collect();
    while let Some((a, b)) = pending.pop() {
        let (a, b) = (find(&nodes, a), find(&nodes, b));
        match (nodes[a].symbol, nodes[b].symbol) {
            _ if a == b => {}
            (None, _) => nodes[a].parent = b,
            (_, None) => nodes[b].parent = a,
            (left, right) if left != right => return None,
            _ => {
                nodes[a].parent = b;
                pending.extend(nodes[a].args.iter().copied().zip(nodes[b].args.iter().copied()));
            }
        }
    }

    let (mut overlap, mut free) = (Overlap { args: Vec::new(), variables: Vec::new() }, Vec::new());
    for (root, &sort) in first.into_iter().zip(&theory.symbols[symbol].args) {
        let (mut items, mut pending) = (Vec::new(), vec![(root, sort)]);
        while let Some((node, sort)) = pending.pop() {
            let node = find(&nodes, node);
            items.push(match nodes[node].symbol {
                Some(symbol) => {
                    let sorts = theory.symbols[symbol].args.iter().copied();
                    pending.extend(nodes[node].args.iter().copied().zip(sorts).rev());
                    Item::Symbol(symbol)
                }
                None => Item::Variable(free.iter().position(|&known| known == node).unwrap_or_else(|| {
                    free.push(node);
                    overlap.variables.push(sort);
                    free.len() - 1
                })),
            });
            // No value is this large. It also ends a variable that occurs in its own binding.
            if items.len() > theory.limits.size {
                return None;
            }
        }
        overlap.args.push(items);
    }
    Some(overlap)
}

/// By sort, its shallowest values.
fn small_values(theory: &Theory) -> Vec<Vec<Tree>> {
    let (mut values, mut known) = (vec![Vec::new(); theory.sorts.len()], FxHashSet::default());
    loop {
        let mut round = Vec::new();
        for symbol in theory.symbols.iter().filter(|s| s.constructor && values[s.result].len() < INSTANCES) {
            for args in tuples(&symbol.args, &values, INSTANCES) {
                let tree = Tree::new(&symbol.name, &args.into_iter().map(Tree::root).collect::<Vec<_>>());
                if tree.size() <= theory.limits.size && known.insert(tree.clone()) {
                    round.push((symbol.result, tree));
                }
            }
        }
        if round.is_empty() {
            return values;
        }
        round.sort_by_key(|(_, tree)| tree.size());
        round.into_iter().for_each(|(sort, tree)| values[sort].push(tree));
    }
}

/// About `most` tuples of the first values of these sorts, smallest first. However many sorts there
/// are, each position takes a second value in some tuple.
fn tuples<'v>(sorts: &[usize], values: &'v [Vec<Tree>], most: usize) -> Vec<Vec<&'v Tree>> {
    let counts = |side: usize| sorts.iter().map(move |&sort| values[sort].len().min(side));
    let volume = |side| counts(side).fold(1, usize::saturating_mul);
    let side = (1..=most).take_while(|&side| volume(side) <= most).last().unwrap_or(1);
    let digits = |mut number: usize| {
        let digit = |count| {
            let digit = number % count;
            number /= count;
            digit
        };
        counts(side).map(digit).collect::<Vec<_>>()
    };
    let mut tuples: Vec<_> = (0..volume(side)).map(digits).collect();
    if side == 1 && !tuples.is_empty() {
        let varied = (0..sorts.len()).filter(|&at| values[sorts[at]].len() > 1);
        tuples.extend(varied.map(|varied| (0..sorts.len()).map(|at| usize::from(at == varied)).collect()));
    }
    tuples.sort_by_key(|tuple| tuple.iter().sum::<usize>());
    let chosen =
        |tuple: Vec<usize>| tuple.into_iter().zip(sorts).map(|(at, &sort)| &values[sort][at]).collect();
    tuples.into_iter().map(chosen).collect()
}
