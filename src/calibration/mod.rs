//! Measuring the prices of `exec/cost.rs` again, for the `costs` section of the `workloads`
//! benchmark. It is not part of the library interface.

mod looking;
mod metered;
mod storing;

use std::time::Instant;

use crate::problem::{Problem, ProblemBuilder, Sort};
use crate::theory::Domain;

/// One price, in nanoseconds.
pub struct Price {
    /// The name of its constant.
    pub name: &'static str,
    /// The value of that constant.
    pub assumed: f64,
    /// What the work takes here, on one thread.
    pub measured: f64,
}

macro_rules! price {
    ($name:ident, $measured:expr) => {
        $crate::calibration::Price {
            name: stringify!($name),
            assumed: $crate::exec::cost::$name,
            measured: $measured,
        }
    };
}
use price;

/// Measures every price. It takes some seconds.
pub fn prices() -> Vec<Price> {
    [storing::prices(), looking::prices(), metered::prices()].into_iter().flatten().collect()
}

/// The least nanoseconds of three calls of `work`, for each of the units that it says it has done.
fn nanoseconds_each(mut work: impl FnMut() -> u64) -> f64 {
    let mut once = || {
        let start = Instant::now();
        let units = std::hint::black_box(work());
        start.elapsed().as_nanos() as f64 / units as f64
    };
    [once(), once(), once()].into_iter().fold(f64::INFINITY, f64::min)
}

/// Two variables of small numbers, ten constants, the default operators, and a goal without a law.
fn arithmetic(rows: usize) -> ProblemBuilder {
    arithmetic_below(rows, 2111)
}

/// [`arithmetic`] with a goal whose values are up to about `bound`.
fn arithmetic_below(rows: usize, bound: i64) -> ProblemBuilder {
    let mut problem = Problem::builder();
    let int = problem.sort("int", Domain::I32);
    let column = |step: i64, modulus: i64| (1..=rows as i64).map(move |row| row * row * step % modulus + row);
    problem.variable("x", int, column(0, 1));
    problem.variable("y", int, column(5, 17));
    (0..10).for_each(|constant| _ = problem.constant(int, constant));
    for name in ["+", "-", "*", "/", "//", "%"] {
        add(&mut problem, name, &[int, int], int);
    }
    problem.goal("goal", int, column(977, bound));
    problem
}

/// Names, the operators that cut and join them, and a goal that they come close to.
fn strings() -> ProblemBuilder {
    let names = ["Ada Lovelace", "Kurt Godel", "Emmy Noether", "Alan Turing", "Rosa Peter", "Al Aho"];
    let mut problem = Problem::builder();
    let text = problem.sort("text", Domain::Text { max_len: 64 });
    let int = problem.sort("int", Domain::I32);
    problem.variable("name", text, names);
    [" ", ",", "."].into_iter().for_each(|constant| _ = problem.constant(text, constant));
    (0..6).for_each(|constant| _ = problem.constant(int, constant));
    add(&mut problem, "concat", &[text, text], text);
    add(&mut problem, "substring", &[text, int, int], text);
    add(&mut problem, "index", &[text, text], int);
    add(&mut problem, "+", &[int, int], int);
    problem.goal("goal", text, names.map(|name| format!("{name}, {name}. {name} ?")));
    problem
}

fn add(problem: &mut ProblemBuilder, name: &str, args: &[Sort], result: Sort) {
    problem.builtin(name, args, result).expect("the operator has this signature");
}

fn built(problem: ProblemBuilder) -> Problem {
    problem.build().expect("the problem is valid")
}
