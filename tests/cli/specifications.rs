//! Goals on all inputs: `egen simplify`, `rows = "any"`, and SyGuS files with variables.

use serde_json::{Value, json};

use crate::{Ran, command, egen, egen_with, run, tools};

const RARE_BRANCH: &str = "type = 'u32'\nops = '+,-,=='\ncases = 'if'\nrows = ROWS\n[variables]\na = 'u32'\nb = 'u32'\n\
                           [goals]\nout = { expr = 'if(b == 7, a + b, a - b)' }";

fn verdict(ran: &Ran) -> Value {
    let goal = &ran.json()["goals"][0];
    json!([goal["status"], goal["weight"], goal["verified"]])
}

/// Solves a file with this SMT solver, or with `none`.
fn solve(solver: &str, text: &str, options: &[&str]) -> Ran {
    run(command().env("EGEN_SMT", solver).args(["solve", "-"]).args(options), text.as_bytes())
}

/// A file for a function of one word, with a small grammar.
fn on_words(bits: u8, commands: &str) -> String {
    let word = format!("(_ BitVec {bits})");
    format!(
        "(synth-fun f ((x {word})) {word} ((S {word})) ((S {word} (x (_ bv1 {bits}) (bvnot S) (bvadd S S) (bvand S S) (bvlshr S S)))))
         (declare-var x {word}) (declare-var y {word}) {}",
        commands.replace("WORD", &word)
    )
}

#[test]
fn an_expression_comes_back_as_the_lightest_equal_term() {
    let ran = egen(&["simplify", "(x | y) - (x & y)", "--json"]);
    assert_eq!(
        (verdict(&ran), &ran.json()["goals"][0]["term"]),
        (json!(["minimal", 3, "proved"]), &json!("x ^ y"))
    );
    assert_eq!(
        verdict(&egen(&["simplify", "-~x - 1", "--type", "u8", "--json"])),
        json!(["minimal", 1, "exhaustive"])
    );
    assert!(egen(&["simplify", "x * 3 - x * 10"]).out.starts_with("f = -7 * x\n"));
    assert!(egen(&["simplify", "if(x == 0, 7, x // x) + 0"]).out.starts_with("f = if(x == 0, 7, "));
    let lines = egen(&["simplify", "data/obfuscated.txt"]).out;
    assert!(
        lines.starts_with("x + y  # proved, minimal, weight 3 from 9\n") && lines.lines().count() == 3,
        "{lines}"
    );
    assert_eq!(egen_with(&["simplify", "-", "--json"], lines).json()["goals"][1]["name"], "line 2");
}

#[test]
fn a_wrong_expression_is_refused_at_its_place() {
    egen(&["simplify", "x + * y"]).refused(":1:5: expected an operand");
    egen_with(&["simplify", "-"], "x + x\n\n(x & y\n").refused(":3:7: the term ends");
    egen(&["simplify", "--prve"]).refused("there is no option --prve");
    egen(&["simplify", "x // 0"]).refused("undefined on every input");
    egen(&["simplify", "x + 300", "--type", "u8"]).refused("300 is outside u8");
    egen(&["simplify", "x", "--type", "rational"]).refused("cannot be checked on all inputs");
    egen(&["simplify", "data/obfuscated.txt", "--emit", "c"]).refused("for one expression");
    assert!(egen(&["simplify", "missing.txt"]).err.contains("missing.txt"));
}

#[test]
fn a_simplification_resumes() {
    let scratch = tempfile::tempdir().unwrap();
    let dir = scratch.path().join("run");
    let dir = dir.to_str().unwrap();
    let begun = egen(&[
        "simplify",
        "(x << 1) - x & ~(x >> 1 << 1) | y",
        "--consts",
        "1",
        "--dir",
        dir,
        "--max-weight",
        "2",
        "--json",
    ]);
    assert_eq!(begun.json()["goals"][0]["status"], "found");
    assert_eq!(
        verdict(&egen(&["resume", dir, "--max-weight", "9", "--json"])),
        json!(["minimal", 5, "proved"])
    );
}

#[test]
fn a_sample_is_refuted_and_all_inputs_give_the_rare_branch() {
    let sampled = solve("none", &RARE_BRANCH.replace("ROWS", "{ sample = 200 }"), &["--json"]);
    assert_eq!(
        (verdict(&sampled), &sampled.json()["goals"][0]["counterexample"]["b"]),
        (json!(["minimal", 3, "refuted"]), &json!(7))
    );
    assert!(sampled.err.contains("are a sample"), "{sampled:?}");
    let whole = solve("none", &RARE_BRANCH.replace("ROWS", "'any'"), &["--json", "--prove"]);
    assert_eq!(verdict(&whole), json!(["minimal", 10, "proved"]));
}

/// Its one rare input is neither a border nor a constant of the file, so only a counterexample shows it.
pub(crate) const HIDDEN_INPUT: &str = "type = 'u32'\nops = '+,*,==,if'\nconsts = '1,3,100'\nrows = 'any'\nvariables.x = 'u32'\n\
                            goals.y = { expr = 'if(x * 3 == 100, 1, x)' }";

#[test]
fn counterexamples_are_kept_in_the_run_folder() {
    let scratch = tempfile::tempdir().unwrap();
    let dir = scratch.path().join("run");
    let dir = dir.to_str().unwrap();
    let begun = solve("none", HIDDEN_INPUT, &["--dir", dir, "--max-weight", "3", "--json"]).json();
    assert_eq!(json!([begun["goals"][0]["status"], begun["goals"][0]["ruled_out"]]), json!(["unknown", 3]));
    assert_eq!(egen(&["status", dir, "--verify", "--json"]).json()["searched_rows"], begun["searched_rows"]);
    assert_eq!(
        verdict(&egen(&["resume", dir, "--max-weight", "9", "--prove", "--json"])),
        json!(["minimal", 8, "proved"])
    );
}

#[test]
fn a_row_of_a_problem_file_may_accept_several_values() {
    let problem = |row: &str| {
        format!("variables.x = [2, 3, 4, 5]\ngoals.y = [4, [1, 9], {{ from = 10, to = 20 }}, {row}]")
    };
    assert!(solve("none", &problem("{ any = true }"), &[]).out.starts_with("y = x * x\n"));
    solve("none", &problem("{ from = 1 }"), &[]).refused("{ from = LO, to = HI }");
    solve("none", &problem("[]"), &[]).refused("accepts no value");
}

#[test]
fn constraints_over_words_need_no_solver() {
    for (bits, commands, expected) in [
        (32, "(constraint (= (f x) (bvmul x #x00000002)))", json!(["minimal", 3, "proved"])),
        (8, "(assume (bvult x #x80)) (constraint (bvugt (f x) x))", json!(["minimal", 2, "exhaustive"])),
        (
            32,
            "(define-fun cancels ((a WORD)) Bool (= (bvadd a (f a)) #x00000000)) (constraint (cancels y))",
            json!(["minimal", 4, "proved"]),
        ),
        (32, "(constraint (=> (bvult x y) (bvugt (f x) (f y))))", json!(["minimal", 2, "proved"])),
        (
            4,
            "(constraint (= (f (f x)) x)) (constraint (distinct (f #x0) #x0))",
            json!(["minimal", 2, "exhaustive"]),
        ),
        (4, "(constraint (bvult (f x) x))", json!(["impossible", null, null])),
    ] {
        let ran = solve("none", &on_words(bits, commands), &["--json", "--prove"]);
        assert_eq!(verdict(&ran), expected, "{commands}: {ran:?}");
    }
}

#[test]
fn an_assumption_covers_the_examples_too() {
    let ran = solve(
        "none",
        &on_words(4, "(constraint (= (f #x1) #x1)) (constraint (= (f #x1) #x2)) (assume (bvult x #x0))"),
        &["--json"],
    );
    assert_eq!(verdict(&ran), json!(["minimal", 1, "exhaustive"]));
}

#[test]
fn integers_and_strings_take_a_solver_if_they_are_quantified() {
    let greater = "(set-logic LIA) (synth-fun f ((a Int) (b Int)) Int) (declare-var a Int) (declare-var b Int)
                   (constraint (and (>= (f a b) a) (>= (f a b) b))) (constraint (or (= (f a b) a) (= (f a b) b)))";
    solve("none", greater, &[]).refused("install z3 or cvc5");
    let bounds = "(set-logic LIA) (synth-fun m ((x Int)) Int) (constraint (< 4320 (m 1) 4322)) (constraint (< 8640 (m 2) 8644))";
    assert!(solve("none", bounds, &[]).out.contains("(* 4321 x)"));
    let clash = bounds.replace("(< 8640 (m 2) 8644)", "(and (> (m 2) 5) (< (m 2) 5))");
    assert_eq!(solve("none", &clash, &[]).out, "infeasible\n");
    if tools::installed("z3") {
        assert_eq!(verdict(&solve("z3", greater, &["--json"])), json!(["found", 6, "proved"]));
        let doubled = "(synth-fun f ((s String)) String ((S String)) ((S String (s \"-\" (str.++ S S))))) (declare-var s String)
                       (constraint (= (str.len (f s)) (+ 1 (* 2 (str.len s)))))";
        assert_eq!(verdict(&solve("z3", doubled, &["--json", "--prove"])), json!(["minimal", 5, "proved"]));
    }
}

#[cfg(unix)]
#[test]
fn a_term_that_a_failing_solver_leaves_unproved_is_no_response() {
    let identity = "(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x (+ S S))))) (declare-var x Int) (constraint (= (f x) (* 2 x)))";
    let ran = solve("false", identity, &[]);
    assert!(ran.code == 1 && ran.out == "fail\n" && ran.err.contains("(+ x x) passes every test"), "{ran:?}");
}

#[test]
fn a_file_gives_its_productions_weights() {
    let file = |weights: &str, end: &str| {
        format!(
            "(declare-weight w :default 1) (synth-fun f ((x Int)) Int ((I Int)) ((I Int (x 4 (+ I I) (! (* I I) {weights})))))
             (constraint (= (f 3) 12)) (constraint (= (f 5) 20)) {end}"
        )
    };
    let weight =
        |text: String| solve("none", &text, &["--json", "--prove"]).json()["goals"][0]["weight"].clone();
    assert_eq!(weight(file(":w 3", "")), 5);
    assert_eq!(weight(file(":w 9", "")), 7);
    assert_eq!(weight(file(":w 9 :weight 2", "(optimize-synth ((! (_ weight f) :min)))")), 4);
    solve("none", &file(":v 1", ""), &[]).refused("declare-weight");
    solve("none", &file(":w 1", "(constraint (< (_ w f) 9))"), &[]).refused("--max-weight bounds it");
}

#[test]
fn a_condition_that_no_light_term_gives_is_covered_by_several() {
    let rows: String = (0..240)
        .map(|x| format!("{x},{}\n", x % 7 == 1 && x % 4 != 0 || x % 5 == 3 && x % 3 == 0 || x % 9 == 4))
        .collect();
    let ran =
        egen_with(&["table", "-", "--ops", "%,==,!=,and,or", "--first", "--json"], format!("x,y\n{rows}"));
    assert_eq!(ran.json()["goals"][0]["status"], "found", "{ran:?}");
}

#[test]
fn few_inputs_of_a_wide_sort_are_all_tried() {
    let problem = "type = 'u64'\nops = '*,min'\nconsts = 'none'\nrows = 'any'\nvariables.x = { values = '0..40' }\nvariables.y = { values = '0..40' }\n\
                   goals.z = { expr = 'min(x, y) * max(x, y) * (x * y + 1) / (x * y + 1)' }";
    assert_eq!(verdict(&solve("none", problem, &["--json"]))[0], "minimal");
}

#[test]
fn one_hidden_input_that_nothing_meets_makes_a_file_infeasible() {
    let file = on_words(
        32,
        "(constraint (not (= (bvadd (bvmul x #x00000003) (bvand (f x) #x00000000)) #x12345677)))",
    );
    let file = format!("{file} (constraint (not (= (bvmul x #x00000003) #x12345677)))");
    assert_eq!(solve("none", &file, &["--count", "3"]).out, "infeasible\n");
}
