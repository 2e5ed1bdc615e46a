//! The smallest values of each sort, on which rules are tried.

use rustc_hash::FxHashSet;

use super::Theory;
use crate::theory::Tree;
use crate::theory::symbolic::Subtree;
use crate::theory::symbolic::rewrite::Item;

/// The values of a sort after which no deeper ones are made.
pub(super) const VALUES: usize = 256;
/// The most bytes of the values of all sorts.
pub(super) const MAX_BYTES: usize = 4 << 20;
/// The bytes that it takes to list a value, besides its own.
const ENTRY_BYTES: usize = 64;
/// The most nodes that are handled in making them, in about 0.1 s.
const MAX_WORK: usize = 10_000_000;

/// By sort, its shallowest normal forms.
pub(super) struct Samples(Vec<Vec<Tree>>);

impl Samples {
    pub fn of(theory: &Theory) -> Self {
        let mut samples = Self(vec![Vec::new(); theory.sorts.len()]);
        let mut known = FxHashSet::default();
        let mut bytes = 0;
        let mut work = 0;
        loop {
            let mut round = Vec::new();
            let builders = theory.symbols.iter().enumerate().filter(|(_, symbol)| {
                (symbol.constructor || symbol.free) && samples.0[symbol.result].len() < VALUES
            });
            let uses = builders.flat_map(|(number, symbol)| {
                samples.tuples(&symbol.args, VALUES).map(move |args| (number, symbol.result, args))
            });
            for (symbol, sort, args) in uses {
                if bytes > MAX_BYTES || work > MAX_WORK {
                    break;
                }
                let call: Vec<_> = std::iter::once(Item::Symbol(symbol))
                    .chain((0..args.len()).map(Item::Variable))
                    .collect();
                if let Ok(value) = theory.try_out(&call, &args, &mut work)
                    && known.insert(value.clone())
                {
                    bytes += ENTRY_BYTES + 2 * value.root().bytes().len();
                    round.push((sort, value));
                }
            }
            if round.is_empty() {
                return samples;
            }
            round.sort_by_cached_key(|(_, value)| value.size());
            round.into_iter().for_each(|(sort, value)| samples.0[sort].push(value));
        }
    }

    /// About `most` tuples of the first values of these sorts, smallest first. However many sorts
    /// there are, each position takes a second value in some tuple.
    pub fn tuples<'s>(&'s self, sorts: &'s [usize], most: usize) -> impl Iterator<Item = Vec<Subtree<'s>>> {
        let counts = move |side: usize| sorts.iter().map(move |&sort| self.0[sort].len().min(side));
        let volume = move |side| counts(side).fold(1, usize::saturating_mul);
        let side = (1..=most).take_while(|&side| volume(side) <= most).last().unwrap_or(1);
        let digits = move |mut number: usize| {
            counts(side).map(move |count| {
                let digit = number % count;
                number /= count;
                digit
            })
        };
        let mut numbers: Vec<_> = (0..volume(side)).collect();
        numbers.sort_by_cached_key(|&number| digits(number).sum::<usize>());
        let is_single = side == 1 && !numbers.is_empty();
        let cube = numbers.into_iter().map(move |number| digits(number).collect());
        let varied = (0..sorts.len())
            .filter(move |&varied| is_single && self.0[sorts[varied]].len() > 1)
            .map(|varied| (0..sorts.len()).map(|at| usize::from(at == varied)).collect());
        cube.chain(varied).map(move |tuple: Vec<usize>| {
            tuple.into_iter().zip(sorts).map(|(at, &sort)| self.0[sort][at].root()).collect()
        })
    }
}
