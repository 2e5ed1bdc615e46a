//! Rewrite theories and `egen generalize`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use super::{Ran, command, egen, egen_with};

const PEANO: &str = "data/theories/peano.toml";

/// Runs `egen solve --prove --json` on the natural numbers, with these keys in `[theory]` and `rest`
/// in place of the sequence.
fn solve_peano(keys: &str, rest: &str, options: &[&str]) -> Ran {
    egen_with(&[&["solve", "-", "--prove", "--json"], options].concat(), peano(keys, rest))
}

fn peano(keys: &str, rest: &str) -> String {
    let (_, theory) = include_str!("../../data/theories/peano.toml").split_once("\n[theory]\n").unwrap();
    format!("[theory]\n{keys}\n{theory}\n{rest}")
}

fn has_note(result: &Value, words: &str) -> bool {
    result["notes"].as_array().unwrap().iter().any(|note| note.as_str().unwrap().contains(words))
}

#[test]
fn the_example_theories_get_their_laws() {
    for (file, law) in [
        (PEANO, "vp * vp"),
        ("data/theories/lists.toml", "append(reverse(y), x)"),
        ("data/theories/church.toml", "apply(succ, apply(partly(mul, n), n))"),
    ] {
        let goal = &egen(&["solve", file, "--prove", "--json"]).json()["goals"][0];
        assert_eq!((&goal["term"], &goal["status"]), (&json!(law), &json!("minimal")));
    }
}

#[test]
fn generalize_prints_the_term_and_its_substitutions() {
    let ran = egen(&["generalize", "f(g(a), a)", "f(g(b), b)"]);
    assert_eq!(ran.code, 0);
    assert!(
        ran.out
            .starts_with("f(g(x1), x1)\n  minimal: weight 6, and no lighter term fits\n  x1 = a; b\npool:")
    );
}

#[test]
fn generalizing_squares_lists_the_square() {
    let result =
        egen(&["generalize", "0", "s(s(s(s(0))))", "9", "--theory", PEANO, "--prove", "--json"]).json();
    let solutions = result["goals"][0]["solutions"].as_array().unwrap();
    let square =
        json!({"term": "x1 * x1", "weight": 17, "substitutions": [{"x1": "0"}, {"x1": "2"}, {"x1": "3"}]});
    assert!(solutions.contains(&square), "{solutions:?}");
    assert!(solutions.is_sorted_by_key(|solution| solution["weight"].as_u64()));
    assert_eq!(result["pool"], json!({"added": [], "tuples": 50}));
}

#[test]
fn given_substitutions_pose_the_constrained_problem() {
    let ran = egen(&[
        "generalize",
        "5",
        "10",
        "--theory",
        PEANO,
        "--subst",
        "n = 2",
        "--subst",
        "n = 1 + 2",
        "--prove",
    ]);
    assert!(
        ran.out.starts_with("s(n * n)\n  minimal: weight 4, and no lighter term fits\n  n = 2; 3\n"),
        "{ran:?}"
    );
    let ran = egen(&["generalize", "a", "b", "--subst", "x = b", "--subst", "x = a"]);
    assert!(ran.code == 1 && ran.out.contains("impossible"), "{ran:?}");
}

#[test]
fn generalize_refuses_bad_input_at_its_place() {
    for (args, words) in [
        (&["f(a", "b"][..], "term 1:1:4"),
        (&["1", "t(0)", "--theory", PEANO], "term 2:1:1: the theory has no symbol \"t\""),
        (&["a", "nil", "--theory", "data/theories/lists.toml"], "nil has the sort list"),
        (&["1", "40 * 40", "--theory", PEANO], "size limit of 1000"),
        (&["99", "99", "99", "--theory", PEANO], "more than 50000 tuples"),
        (&["a", "b", "--theory", "data/algebras/boolean.toml"], "has no [theory] table"),
        (&["a", "b", "--subst", "x = a"], "2 terms need 2 substitutions"),
        (&["a", "b", "--subst", "x = a", "--subst", "y = b"], "substitution 2 has no value for \"x\""),
        (&["a", "b", "--subst", "x = a", "--subst", "x = f(b,"], "substitution 2:1:9"),
        (&["a", "b", "--subst", "a = a", "--subst", "a = b"], "both a variable and a symbol"),
        (&["a", "b", "--emit", "c"], "leave out --emit"),
    ] {
        egen(&[&["generalize"], args].concat()).refused(words);
    }
}

#[test]
fn a_hit_step_limit_ends_the_proof_and_is_stated_after_a_resume() {
    // `x * y` takes over 30 steps on these rows, so it is dropped and a heavier term is found.
    let rows = "[variables]\nx = [6, 7]\ny = [5, 5]\n[goals]\nz = [30, 35]";
    let exact = solve_peano("", rows, &[]).json();
    assert_eq!((&exact["goals"][0]["weight"], &exact["goals"][0]["status"]), (&json!(3), &json!("minimal")));

    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path().to_str().unwrap();
    let cut = solve_peano("max-steps = 30", rows, &["--dir", dir]).json();
    for result in [cut, egen(&["resume", dir, "--json"]).json(), egen(&["status", dir, "--json"]).json()] {
        let goal = &result["goals"][0];
        assert!(goal["status"] == "found" && goal["weight"].as_u64() > Some(3), "{result}");
        assert!(goal["ruled_out"].as_u64() < Some(3), "{result}");
        assert!(has_note(&result, "step limit of 30 was hit"), "{result}");
    }
}

#[test]
fn rules_that_do_not_terminate_prove_nothing_impossible() {
    let solve = |rule: &str| {
        let file = format!(
            "[theory]\nsorts = ['t']\nrules = ['{rule}']\nconstructors = {{ a = 't', b = 't' }}\n\
             operators = {{ f = 't -> t' }}\n[variables]\nx = ['a', 'b']\n[goals]\ny = ['b', 'a']"
        );
        egen_with(&["solve", "-", "--prove", "--json"], file).json()
    };
    assert_eq!(solve("f(x) = x")["goals"][0]["status"], "impossible");
    let result = solve("f(x) = f(f(x))");
    assert_eq!(result["goals"][0]["status"], "unknown");
    assert!(has_note(&result, "check that the rules terminate"), "{result}");
}

#[test]
fn a_hit_size_limit_is_stated_with_the_result() {
    let ran = solve_peano("max-size = 6", "[variables]\nx = [2, 3]\n[goals]\ny = [3, 2]", &[]);
    let result = ran.json();
    assert_eq!((&result["goals"][0]["status"], ran.code), (&json!("impossible"), 1));
    assert_eq!(result["language"]["types"], json!(["nat of up to 6 nodes"]));
    assert!(has_note(&result, "size limit of 6 nodes was hit"), "{result}");
}

#[test]
fn a_search_under_rules_survives_kills() {
    let folder = tempfile::tempdir().unwrap();
    let [file, dir] = ["problem.toml", "run"].map(|name| folder.path().join(name));
    // Every term rises with x and y, and `never` falls. So no run ends before it is killed.
    let rows = "[variables]\nx = [2, 3, 1, 4]\ny = [3, 1, 5, 2]\n[goals]\n\
                never = [1, 9, 1, 2]\nz = { expr = '(x * x + y) * s(s(y)) + s(x * y)' }";
    std::fs::write(&file, peano("max-size = 150", rows)).unwrap();
    let [file, dir] = [&file, &dir].map(|path| path.to_str().unwrap());
    let to_the_term = ["--json", "--max-weight", "14"];
    let unbroken = egen(&[&["solve", file, "--prove"], &to_the_term[..]].concat()).json();
    assert_eq!(unbroken["goals"][1]["status"], "minimal");

    let status = || Some(egen(&["status", dir, "--json"])).filter(|ran| ran.code == 0).map(|ran| ran.json());
    let ruled_out = |status: &Value| status["goals"][0]["ruled_out"].as_u64().unwrap();
    let mut args = vec!["solve", file, "--prove", "--dir", dir, "--checkpoint-every", "10ms"];
    for weight in [4, 7, 10] {
        let mut child = command().args(&args).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while !status().is_some_and(|status| status["state"] == "running" && ruled_out(&status) >= weight) {
            assert_eq!(child.try_wait().unwrap(), None, "the run ended by itself");
            std::thread::sleep(Duration::from_millis(2));
        }
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        let killed = status().unwrap();
        assert!(killed["state"] == "killed" && ruled_out(&killed) >= weight, "{killed}");
        args = vec!["resume", dir];
    }
    let resumed = egen(&[&args[..], &to_the_term].concat()).json();
    assert_eq!(resumed["goals"][1], unbroken["goals"][1]);
    assert!(has_note(&unbroken, "size limit") && has_note(&resumed, "size limit"));
}

#[test]
fn an_operator_without_a_matching_rule_can_be_left_free() {
    let strict = include_str!("../fixtures/cases/free-operator.toml");
    let free = strict.replace("rules =", "free = [\"scale\"]\nrules =");
    let args =
        ["generalize", "move(1, 0, circle)", "move(2, 0, scale(3, circle))", "--theory", "-", "--prove"];
    egen_with(&args, strict).refused("put free = [\"scale\"] in [theory]");
    let ran = egen_with(&[&args[..], &["--count", "1"]].concat(), &free);
    assert!(ran.out.contains("\n  minimal: weight 8,"), "{ran:?}");
    let ran =
        egen_with(&[&args[..], &["--subst", "x = 1, k = 1", "--subst", "x = 2, k = 3"]].concat(), &free);
    assert!(ran.out.starts_with("move(x, 0, scale(k, circle))\n  minimal"), "{ran:?}");
}

#[test]
fn a_search_finds_terms_that_a_free_operator_rewrites_on_some_rows() {
    let file = "[theory]\nsorts = ['t']\nfree = ['inv']\nrules = ['inv(inv(x)) = x']\n\
                constructors = { a = 't', pair = 't, t -> t' }\noperators = { inv = 't -> t' }\n\
                [variables]\nx = ['a', 'inv(a)']\n\
                [goals]\ny = ['inv(pair(inv(a), a))', 'inv(pair(a, inv(a)))']";
    let goal = &egen_with(&["solve", "-", "--prove", "--json"], file).json()["goals"][0];
    assert_eq!(goal["term"], "inv(pair(inv(x), x))");
    assert_eq!(goal["status"], "minimal");
}

#[test]
fn generalize_refuses_what_passes_the_budget() {
    let large = peano("max-size = 100000", "");
    let constructors = "[theory]\nsorts = ['n']\nmax-size = 100000\nconstructors = { 0 = 'n', s = 'n -> n' }";
    for (terms, theory, words) in [
        (["40000", "0"], &*large, "holding the pool"),
        (["99999", "0"], &large, "more than 50000 tuples"),
        (["99999", "99998"], constructors, "holding the subterms"),
        (["1", "2"], &peano("max-steps = 1000000\nmax-size = 100000", ""), "lower `max-steps`"),
    ] {
        egen_with(&[&["generalize", "--theory", "-", "--memory", "64MiB"], &terms[..]].concat(), theory)
            .refused(words);
    }
}

#[test]
fn the_time_limit_holds_while_normal_forms_are_read() {
    // Each of these values takes 800,000 steps, so that all would take minutes.
    let pool: Vec<_> = (0..10_000).map(|n| format!("w({},{})", n % 100, n / 100)).collect();
    let theory = "[theory]\nsorts = ['n']\nmax-steps = 1000000\nconstructors = { 0 = 'n', s = 'n -> n' }\n\
                  operators = { w = 'n, n -> n', twice = 'n -> n', last = 'n, n -> n' }\n\
                  rules = ['w(x, y) = twice(18)', 'twice(0) = 0', 'twice(s(x)) = last(twice(x), twice(x))', \
                  'last(x, y) = y']";
    let args = ["generalize", "0", "1", "--theory", "-", "--timeout", "0.1", "--pool", &pool.join(",")];
    egen_with(&args, theory).refused("passed while the input was still being read");
}

#[test]
fn a_stopped_generalization_resumes_to_the_same_list() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path().to_str().unwrap();
    let args = ["generalize", "0", "4", "9", "--theory", PEANO, "--prove", "--max-weight"];
    let early = egen(&[&args[..], &["12", "--dir", dir]].concat());
    assert!(early.out.starts_with("x1\n  found: weight 16"), "{early:?}");
    assert_eq!(egen(&["resume", dir, "--max-weight", "18"]).out, egen(&[&args[..], &["18"]].concat()).out);
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    let pages = ["theories", "generalize", "equations"].map(|page| {
        std::fs::read_to_string(format!("{}/docs/{page}.md", env!("CARGO_MANIFEST_DIR"))).unwrap()
    });
    let examples: Vec<_> = pages.iter().flat_map(|page| page.split("```console\n$ egen ").skip(1)).collect();
    assert!(examples.len() >= pages.len());
    for example in examples {
        let (line, shown) = example.split("```").next().unwrap().split_once('\n').unwrap();
        let words = |(at, part): (usize, &'_ str)| -> Vec<String> {
            if at % 2 == 1 { vec![part.into()] } else { part.split_whitespace().map(String::from).collect() }
        };
        let args: Vec<_> = line.split('\'').enumerate().flat_map(words).collect();
        let out = super::run(command().args(args).args(["--timeout", "1h"]), b"").out;
        assert!(shown.split("...\n").all(|part| out.contains(part)), "{line} prints {out}");
    }
}
