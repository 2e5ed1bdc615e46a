//! How often `egen table` finds everyday formulas, and how often its confidence is misplaced.
//!
//! `cargo bench --bench tables -- [FORMULAS.tsv [SEED]] [noise] [planted]`
//!
//! The file has the columns `name`, `options`, `inputs` and `formula`. Inputs read `x:0..500` or
//! `x:u32`, and a formula is Python, where `F` is a fraction. Python draws the rows and runs the answers.

use std::error::Error;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use egen::{Table, TableSearch, Verdict};
use fastrand::Rng;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const EGEN: &str = env!("CARGO_BIN_EXE_egen");
/// A right answer weighs at most this.
const HEAVIEST: u64 = 25;
/// The tables of each kind whose verdicts are counted, and the time for each.
const NOISE: usize = 1000;
const PLANTED: usize = 200;
const BRIEF: Duration = Duration::from_millis(120);

/// Prints a table of 60 rows, or of all if the formula has a threshold or is a truth value. Given
/// code with a function `goal`, it says whether that holds on 300 other rows.
const PYTHON: &str = r#"
import itertools, random, sys
from fractions import Fraction as F
inputs, formula, seed, checking = sys.argv[1:]
names, ranges = zip(*(item.split(":") for item in inputs.split()))
bounds = [(0, 2 ** int(r[1:]) - 1) if r[0] == "u" else tuple(map(int, r.split(".."))) for r in ranges]
law = eval(f"lambda {', '.join(names)}: {formula}")
random.seed(seed + checking)
draw = lambda count: [[random.randint(*bound) for bound in bounds] for _ in range(count)]
if checking:
    exec(sys.stdin.read())
    print(all(goal(*row) == law(*row) for row in draw(300)))
else:
    whole = " if " in formula or isinstance(law(*draw(1)[0]), bool)
    print(*names, "goal", sep=",")
    for row in itertools.product(*(range(lo, hi + 1) for lo, hi in bounds)) if whole else draw(60):
        print(*row, law(*row), sep=",")
"#;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if args.is_empty() {
        println!("skipped; usage: cargo bench --bench tables -- [FORMULAS.tsv [SEED]] [noise] [planted]");
    }
    let seed = args.iter().find(|arg| arg.parse::<u64>().is_ok()).map_or("1", String::as_str);
    for arg in &args {
        match arg.as_str() {
            "noise" => verdicts("noise", NOISE, noise)?,
            "planted" => verdicts("planted laws", PLANTED, planted)?,
            path if path != seed => formulas(&std::fs::read_to_string(path)?, seed)?,
            _ => {}
        }
    }
    Ok(())
}

/// The standard output of a command.
fn output(command: &mut Command, input: &str) -> Result<String> {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    child.stdin.take().ok_or("there is no pipe")?.write_all(input.as_bytes())?;
    Ok(String::from_utf8(child.wait_with_output()?.stdout)?)
}

fn formulas(list: &str, seed: &str) -> Result<()> {
    let (mut right, mut all) = (0, 0);
    for line in list.lines().skip(1) {
        let [name, options, inputs, formula] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err("a line does not have four columns".into());
        };
        let python = |checking: &str, input: &str| {
            output(Command::new("python3").args(["-c", PYTHON, inputs, formula, seed, checking]), input)
        };
        let table = python("", "")?;
        let started = Instant::now();
        let mut egen = Command::new(EGEN);
        egen.args("table - --timeout 10 --json --emit python".split(' ')).args(options.split_whitespace());
        let result: serde_json::Value = serde_json::from_str(&output(&mut egen, &table)?)?;
        let seconds = started.elapsed().as_secs_f64();
        let goal = &result["goals"][0];
        let is_right = goal["weight"].as_u64().is_some_and(|weight| weight <= HEAVIEST)
            && python("check", result["code"].as_str().unwrap_or_default())?.trim() == "True";
        (right, all) = (right + usize::from(is_right), all + 1);
        let term = goal["term"].as_str().unwrap_or("no term");
        println!("  {name:14} {:5} {seconds:5.2} s  {term}", if is_right { "right" } else { "wrong" });
    }
    println!("formulas: {right} of {all} right");
    Ok(())
}

fn verdicts(what: &str, tables: usize, rows: fn(&mut Rng) -> Vec<Vec<i64>>) -> Result<()> {
    let random = &mut Rng::with_seed(1);
    let mut verdicts = Vec::new();
    for _ in 0..tables {
        let line = |row: &Vec<i64>| row.iter().map(i64::to_string).collect::<Vec<_>>().join(",") + "\n";
        let table = Table::parse(&rows(random).iter().map(line).collect::<String>())?;
        let laws = TableSearch::new(table).timeout(if what == "noise" { BRIEF } else { 10 * BRIEF }).run()?;
        verdicts.push(laws.goals[0].support.map(|support| support.verdict));
    }
    let count = |verdict| verdicts.iter().filter(|&&own| own == verdict).count();
    let [well, tentative, chance] = [Verdict::WellSupported, Verdict::Tentative, Verdict::Coincidence]
        .map(|verdict| count(Some(verdict)));
    println!(
        "{what}: of {tables}, {well} well supported, {tentative} tentative, {chance} coincidences, {} without a term",
        count(None)
    );
    Ok(())
}

fn inputs(random: &mut Rng, rows: usize) -> Vec<Vec<i64>> {
    let (columns, top) = (random.usize(1..=3), [40, 100, 1000][random.usize(..3)]);
    let counts = random.bool();
    let cell = |random: &mut Rng, row: usize, column| {
        if counts && column == 0 { row as i64 } else { random.i64(0..top) }
    };
    (0..rows).map(|row| (0..columns).map(|column| cell(random, row, column)).collect()).collect()
}

/// From 3 to 30 rows, whose goals are drawn alone or as a random walk.
fn noise(random: &mut Rng) -> Vec<Vec<i64>> {
    let (count, top, walks) = (random.usize(3..=30), [1, 3, 9, 99][random.usize(..4)], random.u8(..4) == 0);
    let mut rows = inputs(random, count);
    let mut goal = 0;
    for row in &mut rows {
        goal = random.i64(0..=top) + if walks { goal } else { 0 };
        row.push(goal);
    }
    rows
}

/// 30 rows of a random term of up to three operators, which is not constant on them.
fn planted(random: &mut Rng) -> Vec<Vec<i64>> {
    fn term(operators: usize, row: &[i64], random: &mut Rng) -> Option<i64> {
        if operators == 0 {
            return Some(if random.bool() { row[random.usize(..row.len())] } else { random.i64(1..=9) });
        }
        let left = random.usize(..operators);
        let (a, b) = (term(left, row, random)?, term(operators - 1 - left, row, random)?);
        [Some(a + b), Some(a - b), Some(a * b), a.checked_div(b), a.checked_rem(b)][random.usize(..5)]
    }
    loop {
        let (seed, operators) = (random.u64(..), random.usize(1..=3));
        let with_goal =
            |row: Vec<i64>| Some([&row[..], &[term(operators, &row, &mut Rng::with_seed(seed))?]].concat());
        let rows: Option<Vec<_>> = inputs(random, 30).into_iter().map(with_goal).collect();
        if let Some(rows) = rows.filter(|rows| rows.iter().any(|row| row.last() != rows[0].last())) {
            return rows;
        }
    }
}
