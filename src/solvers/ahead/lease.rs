//! How many grains a worker claims at a time. No result depends on it.

use std::time::Duration;

/// A lease should last about this long: many times a claim's round trip, and too briefly to hold up the end.
const AIM: Duration = Duration::from_millis(40);
/// With very many workers it lasts longer, by this much for each, so that the coordinator keeps up.
const AIM_PER_WORKER: Duration = Duration::from_micros(200);
/// Grains differ a thousandfold, so a long stretch of cheap ones says little of the next.
const MOST_PER_THREAD: u64 = 4096;

/// The size of the last lease, and when it began by the search's clock.
#[derive(Default)]
pub(super) struct LeaseSize(Option<(u64, Duration)>);

impl LeaseSize {
    /// The grains to claim at the time `now`.
    pub fn next(&mut self, now: Duration, threads: usize, workers: usize) -> u64 {
        let (threads, aim) = (threads as u64, AIM.max(AIM_PER_WORKER * workers as u32));
        let scaled =
            |(size, began): (u64, Duration)| size as f64 * aim.div_duration_f64(now - began).min(2.0);
        let size = (self.0.map_or(0.0, scaled).round() as u64).clamp(threads, MOST_PER_THREAD * threads);
        self.0 = Some((size, now));
        size
    }
}
