//! The hashes that one worker has of a level.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The hashes are cut into slots by this many leading bits. It is part of the folder format.
pub(super) const SLOT_BITS: u32 = 14;

/// Ranges of slots, ascending and apart.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Share(Vec<Range<u32>>);

impl Share {
    pub fn whole() -> Self {
        Self::rest([])
    }

    /// The hashes that none of these has.
    pub fn rest<'s>(taken: impl IntoIterator<Item = &'s Self>) -> Self {
        let mut taken: Vec<_> = taken.into_iter().flat_map(|share| &share.0).cloned().collect();
        taken.sort_by_key(|range| range.start);
        taken.push(1 << SLOT_BITS..1 << SLOT_BITS);
        let mut rest = Self::default();
        taken.into_iter().fold(0, |end, range| {
            rest.push(end..range.start);
            end.max(range.end)
        });
        rest
    }

    fn push(&mut self, slots: Range<u32>) {
        match self.0.last_mut() {
            _ if slots.is_empty() => {}
            Some(last) if last.end == slots.start => last.end = slots.end,
            _ => self.0.push(slots),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Its part of all hashes, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        self.0.iter().map(ExactSizeIterator::len).sum::<usize>() as f64 / f64::from(1 << SLOT_BITS)
    }

    /// The fewest bits of partitions that each lie wholly inside or outside of it.
    pub(super) fn least_bits(&self) -> u32 {
        let ends = self.0.iter().fold(1 << SLOT_BITS, |ends, range| ends | range.start | range.end);
        SLOT_BITS - ends.trailing_zeros()
    }

    /// Its partitions, of `2^bits`.
    pub(super) fn partitions(&self, bits: u32) -> impl Iterator<Item = usize> {
        assert!(bits >= self.least_bits(), "no partition has two owners");
        let partition = move |slot: u32| (slot >> (SLOT_BITS - bits)) as usize;
        self.0.iter().flat_map(move |range| partition(range.start)..partition(range.end))
    }

    pub(super) fn has(&self, partition: usize, bits: u32) -> bool {
        self.0.iter().any(|range| range.contains(&((partition as u32) << (SLOT_BITS - bits))))
    }

    /// So many shares of about equally many of its partitions.
    pub fn split(&self, parts: usize, bits: u32) -> Vec<Self> {
        let count = self.partitions(bits).count();
        let slot = |partition: usize| (partition as u32) << (SLOT_BITS - bits);
        let mut shares = vec![Self::default(); parts];
        for (at, partition) in self.partitions(bits).enumerate() {
            shares[at * parts / count].push(slot(partition)..slot(partition + 1));
        }
        shares
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_of_what_was_lost_fill_just_the_gaps() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut kept = Vec::<Share>::new();
        for _ in 0..200 {
            let lost = Share::rest(&kept);
            let bits = rng.u32(lost.least_bits()..=SLOT_BITS);
            let parts = lost.split(rng.usize(1..9), bits);
            let sizes: Vec<_> = parts.iter().map(|part| part.partitions(bits).count()).collect();
            assert!(sizes.iter().max().unwrap() - sizes.iter().min().unwrap() <= 1, "{sizes:?}");
            kept.extend(parts);
            let slot = rng.usize(..1 << SLOT_BITS);
            assert_eq!(kept.iter().filter(|share| share.has(slot, SLOT_BITS)).count(), 1);
            assert_eq!(kept.iter().map(Share::fraction).sum::<f64>(), 1.0);
            assert!(Share::rest(&kept).is_empty());
            kept.retain(|_| rng.u8(..3) > 0);
        }
    }
}
