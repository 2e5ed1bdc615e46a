//! One thread's way from the goal down to the stored levels.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use smallvec::SmallVec;

use super::context::{Check, Frame, Need};
use super::index::Index;
use super::memo::Memo;
use super::pass::Pass;
use super::plan::{Child, Step};
use super::screen::Screen;
use super::siblings::{PARTIAL, Unpacked};
use crate::search::halt::{Flow, Halt};
use crate::search::levels::{LevelId, TermId};
use crate::stats::Measure;
use crate::store::Reader;
use crate::theory::want::Want;
use crate::theory::{Compiled, Heap};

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
    heap: Heap<'w>,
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
        let (request, heap) = (pass.request, Heap::passing(pass.request.stage.machine.pool));
        let mut walker = Self {
            pass,
            thread,
            memo,
            heap,
            reader: Reader::default(),
            path: Vec::new(),
            grain: 0,
            found: Vec::new(),
            screen: Screen::default(),
            keys: Vec::new(),
            work: 0,
            halt: None,
        };
        let wants: Vec<_> =
            request.stage.machine.goals[request.goal].iter().map(|&code| Want::Is(code)).collect();
        let mut first = 0;
        let _ = request.plan.roots.iter().try_for_each(|&root| {
            walker.path = vec![first, root as u64];
            let base = first;
            first += request.plan.nodes[root].grains;
            walker.node(root, Need { wants: &wants, above: None }, Some(base))
        });
        request.pulse.looked.fetch_add(walker.work, Relaxed);
        walker.halt.map_or_else(|| request.stage.machine.check_pool(), Err)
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
        request.pulse.looked.fetch_add(std::mem::take(&mut self.work), Relaxed);
        self.attempt(request.pulse.check())?;
        if self.grain > self.pass.shared.bound.load(Relaxed) { Err(End) } else { Ok(()) }
    }

    /// Tries the terms of a node. Above the grains, `first` is the number of its first.
    fn node(&mut self, node: usize, need: Need, first: Option<u64>) -> Result<(), End> {
        let request = self.pass.request;
        let node = &request.plan.nodes[node];
        // A passing code means another value later, so it cannot be part of a key.
        let memorable =
            request.remembers() && node.is_costly() && need.above.is_none() && self.heap.mark() == 0;
        let mut key = self.keys.pop().unwrap_or_default();
        let memorable = memorable && Memo::key(node.key, need.wants, &mut key).is_some();
        if !memorable || !self.memo.contains(&key) {
            let (mut base, mut wants) =
                (first, SmallVec::<[Want; 8]>::from_elem(Want::Any, need.wants.len()));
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
            let (start, began) = ((grain - first) * per_grain, Instant::now());
            self.tuples(step, start..step.tuples.min(start.saturating_add(per_grain)), need, wants, None)?;
            self.attempt(self.pass.request.stage.machine.check_pool())?;
            self.pass.request.pulse.meter.time(Measure::Batch, began);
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
        let (request, rows) = (self.pass.request, need.wants.len());
        let rule = request.stage.machine.grammar.rule(step.rule);
        if matches!(step.child, Child::None) {
            return self.symbol(step, need);
        }
        let code = request.stage.machine.code(rule);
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
        // `a + (b + c)` is tried as `(a + b) + c`.
        let regrouped = if rule.laws.associative && step.hole == 0 { rule.operator as u32 } else { PARTIAL };
        let (whole, mut block, mut start) =
            (self.pass.shelf.get(request, level), Unpacked::default(), range.start);
        while start < range.end {
            let end = if whole.is_some() { range.end } else { range.end.min(start + BLOCK) };
            if whole.is_none() {
                let read = block.read(request, level, start..end, &mut self.reader);
                self.attempt(read)?;
            }
            let siblings = whole.unwrap_or(&block);
            let within = (start - siblings.first) as usize..(end - siblings.first) as usize;
            let codes = siblings.codes[within.start * rows..].chunks_exact(rows);
            for ((&root, others), tuple) in siblings.roots[within].iter().zip(codes).zip(start..) {
                if root != PARTIAL && root != regrouped {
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
        let index = if let Child::Stored(operand) = step.child { self.pass.indexes[operand.0] } else { None };
        if let Some(index) = index
            && code.can_undo(step.hole)
            && need.wants.iter().all(|want| matches!(want, Want::Is(_)))
        {
            let filter = self.attempt(index.filter(request))?;
            self.work += range.end - range.start;
            let survivors = self.screen.survivors(request, step, range, need.wants, filter, &mut self.reader);
            return self.attempt(survivors).map(Some);
        }
        let trie = index.and_then(Index::trie);
        let choosy = range == (0..step.tuples)
            && code.survival(step.hole).is_some_and(|share| share < 0.5 || trie.is_some());
        let Some(siblings) = choosy
            .then(|| self.pass.shelf.get(request, level))
            .flatten()
            .filter(|siblings| siblings.is_grouped())
        else {
            return Ok(None);
        };
        let mark = self.heap.mark();
        Ok(Some(siblings.survivors(need.wants.len(), |others| {
            let (result, operand) = (&need.wants[..others.len()], &mut wants[..others.len()]);
            let inverted = code.invert_rows(result, step.hole, others, operand, &mut self.heap);
            let reach = inverted.ok().and(trie).map(|trie| trie.reach(operand, &self.heap));
            self.heap.release(mark);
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
        let (request, rows, count) = (self.pass.request, need.wants.len(), step.siblings.len());
        let code = request.stage.machine.code(request.stage.machine.grammar.rule(step.rule));
        let mut blocks: SmallVec<[Unpacked; 2]> = (0..count).map(|_| Unpacked::default()).collect();
        let (mut others, mut terms) =
            (vec![0; rows * count], request.stage.combination(&step.siblings, range.start));
        // The siblings from `changed` on have yet to be copied, and those in `partial` are of no use.
        let (mut changed, mut partial) = (0, 0u32);
        for tuple in range {
            for (at, &TermId { level, position }) in terms.iter().enumerate().skip(changed) {
                let whole = self.pass.shelf.get(request, level);
                if whole.is_none() && !blocks[at].holds(position) {
                    let read = blocks[at].read(
                        request,
                        level,
                        position..request.stage.len(level).min(position + BLOCK),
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
            changed =
                terms.iter().rposition(|term| term.position + 1 < request.stage.len(term.level)).unwrap_or(0);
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
        let mark = self.heap.mark();
        if let Ok(tight) = code.invert_rows(need.wants, step.hole, others, wants, &mut self.heap) {
            let frame = Frame { code, hole: step.hole, others, need };
            let need = Need { wants, above: (!tight || need.above.is_some()).then_some(&frame) };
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
        self.heap.release(mark);
        Ok(())
    }

    fn stored(&mut self, level: LevelId, need: Need) -> Result<(), End> {
        let Some(index) = self.pass.indexes[level.0] else { return Ok(()) };
        let mut check = Check::new(need, &mut self.heap);
        let searched = index.search(self.pass.request, &mut check, &mut self.reader, &mut self.found);
        self.work += check.trials;
        self.attempt(searched)?;
        (0..self.found.len()).try_for_each(|at| self.hit(self.found[at]))
    }

    /// Tries a variable or constant that is too heavy to be stored.
    fn symbol(&mut self, step: &Step, need: Need) -> Result<(), End> {
        let (machine, mark) = (&self.pass.request.stage.machine, self.heap.mark());
        let operator = machine.grammar.rule(step.rule).operator;
        let codes: Option<Vec<_>> =
            machine.rows.iter().map(|&row| machine.leaf(operator, row, &mut self.heap)).collect();
        let fits = codes.is_some_and(|codes| Check::new(need, &mut self.heap).vector(0, |row| codes[row]));
        self.heap.release(mark);
        if fits { self.hit(0) } else { Ok(()) }
    }

    #[cold]
    fn hit(&mut self, position: u64) -> Result<(), End> {
        let path = [&self.path[..], &[position]].concat();
        let solution = self.pass.term(path[1] as usize, &path[2..], &mut self.reader);
        let solution = self.attempt(solution)?;
        self.attempt(self.pass.request.stage.machine.check_pool())?;
        self.work += POLL / 16;
        if self.pass.shared.offer(self.pass.request, &path, self.grain, solution) { Ok(()) } else { Err(End) }
    }
}
