//! Bounding work by its estimated cost. A clock would make results depend on the machine.

use super::cancel::Cancel;
use super::cost;
use super::halt::Flow;
use super::runner::Runner;

/// The work that a heuristic may still do, in the nanoseconds of [`cost`].
pub(crate) struct WorkMeter<'m, 'r> {
    runner: &'m mut Runner<'r>,
    left: f64,
    /// The metered work at which to poll next.
    next_poll: f64,
}

impl<'m, 'r> WorkMeter<'m, 'r> {
    pub fn new(runner: &'m mut Runner<'r>, allowance: f64) -> Self {
        Self { next_poll: runner.metered + cost::BETWEEN_POLLS, runner, left: allowance }
    }

    /// Starts a step that may cost this much.
    pub fn allow(&mut self, allowance: f64) -> &mut Self {
        self.left = allowance;
        self
    }

    pub fn cancel(&self) -> &'r Cancel {
        self.runner.exec.cancel
    }

    pub fn left(&self) -> f64 {
        self.left
    }

    pub fn is_spent(&self) -> bool {
        self.left <= 0.0
    }

    /// Books work, and now and then halts if the search is to stop. Running out is no halt.
    #[inline]
    pub fn spend(&mut self, work: f64) -> Flow {
        self.left -= work;
        self.runner.metered += work;
        if self.runner.metered < self.next_poll {
            return Ok(());
        }
        self.next_poll = self.runner.metered + cost::BETWEEN_POLLS;
        self.runner.exec.gauges.count_looked((cost::BETWEEN_POLLS / cost::ROW_STEP) as u64);
        self.runner.poll()
    }
}
