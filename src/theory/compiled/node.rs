//! The body of a definition, compiled.

use smallvec::SmallVec;

use super::{Codes, Compiled, bit};
use crate::theory::Term;
use crate::theory::kernel::Block;
use crate::theory::want::{Preimage, Want};
use crate::theory::{Codec, Meaning};

/// A part of a body.
pub(super) enum Node {
    Param(usize),
    /// With the parameters below it, as bits.
    Call(Compiled, Vec<Node>, u64),
}

/// The question what one parameter must be.
pub(super) struct Hole<'a> {
    pub param: usize,
    /// The codes of the other parameters, each at its position.
    pub codes: &'a [u64],
    /// Whether a step that is undefined leaves the definition undefined. If not, the step may just
    /// have passed its lane.
    pub is_complete: bool,
}

impl Node {
    pub fn new(term: &Term, codec: &mut Codec) -> Option<Self> {
        if let Meaning::Variable(number) = term.function.meaning {
            return Some(Self::Param(number));
        }
        let args: Vec<_> = term.args.iter().map(|arg| Self::new(arg, codec)).collect::<Option<_>>()?;
        let params = args.iter().fold(0, |params, arg| params | arg.params());
        Some(Self::Call(Compiled::new(&term.function, codec)?, args, params))
    }

    pub fn any_call(&self, test: &dyn Fn(&Compiled) -> bool) -> bool {
        matches!(self, Self::Call(call, args, _) if test(call) || args.iter().any(|arg| arg.any_call(test)))
    }

    fn params(&self) -> u64 {
        match self {
            Self::Param(number) => bit(*number),
            Self::Call(.., params) => *params,
        }
    }

    pub fn survival(&self, param: usize) -> Option<f64> {
        let Self::Call(call, args, _) = self else { return Some(1.0) };
        let hole = args.iter().position(|arg| arg.params() & bit(param) != 0)?;
        Some(call.survival(hole)?.min(args[hole].survival(param)?))
    }

    pub fn scalar(&self, params: &[u64], codec: &mut Codec) -> Option<u64> {
        match self {
            Self::Param(number) => Some(params[*number]),
            Self::Call(call, args, _) => {
                let mut codes = Codes::new();
                for arg in args {
                    codes.push(arg.scalar(params, codec)?);
                }
                call.scalar(&codes, codec)
            }
        }
    }

    pub fn batch(&self, block: Block, codec: &mut Codec) {
        let Block { simd, lanes, args: params, out, undefined } = block;
        let (call, args) = match self {
            Self::Param(number) => return out.copy_from_slice(params[*number]),
            Self::Call(call, args, _) => (call, args),
        };
        let inner = args.iter().filter(|arg| matches!(arg, Self::Call(..))).count();
        let mut room = vec![0; inner * out.len()];
        let mut room = room.chunks_mut(out.len().max(1));
        let operands: SmallVec<[&[u64]; 4]> = (args.iter())
            .map(|arg| match arg {
                Self::Param(number) => params[*number],
                Self::Call(..) => {
                    let out = room.next().unwrap_or_default();
                    arg.batch(Block { simd, lanes, args: params, out, undefined }, codec);
                    &*out
                }
            })
            .collect();
        call.batch(Block { simd, lanes, args: &operands, out, undefined }, codec);
    }

    /// Follows the one path to the hole, evaluating what hangs off it.
    pub fn invert(&self, want: Want, hole: &Hole, codec: &mut Codec) -> Preimage {
        let Self::Call(call, args, _) = self else { return Preimage::Tight(want) };
        let Some(at) = args.iter().position(|arg| arg.params() & bit(hole.param) != 0) else {
            return Preimage::UNKNOWN;
        };
        let others = args.iter().enumerate().filter(|(other, _)| *other != at);
        let Some(others) = others.map(|(_, arg)| arg.scalar(hole.codes, codec)).collect::<Option<Codes>>()
        else {
            return if hole.is_complete { Preimage::Empty } else { Preimage::UNKNOWN };
        };
        let preimage = call.invert(&want, at, &others, codec);
        if !hole.is_complete && !holds_past_the_lanes(call, &args[at], want, preimage) {
            return Preimage::UNKNOWN;
        }
        match preimage {
            Preimage::Empty => Preimage::Empty,
            Preimage::Tight(want) => args[at].invert(want, hole, codec),
            Preimage::Loose(want) => args[at].invert(want, hole, codec).loose(),
        }
    }
}

/// Whether `preimage` has every value of `operand` for which `call` gives what is wanted, even
/// those that no lane holds.
fn holds_past_the_lanes(call: &Compiled, operand: &Node, want: Want, preimage: Preimage) -> bool {
    let Some(op) = call.function.as_builtin() else { return false };
    // A step whose value does not matter may be one that the kernels give up on.
    if want == Want::Any {
        return false;
    }
    if !matches!(operand, Node::Call(step, ..) if step.function.result.may_be_cut_short()) {
        return true;
    }
    // Where these leave one operand or none, the range has played no part.
    match (want, preimage) {
        (Want::Is(_), Preimage::Tight(Want::Is(_))) => {
            matches!(op.name, "+" | "-" | "neg" | "*" | "if" | "==" | "concat")
        }
        (Want::Is(_), Preimage::Empty) => matches!(op.name, "*" | "if"),
        _ => false,
    }
}
