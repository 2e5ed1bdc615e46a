//! Sorting that can be cancelled.

use super::cancel::Cancel;
use super::halt::Flow;

/// This many items are sorted within a few hundredths of a second.
const UNINTERRUPTED: usize = 1 << 20;
/// Fewer items are not worth a look at the clock.
const TRIFLING: usize = 1 << 12;

/// An unstable sort that halves a long slice at its median, and asks `cancel` before each part.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Copy, cancel: &Cancel) -> Flow {
    if items.len() > TRIFLING {
        cancel.check()?;
    }
    if items.len() <= UNINTERRUPTED {
        items.sort_unstable_by_key(key);
        return Ok(());
    }
    let (lower, _, upper) = items.select_nth_unstable_by_key(items.len() / 2, key);
    sort_by_key(lower, key, cancel)?;
    sort_by_key(upper, key, cancel)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn a_long_sort_is_right_and_stops_soon_after_an_interrupt() {
        let mut rng = fastrand::Rng::with_seed(1);
        let items: Vec<u32> = (0..2 * UNINTERRUPTED + 3).map(|_| rng.u32(..)).collect();
        let interrupt = Arc::new(AtomicBool::new(false));
        let cancel = Cancel::new(interrupt.clone(), None);
        let mut sorted = items.clone();
        sort_by_key(&mut sorted, |&item| item, &cancel).unwrap();
        assert!(sorted.is_sorted());

        let keys = AtomicUsize::new(0);
        let interrupting = |&item: &u32| {
            interrupt.store(true, Relaxed);
            keys.fetch_add(1, Relaxed);
            item
        };
        assert!(sort_by_key(&mut items.clone(), interrupting, &cancel).is_err());
        assert!(keys.into_inner() < 12 * items.len(), "a whole sort asks for over 40 keys an item");
    }
}
