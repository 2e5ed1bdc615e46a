//! Sequences that become constant when differences are taken, each at its own distance.
//!
//! These are the polynomials whose coefficients may repeat with a period. Their recurrences are
//! long, yet a few distances name one, so that far fewer terms confirm it than its order suggests.

use num_bigint::BigInt;

use super::equation::Product;
use super::{Draft, Fitter};
use crate::tasks::sequence::bits::{integer, natural};
use crate::theory::linear::Residue;

/// The most bits that a list of distances may take.
const BUDGET: f64 = 24.0;

impl Fitter<'_> {
    pub(super) fn differences(&self, drafts: &mut Vec<Draft>) {
        self.deepen(&self.quick.terms, &mut Vec::new(), 2.0, drafts);
    }

    /// Tries each further distance on `values`, the differences at `distances`, which never rise.
    fn deepen(&self, values: &[Residue], distances: &mut Vec<usize>, bits: f64, drafts: &mut Vec<Draft>) {
        let room = self.history - distances.iter().sum::<usize>();
        for distance in 1..=distances.last().map_or(room, |&last| last.min(room)) {
            let bits = bits
                + 0.7
                + distances.last().map_or(natural(distance - 1, 3.0), |&last| (last as f64).log2());
            if bits > BUDGET {
                continue;
            }
            let differ =
                |at: usize| at.checked_sub(distance).map_or(values[at], |far| values[at] - values[far]);
            let next: Vec<_> = (0..values.len()).map(differ).collect();
            distances.push(distance);
            let run = next.iter().rev().take_while(|&value| Some(value) == next.last()).count();
            drafts.extend(self.constant_run(distances, run, bits));
            // More differences of a run that reaches the start only say the same at greater length.
            if run + distances.iter().sum::<usize>() < values.len() || run < 4 {
                self.deepen(&next, distances, bits, drafts);
            }
            distances.pop();
        }
    }

    /// The law that the last `run` differences are equal, if that is more than one of them says.
    fn constant_run(&self, distances: &[usize], run: usize, bits: f64) -> Option<Draft> {
        let mut factors = vec![1i64];
        for &distance in distances {
            factors.resize(factors.len() + distance, 0);
            for at in (distance..factors.len()).rev() {
                factors[at] -= factors[at - distance];
            }
        }
        let count = self.exact.terms.len();
        let used = factors.iter().enumerate().filter(|(_, factor)| **factor != 0);
        let used = used.map(|(lag, &factor)| (factor, Product::lag(lag)));
        let constant: BigInt =
            used.clone().map(|(factor, lag)| self.exact.value(lag, count - 1) * factor).sum();
        let fitted = usize::from(constant != BigInt::ZERO);
        (run > fitted).then(|| Draft {
            bits: bits + 1.0 + if fitted == 0 { 0.0 } else { integer(&constant) - 1.0 },
            equations: vec![
                used.map(|(factor, lag)| (factor.into(), lag)).chain([(-constant, Product::ONE)]).collect(),
            ],
            control: 0,
            stated: count - run,
            predicted: run - fitted,
        })
    }
}
