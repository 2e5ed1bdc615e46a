//! Forms with several holes. All but one are *dialled*: they take simple numbers in turn, and the
//! last is solved for.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bench::Bench;
use super::choices::{self, Choices};
use super::finds::Finds;
use super::form::Form;
use super::forms::{Forms, Variety};
use super::hole::{self, Filling, Patience};
use super::lifting;
use crate::exec::{Flow, WorkMeter};
use crate::problem::Sort;
use crate::term::length::number_bits;
use crate::theory::Domain;

/// A form is given up after this many settings on which the inverses told too little.
const MOST_UNDECIDED: usize = 6;
/// The most holes of a form on words, where a dial is not needed for each.
const WORD_HOLES: usize = 3;
/// The simplest numbers, which come before those that the goal suggests.
const LEADING: usize = 12;

/// The numbers from 0, the simplest first.
static SIMPLEST: LazyLock<Vec<i128>> = LazyLock::new(|| {
    let round = (1..=10).flat_map(|zeros| (1..1000).map(move |digits| digits * 10i128.pow(zeros)));
    let powers = (1..=64).flat_map(|bits| [(1 << bits) - 1, 1 << bits]);
    let mut numbers: Vec<i128> = (0..=1100).chain(round).chain(powers).collect();
    // Small numbers are more common in formulas than their digits say.
    let rank = |number: i128| number_bits(number) + (1.0 + number as f64).log2() / 3.0;
    numbers.sort_by_cached_key(|&number| ((rank(number) * 1024.0) as u32, number));
    numbers.dedup();
    numbers
});

/// One walk through the forms.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    /// It takes the forms that need this many dials. One shift amount is not counted.
    pub dials: usize,
    /// The numbers that each takes.
    pub values: usize,
}

/// What a hole is to the operator above it. An earlier one is better solved for than dialled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Role {
    Offset,
    Factor,
    Other,
    Divisor,
    /// Of a shift, or an exponent.
    Amount,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub sort: Sort,
    pub role: Role,
    depth: usize,
    /// Whether every operator above it carries upwards.
    is_liftable: bool,
}

pub(super) struct Dials<'d> {
    bench: &'d Bench<'d>,
    /// The ends of the goal's range, the common divisor of its values, and the commonest of them.
    suggested: Vec<i128>,
}

impl<'d> Dials<'d> {
    pub fn new(bench: &'d Bench<'d>) -> Self {
        let domain = bench.goal_domain();
        let codes = bench.goal.wants.iter().filter_map(|want| want.single().filter(|_| domain.is_numeric()));
        let mut numbers: Vec<_> = codes.filter_map(|code| choices::number(code, domain)).collect();
        numbers.sort_unstable();
        let mut runs: Vec<_> = numbers.chunk_by(|a, b| a == b).filter(|run| run.len() > 1).collect();
        runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let ends =
            numbers.first().zip(numbers.last()).into_iter().flat_map(|(&min, &max)| [min, max, max + 1]);
        Self {
            bench,
            suggested: ends
                .chain([numbers.iter().fold(0, |common: i128, &number| num_integer::gcd(common, number))])
                .chain(runs.iter().take(4).map(|run| run[0]))
                .collect(),
        }
    }

    /// The codes that a dial takes. There are at most `count`, unless it is an amount.
    pub fn values(&self, domain: &Domain, role: Role, count: usize) -> Vec<u64> {
        let all = Choices::all(domain);
        let code = |number| choices::code(number, domain);
        if role == Role::Amount {
            let width = if let Domain::Word { bits } = domain { i128::from(*bits) } else { 32 };
            return (1..width).filter(|&amount| all.has(amount)).map(code).collect();
        }
        let (leading, rest) = SIMPLEST.split_at(LEADING);
        let positive = leading.iter().chain(&self.suggested).chain(rest).copied();
        // A negative number comes as late as the positive one of three times its rank.
        let negative = SIMPLEST[1..].iter().map(|number| match domain {
            Domain::Word { bits } => (1 << bits) - number,
            _ => -number,
        });
        let mut ranked: Vec<_> = positive.take(2 * count).enumerate().collect();
        ranked.extend(negative.take(count).enumerate().map(|(rank, number)| (3 * rank + 3, number)));
        ranked.sort_by_key(|entry| entry.0);
        let suits = |number: i128| match role {
            Role::Divisor => number > 1,
            Role::Factor => number != 0 && number != 1,
            Role::Offset => number != 0,
            _ => true,
        };
        let mut seen = FxHashSet::default();
        let numbers = ranked.into_iter().map(|entry| entry.1);
        numbers
            .filter(|&number| suits(number) && all.has(number) && seen.insert(number))
            .take(count)
            .map(code)
            .collect()
    }

    /// The place of each hole of `form`.
    pub fn places(&self, form: &Form) -> Vec<Place> {
        let mut places = Vec::with_capacity(form.holes());
        let is_liftable = matches!(self.bench.goal_domain(), Domain::Word { .. });
        self.visit(form, Place { sort: Sort(0), role: Role::Other, depth: 0, is_liftable }, &mut places);
        places
    }

    fn visit(&self, form: &Form, place: Place, places: &mut Vec<Place>) {
        if let Form::Hole(sort) = *form {
            return places.push(Place { sort, ..place });
        }
        let name = self.bench.name(form);
        for (position, arg) in form.args().iter().enumerate().filter(|(_, arg)| arg.holes() > 0) {
            let role = match (name, position) {
                ("+" | "-" | "^", _) => Role::Offset,
                ("*", _) => Role::Factor,
                ("/" | "//" | "%" | "div" | "mod", 1) => Role::Divisor,
                ("<<" | ">>" | "pow" | "bvashr", 1) => Role::Amount,
                _ => Role::Other,
            };
            let is_liftable = place.is_liftable && lifting::carries_upwards(name, position);
            self.visit(arg, Place { role, depth: place.depth + 1, is_liftable, ..place }, places);
        }
    }

    /// Offers the fillings of the forms that `pass` takes.
    pub fn seek(&self, pass: Pass, finds: &Finds, meter: &mut WorkMeter) -> Flow {
        let bench = self.bench;
        let on_words = matches!(bench.goal_domain(), Domain::Word { .. });
        let forms =
            Forms::new(bench, Variety::Lean((pass.dials + 1).max(if on_words { WORD_HOLES } else { 2 })));
        let goal_sorts = forms.goal_sorts();
        let mut lists = FxHashMap::default();
        forms.each(|| finds.limit(), meter, &mut |form, sort, meter| {
            if form.holes() <= pass.dials || !goal_sorts.contains(&sort) {
                return Ok(true);
            }
            let places = self.places(form);
            let (solved, mut dialled) = divided(&places);
            dialled.sort_by_key(|&hole| places[hole].depth);
            let amounts = dialled.iter().filter(|&&hole| places[hole].role == Role::Amount).count();
            if dialled.len() - amounts.min(1) != pass.dials {
                return Ok(true);
            }
            let key = |hole: &usize| (places[*hole].sort, places[*hole].role);
            for (sort, role) in dialled.iter().map(key) {
                lists
                    .entry((sort, role))
                    .or_insert_with(|| self.values(bench.problem.domain(sort), role, pass.values));
            }
            let dials: Vec<_> = dialled.iter().map(|hole| (*hole, &lists[&key(hole)][..])).collect();
            let sorts: Vec<_> = places.iter().map(|place| place.sort).collect();
            let patience = if dials.is_empty() { Patience::Usual } else { Patience::Hasty };
            let mut setting = Setting { bench, form, sorts: &sorts, solved: &solved, patience, undecided: 0 };
            let fill = &mut vec![0; places.len()];
            if setting.turn(&dials, fill, meter)? {
                finds.offer(&form.filled(fill));
            }
            Ok(!finds.is_enough())
        })
    }
}

/// The holes that are solved for, and those that are dialled.
fn divided(places: &[Place]) -> (Vec<usize>, Vec<usize>) {
    let holes = || 0..places.len();
    let (lifted, rest): (Vec<_>, Vec<_>) = holes().partition(|&hole| places[hole].is_liftable);
    if lifted.len() > 1 {
        return (lifted, rest);
    }
    let last = holes().min_by_key(|&hole| (places[hole].role, places[hole].depth));
    holes().partition(|&hole| Some(hole) == last)
}

/// The search for the numbers of one form.
struct Setting<'s, 'b> {
    bench: &'s Bench<'b>,
    form: &'s Form,
    sorts: &'s [Sort],
    solved: &'s [usize],
    patience: Patience,
    undecided: usize,
}

impl Setting<'_, '_> {
    /// Tries each setting of these dials. Says whether `fill` then makes the form fit.
    fn turn(&mut self, dials: &[(usize, &[u64])], fill: &mut [u64], meter: &mut WorkMeter) -> Flow<bool> {
        let Self { bench, form, sorts, .. } = *self;
        let Some((&(hole, values), others)) = dials.split_first() else {
            let &[hole] = self.solved else { return Ok(lifting::solve(bench, form, fill, self.solved)) };
            let filling = hole::solve(bench, (form, sorts), fill, hole, self.patience);
            self.undecided += usize::from(filling == Filling::Undecided);
            return Ok(filling == Filling::Found);
        };
        // A dial at the root is mostly refuted before the others turn.
        let at_root = match form.args() {
            [left, _] if hole == 0 && left.is_hole() => Some(0),
            [_, right] if hole == fill.len() - 1 && right.is_hole() => Some(1),
            _ => None,
        };
        let is_tested = !others.is_empty() || self.solved.len() > 1;
        for &code in values {
            if at_root.is_some_and(|position| is_tested && !bench.leaves_room(form, position, code)) {
                continue;
            }
            fill[hole] = code;
            if self.turn(others, fill, meter)? {
                return Ok(true);
            }
            if !bench.book(meter)? || self.undecided > MOST_UNDECIDED {
                break;
            }
        }
        Ok(false)
    }
}
