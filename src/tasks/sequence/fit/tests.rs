//! Laws are planted in sequences, and the fits must continue them.

use fastrand::Rng;
use num_bigint::BigInt;

use super::super::candidate::continuation;
use super::*;

const ASKED: usize = 12;

/// Asserts that the shortest fit to the first `given` terms, each `rule(earlier, position)`, gives the rest.
#[track_caller]
fn continues(given: usize, offset: i64, mut rule: impl FnMut(&[BigInt], i64) -> BigInt) {
    let mut terms = Vec::new();
    for index in 0..given + ASKED {
        terms.push(rule(&terms, offset + index as i64));
    }
    let sequence = Sequence::new(terms[..given].to_vec()).offset(offset);
    let surprise = Surprise::new(&sequence);
    let laws = laws(&sequence, &surprise, given, true);
    let best = laws.iter().min_by(|a, b| a.total(&surprise).total_cmp(&b.total(&surprise)));
    let best = best.unwrap_or_else(|| panic!("no fit for {terms:?}"));
    let next: Vec<_> =
        continuation(&best.term, &sequence).take(ASKED).map(|term| term.to_integer()).collect();
    assert_eq!(next, terms[given..], "{} for {terms:?} from {offset}", best.term);
}

fn numbers(random: &mut Rng, count: std::ops::Range<usize>, reach: i64) -> Vec<i64> {
    (0..random.usize(count)).map(|_| random.i64(-reach..=reach)).collect()
}

fn polynomial(coefficients: &[i64], at: i64) -> BigInt {
    coefficients.iter().fold(BigInt::ZERO, |inner, factor| inner * at + factor)
}

#[test]
fn polynomials_are_continued_from_any_offset() {
    let mut random = Rng::with_seed(4);
    for _ in 0..8 {
        let coefficients = numbers(&mut random, 1..8, 1000);
        continues(14, random.i64(-30..30), |_, at| polynomial(&coefficients, at) * at * (at + 1) / 2);
    }
}

#[test]
fn recurrences_with_a_forcing_term_and_a_late_start_are_continued_past_64_bits() {
    let mut random = Rng::with_seed(5);
    for _ in 0..8 {
        let (factors, forcing) = (numbers(&mut random, 1..5, 90), numbers(&mut random, 0..3, 50));
        let start = factors.len() + random.usize(..3);
        continues(18, 0, |earlier, at| match earlier.len() < start {
            true => random.i64(-999..999).into(),
            false => {
                earlier.iter().rev().zip(&factors).map(|(a, b)| a * b).sum::<BigInt>()
                    + polynomial(&forcing, at)
            }
        });
    }
}

#[test]
fn laws_that_take_turns_are_continued_from_a_negative_offset() {
    let mut random = Rng::with_seed(6);
    for _ in 0..8 {
        let (factors, summand) = (numbers(&mut random, 2..7, 40), random.i64(1..50));
        continues(4 * factors.len() + 3, random.i64(-9..3), |earlier, at| {
            let factor = factors[at.rem_euclid(factors.len() as i64) as usize];
            earlier.last().map_or(7.into(), |last| last * factor + summand)
        });
    }
}

#[test]
fn quotients_of_polynomials_and_of_predecessors_are_continued() {
    // Binomial coefficients (3n choose n), and a Somos sequence.
    continues(14, 0, |earlier, n| {
        earlier.last().map_or(1.into(), |last| last * 3 * (3 * n - 1) * (3 * n - 2) / (2 * n * (2 * n - 1)))
    });
    continues(16, 0, |earlier, _| match earlier.last_chunk() {
        Some([a, b, c, d, e]) => (b * e + c * d) / a,
        None => 1.into(),
    });
}

#[test]
fn a_recurrence_longer_than_half_the_terms_is_found_by_its_distances() {
    // The ways to pay n with coins of 2, 3 and 7: a recurrence of order 12.
    continues(16, 0, |_, n| {
        (0..=n / 7)
            .map(|a| (0..=(n - 7 * a) / 3).filter(|b| (n - 7 * a - 3 * b) % 2 == 0).count())
            .sum::<usize>()
            .into()
    });
}

#[test]
fn a_written_equation_has_the_value_that_solves_it() {
    let mut random = Rng::with_seed(7);
    for _ in 0..500 {
        let products = [Product::ONE, Product::lag(1), Product::lag(2), Product::pair(1, 2)];
        let mut draw =
            |_| (random.i64(-3..=3).into(), products[random.usize(..4)].times_position(random.usize(..4)));
        let mut equation: Equation = (0..6).map(&mut draw).collect();
        let terms: Vec<BigInt> = numbers(&mut random, 2..3, 99).into_iter().map(BigInt::from).collect();
        let position = BigInt::from(random.i64(-30..30));
        let columns = Columns { terms: terms.clone(), positions: vec![position.clone(); 3] };
        let expected: BigInt =
            equation.iter().map(|(factor, product)| factor * columns.value(*product, 2)).sum();
        equation.push(((-1).into(), Product::CURRENT));
        let term = write::law(&[equation], 0, 0).unwrap();
        let sequence = Sequence::new(terms[..2].to_vec()).offset(i64::try_from(position).unwrap() - 2);
        assert_eq!(continuation(&term, &sequence).next(), Some(expected.into()), "{term}");
    }
}

#[test]
fn a_polynomial_with_coefficients_past_64_bits_is_continued_by_its_differences() {
    let large = BigInt::from(7).pow(100);
    continues(9, 0, |_, at| &large * (at * at + 5) + at);
}
