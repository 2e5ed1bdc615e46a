//! `egen solve` on SyGuS files.

use serde_json::json;

use crate::{Ran, egen, egen_with};

fn solve(file: &str, options: &[&str]) -> Ran {
    egen_with(&[&["solve", "-", "--timeout", "10m"], options].concat(), file)
}

/// The status, weight and ruled-out weight of the answer.
fn proof(ran: &Ran) -> serde_json::Value {
    let goal = &ran.json()["goals"][0];
    json!([goal["status"], goal["weight"], goal["ruled_out"]])
}

#[test]
fn each_version_is_answered_in_its_own_form() {
    let two =
        solve("(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x (- S))))) (constraint (= (f 1) (- 1)))", &[]);
    assert_eq!((two.code, &*two.out), (0, "(\n(define-fun f ((x Int)) Int (- x))\n)\n"));
    assert!(two.err.contains("minimal: weight 2") && two.err.contains("Int bounded to i64"), "{two:?}");
    let one = solve(
        "(synth-fun f ((x (BitVec 4))) (BitVec 4) ((Start (BitVec 4) (x (bvnot Start))))) (constraint (= #xe (f #x1)))",
        &[],
    );
    assert_eq!(one.out, "(define-fun f ((x (BitVec 4))) (BitVec 4) (bvnot x))\n");
}

#[test]
fn the_example_files_are_solved() {
    let run = |name: &str, effort| {
        egen(&["solve", &format!("data/{name}.sl"), effort, "--timeout", "10m", "--json"])
    };
    assert_eq!(proof(&run("round-up", "--prove")), json!(["minimal", 6, 5]));
    let guarded = run("safe-division", "--prove");
    assert_eq!(guarded.json()["goals"][0]["term"], "(ite (= b 0) a (div a b))");
    assert_eq!(proof(&guarded), json!(["minimal", 8, 7]));
    let initials = run("initials", "--first").json();
    assert!(
        initials["goals"][0]["term"].as_str().unwrap().contains("(str.indexof name \" \" "),
        "{initials}"
    );
}

#[test]
fn no_answer_relies_on_a_division_by_zero() {
    let file = "(synth-fun f ((x Int)) Bool ((B Bool) (I Int)) ((B Bool ((< x (div x I)) (= x (+ I I)))) (I Int (0 1))))
                (constraint (f 1))";
    let ran = solve(file, &["--prove", "--json"]);
    assert!(ran.json()["goals"][0]["term"].as_str().unwrap().starts_with("(= x (+"), "{ran:?}");
    let none = solve(&file.replace("(= x (+ I I))", ""), &["--prove"]);
    assert_eq!((none.code, &*none.out), (1, "fail\n"));
}

#[test]
fn untried_constants_limit_what_is_proved() {
    let file = |productions: &str| {
        format!(
            "(synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions}))))
             (constraint (= (f 1) 1237)) (constraint (= (f 2) 1240)) (constraint (= (f 5) 1249))"
        )
    };
    let sums = solve(&file("x (Constant Int) (+ S S)"), &["--prove", "--json"]);
    assert_eq!(proof(&sums), json!(["found", 7, 4]));
    let line = solve(&file("(+ (* (Constant Int) x) (Constant Int))"), &["--prove", "--json"]);
    assert_eq!(proof(&line), json!(["minimal", 5, 4]));
    let missed = solve(&file("(+ (* (Constant Int) x) (Constant Int))"), &["--consts", "0..9", "--json"]);
    assert_eq!(proof(&missed), json!(["unknown", null, 4]));
}

#[test]
fn a_function_without_a_grammar_gets_the_logics_operators() {
    let ran = solve(
        r#"(synth-fun f ((a String) (b String)) String)
           (constraint (= (f "x" "yz") "yz, x")) (constraint (= (f "ab" "é") "é, ab"))"#,
        &["--prove", "--json"],
    );
    assert_eq!(proof(&ran), json!(["found", 5, 1]));
}

#[test]
fn a_grammar_without_an_answer_is_infeasible() {
    let ran = solve(
        "(synth-fun f ((p Bool)) Bool ((S Bool)) ((S Bool (p (and S S))))) (constraint (f false))",
        &[],
    );
    assert_eq!((ran.code, &*ran.out), (1, "infeasible\n"));
}

#[test]
fn contradictory_examples_are_named() {
    let ran = solve(
        "(synth-fun f ((x Int)) Int)\n(constraint (= (f 1) 2))\n(constraint (= (f 0) 2))\n(constraint (= 3 (f 1)))",
        &[],
    );
    assert_eq!((ran.code, &*ran.out), (1, "infeasible\n"));
    let rows = "example 1 (standard input:2:16) gives 2 and example 3 (standard input:4:18) gives 3";
    assert!(ran.err.contains(rows), "{ran:?}");
}

#[test]
fn costs_apply_and_options_that_a_grammar_overrides_are_refused() {
    let file = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x (+ S S) (* 2 S))))) (constraint (= (f 3) 6))";
    for (cost, term) in [("+=5", "(* 2 x)"), ("const=5", "(+ x x)")] {
        assert_eq!(solve(file, &["--cost", cost, "--prove", "--json"]).json()["goals"][0]["term"], term);
    }
    solve(file, &["--cost", "bvadd=2"]).refused("the grammar has no \"bvadd\"");
    solve(file, &["--ops", "+"]).refused("--ops does not apply");
}

#[test]
fn a_resumed_run_answers_in_the_same_form() {
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path().join("run");
    let dir = dir.to_str().unwrap();
    let stopped = egen(&["solve", "data/safe-division.sl", "--dir", dir, "--max-weight", "2"]);
    assert_eq!((stopped.code, &*stopped.out), (1, "fail\n"));
    let resumed = egen(&["resume", dir, "--max-weight", "9", "--prove"]);
    assert_eq!(resumed.out, "(\n(define-fun quotient ((a Int) (b Int)) Int (ite (= b 0) a (div a b)))\n)\n");
}
