//! A few records in the order of a level, and merging such runs.

use std::hint::select_unpredictable;

use crate::store::Width;

/// Records as columns. Those before `taken` are used up.
#[derive(Default)]
pub(super) struct Run {
    hashes: Vec<u64>,
    vectors: Vec<u64>,
    origins: Vec<u64>,
    taken: usize,
    len: usize,
    capacity: usize,
}

/// The records of a run that are not used up.
#[derive(Clone, Copy)]
pub(super) struct Rest<'r> {
    pub hashes: &'r [u64],
    pub vectors: &'r [u64],
    pub origins: &'r [u64],
}

impl Run {
    /// Empties it, with room for `capacity` records.
    #[inline]
    pub fn reset(&mut self, width: usize, capacity: usize) {
        for (column, words) in [(&mut self.hashes, 1), (&mut self.vectors, width), (&mut self.origins, 1)] {
            column.resize(column.len().max(capacity * words), 0);
        }
        (self.taken, self.len, self.capacity) = (0, 0, capacity);
    }

    /// Replaces its records by these: each a hash, a vector and an origin.
    #[inline(always)]
    pub fn fill<'v, const N: usize>(
        &mut self,
        width: Width<N>,
        records: impl ExactSizeIterator<Item = (u64, &'v [u64], u64)>,
    ) {
        self.reset(width.get(), records.len());
        self.len = records.len();
        let places =
            self.hashes.iter_mut().zip(self.vectors.chunks_exact_mut(width.get())).zip(&mut self.origins);
        for (((hash, vector), origin), record) in places.zip(records) {
            *hash = record.0;
            vector.copy_from_slice(&record.1[..width.get()]);
            *origin = record.2;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.taken == self.len
    }

    pub fn is_full(&self) -> bool {
        self.len == self.capacity
    }

    #[inline(always)]
    pub fn rest(&self, width: usize) -> Rest<'_> {
        let all = Rest { hashes: &self.hashes[..self.len], vectors: &self.vectors, origins: &self.origins };
        all.after(self.taken, width)
    }

    pub fn use_up(&mut self, records: usize) {
        self.taken += records;
    }

    /// Appends as many of these records as it has room for, and gives their number.
    pub fn append(&mut self, width: usize, records: Rest) -> usize {
        let count = records.hashes.len().min(self.capacity - self.len);
        self.hashes[self.len..][..count].copy_from_slice(&records.hashes[..count]);
        self.vectors[self.len * width..][..count * width].copy_from_slice(&records.vectors[..count * width]);
        self.origins[self.len..][..count].copy_from_slice(&records.origins[..count]);
        self.len += count;
        count
    }

    /// Appends the records of `a` and `b` in one order, until either is used up or there is no room. A
    /// vector that both have keeps its lesser origin. Gives the number that it took from each.
    #[inline(never)]
    pub fn merge<const N: usize>(&mut self, width: Width<N>, a: Rest, b: Rest) -> [usize; 2] {
        let words = width.get();
        let (a, b) = (a.after(0, words), b.after(0, words));
        let hashes = self.hashes[self.len..self.capacity].iter_mut();
        let vectors = self.vectors[self.len * words..].chunks_exact_mut(words);
        let (mut in_a, mut in_b, mut count) = (0, 0, 0);
        for ((hash, vector), origin) in hashes.zip(vectors).zip(&mut self.origins[self.len..]) {
            let (Some(&hash_a), Some(&hash_b)) = (a.hashes.get(in_a), b.hashes.get(in_b)) else { break };
            let vector_a = &a.vectors[in_a * words..][..words];
            let vector_b = &b.vectors[in_b * words..][..words];
            let (mut takes_a, mut takes_b) = (hash_a <= hash_b, hash_b <= hash_a);
            // Short vectors are compared in any case, which saves a branch that is hard to predict.
            if (N != 0 || hash_a == hash_b)
                && width.differences(vector_a, vector_b).min(u64::from(hash_a == hash_b)) != 0
            {
                takes_a = vector_a < vector_b;
                takes_b = !takes_a;
            }
            *hash = hash_a.min(hash_b);
            vector.copy_from_slice(&select_unpredictable(takes_a, vector_a, vector_b)[..words]);
            let offered = |takes, origin| select_unpredictable(takes, origin, u64::MAX);
            *origin = offered(takes_a, a.origins[in_a]).min(offered(takes_b, b.origins[in_b]));
            in_a += usize::from(takes_a);
            in_b += usize::from(takes_b);
            count += 1;
        }
        self.len += count;
        [in_a, in_b]
    }
}

impl Rest<'_> {
    /// Without its first `count` records.
    #[inline(always)]
    pub fn after(self, count: usize, width: usize) -> Self {
        let len = self.hashes.len();
        Self {
            hashes: &self.hashes[count..],
            vectors: &self.vectors[count * width..len * width],
            origins: &self.origins[count..len],
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn a_merge_orders_equal_hashes_by_vector_and_keeps_the_lesser_origin() {
        let mut rng = fastrand::Rng::with_seed(1);
        let width = Width::<1>(1);
        for _ in 0..200 {
            let mut expected = BTreeMap::new();
            let [a, b] = [0; 2].map(|_| {
                // Both end with one vector, so that neither is used up early.
                let vectors = (0..20).map(|_| rng.u64(..30)).chain([30]).collect::<Vec<_>>();
                let records: BTreeMap<_, _> =
                    vectors.into_iter().map(|word| ([word], rng.u64(..9))).collect();
                for (vector, &origin) in &records {
                    let least = expected.entry(vector[0]).or_insert(origin);
                    *least = origin.min(*least);
                }
                let mut run = Run::default();
                run.fill(width, records.iter().map(|(vector, &origin)| (vector[0] / 4, &vector[..], origin)));
                run
            });
            let mut merged = Run::default();
            merged.reset(1, 64);
            merged.merge(width, a.rest(1), b.rest(1));
            let Rest { vectors, origins, .. } = merged.rest(1);
            assert!(vectors.iter().zip(origins).eq(&expected));
        }
    }
}
