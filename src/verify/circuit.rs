//! Circuits of `and` and `xor` gates, with each gate once, and arithmetic on vectors of their wires.

use std::ops::Not;

use rustc_hash::FxHashMap;

/// The output of a gate, or its negation: twice the gate's number, plus 1 if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Wire(u32);

/// A number in two's complement, with the lowest bit first.
pub(super) type Bits = Vec<Wire>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    False,
    /// The input of this number.
    Input(u32),
    And(Wire, Wire),
    Xor(Wire, Wire),
}

pub(super) struct Circuit {
    /// Each comes after those that it reads.
    pub gates: Vec<Gate>,
    pub inputs: usize,
    known: FxHashMap<Gate, Wire>,
}

impl Wire {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its value in 64 runs, given those of the gates.
    #[inline]
    pub fn read(self, values: &[u64]) -> u64 {
        values[self.gate()] ^ u64::from(self.0 & 1).wrapping_neg()
    }

    fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl Not for Wire {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// The low `width` bits of a number.
pub(super) fn constant(number: i128, width: usize) -> Bits {
    (0..width).map(|bit| Wire::FALSE.negated_if(number >> bit.min(127) & 1 == 1)).collect()
}

/// The value of bits that are all constant, without a sign.
pub(super) fn as_constant(bits: &[Wire]) -> Option<u128> {
    let is_constant = bits.len() <= 128 && bits.iter().all(|bit| bit.gate() == 0);
    is_constant.then(|| bits.iter().rev().fold(0, |number, bit| number << 1 | u128::from(bit.is_negated())))
}

/// The low `width` of `bits`, or all with `filler` above.
pub(super) fn resized(bits: &[Wire], width: usize, filler: Wire) -> Bits {
    (0..width).map(|bit| bits.get(bit).copied().unwrap_or(filler)).collect()
}

pub(super) fn inverted(bits: &[Wire]) -> Bits {
    bits.iter().map(|&bit| !bit).collect()
}

pub(super) fn sign(bits: &[Wire]) -> Wire {
    bits[bits.len() - 1]
}

impl Circuit {
    pub fn new() -> Self {
        Self { gates: vec![Gate::False], inputs: 0, known: FxHashMap::default() }
    }

    fn add(&mut self, gate: Gate) -> Wire {
        let gates = &mut self.gates;
        *self.known.entry(gate).or_insert_with(|| {
            gates.push(gate);
            Wire(2 * (gates.len() as u32 - 1))
        })
    }

    pub fn input(&mut self) -> Wire {
        self.inputs += 1;
        self.add(Gate::Input(self.inputs as u32 - 1))
    }

    /// The value of every gate in 64 runs, given those of the inputs.
    pub fn run(&self, inputs: &[u64], values: &mut Vec<u64>) {
        values.clear();
        for gate in &self.gates {
            values.push(match *gate {
                Gate::False => 0,
                Gate::Input(number) => inputs[number as usize],
                Gate::And(a, b) => a.read(values) & b.read(values),
                Gate::Xor(a, b) => a.read(values) ^ b.read(values),
            });
        }
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        match (a.min(b), a.max(b)) {
            (Wire::FALSE, _) => Wire::FALSE,
            (a, b) if a == !b => Wire::FALSE,
            (a, b) if a == Wire::TRUE || a == b => b,
            (a, b) => self.add(Gate::And(a, b)),
        }
    }

    pub fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        let negate = a.is_negated() != b.is_negated();
        let [a, b] = [a, b].map(|wire| wire.negated_if(wire.is_negated()));
        let plain = match (a.min(b), a.max(b)) {
            (a, b) if a == b => Wire::FALSE,
            (Wire::FALSE, b) => b,
            (a, b) => self.add(Gate::Xor(a, b)),
        };
        plain.negated_if(negate)
    }

    pub fn choose(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Wire {
        if then == otherwise {
            return then;
        }
        let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(then, otherwise)
    }

    pub fn any(&mut self, bits: &[Wire]) -> Wire {
        bits.iter().fold(Wire::FALSE, |any, &bit| self.or(any, bit))
    }

    // The vectors of one call have one width, which is that of its result.

    pub fn each(&mut self, a: &[Wire], b: &[Wire], gate: fn(&mut Self, Wire, Wire) -> Wire) -> Bits {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn select(&mut self, condition: Wire, then: &[Wire], otherwise: &[Wire]) -> Bits {
        then.iter()
            .zip(otherwise)
            .map(|(&then, &otherwise)| self.choose(condition, then, otherwise))
            .collect()
    }

    pub fn equal(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        let differences = self.each(a, b, Self::xor);
        !self.any(&differences)
    }

    /// The sum, and the carry out of it.
    fn carried(&mut self, a: &[Wire], b: &[Wire], mut carry: Wire) -> (Bits, Wire) {
        let mut sum = Vec::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let half = self.xor(a, b);
            sum.push(self.xor(half, carry));
            let (both, passed) = (self.and(a, b), self.and(half, carry));
            carry = self.or(both, passed);
        }
        (sum, carry)
    }

    pub fn sum(&mut self, a: &[Wire], b: &[Wire]) -> Bits {
        self.carried(a, b, Wire::FALSE).0
    }

    pub fn difference(&mut self, a: &[Wire], b: &[Wire]) -> Bits {
        self.carried(a, &inverted(b), Wire::TRUE).0
    }

    pub fn negated_if(&mut self, condition: Wire, bits: &[Wire]) -> Bits {
        let flipped: Bits = bits.iter().map(|&bit| self.xor(bit, condition)).collect();
        self.carried(&flipped, &constant(0, bits.len()), condition).0
    }

    pub fn less(&mut self, a: &[Wire], b: &[Wire], signed: bool) -> Wire {
        let mut less = Wire::FALSE;
        for (bit, (&own, &other)) in a.iter().zip(b).enumerate() {
            let differs = self.xor(own, other);
            less = self.choose(differs, if signed && bit == a.len() - 1 { own } else { other }, less);
        }
        less
    }

    pub fn product(&mut self, a: &[Wire], b: &[Wire]) -> Bits {
        let ones = |bits: &[Wire]| bits.iter().filter(|&&bit| bit != Wire::FALSE).count();
        let (a, b) = if (ones(a), a) < (ones(b), b) { (b, a) } else { (a, b) };
        let mut product = constant(0, a.len());
        for (shift, &bit) in b.iter().enumerate().filter(|(_, bit)| **bit != Wire::FALSE) {
            let row: Bits = a[..a.len() - shift].iter().map(|&own| self.and(own, bit)).collect();
            let high = self.sum(&product[shift..], &row);
            product.splice(shift.., high);
        }
        product
    }

    /// The quotient and the remainder without signs. For a divisor of 0 they are all ones and the dividend.
    pub fn divide(&mut self, a: &[Wire], b: &[Wire]) -> (Bits, Bits) {
        let width = a.len();
        let divisor = inverted(&resized(b, width + 1, Wire::FALSE));
        let (mut quotient, mut rest) = (constant(0, width), constant(0, width));
        for bit in (0..width).rev() {
            rest.insert(0, a[bit]);
            let (less, fits) = self.carried(&rest, &divisor, Wire::TRUE);
            rest = self.select(fits, &less[..width], &rest[..width]);
            quotient[bit] = fits;
        }
        (quotient, rest)
    }

    /// The same with signs. The quotient is rounded toward zero.
    pub fn divide_signed(&mut self, a: &[Wire], b: &[Wire]) -> (Bits, Bits) {
        let [above, below] = [a, b].map(|bits| self.negated_if(sign(bits), bits));
        let (quotient, rest) = self.divide(&above, &below);
        let differ = self.xor(sign(a), sign(b));
        (self.negated_if(differ, &quotient), self.negated_if(sign(a), &rest))
    }

    /// The same, where the quotient is rounded down.
    pub fn divide_floored(&mut self, a: &[Wire], b: &[Wire]) -> (Bits, Bits) {
        let (quotient, rest) = self.divide_signed(a, b);
        let (is_inexact, differ) = (self.any(&rest), self.xor(sign(a), sign(b)));
        let goes_down = self.and(is_inexact, differ);
        let lift = self.each(b, &vec![goes_down; b.len()], Self::and);
        (self.sum(&quotient, &vec![goes_down; a.len()]), self.sum(&rest, &lift))
    }

    /// `bits` moved down by an `amount` of any width, with `filler` coming in.
    pub fn shifted_down(&mut self, bits: &[Wire], amount: &[Wire], filler: Wire) -> Bits {
        let mut bits = bits.to_vec();
        for (place, &bit) in amount.iter().enumerate() {
            let distance = bits.len().min(1 << place.min(16));
            bits = self.select(bit, &resized(&bits[distance..], bits.len(), filler), &bits);
        }
        bits
    }
}
