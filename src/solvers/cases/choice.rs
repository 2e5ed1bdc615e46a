//! The guarded choice: a lightest cover of the rows by guarded branches.

use rustc_hash::FxHashSet;

use super::bound::{BranchAndBound, Guarded};
use super::lattice::GROWTH;
use crate::exec::Flow;
use crate::levels::TermId;
use crate::problem::{FewRows, Weight};

impl BranchAndBound<'_, '_, '_> {
    /// The guards and branches of the lightest choice for `rows` that is within `room`, with
    /// their weight.
    pub(super) fn choice(&mut self, rows: FewRows, room: u64) -> Flow<Option<(u64, Vec<TermId>)>> {
        let (Some(guard), Some(data)) = (self.controls.terms.first(), self.data.terms.first()) else {
            return Ok(None);
        };
        // One branch alone is heavier than its term, so there are at least two.
        let least = self.join(guard.weight.0, data.weight.0);
        let Some(heaviest) = self.left(room, least).filter(|&left| left >= least) else { return Ok(None) };
        self.pair_up(Weight(heaviest))?;
        let light = self.guarded.1.iter().take_while(|guarded| guarded.weight <= heaviest);
        let mut seen = FxHashSet::default();
        let mut usable = Vec::new();
        usable.extend(light.filter(|guarded| {
            (guarded.wrong & rows).is_empty()
                && !(guarded.right & rows).is_empty()
                && seen.insert(guarded.right & rows)
        }));
        self.step(1 + self.guarded.1.len() as u64 / 8)?;
        if !rows
            .is_within(&usable.iter().fold(FewRows::default(), |all, guarded: &Guarded| all | guarded.right))
        {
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
        let controls = &self.controls.terms;
        let data = &self.data.terms;
        let mut all = Vec::<Guarded>::new();
        let mut least = rustc_hash::FxHashMap::default();
        for guard in controls.iter().take_while(|guard| guard.weight <= weight) {
            let fitting = data.partition_point(|data| self.join(guard.weight.0, data.weight.0) <= weight.0);
            self.step(2 * fitting as u64)?;
            for data in data[..if self.is_spent() { 0 } else { fitting }]
                .iter()
                .filter(|data| !(guard.first & data.right).is_empty())
            {
                let right = guard.first & data.right;
                let wrong = guard.first & data.wrong;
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
                            (2 * GROWTH * size_of::<Guarded>()) as u64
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
        left: FewRows,
        usable: &[Guarded],
        (weight, chosen): (u64, &mut Vec<TermId>),
        room: u64,
        best: &mut Option<(u64, Vec<TermId>)>,
    ) -> Flow {
        let Some(first) = left.iter().next() else {
            *best = Some((weight, chosen.clone()));
            return Ok(());
        };
        for guarded in usable.iter().filter(|guarded| guarded.right.contains(first)) {
            let total = self.join(weight, guarded.weight);
            if self.is_spent() || best.as_ref().map_or(total > room, |(best, _)| total >= *best) {
                break;
            }
            self.step(2)?;
            chosen.extend(guarded.parts);
            self.cover(left.without(&guarded.right), usable, (total, chosen), room, best)?;
            chosen.truncate(chosen.len() - 2);
        }
        Ok(())
    }
}
