//! Several holes in a word. A bit of a sum, a product or a bitwise operator depends only on the
//! bits up to it, so the holes are filled from the lowest bit up.

use super::bench::Bench;
use super::form::Form;
use crate::theory::Domain;

/// The most holes, each of which doubles the work for a bit.
pub(super) const MOST_HOLES: usize = 7;
/// It gives up after this many times the work of never going back.
const DETOURS: usize = 6;

/// Whether the low bits of the operator `name` depend only on the low bits of this operand.
pub(super) fn carries_upwards(name: &str, position: usize) -> bool {
    matches!((name, position), ("+" | "-" | "*" | "&" | "|" | "^" | "~" | "neg", _) | ("<<", 0))
}

/// Fills these `holes` so that `form` fits, if it can. Every operator above them carries upwards.
pub(super) fn solve(bench: &Bench, form: &Form, fill: &mut [u64], holes: &[usize]) -> bool {
    let Domain::Word { bits } = *bench.goal_domain() else { return false };
    holes.iter().for_each(|&hole| fill[hole] = 0);
    let attempts = (DETOURS * usize::from(bits)) << holes.len();
    holes.len() <= MOST_HOLES && Lifting { bench, form, holes, bits: bits.into(), attempts }.from(0, fill)
}

struct Lifting<'l, 'b> {
    bench: &'l Bench<'b>,
    form: &'l Form,
    holes: &'l [usize],
    bits: u32,
    attempts: usize,
}

impl Lifting<'_, '_> {
    /// Goes on from holes that are right below `bit`.
    fn from(&mut self, bit: u32, fill: &mut [u64]) -> bool {
        let Self { bench, form, holes, .. } = *self;
        if bit == self.bits {
            return bench.first_miss(form, fill).is_none();
        }
        for choice in 0..1u64 << holes.len() {
            let Some(attempts) = self.attempts.checked_sub(1) else { break };
            self.attempts = attempts;
            for (at, &hole) in holes.iter().enumerate() {
                fill[hole] = fill[hole] & !(u64::MAX << bit) | (choice >> at & 1) << bit;
            }
            let agrees = |row: usize| match bench.goal.wants[row].single() {
                Some(wanted) => {
                    bench.value(form, row, fill).is_some_and(|code| (code ^ wanted) >> bit & 1 == 0)
                }
                None => true,
            };
            if (0..bench.sampled).all(agrees) && self.from(bit + 1, fill) {
                return true;
            }
        }
        false
    }
}
