//! The reader, without a search.

use fastrand::Rng;

use super::*;
use crate::term::Term;
use crate::theory::Value;

fn posed(text: &str) -> Result<(Problem, Reply)> {
    read(&Source::new("t", text), &Language::default())
}

#[track_caller]
fn refused(text: &str, words: &str) {
    let message = posed(text).map(drop).expect_err(text).to_string();
    assert!(message.contains(words), "{text} gave {message}");
}

/// A file whose function on one Int has this grammar.
fn with_grammar(grammar: &str) -> String {
    format!("(synth-fun f ((x Int)) Int {grammar}) (constraint (= (f 1) 2)) (constraint (= (f 2) 9))")
}

#[test]
fn operators_have_the_standards_meaning() {
    let facts = r#"
        (= (div 7 2) 3) (= (div (- 7) 2) (- 4)) (= (div 7 -2) -3) (= (div -7 -2) 4) (= (div 100 5 2) 10)
        (= (mod -7 2) 1) (= (mod 7 -2) 1) (= (mod -7 -2) 1) (= (- 10 1 2) 7) (= (- (abs -3)) −3)
        ((_ divisible 3) -6) (< 1 2 3) (not (< 1 3 2)) (not (distinct 1 2 1)) (= 1 1 1)
        (=> false true false) (xor true true true) (= (ite (= 0 0) 5 (div 1 0)) 5)
        (= (let ((a 1)) (let ((a 2) (b a)) (+ a b))) 3)
        (= (concat #b10 #x3 #b1) #b1000111) (= ((_ extract 5 2) #xb4) #xd) (= (_ bv261 8) #x05)
        (= ((_ zero_extend 4) #xa) #x0a) (= ((_ sign_extend 4) #xa) #xfa) (= ((_ sign_extend 60) #x7) (_ bv7 64))
        (= ((_ repeat 3) #b10) #b101010) (= ((_ rotate_left 5) #b1001) #b0011) (= ((_ rotate_left 0) #b1) #b1)
        (= ((_ rotate_right 1) #b1001) #b1100) (= ((_ rotate_right 64) (_ bv5 64)) (_ bv5 64))
        (bvslt #x8 #x7) (bvsle #xf #x0) (bvsgt #x0 #xf) (bvsge #xf #xf) (bvugt #x8 #x7)
        (= (bvnand #xc #xa) #x7) (= (bvnor #xc #xa) #x1) (= (bvxnor #xc #xa) #x9) (= (bvcomp #xc #xc) #b1)
        (= (bvredor #x0) #b0) (= (bvredand #xf) #b1) (= (bvudiv #x3 #x0) #xf) (= (bvshl #x1 #x4) #x0)
        (= (bvadd #xf #x1 #x2) #x2) (= (ubv_to_int #xf) 15) (= (sbv_to_int #xe) -2) (= (sbv_to_int #x7) 7)
        (= ((_ int2bv 4) -1) #xf)
        (= (str.++ "a" "b" "c") "abc") (= (str.at "abc" 3) "") (= (str.at "a\u{e9}" 1) "é")
        (= (str.substr "abc" 1 -1) "") (= (str.len "a""\n") 4) (= (str.indexof "abab" "b" 2) 3)
        (str.<= "a" "a" "b") (not (str.< "b" "ab")) (str.is_digit "7") (not (str.is_digit "12"))
        (not (str.is_digit "")) (= (str.to.int "012") 12) (= (int.to.str -1) "") (str.prefixof "a" "ab")
        (str.suffixof "b" "ab") (str.contains "ab" "b") (= (str.to_code "a") 97) (= (str.from_code -1) "")"#;
    let mut parser = sexp::Parser::new(facts);
    while let Some(fact) = parser.next().unwrap() {
        let (problem, _) = posed(&format!("(synth-fun f () Bool) (constraint (= f {fact}))")).unwrap();
        assert_eq!(problem.goals[0].values, [true.into()], "{fact}");
    }
}

#[test]
fn examples_may_be_written_in_several_ways() {
    let (problem, _) = posed(
        "(define-fun two () Int 2) (synth-fun |f| ((a Int)) Bool) (declare-var x Int)
         (constraint (= (f 1) true)) (constraint (= false (f two)))
         (constraint (and (f (+ 1 2)) (not (f 4)) (= 1 1)))
         (constraint (=> (= 5 x) (= (f x) (> x 0)))) (constraint (let ((x 6)) (! (f x) :named last)))",
    )
    .unwrap();
    assert_eq!(problem.inputs, [[1, 2, 3, 4, 5, 6].map(Value::from)]);
    assert_eq!(problem.goals[0].values, [true, false, true, false, true, true].map(Value::from));
}

#[test]
fn a_production_weighs_its_nodes_and_prints_as_it_was_written() {
    let grammar = "((S Int) (T Int)) ((S Int (T (+ S (- 1) S) (ite (< x 0) S T))) (T Int ((* 2 3))))";
    let (problem, _) = posed(&with_grammar(grammar)).unwrap();
    let function = |name: &str| problem.operators.iter().find(|op| op.name().starts_with(name)).unwrap();
    let weights = ["(+", "(ite", "(*", "x"].map(|name| function(name).weight.apply(&[]).0);
    assert_eq!(weights, [2, 3, 3, 1]);
    let [six, x] = ["(*", "x"].map(|name| Term::leaf(function(name).function.clone()));
    let sum = Term::new(function("(+").function.clone(), vec![six.clone(), six.clone()]);
    let term = Term::new(function("(ite").function.clone(), vec![x, sum, six]);
    assert_eq!(print::term(&term), "(ite (< x 0) (+ (* 2 3) (- 1) (* 2 3)) (* 2 3))");
    assert_eq!([-1, 1].map(|x| term.eval(&[x.into()]).unwrap()), [11.into(), 6.into()]);
}

#[test]
fn version_1_starts_at_the_nonterminal_named_start() {
    let (problem, reply) = posed(&with_grammar("((B Bool (true)) (Start Int (x -1)))")).unwrap();
    assert_eq!(problem.sorts[problem.goals[0].sort.0].name, "Start");
    assert_eq!(reply.version, Version::One);
}

#[test]
fn proofs_stop_below_the_lightest_term_with_a_variable_and_an_untried_constant() {
    for (grammar, complete_to) in [
        ("((S Int (x (+ S S))))", None),
        ("((S Int (x (Constant Int))))", None),
        ("((S Int (x (- S) (Constant Int) (+ S S))))", Some(2)),
        ("((S Int (x (+ S S) (* S (abs C)))) (C Int (D)) (D Int ((Constant Int))))", Some(3)),
        ("((S Int (x (ite (Constant Bool) S S))) (Unused Int ((+ x (Constant Int)))))", None),
        ("", Some(2)),
    ] {
        let (_, reply) = posed(&with_grammar(grammar)).unwrap();
        assert_eq!(reply.gap.map(|gap| gap.0.0), complete_to, "{grammar}");
    }
    let (_, reply) =
        posed("(synth-fun f () Int ((S Int (1 (- (Constant Int)))))) (constraint (= f 7))").unwrap();
    assert_eq!(reply.gap.unwrap().0, Weight(1));
}

#[test]
fn what_is_not_supported_is_refused_by_name_and_place() {
    let after = |rest: &str| format!("(synth-fun f ((x Int)) Int)\n(declare-var y Int)\n{rest}");
    for (rest, words) in [
        ("(constraint (forall ((z Int)) (= (f z) z)))", "t:3:13: forall is not supported"),
        ("(constraint (> (f y) z))", "t:3:22: \"z\" is not defined"),
        ("(constraint (+ (f y) 1))", "has the sort Int, but must have Bool"),
        ("(declare-var r Real) (constraint (= (f r) 1))", "the sort of r is not supported"),
        ("(constraint (= (f 1.5) 2))", "t:3:19: this number is a Real"),
        ("(constraint (= (f 1 2) 2))", "f takes 1 operands, not 2"),
        ("(constraint (= (f true) 2))", "has the sort Bool, but must have Int"),
        ("(constraint (= (f 1) 99999999999999999999999999999999999999999))", "outside i64"),
        ("(constraint (= (f 1) (div 1 0)))", "divides an Int by zero"),
        ("(constraint (= (f 1) (str.lne \"\")))", "did you mean \"str.len\""),
        ("(constraint (= (f 1) (bvadd #x0 #x00)))", "not ((_ BitVec 4), (_ BitVec 8))"),
        ("(constraint (= (f 1) 2)", "t:3:1: this ( is never closed"),
        ("(constrant (= (f 1) 2))", "did you mean \"constraint\""),
        ("(synth-fun g () Int)", "t:3:1: several functions"),
        ("(define-fun g ((r Real)) Int 1)", "t:3:19: the sort Real is not supported"),
        ("(define-fun g ((r (_ BitVec 128))) Int 1)", "128 bits"),
        ("(inv-constraint f a b c)", "inv-constraint is not supported"),
        ("(check-synth)", "no constraints"),
    ] {
        refused(&after(rest), words);
    }
    refused(&with_grammar("((Start Int ((+ Strat 1))))"), "did you mean \"Start\"");
    refused(&with_grammar("((S Int) (T Int)) ((S Int (x)))"), "no productions");
    refused(&with_grammar("((S Bool (true)))"), "the start symbol must have the sort Int");
    refused(&with_grammar("((S Int ((let ((z Int S)) z))))"), "let is not supported in a grammar");
}

#[test]
fn terms_that_would_explode_are_refused() {
    refused(&"(".repeat(100_000), "nest more than 200");
    let chain = |body: &str| {
        let link = |n: usize| {
            format!("(define-fun g{} ((x Int)) Int {})", n + 1, body.replace('g', &format!("g{n}")))
        };
        format!("(define-fun g0 ((x Int)) Int x) {}", (0..60).map(link).collect::<String>())
    };
    refused(&chain("(+ (g x) (g x))"), "more than 20000 nodes");
    refused(&chain("(g (g x))"), "more than 200 levels");
    refused(&chain("(g x)"), "more than 24 levels of definitions");
    let doubling = "(let ((a (+ a a))) ".repeat(60) + "a" + &")".repeat(60);
    refused(&format!("(define-fun g ((a Int)) Int {doubling})"), "more than 20000 nodes");
}

#[test]
fn the_deepest_definitions_fit_a_run_folder() {
    let link = |n| format!("(define-fun g{} ((x Int)) Int (g{n} x))", n + 1);
    let links: String = (0..limits::CALLS - 2).map(link).collect();
    let grammar = format!("((S Int (x (+ 1 (g{} S)))))", limits::CALLS - 2);
    let (problem, _) =
        posed(&format!("(define-fun g0 ((x Int)) Int (div x 2)) {links} {}", with_grammar(&grammar)))
            .unwrap();
    let saved = serde_json::json!({ "run": { "problem": problem } }).to_string();
    let loaded: serde_json::Value = serde_json::from_str(&saved).unwrap();
    assert_eq!(Problem::deserialize(&loaded["run"]["problem"]).unwrap(), problem);
}

#[test]
fn no_mutation_of_a_file_panics() {
    let samples = [
        include_str!("../../../data/initials.sl"),
        include_str!("../../../data/round-up.sl"),
        include_str!("../../../data/safe-division.sl"),
        "(define-sort W (BitVec 8)) (synth-fun f ((x W) (s String)) W) (declare-var x W) (constraint (=> (= x #b00000001)
         (= (f x \"\\u{41}\") (let ((y (_ bv3 4))) (concat ((_ extract 3 0) x) ((_ repeat 1) ((_ rotate_left 2) y)))))))",
    ];
    let tokens = |text: &str| {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        spaced
            .split_inclusive([' ', '\n'])
            .filter(|token| *token != " ")
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let samples = samples.map(tokens);
    let odd = tokens(
        "0 64 65 4294967295 () || | \" #x #b -9223372036854775808 é −1 (Constant Int) sign_extend int2bv ",
    );
    let rounds = crate::input::fuzz_rounds(3000);
    let (rng, mut accepted) = (&mut Rng::with_seed(1), 0);
    for _ in 0..rounds {
        let mut file = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.usize(1..4) {
            let (at, from) = (rng.usize(..file.len()), samples.get(rng.usize(..6)).unwrap_or(&odd));
            let token = rng.choice(from).unwrap().clone();
            match rng.u8(..6) {
                0 => drop(file.remove(at)),
                1 => file.insert(at, token),
                _ if file[at].starts_with(['(', ')']) => {}
                _ => file[at] = token,
            }
        }
        accepted += usize::from(posed(&file.concat()).is_ok());
    }
    assert!((rounds / 20..rounds).contains(&accepted), "{accepted} of {rounds} were accepted");
}
