//! The control lattice: for each way to send rows to branches, the lightest term that does.
//!
//! The report keeps one term for each partition of the rows. But `idx` pays for the branches that it
//! skips, so here the branch numbers are part of the node.
//!
//! The lightest nodes are kept, as far as there is room. The rest are read from their levels whenever a
//! search gets that far, which only the outermost splits do. Some of those repeat a node, and a repeat
//! never gives a lighter split.

use rustc_hash::FxHashMap;

use super::lattice::{GROWTH, each_term};
use crate::exec::{Cancel, Flow};
use crate::levels::{Level, LevelId, Levels, TermId};
use crate::problem::{Cases, FewRows, Weight};
use crate::store::{Lease, Reader};

/// The most branches of an `idx`.
pub(super) const BRANCHES: usize = 16;
/// In place of a branch: the control is undefined on the row, or numbers no branch.
const NOWHERE: u8 = u8::MAX;
/// The terms that are read from a level at a time.
const READ_TERMS: u64 = 1 << 10;

/// A term that can control a split.
#[derive(Clone, Copy)]
pub(super) struct Control {
    pub term: TermId,
    pub weight: Weight,
    /// Where it numbers a branch.
    pub usable: FewRows,
    /// Where it numbers the first. For an `if`, that is where it holds.
    pub first: FewRows,
}

/// The terms of a level that are not kept.
struct Unkept {
    level: LevelId,
    from: u64,
    whole: bool,
}

pub(super) struct ControlLattice {
    kept: Vec<Control>,
    /// For each of those, its branch on each row.
    branches: Vec<u8>,
    /// By hash of the branches, a kept term that has it.
    seen: FxHashMap<u64, usize>,
    /// The bytes that it may yet take.
    room: u64,
    unkept: Vec<Unkept>,
    lease: Lease,
}

/// Sets the branch that a stored term numbers on each row. Gives the term, unless it is of no use as a
/// control. Unless `whole`, it must be usable on every row.
#[inline]
fn control(
    level: &Level,
    cases: Cases,
    (term, vector): (TermId, &[u64]),
    whole: bool,
    branches: &mut [u8],
) -> Option<Control> {
    let truth = cases == Cases::If;
    let mut usable = FewRows::default();
    let mut first = FewRows::default();
    let mut used = 0u32;
    for (row, branch) in branches.iter_mut().enumerate() {
        let code = level.code(vector, row) ^ u64::from(truth);
        *branch =
            if code < BRANCHES as u64 && level.layout.is_defined(vector, row) { code as u8 } else { NOWHERE };
        if *branch == NOWHERE && !whole {
            return None;
        }
        usable.insert_if(row, *branch != NOWHERE);
        first.insert_if(row, *branch == 0);
        used |= 1u32.unbounded_shl((*branch).into());
    }
    // A guard of a `choice` is of use even if it never fails.
    let is_useless = if truth { first.is_empty() } else { used.count_ones() < 2 };
    (!is_useless).then_some(Control { term, weight: level.key.weight, usable, first })
}

/// The branch that a control numbers on each row.
pub(super) fn branches_of(levels: &Levels, term: TermId, reader: &mut Reader) -> Flow<Vec<u8>> {
    let level = levels.level(term.level);
    let mut branches = vec![0; level.layout.rows];
    level.each(term.position..term.position + 1, reader, |term, vector| {
        control(level, levels.compiled.problem.cases, (term, vector), true, &mut branches);
        Ok(())
    })?;
    Ok(branches)
}

impl ControlLattice {
    pub fn new(lease: Lease, room: u64) -> Self {
        Self {
            kept: Vec::new(),
            branches: Vec::new(),
            seen: FxHashMap::default(),
            room,
            unkept: Vec::new(),
            lease,
        }
    }

    /// No control is lighter. `None` if there is none.
    pub fn least_weight(&self, levels: &Levels) -> Option<Weight> {
        self.kept.first().map(|control| control.weight).or_else(|| self.least_unkept(levels))
    }

    /// All lighter controls are kept. `None` if all are.
    pub fn least_unkept(&self, levels: &Levels) -> Option<Weight> {
        self.unkept.first().map(|unkept| levels.level(unkept.level).key.weight)
    }

    /// Takes in a level's controls: all if `whole`, and else those that are usable on every row.
    pub fn absorb(&mut self, levels: &Levels, level: &Level, whole: bool, cancel: &Cancel) -> Flow {
        let problem = levels.compiled.problem;
        if !levels.compiled.grammar.is_control(problem, level.key.class) {
            return Ok(());
        }
        let rows = level.layout.rows;
        let bytes = (GROWTH * (size_of::<Control>() + rows + size_of::<(u64, usize)>() + 1)) as u64;
        let mut branches = vec![0; rows];
        let mut from = 0;
        while from < level.len() && self.unkept.is_empty() && self.room >= bytes {
            let end = level.len().min(from + self.room / bytes);
            each_term(level, from..end, cancel, |term, vector| {
                let Some(control) = control(level, problem.cases, (term, vector), whole, &mut branches)
                else {
                    return Ok(());
                };
                let known =
                    *self.seen.entry(xxhash_rust::xxh3::xxh3_64(&branches)).or_insert(self.kept.len());
                if known == self.kept.len() || self.branches[known * rows..][..rows] != branches {
                    self.lease.grow(bytes)?;
                    self.room -= bytes;
                    self.kept.push(control);
                    self.branches.extend(&branches);
                }
                Ok(())
            })?;
            from = end;
        }
        if from < level.len() {
            self.unkept.push(Unkept { level: level.id, from, whole });
        }
        Ok(())
    }

    /// Visits the controls up to a weight, lightest first, each with its branch on each row. `visit` says
    /// whether to go on. Gives the number of terms that it has read from levels.
    pub fn each(
        &self,
        levels: &Levels,
        heaviest: Weight,
        cancel: &Cancel,
        mut visit: impl FnMut(&Control, &[u8]) -> Flow<bool>,
    ) -> Flow<u64> {
        let rows = levels.compiled.layout.rows;
        for (control, branches) in self.kept.iter().zip(self.branches.chunks_exact(rows)) {
            if control.weight > heaviest || !visit(control, branches)? {
                return Ok(0);
            }
        }
        let reader = &mut Reader::default();
        let mut read = 0;
        for &Unkept { level, from, whole } in &self.unkept {
            let level = levels.level(level);
            let mut more = level.key.weight <= heaviest;
            let branches = &mut [0; FewRows::CAPACITY][..rows];
            for start in (from..level.len()).step_by(READ_TERMS as usize) {
                if !more {
                    return Ok(read);
                }
                cancel.check()?;
                read += READ_TERMS.min(level.len() - start);
                level.each(start..level.len().min(start + READ_TERMS), reader, |term, vector| {
                    if more
                        && let Some(control) =
                            control(level, levels.compiled.problem.cases, (term, vector), whole, branches)
                    {
                        more = visit(&control, branches)?;
                    }
                    Ok(())
                })?;
            }
            if !more {
                break;
            }
        }
        Ok(read)
    }
}
