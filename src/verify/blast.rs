//! A formula as a circuit over the bits of its variables, and running that.
//!
//! An integer has as many bits as its operands can need, so no step wraps around.

use super::Decision;
use super::circuit::{Bits, Circuit, Wire, as_constant, constant, inverted, resized, sign};
use super::graph::{Formula, Kind, Op};
use crate::problem::specification::{Point, Specification};
use crate::theory::{Domain, Value};

/// The most gates, and the most bits of an integer.
const GATES: usize = 300_000;
const WIDEST: usize = 320;
/// The most gates times runs of 64 points, for trying all points.
const ALL_WORK: u128 = 1 << 28;
/// By bit of a number, its values from 0 to 63.
const COUNTING: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

pub(super) struct Blasted<'b> {
    pub circuit: Circuit,
    /// Whether the formula holds.
    pub root: Wire,
    /// Each variable's domain and number of bits. Those are the circuit's inputs, in order.
    variables: Vec<(&'b Domain, usize)>,
}

/// The bits that hold `number` with its sign.
fn signed_width(number: i128) -> usize {
    (129 - (number ^ number >> 127).leading_zeros()) as usize
}

impl<'b> Blasted<'b> {
    /// `None` if it has a value of no bounded size, or would be too large.
    pub fn new(formula: &Formula, specification: &'b Specification) -> Option<Self> {
        specification
            .variables
            .iter()
            .all(|variable| !(specification.is_unbounded() && variable.domain.is_signed()))
            .then_some(())?;
        let width = |domain: &Domain| match (Kind::of(domain)?, domain.bounds()?) {
            (Kind::Int, (min, max)) => Some(signed_width(min).max(signed_width(max))),
            (_, (_, max)) => Some(signed_width(max) - 1),
        };
        let variables =
            specification.variables.iter().map(|variable| Some((&variable.domain, width(&variable.domain)?)));
        let variables: Vec<_> = variables.collect::<Option<_>>()?;
        let mut circuit = Circuit::new();
        let inputs: Vec<Bits> =
            variables.iter().map(|&(_, width)| (0..width).map(|_| circuit.input()).collect()).collect();

        let mut values = vec![Bits::new(); formula.root + 1];
        for (id, node) in formula.needed() {
            let args: Vec<&[Wire]> = node.args.iter().map(|&arg| &values[arg][..]).collect();
            values[id] = match (&node.op, node.kind) {
                (Op::Input(number), _) => inputs[*number].clone(),
                (Op::Constant(Value::Bool(truth)), _) => constant((*truth).into(), 1),
                (Op::Constant(Value::Int(number)), Kind::Word(bits)) => constant(*number, bits.into()),
                (Op::Constant(Value::Int(number)), _) => constant(*number, signed_width(*number)),
                (Op::Builtin(name), kind) => {
                    let on = formula.graph.nodes[*node.args.last()?].kind;
                    operator(&mut circuit, name, &args, on, kind)?
                }
                (Op::Constant(_) | Op::Open(_), _) => return None,
            };
            if circuit.gates.len() > GATES {
                return None;
            }
        }
        Some(Self { circuit, root: values[formula.root][0], variables })
    }

    /// The point whose bits are those that `input` gives.
    pub fn point(&self, input: impl Fn(usize) -> bool) -> Point {
        let mut first = 0;
        let value = |&(domain, width): &(&Domain, usize)| {
            let number =
                (0..width).fold(0, |number: i128, bit| number | i128::from(input(first + bit)) << bit);
            first += width;
            let is_signed = Kind::of(domain) == Some(Kind::Int);
            domain.value_at(if is_signed { number << (128 - width) >> (128 - width) } else { number })
        };
        self.variables.iter().map(value).collect()
    }

    /// The first of 64 runs in which the formula holds.
    fn first_run(&self, inputs: &[u64], values: &mut Vec<u64>) -> Option<Point> {
        self.circuit.run(inputs, values);
        let run = Some(self.root.read(values)).filter(|&holds| holds != 0)?.trailing_zeros();
        Some(self.point(|input| inputs[input] >> run & 1 == 1))
    }

    /// The first of `points` at which the formula holds.
    pub fn first_of(&self, points: impl Iterator<Item = Point>) -> Option<Point> {
        let values = &mut Vec::new();
        points.collect::<Vec<_>>().chunks_exact(64).find_map(|points| {
            let mut inputs = vec![0; self.circuit.inputs];
            for (run, point) in points.iter().enumerate() {
                let bits = self.variables.iter().zip(point).flat_map(|(&(domain, width), value)| {
                    let place = || {
                        if let Domain::Names(names) = domain {
                            names.iter().position(|name| Some(&**name) == value.as_str())
                        } else {
                            None
                        }
                    };
                    let number =
                        value.as_int().or(value.as_bool().map(i128::from)).or_else(|| Some(place()? as i128));
                    (0..width).map(move |bit| (number.unwrap_or(0) >> bit & 1) as u64)
                });
                inputs.iter_mut().zip(bits).for_each(|(input, bit)| *input |= bit << run);
            }
            self.first_run(&inputs, values)
        })
    }

    /// Runs it on every point, if they are few enough.
    pub fn on_all_points(&self, goes_on: &dyn Fn() -> bool) -> Decision {
        let high = self.circuit.inputs.saturating_sub(COUNTING.len());
        if high >= 64 || (self.circuit.gates.len() as u128) << high > ALL_WORK {
            return Decision::Unknown;
        }
        let (values, mut inputs) = (&mut Vec::new(), [&COUNTING[..], &vec![0; high]].concat());
        for count in 0..1u64 << high {
            inputs[COUNTING.len()..]
                .iter_mut()
                .zip(0..)
                .for_each(|(input, bit)| *input = (count >> bit & 1u64).wrapping_neg());
            if let Some(point) = self.first_run(&inputs, values) {
                return Decision::At(point);
            }
            if count % 256 == 255 && !goes_on() {
                return Decision::Unknown;
            }
        }
        Decision::Never
    }
}

/// The operator `name`, whose last operand has the kind `on`.
fn operator(circuit: &mut Circuit, name: &str, args: &[&[Wire]], on: Kind, result: Kind) -> Option<Bits> {
    let (a, b) = (args[usize::from(name == "if")], args[args.len() - 1]);
    let is_signed = on == Kind::Int;
    let width = match name {
        _ if !is_signed => a.len(),
        "*" => a.len() + b.len(),
        "<<" => a.len() + as_constant(b)?.min(WIDEST as u128) as usize,
        "+" | "-" | "neg" | "abs" | "//" | "%" | "div" | "mod" => a.len().max(b.len()) + 1,
        _ => a.len().max(b.len()),
    };
    let widened = |bits: &[Wire]| resized(bits, width, sign(bits));
    let (a, b) = (&*widened(a), &*widened(b));
    let reversed = |bits: &[Wire]| bits.iter().rev().copied().collect::<Bits>();
    Some(match (name, result) {
        _ if width > WIDEST || on == Kind::Text => return None,
        ("+", _) => circuit.sum(a, b),
        ("-", _) => circuit.difference(a, b),
        ("*", _) => circuit.product(a, b),
        ("neg", _) => circuit.negated_if(Wire::TRUE, a),
        ("abs", _) => circuit.negated_if(if is_signed { sign(a) } else { Wire::FALSE }, a),
        ("~" | "not", _) => inverted(a),
        ("&" | "and", _) => circuit.each(a, b, Circuit::and),
        ("|" | "or", _) => circuit.each(a, b, Circuit::or),
        ("^", _) => circuit.each(a, b, Circuit::xor),
        ("if", _) => circuit.select(args[0][0], a, b),
        ("==", _) => vec![circuit.equal(a, b)],
        ("!=", _) => vec![!circuit.equal(a, b)],
        ("<", _) => vec![circuit.less(a, b, is_signed)],
        (">", _) => vec![circuit.less(b, a, is_signed)],
        ("<=", _) => vec![!circuit.less(b, a, is_signed)],
        (">=", _) => vec![!circuit.less(a, b, is_signed)],
        ("min" | "max", _) => {
            let is_less = circuit.less(a, b, is_signed);
            circuit.select(if name == "min" { is_less } else { !is_less }, a, b)
        }
        ("//" | "div" | "bvudiv", Kind::Word(_)) => circuit.divide(a, b).0,
        ("%" | "mod" | "bvurem", Kind::Word(_)) => circuit.divide(a, b).1,
        ("//" | "bvsdiv", _) => circuit.divide_signed(a, b).0,
        ("%" | "bvsrem", _) => circuit.divide_signed(a, b).1,
        ("div", _) => circuit.divide_floored(a, b).0,
        ("mod" | "bvsmod", _) => circuit.divide_floored(a, b).1,
        ("<<", _) => reversed(&circuit.shifted_down(&reversed(a), b, Wire::FALSE)),
        (">>", Kind::Word(_)) => circuit.shifted_down(a, b, Wire::FALSE),
        (">>" | "bvashr", _) => circuit.shifted_down(a, b, sign(a)),
        ("pow", Kind::Word(_)) => {
            let mut power = constant(1, width);
            for &bit in b.iter().rev() {
                power = circuit.product(&power, &power);
                let times = if bit == Wire::FALSE { power.clone() } else { circuit.product(&power, a) };
                power = circuit.select(bit, &times, &power);
                (circuit.gates.len() <= GATES).then_some(())?;
            }
            power
        }
        ("bvresize", Kind::Word(bits)) => resized(a, bits.into(), Wire::FALSE),
        ("int_to_bv", Kind::Word(bits)) => resized(a, bits.into(), sign(a)),
        ("ubv_to_int", _) => resized(a, width + 1, Wire::FALSE),
        _ => return None,
    })
}
