//! The lightest tree of splits over the lattices, by branch and bound on sets of rows.

use rustc_hash::FxHashMap;

use super::choice::Guarded;
use super::lattice::{BRANCHES, ControlLattice, DataLattice, Rows, members};
use crate::problem::{Cases, Weight};
use crate::search::Solution;
use crate::search::halt::Flow;
use crate::search::levels::{Stage, TermId};
use crate::store::{Lease, Reader};
use crate::term::Term;
use crate::theory::{Function, Meaning};

/// The steps between two looks at the clock.
const POLL: u64 = 1 << 16;

/// The root of the lightest term for a set of rows.
#[derive(Clone)]
pub(super) enum Root {
    Part(TermId),
    /// By this control.
    Split(usize),
    /// Guards and branches in turn.
    Choice(Vec<TermId>),
}

#[derive(Clone)]
enum Known {
    Lightest(Weight, Root),
    /// No term up to this weight fits.
    Above(Weight),
}

pub(super) struct Solver<'s> {
    stage: &'s Stage<'s>,
    pub controls: &'s ControlLattice,
    pub data: &'s DataLattice,
    goal: usize,
    /// Whether weights add up. If not, a split weighs its cost over its heaviest operand.
    pub additive: bool,
    pub cost: u64,
    known: FxHashMap<Rows, Known>,
    /// The guarded branches up to some weight.
    pub guarded: (Weight, Vec<Guarded>),
    pub lease: Lease,
    steps: u64,
    /// Past this many steps nothing more is tried, and results are no longer the lightest.
    allowed: u64,
    tick: &'s mut dyn FnMut() -> Flow,
}

impl<'s> Solver<'s> {
    pub fn new(
        stage: &'s Stage,
        controls: &'s ControlLattice,
        data: &'s DataLattice,
        goal: usize,
        allowed: u64,
        lease: Lease,
        tick: &'s mut dyn FnMut() -> Flow,
    ) -> Self {
        let weight = &stage.machine.problem.case_weight;
        let (additive, cost) = (weight.is_additive(), weight.apply(&[]).0);
        Self {
            stage,
            controls,
            data,
            goal,
            additive,
            cost,
            known: FxHashMap::default(),
            guarded: Default::default(),
            lease,
            steps: 0,
            allowed,
            tick,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.steps > self.allowed
    }

    pub fn step(&mut self, steps: u64) -> Flow {
        self.steps += steps;
        if self.steps / POLL != (self.steps - steps) / POLL { (self.tick)() } else { Ok(()) }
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
        self.step(POLL / 64)?;
        let all = Rows::MAX >> (Rows::BITS as usize - self.stage.machine.rows.len());
        let found = self.solve(all, limit.min(Weight::MAX.before()))?;
        found.map(|_| self.term(all, &mut Reader::default())).transpose()
    }

    /// The least weight up to `limit` of a term that fits `rows`.
    fn solve(&mut self, rows: Rows, limit: Weight) -> Flow<Option<Weight>> {
        match self.known.get(&rows) {
            Some(&Known::Lightest(weight, _)) => return Ok((weight <= limit).then_some(weight)),
            Some(&Known::Above(weight)) if weight >= limit => return Ok(None),
            Some(_) => {}
            None => self.lease.grow(3 * size_of::<(Rows, Known)>() as u64)?,
        }
        let (parts, mut covered) =
            (&self.data.terms[..self.data.terms.partition_point(|data| data.weight <= limit)], 0);
        let part = parts.iter().position(|data| {
            covered |= data.right;
            rows & !data.right == 0
        });
        self.step(4 + part.unwrap_or(parts.len()) as u64 / 8)?;
        let mut best = part.map(|at| (parts[at].weight, Root::Part(parts[at].term)));
        if rows & !covered == 0 && rows.count_ones() > 1 {
            // What the operands of a better root may weigh together.
            let room = |best: &Option<(Weight, Root)>, cost| {
                best.as_ref().map_or(limit, |(weight, _)| weight.before()).0.saturating_sub(cost)
            };
            let (least, hardest) = (parts[0].weight.0, self.hardest(rows));
            for (number, control) in self.controls.terms.iter().enumerate() {
                if self.is_spent()
                    || self.join(control.weight.0, self.join(hardest, least)) > room(&best, self.cost)
                {
                    break;
                }
                self.step(1)?;
                if rows & !control.usable == 0
                    && let Some(weight) = self.split(rows, number, room(&best, self.cost))?
                {
                    best = Some((Weight(weight + self.cost), Root::Split(number)));
                }
            }
            if self.stage.machine.problem.cases == Cases::If
                && let Some((weight, parts)) = self.choice(rows, room(&best, self.cost))?
            {
                best = Some((Weight(weight + self.cost), Root::Choice(parts)));
            }
        }
        let weight = best.as_ref().map(|(weight, _)| *weight);
        self.known
            .insert(rows, best.map_or(Known::Above(limit), |(weight, root)| Known::Lightest(weight, root)));
        Ok(weight)
    }

    /// The weight of the heaviest part that one of these rows needs.
    fn hardest(&self, rows: Rows) -> u64 {
        let mut left = rows;
        let last = self.data.terms.iter().find(|data| {
            left &= !data.right;
            left == 0
        });
        last.map_or(u64::MAX, |data| data.weight.0)
    }

    /// The rows of each branch of a control, up to the last branch that has any.
    fn branches(&self, rows: Rows, control: usize) -> ([Rows; BRANCHES], usize) {
        let (mut sets, mut count) = ([0; BRANCHES], 0);
        let branches = self.controls.branches(control, self.stage.machine.rows.len());
        for row in members(rows) {
            sets[usize::from(branches[row]) % BRANCHES] |= 1 << row;
            count = count.max(usize::from(branches[row]) + 1);
        }
        (sets, count)
    }

    /// The least weight of the operands of a split by `control`, if it is within `room`.
    fn split(&mut self, rows: Rows, control: usize, room: u64) -> Flow<Option<u64>> {
        let ((sets, count), least) = (self.branches(rows, control), self.data.terms[0].weight.0);
        self.step(2)?;
        if sets.contains(&rows) {
            return Ok(None);
        }
        let mut total = self.controls.terms[control].weight.0;
        for (at, &set) in sets[..count].iter().enumerate() {
            let later = (at + 1..count).fold(0, |later, _| self.join(later, least));
            let Some(left) = self.left(room, self.join(total, later)) else { return Ok(None) };
            let Some(weight) = self.solve(set, Weight(left))? else { return Ok(None) };
            total = self.join(total, weight.0);
        }
        Ok(Some(total))
    }

    /// The term that [`Self::solve`] found for `rows`.
    fn term(&self, rows: Rows, reader: &mut Reader) -> Flow<Solution> {
        let problem = self.stage.machine.problem;
        let (name, meaning, args): (_, _, Vec<Solution>) = match self.known.get(&rows) {
            Some(Known::Lightest(_, Root::Part(part))) => return self.stage.term(*part, reader),
            Some(Known::Lightest(_, Root::Choice(parts))) => (
                "choice",
                Meaning::ChoiceSplit,
                parts.iter().map(|&part| self.stage.term(part, reader)).collect::<Flow<_>>()?,
            ),
            Some(&Known::Lightest(_, Root::Split(control))) => {
                let (sets, count) = self.branches(rows, control);
                let mut args = vec![self.stage.term(self.controls.terms[control].term, reader)?];
                for &set in &sets[..count] {
                    args.push(self.term(set, reader)?);
                }
                if problem.cases == Cases::If {
                    ("if", Meaning::IfSplit, args)
                } else {
                    ("idx", Meaning::IdxSplit, args)
                }
            }
            _ => return Err(crate::Error::Internal("a branch of a case split is missing".into()).into()),
        };
        let weight = problem.case_weight.apply(&args.iter().map(|arg| arg.weight).collect::<Vec<_>>());
        let params = args.iter().map(|arg| arg.term.function.result.clone()).collect();
        let function =
            Function::new(name, params, problem.domain(problem.goals[self.goal].sort).clone(), meaning);
        Ok(Solution { term: Term::new(function, args.into_iter().map(|arg| arg.term).collect()), weight })
    }
}
