//! The prices of storing a level, from censuses in which one of them outweighs the others.

use super::{Price, add, arithmetic, built, price, strings};
use crate::problem::{Problem, ProblemBuilder, Sort, Weight, WeightFn};
use crate::search::Search;
use crate::stats::{Counts, WeightRecord};
use crate::theory::Domain;

pub(super) fn prices() -> Vec<Price> {
    // Two rows fill a word.
    let narrow = each_candidate(arithmetic(6), 7);
    let wide = each_candidate(arithmetic(30), 7);
    let word = (wide - narrow) / 12.0;
    vec![
        price!(LEVEL, level()),
        price!(CANDIDATE, narrow - 3.0 * word),
        price!(CANDIDATE_WORD, word),
        price!(SCALAR_LANE, (each_candidate(strings(), 8) - narrow) / 6.0),
        price!(LIGHTER_TERM, lighter_term()),
    ]
}

fn census(problem: ProblemBuilder, weight: u64) -> Vec<WeightRecord> {
    let problem = built(problem);
    Search::new(&problem).census().max_weight(Weight(weight)).threads(1).run().expect("a census").levels
}

fn nanoseconds(levels: &[WeightRecord]) -> f64 {
    levels.iter().map(|level| level.seconds * 1e9).sum()
}

fn each_candidate(problem: ProblemBuilder, weight: u64) -> f64 {
    let levels = census(problem, weight);
    nanoseconds(&levels) / levels.iter().map(|level| Counts::from(level).computed() as f64).sum::<f64>()
}

/// From levels of one or two terms.
fn level() -> f64 {
    let mut problem = Problem::builder();
    let word = problem.sort("word", Domain::Word { bits: 32 });
    problem.variable("x", word, [7]);
    add(&mut problem, "~", &[word], word);
    add(&mut problem, "neg", &[word], word);
    let levels = census(problem, 50);
    nanoseconds(&levels) / levels.len() as f64
}

/// From a level that has only one heavy constant.
fn lighter_term() -> f64 {
    let mut problem = arithmetic(6);
    problem.constant(Sort(0), 1_234_567).weight(WeightFn::cost(8));
    let levels = census(problem, 8);
    let (lighter, last) = levels.split_at(levels.len() - 1);
    nanoseconds(last) / lighter.iter().map(|level| level.new as f64).sum::<f64>()
}
