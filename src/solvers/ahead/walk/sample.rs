//! Taking random ways down a plan, for its [`Profile`].

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::{End, Walker};
use crate::exec::{Flow, cost};
use crate::levels::index::Need;
use crate::solvers::ahead::plan::{Node, Step};
use crate::solvers::ahead::profile::Profile;
use crate::solvers::ahead::way::Way;
use crate::theory::want::Want;

/// The most ways that are taken in vain because an index was missing.
const MOST_SPOILT: u32 = 1 << 12;
/// A way is given up after this part of the time for all, and is taken to have needed so many times as long.
const LONGEST_PART: u32 = 16;
const GIVEN_UP: f64 = 4.0;
/// The rest is sampled by one thread, and this many times as densely.
const REST_DENSITY: f64 = 3.0;
/// Of the sub-goals that the memo does not hold yet, the share that it will not spare the walk.
pub(super) const UNREPEATED: f64 = 0.6;
/// A way tests so many siblings, and goes on with one that is not rejected.
const TESTED_SIBLINGS: u64 = 128;

pub(super) struct Sampling {
    pub way: Way,
    /// The first grain that is sampled.
    from: u64,
    /// When the current way came to its grain.
    arrival: Duration,
    /// When the current way is given up, by the search's clock.
    pub deadline: Duration,
    /// While siblings are only tested, those that have passed.
    pub passed: Option<Vec<u64>>,
}

impl Walker<'_> {
    /// Adds this thread's samples to the profile, if the plan is worth one.
    pub(super) fn take_profile(&mut self) -> Flow {
        if let Some(seconds) = Profile::seconds(self.request) {
            self.shared.add_samples(self.sample(0, seconds, 1.0)?);
        }
        Ok(())
    }

    /// Between two grains, samples those that are not taken yet, if it is time.
    #[inline]
    pub(super) fn sample_rest_if_due(&mut self) -> Flow {
        let (plan, shared) = (self.request.plan, self.shared);
        let in_test = self.request.exec.resources.overrides.eager && self.trail.grain % 16 == 3;
        if let Some(share) = shared.claim_sampling().or(in_test.then_some(0.1))
            && let Some(seconds) = Profile::seconds(self.request)
            && let from = shared.next.load(Relaxed)
            && from < plan.grains()
        {
            shared.replace_rest(from, plan.grains(), self.sample(from, share * seconds, REST_DENSITY)?);
        }
        Ok(())
    }

    /// Samples the grains from this one on for `density` times these seconds, or longer if the grains prove
    /// slow. It leaves the walk where it was.
    #[cold]
    fn sample(&mut self, from: u64, seconds: f64, density: f64) -> Flow<Profile> {
        let request = self.request;
        let (clock, gauges, roots) = (request.exec.cancel, request.exec.gauges, &request.plan.roots);
        let mut allowed = Duration::from_secs_f64(density * seconds);
        let (trail, mark) = (std::mem::take(&mut self.trail), self.codec.mark());
        let mut samples = Profile::default();
        let mut way = Way::new(self.thread * request.seat().1 + request.seat().0);
        let (mut spent, mut spoilt) = (Duration::ZERO, 0);
        let mut foreseen = 0.0;
        while spent < allowed && spoilt < MOST_SPOILT && !roots.is_empty() {
            way.restart();
            let root = way.choose(0..roots.len() as u64) as usize;
            let first = roots[..root].iter().map(|&root| request.plan.nodes[root].grains).sum();
            let (began, index_events) = (clock.elapsed(), gauges.index_events());
            self.sampling = Some(Sampling {
                way,
                from,
                arrival: began,
                deadline: began + allowed / LONGEST_PART,
                passed: None,
            });
            self.trail.path.clear();
            self.trail.carried.clear();
            let ended = request.goal.with_need(|need| self.node(roots[root], need, Some(first)));
            self.codec.release(mark);
            let sampling = self.sampling.take().expect("a way keeps it");
            way = sampling.way;
            self.halt.take().map_or_else(|| clock.check(), Err)?;

            let now = clock.elapsed();
            let time = now - sampling.arrival;
            if gauges.index_events() != index_events {
                spoilt += 1;
                continue;
            }
            spent += now - began;
            if let Some(grain) = way.grain {
                let own = time.as_nanos() as f64 * if ended.is_ok() { 1.0 } else { GIVEN_UP };
                let like_it = way.multiple * (own + way.blocks as f64 * cost::JOINED_BLOCK);
                samples.add(grain, like_it);
                foreseen += like_it;
            }
            allowed =
                Duration::from_secs_f64(density * Profile::longer(request, seconds, way.mean(foreseen)));
        }
        self.trail = trail;
        Ok(samples)
    }

    /// Goes on through one step of a node above the grains, whose first grain is `first`.
    pub(super) fn sample_step(
        &mut self,
        node: &Node,
        need: Need,
        wants: &mut [Want],
        mut first: u64,
    ) -> Result<(), End> {
        self.trail.path.extend([0, 0]);
        let Sampling { way, from, .. } = self.sampling();
        let mut steps = &node.steps[..];
        while let Some((step, later)) = steps.split_first()
            && first + step.grains <= *from
        {
            (first, steps) = (first + step.grains, later);
        }
        if steps.is_empty() {
            return Ok(());
        }
        let (before, after) = steps.split_at(way.choose_step(steps));
        let step = &after[0];
        first += before.iter().map(|step| step.grains).sum::<u64>();
        let passed = from.saturating_sub(first);
        let Some(per_grain) = step.per_grain else {
            let tuples = passed / (step.grains / step.tuples)..step.tuples;
            let Some(tuple) = self.sample_sibling(step, tuples, need, wants)? else { return Ok(()) };
            return self.tuples(step, tuple..tuple + 1, need, wants, Some(first));
        };
        let grain = way.choose(passed..step.grains);
        if !way.arrive(first + grain, need.above.is_some()) {
            return Ok(());
        }
        self.sampling().arrival = self.request.exec.cancel.elapsed();
        let start = grain * per_grain;
        self.tuples(step, start..step.tuples.min(start.saturating_add(per_grain)), need, wants, None)
    }

    /// One of these combinations of siblings that is not rejected. Those may be few, and hold much of the work.
    fn sample_sibling(
        &mut self,
        step: &Step,
        tuples: Range<u64>,
        need: Need,
        wants: &mut [Want],
    ) -> Result<Option<u64>, End> {
        let Sampling { way, passed, .. } = self.sampling();
        let group = way.choose(0..(tuples.end - tuples.start).div_ceil(TESTED_SIBLINGS));
        let start = tuples.start + group * TESTED_SIBLINGS;
        *passed = Some(Vec::new());
        self.tuples(step, start..tuples.end.min(start + TESTED_SIBLINGS), need, wants, None)?;
        let Sampling { way, passed, .. } = self.sampling();
        let passed = passed.take().filter(|passed| !passed.is_empty());
        Ok(passed.map(|passed| passed[way.choose(0..passed.len() as u64) as usize]))
    }

    fn sampling(&mut self) -> &mut Sampling {
        self.sampling.as_mut().expect("it is sampling")
    }
}
