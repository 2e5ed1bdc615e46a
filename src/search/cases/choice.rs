//! The guarded choice: a lightest cover of the rows by guarded branches.

use rustc_hash::FxHashSet;

use super::lattice::Rows;
use super::solver::Solver;
use crate::problem::Weight;
use crate::search::halt::Flow;
use crate::search::levels::TermId;

/// A guard and its branch.
#[derive(Clone, Copy)]
pub(super) struct Guarded {
    parts: [TermId; 2],
    weight: u64,
    /// Where it gives the goal's value, and where it gives another.
    right: Rows,
    wrong: Rows,
}

impl Solver<'_> {
    /// The guards and branches of the lightest choice for `rows` that is within `room`, with
    /// their weight.
    pub(super) fn choice(&mut self, rows: Rows, room: u64) -> Flow<Option<(u64, Vec<TermId>)>> {
        let (Some(guard), Some(data)) = (self.controls.terms.first(), self.data.terms.first()) else {
            return Ok(None);
        };
        // One branch alone is heavier than its term, so there are at least two.
        let least = self.join(guard.weight.0, data.weight.0);
        let Some(heaviest) = self.left(room, least).filter(|&left| left >= least) else { return Ok(None) };
        self.pair_up(Weight(heaviest))?;
        let light = self.guarded.1.iter().take_while(|guarded| guarded.weight <= heaviest);
        let (mut seen, mut usable) = (FxHashSet::default(), Vec::new());
        usable.extend(light.filter(|guarded| {
            guarded.wrong & rows == 0 && guarded.right & rows != 0 && seen.insert(guarded.right & rows)
        }));
        self.step(1 + self.guarded.1.len() as u64 / 8)?;
        if rows & !usable.iter().fold(0, |all, guarded: &Guarded| all | guarded.right) != 0 {
            return Ok(None);
        }
        let mut best = None;
        self.cover(rows, &usable, (0, &mut Vec::new()), room, &mut best)?;
        Ok(best)
    }

    /// Makes every guarded branch up to `weight` that no lighter one equals.
    fn pair_up(&mut self, weight: Weight) -> Flow {
        if self.guarded.0 >= weight {
            return Ok(());
        }
        let (controls, data) = (&self.controls.terms, &self.data.terms);
        let (mut all, mut least) = (Vec::<Guarded>::new(), rustc_hash::FxHashMap::default());
        for guard in controls.iter().take_while(|guard| guard.weight <= weight) {
            let fitting = data.partition_point(|data| self.join(guard.weight.0, data.weight.0) <= weight.0);
            self.step(2 * fitting as u64)?;
            for data in data[..if self.is_spent() { 0 } else { fitting }]
                .iter()
                .filter(|data| guard.first & data.right != 0)
            {
                let (right, wrong) = (guard.first & data.right, guard.first & data.wrong);
                let guarded = Guarded {
                    parts: [guard.term, data.term],
                    weight: self.join(guard.weight.0, data.weight.0),
                    right,
                    wrong,
                };
                match *least.entry((right, wrong)).or_insert(all.len()) {
                    at if at == all.len() => {
                        self.lease.grow(if at < self.guarded.1.len() {
                            0
                        } else {
                            6 * size_of::<Guarded>() as u64
                        })?;
                        all.push(guarded);
                    }
                    at if guarded.weight < all[at].weight => all[at] = guarded,
                    _ => {}
                }
            }
        }
        all.sort_by_key(|guarded| guarded.weight);
        self.guarded = (weight, all);
        Ok(())
    }

    /// Extends the `chosen` branches to cover the rows that are `left`, to beat `best`.
    fn cover(
        &mut self,
        left: Rows,
        usable: &[Guarded],
        (weight, chosen): (u64, &mut Vec<TermId>),
        room: u64,
        best: &mut Option<(u64, Vec<TermId>)>,
    ) -> Flow {
        if left == 0 {
            *best = Some((weight, chosen.clone()));
            return Ok(());
        }
        for guarded in usable.iter().filter(|guarded| guarded.right >> left.trailing_zeros() & 1 == 1) {
            let total = self.join(weight, guarded.weight);
            if self.is_spent() || best.as_ref().map_or(total > room, |(best, _)| total >= *best) {
                break;
            }
            self.step(2)?;
            chosen.extend(guarded.parts);
            self.cover(left & !guarded.right, usable, (total, chosen), room, best)?;
            chosen.truncate(chosen.len() - 2);
        }
        Ok(())
    }
}
