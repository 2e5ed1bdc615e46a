//! The bounds of the rewriter, and saved systems.

use super::rewrite::{Rule, Symbol};
use super::rewriter::Rewriter;
use super::*;

const LEAF: Item = Item::Symbol(0);
const PAIR: Item = Item::Symbol(1);
const F: Item = Item::Symbol(2);
const X: Item = Item::Variable(0);
const Y: Item = Item::Variable(1);

/// Binary trees, with a binary `f` that has these rules.
fn trees(rules: Vec<Rule>) -> Result<System, String> {
    let symbol = |name: &str, arity, rules| Symbol { name: name.into(), arity, rules, free: false };
    System::new(vec![symbol("leaf", 0, Vec::new()), symbol("pair", 2, Vec::new()), symbol("f", 2, rules)])
}

fn rule(patterns: &[Item], right: &[Item]) -> Rule {
    Rule { patterns: patterns.into(), right: right.into() }
}

fn random_term(leaves: usize, random: &mut fastrand::Rng) -> Vec<Item> {
    if leaves == 1 {
        return vec![random.choice([LEAF, X, Y]).unwrap()];
    }
    let left = random.usize(1..leaves);
    let root = random.choice([PAIR, F]).unwrap();
    [vec![root], random_term(left, random), random_term(leaves - left, random)].concat()
}

#[test]
fn rewriting_stays_within_its_working_memory() {
    let limits = Limits { steps: 50_000, size: 1000 };
    let mut random = fastrand::Rng::with_seed(4);
    let mut endless = 0;
    for _ in 0..100 {
        let right = random_term(random.usize(2..40), &mut random);
        let system = trees(vec![rule(&[X, Y], &right)]).unwrap();
        let mut rewriter = Rewriter::new(&system, &[F, LEAF, LEAF], limits);
        endless += usize::from(rewriter.normalize(&[]) == Err(Failure::Overrun(Limit::Steps)));
        assert!(rewriter.allocated() <= system.working_memory(3, limits), "{right:?}");
    }
    assert!(endless > 30, "only {endless} systems reach the step limit");
}

#[test]
fn matching_ends_at_its_own_limit() {
    // Each step compares two equal values of 1,999 nodes that share none.
    let system = trees(vec![rule(&[X, Y], &[F, X, Y])]).unwrap();
    let costly = trees(vec![rule(&[PAIR, X, X, LEAF], &[LEAF]), rule(&[X, Y], &[F, X, Y])]).unwrap();
    let comb = [[PAIR, LEAF].repeat(999), vec![LEAF]].concat();
    let term = [&[F, PAIR][..], &comb, &comb, &comb].concat();
    assert_eq!(system.normalize(&term, &[], Limits::MAX), Err(Failure::Overrun(Limit::Steps)));
    let (result, visited) = costly.normalize_counting(&term, &[], Limits::MAX);
    assert_eq!(result, Err(Failure::Overrun(Limit::Comparisons)));
    assert!(visited < 2 * Limits::COMPARISONS);
}

#[test]
fn building_ends_at_its_own_limit() {
    // Each step drops its operands, and builds 14 nodes.
    let right = [&[F, LEAF][..], &[PAIR, LEAF].repeat(6), &[LEAF]].concat();
    let system = trees(vec![rule(&[X, Y], &right)]).unwrap();
    assert_eq!(system.normalize(&[F, LEAF, LEAF], &[], Limits::MAX), Err(Failure::Overrun(Limit::Memory)));
}

#[test]
fn a_saved_system_reads_back_unless_it_is_malformed() {
    let system = trees(vec![rule(&[X, Y], &[PAIR, Y, X])]).unwrap();
    let saved = serde_json::to_string(&system).unwrap();
    assert_eq!(serde_json::from_str::<System>(&saved).unwrap(), system);
    for (from, to) in
        [(r#""symbol":1"#, r#""symbol":3"#), (r#""variable":1"#, r#""variable":2"#), (":2", ":1")]
    {
        assert!(saved.contains(from));
        assert!(serde_json::from_str::<System>(&saved.replacen(from, to, 1)).is_err(), "{to}");
    }
}

#[test]
fn each_distinct_subtree_is_given_once() {
    let tree = Tree::try_from("f/3 g/1 a/0 b/0 g/1 a/0".to_owned()).unwrap();
    let shown: Vec<_> =
        tree.root().distinct_subtrees().iter().map(|tree| tree.to_tree().to_string()).collect();
    assert_eq!(shown, ["a", "g(a)", "b", "f(g(a), b, g(a))"]);
}
