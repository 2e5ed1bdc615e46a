//! One thread's way from the goal down to the stored levels.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use smallvec::SmallVec;

use super::memo::Memo;
use super::pass::Pass;
use super::plan::{Child, Step};
use super::screen::Screen;
use crate::exec::{Flow, Halt};
use crate::levels::index::{Check, Context, Index, Need, PARTIAL, Unpacked};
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
    pass: &'w Pass<'w>,
    thread: usize,
    memo: &'w mut Memo,
    codec: Codec<'w>,
    reader: Reader,
    /// The root's first grain and its node, then each step and its combination of siblings.
    path: Vec<u64>,
    grain: u64,
    found: Vec<u64>,
    screen: Screen,
    keys: Vec<Vec<u64>>,
    /// Work since the last poll.
    work: u64,
    halt: Option<Halt>,
}

impl<'w> Walker<'w> {
    pub fn walk(pass: &'w Pass<'w>, thread: usize, memo: &'w mut Memo) -> Flow {
        let request = pass.request;
        let codec = Codec::passing(pass.request.levels.compiled.interner);
        let mut walker = Self {
            pass,
            thread,
            memo,
            codec,
            reader: Reader::default(),
            path: Vec::new(),
            grain: 0,
            found: Vec::new(),
            screen: Screen::default(),
            keys: Vec::new(),
            work: 0,
            halt: None,
        };
        let mut first = 0;
        let _ = request.plan.roots.iter().try_for_each(|&root| {
            walker.path = vec![first, root as u64];
            let base = first;
            first += request.plan.nodes[root].grains;
            walker.node(root, Need { wants: &request.goal.wants, above: None }, Some(base))
        });
        request.exec.gauges.count_looked(walker.work);
        walker.halt.map_or_else(|| request.levels.compiled.check_interner(), Err)
    }

    fn attempt<T>(&mut self, result: Result<T, impl Into<Halt>>) -> Result<T, End> {
        result.map_err(|halt| {
            self.halt = Some(halt.into());
            End
        })
    }

    #[cold]
    fn poll(&mut self) -> Result<(), End> {
        let request = self.pass.request;
        request.exec.gauges.count_looked(std::mem::take(&mut self.work));
        self.attempt(request.exec.cancel.check())?;
        self.attempt(request.levels.compiled.check_interner())?;
        if self.grain > self.pass.shared.bound.load(Relaxed) { Err(End) } else { Ok(()) }
    }

    /// Tries the terms of a node. Above the grains, `first` is the number of its first.
    fn node(&mut self, node: usize, need: Need, first: Option<u64>) -> Result<(), End> {
        let request = self.pass.request;
        let node = &request.plan.nodes[node];
        // A passing code means another value later, so it cannot be part of a key.
        let memorable =
            request.remembers() && node.is_costly() && need.above.is_none() && self.codec.mark() == 0;
        let mut key = self.keys.pop().unwrap_or_default();
        let memorable = memorable && Memo::key(node.key, need.wants, &mut key).is_some();
        if !memorable || !self.memo.contains(&key) {
            let mut base = first;
            let mut wants = SmallVec::<[Want; 8]>::from_elem(Want::Any, need.wants.len());
            for (number, step) in node.steps.iter().enumerate() {
                if self.pass.follows(step) {
                    self.path.extend([number as u64, 0]);
                    self.step(step, need, &mut wants, base)?;
                    self.path.truncate(self.path.len() - 2);
                }
                base = base.map(|base| base + step.grains);
            }
            if memorable {
                self.memo.insert(&key, first.is_some(), self.pass.memo_room);
            }
        }
        self.keys.push(key);
        Ok(())
    }

    fn step(&mut self, step: &Step, need: Need, wants: &mut [Want], first: Option<u64>) -> Result<(), End> {
        let (shared, Some(first)) = (self.pass.shared, first) else {
            return self.tuples(step, 0..step.tuples, need, wants, None);
        };
        let Some(per_grain) = step.per_grain else {
            let taken = shared.next.load(Relaxed).saturating_sub(first) / (step.grains / step.tuples);
            return self.tuples(step, taken.min(step.tuples)..step.tuples, need, wants, Some(first));
        };
        while let Some(grain) = shared.take(self.thread, first, first + step.grains) {
            self.grain = grain;
            self.poll()?;
            let start = (grain - first) * per_grain;
            let began = Instant::now();
            self.tuples(step, start..step.tuples.min(start.saturating_add(per_grain)), need, wants, None)?;
            self.attempt(self.pass.request.levels.compiled.check_interner())?;
            self.pass.request.exec.gauges.time_batch(began);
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
        let request = self.pass.request;
        let rows = need.wants.len();
        let rule = request.levels.compiled.grammar.rule(step.rule);
        if matches!(step.child, Child::None) {
            return self.symbol(step, need);
        }
        let code = request.levels.compiled.code(rule);
        let level = match step.siblings[..] {
            _ if range.is_empty() => return Ok(()),
            [] => return self.attempt_tuple((step, code), 0, &[], need, wants, first),
            [level] => level,
            _ => return self.combinations(step, range, need, wants, first),
        };
        if self.work >= POLL {
            self.poll()?;
        }
        if range.end - range.start > 2
            && let Some(survivors) = self.screened((step, code), level, range.clone(), need, wants)?
        {
            return survivors
                .into_iter()
                .try_for_each(|tuple| self.tuples(step, tuple..tuple + 1, need, wants, first));
        }
        // With one sibling there are two operands.
        let position = 1 - step.hole;
        let whole = self.pass.unpacked(level);
        let mut block = Unpacked::default();
        let mut start = range.start;
        while start < range.end {
            let end = if whole.is_some() { range.end } else { range.end.min(start + BLOCK) };
            if whole.is_none() {
                let read = block.read(request.levels.level(level), start..end, &mut self.reader);
                self.attempt(read)?;
            }
            let siblings = whole.unwrap_or(&block);
            let within = (start - siblings.first) as usize..(end - siblings.first) as usize;
            let codes = siblings.codes[within.start * rows..].chunks_exact(rows);
            for ((&root, others), tuple) in siblings.roots[within].iter().zip(codes).zip(start..) {
                if root != PARTIAL && !rule.regroups(position, root as usize) {
                    self.attempt_tuple((step, code), tuple, others, need, wants, first)?;
                }
            }
            start = end;
        }
        Ok(())
    }

    /// The few siblings of a step that are worth trying, if there is a fast way to tell.
    fn screened(
        &mut self,
        (step, code): (&Step, &Compiled),
        level: LevelId,
        range: Range<u64>,
        need: Need,
        wants: &mut [Want],
    ) -> Result<Option<Vec<u64>>, End> {
        let request = self.pass.request;
        let index = if let Child::Stored(operand) = step.child {
            self.pass.indexes[operand.0].as_deref()
        } else {
            None
        };
        if let Some(index) = index
            && code.can_undo(step.hole)
            && need.wants.iter().all(|want| want.single().is_some())
        {
            let filter = self.attempt(index.bloom(request.levels.level(index.part.0), request.exec))?;
            self.work += range.end - range.start;
            let survivors = self.screen.survivors(request, step, range, need.wants, filter, &mut self.reader);
            return self.attempt(survivors).map(Some);
        }
        let trie = index.and_then(Index::trie);
        let choosy = range == (0..step.tuples)
            && code.survival(step.hole).is_some_and(|share| share < 0.5 || trie.is_some());
        let Some(siblings) =
            choosy.then(|| self.pass.unpacked(level)).flatten().filter(|siblings| siblings.is_grouped())
        else {
            return Ok(None);
        };
        let mark = self.codec.mark();
        Ok(Some(siblings.survivors(need.wants.len(), |others| {
            let result = &need.wants[..others.len()];
            let operand = &mut wants[..others.len()];
            let inverted = code.invert_rows(result, step.hole, others, operand, &mut self.codec);
            let reach = inverted.ok().and(trie).map(|trie| trie.reach(operand, &self.codec));
            self.codec.release(mark);
            self.work += 1;
            reach.filter(|&reach| reach < others.len()).map_or(inverted, Err)
        })))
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
        let request = self.pass.request;
        let rows = need.wants.len();
        let count = step.siblings.len();
        let code = request.levels.compiled.code(request.levels.compiled.grammar.rule(step.rule));
        let mut blocks: SmallVec<[Unpacked; 2]> = (0..count).map(|_| Unpacked::default()).collect();
        let mut others = vec![0; rows * count];
        let mut terms = request.levels.combination(&step.siblings, range.start);
        // The siblings from `changed` on have yet to be copied, and those in `partial` are of no use.
        let mut changed = 0;
        let mut partial = 0u32;
        for tuple in range {
            for (at, &TermId { level, position }) in terms.iter().enumerate().skip(changed) {
                let whole = self.pass.unpacked(level);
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
                self.attempt_tuple((step, code), tuple, &others, need, wants, first)?;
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
    fn attempt_tuple(
        &mut self,
        (step, code): (&Step, &Compiled),
        tuple: u64,
        others: &[u64],
        need: Need,
        wants: &mut [Want],
        first: Option<u64>,
    ) -> Result<(), End> {
        self.work += 1;
        if self.work >= POLL {
            self.poll()?;
        }
        let mark = self.codec.mark();
        if let Ok(tight) = code.invert_rows(need.wants, step.hole, others, wants, &mut self.codec) {
            let context = Context { code, hole: step.hole, others, need };
            let need = Need { wants, above: (!tight || need.above.is_some()).then_some(&context) };
            let last = self.path.len() - 1;
            self.path[last] = tuple;
            match step.child {
                Child::Node(node) => {
                    self.node(node, need, first.map(|first| first + tuple * (step.grains / step.tuples)))?
                }
                Child::Stored(level) => self.stored(level, need)?,
                Child::None => {}
            }
        }
        self.codec.release(mark);
        Ok(())
    }

    fn stored(&mut self, level: LevelId, need: Need) -> Result<(), End> {
        let request = self.pass.request;
        let Some(index) = &self.pass.indexes[level.0] else { return Ok(()) };
        let mut check = Check::new(need, &mut self.codec);
        let searched = index.search(
            request.levels.level(level),
            &mut check,
            request.exec,
            &mut self.reader,
            &mut self.found,
        );
        self.work += check.trials;
        self.attempt(searched)?;
        (0..self.found.len()).try_for_each(|at| self.hit(self.found[at]))
    }

    /// Tries a variable or constant that is too heavy to be stored.
    fn symbol(&mut self, step: &Step, need: Need) -> Result<(), End> {
        let compiled = &self.pass.request.levels.compiled;
        let mark = self.codec.mark();
        let operator = compiled.grammar.rule(step.rule).operator;
        let codes = compiled.leaf_codes(operator, &mut self.codec);
        let fits = codes.is_some_and(|codes| Check::new(need, &mut self.codec).vector(0, |row| codes[row]));
        self.codec.release(mark);
        if fits { self.hit(0) } else { Ok(()) }
    }

    #[cold]
    fn hit(&mut self, position: u64) -> Result<(), End> {
        let path = [&self.path[..], &[position]].concat();
        let solution = self.pass.term(path[1] as usize, &path[2..], &mut self.reader);
        let solution = self.attempt(solution)?;
        self.attempt(self.pass.request.levels.compiled.check_interner())?;
        self.work += POLL / 16;
        if self.pass.shared.offer(self.pass.request, &path, self.grain, solution) { Ok(()) } else { Err(End) }
    }
}
