//! Printed equations against plain arithmetic and a plain prover.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::input::{Room, Source, problem};
use crate::problem::{ProblemBuilder, Sort};
use crate::term::{Expr, Node};
use crate::theory::Domain;

const VARIABLES: [&str; 3] = ["x", "y", "z"];

/// A term as it was printed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Plain(String, Vec<Plain>);

type Law = [Plain; 2];
type Substitution = BTreeMap<String, Plain>;

impl Plain {
    fn parse(text: &str) -> Self {
        fn from(expr: Expr) -> Plain {
            match expr.node {
                Node::Literal(value) => Plain(value.to_string(), Vec::new()),
                Node::Name(name) => Plain(name, Vec::new()),
                Node::Apply(name, args) => Plain(name, args.into_iter().map(from).collect()),
            }
        }
        from(Expr::parse(text).unwrap())
    }

    fn variable(&self) -> Option<usize> {
        VARIABLES.iter().position(|name| *name == self.0)
    }

    fn size(&self) -> usize {
        1 + self.1.iter().map(Self::size).sum::<usize>()
    }

    /// The value on every assignment, in an algebra on `0..size`.
    fn table(&self, size: usize, meaning: &impl Fn(&str, &[usize]) -> usize) -> Vec<usize> {
        let args: Vec<_> = self.1.iter().map(|arg| arg.table(size, meaning)).collect();
        let value = |row: usize| match self.variable() {
            Some(number) => row / size.pow(number as u32) % size,
            None => meaning(&self.0, &args.iter().map(|arg| arg[row]).collect::<Vec<_>>()),
        };
        (0..size.pow(3)).map(value).collect()
    }

    fn matches(&self, term: &Self, bound: &mut Substitution) -> bool {
        if self.variable().is_some() {
            return bound.entry(self.0.clone()).or_insert_with(|| term.clone()) == term;
        }
        self.0 == term.0 && self.1.iter().zip(&term.1).all(|(pattern, arg)| pattern.matches(arg, bound))
    }

    fn under(&self, bound: &Substitution) -> Self {
        let args = || self.1.iter().map(|arg| arg.under(bound)).collect();
        bound.get(&self.0).cloned().unwrap_or_else(|| Self(self.0.clone(), args()))
    }

    /// The terms that one use of a law, in either direction, turns this one into.
    fn steps(&self, laws: &[Law]) -> Vec<Self> {
        let mut steps = Vec::new();
        for (from, to) in laws.iter().flat_map(|[left, right]| [(left, right), (right, left)]) {
            let mut bound = Substitution::new();
            steps.extend(from.matches(self, &mut bound).then(|| to.under(&bound)));
        }
        for (at, arg) in self.1.iter().enumerate() {
            steps.extend(arg.steps(laws).into_iter().map(|arg| {
                let mut term = self.clone();
                term.1[at] = arg;
                term
            }));
        }
        steps
    }
}

/// Whether the sides of `goal` can be joined through terms that are at most two nodes larger.
fn follows(goal: &Law, laws: &[Law]) -> bool {
    let most = goal[0].size().max(goal[1].size()) + 2;
    let mut side_of = BTreeMap::from([(goal[0].clone(), 0), (goal[1].clone(), 1)]);
    let mut pending: BTreeSet<_> = goal.iter().map(|term| (term.size(), term.clone())).collect();
    while let Some((_, term)) = pending.pop_first() {
        let side = side_of[&term];
        for next in term.steps(laws).into_iter().filter(|next| next.size() <= most) {
            match side_of.insert(next.clone(), side) {
                Some(other) if other != side => return true,
                Some(_) => {}
                None => drop(pending.insert((next.size(), next))),
            }
        }
    }
    goal[0] == goal[1]
}

fn law(text: &str) -> Law {
    let (left, right) = text.split_once('=').unwrap();
    [left, right].map(Plain::parse)
}

fn laws_of(algebra: &Algebra, weight: u64) -> Equations {
    let settings = Settings { max_weight: Some(Weight(weight)), threads: Some(1), ..Settings::default() };
    find(algebra, &settings, Arc::default()).unwrap()
}

/// The printed equations, each checked on all assignments and against the earlier ones.
fn checked(
    algebra: Problem,
    (variables, weight): (usize, u64),
    size: usize,
    meaning: &impl Fn(&str, &[usize]) -> usize,
) -> Vec<Law> {
    let found = laws_of(&Algebra::new(algebra, variables, Room::default()).unwrap(), weight);
    assert!(found.list.is_sorted_by_key(|equation| equation.weight));
    let laws: Vec<_> =
        found.list.iter().map(|found| law(&format!("{} = {}", found.left, found.right))).collect();
    for (at, [left, right]) in laws.iter().enumerate() {
        assert_eq!(left.table(size, meaning), right.table(size, meaning), "{left:?} = {right:?}");
        assert_eq!(left.size() as u64, found.list[at].weight.0);
        for earlier in &laws[..at] {
            let is_instance = |a: &Plain, b: &Plain| {
                let bound = &mut Substitution::new();
                earlier[0].matches(a, bound) && earlier[1].matches(b, bound)
            };
            assert!(!is_instance(left, right) && !is_instance(right, left), "{left:?} repeats {earlier:?}");
        }
        let rewritten = left.steps(&laws[..at]).into_iter().find(|step| step.size() < left.size());
        assert!(rewritten.is_none(), "{left:?} is rewritten away, to {rewritten:?}");
    }
    laws
}

fn algebra(text: &str) -> Problem {
    problem::algebra(&Source::new("t", text), "".as_ref(), Default::default()).unwrap().problem
}

#[track_caller]
fn assert_short_and_strong(laws: &[Law], most: usize, known: &[&str]) {
    assert!(laws.len() <= most, "{} equations", laws.len());
    for known in known {
        assert!(follows(&law(known), laws), "{known} does not follow");
    }
}

#[test]
fn boolean_algebra_gets_its_textbook_laws() {
    let meaning = |name: &str, args: &[usize]| match name {
        "and" => args[0] & args[1],
        "or" => args[0] | args[1],
        "not" => 1 - args[0],
        _ => name.parse::<bool>().unwrap().into(),
    };
    let laws = checked(algebra(include_str!("../../../data/algebras/boolean.toml")), (3, 7), 2, &meaning);
    let known = [
        "x and y = y and x",
        "x or y = y or x",
        "x and (x or y) = x",
        "x or (x and y) = x",
        "not (x and y) = not x or not y",
        "not (x or y) = not x and not y",
        "x or y and z = (x or y) and (x or z)",
    ];
    assert_short_and_strong(&laws, 35, &known);
}

#[test]
fn the_integers_modulo_3_get_the_laws_of_a_ring() {
    let meaning = |name: &str, args: &[usize]| match name {
        "+" => (args[0] + args[1]) % 3,
        "*" => args[0] * args[1] % 3,
        "neg" => (3 - args[0]) % 3,
        _ => name.parse().unwrap(),
    };
    let laws =
        checked(algebra(include_str!("../../../data/algebras/integers-mod-3.toml")), (3, 7), 3, &meaning);
    let known =
        ["x + y = y + x", "x * y = y * x", "x * (y + z) = x * y + x * z", "x + x + x = 0", "x * x * x = x"];
    assert_short_and_strong(&laws, 35, &known);
}

#[test]
fn a_group_that_is_not_commutative_gets_the_laws_of_a_group() {
    // The element `turns + 3 * flips`.
    let meaning = |name: &str, args: &[usize]| match (name, args) {
        ("*", &[a, b]) => (a + if a < 3 { b } else { 6 - b }) % 3 + 3 * ((a / 3) ^ (b / 3)),
        ("inv", &[a]) => {
            if a < 3 {
                (3 - a) % 3
            } else {
                a
            }
        }
        _ => 0,
    };
    let laws = checked(algebra(include_str!("../../../data/algebras/triangle.toml")), (3, 7), 6, &meaning);
    let known = ["x * (y * z) = x * y * z", "e * x = x", "x * inv(x) = e", "inv(x * y) = inv(y) * inv(x)"];
    assert_short_and_strong(&laws, 20, &known);
    assert!(!follows(&law("x * y = y * x"), &laws));
}

/// The algebra on `0..size` whose results are those of `0`, then of `g`, then of `f`.
fn by_results(size: usize, results: &[usize]) -> impl Fn(&str, &[usize]) -> usize {
    move |_, args| match *args {
        [a, b] => results[1 + size + a * size + b],
        [a] => results[1 + a],
        _ => results[0],
    }
}

/// Every term over `x`, `y`, `0`, a unary `g` and a binary `f` of up to five nodes, smallest first.
fn small_terms() -> Vec<Plain> {
    let leaves = ["x", "y", "0"].map(Plain::parse);
    let mut terms = vec![Vec::new(), leaves.to_vec()];
    for size in 2..=5 {
        let mut level: Vec<_> =
            terms[size - 1].iter().map(|arg| Plain("g".into(), vec![arg.clone()])).collect();
        for (left, a) in (1..size - 1).flat_map(|left| terms[left].iter().map(move |a| (left, a))) {
            level
                .extend(terms[size - 1 - left].iter().map(|b| Plain("f".into(), vec![a.clone(), b.clone()])));
        }
        terms.push(level);
    }
    terms.concat()
}

/// What follows from a list holds in every algebra in which the list does.
#[test]
fn a_model_of_a_random_algebras_list_has_all_its_laws() {
    let terms = small_terms();
    let (mut random, mut caught) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..25 {
        let size = random.usize(2..=3);
        let results: Vec<_> =
            (0..1 + size + size * size).map(|at| random.usize(..size) * at.min(1)).collect();
        let meaning = by_results(size, &results);
        let mut builder = ProblemBuilder::default();
        let sort = builder.sort("s", Domain::Int { min: 0, max: size as i64 - 1 });
        builder.constant(sort, 0);
        for (name, arity) in [("g", 1), ("f", 2)] {
            let entries = (0..size * size).map(|n| {
                let args = &[n / size, n % size][..arity];
                (args.iter().map(|&arg| (arg as u64).into()).collect(), (meaning(name, args) as u64).into())
            });
            builder.table(name, &vec![sort; arity], sort, entries);
        }
        let laws = checked(builder.problem, (2, 5), size, &meaning);
        let mut lightest = BTreeMap::new();
        let all: Vec<Law> = (terms.iter())
            .map(|term| [term, *lightest.entry(term.table(size, &meaning)).or_insert(term)].map(Plain::clone))
            .collect();

        // Every algebra of two elements, and those that differ from this one in one result.
        let mut others: Vec<(usize, Vec<_>)> =
            (0..128).map(|bits| (2, (0..7).map(|at| bits >> at & 1).collect())).collect();
        for at in 0..results.len() {
            let mut changed = results.clone();
            changed[at] = (changed[at] + 1) % size;
            others.push((size, changed));
        }
        let has_countermodel = |list: &[Law]| {
            others.iter().any(|(size, results)| {
                let meaning = by_results(*size, results);
                let holds = |[left, right]: &Law| left.table(*size, &meaning) == right.table(*size, &meaning);
                list.iter().all(holds) && !all.iter().all(holds)
            })
        };
        assert!(!has_countermodel(&laws), "{laws:?}");
        caught += usize::from(has_countermodel(&laws[1..]));
    }
    assert!(caught >= 10, "a missing equation is noticed for only {caught} algebras");
}

#[test]
fn a_random_partial_algebras_list_is_true_and_implies_all_its_laws() {
    /// The algebra is on `0..SIZE`, and this result stands for *undefined*.
    const SIZE: usize = 3;
    let terms = small_terms();
    let mut random = fastrand::Rng::with_seed(5);
    let mut partial_laws = 0;
    for _ in 0..15 {
        let mut results: Vec<_> = (0..1 + SIZE + SIZE * SIZE).map(|_| random.usize(..=SIZE)).collect();
        results[0] = 0;
        let strict = by_results(SIZE, &results);
        let meaning =
            |name: &str, args: &[usize]| if args.contains(&SIZE) { SIZE } else { strict(name, args) };
        let mut builder = ProblemBuilder::default();
        let sort = builder.sort("s", Domain::Int { min: 0, max: SIZE as i64 - 1 });
        builder.constant(sort, 0);
        for (name, arity) in [("g", 1), ("f", 2)] {
            let entries = (0..SIZE * SIZE).filter_map(|n| {
                let args = &[n / SIZE, n % SIZE][..arity];
                let result = Some(meaning(name, args)).filter(|&result| result < SIZE)?;
                Some((args.iter().map(|&arg| (arg as u64).into()).collect(), (result as u64).into()))
            });
            builder.table(name, &vec![sort; arity], sort, entries);
        }
        let found = laws_of(&Algebra::new(builder.problem, 2, Room::default()).unwrap(), 5);
        let laws =
            Vec::from_iter(found.list.iter().map(|found| law(&format!("{} = {}", found.left, found.right))));
        for [left, right] in &laws {
            assert_eq!(left.table(SIZE, &meaning), right.table(SIZE, &meaning), "{left:?} = {right:?}");
            partial_laws += usize::from(left.table(SIZE, &meaning).contains(&SIZE));
        }
        let mut lightest = BTreeMap::new();
        let all: Vec<_> = terms
            .iter()
            .map(|term| [term, *lightest.entry(term.table(SIZE, &meaning)).or_insert(term)])
            .collect();
        for bits in 0..128 {
            let results: Vec<_> = (0..7).map(|at| bits >> at & 1).collect();
            let other = by_results(2, &results);
            let holds = |[left, right]: [&Plain; 2]| left.table(2, &other) == right.table(2, &other);
            let is_model = laws.iter().all(|law| holds(law.each_ref()));
            assert!(!is_model || all.iter().copied().all(holds), "{laws:?}");
        }
    }
    assert!(partial_laws > 30, "only {partial_laws} laws have partial sides");
}

fn printed(text: &str, variables: usize, weight: u64) -> Vec<String> {
    let found = laws_of(&Algebra::new(algebra(text), variables, Room::default()).unwrap(), weight);
    found.list.iter().map(|law| format!("{} = {}", law.left, law.right)).collect()
}

#[test]
fn a_sort_of_one_value_without_variables_gets_all_its_laws() {
    let text = "sorts = { bit = '0..1', unit = '0..0' }\n[operators]\n\
                f = { args = ['bit'], result = 'unit', expr = '0' }\n\
                g = { args = ['bit'], result = 'unit', expr = '0' }";
    assert_eq!(printed(text, 2, 2), ["f(x) = f(y)", "g(x) = f(y)"]);
}

#[test]
fn a_partial_operator_may_give_the_widest_words() {
    let text = "sorts = { bit = '0..1' }\n[operators]\n\
                f = { args = ['bit'], result = 'u64', table = [[0, 7]] }\n\
                g = { args = ['bit'], result = 'u64', table = [[0, 7]] }\n\
                h = { args = ['bit'], result = 'u64', table = [[0, 7], [1, 0]] }";
    assert_eq!(printed(text, 1, 2), ["g(x) = f(x)"]);
}

#[test]
fn no_two_variables_share_a_name() {
    let text =
        "sorts = { a = '0..0', a1 = '0..0' }\noperators.f = { args = ['a', 'a1'], result = 'a', expr = 'a' }";
    let algebra = Algebra::new(algebra(text), 11, Room::default()).unwrap();
    assert_eq!(BTreeSet::from_iter(algebra.variables()).len(), 22);
}

#[test]
fn sides_that_double_with_their_height_end_the_list() {
    let text = "weight = 'height'\nsorts.n = '0..63'\n\
                operators.f = { args = ['n', 'n'], result = 'n', expr = 'if(a == b, (a + 1) % 64, a)' }";
    let found = laws_of(&Algebra::new(algebra(text), 1, Room::default()).unwrap(), 60);
    assert!(found.has_long_sides);
    assert_eq!(found.complete_to, Weight(10));
}

#[test]
fn feeding_the_redexes_back_keeps_every_minimal_weight() {
    let text = include_str!("../../../data/algebras/integers-mod-3.toml");
    let plain = Algebra::new(algebra(text), 1, Room::default()).unwrap();
    let found = laws_of(&plain, 7);
    let redexes: Vec<_> = found.list.into_iter().filter_map(|equation| equation.redex).collect();
    assert!(redexes.iter().any(|redex| redex == "neg neg"), "{redexes:?}");

    let weights = |redexes: &[String]| {
        let mut builder = ProblemBuilder { problem: plain.problem.clone() };
        redexes.iter().for_each(|redex| builder.redex(redex));
        for function in 0..27 {
            builder.goal(&function.to_string(), Sort(0), [function / 9, function / 3 % 3, function % 3]);
        }
        let outcome =
            Search::new(&builder.build().unwrap()).effort(crate::search::Effort::Prove).run().unwrap();
        outcome.goals.iter().map(|goal| goal.solutions[0].weight).collect::<Vec<_>>()
    };
    assert_eq!(weights(&redexes), weights(&[]));
}
