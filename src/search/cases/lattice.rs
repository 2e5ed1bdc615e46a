//! The data lattice and the control lattice. Both are sparse: they hold only the nodes that some
//! term has, lightest first.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::problem::{Cases, Weight};
use crate::search::halt::Flow;
use crate::search::levels::{LevelId, Stage, TermId};
use crate::search::pulse::Pulse;
use crate::store::{Lease, Reader};

/// A set of searched rows.
pub(super) type Rows = u128;

/// The most branches of an `idx`.
pub(super) const BRANCHES: usize = 16;
/// In place of a branch: the control is undefined on the row, or numbers no branch.
const NOWHERE: u8 = u8::MAX;

pub(super) fn members(mut rows: Rows) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let row = (rows != 0).then(|| rows.trailing_zeros() as usize)?;
        rows &= rows - 1;
        Some(row)
    })
}

/// Visits each term of a level with its vector.
fn each_term(
    stage: &Stage,
    level: LevelId,
    pulse: &Pulse,
    mut visit: impl FnMut(TermId, &[u64]) -> Flow,
) -> Flow {
    stage.level(level).table.scan(0..stage.len(level), &mut Reader::default(), |columns| {
        let mut vectors = columns.vectors.chunks_exact(stage.machine.layout.width).zip(columns.first..);
        vectors.try_for_each(|(vector, position)| visit(TermId { level, position }, vector))?;
        pulse.check()
    })
}

/// A term that can be a branch.
#[derive(Clone, Copy)]
pub(super) struct Data {
    pub term: TermId,
    pub weight: Weight,
    /// Where it has the goal's value.
    pub right: Rows,
    /// Where it has another. Only a `choice` tells these from rows where it is undefined.
    pub wrong: Rows,
}

/// For each set of rows, the lightest term that matches the goal on them. A term is left out if
/// an earlier one serves wherever it does.
pub(super) struct DataLattice {
    pub terms: Vec<Data>,
    seen: FxHashSet<(Rows, Rows)>,
    lease: Lease,
}

impl DataLattice {
    pub fn new(lease: Lease) -> Self {
        Self { terms: Vec::new(), seen: FxHashSet::default(), lease }
    }

    pub fn absorb(&mut self, stage: &Stage, level: LevelId, goal: usize, pulse: &Pulse) -> Flow {
        let (machine, key) = (&stage.machine, stage.level(level).key);
        if !machine.grammar.accepted(machine.problem.goals[goal].sort).contains(&key.class) {
            return Ok(());
        }
        let (layout, signed, choice) =
            (machine.layout, machine.domain(key.class).is_signed(), machine.problem.cases == Cases::If);
        let first = self.terms.len();
        each_term(stage, level, pulse, |term, vector| {
            let (mut right, mut wrong) = (0, 0);
            for (row, &code) in
                machine.goals[goal].iter().enumerate().filter(|(row, _)| layout.is_defined(vector, *row))
            {
                let matches = layout.lanes.get(vector, row, signed) == code;
                right |= Rows::from(matches) << row;
                wrong |= Rows::from(!matches && choice) << row;
            }
            // The very first term stays whatever it matches, as padding.
            if (right != 0 || self.terms.is_empty()) && self.seen.insert((right, wrong)) {
                self.lease.grow(3 * 33)?;
                if !self.terms.iter().any(|known| right & !known.right == 0 && known.wrong & !wrong == 0) {
                    self.lease.grow(3 * size_of::<Data>() as u64)?;
                    self.terms.push(Data { term, weight: key.weight, right, wrong });
                }
            }
            Ok(())
        })?;
        // Of equally light terms, the one that matches most is the most telling.
        self.terms[first..].sort_by_key(|data| std::cmp::Reverse(data.right.count_ones()));
        Ok(())
    }
}

/// A term that can control a split.
#[derive(Clone, Copy)]
pub(super) struct Control {
    pub term: TermId,
    pub weight: Weight,
    /// Where it numbers a branch.
    pub usable: Rows,
    /// Where it numbers the first. For an `if`, that is where it holds.
    pub first: Rows,
}

/// For each way to send rows to branches, the lightest term that does.
///
/// The report keeps one term for each partition of the rows. But `idx` pays for the branches that
/// it skips, so here the branch numbers are part of the node.
pub(super) struct ControlLattice {
    pub terms: Vec<Control>,
    /// For each term, its branch on each row.
    branches: Vec<u8>,
    /// By hash of the branches, a term that has it.
    seen: FxHashMap<u64, usize>,
    lease: Lease,
}

impl ControlLattice {
    pub fn new(lease: Lease) -> Self {
        Self { terms: Vec::new(), branches: Vec::new(), seen: FxHashMap::default(), lease }
    }

    pub fn branches(&self, control: usize, rows: usize) -> &[u8] {
        &self.branches[control * rows..][..rows]
    }

    /// Takes in a level's controls: all if `whole`, and else those that are usable on every row.
    pub fn absorb(&mut self, stage: &Stage, level: LevelId, whole: bool, pulse: &Pulse) -> Flow {
        let (machine, key) = (&stage.machine, stage.level(level).key);
        if !machine.grammar.is_control(machine.problem, key.class) {
            return Ok(());
        }
        let (layout, signed, truth) =
            (machine.layout, machine.domain(key.class).is_signed(), machine.problem.cases == Cases::If);
        let mut branches = vec![0; layout.rows];
        each_term(stage, level, pulse, |term, vector| {
            let (mut usable, mut first, mut used) = (0, 0, 0u32);
            for (row, branch) in branches.iter_mut().enumerate() {
                let code = layout.lanes.get(vector, row, signed) ^ u64::from(truth);
                *branch = if code < BRANCHES as u64 && layout.is_defined(vector, row) {
                    code as u8
                } else {
                    NOWHERE
                };
                usable |= Rows::from(*branch != NOWHERE) << row;
                first |= Rows::from(*branch == 0) << row;
                used |= 1u32.unbounded_shl((*branch).into());
            }
            // A guard of a `choice` is of use even if it never fails.
            let useless = if truth { first == 0 } else { used.count_ones() < 2 };
            if useless || !whole && branches.contains(&NOWHERE) {
                return Ok(());
            }
            let known = *self.seen.entry(xxhash_rust::xxh3::xxh3_64(&branches)).or_insert(self.terms.len());
            if known == self.terms.len() || self.branches(known, layout.rows) != branches {
                self.lease.grow(3 * (size_of::<Control>() + layout.rows + 17) as u64)?;
                self.terms.push(Control { term, weight: key.weight, usable, first });
                self.branches.extend(&branches);
            }
            Ok(())
        })
    }
}
