//! The leaves of a decision tree: terms that fit some rows.

use rustc_hash::FxHashSet;

use super::fuel::Fuel;
use super::sample::{RowSet, Sample};
use super::stock::{self, Sketch};
use crate::problem::{Sort, Weight};
use crate::search::halt::Flow;

/// The most leaves that are kept once they cover no further row.
const MOST: usize = 2_000;
/// The most sets of searched rows that are remembered.
const MOST_MET: usize = 1 << 16;
/// The cost in nanoseconds of comparing one searched row.
const LANE: f64 = 0.7;
/// Terms that fit nothing new on the searched rows are tried on all with this share of the fuel.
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
    pub fn gather(sort: Sort, strict: bool, sample: &mut Sample<'s>, fuel: &mut Fuel) -> Flow<Self> {
        let mut leaves = Self { all: Vec::new(), uncovered: RowSet::of(&sample.rows, |_, _| true), strict };
        let (stage, layout) = (sample.stage, sample.stage.machine.layout);
        let (signed, is_whole) =
            (stage.machine.problem.domain(sort).is_signed(), sample.rows.len() == layout.rows);
        let (goal, spare_until) = (sample.goal[..layout.rows.min(64)].to_vec(), fuel.left() * (1.0 - SPARE));
        let (mut met, mut covered) = (FxHashSet::from_iter([0]), 0);
        stock::each(stage, sort, |id, vector| {
            let fit = |(row, &code)| {
                u64::from(layout.lanes.get(vector, row, signed) == code && layout.is_defined(vector, row))
                    << row
            };
            let fits = goal.iter().enumerate().map(fit).fold(0, |fits, row| fits | row);
            let has_room = leaves.all.len() < MOST && met.len() < MOST_MET;
            if fits & !covered != 0
                || has_room && (fits != 0 && met.insert(fits) || !is_whole && fuel.left() > spare_until)
            {
                covered |= if leaves.add(Sketch::Stored(id), sample, fuel)? { fits } else { 0 };
            }
            fuel.spend(LANE * goal.len() as f64)?;
            Ok(!fuel.is_spent())
        })?;
        Ok(leaves)
    }

    /// Takes a term, if it is of use.
    pub fn add(&mut self, sketch: Sketch<'s>, sample: &mut Sample, fuel: &mut Fuel) -> Flow<bool> {
        let (column, weight) = (sample.column(&sketch, fuel)?, sketch.weight(sample.stage));
        let fits = column.rows(|row, code| code == sample.goal[row]);
        let at = self.all.partition_point(|leaf| leaf.weight <= weight);
        fuel.spend(sample.node_cost(true) + 2.0 * at as f64)?;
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
