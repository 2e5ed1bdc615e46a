//! Meeting the waiting sub-goals with the blocks that they need, in one pass over the index file.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use smallvec::SmallVec;

use super::plan::{Child, Step};
use super::request::Request;
use super::shared::Shared;
use super::waiting::{Trail, Waiting};
use crate::error::Error;
use crate::exec::Flow;
use crate::levels::index::{BlockId, Check, Context, Finder, Need};
use crate::store::{Fault, Reader};
use crate::theory::Codec;
use crate::theory::want::Want;

/// A checkpoint cannot pass a sub-goal that waits. So none waits for longer than this,
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// or than this many times the last join.
const JOINS_APART: u32 = 8;
/// The sub-goals between two looks at the clock.
const POLLED: u32 = 256;

/// One thread's waiting sub-goals, and when to join them. That time changes no result.
pub(super) struct Join<'j> {
    request: &'j Request<'j>,
    shared: &'j Shared,
    thread: usize,
    waiting: Option<Waiting>,
    /// When the oldest has waited long enough, by the search's clock.
    due: Duration,
    longest_wait: Duration,
}

/// Works waiting sub-goals out again.
struct Replay<'r> {
    request: &'r Request<'r>,
    finder: Finder<'r>,
    codec: Codec<'r>,
    reader: Reader,
}

/// Whether a waiting sub-goal must carry the codes of a step's siblings, since they are on disk.
pub(super) fn carries(request: &Request, step: &Step) -> bool {
    step.siblings.iter().any(|&level| !request.levels.level(level).records.is_resident())
}

impl<'j> Join<'j> {
    pub fn new(request: &'j Request<'j>, shared: &'j Shared, thread: usize) -> Self {
        Self { request, shared, thread, waiting: None, due: Duration::MAX, longest_wait: LONGEST_WAIT }
    }

    /// Lets a sub-goal wait for these blocks. If there is no room, those that wait are joined first.
    pub fn defer(&mut self, trail: &Trail, mut blocks: &[BlockId]) -> Flow {
        let exec = self.request.exec;
        while !blocks.is_empty() {
            let waiting = match &mut self.waiting {
                Some(waiting) => waiting,
                none => {
                    let budget = &exec.resources.budget;
                    let bytes = self.request.indexed.room().waiting().min(budget.free() / 2);
                    none.insert(Waiting::new(budget, bytes / exec.resources.threads as u64)?)
                }
            };
            let was_empty = waiting.is_empty();
            if was_empty {
                self.shared.set_waiting(self.thread, Some(trail.grain));
                self.due = exec.cancel.elapsed() + self.longest_wait;
            }
            match waiting.add(trail, blocks) {
                0 if was_empty => return Err(Fault::Memory.into()),
                0 => self.join()?,
                added => blocks = &blocks[added..],
            }
        }
        Ok(())
    }

    pub fn join_if_due(&mut self) -> Flow {
        let is_due = self.due < Duration::MAX && self.request.exec.cancel.elapsed() >= self.due;
        if is_due { self.join() } else { Ok(()) }
    }

    /// Searches for every sub-goal that waits, and offers the hits.
    pub fn join(&mut self) -> Flow {
        let Self { request, shared, .. } = *self;
        let Some(waiting) = self.waiting.as_mut().filter(|waiting| !waiting.is_empty()) else {
            return Ok(());
        };
        let cancel = request.exec.cancel;
        let began = cancel.elapsed();
        let codec = Codec::passing(request.levels.compiled.interner);
        let mut replay = Replay { request, finder: request.finder(), codec, reader: Reader::default() };
        let mut polls = (0..POLLED).cycle();
        waiting.drain(cancel, |block, trail| {
            if polls.next() == Some(0) {
                cancel.check()?;
            }
            if trail.grain > shared.bound.load(Relaxed) {
                return Ok(());
            }
            replay.search(block, trail)?;
            for &position in &replay.finder.positions {
                if !shared.offer(request, trail, position, &mut replay.reader)? {
                    break;
                }
            }
            Ok(())
        })?;
        request.levels.compiled.check_interner()?;
        shared.set_waiting(self.thread, None);
        self.due = Duration::MAX;
        self.longest_wait = LONGEST_WAIT.max(JOINS_APART * (cancel.elapsed() - began));
        Ok(())
    }
}

impl Replay<'_> {
    /// Leaves the positions that a sub-goal finds in a block with the finder.
    fn search(&mut self, block: BlockId, trail: &Trail) -> Flow {
        let need = Need { wants: &self.request.goal.wants, above: None };
        let searched = self.descend(trail.path[1] as usize, need, &trail.path[2..], &trail.carried, block);
        self.codec.release(0);
        searched
    }

    fn descend(&mut self, node: usize, need: Need, path: &[u64], carried: &[u64], block: BlockId) -> Flow {
        let request = self.request;
        let step = &request.plan.nodes[node].steps[path[0] as usize];
        let read;
        let (others, carried) = match step.siblings[..] {
            _ if carries(request, step) => carried.split_at(need.wants.len() * step.siblings.len()),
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
