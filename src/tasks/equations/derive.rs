//! Choosing the equations that do not follow from earlier ones.
//!
//! A candidate is an operator applied to vectors, so the candidates form an e-graph with a class for
//! each vector. A candidate is *settled* once the chosen equations are known to make it equal to its
//! representative. Only settled candidates are looked through, so whatever is left out does follow.
//!
//! In a partial algebra, an instance such as `(x / y) * 0 = 0` may be false although `x * 0 = 0` holds.
//! So a step counts only if it keeps the vector.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::levels::duplicates::{Duplicates, VectorId};
use crate::problem::{Problem, Sort};
use crate::search::Stop;

/// A term as the numbers of its operators, each before its operands.
pub(super) type Side = Vec<usize>;

/// The most candidates that a derivation may pass through.
const DETOURS: usize = 64;
/// The most partial matches of one side at one candidate. The first is that of the representatives,
/// so an instance is never missed.
const ATTEMPTS: usize = 2_000;
/// The most values that one rewrite at one candidate tries for variables that only its result has.
const GUESSES: usize = 50_000;

/// By variable, the vector that it stands for.
type Bindings = [Option<VectorId>];

pub(super) struct Sieve<'a> {
    problem: &'a Problem,
    met: &'a Duplicates,
    /// Says whether to give up. It is asked between any two bounded pieces of work.
    check: &'a dyn Fn() -> Result<(), Stop>,
    /// By operator and operands, the number of a candidate.
    numbers: FxHashMap<(usize, &'a [VectorId]), usize>,
    settled: Vec<bool>,
    /// By vector and operator, the settled candidates.
    members: FxHashMap<(VectorId, usize), Vec<usize>>,
    /// The chosen equations in both directions, by the operator at the root of the first side.
    rewrites: FxHashMap<usize, Vec<(Side, Side)>>,
    /// The sorts for which an equation such as `x = y` was chosen, from which all others follow.
    collapsed: Vec<Sort>,
    /// The sort and vector of each variable.
    variables: Vec<(Sort, VectorId)>,
}

impl<'a> Sieve<'a> {
    pub fn new(
        problem: &'a Problem,
        met: &'a Duplicates,
        check: &'a dyn Fn() -> Result<(), Stop>,
    ) -> Result<Self, Stop> {
        let mut sieve = Self {
            problem,
            met,
            check,
            numbers: FxHashMap::with_capacity_and_hasher(met.candidates.len(), Default::default()),
            settled: vec![false; met.candidates.len()],
            members: FxHashMap::default(),
            rewrites: FxHashMap::default(),
            collapsed: Vec::new(),
            variables: Vec::new(),
        };
        for (number, node) in met.candidates.iter().enumerate() {
            check()?;
            sieve.numbers.insert((node.operator, &node.args), number);
            if sieve.variable(node.operator).is_some() {
                sieve.variables.push((problem.operators[node.operator].result, node.vector));
            }
            if met.representatives[node.vector.0] == number {
                sieve.settle(number);
            }
        }
        Ok(sieve)
    }

    /// The duplicates, lightest first. Among equals, an equation comes before its instances.
    pub fn order(&self) -> Result<Vec<usize>, Stop> {
        let mut ranks: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for candidate in (0..self.settled.len()).filter(|&at| !self.settled[at]) {
            (self.check)()?;
            let (left, right) = self.sides(candidate);
            let [on_left, on_right] = [&left, &right]
                .map(|side| side.iter().filter_map(|&op| self.variable(op)).collect::<Vec<_>>());
            let distinct = on_left.iter().chain(&on_right).collect::<FxHashSet<_>>().len();
            // Of laws that imply each other, the usual one leaves its variables in order.
            let taste = (right.len(), Reverse(on_left.len() + on_right.len()), on_left != on_right);
            let rank = (self.met.candidates[candidate].weight, Reverse(distinct), taste);
            ranks.entry(rank).or_default().push(candidate);
        }
        Ok(ranks.into_values().flatten().collect())
    }

    /// The equation between a duplicate and its representative, unless it follows from those given
    /// before. Duplicates must come in [`Self::order`].
    pub fn sift(&mut self, candidate: usize) -> Result<Option<(Side, Side)>, Stop> {
        (self.check)()?;
        if self.settled[candidate] {
            return Ok(None);
        }
        let sort = self.problem.operators[self.met.candidates[candidate].operator].result;
        let (follows, equal) = self.derive(candidate)?;
        equal.into_iter().for_each(|candidate| self.settle(candidate));
        if follows || self.collapsed.contains(&sort) {
            return Ok(None);
        }
        let (left, right) = self.sides(candidate);
        for (from, to) in [(&left, &right), (&right, &left)] {
            if self.variable(from[0]).is_none() {
                self.rewrites.entry(from[0]).or_default().push((from.clone(), to.clone()));
            } else if !to.contains(&from[0]) {
                self.collapsed.push(sort);
            }
        }
        Ok(Some((left, right)))
    }

    fn variable(&self, operator: usize) -> Option<usize> {
        self.problem.operators[operator].as_variable()
    }

    fn settle(&mut self, candidate: usize) {
        let node = &self.met.candidates[candidate];
        self.settled[candidate] = true;
        self.members.entry((node.vector, node.operator)).or_default().push(candidate);
    }

    fn sides(&self, candidate: usize) -> (Side, Side) {
        let representative = self.met.representatives[self.met.candidates[candidate].vector.0];
        (self.met.operators(candidate), self.met.operators(representative))
    }

    /// Whether steps at the root lead from `start` to a settled candidate, and the others they pass.
    fn derive(&self, start: usize) -> Result<(bool, Vec<usize>), Stop> {
        let mut equal = vec![start];
        let mut bindings = vec![None; self.problem.inputs.len()];
        let mut next = 0;
        while let Some(&candidate) = equal.get(next) {
            let node = &self.met.candidates[candidate];
            let mut operands: Vec<_> = node.args.iter().rev().copied().collect();
            for (from, to) in self.rewrites.get(&node.operator).into_iter().flatten() {
                (self.check)()?;
                let guesses = Cell::new(GUESSES);
                let mut arrives = |bindings: &mut Bindings| {
                    self.instances(to, bindings, &guesses, &mut |reached| {
                        if self.met.candidates[reached].vector != node.vector {
                            return false;
                        }
                        if !self.settled[reached] && equal.len() < DETOURS && !equal.contains(&reached) {
                            equal.push(reached);
                        }
                        self.settled[reached]
                    })
                };
                let mut attempts = ATTEMPTS;
                if self.matches(&from[1..], &mut operands, &mut bindings, &mut attempts, &mut arrives) {
                    return Ok((true, equal));
                }
            }
            next += 1;
        }
        Ok((false, equal))
    }

    /// Whether `accept` takes some match of `patterns` with `vectors`, of which the first is last.
    fn matches(
        &self,
        patterns: &[usize],
        vectors: &mut Vec<VectorId>,
        bindings: &mut Bindings,
        attempts: &mut usize,
        accept: &mut dyn FnMut(&mut Bindings) -> bool,
    ) -> bool {
        let (Some((&operator, rest)), Some(vector)) = (patterns.split_first(), vectors.pop()) else {
            return accept(bindings);
        };
        let accepted = if let Some(variable) = self.variable(operator) {
            let before = bindings[variable].replace(vector);
            let accepted = before.is_none_or(|bound| bound == vector)
                && self.matches(rest, vectors, bindings, attempts, accept);
            bindings[variable] = before;
            accepted
        } else {
            let members = self.members.get(&(vector, operator)).map_or(&[][..], Vec::as_slice);
            let depth = vectors.len();
            let mut accepted = false;
            for &member in members {
                if accepted || *attempts == 0 {
                    break;
                }
                *attempts -= 1;
                vectors.extend(self.met.candidates[member].args.iter().rev());
                accepted = self.matches(rest, vectors, bindings, attempts, accept);
                vectors.truncate(depth);
            }
            accepted
        };
        vectors.push(vector);
        accepted
    }

    /// Whether `accept` takes the candidate that `side` is under `bindings`. A variable that only
    /// this side has may stand for any variable.
    fn instances(
        &self,
        side: &[usize],
        bindings: &mut Bindings,
        guesses: &Cell<usize>,
        accept: &mut dyn FnMut(usize) -> bool,
    ) -> bool {
        let free =
            side.iter().find_map(|&op| Some((op, self.variable(op).filter(|&at| bindings[at].is_none())?)));
        let Some((operator, variable)) = free else {
            return self.instance(side, bindings).is_some_and(accept);
        };
        let sort = self.problem.operators[operator].result;
        let accepted = self.variables.iter().filter(|other| other.0 == sort).any(|&(_, vector)| {
            let Some(left) = guesses.get().checked_sub(1) else { return false };
            guesses.set(left);
            bindings[variable] = Some(vector);
            self.instances(side, bindings, guesses, accept)
        });
        bindings[variable] = None;
        accepted
    }

    /// The candidate that `side` is, if everything below its root is settled.
    fn instance(&self, side: &[usize], bindings: &Bindings) -> Option<usize> {
        let mut stack: SmallVec<[usize; 8]> = SmallVec::new();
        for &operator in side.iter().rev() {
            let candidate = match self.variable(operator) {
                Some(variable) => self.met.representatives[bindings[variable]?.0],
                None => {
                    let first = stack.len() - self.problem.operators[operator].args.len();
                    let vector = |arg: usize| self.settled[arg].then(|| self.met.candidates[arg].vector);
                    let args: SmallVec<[_; 4]> =
                        stack.drain(first..).rev().map(vector).collect::<Option<_>>()?;
                    *self.numbers.get(&(operator, &args[..]))?
                }
            };
            stack.push(candidate);
        }
        stack.pop()
    }
}
