//! `egen equations`.

use serde_json::json;

use super::{egen, egen_with};

#[test]
fn equations_print_as_text_json_and_redexes() {
    let args = ["equations", "data/algebras/triangle.toml", "--variables", "1", "--max-weight", "3"];
    let with = |option: &[&str]| egen(&[&args[..], option].concat());
    let text = "inv(e) = e\ninv(inv(x)) = x\nx * e = x\ne * x = x\n\
                every law over x with sides up to weight 3 follows from this list\n";
    assert_eq!(with(&[]).out, text);
    let json = with(&["--json"]).json();
    assert_eq!(
        json["equations"][1],
        json!({"left": "inv(inv(x))", "right": "x", "weight": 3, "redex": "inv inv"})
    );
    assert_eq!((&json["complete_to"], &json["stop"]), (&json!(3), &json!("max-weight")));
    assert_eq!(with(&["--redexes"]).out, "redexes = [\"inv e\", \"inv inv\", \"* . e\", \"* e .\"]\n");
}

#[test]
fn equations_end_when_no_term_is_left() {
    let ran = egen_with(&["equations", "-"], "ops = 'not'\nconsts = 'none'\n[constants]\nbool = [true]");
    assert_eq!(
        ran.out, "not not x = x\nevery law over x, y, z of any weight follows from this list\n",
        "{ran:?}"
    );
}

#[test]
fn equations_need_a_small_finite_algebra() {
    egen(&["equations", "data/theories/peano.toml"]).refused("the sort \"nat\" is infinite");
    egen(&["equations", "data/algebras/triangle.toml", "--variables", "8"]).refused("use fewer variables");
}

#[test]
fn the_laws_of_a_partial_algebra_are_listed() {
    let args = ["equations", "tests/fixtures/cases/partial-algebra.toml", "--max-weight", "3"];
    let ran = egen(&args);
    let laws: Vec<_> = ran.out.lines().filter(|line| line.contains(" = ")).collect();
    assert_eq!(laws, ["x + y = y + x", "x * y = y * x", "x + 0 = x", "x * 1 = x", "x * 0 = 0"]);
    assert!(ran.out.contains("undefined on the same assignments"), "{ran:?}");
    assert_eq!(egen(&[&args[..], &["--json"]].concat()).json()["partial"], true);
}

#[test]
fn assignments_that_pass_the_budget_are_refused() {
    let file =
        "sorts = { a = '0..1', b = '0..1' }\noperators.f = { args = ['a', 'b'], result = 'a', expr = 'b' }";
    egen_with(&["equations", "-", "--variables", "9", "--memory", "64MiB"], file)
        .refused("holding the 262144 assignments of 18 variables");
}

#[test]
fn a_list_without_end_stops_at_the_time_limit() {
    let ran = egen(&[
        "equations",
        "data/algebras/triangle.toml",
        "--max-weight",
        "1000",
        "--timeout",
        "0.3",
        "--json",
    ]);
    assert_eq!(ran.code, 1);
    assert_eq!(ran.json()["stop"], "timeout");
}

#[test]
fn an_algebra_without_constants_gets_its_laws() {
    let ran = egen(&["equations", "tests/fixtures/cases/no-constants.toml", "--max-weight", "3"]);
    assert!(ran.out.starts_with("x + y = y + x\nx & y = y & x\nx & x = x\nevery law"), "{ran:?}");
    let laws = |file: &str| egen_with(&["equations", "-", "--max-weight", "3"], file);
    assert!(laws("ops = 'not'\nconsts = 'none'").out.starts_with("not not x = x\n"));
    assert!(laws("type = 'u1'\nops = '+,not'\nconsts = 'true'").out.contains("int1 + int2 = int2 + int1"));
    assert!(laws("ops = '+,not'\nconsts = 'true'").err.contains("no term can use \"+\""));
}
