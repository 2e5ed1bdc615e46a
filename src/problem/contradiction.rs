//! Rows with equal inputs on which a goal asks for different things.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::Problem;
use crate::theory::Value;

/// The rows that are hashed between two questions whether to go on.
const POLLED_ROWS: usize = 1 << 16;

impl Problem {
    /// Each goal that no term can fit, with the first two rows that show it. `goes_on` is asked now
    /// and then on a tall table, and if it says no, no goal is named.
    pub(crate) fn contradictions(&self, goes_on: impl Fn() -> bool) -> Vec<(usize, (usize, usize))> {
        let twins = self.twins(goes_on).unwrap_or_default();
        let clash = |goal: usize| {
            let pairs = twins.iter().map(|&(a, b)| (a as usize, b as usize));
            Some((goal, pairs.filter(|&(a, b)| !self.goals[goal].agrees(a, b)).min()?))
        };
        (0..self.goals.len()).filter_map(clash).collect()
    }

    /// Each row with the next one that has the same inputs.
    fn twins(&self, goes_on: impl Fn() -> bool) -> Option<Vec<(u32, u32)>> {
        let mut rows = Vec::with_capacity(self.rows());
        for row in 0..self.rows() as u32 {
            if row as usize % POLLED_ROWS == POLLED_ROWS - 1 && !goes_on() {
                return None;
            }
            let mut hasher = FxHasher::default();
            self.inputs_of(row).for_each(|value| value.hash(&mut hasher));
            rows.push((hasher.finish() as u32, row));
        }
        // Only rows with one hash need to be compared.
        rows.sort_unstable();
        let mut twins = Vec::new();
        for alike in rows.chunk_by_mut(|a, b| a.0 == b.0) {
            alike.sort_by(|a, b| self.inputs_of(a.1).cmp(self.inputs_of(b.1)));
            let pairs = alike.windows(2).map(|pair| (pair[0].1, pair[1].1));
            twins.extend(pairs.filter(|&(a, b)| self.inputs_of(a).eq(self.inputs_of(b))));
        }
        Some(twins)
    }

    fn inputs_of(&self, row: u32) -> impl Iterator<Item = &Value> {
        self.inputs.iter().map(move |column| &column[row as usize])
    }
}
