//! Taking random ways down a plan, for its [`Profile`].

use std::time::Duration;

use super::{End, Walker};
use crate::exec::{Flow, cost};
use crate::levels::index::Need;
use crate::solvers::ahead::plan::Node;
use crate::solvers::ahead::profile::{Profile, Way};
use crate::theory::want::Want;

/// The most ways that are taken in vain because an index was missing.
const MOST_SPOILT: u32 = 1 << 12;

pub(super) struct Sampling {
    pub way: Way,
    /// When the current way is given up, by the search's clock.
    pub deadline: Duration,
}

impl Walker<'_> {
    /// Adds this thread's samples to the profile, if the plan is worth one.
    pub(super) fn take_profile(&mut self) -> Flow {
        let request = self.request;
        let Some(seconds) = Profile::seconds(request.plan, request.exec.resources) else { return Ok(()) };
        let (clock, gauges, roots) = (request.exec.cancel, request.exec.gauges, &request.plan.roots);
        let allowed = Duration::from_secs_f64(seconds);
        let mut samples = Profile::default();
        let mut way = Way::new(self.thread);
        let (mut spent, mut spoilt) = (Duration::ZERO, 0);
        while spent < allowed && spoilt < MOST_SPOILT && !roots.is_empty() {
            way.restart();
            let root = way.choose(roots.len() as u64) as usize;
            let first = roots[..root].iter().map(|&root| request.plan.nodes[root].grains).sum();
            let (began, index_events) = (clock.elapsed(), gauges.index_events());
            self.sampling = Some(Sampling { way, deadline: began + allowed / 8 });
            self.trail.path.clear();
            self.trail.carried.clear();
            let _ = self.node(roots[root], Need { wants: &request.goal.wants, above: None }, Some(first));
            self.codec.release(0);
            way = self.sampling.take().expect("a way keeps it").way;
            self.halt.take().map_or_else(|| clock.check(), Err)?;

            let time = clock.elapsed() - began;
            if gauges.index_events() != index_events {
                spoilt += 1;
                continue;
            }
            spent += time;
            if let Some(grain) = way.grain {
                let joining = way.blocks as f64 * cost::JOINED_BLOCK;
                samples.add(grain, way.multiple * (time.as_nanos() as f64 + joining));
            }
        }
        self.trail.carried.clear();
        self.shared.add_samples(samples);
        Ok(())
    }

    /// Goes on through one step of a node above the grains, whose first grain is `first`.
    pub(super) fn sample_step(
        &mut self,
        node: &Node,
        need: Need,
        wants: &mut [Want],
        first: u64,
    ) -> Result<(), End> {
        let way = &mut self.sampling.as_mut().expect("it is sampling").way;
        let number = way.choose_step(node);
        let step = &node.steps[number];
        let first = first + node.steps[..number].iter().map(|step| step.grains).sum::<u64>();
        self.trail.path.extend([number as u64, 0]);
        let Some(per_grain) = step.per_grain else {
            let tuple = way.choose(step.tuples);
            return self.tuples(step, tuple..tuple + 1, need, wants, Some(first));
        };
        let grain = way.choose(step.grains);
        way.grain = Some(first + grain);
        let start = grain * per_grain;
        self.tuples(step, start..step.tuples.min(start.saturating_add(per_grain)), need, wants, None)
    }
}
