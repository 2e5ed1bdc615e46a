//! Short sums of multiples of bitwise functions.
//!
//! Such a sum is known by its *signature*: what it adds for one bit, by the bits that its operands have there. Sums with one
//! signature are equal at every input. The search takes away one multiple after another, each of which must leave fewer
//! different values.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bitwise::{ATOMS, Formulas, Truth};

/// The most multiples that are tried for one signature.
const ATTEMPTS: usize = 40_000;
/// Of the functions of more than three operands, those of up to this size are tried, and those that the values suggest.
const SHORT: u32 = 5;
/// Unions of two classes of equal values are tried where there are at most this many.
const FEW_VALUES: usize = 6;

type Signature = SmallVec<[u64; 16]>;

/// Multiples of functions. The function that is always true has all ones, and so stands for a constant.
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub multiples: Vec<(u64, Truth)>,
    /// Its nodes, and one more.
    pub size: u32,
}

pub(super) struct Sums {
    /// All ones.
    mask: u64,
    pub formulas: Formulas,
    known: FxHashMap<Vec<u64>, Sum>,
}

impl Sums {
    pub fn new(bits: u8) -> Self {
        Self { mask: u64::MAX >> (64 - bits), formulas: Formulas::default(), known: FxHashMap::default() }
    }

    /// A short sum with this signature, which has a power of two of values, up to 64.
    pub fn get(&mut self, signature: &[u64]) -> Sum {
        if let Some(known) = self.known.get(signature) {
            return known.clone();
        }
        let atoms = signature.len().ilog2();
        let mut functions = Vec::new();
        for operands in (0..1u8 << atoms).filter(|operands| operands.count_ones() == atoms.min(3)) {
            functions
                .extend(self.formulas.all(operands).iter().filter(|(_, size)| atoms <= 3 || *size <= SHORT));
        }
        functions.sort_by_key(|&(truth, size)| (size, truth));
        functions.dedup();
        let rest: Signature = signature.iter().map(|value| value & self.mask).collect();
        let mut search = Search { best: self.of_conjunctions(&rest), sums: self, functions, attempts: 0 };
        // Sums of few multiples come first, since they bound the others.
        for depth in 0..4 {
            search.extend(&Sum::default(), &rest, depth);
        }
        let best = search.best;
        self.known.entry(signature.into()).or_insert(best).clone()
    }

    /// The one sum of conjunctions with this signature.
    fn of_conjunctions(&mut self, signature: &Signature) -> Sum {
        let (mut sum, mut rest) = (Sum::default(), signature.clone());
        for operands in 0..rest.len() {
            let (factor, truth) = (rest[operands], table(|index| index & operands == operands));
            sum = self.with(&sum, factor, truth);
            rest = self.without(&rest, factor, truth);
        }
        sum
    }

    fn with(&mut self, sum: &Sum, factor: u64, truth: Truth) -> Sum {
        let factor = factor & self.mask;
        if factor == 0 {
            return sum.clone();
        }
        let multiples = [&sum.multiples[..], &[(factor, truth)]].concat();
        Sum { size: self.size(&multiples), multiples }
    }

    fn without(&self, signature: &Signature, factor: u64, truth: Truth) -> Signature {
        signature
            .iter()
            .enumerate()
            .map(|(index, value)| value.wrapping_sub(factor * (truth >> index & 1)) & self.mask)
            .collect()
    }

    fn size(&mut self, multiples: &[(u64, Truth)]) -> u32 {
        let mut factors = SmallVec::<[u64; 8]>::new();
        let mut size = 0;
        for &(factor, truth) in multiples {
            let magnitude = factor.min(factor.wrapping_neg() & self.mask);
            size += 1 + if truth == Truth::MAX { 1 } else { self.formulas.get(truth).1 };
            // Multiples with one factor share it.
            if truth != Truth::MAX && magnitude != 1 && !factors.contains(&magnitude) {
                factors.push(magnitude);
            }
        }
        let needs_negation =
            multiples.iter().all(|&(factor, truth)| factor == self.mask && truth != Truth::MAX);
        size + 2 * factors.len() as u32 + u32::from(needs_negation)
    }
}

struct Search<'s> {
    sums: &'s mut Sums,
    /// Shortest first, with their sizes.
    functions: Vec<(Truth, u32)>,
    best: Sum,
    attempts: usize,
}

impl Search<'_> {
    /// Completes `sum` by the signature `rest`: with up to `depth` multiples, and then one more and a constant.
    fn extend(&mut self, sum: &Sum, rest: &Signature, depth: usize) {
        let values = distinct(rest.iter().copied());
        let class = |value: u64| table(|index| rest[index % rest.len()] == value);
        if values.len() <= 2 {
            for (&base, &other) in values.iter().zip(values.iter().rev()) {
                let whole = self.sums.with(sum, other.wrapping_sub(base), class(other));
                let whole = self.sums.with(&whole, base, Truth::MAX);
                if whole.size < self.best.size {
                    self.best = whole;
                }
            }
        }
        if depth == 0 || values.len() == 1 {
            return;
        }
        let classes: Vec<_> = values
            .iter()
            .filter(|_| rest.len() > 8 && values.len() <= FEW_VALUES)
            .map(|&value| class(value))
            .collect();
        let unions = classes.iter().enumerate().flat_map(|(at, a)| classes[at..].iter().map(move |b| a | b));
        let mut functions: Vec<_> = unions
            .filter(|&truth| truth != Truth::MAX)
            .map(|truth| (truth, self.sums.formulas.get(truth).1))
            .collect();
        functions.extend(&self.functions);
        let variety = |signature: &Signature| distinct(signature.iter().copied().chain([0])).len();
        let (before, mut steps) = (variety(rest), Vec::new());
        // What is left takes an operator and a leaf at least.
        for (truth, _) in functions.into_iter().filter(|(_, size)| sum.size + size + 3 < self.best.size) {
            let side = |bit| {
                rest.iter()
                    .enumerate()
                    .filter(move |(index, _)| truth >> index & 1 == bit)
                    .map(|(_, value)| *value)
            };
            let (inside, outside) = (distinct(side(1)), distinct(side(0).chain([0])));
            // Each multiple can only halve the number of values.
            if inside.len().max(outside.len() - 1) > 1 << depth || self.attempts > ATTEMPTS {
                continue;
            }
            for factor in distinct(
                inside.iter().flat_map(|a| outside.iter().map(|b| a.wrapping_sub(*b) & self.sums.mask)),
            ) {
                self.attempts += 1;
                let left = self.sums.without(rest, factor, truth);
                if variety(&left) < before {
                    steps.push((self.sums.with(sum, factor, truth), left));
                }
            }
        }
        steps.sort_by_cached_key(|(sum, left)| sum.size + 3 * variety(left) as u32);
        for (sum, left) in steps {
            if sum.size + 2 < self.best.size {
                self.extend(&sum, &left, depth - 1);
            }
        }
    }
}

/// The function that is true at the indexes which pass `test`.
fn table(test: impl Fn(usize) -> bool) -> Truth {
    (0..1 << ATOMS).map(|index| u64::from(test(index)) << index).sum()
}

fn distinct(values: impl Iterator<Item = u64>) -> Signature {
    let mut values: Signature = values.collect();
    values.sort_unstable();
    values.dedup();
    values
}
