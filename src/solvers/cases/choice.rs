//! The guarded choice: a lightest cover of the rows by guarded branches.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bound::{BranchAndBound, Guarded};
use super::lattice::GROWTH;
use crate::exec::Flow;
use crate::levels::TermId;
use crate::problem::{FewRows, Weight};
use crate::store::Fault;

const GUARDED_BYTES: u64 = (2 * GROWTH * size_of::<Guarded>()) as u64;

impl BranchAndBound<'_, '_, '_> {
    /// The guards and branches of the lightest choice for `rows` that is within `room`, with
    /// their weight.
    pub(super) fn choice(&mut self, rows: FewRows, room: u64) -> Flow<Option<(u64, Vec<TermId>)>> {
        let (Some(guard), Some(data)) = (self.controls.least_weight(self.levels), self.data.terms.first())
        else {
            return Ok(None);
        };
        // One branch alone is heavier than its term, so there are at least two.
        let least = self.join(guard.0, data.weight.0);
        let Some(heaviest) = self.left(room, least).filter(|&left| left >= least) else { return Ok(None) };
        let usable = self.usable(rows, Weight(heaviest))?;
        if !rows
            .is_within(&usable.iter().fold(FewRows::default(), |all, guarded: &Guarded| all | guarded.right))
        {
            return Ok(None);
        }
        let mut best = None;
        self.cover(rows, &usable, (0, &mut Vec::new()), room, &mut best)?;
        Ok(best)
    }

    /// The guarded branches up to `weight` that are right on some of `rows` and wrong on none, lightest
    /// first. No two are right on the same.
    fn usable(&mut self, rows: FewRows, weight: Weight) -> Flow<Vec<Guarded>> {
        let is_usable =
            |guarded: &Guarded| (guarded.wrong & rows).is_empty() && !(guarded.right & rows).is_empty();
        if self.guarded.0 < weight && weight < self.unpaired {
            let most = (self.room / GUARDED_BYTES) as usize;
            match self.pair_up(weight, most, |guarded| Some((guarded.right, guarded.wrong)))? {
                Some(all) => {
                    self.lease.grow(all.len().saturating_sub(self.guarded.1.len()) as u64 * GUARDED_BYTES)?;
                    self.guarded = (weight, all);
                }
                None => self.unpaired = weight,
            }
        }
        if self.guarded.0 < weight {
            // There is no room to keep them all, so those for these rows are paired anew.
            let most = (self.lease.budget().free() / 2 / GUARDED_BYTES) as usize;
            let node =
                |guarded: &Guarded| is_usable(guarded).then(|| (guarded.right & rows, FewRows::default()));
            return self.pair_up(weight, most, node)?.ok_or(Fault::Memory.into());
        }
        self.step(1 + self.guarded.1.len() as u64 / 8)?;
        let light = self.guarded.1.iter().take_while(|guarded| guarded.weight <= weight.0);
        let mut seen = FxHashSet::default();
        Ok(light.filter(|guarded| is_usable(guarded) && seen.insert(guarded.right & rows)).copied().collect())
    }

    /// For each `node`, its lightest guarded branch up to `weight`, lightest first. `None` if there are
    /// more than `most`.
    fn pair_up(
        &mut self,
        weight: Weight,
        most: usize,
        node: impl Fn(&Guarded) -> Option<(FewRows, FewRows)>,
    ) -> Flow<Option<Vec<Guarded>>> {
        let (controls, levels, data) = (self.controls, self.levels, &self.data.terms);
        let mut all = Vec::<Guarded>::new();
        let mut least = FxHashMap::default();
        let read = controls.each(levels, weight, self.meter.cancel(), |guard, _| {
            let fitting = data.partition_point(|data| self.join(guard.weight.0, data.weight.0) <= weight.0);
            self.step(2 * fitting as u64)?;
            if self.is_spent() || fitting == 0 {
                return Ok(false);
            }
            for data in data[..fitting].iter().filter(|data| !(guard.first & data.right).is_empty()) {
                let guarded = Guarded {
                    parts: [guard.term, data.term],
                    weight: self.join(guard.weight.0, data.weight.0),
                    right: guard.first & data.right,
                    wrong: guard.first & data.wrong,
                };
                match node(&guarded).map(|node| *least.entry(node).or_insert(all.len())) {
                    Some(at) if at == all.len() => all.push(guarded),
                    Some(at) if guarded.weight < all[at].weight => all[at] = guarded,
                    _ => {}
                }
            }
            Ok(all.len() <= most)
        })?;
        self.step(read)?;
        all.sort_by_key(|guarded| guarded.weight);
        Ok((all.len() <= most).then_some(all))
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
