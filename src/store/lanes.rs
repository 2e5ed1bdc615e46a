//! Lanes of 1, 2, 4 or 8 bytes as signed numbers: how few bytes they need, and changing their size.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use num_traits::AsPrimitive;

/// A word with a bit set wherever some word of `vector` differs from the bit below. With
/// [`bits_beyond`], it tells whether all lanes fit a smaller size.
#[inline(always)]
pub(crate) fn bit_changes(vector: &[u64]) -> u64 {
    vector.iter().fold(0, |changes, word| changes | (word ^ (word << 1)))
}

/// The bits of each lane of `lane_bytes` that lie past its first `bytes`.
pub(crate) fn bits_beyond(bytes: usize, lane_bytes: usize) -> u64 {
    let low = |bytes: usize| u64::MAX >> (64 - 8 * bytes);
    let lane = low(lane_bytes) & !low(bytes);
    (0..64).step_by(8 * lane_bytes).fold(0, |bits, shift| bits | lane << shift)
}

/// Copies as many lanes as both slices have, each with the bytes of one lane. A lane is cut, or
/// extended by its sign.
#[inline(always)]
pub(crate) fn resize_lanes((from, from_bytes): (&[u64], usize), to: (&mut [u64], usize)) {
    match from_bytes {
        1 => resize_from::<i8>(cast_slice(from), to),
        2 => resize_from::<i16>(cast_slice(from), to),
        4 => resize_from::<i32>(cast_slice(from), to),
        _ => resize_from::<i64>(cast_slice(from), to),
    }
}

#[inline(always)]
fn resize_from<F>(from: &[F], (to, to_bytes): (&mut [u64], usize))
where
    F: AsPrimitive<i8> + AsPrimitive<i16> + AsPrimitive<i32> + AsPrimitive<i64>,
{
    match to_bytes {
        1 => convert::<F, i8>(from, to),
        2 => convert::<F, i16>(from, to),
        4 => convert::<F, i32>(from, to),
        _ => convert::<F, i64>(from, to),
    }
}

#[inline(always)]
fn convert<F: AsPrimitive<T>, T: Pod>(from: &[F], to: &mut [u64]) {
    for (to, from) in cast_slice_mut::<_, T>(to).iter_mut().zip(from) {
        *to = from.as_();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_fit_a_size_exactly_if_they_come_back_from_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let [bytes, lane_bytes] = [0; 2].map(|_| 1 << rng.u8(..4));
            let bytes = bytes.min(lane_bytes);
            let bits = 8 * bytes as u32 + rng.u32(..2);
            let numbers = [0; 8].map(|_| (rng.i64(..) >> 64u32.saturating_sub(bits)) as u64);
            let [mut word, mut narrow, mut back] = [[0]; 3];
            resize_lanes((&numbers, 8), (&mut word, lane_bytes));
            resize_lanes((&word, lane_bytes), (&mut narrow, bytes));
            resize_lanes((&narrow, bytes), (&mut back, lane_bytes));
            assert_eq!(bit_changes(&word) & bits_beyond(bytes, lane_bytes) == 0, back == word, "{word:x?}");
        }
    }
}
