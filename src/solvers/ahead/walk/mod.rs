//! One thread's way from the goal down to the stored levels.

mod sample;

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use smallvec::SmallVec;

use self::sample::Sampling;
use super::join::Join;
use super::memo::Memo;
use super::narrow::Narrower;
use super::plan::{Child, Step};
use super::request::Request;
use super::shared::Shared;
use super::waiting::Trail;
use crate::exec::{Flow, Halt};
use crate::levels::index::{Check, Context, Finder, Need, PARTIAL, Unpacked};
use crate::levels::{LevelId, TermId};
use crate::store::Reader;
use crate::theory::want::Want;
use crate::theory::{Codec, Compiled};

/// The terms of a large level that are unpacked at a time.
const BLOCK: u64 = 256;
/// The work between two looks at the clock.
const POLL: u64 = 1 << 12;

/// The walk ends here: it has halted, or nothing further on can improve the hits.
struct End;

pub(super) struct Walker<'w> {
    request: &'w Request<'w>,
    shared: &'w Shared,
    thread: usize,
    memo: &'w mut Memo,
    codec: Codec<'w>,
    reader: Reader,
    trail: Trail,
    finder: Finder<'w>,
    narrower: Narrower<'w>,
    join: Join<'w>,
    /// Lists that are free for keys of the memo, and for survivors.
    spare_keys: Vec<Vec<u8>>,
    spare: Vec<Vec<u64>>,
    /// Work since the last poll.
    work: u64,
    halt: Option<Halt>,
    /// Set while it only takes a profile. It then keeps no hit, no waiting sub-goal and no failure.
    sampling: Option<Sampling>,
}

/// A step, the combination of siblings that it is at, and their codes row by row.
#[derive(Clone, Copy)]
struct Choice<'c> {
    step: &'c Step,
    code: &'c Compiled,
    tuple: u64,
    others: &'c [u64],
}

impl<'w> Walker<'w> {
    pub fn walk(request: &'w Request<'w>, shared: &'w Shared, thread: usize, memo: &'w mut Memo) -> Flow {
        let mut walker = Self {
            request,
            shared,
            thread,
            memo,
            codec: Codec::passing(request.levels.compiled.interner),
            reader: Reader::default(),
            trail: Trail::default(),
            finder: request.finder(),
            narrower: Narrower::new(request),
            join: Join::new(request, shared, thread),
            spare_keys: Vec::new(),
            spare: Vec::new(),
            work: 0,
            halt: None,
            sampling: None,
        };
        walker.take_profile()?;
        let mut first = 0;
        let _ = request.plan.roots.iter().try_for_each(|&root| {
            walker.trail.path = vec![first, root as u64];
            let base = first;
            first += request.plan.nodes[root].grains;
            request.goal.with_need(|need| walker.node(root, need, Some(base)))
        });
        request.exec.gauges.count_looked(walker.work);
        walker.halt.map_or_else(|| walker.join.finish(), Err)?;
        request.levels.compiled.check_interner()
    }

    fn attempt<T>(&mut self, result: Result<T, impl Into<Halt>>) -> Result<T, End> {
        result.map_err(|halt| {
            self.halt = Some(halt.into());
            End
        })
    }

    #[cold]
    fn poll(&mut self) -> Result<(), End> {
        let request = self.request;
        request.exec.gauges.count_looked(std::mem::take(&mut self.work));
        self.attempt(request.exec.cancel.check())?;
        self.attempt(request.levels.compiled.check_interner())?;
        let is_over = match &self.sampling {
            Some(sampling) => request.exec.cancel.elapsed() > sampling.deadline,
            None => self.trail.grain > self.shared.bound.load(Relaxed),
        };
        if is_over { Err(End) } else { Ok(()) }
    }

    /// Tries the terms of a node. Above the grains, `first` is the number of its first.
    fn node(&mut self, node: usize, need: Need, first: Option<u64>) -> Result<(), End> {
        let request = self.request;
        let node = &request.plan.nodes[node];
        // A passing code means another value later, so it cannot be part of a key.
        let memorable =
            request.remembers() && node.is_costly() && need.above.is_none() && self.codec.mark() == 0;
        let mut key = self.spare_keys.pop().unwrap_or_default();
        let memorable = memorable && Memo::key(need.wants, &mut key).is_some();
        if !memorable || !self.memo.contains(node.key, &key) {
            let mut wants = SmallVec::<[Want; 8]>::from_elem(Want::Any, need.wants.len());
            match first {
                Some(first) if let Some(sampling) = &mut self.sampling => {
                    sampling.way.multiple *= if memorable { sample::UNREPEATED } else { 1.0 };
                    self.sample_step(node, need, &mut wants, first)?
                }
                mut base => {
                    for (number, step) in node.steps.iter().enumerate() {
                        self.trail.path.extend([number as u64, 0]);
                        self.step(step, need, &mut wants, base)?;
                        self.trail.path.truncate(self.trail.path.len() - 2);
                        base = base.map(|base| base + step.grains);
                    }
                }
            }
            if memorable && self.sampling.is_none() {
                let resources = request.exec.resources;
                self.memo.insert(node.key, &key, resources.memo_bytes / resources.threads as u64);
            }
        }
        self.spare_keys.push(key);
        Ok(())
    }

    fn step(&mut self, step: &Step, need: Need, wants: &mut [Want], first: Option<u64>) -> Result<(), End> {
        let (shared, Some(first)) = (self.shared, first) else {
            return self.tuples(step, 0..step.tuples, need, wants, None);
        };
        let Some(per_grain) = step.per_grain else {
            let taken = shared.next.load(Relaxed).saturating_sub(first) / (step.grains / step.tuples);
            let taken = if self.request.learns_from_others(step) { 0 } else { taken };
            return self.tuples(step, taken.min(step.tuples)..step.tuples, need, wants, Some(first));
        };
        while let Some(grain) =
            self.attempt(shared.take(self.request, self.thread, first, first + step.grains))?
        {
            self.trail.grain = grain;
            let joined = self.join.attend().and_then(|()| self.sample_rest_if_due());
            self.attempt(joined)?;
            self.poll()?;
            let start = (grain - first) * per_grain;
            let began = Instant::now();
            self.tuples(step, start..step.tuples.min(start.saturating_add(per_grain)), need, wants, None)?;
            self.attempt(self.request.levels.compiled.check_interner())?;
            self.request.exec.gauges.time_batch(began);
        }
        Ok(())
    }

    /// Tries a step with these combinations of siblings.
    fn tuples(
        &mut self,
        step: &Step,
        range: Range<u64>,
        need: Need,
        wants: &mut [Want],
        first: Option<u64>,
    ) -> Result<(), End> {
        let request = self.request;
        if matches!(step.child, Child::None) {
            return self.symbol(step, need);
        }
        let level = match step.siblings[..] {
            _ if range.is_empty() => return Ok(()),
            [] => {
                return self.choose(
                    Choice { step, code: request.code(step), tuple: 0, others: &[] },
                    need,
                    wants,
                    first,
                );
            }
            [level] => level,
            _ => return self.combinations(step, range, need, wants, first),
        };
        if self.work >= POLL {
            self.poll()?;
        }
        if range.end - range.start <= 2 {
            return self.each_sibling(step, level, range, need, wants, first);
        }
        let mut survivors = self.spare.pop().unwrap_or_default();
        let asked = (range.clone(), need.wants);
        let narrowed = self.narrower.narrow(step, asked, &self.finder, &mut self.codec, &mut survivors);
        self.work += std::mem::take(&mut self.narrower.work);
        if self.attempt(narrowed)? {
            for &tuple in &survivors {
                self.each_sibling(step, level, tuple..tuple + 1, need, wants, first)?;
            }
        } else {
            self.each_sibling(step, level, range, need, wants, first)?;
        }
        self.spare.push(survivors);
        Ok(())
    }

    /// [`Self::tuples`] for one sibling, from this level.
    #[inline(always)]
    fn each_sibling(
        &mut self,
        step: &Step,
        level: LevelId,
        range: Range<u64>,
        need: Need,
        wants: &mut [Want],
        first: Option<u64>,
    ) -> Result<(), End> {
        let request = self.request;
        let rows = need.wants.len();
        let rule = request.levels.compiled.grammar.rule(step.rule);
        let code = request.code(step);
        let whole = request.unpacked(level);
        let mut block = Unpacked::default();
        let mut start = range.start;
        while start < range.end {
            let end = if whole.is_some() { range.end } else { range.end.min(start + BLOCK) };
            if whole.is_none() {
                let read = block.read(request.levels.level(level), start..end, &mut self.reader);
                self.attempt(read)?;
            }
            let siblings = whole.unwrap_or(&block);
            for tuple in start..end {
                let at = (tuple - siblings.first) as usize;
                let root = siblings.roots[at];
                if root != PARTIAL && !rule.regroups(1 - step.hole, root as usize) {
                    let others = &siblings.codes[at * rows..][..rows];
                    self.choose(Choice { step, code, tuple, others }, need, wants, first)?;
                }
            }
            start = end;
        }
        Ok(())
    }

    /// [`Self::tuples`] for two siblings or more.
    fn combinations(
        &mut self,
        step: &Step,
        range: Range<u64>,
        need: Need,
        wants: &mut [Want],
        first: Option<u64>,
    ) -> Result<(), End> {
        let request = self.request;
        let rows = need.wants.len();
        let count = step.siblings.len();
        let code = request.code(step);
        let mut blocks: SmallVec<[Unpacked; 2]> = (0..count).map(|_| Unpacked::default()).collect();
        let mut others = vec![0; rows * count];
        let mut terms = request.levels.combination(&step.siblings, range.start);
        // The siblings from `changed` on have yet to be copied, and those in `partial` are of no use.
        let mut changed = 0;
        let mut partial = 0u32;
        for tuple in range {
            for (at, &TermId { level, position }) in terms.iter().enumerate().skip(changed) {
                let whole = self.request.unpacked(level);
                if whole.is_none() && !blocks[at].holds(position) {
                    let read = blocks[at].read(
                        request.levels.level(level),
                        position..request.levels.len(level).min(position + BLOCK),
                        &mut self.reader,
                    );
                    self.attempt(read)?;
                }
                let siblings = whole.unwrap_or(&blocks[at]);
                let offset = (position - siblings.first) as usize;
                partial = partial & !(1 << at) | u32::from(siblings.roots[offset] == PARTIAL) << at;
                others[at..]
                    .iter_mut()
                    .step_by(count)
                    .zip(&siblings.codes[offset * rows..])
                    .for_each(|(other, &code)| *other = code);
            }
            if partial == 0 {
                self.choose(Choice { step, code, tuple, others: &others }, need, wants, first)?;
            }
            changed = terms
                .iter()
                .rposition(|term| term.position + 1 < request.levels.len(term.level))
                .unwrap_or(0);
            terms[changed].position += 1;
            terms[changed + 1..].iter_mut().for_each(|term| term.position = 0);
        }
        Ok(())
    }

    /// Works out what one combination of siblings asks of the unknown operand, and seeks that.
    #[inline(always)]
    fn choose(
        &mut self,
        choice: Choice,
        need: Need,
        wants: &mut [Want],
        first: Option<u64>,
    ) -> Result<(), End> {
        let Choice { step, code, tuple, others } = choice;
        self.work += 1;
        if self.work >= POLL {
            self.poll()?;
        }
        let mark = self.codec.mark();
        if let Ok(tight) = code.invert_rows(need.wants, step.hole, others, wants, &mut self.codec) {
            let context = Context { code, hole: step.hole, others, need };
            let need = context.need_of(wants, tight);
            let last = self.trail.path.len() - 1;
            self.trail.path[last] = tuple;
            let carried = self.trail.carried.len();
            if self.join.carries(step) {
                self.trail.carried.extend(others);
            }
            match step.child {
                Child::Node(_) if let Some(Sampling { passed: Some(passed), .. }) = &mut self.sampling => {
                    passed.push(tuple)
                }
                Child::Node(node) => {
                    self.node(node, need, first.map(|first| first + tuple * (step.grains / step.tuples)))?
                }
                Child::Stored(level) => self.stored(level, need)?,
                Child::None => {}
            }
            self.trail.carried.truncate(carried);
        }
        self.codec.release(mark);
        Ok(())
    }

    fn stored(&mut self, level: LevelId, need: Need) -> Result<(), End> {
        let mut check = Check::new(need, &mut self.codec);
        let searched = self.finder.search(self.request.levels.level(level), &mut check);
        self.work += check.trials;
        self.attempt(searched)?;
        if let Some(sampling) = &mut self.sampling {
            sampling.way.blocks += self.finder.blocks.len();
        } else if !self.finder.blocks.is_empty() {
            let deferred = self.join.defer(&self.trail, &self.finder.blocks);
            self.attempt(deferred)?;
        }
        (0..self.finder.positions.len()).try_for_each(|at| self.hit(self.finder.positions[at]))
    }

    /// Tries a variable or constant that is too heavy to be stored.
    fn symbol(&mut self, step: &Step, need: Need) -> Result<(), End> {
        let compiled = &self.request.levels.compiled;
        let mark = self.codec.mark();
        let operator = compiled.grammar.rule(step.rule).operator;
        let codes = compiled.leaf_codes(operator, &mut self.codec);
        let fits = codes.is_some_and(|codes| {
            let mut check = Check::new(need, &mut self.codec);
            check.vector(0, |row| codes[row]) && check.tied(|row| codes[row])
        });
        self.codec.release(mark);
        if fits { self.hit(0) } else { Ok(()) }
    }

    #[cold]
    fn hit(&mut self, position: u64) -> Result<(), End> {
        self.work += POLL / 16;
        if self.sampling.is_some() {
            return Ok(());
        }
        let offered = self.shared.offer(self.request, &self.trail, position, &mut self.reader);
        if self.attempt(offered)? { Ok(()) } else { Err(End) }
    }
}
