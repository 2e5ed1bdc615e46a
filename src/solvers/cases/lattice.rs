//! The data lattice. It is sparse: it holds only the nodes that some term has, lightest first.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::exec::{Cancel, Flow};
use crate::levels::{CompiledGoal, CompiledProblem, Level, TermId};
use crate::problem::{FewRows, Weight};
use crate::store::{Lease, Reader};
use crate::theory::Codec;

/// The bytes to allow for an entry of a vector or hash table, as a multiple of its size. Both
/// hold their old and their new memory while they grow.
pub(super) const GROWTH: usize = 3;
/// The terms between two looks at the clock.
const POLLED: u64 = 1 << 12;

/// Visits some terms of a level, each with its vector.
pub(super) fn each_term(
    level: &Level,
    positions: Range<u64>,
    cancel: &Cancel,
    mut visit: impl FnMut(TermId, &[u64]) -> Flow,
) -> Flow {
    level.each(positions, &mut Reader::default(), |term, vector| {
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
    /// Some of the nodes that have been met, and the most to keep. They save a scan of `terms`.
    seen: FxHashSet<(FewRows, FewRows)>,
    most_seen: usize,
    lease: Lease,
}

impl DataLattice {
    const SEEN_BYTES: u64 = (GROWTH * (2 * size_of::<FewRows>() + 1)) as u64;

    /// It takes about `room` bytes besides those for its terms.
    pub fn new(lease: Lease, room: u64) -> Self {
        Self {
            terms: Vec::new(),
            seen: FxHashSet::default(),
            most_seen: (room / Self::SEEN_BYTES) as usize,
            lease,
        }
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
        let mut codec = Codec::keeping(compiled.interner);
        let has_choice = compiled.problem.has_choices();
        let first = self.terms.len();
        each_term(level, 0..level.len(), cancel, |term, vector| {
            let mut right = FewRows::default();
            let mut wrong = FewRows::default();
            for row in (0..level.layout.rows).filter(|&row| level.layout.is_defined(vector, row)) {
                let matches = goal.accepts(row, level.code(vector, row), &mut codec);
                right.insert_if(row, matches);
                wrong.insert_if(row, !matches && has_choice);
            }
            // The very first term stays whatever it matches, as padding.
            if (!right.is_empty() || self.terms.is_empty()) && !self.seen.contains(&(right, wrong)) {
                if self.seen.len() < self.most_seen {
                    self.lease.grow(Self::SEEN_BYTES)?;
                    self.seen.insert((right, wrong));
                }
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
