//! The positions that one search of a level has found.

/// The most that are kept: those with the least positions.
const MOST: usize = 1 << 15;

/// Adds a match, and keeps the list bounded.
pub(super) fn keep(found: &mut Vec<u64>, position: u64) {
    if found.len() == 2 * MOST {
        finish(found);
    }
    found.push(position);
}

/// Puts the matches in order.
pub(super) fn finish(found: &mut Vec<u64>) {
    if found.len() > 1 {
        found.sort_unstable();
        found.truncate(MOST);
    }
}
