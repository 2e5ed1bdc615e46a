//! Each solver on its own, over levels that are far lighter than its goal.

use fastrand::Rng;

use super::harness::{Concatenation, DecisionTree, LookAhead, ask};
use super::lookup::Lookup;
use super::tidy::Tidy;
use super::*;
use crate::levels::{CompiledGoal, Outlook};
use crate::problem::{Cases, Problem, ProblemBuilder, Solution, Sort, Weight, WeightFn};
use crate::term::Term;
use crate::theory::{Domain, Function, Meaning};

/// What `solver` guesses once the levels up to `stored` are there. It must fit every row, and weigh
/// its size.
fn probed(problem: ProblemBuilder, stored: u64, mut solver: impl Solver) -> Option<Solution> {
    let problem = problem.build().unwrap();
    let allowance = Allowance { total: 5e6, goals: 1 };
    let found = ask(&problem, stored, |question, runner| {
        solver.guess(&question, allowance, runner).unwrap().terms.pop()
    });
    found.inspect(|found| {
        assert_eq!(problem.first_miss(&found.term, 0), None, "{}", found.term);
        assert_eq!(found.weight.0, found.term.expanded().nodes().count() as u64, "{}", found.term);
    })
}

/// Words `x` and `y` on random rows, a few operators, and a goal.
fn words(rows: usize, goal: impl Fn(u64, u64) -> u64) -> (ProblemBuilder, Sort) {
    let (rng, mut problem) = (&mut Rng::with_seed(1), Problem::builder());
    let word = problem.sort("word", Domain::Word { bits: 64 });
    let inputs: Vec<_> = (0..rows).map(|_| (rng.u64(..), rng.u64(..))).collect();
    problem.variable("x", word, inputs.iter().map(|row| row.0));
    problem.variable("y", word, inputs.iter().map(|row| row.1));
    problem.constant(word, 1);
    for name in ["+", "^", "&", "*"] {
        problem.builtin(name, &[word, word], word).unwrap();
    }
    problem.goal("f", word, inputs.iter().map(|&(x, y)| goal(x, y)));
    (problem, word)
}

/// `if(p == 1, q, r)` as a definition over three words, where these number the parameters.
fn definition(parameters: [usize; 3]) -> Meaning {
    let word = Domain::Word { bits: 64 };
    let call = |name, args: Vec<Term>, result| {
        let params = args.iter().map(|arg| arg.function.result.clone()).collect();
        Term::new(Function::builtin(name, params, result).unwrap(), args)
    };
    let [p, q, r] = parameters.map(|number| Term::leaf(Function::variable("_", number, word.clone())));
    let test = call("==", vec![p, Term::leaf(Function::constant(1.into(), word.clone()))], Domain::Bool);
    Meaning::Defined(call("if", vec![test, q, r], word))
}

fn by_parity(x: u64, y: u64) -> u64 {
    [[x ^ y, x.wrapping_mul(y)], [x.wrapping_add(y), y]][x as usize & 1][y as usize & 1]
}

#[test]
fn a_conditional_is_recognised_by_its_definition() {
    let word = Domain::Word { bits: 64 };
    let found = |parameters| {
        branches(&Function::new("g", vec![word.clone(); 3], word.clone(), definition(parameters)))
    };
    assert_eq!(found([0, 1, 2]), Some([1, 2]));
    assert_eq!(found([1, 2, 0]), Some([2, 0]));
    assert_eq!(found([0, 0, 2]), None, "its test reads a branch");
}

#[test]
fn a_tree_of_defined_conditionals_fits_more_rows_than_its_sample() {
    for parameters in [[0, 1, 2], [1, 2, 0]] {
        let (mut problem, word) = words(3000, by_parity);
        problem.meaning("pick", &[word; 3], word, definition(parameters));
        assert_eq!(probed(problem, 3, DecisionTree).unwrap().weight, Weight(22));
    }
}

#[test]
fn case_splits_get_a_tree_on_many_rows() {
    let (mut problem, _) = words(200, by_parity);
    problem.cases(Cases::Idx, WeightFn::default());
    assert_eq!(probed(problem, 3, DecisionTree).unwrap().weight, Weight(22));

    let (mut problem, word) = words(200, |x, y| if x < y { x.wrapping_mul(x) } else { x ^ y });
    let truth = problem.sort("bool", Domain::Bool);
    problem.builtin("<", &[word, word], truth).unwrap();
    problem.cases(Cases::If, WeightFn::default());
    assert_eq!(probed(problem, 3, DecisionTree).unwrap().weight, Weight(10));
}

#[test]
fn a_branch_may_be_undefined_elsewhere_only_under_a_case_split() {
    for is_case_split in [true, false] {
        let mut problem = Problem::builder();
        let (int, truth) = (problem.sort("int", Domain::I32), problem.sort("bool", Domain::Bool));
        let rows = || (0..100).map(|row| (1000 + 37 * row, row % 5));
        problem.variable("x", int, rows().map(|row| row.0));
        problem.variable("y", int, rows().map(|row| row.1));
        problem.variable("zero", truth, rows().map(|row| row.1 == 0));
        problem.builtin("//", &[int, int], int).unwrap();
        problem.goal("f", int, rows().map(|(x, y): (i32, i32)| x.checked_div(y).unwrap_or(x)));
        if is_case_split {
            problem.cases(Cases::If, WeightFn::default());
        } else {
            problem.builtin("if", &[truth, int, int], int).unwrap();
        }
        let found = probed(problem, 3, DecisionTree).map(|found| found.term.to_string());
        assert_eq!(found.as_deref(), is_case_split.then_some("if(zero, x, x // y)"));
    }
}

#[test]
fn a_leaf_may_be_heavier_than_the_levels() {
    let heavy = |x: u64, y: u64| (x.wrapping_mul(y) ^ x.wrapping_add(y)).wrapping_add(x.wrapping_mul(x));
    let (mut problem, word) = words(40, |x, y| if x & 1 == 1 { heavy(x, y) } else { y });
    problem.meaning("pick", &[word; 3], word, definition([0, 1, 2]));
    assert_eq!(probed(problem, 5, DecisionTree).unwrap().weight, Weight(16));
}

/// A name on each row, the operators that cut and join strings, and a goal.
fn names(goal: fn(&str, &str) -> String) -> (ProblemBuilder, Sort) {
    let names =
        [("Ada", "Lovelace"), ("Émile", "Borel"), ("Kurt", "Gödel"), ("Al", "Aho"), ("Rózsa", "Péter")];
    let mut problem = Problem::builder();
    let (text, int) = (problem.sort("text", Domain::Text { max_len: 64 }), problem.sort("int", Domain::I32));
    problem.variable("name", text, names.map(|(first, last)| format!("{first} {last}")));
    for constant in [" ", ",", "."] {
        problem.constant(text, constant);
    }
    for constant in [0, 1, 20] {
        problem.constant(int, constant);
    }
    problem.builtin("concat", &[text, text], text).unwrap();
    problem.builtin("substring", &[text, int, int], text).unwrap();
    problem.builtin("index", &[text, text], int).unwrap();
    problem.builtin("+", &[int, int], int).unwrap();
    problem.goal("f", text, names.map(|(first, last)| goal(first, last)));
    (problem, text)
}

#[test]
fn a_goal_is_joined_from_stored_terms_and_substrings() {
    let (problem, _) = names(|first, last| format!("{last}, {first}."));
    assert!(probed(problem, 5, Concatenation).unwrap().weight <= Weight(21));
    assert_eq!(probed(names(|first, _| format!("{first}?")).0, 5, Concatenation), None);
}

#[test]
fn the_leaves_of_a_tree_may_be_concatenations() {
    let (mut problem, text) = names(|first, last| match first.starts_with('A') {
        true => format!("{first} {last}, ..."),
        false => format!("..., {first} {last}"),
    });
    let truth = problem.sort("bool", Domain::Bool);
    problem.variable("a", truth, [true, false, false, true, false]);
    problem.builtin("if", &[truth, text, text], text).unwrap();
    assert_eq!(probed(problem, 3, DecisionTree).unwrap().weight, Weight(24));
}

#[test]
fn a_goal_may_accept_a_range_on_each_row() {
    let mut problem = Problem::builder();
    let int = problem.sort("int", Domain::I32);
    problem.variable("x", int, [10, 20, 30]);
    problem.constant(int, 3);
    problem.builtin("+", &[int, int], int).unwrap();
    problem.builtin("*", &[int, int], int).unwrap();
    problem.goal("y", int, [0, 0, 0]);
    let problem = problem.build().unwrap();
    let near = |centres: [i128; 3]| {
        let mut near = problem.clone();
        (0..3).for_each(|row| {
            near.goals[0].accept(row, crate::Accepted::Range(centres[row] - 2, centres[row] + 2))
        });
        let interner = crate::theory::Interner::new(0, None).unwrap();
        CompiledGoal::new(&near, 0, &[0, 1, 2], &mut crate::theory::Codec::keeping(&interner))
    };
    let spelled =
        |answer: Answer| answer.terms.iter().map(|found| found.term.to_string()).collect::<Vec<_>>();
    ask(&problem, 3, |question, runner| {
        let stored = Question { goal: &near([31, 59, 90]), ..question };
        assert_eq!(spelled(Lookup.settle(&stored, runner).unwrap()), ["x * 3"]);

        let heavier = Question { goal: &near([101, 404, 905]), ..question };
        assert!(Lookup.settle(&heavier, runner).unwrap().terms.is_empty());
        let outlook = Outlook::past(question.agenda, Weight(4)).unwrap();
        assert_eq!(
            spelled(LookAhead::default().look_ahead(&heavier, &outlook, runner).unwrap()),
            ["x * x + 3"]
        );
    });
}

/// `text` in the operators of `problem`, from its names with each before its operands.
fn term_of(problem: &Problem, names: &mut std::str::SplitWhitespace) -> Term {
    let name = names.next().unwrap();
    let op = problem.operators.iter().find(|op| op.name() == name).unwrap();
    Term::new(op.function.clone(), op.args.iter().map(|_| term_of(problem, names)).collect())
}

/// What becomes of a found term for `goal`, given by its names with each before its operands.
fn tidied(rows: usize, goal: fn(u64, u64) -> u64, names: &str, redex: Option<&str>) -> Option<String> {
    let (mut problem, _) = words(rows, goal);
    redex.inspect(|pattern| problem.redex(pattern));
    let problem = problem.build().unwrap();
    let term = term_of(&problem, &mut names.split_whitespace());
    assert_eq!(problem.first_miss(&term, 0), None);
    let known = [Solution { weight: Weight(term.nodes().count() as u64), term }];
    let lighter = ask(&problem, 3, |question, runner| {
        Tidy::default().settle(&Question { known: &known, ..question }, runner).unwrap().terms.pop()
    })?;
    assert_eq!(
        (problem.first_miss(&lighter.term, 0), lighter.weight.0),
        (None, lighter.term.nodes().count() as u64)
    );
    Some(lighter.term.to_string())
}

#[test]
fn a_part_of_a_found_term_gives_way_to_a_lighter_one() {
    let goal = |x: u64, y: u64| x.wrapping_mul(y).wrapping_add(x & y);
    for rows in [8, 100] {
        let tidied = |names| tidied(rows, goal, names, None);
        assert_eq!(tidied("+ * x y & x y"), None);
        // One of its own parts, a stored term with its vector, and one with another vector.
        assert_eq!(tidied("^ + * x y & x y ^ x x").unwrap(), "x * y + (x & y)");
        assert_eq!(tidied("+ * x y & x ^ ^ y 1 1").unwrap(), "x * y + (x & y)");
        assert_eq!(tidied("+ * x y & x ^ ^ x & x y ^ x & 1 ^ 1 1").unwrap(), "x * y + (x & y)");
    }
}

#[test]
fn a_tidied_term_has_no_redex() {
    let goal = |x: u64, y: u64| x.wrapping_add(y).wrapping_mul(x).wrapping_add(y);
    let names = "+ * & + x y + x y x y";
    assert_eq!(tidied(8, goal, names, None).unwrap(), "(x + y) * x + y");
    assert_eq!(tidied(8, goal, names, Some("* + .")), None);
}
