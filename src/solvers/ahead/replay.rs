//! Working a waiting sub-goal out again from its trail, and searching one block for it.

use std::sync::atomic::Ordering::Relaxed;

use smallvec::SmallVec;

use super::plan::{Child, Step};
use super::request::Request;
use super::shared::Shared;
use super::waiting::Trail;
use crate::error::Error;
use crate::exec::Flow;
use crate::levels::LevelId;
use crate::levels::index::{BlockId, Check, Context, Finder, Need};
use crate::store::Reader;
use crate::theory::Codec;
use crate::theory::want::Want;

/// The sub-goals between two looks at the clock.
const POLLED: u32 = 256;

/// One thread's work space.
pub(super) struct Replay<'r> {
    request: &'r Request<'r>,
    pub shared: &'r Shared,
    /// The levels that are not in memory on the machine that the trails come from.
    pub on_disk: Vec<LevelId>,
    finder: Finder<'r>,
    codec: Codec<'r>,
    reader: Reader,
    replayed: u32,
}

/// The levels that are not in memory here. A trail carries the codes of siblings from those.
pub(super) fn on_disk(request: &Request) -> Vec<LevelId> {
    request.levels.iter().filter(|level| !level.records.is_resident()).map(|level| level.id).collect()
}

/// Whether a trail carries the codes of a step's siblings.
#[inline]
pub(super) fn carries(on_disk: &[LevelId], step: &Step) -> bool {
    step.siblings.iter().any(|level| on_disk.binary_search(level).is_ok())
}

impl<'r> Replay<'r> {
    pub fn new(request: &'r Request<'r>, shared: &'r Shared) -> Self {
        Self {
            request,
            shared,
            on_disk: on_disk(request),
            finder: request.finder(),
            codec: Codec::passing(request.levels.compiled.interner),
            reader: Reader::default(),
            replayed: 0,
        }
    }

    /// Searches a block for a sub-goal, and offers the hits.
    pub fn meet(&mut self, block: BlockId, trail: &Trail) -> Flow {
        let Self { request, shared, .. } = *self;
        self.replayed = (self.replayed + 1) % POLLED;
        if self.replayed == 1 {
            request.exec.cancel.check()?;
        }
        if trail.grain > shared.bound.load(Relaxed) {
            return Ok(());
        }
        let searched = request.goal.with_need(|need| {
            self.descend(trail.path[1] as usize, need, &trail.path[2..], &trail.carried, block)
        });
        self.codec.release(0);
        searched?;
        for &position in &self.finder.positions {
            if !shared.offer(request, trail, position, &mut self.reader)? {
                break;
            }
        }
        Ok(())
    }

    fn descend(&mut self, node: usize, need: Need, path: &[u64], carried: &[u64], block: BlockId) -> Flow {
        let request = self.request;
        let step = &request.plan.nodes[node].steps[path[0] as usize];
        let read;
        let (others, carried) = match step.siblings[..] {
            _ if carries(&self.on_disk, step) => carried.split_at(need.wants.len() * step.siblings.len()),
            [level] if let Some(siblings) = request.unpacked(level) => {
                (&siblings.codes[path[1] as usize * need.wants.len()..][..need.wants.len()], carried)
            }
            _ => {
                read = self.siblings(step, path[1])?;
                (&read[..], carried)
            }
        };
        let code = request.code(step);
        let mut wants = SmallVec::<[Want; 8]>::from_elem(Want::Any, need.wants.len());
        let Ok(tight) = code.invert_rows(need.wants, step.hole, others, &mut wants, &mut self.codec) else {
            request.levels.compiled.check_interner()?;
            return Err(Error::Internal("an inverse has given two answers to one question".into()).into());
        };
        let context = Context { code, hole: step.hole, others, need };
        let need = context.need_of(&wants, tight);
        match step.child {
            Child::Node(node) => self.descend(node, need, &path[2..], carried, block),
            _ => {
                assert_eq!(step.child.level(), Some(block.level()), "a sub-goal waits for its own level");
                let mut check = Check::new(need, &mut self.codec);
                let searched = self.finder.search_block(block, &mut check);
                request.exec.gauges.count_looked(check.trials);
                searched
            }
        }
    }

    /// The codes of a combination of siblings, row by row.
    fn siblings(&mut self, step: &Step, tuple: u64) -> Flow<SmallVec<[u64; 16]>> {
        let levels = self.request.levels;
        let count = step.siblings.len();
        let mut codes = SmallVec::from_elem(0, levels.compiled.layout.rows * count);
        for (at, sibling) in levels.combination(&step.siblings, tuple).into_iter().enumerate() {
            let level = levels.level(sibling.level);
            level.each(sibling.position..sibling.position + 1, &mut self.reader, |_, vector| {
                let own = codes[at..].iter_mut().step_by(count);
                own.enumerate().for_each(|(row, code)| *code = level.code(vector, row));
                Ok(())
            })?;
        }
        Ok(codes)
    }
}
