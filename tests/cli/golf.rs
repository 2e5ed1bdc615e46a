//! `egen golf`, against Python itself, and the ways to match a goal.

use std::process::Command;

use serde_json::{Value, json};

use crate::{Ran, egen, egen_with, run, tools};

/// Tries every string of up to `longest` characters from some tokens. For each different goal that they reach, it prints
/// the length of the shortest and the goal. Like golf, it takes only expressions whose every part is a whole number.
const ENUMERATE: &str = r#"
import ast, json, sys, warnings
warnings.simplefilter("ignore")
rows, operands, prefixes, infixes, longest, required = json.load(sys.stdin)

def parts(node):
    return [eval(compile(ast.Expression(part), "", "eval"), {"n": n}) for n in rows for part in reversed(list(ast.walk(node))) if isinstance(part, ast.expr) and tame(part, n)]

def tame(part, n):
    if isinstance(part, ast.BinOp) and isinstance(part.op, (ast.Pow, ast.LShift)):
        left, right = (eval(compile(ast.Expression(side), "", "eval"), {"n": n}) for side in (part.left, part.right))
        assert right < 64 or left in (0, 1, -1)
    return True

shortest = {}
def grow(text, depth, wants_operand):
    if len(text) + depth + wants_operand > longest:
        return
    if wants_operand:
        for token in operands: grow(text + token, depth, False)
        for token in prefixes: grow(text + token, depth, True)
        return grow(text + "(", depth + 1, True)
    for token in infixes: grow(text + token, depth, True)
    if depth:
        return grow(text + ")", depth - 1, False)
    try:
        tree = ast.parse(text, mode="eval")
        assert any(isinstance(part, ast.Name) for part in ast.walk(tree)) or not required
        assert all(isinstance(value, int) and abs(value) < 2 ** 63 - 1 for value in parts(tree.body))
        goal = tuple(int(eval(text, {"n": n})) for n in rows)
        shortest[goal] = min(shortest.get(goal, longest), len(text))
    except Exception:
        pass
grow("", 0, True)
print(json.dumps([[length, goal] for goal, length in sorted(shortest.items())]))
"#;

/// Runs each text on the rows.
const EVALUATE: &str = r#"
import json, sys, warnings
warnings.simplefilter("ignore")
rows, texts = json.load(sys.stdin)
print(json.dumps([[int(eval(text, {"n": n})) for n in rows] for text in texts]))
"#;

fn python(script: &str, input: Value) -> Value {
    run(Command::new("python3").args(["-c", script]), input.to_string().as_bytes()).json()
}

fn golf(table: &str, options: &str) -> Ran {
    egen_with(
        &["golf", "-", "--json"].into_iter().chain(options.split_whitespace()).collect::<Vec<_>>(),
        table,
    )
}

/// Compares the lengths for some of the goals that Python reaches with these operators, and runs each answer.
fn agrees_with_python(seed: u64, operators: &[&str], literals: &[u8], longest: usize, required: bool) {
    let random = &mut fastrand::Rng::with_seed(seed);
    let rows = random.choose_multiple(-3..9, 4);
    let operands: Vec<_> = literals.iter().map(u8::to_string).collect();
    let prefixes: Vec<_> = operators
        .iter()
        .filter_map(|op| [("neg", "-"), ("~", "~")].iter().find(|own| own.0 == *op))
        .map(|own| own.1)
        .collect();
    let spaced = |op: &&str| match *op {
        "neg" | "~" => Vec::new(),
        "and" | "or" => vec![op.to_string(), format!(" {op}"), format!("{op} "), format!(" {op} ")],
        _ => vec![op.to_string()],
    };
    let leaves = [&operands[..], &["n".into()]].concat();
    let infixes: Vec<_> = operators.iter().flat_map(spaced).collect();
    let reached = python(ENUMERATE, json!([rows, leaves, prefixes, infixes, longest, required]));
    let reached = random.choose_multiple(reached.as_array().unwrap().iter(), 120);

    let header: String = (0..reached.len()).map(|goal| format!(",g{goal}")).collect();
    let line = |(row, n): (usize, &i32)| {
        format!("{n}{}\n", reached.iter().map(|goal| format!(",{}", goal[1][row])).collect::<String>())
    };
    let goals: String = (0..reached.len()).map(|goal| format!(" --goal g{goal}")).collect();
    let options = format!(
        "--ops {} --consts {} --max-weight {longest}{goals} {}",
        operators.join(","),
        operands.join(","),
        if required { "--require n" } else { "" }
    );
    let result =
        golf(&format!("n{header}\n{}", rows.iter().enumerate().map(line).collect::<String>()), &options)
            .json();
    let goals = result["goals"].as_array().unwrap();
    let values = python(
        EVALUATE,
        json!([rows, goals.iter().map(|goal| goal["term"].as_str().unwrap_or("0")).collect::<Vec<_>>()]),
    );
    assert!(goals.len() > 10, "{operators:?}");
    for (number, (goal, wanted)) in goals.iter().zip(&reached).enumerate() {
        let found =
            json!([goal["status"], goal["weight"], goal["term"].as_str().map(str::len), values[number]]);
        assert_eq!(
            found,
            json!(["minimal", wanted[0], wanted[0], wanted[1]]),
            "{operators:?} on {rows:?}: {goal}"
        );
    }
}

#[test]
fn the_shortest_expressions_are_those_that_python_finds_among_all_strings() {
    if !tools::installed("python3") {
        return;
    }
    let all = [
        "+", "-", "*", "%", "//", "**", "&", "|", "^", "~", "<<", ">>", "neg", "<", ">", "<=", ">=", "==",
        "!=", "and", "or",
    ];
    agrees_with_python(1, &all, &[0, 2, 3], 5, false);
    // Chains, and each way to leave out the spaces around a keyword.
    agrees_with_python(2, &["<", ">", "!="], &[0, 2, 5], 8, false);
    agrees_with_python(3, &["and", "or", "<", "~"], &[0, 3], 10, false);
    agrees_with_python(4, &["**", "neg", "-"], &[2], 9, false);
    for seed in 5..9 {
        let operators = fastrand::Rng::with_seed(seed).choose_multiple(all, 3);
        agrees_with_python(
            seed,
            &[&operators[..], &["+"][..usize::from(!operators.contains(&"+"))]].concat(),
            &[1, 13],
            8,
            seed % 2 == 0,
        );
    }
}

fn term(ran: &Ran) -> Value {
    let goal = &ran.json()["goals"][0];
    json!([goal["term"], goal["status"]])
}

#[test]
fn a_result_has_its_text_and_names_its_bound() {
    let ran = egen(&["golf", "data/compass.csv", "--range=-999..999"]);
    assert!(
        ran.out.starts_with("dx = n%5-3\n  minimal: weight 5")
            && ran.out.contains("values -999..999 in every part"),
        "{ran:?}"
    );
    assert_eq!(egen(&["golf", "data/compass.csv", "--emit", "python"]).out, "def dx(n):\n    return n%5-3\n");
    let several = egen(&["golf", "data/compass.csv", "--count", "4", "--json"]).json();
    let texts: std::collections::BTreeSet<_> = several["goals"][0]["solutions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| found["term"].to_string())
        .collect();
    assert_eq!(texts.len(), 4, "{several}");
}

#[test]
fn a_solved_literal_weighs_as_much_as_its_digits() {
    let table = "n,y\n1,12345\n2,6172\n7,1763\n100,123\n";
    let goal = &golf(table, "--consts any --timeout 20").json()["goals"][0];
    assert_eq!(json!([goal["term"], goal["weight"]]), json!(["12345//n", 8]));
}

#[test]
fn a_goal_is_matched_by_truth_by_classes_or_by_any_of_a_cells_values() {
    let months: String =
        (1..=12).map(|m| format!("{m},{}\n", [1, 3, 5, 7, 8, 10, 12].contains(&m))).collect();
    assert_eq!(golf(&format!("m,y\n{months}"), "--match truthy").json()["goals"][0]["weight"], 5);
    let kinds = "n,y\n1,odd\n2,even\n5,odd\n8,even\n13,odd\n";
    assert_eq!(term(&golf(kinds, "--match classes --ops +,%")), json!(["n%2", "minimal"]));
    assert_eq!(term(&golf("n,y\n3,1|9\n4,10..20\n5,*\n6,36 or 7\n", "")), json!(["n*n", "minimal"]));

    let table = |text, options: &[&str]| {
        term(&egen_with(&[&["table", "-", "--json", "--prove"], options].concat(), text))
    };
    assert_eq!(table(kinds, &["--match", "classes"]), json!(["n % 2", "minimal"]));
    assert_eq!(
        table("n,y\n3,false\n4,true\n5,true\n6,false\n9,false\n", &["--match", "truthy"]),
        json!(["n % 3", "minimal"])
    );
    assert_eq!(table("n,y\n2,4\n3,1|9\n4,10..20\n5,*\n", &[]), json!(["n * n", "minimal"]));
    let goal_of = |text| {
        egen_with(&["table", "-", "--json", "--match", "truthy"], text).json()["goals"][0]["term"].take()
    };
    let widened = ["--match", "classes", "--widen", "always"];
    assert_eq!(table("n,y\n1,a\n2,b\n3,a\n4,b\n", &widened), json!(["n % 2", "minimal"]));
    assert_eq!(goal_of("n,y\n1,1\n2,2\n3,3\n"), "n");
    assert_ne!(goal_of("n,y\n1,true\n2,0..0\n3,false\n"), "3 - n");
    let clash = golf("n,y\n1,a\n2,a\n1,b\n", "--match classes");
    assert!(term(&clash) == json!([null, "impossible"]) && clash.err.contains("lines 2 and 4"), "{clash:?}");
}

#[test]
fn a_run_resumes_with_its_texts() {
    let scratch = tempfile::tempdir().unwrap();
    let dir = scratch.path().join("run");
    let dir = dir.to_str().unwrap();
    assert_eq!(egen(&["golf", "data/compass.csv", "--dir", dir, "--max-weight", "4"]).code, 1);
    assert_eq!(
        term(&egen(&["resume", dir, "data/compass.csv", "--max-weight", "9", "--json"])),
        json!(["n%5-3", "minimal"])
    );
    assert!(egen(&["status", dir]).out.contains("dx = n%5-3"));
    let page = egen(&["report", dir, "--out", scratch.path().join("report").to_str().unwrap()]).out;
    assert!(std::fs::read_to_string(page.trim()).unwrap().contains("dx = n%5-3"));
}

#[test]
fn what_python_cannot_have_is_refused() {
    let plain = "n,y\n1,2\n";
    golf(plain, "--ops max").refused("golf has no operator \"max\"");
    golf(plain, "--consts=-1").refused("a sign is an operator");
    golf(plain, "--type u8").refused("cannot bound Python's integers");
    golf(plain, "--cost var=2").refused("counts characters");
    golf(plain, "--require m").refused("has no input \"m\"");
    golf(plain, "--emit c").refused("golf gives Python");
    golf("in,y\n1,2\n", "").refused("no name for a variable");
    golf("s,y\nab,2\ncd,3\n", "").refused("golf is about numbers");
    golf("n,y\n1,2\n2,1|3\n", "--match classes").refused(":3: to match classes");
    golf("n,y\n1|2,2\n2,3\n", "").refused(":2:1: column \"n\"");
}
