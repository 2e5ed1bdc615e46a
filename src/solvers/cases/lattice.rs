//! The data lattice and the control lattice. Both are sparse: they hold only the nodes that some
//! term has, lightest first.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::exec::{Cancel, Flow};
use crate::levels::{CompiledGoal, CompiledProblem, Level, TermId};
use crate::problem::{Cases, FewRows, Weight};
use crate::store::{Lease, Reader};
use crate::theory::Codec;

/// The most branches of an `idx`.
pub(super) const BRANCHES: usize = 16;
/// In place of a branch: the control is undefined on the row, or numbers no branch.
const NOWHERE: u8 = u8::MAX;

/// The bytes to allow for an entry of a vector or hash table, as a multiple of its size. Both
/// hold their old and their new memory while they grow.
pub(super) const GROWTH: usize = 3;
/// The terms between two looks at the clock.
const POLLED: u64 = 1 << 12;

/// Visits each term of a level with its vector.
fn each_term(level: &Level, cancel: &Cancel, mut visit: impl FnMut(TermId, &[u64]) -> Flow) -> Flow {
    level.each(0..level.len(), &mut Reader::default(), |term, vector| {
        if term.position % POLLED == 0 {
            cancel.check()?;
        }
        visit(term, vector)
    })
}

/// A term that can be a branch.
#[derive(Clone, Copy)]
pub(super) struct Data {
    pub term: TermId,
    pub weight: Weight,
    /// Where it has the goal's value.
    pub right: FewRows,
    /// Where it has another. Only a `choice` tells these from rows where it is undefined.
    pub wrong: FewRows,
}

/// For each set of rows, the lightest term that matches the goal on them. A term is left out if
/// an earlier one serves wherever it does.
pub(super) struct DataLattice {
    pub terms: Vec<Data>,
    seen: FxHashSet<(FewRows, FewRows)>,
    lease: Lease,
}

impl DataLattice {
    pub fn new(lease: Lease) -> Self {
        Self { terms: Vec::new(), seen: FxHashSet::default(), lease }
    }

    pub fn absorb(
        &mut self,
        compiled: &CompiledProblem,
        level: &Level,
        goal: &CompiledGoal,
        cancel: &Cancel,
    ) -> Flow {
        if !compiled.grammar.accepted(goal.sort).contains(&level.key.class) {
            return Ok(());
        }
        let codec = Codec::keeping(compiled.interner);
        let has_choice = compiled.problem.cases == Cases::If;
        let first = self.terms.len();
        each_term(level, cancel, |term, vector| {
            let mut right = FewRows::default();
            let mut wrong = FewRows::default();
            for row in (0..level.layout.rows).filter(|&row| level.layout.is_defined(vector, row)) {
                let matches = goal.accepts(row, level.code(vector, row), &codec);
                right.insert_if(row, matches);
                wrong.insert_if(row, !matches && has_choice);
            }
            // The very first term stays whatever it matches, as padding.
            if (!right.is_empty() || self.terms.is_empty()) && self.seen.insert((right, wrong)) {
                self.lease.grow((GROWTH * (2 * size_of::<FewRows>() + 1)) as u64)?;
                if !self
                    .terms
                    .iter()
                    .any(|known| right.is_within(&known.right) && known.wrong.is_within(&wrong))
                {
                    self.lease.grow((GROWTH * size_of::<Data>()) as u64)?;
                    self.terms.push(Data { term, weight: level.key.weight, right, wrong });
                }
            }
            Ok(())
        })?;
        // Of equally light terms, the one that matches most is the most telling.
        self.terms[first..].sort_by_key(|data| std::cmp::Reverse(data.right.len()));
        Ok(())
    }
}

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
    pub fn absorb(
        &mut self,
        compiled: &CompiledProblem,
        level: &Level,
        whole: bool,
        cancel: &Cancel,
    ) -> Flow {
        let Level { key, layout, .. } = *level;
        if !compiled.grammar.is_control(compiled.problem, key.class) {
            return Ok(());
        }
        let truth = compiled.problem.cases == Cases::If;
        let mut branches = vec![0; layout.rows];
        each_term(level, cancel, |term, vector| {
            let mut usable = FewRows::default();
            let mut first = FewRows::default();
            let mut used = 0u32;
            for (row, branch) in branches.iter_mut().enumerate() {
                let code = level.code(vector, row) ^ u64::from(truth);
                *branch = if code < BRANCHES as u64 && layout.is_defined(vector, row) {
                    code as u8
                } else {
                    NOWHERE
                };
                usable.insert_if(row, *branch != NOWHERE);
                first.insert_if(row, *branch == 0);
                used |= 1u32.unbounded_shl((*branch).into());
            }
            // A guard of a `choice` is of use even if it never fails.
            let useless = if truth { first.is_empty() } else { used.count_ones() < 2 };
            if useless || !whole && branches.contains(&NOWHERE) {
                return Ok(());
            }
            let known = *self.seen.entry(xxhash_rust::xxh3::xxh3_64(&branches)).or_insert(self.terms.len());
            if known == self.terms.len() || self.branches(known, layout.rows) != branches {
                self.lease.grow(
                    (GROWTH * (size_of::<Control>() + layout.rows + size_of::<(u64, usize)>() + 1)) as u64,
                )?;
                self.terms.push(Control { term, weight: key.weight, usable, first });
                self.branches.extend(&branches);
            }
            Ok(())
        })
    }
}
