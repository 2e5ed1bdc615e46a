//! Simplifies expressions that have a known simple form, and checks each result.
//!
//! `cargo bench --bench simplify -- FILE.tsv..`
//!
//! A file has a header, and then an expression and its simple form on each line, over words of 64 bits. Python runs each
//! result and its expression on border and random inputs.

use std::error::Error;
use std::process::{Command, ExitCode};
use std::time::Instant;

use serde_json::Value;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Given an expression, its simple form and a result, prints the nodes of the last two, and whether the result is right.
const PYTHON: &str = r#"
import ast, random, sys
trees = [ast.parse(text.strip(), mode="eval") for text in sys.argv[1:]]
def size(node):
    if isinstance(node, ast.UnaryOp):
        return size(node.operand) + (not (isinstance(node.op, ast.USub) and isinstance(node.operand, ast.Constant)))
    return 1 + size(node.left) + size(node.right) if isinstance(node, ast.BinOp) else 1
names = {node.id for node in ast.walk(trees[0]) if isinstance(node, ast.Name)}
given, _, result = (compile(tree, "", "eval") for tree in trees)
draw = lambda: random.choice([random.getrandbits(64), random.getrandbits(64), random.choice([0, 1, 2, 2**63, 2**64 - 1])])
points = [{name: draw() for name in names} for _ in range(300)]
print(size(trees[1].body), size(trees[2].body), int(all((eval(given, point) - eval(result, point)) % 2**64 == 0 for point in points)))
"#;

struct Record {
    is_no_larger: bool,
    is_right: bool,
    is_proved: bool,
    seconds: f64,
}

fn measure(line: &str) -> Result<Record> {
    let (expression, simple) = line.split_once('\t').ok_or("a line does not have two columns")?;
    let started = Instant::now();
    let ran = Command::new(env!("CARGO_BIN_EXE_egen"))
        .args(["simplify", "--json", "--timeout", "5", "--", expression])
        .output()?;
    let seconds = started.elapsed().as_secs_f64();
    let goal = &serde_json::from_slice::<Value>(&ran.stdout)?["goals"][0];
    let checked = Command::new("python3")
        .args(["-c", PYTHON, expression, simple, goal["term"].as_str().ok_or("there is no term")?])
        .output()?;
    let numbers: Vec<u64> =
        String::from_utf8(checked.stdout)?.split_whitespace().flat_map(str::parse).collect();
    let [known, own, right] = numbers[..] else {
        return Err(format!("Python could not check {goal}").into());
    };
    Ok(Record {
        is_no_larger: own <= known,
        is_right: right == 1,
        is_proved: goal["verified"] != "tested",
        seconds,
    })
}

fn summarize(name: &str, records: &[Record]) {
    let count = |test: fn(&Record) -> bool| records.iter().filter(|record| test(record)).count();
    let mut seconds: Vec<_> = records.iter().map(|record| record.seconds).collect();
    seconds.sort_by(f64::total_cmp);
    let [no_larger, proved, wrong] =
        [count(|own| own.is_no_larger), count(|own| own.is_proved), count(|own| !own.is_right)];
    let [median, longest] = [seconds[seconds.len() / 2], seconds[seconds.len() - 1]];
    println!(
        "{name}: of {}, {no_larger} no larger, {proved} proved, {wrong} wrong; median {median:.3} s, longest {longest:.2} s",
        records.len()
    );
}

fn main() -> Result<ExitCode> {
    let mut all = Vec::new();
    for path in std::env::args().skip(1).filter(|arg| arg != "--bench") {
        let records: Vec<_> =
            std::fs::read_to_string(&path)?.lines().skip(1).map(measure).collect::<Result<_>>()?;
        if records.is_empty() {
            return Err(format!("{path} has no expression").into());
        }
        summarize(&path, &records);
        all.extend(records);
    }
    match all.is_empty() {
        true => println!("skipped; usage: cargo bench --bench simplify -- FILE.tsv.."),
        false => summarize("all", &all),
    }
    Ok(if all.iter().all(|record| record.is_right) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
