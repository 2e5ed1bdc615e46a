//! Short formulas for bitwise functions of up to six words.

use std::rc::Rc;

use rustc_hash::FxHashMap;

/// The most operands of a function.
pub(super) const ATOMS: usize = 6;
/// Functions of up to this many operands get their least formula.
const EXACT_ATOMS: usize = 3;

/// A truth table. Bit `i` is the value where operand `k` is bit `k` of `i`.
pub(super) type Truth = u64;

/// The table of each operand.
pub(super) const OPERANDS: [Truth; ATOMS] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// The root of a formula. Its operands are the formulas of other tables.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Operand(usize),
    Not(Truth),
    Binary(&'static str, Truth, Truth),
}

/// The formulas that have been worked out, each with its number of nodes. Neither constant has one.
#[derive(Default)]
pub(super) struct Formulas {
    known: FxHashMap<Truth, (Shape, u32)>,
    /// By a set of up to three operands, all their functions, shortest first.
    exact: FxHashMap<u8, Rc<[(Truth, u32)]>>,
}

impl Formulas {
    /// The formula of a table that is not constant.
    pub fn get(&mut self, truth: Truth) -> (Shape, u32) {
        if let Some(&known) = self.known.get(&truth) {
            return known;
        }
        let support = support(truth);
        if support.count_ones() as usize <= EXACT_ATOMS {
            self.all(support);
        } else {
            let [own, other] = [truth, !truth].map(|truth| self.decomposed(truth, support));
            for (truth, own, other) in [(truth, own, other), (!truth, other, own)] {
                self.known
                    .insert(truth, if other.1 + 1 < own.1 { (Shape::Not(!truth), other.1 + 1) } else { own });
            }
        }
        self.known[&truth]
    }

    /// Every function of a set of up to three operands but the constants, with its least size, shortest first.
    pub fn all(&mut self, operands: u8) -> Rc<[(Truth, u32)]> {
        if let Some(all) = self.exact.get(&operands) {
            return all.clone();
        }
        let count = (1 << (1 << operands.count_ones())) - 2;
        let mut met = rustc_hash::FxHashSet::from_iter([0, Truth::MAX]);
        let mut levels: Vec<Vec<Truth>> = vec![Vec::new()];
        while met.len() - 2 < count {
            let size = levels.len();
            let mut level = Vec::new();
            let mut offer = |truth, shape| {
                if met.insert(truth) {
                    level.push(truth);
                    self.known.entry(truth).or_insert((shape, size as u32));
                }
            };
            members(operands)
                .filter(|_| size == 1)
                .for_each(|operand| offer(OPERANDS[operand], Shape::Operand(operand)));
            for left in 1..=(size - 1) / 2 {
                for (&a, &b) in
                    levels[left].iter().flat_map(|a| levels[size - 1 - left].iter().map(move |b| (a, b)))
                {
                    for (name, truth) in [("&", a & b), ("|", a | b), ("^", a ^ b)] {
                        offer(truth, Shape::Binary(name, a, b));
                    }
                }
            }
            levels[size - 1].iter().for_each(|&truth| offer(!truth, Shape::Not(truth)));
            levels.push(level);
        }
        let all =
            levels.iter().zip(0..).flat_map(|(level, size)| level.iter().map(move |&truth| (truth, size)));
        self.exact.entry(operands).or_insert(all.collect()).clone()
    }

    /// The shortest of some ways to write a function as two others, each of fewer operands than `support`.
    fn decomposed(&mut self, truth: Truth, support: u8) -> (Shape, u32) {
        let without = |operands: u8, join: fn(Truth, Truth) -> Truth| {
            members(operands).fold(truth, |truth, operand| {
                join(cofactor(truth, operand, false), cofactor(truth, operand, true))
            })
        };
        let mut ways = Vec::new();
        let subsets = || (1..support).filter(|subset| subset & !support == 0);
        for (first, second) in
            subsets().flat_map(|a| subsets().map(move |b| (a, b))).filter(|(a, b)| a < b && a & b == 0)
        {
            let parts = |join| (without(first, join), without(second, join));
            let ((a, b), (c, d), (e, _)) = (parts(|a, b| a | b), parts(|a, b| a & b), parts(|low, _| low));
            ways.extend((a & b == truth).then_some(("&", a, b)));
            ways.extend((c | d == truth).then_some(("|", c, d)));
            ways.extend(
                [e, !e]
                    .into_iter()
                    .filter(|e| self::support(truth ^ e) & second == 0)
                    .map(|e| ("^", e, truth ^ e)),
            );
        }
        // Where none of those fits, one operand chooses, and the part that it masks falls under the first way.
        for operand in members(support).filter(|_| ways.is_empty()).collect::<Vec<_>>() {
            ways.extend(
                [false, true]
                    .map(|value| cofactor(truth, operand, value))
                    .map(|part| ("^", part, truth ^ part)),
            );
        }
        let sized = ways
            .into_iter()
            .map(|(name, a, b)| (Shape::Binary(name, a, b), 1 + self.get(a).1 + self.get(b).1));
        sized.min_by_key(|way| way.1).expect("a function of several operands has a way")
    }
}

/// The operands of a set.
pub(super) fn members(operands: u8) -> impl Iterator<Item = usize> {
    (0..ATOMS).filter(move |operand| operands >> operand & 1 == 1)
}

/// The set of the operands that a function depends on.
fn support(truth: Truth) -> u8 {
    (0..ATOMS).filter(|&operand| cofactor(truth, operand, false) != truth).map(|operand| 1 << operand).sum()
}

/// The function where `operand` has `value`.
fn cofactor(truth: Truth, operand: usize, value: bool) -> Truth {
    let shift = 1 << operand;
    let low = if value { truth >> shift } else { truth } & !OPERANDS[operand];
    low | low << shift
}
