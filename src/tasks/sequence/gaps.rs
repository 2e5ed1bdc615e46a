//! Filling the gaps of a sequence. Several fillings are proposed, and the one wins under which an
//! exact fit describes the sequence most briefly.

use std::time::{Duration, Instant};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::bits::Surprise;
use super::candidate::{self, Candidate};
use super::{Inquiry, Verdict, fit};
use crate::input::sequence::Sequence;

/// The most predecessors that a law may read here, and the laws that are followed from each end.
const HISTORY: usize = 8;
const LAWS: usize = 4;
/// The most known terms that a polynomial is laid through.
const NEIGHBOURS: usize = 6;
/// The most fillings with whole numbers between the neighbours, and how far they reach past those.
const TRIALS: usize = 400;
const MARGIN: i64 = 3;
/// The longest that it takes, and its share of a time limit.
const TIME: Duration = Duration::from_secs(2);
const SHARE: u32 = 3;

type Terms = Vec<BigRational>;

impl Inquiry<'_> {
    /// The sequence with the likeliest terms in its gaps.
    pub(super) fn filled(&self) -> Sequence {
        let sequence = self.sequence;
        let deadline =
            Instant::now() + self.settings.timeout.map_or(TIME, |timeout| TIME.min(timeout / SHARE));
        let terms: Terms = sequence.rationals().collect();
        let gaps = &sequence.gaps;
        let interpolations = (2..=NEIGHBOURS).map(|count| interpolated(&terms, gaps, count));
        let backwards = || {
            let mirrored: Vec<_> = gaps.iter().rev().map(|gap| terms.len() - 1 - gap).collect();
            let fillings = continued(terms.iter().rev().cloned().collect(), &mirrored);
            fillings.into_iter().map(|filling| filling.into_iter().rev().collect())
        };
        let reasoned: Vec<Terms> =
            continued(terms.clone(), gaps).into_iter().chain(backwards()).chain(interpolations).collect();

        let mut best: Option<(f64, Verdict, Sequence)> = None;
        let mut tried = Vec::new();
        let count = reasoned.len();
        for (number, filling) in reasoned.into_iter().chain(between_neighbours(&terms, gaps)).enumerate() {
            let is_settled =
                number >= count && best.as_ref().is_some_and(|best| best.1 == Verdict::WellSupported);
            if is_settled || best.is_some() && self.halted(Some(deadline)).is_some() {
                break;
            }
            let filled = sequence.with_terms(
                filling.iter().map(|term| if sequence.is_whole() { term.round() } else { term.clone() }),
            );
            let own: Terms = gaps.iter().map(|&gap| filled.term(gap)).collect();
            if !tried.contains(&own) {
                tried.push(own);
                let (bits, verdict) = described(&filled);
                if best.as_ref().is_none_or(|best| bits < best.0) {
                    best = Some((bits, verdict, filled));
                }
            }
        }
        best.map_or_else(|| sequence.clone(), |best| best.2)
    }
}

/// The bits of the shortest description of a filled sequence, and the verdict on it.
fn described(filled: &Sequence) -> (f64, Verdict) {
    // A filling that no law gives must be paid for.
    let surprise = Surprise::new(&Sequence { gaps: Vec::new(), ..filled.clone() });
    let holds = |law: &Candidate| {
        filled.gaps.iter().all(|&gap| gap < law.start || candidate::gives(&law.term, filled, gap))
    };
    let laws = fit::laws(filled, &surprise, HISTORY, true).into_iter().filter(holds);
    let judged =
        laws.map(|law| (law.total(&surprise), super::support::of(&law, filled, &surprise, false).verdict));
    judged
        .chain([(surprise.from(0), Verdict::Coincidence)])
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there is one")
}

/// The fillings by the laws of the terms before the first gap.
fn continued(terms: Terms, gaps: &[usize]) -> Vec<Terms> {
    let start = Sequence::of_rationals(terms[..gaps[0]].iter().cloned());
    let laws =
        if gaps[0] < 2 { Vec::new() } else { fit::laws(&start, &Surprise::new(&start), HISTORY, true) };
    let follow = |law: &Candidate| {
        let mut terms = terms.clone();
        for &gap in gaps {
            terms[gap] = candidate::at(&law.term, &start, gap, |earlier| terms[earlier].clone())?;
        }
        Some(terms)
    };
    laws.iter().take(LAWS).filter_map(follow).collect()
}

/// The known indices that are nearest to a gap.
fn neighbours(terms: &Terms, gaps: &[usize], gap: usize, count: usize) -> Vec<usize> {
    let around = (1..terms.len()).flat_map(|distance| [gap.wrapping_sub(distance), gap + distance]);
    around.filter(|at| *at < terms.len() && gaps.binary_search(at).is_err()).take(count).collect()
}

/// The filling by the polynomial through the `count` terms around each gap, in Lagrange's form.
fn interpolated(terms: &Terms, gaps: &[usize], count: usize) -> Terms {
    let mut filled = terms.clone();
    let distance = |from: usize, to: usize| BigInt::from(to) - from;
    for &gap in gaps {
        let known = neighbours(terms, gaps, gap, count);
        let share = |&at: &usize| {
            let others = known.iter().filter(|&&other| other != at);
            others
                .map(|&other| BigRational::new(distance(other, gap), distance(other, at)))
                .product::<BigRational>()
                * &terms[at]
        };
        filled[gap] = known.iter().map(share).sum();
    }
    filled
}

/// The geometric mean of its neighbours in each gap, and then every whole number near them, if those are few.
fn between_neighbours<'t>(terms: &'t Terms, gaps: &'t [usize]) -> impl Iterator<Item = Terms> + 't {
    let near =
        |gap: usize, count| neighbours(terms, gaps, gap, count).into_iter().map(|at| terms[at].to_integer());
    let filling = move |values: Vec<BigInt>| {
        let mut filled = terms.clone();
        gaps.iter().zip(values).for_each(|(&gap, value)| filled[gap] = value.into());
        filled
    };
    let means = gaps.iter().map(|&gap| near(gap, 2).product::<BigInt>().abs().sqrt()).collect();
    let ranges = |count: usize| {
        let range = |&gap: &usize| {
            let least = near(gap, count).min()? - MARGIN;
            Some(((near(gap, count).max()? + MARGIN + 1u8 - &least).to_usize()?, least))
        };
        let ranges: Vec<_> = gaps.iter().map(range).collect::<Option<_>>()?;
        let all = ranges.iter().try_fold(1, |all: usize, range| all.checked_mul(range.0))?;
        (all <= TRIALS).then_some((all, ranges))
    };
    let (all, ranges) = ranges(4).or_else(|| ranges(2)).unwrap_or_default();
    let numbered = move |mut number: usize| {
        let digit = |(size, least): &(usize, BigInt)| {
            let digit = number % size;
            number /= size;
            least + digit
        };
        ranges.iter().map(digit).collect()
    };
    [means].into_iter().chain((0..all).map(numbered)).map(filling)
}
