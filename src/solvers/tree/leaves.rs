//! The leaves of a decision tree: terms that fit some rows.

use rustc_hash::FxHashSet;

use crate::exec::{Flow, WorkMeter, cost};
use crate::problem::{RowSet, Sort, Weight};
use crate::solvers::sample::RowSample;
use crate::solvers::stock::{self, Sketch};

/// The most leaves that are kept once they cover no further row.
const MOST: usize = 2_000;
/// The most sets of searched rows that are remembered.
const MOST_MET: usize = 1 << 16;
/// Terms that fit nothing new on the searched rows are tried on all with this share of the allowance.
const SPARE: f64 = 0.25;

pub(super) struct Leaf<'s> {
    pub sketch: Sketch<'s>,
    pub weight: Weight,
    pub fits: RowSet,
}

/// Leaves, lightest first. None fits only rows that one before it fits.
pub(super) struct Leaves<'s> {
    pub all: Vec<Leaf<'s>>,
    /// The rows that none fits.
    pub uncovered: RowSet,
    /// Whether a leaf must be defined on the other rows too.
    strict: bool,
}

impl<'s> Leaves<'s> {
    /// Those among the stored terms of `sort`.
    pub fn gather(sort: Sort, strict: bool, sample: &mut RowSample<'s>, meter: &mut WorkMeter) -> Flow<Self> {
        let mut leaves = Self { all: Vec::new(), uncovered: RowSet::of(&sample.rows, |_, _| true), strict };
        let levels = sample.levels;
        let layout = sample.levels.compiled.layout;
        let signed = levels.compiled.problem.domain(sort).is_signed();
        let is_whole = sample.rows.len() == layout.rows;
        let compared = layout.rows.min(u64::BITS as usize);
        let spare_until = meter.left() * (1.0 - SPARE);
        let mut met = FxHashSet::from_iter([0]);
        let mut covered = 0;
        stock::each(levels, sort, |id, vector| {
            let fit = |row| {
                sample.accepts(row, layout.lanes.get(vector, row, signed)) && layout.is_defined(vector, row)
            };
            let fits = (0..compared).fold(0, |fits, row| fits | u64::from(fit(row)) << row);
            let has_room = leaves.all.len() < MOST && met.len() < MOST_MET;
            if fits & !covered != 0
                || has_room && (fits != 0 && met.insert(fits) || !is_whole && meter.left() > spare_until)
            {
                covered |= if leaves.add(Sketch::Stored(id), sample, meter)? { fits } else { 0 };
            }
            meter.spend(cost::LEAF_LANE * compared as f64)?;
            Ok(!meter.is_spent())
        })?;
        Ok(leaves)
    }

    /// Takes a term, if it is of use.
    pub fn add(&mut self, sketch: Sketch<'s>, sample: &mut RowSample, meter: &mut WorkMeter) -> Flow<bool> {
        let column = sample.column(&sketch, meter)?;
        let weight = sketch.weight(sample.levels);
        let fits = column.rows(|row, code| sample.accepts(row, code));
        let at = self.all.partition_point(|leaf| leaf.weight <= weight);
        meter.spend(sample.node_cost(true) + 2.0 * at as f64)?;
        let is_useful = (column.is_total() || !self.strict)
            && !fits.is_empty()
            && !self.all[..at].iter().any(|leaf| fits.is_within(&leaf.fits));
        if is_useful {
            self.uncovered = self.uncovered.without(&fits);
            self.all.insert(at, Leaf { sketch, weight, fits });
        }
        Ok(is_useful)
    }
}
