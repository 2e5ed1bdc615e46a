//! What the threads of one look-ahead share: which grains are taken, and what has been found.
//!
//! Grains are numbered as if no sub-goal were ever rejected. Every thread walks the top of the
//! same tree and takes the next free grain that it comes to, so no list of tasks is kept, and one
//! number says how far the search has come. A worker takes only grains that it has *leased*.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::*};

use super::lease::LeaseSize;
use super::profile::Profile;
use super::request::Request;
use super::waiting::Trail;
use crate::exec::{Claim, Flow, Supply};
use crate::problem::Solution;
use crate::solvers::helpers::{Find, Verdict};
use crate::store::Reader;
use crate::term::Term;
use crate::theory::Value;

/// The last sixteenth of a look-ahead is sampled only once.
const MOST_HALVINGS: u32 = 4;

/// Solutions count as one if they have the same root and operands with the same vectors.
type Likeness = (String, Vec<Vec<Option<Value>>>);

struct Hit {
    /// The choices that led to it. The least paths win, whichever thread is first.
    path: Vec<u64>,
    grain: u64,
    likeness: Likeness,
    solution: Solution,
}

pub(super) struct Shared {
    /// Every grain before this one is taken, or needs no work.
    pub next: AtomicU64,
    /// The grains from `next` to before this one are this machine's.
    leased: AtomicU64,
    lease_size: Mutex<LeaseSize>,
    /// By thread, the grain that it is in.
    current: Vec<AtomicU64>,
    /// By thread, the first grain that has a sub-goal which still waits.
    waiting: Vec<AtomicU64>,
    /// No grain after this one can improve the hits.
    pub bound: AtomicU64,
    hits: Mutex<Vec<Hit>>,
    /// The least grain with a hit that another worker keeps.
    far_hit: AtomicU64,
    /// `None` while a profile is being taken.
    profile: Mutex<Option<Profile>>,
    /// How often the rest has halved, and that number until a thread samples the rest.
    halvings: AtomicU32,
    due_halving: AtomicU32,
    /// Those of the solutions that the goal has already.
    known: Vec<Likeness>,
    needed: usize,
}

fn likeness(request: &Request, term: &Term) -> Likeness {
    let compiled = &request.levels.compiled;
    let mut operands: Vec<_> = term.args.iter().map(|arg| compiled.values(arg)).collect();
    if term.function.as_builtin().is_some_and(|op| op.laws.commutative) {
        operands.sort();
    }
    (term.name().into(), operands)
}

impl Shared {
    /// The grains before `first` are done.
    pub fn new(request: &Request, first: u64) -> Self {
        let known: Vec<_> = request
            .known
            .iter()
            .filter(|_| request.wanted > 1)
            .map(|known| likeness(request, &known.term))
            .collect();
        let lighter = request.plan.roots.first().map_or(0, |&root| {
            request.known.partition_point(|known| known.weight < request.plan.nodes[root].key.weight)
        });
        let no_grains = || (0..request.exec.resources.threads).map(|_| u64::MAX.into()).collect();
        Self {
            next: first.into(),
            leased: if request.peers.is_some() { first } else { u64::MAX }.into(),
            lease_size: Mutex::default(),
            current: no_grains(),
            waiting: no_grains(),
            bound: u64::MAX.into(),
            hits: Mutex::default(),
            far_hit: u64::MAX.into(),
            halvings: 0.into(),
            due_halving: 0.into(),
            profile: Mutex::new(Profile::seconds(request).is_none().then(Profile::default)),
            needed: request.wanted.saturating_sub(lighter).max(1),
            known,
        }
    }

    /// Takes a free grain from `first` to before `end`. The thread must have been through all
    /// grains before `first`.
    pub fn take(&self, request: &Request, thread: usize, first: u64, end: u64) -> Flow<Option<u64>> {
        loop {
            let grain = self.next.load(SeqCst).max(first);
            if grain >= end {
                self.current[thread].store(u64::MAX, SeqCst);
                return Ok(None);
            }
            self.current[thread].store(grain, SeqCst);
            match request.peers.filter(|_| grain >= self.leased.load(SeqCst)) {
                Some(peers) => self.lease_from(request, peers, grain)?,
                None if self.next.fetch_max(grain + 1, SeqCst) <= grain => return Ok(Some(grain)),
                None => {}
            }
        }
    }

    /// Leases grains from this one on. If there are none, every grain counts as taken.
    #[cold]
    fn lease_from(&self, request: &Request, supply: &dyn Supply, from: u64) -> Flow {
        let mut size = self.lease_size.lock().unwrap_or_else(|e| e.into_inner());
        if from < self.leased.load(SeqCst) {
            return Ok(());
        }
        let (exec, all) = (request.exec, request.plan.grains());
        let count = size.next(exec.cancel.elapsed(), exec.resources.threads, supply.seat().1);
        let grains =
            supply.claim(Claim { from, count, fraction: self.share_done(all), ..self.standing() })?;
        let grains = if grains.is_empty() { all..all } else { grains };
        // In this order, no thread takes a grain that lies between two leases.
        self.next.fetch_max(grains.start, SeqCst);
        self.leased.store(grains.end, SeqCst);
        Ok(())
    }

    /// A claim of nothing, which tells the coordinator how far this worker has come.
    pub fn standing(&self) -> Claim {
        Claim {
            done: self.done(),
            last_needed: Some(self.bound.load(Relaxed)),
            fraction: 1.0,
            ..Claim::default()
        }
    }

    pub fn verdict(&self) -> Verdict {
        Verdict { first_hit: self.first_hit(), bound: self.bound.load(Relaxed) }
    }

    /// Takes in the answer to a batch. A thread must do so before it names none of that batch's grains.
    pub fn heed(&self, verdict: Verdict) {
        self.far_hit.fetch_min(verdict.first_hit, SeqCst);
        self.bound.fetch_min(verdict.bound, Relaxed);
    }

    /// A thread must name a grain before it leaves it, and offer its hits before it names none.
    pub fn set_waiting(&self, thread: usize, grain: Option<u64>) {
        self.waiting[thread].store(grain.unwrap_or(u64::MAX), SeqCst);
    }

    fn profile(&self) -> std::sync::MutexGuard<'_, Option<Profile>> {
        self.profile.lock().unwrap_or_else(|e| e.into_inner())
    }

    pub fn add_samples(&self, samples: Profile) {
        self.profile().get_or_insert_default().absorb(samples);
    }

    /// Replaces the profile from a grain on, of `all` grains.
    pub fn replace_rest(&self, grain: u64, all: u64, samples: Profile) {
        let profile = &mut *self.profile();
        let share = profile.as_ref().map_or(0.0, |profile| profile.share_before(grain, all));
        profile.insert(Profile::of_rest(grain, share)).absorb(samples);
    }

    /// The share of the time that is done, of `all` grains. A grain in work counts half.
    pub fn share_done(&self, all: u64) -> f64 {
        let taken = self.next.load(SeqCst);
        let oldest = self.current.iter().map(|grain| grain.load(SeqCst)).fold(taken, u64::min);
        let share =
            |profile: &Profile| profile.share_before(oldest, all).midpoint(profile.share_before(taken, all));
        let done = self.profile().as_ref().map_or(0.0, share);
        let halvings = ((1.0 - done).recip().log2() as u32).min(MOST_HALVINGS);
        if self.halvings.fetch_max(halvings, Relaxed) < halvings {
            self.due_halving.store(halvings, Relaxed);
        }
        done
    }

    /// If the rest is due to be sampled anew, the share of the time that it is. Only one thread is told.
    #[inline]
    pub fn claim_sampling(&self) -> Option<f64> {
        let due = (self.due_halving.load(Relaxed) > 0).then(|| self.due_halving.swap(0, Relaxed));
        due.filter(|&halvings| halvings > 0).map(|halvings| 0.5_f64.powi(halvings as i32))
    }

    /// Every grain before this one is done, and has no hit.
    pub fn done(&self) -> u64 {
        // These are read in the order in which a grain passes through them.
        let next = self.next.load(SeqCst);
        let working =
            self.current.iter().chain(&self.waiting).map(|grain| grain.load(SeqCst)).fold(next, u64::min);
        working.min(self.first_hit())
    }

    /// The least grain that has a hit, or one past all.
    pub fn first_hit(&self) -> u64 {
        self.hits().iter().map(|hit| hit.grain).fold(self.far_hit.load(SeqCst), u64::min)
    }

    fn hits(&self) -> std::sync::MutexGuard<'_, Vec<Hit>> {
        self.hits.lock().unwrap_or_else(|e| e.into_inner())
    }

    pub fn has_hits(&self) -> bool {
        !self.hits().is_empty()
    }

    /// Takes the term that fits at the end of a trail, with this position in its last level. Says whether
    /// a later path could still be of use.
    #[cold]
    pub fn offer(&self, request: &Request, trail: &Trail, position: u64, reader: &mut Reader) -> Flow<bool> {
        self.offer_path(request, &[&trail.path[..], &[position]].concat(), trail.grain, reader)
    }

    /// [`Self::offer`] for a path that ends with the position.
    pub fn offer_path(&self, request: &Request, path: &[u64], grain: u64, reader: &mut Reader) -> Flow<bool> {
        let solution = request.term(path[1] as usize, &path[2..], reader)?;
        request.levels.compiled.check_interner()?;
        Ok(self.add(request, path, grain, solution))
    }

    fn add(&self, request: &Request, path: &[u64], grain: u64, solution: Solution) -> bool {
        let compiled = &request.levels.compiled;
        let mut likeness = Likeness::default();
        if request.wanted > 1 {
            let (problem, goal) = (&compiled.problem, request.goal.number);
            let fits = |part| {
                compiled.rows.iter().all(|&row| problem.fits(part, goal, row))
                    && problem.broken_tie(part, goal).is_none()
            };
            let sort = &solution.term.function.result;
            likeness = self::likeness(request, &solution.term);
            let solved = !request.known.is_empty()
                && solution.term.nodes().skip(1).any(|part| part.function.result == *sort && fits(part));
            if solved || self.known.contains(&likeness) {
                return true;
            }
        }
        let mut hits = self.hits();
        let at = hits.partition_point(|hit| hit.path[..] < *path);
        if hits[..at].iter().all(|hit| hit.likeness != likeness) {
            hits.retain(|hit| hit.likeness != likeness);
            hits.insert(at, Hit { path: path.into(), grain, likeness, solution });
            hits.truncate(self.needed);
        }
        let Some(last) = hits.get(self.needed - 1) else { return true };
        self.bound.fetch_min(last.grain, Relaxed);
        *path < last.path[..]
    }

    pub fn into_solutions(self) -> Vec<Solution> {
        self.hits().drain(..).map(|hit| hit.solution).collect()
    }

    pub fn into_finds(self) -> Vec<Find> {
        self.hits().drain(..).map(|Hit { path, grain, .. }| Find { path, grain }).collect()
    }
}
