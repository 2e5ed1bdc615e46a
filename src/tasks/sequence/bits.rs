//! Description lengths: how many bits it takes to state a number, a law, or terms without a law.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, ToPrimitive, Zero};

use crate::input::sequence::Sequence;
use crate::tasks::support::PRICED;
use crate::term::Term;
use crate::theory::Meaning;
use crate::theory::linear::cleared;

/// The bits of a whole number, if it exceeds `k` with probability `scale / (scale + k + 1)`.
pub(super) fn natural(number: usize, scale: f64) -> f64 {
    let at = scale + number as f64;
    (at * (at + 1.0) / scale).log2()
}

/// The same code for an integer of any size, with a bit for its sign.
fn signed(number: &BigInt, scale: &BigUint) -> f64 {
    let at = scale + number.magnitude();
    log2(&at) + log2(&(at + 1u8)) - log2(scale) + f64::from(u8::from(!number.is_zero()))
}

/// The bits of a coefficient.
pub(super) fn integer(number: &BigInt) -> f64 {
    signed(number, &BigUint::from(2u8)) - if number.is_positive() { 0.4 } else { 0.0 }
}

fn log2(number: &BigUint) -> f64 {
    let dropped = number.bits().saturating_sub(64);
    (number >> dropped).to_f64().unwrap_or(1.0).log2() + dropped as f64
}

/// The bits of a term. Operators that discard information cost most: they fit by chance more
/// often than they state a rule.
pub(super) fn term(term: &Term) -> f64 {
    let operands = || term.args.iter().map(self::term).sum::<f64>();
    match &term.function.meaning {
        Meaning::Variable(0) => 2.7,
        Meaning::Variable(lag) => 1.2 + natural(lag - 1, 1.5),
        Meaning::Constant(value) => match value.as_int().unwrap_or(0) {
            1 | 2 => 3.2,
            number => integer(&number.into()).max(4.0),
        },
        Meaning::IdxSplit | Meaning::IfSplit | Meaning::ChoiceSplit => 2.0 + operands(),
        _ => match (term.name(), &term.args[..]) {
            ("*", [a, b]) if a == b => 4.0 + self::term(a),
            ("+" | "*", _) => 2.0 + operands(),
            ("-", _) => 2.7 + operands(),
            ("/", _) => 4.0 + operands(),
            ("%", [_, b]) if b.args.is_empty() && matches!(b.function.meaning, Meaning::Constant(_)) => {
                4.0 + operands()
            }
            _ => 6.5 + operands(),
        },
    }
}

/// The bits that say how many terms a law leaves unexplained. It is expected to start as soon as
/// it has its `history`.
pub(super) fn start(stated: usize, history: usize) -> f64 {
    match stated.cmp(&history) {
        Ordering::Equal => 0.0,
        Ordering::Greater => {
            1.0 + natural(stated - history - 1, 1.0) + 0.5 * (stated - history).min(16) as f64
        }
        Ordering::Less => 2.0 + natural(stated, 1.0),
    }
}

/// What each term costs to someone who has seen the earlier ones and knows no law, only their
/// rough size and trend.
pub(super) struct Surprise {
    /// The bits of the first 0, 1, 2, .. terms.
    totals: Vec<f64>,
}

/// One way to guess the next term roughly.
struct Guesser {
    guess: fn(&[BigInt]) -> Option<BigInt>,
    /// The trust that it starts with, and always keeps some of.
    prior: f64,
}

const GUESSERS: [Guesser; 5] = [
    Guesser { guess: |_| Some(BigInt::zero()), prior: 0.4 },
    Guesser { guess: |seen| seen.last().cloned(), prior: 0.4 },
    Guesser { guess: |seen| seen.last_chunk().map(|[a, _]| a.clone()), prior: 0.1 },
    Guesser { guess: |seen| seen.last_chunk().map(|[a, b]| 2 * b - a), prior: 0.05 },
    Guesser { guess: |seen| seen.last_chunk().and_then(|[a, b]| (b * b).checked_div(a)), prior: 0.05 },
];

impl Surprise {
    /// Fractions are stated over one denominator, or as two sequences. A gap is worth nothing.
    pub fn new(sequence: &Sequence) -> Self {
        let count = sequence.terms.len().min(PRICED + sequence.split.unwrap_or(0));
        let mut costs = Self::costs(&sequence.terms[..count]);
        if !sequence.is_whole() {
            costs
                .iter_mut()
                .zip(Self::costs(&sequence.denominators[..count]))
                .for_each(|(cost, more)| *cost += more);
            let (numerators, common) = cleared(&sequence.rationals().take(count).collect::<Vec<_>>());
            let mut scaled = Self::costs(&numerators);
            scaled[0] += integer(&common);
            costs = std::cmp::min_by(costs, scaled, |a, b| a.iter().sum::<f64>().total_cmp(&b.iter().sum()));
        }
        sequence.gaps.iter().filter(|&&gap| gap < count).for_each(|&gap| costs[gap] = 0.0);
        let sums = costs.into_iter().scan(0.0, |sum, cost| {
            *sum += cost;
            Some(*sum)
        });
        Self { totals: [0.0].into_iter().chain(sums).collect() }
    }

    /// Mixes the guessers by how well each has done. A guesser expects errors like its last ones.
    fn costs(terms: &[BigInt]) -> Vec<f64> {
        let mut trust = GUESSERS.map(|guesser| guesser.prior);
        let mut errors = GUESSERS.map(|_| BigUint::from(4u8));
        let mut bits = Vec::new();
        for (at, term) in terms.iter().enumerate() {
            let mut costs = [0.0; GUESSERS.len()];
            for ((guesser, error), cost) in GUESSERS.iter().zip(&mut errors).zip(&mut costs) {
                let miss = term
                    - (guesser.guess)(&terms[..at])
                        .or_else(|| terms[..at].last().cloned())
                        .unwrap_or_default();
                *cost = signed(&miss, &(&*error + 2u8));
                *error = (&*error + miss.magnitude()) / 2u8;
            }
            let least = costs.into_iter().fold(f64::INFINITY, f64::min);
            let shares: [f64; GUESSERS.len()] = std::array::from_fn(|g| trust[g] * (least - costs[g]).exp2());
            let sum: f64 = shares.iter().sum();
            trust = std::array::from_fn(|g| 0.7 * shares[g] / sum + 0.3 * GUESSERS[g].prior);
            bits.push(least - sum.log2());
        }
        bits
    }

    /// The bits of the first `count` terms.
    pub fn before(&self, count: usize) -> f64 {
        self.totals[count.min(self.totals.len() - 1)]
    }

    /// The bits of the term at this index.
    pub fn at(&self, index: usize) -> f64 {
        self.before(index + 1) - self.before(index)
    }

    /// The bits of the terms from this index on.
    pub fn from(&self, index: usize) -> f64 {
        self.before(usize::MAX) - self.before(index)
    }
}
