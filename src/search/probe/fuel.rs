//! The work that a probe may still do, in estimated nanoseconds.

use crate::search::halt::Flow;

/// The work between two looks at the clock.
const POLL: f64 = 1e6;

pub(super) struct Fuel<'f> {
    left: f64,
    unpolled: f64,
    /// Reports progress, and halts if the search is to stop.
    tick: &'f mut dyn FnMut() -> Flow,
}

impl<'f> Fuel<'f> {
    pub fn new(tick: &'f mut dyn FnMut() -> Flow) -> Self {
        Self { left: 0.0, unpolled: 0.0, tick }
    }

    /// Starts a step that may cost this much.
    pub fn allow(&mut self, cost: f64) -> &mut Self {
        self.left = cost;
        self
    }

    pub fn left(&self) -> f64 {
        self.left
    }

    pub fn is_spent(&self) -> bool {
        self.left <= 0.0
    }

    #[inline]
    pub fn spend(&mut self, cost: f64) -> Flow {
        (self.left, self.unpolled) = (self.left - cost, self.unpolled + cost);
        if self.unpolled < POLL {
            return Ok(());
        }
        self.unpolled = 0.0;
        (self.tick)()
    }
}
