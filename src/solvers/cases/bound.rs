//! The lightest tree of splits over the lattices, by branch and bound on sets of rows.

use rustc_hash::FxHashMap;

use super::controls::{BRANCHES, Control, ControlLattice, branches_of};
use super::lattice::{DataLattice, GROWTH};
use crate::exec::{Flow, WorkMeter, cost};
use crate::levels::{Levels, TermId};
use crate::problem::{Cases, FewRows, Solution, Weight};
use crate::store::{Lease, Reader};
use crate::theory::SplitKind;

/// What starting a search counts as, in steps.
const START: u64 = 1 << 10;
const KNOWN_BYTES: u64 = (GROWTH * size_of::<(FewRows, Known)>()) as u64;

/// A guard and its branch.
#[derive(Clone, Copy)]
pub(super) struct Guarded {
    pub parts: [TermId; 2],
    pub weight: u64,
    /// Where it gives the goal's value, and where it gives another.
    pub right: FewRows,
    pub wrong: FewRows,
}

/// The root of the lightest term for a set of rows.
#[derive(Clone)]
pub(super) enum Root {
    Part(TermId),
    /// By this control.
    Split(TermId),
    /// Guards and branches in turn.
    Choice(Vec<TermId>),
}

#[derive(Clone)]
enum Known {
    Lightest(Weight, Root),
    /// No term up to this weight fits.
    Above(Weight),
}

pub(super) struct BranchAndBound<'s, 'm, 'r> {
    pub levels: &'s Levels<'s>,
    pub controls: &'s ControlLattice,
    pub data: &'s DataLattice,
    /// Whether weights add up. If not, a split weighs its cost over its heaviest operand.
    pub additive: bool,
    pub cost: u64,
    known: FxHashMap<FewRows, Known>,
    /// The entries of `known` that there is memory for.
    most_known: usize,
    /// The guarded branches up to some weight, and the least weight up to which they would not fit.
    pub guarded: (Weight, Vec<Guarded>),
    pub unpaired: Weight,
    pub lease: Lease,
    /// The bytes that `known` and `guarded` should each stay within.
    pub room: u64,
    /// Once it is spent nothing more is tried, and results are no longer the lightest.
    pub meter: &'s mut WorkMeter<'m, 'r>,
}

impl<'s, 'm, 'r> BranchAndBound<'s, 'm, 'r> {
    pub fn new(
        levels: &'s Levels,
        controls: &'s ControlLattice,
        data: &'s DataLattice,
        (lease, room): (Lease, u64),
        meter: &'s mut WorkMeter<'m, 'r>,
    ) -> Self {
        let weight = &levels.compiled.problem.case_weight;
        Self {
            levels,
            controls,
            data,
            additive: weight.is_additive(),
            cost: weight.apply(&[]).0,
            known: FxHashMap::default(),
            most_known: 0,
            guarded: Default::default(),
            unpaired: controls.least_unkept(levels).unwrap_or(Weight::MAX),
            lease,
            room,
            meter,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.meter.is_spent()
    }

    #[inline]
    pub fn step(&mut self, steps: u64) -> Flow {
        self.meter.spend(steps as f64 * cost::SPLIT_STEP)
    }

    /// The weight of two groups of operands together.
    pub fn join(&self, a: u64, b: u64) -> u64 {
        if self.additive { a.saturating_add(b) } else { a.max(b) }
    }

    /// The most that an operand may weigh if those beside it take `others` of `room`.
    pub fn left(&self, room: u64, others: u64) -> Option<u64> {
        room.checked_sub(others).map(|left| if self.additive { left } else { room })
    }

    /// The lightest term up to `limit` that fits every searched row.
    pub fn lightest(&mut self, limit: Weight) -> Flow<Option<Solution>> {
        self.step(START)?;
        let all = FewRows::first(self.levels.compiled.rows.len());
        let found = self.solve(all, limit.min(Weight::MAX.before()))?;
        found.map(|_| self.term(all, &mut Reader::default())).transpose()
    }

    /// The least weight up to `limit` of a term that fits `rows`.
    fn solve(&mut self, rows: FewRows, limit: Weight) -> Flow<Option<Weight>> {
        match self.known.get(&rows) {
            Some(&Known::Lightest(weight, _)) => return Ok((weight <= limit).then_some(weight)),
            Some(&Known::Above(weight)) if weight >= limit => return Ok(None),
            _ => {}
        }
        let parts = &self.data.terms[..self.data.terms.partition_point(|data| data.weight <= limit)];
        let mut covered = FewRows::default();
        let part = parts.iter().position(|data| {
            covered = covered | data.right;
            rows.is_within(&data.right)
        });
        self.step(4 + part.unwrap_or(parts.len()) as u64 / 8)?;
        let mut best = part.map(|at| (parts[at].weight, Root::Part(parts[at].term)));
        if rows.is_within(&covered) && rows.len() > 1 {
            // What the operands of a better root may weigh together.
            let room = |best: &Option<(Weight, Root)>, cost| {
                best.as_ref().map_or(limit, |(weight, _)| weight.before()).0.saturating_sub(cost)
            };
            let least = parts[0].weight.0;
            let hardest = self.hardest(rows);
            let others = self.join(hardest, least);
            let heaviest = Weight(self.left(room(&best, self.cost), others).unwrap_or(0));
            let (controls, levels) = (self.controls, self.levels);
            let read = controls.each(levels, heaviest, self.meter.cancel(), |control, branches| {
                if self.is_spent() || self.join(control.weight.0, others) > room(&best, self.cost) {
                    return Ok(false);
                }
                self.step(1)?;
                if rows.is_within(&control.usable)
                    && let Some(weight) = self.split(rows, control, branches, room(&best, self.cost))?
                {
                    best = Some((Weight(weight + self.cost), Root::Split(control.term)));
                }
                Ok(true)
            })?;
            self.step(read)?;
            if self.levels.compiled.problem.has_choices()
                && let Some((weight, parts)) = self.choice(rows, room(&best, self.cost))?
            {
                best = Some((Weight(weight + self.cost), Root::Choice(parts)));
            }
        }
        let weight = best.as_ref().map(|(weight, _)| *weight);
        self.remember(
            rows,
            best.map_or(Known::Above(limit), |(weight, root)| Known::Lightest(weight, root)),
        )?;
        Ok(weight)
    }

    /// Once its room is full, it forgets the sets without a term. Those with one are parts of the answer.
    fn remember(&mut self, rows: FewRows, known: Known) -> Flow {
        if self.known.len() == self.most_known {
            if self.most_known as u64 * KNOWN_BYTES >= self.room {
                self.known.retain(|_, known| matches!(known, Known::Lightest(..)));
            }
            let more = (self.known.len() + self.known.len() / 4 + 1).saturating_sub(self.most_known);
            self.lease.grow(more as u64 * KNOWN_BYTES)?;
            self.most_known += more;
        }
        self.known.insert(rows, known);
        Ok(())
    }

    /// The weight of the heaviest part that one of these rows needs.
    fn hardest(&self, rows: FewRows) -> u64 {
        let mut left = rows;
        let last = self.data.terms.iter().find(|data| {
            left = left.without(&data.right);
            left.is_empty()
        });
        last.map_or(u64::MAX, |data| data.weight.0)
    }

    /// The least weight of the operands of a split by `control`, if it is within `room`.
    fn split(&mut self, rows: FewRows, control: &Control, branches: &[u8], room: u64) -> Flow<Option<u64>> {
        let (sets, count) = sets(rows, branches);
        let least = self.data.terms[0].weight.0;
        self.step(2)?;
        if sets.contains(&rows) {
            return Ok(None);
        }
        let mut total = control.weight.0;
        for (at, &set) in sets[..count].iter().enumerate() {
            let later = (at + 1..count).fold(0, |later, _| self.join(later, least));
            let Some(left) = self.left(room, self.join(total, later)) else { return Ok(None) };
            let Some(weight) = self.solve(set, Weight(left))? else { return Ok(None) };
            total = self.join(total, weight.0);
        }
        Ok(Some(total))
    }

    /// The term that [`Self::solve`] found for `rows`.
    fn term(&self, rows: FewRows, reader: &mut Reader) -> Flow<Solution> {
        let problem = self.levels.compiled.problem;
        let (kind, args) = match self.known.get(&rows) {
            Some(Known::Lightest(_, Root::Part(part))) => return self.levels.term(*part, reader),
            Some(Known::Lightest(_, Root::Choice(parts))) => (
                SplitKind::Choice,
                parts.iter().map(|&part| self.levels.term(part, reader)).collect::<Flow<_>>()?,
            ),
            Some(&Known::Lightest(_, Root::Split(control))) => {
                let (sets, count) = sets(rows, &branches_of(self.levels, control, reader)?);
                let mut args = vec![self.levels.term(control, reader)?];
                for &set in &sets[..count] {
                    args.push(self.term(set, reader)?);
                }
                (if problem.cases == Cases::If { SplitKind::If } else { SplitKind::Idx }, args)
            }
            _ => return Err(crate::Error::Internal("a branch of a case split is missing".into()).into()),
        };
        Ok(Solution::split(kind, args, &problem.case_weight))
    }
}

/// The rows of each branch of a control, up to the last branch that has any.
fn sets(rows: FewRows, branches: &[u8]) -> ([FewRows; BRANCHES], usize) {
    let mut sets = [FewRows::default(); BRANCHES];
    let mut count = 0;
    for row in rows.iter() {
        sets[usize::from(branches[row]) % BRANCHES].insert_if(row, true);
        count = count.max(usize::from(branches[row]) + 1);
    }
    (sets, count)
}
