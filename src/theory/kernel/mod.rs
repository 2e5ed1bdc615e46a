//! Batch kernels: one operator over flat arrays of lanes.
//!
//! Each operator gives its lane function once, generic in the lane type. The loops here are
//! compiled for every instruction level, and one is picked per block.
#![allow(unsafe_code)]

mod lane;
mod simd;

pub(crate) use lane::{Int, Lanes, Word};
pub use simd::Simd;
pub(crate) use simd::prefetch;

use super::domain::Signature;
use super::{Codec, Domain};

/// What a kernel must know about an operator's domains.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// The bounds of a result that is a checked integer, or of its length if it is text.
    pub min: i64,
    pub max: i64,
    /// The bits that a result can have.
    pub mask: u64,
    /// The bounds of each operand that is a checked integer.
    pub bounds: [(i64, i64); 3],
    /// The width of each operand that is a word, and else 64.
    pub widths: [u32; 3],
}

impl Shape {
    pub fn of(Signature { params, result }: Signature) -> Self {
        let bounds = |domain: Option<&Domain>| match domain {
            Some(&Domain::Int { min, max }) => (min, max),
            Some(&Domain::Text { max_len }) => (0, max_len.into()),
            _ => (-i64::MAX, i64::MAX),
        };
        let width = |domain: Option<&Domain>| match domain {
            Some(&Domain::Word { bits }) => bits.into(),
            _ => 64,
        };
        let (min, max) = bounds(Some(result));
        Self {
            min,
            max,
            mask: u64::MAX >> (64 - width(Some(result))),
            bounds: std::array::from_fn(|i| bounds(params.get(i))),
            widths: std::array::from_fn(|i| width(params.get(i))),
        }
    }
}

/// Equally long arrays of packed lanes that an operator is applied to, lane by lane.
pub(crate) struct Block<'a> {
    pub simd: Simd,
    pub lanes: Lanes,
    pub args: &'a [&'a [u64]],
    pub out: &'a mut [u64],
    /// A kernel makes a lane here non-zero where its result is undefined, and clears none. Where
    /// a lane is non-zero on entry, the operands may hold anything.
    pub undefined: &'a mut [u64],
}

pub(crate) type Batch = fn(&Shape, Block);
/// An operator on the codes of one row.
pub(crate) type Scalar = fn(&[u64], &Shape, &mut Codec) -> Option<u64>;

/// An operator on codes. Without a batch form, the scalar one is called for each lane.
#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    pub scalar: Scalar,
    pub batch: Option<Batch>,
}

/// How large an operator's result can get. An operator that tells is run in the narrowest lanes that hold
/// a block's operands and results. That pays for divisions and products. A sum takes no longer than
/// measuring its operands would.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Growth {
    Untold,
    /// To the size of an operand.
    None,
    Product,
}

/// A lane function on checked integers: the result, and whether it is undefined. No result is below `least`.
pub(crate) trait IntOp {
    const GROWTH: Growth;

    fn lane<T: Int>(a: T, b: T, least: T) -> (T, bool);
}

/// A lane function on words of `bits` bits, or on raw codes. The result is cut to its width.
pub(crate) trait WordOp {
    fn lane<T: Word>(a: T, b: T, c: T, bits: T) -> (T, bool);
}

impl Kernel {
    pub const fn scalar(scalar: Scalar) -> Self {
        Self { scalar, batch: None }
    }

    pub const fn int<Op: IntOp>() -> Self {
        Self {
            scalar: |args, shape, _| {
                let (result, undefined) = Op::lane(args[0] as i64, args[args.len() - 1] as i64, shape.min);
                (!undefined && (shape.min..=shape.max).contains(&result)).then_some(result as u64)
            },
            batch: Some(|shape, block| match block.lanes {
                Lanes::B8 => ints::<Op, i8>(shape, block),
                Lanes::B16 => ints::<Op, i16>(shape, block),
                Lanes::B32 => ints::<Op, i32>(shape, block),
                Lanes::B64 => ints::<Op, i64>(shape, block),
            }),
        }
    }

    pub const fn word<Op: WordOp>() -> Self {
        Self {
            scalar: |args, shape, _| {
                let arg = |i: usize| args[i.min(args.len() - 1)];
                let (result, undefined) = Op::lane(arg(0), arg(1), arg(2), shape.widths[0].into());
                (!undefined).then_some(result & shape.mask)
            },
            batch: Some(|shape, block| match block.lanes {
                Lanes::B8 => words::<Op, u8>(shape, block),
                Lanes::B16 => words::<Op, u16>(shape, block),
                Lanes::B32 => words::<Op, u32>(shape, block),
                Lanes::B64 => words::<Op, u64>(shape, block),
            }),
        }
    }
}

#[inline(always)]
fn map<T: lane::Lane>(block: Block, lane: impl Fn(T, T, T) -> (T, bool)) {
    let [a, b, c]: [&[T]; 3] =
        std::array::from_fn(|i| bytemuck::cast_slice(block.args[i.min(block.args.len() - 1)]));
    let out: &mut [T] = bytemuck::cast_slice_mut(block.out);
    let undefined: &mut [T] = bytemuck::cast_slice_mut(block.undefined);
    block.simd.run(
        #[inline(always)]
        move || {
            for ((out, undefined), ((&a, &b), &c)) in
                out.iter_mut().zip(undefined).zip(a.iter().zip(b).zip(c))
            {
                let (result, failed) = lane(a, b, c);
                *out = result;
                *undefined = *undefined | T::from_bool(failed);
            }
        },
    );
}

/// A number of bits such that no lane's size exceeds two to that power.
fn size_bits<T: Int>(simd: Simd, lanes: &[T]) -> u32 {
    let sizes = simd.run(
        #[inline(always)]
        || lanes.iter().fold(T::zero(), |sizes, &lane| sizes | (lane ^ lane >> (T::BITS as usize - 1))),
    );
    T::BITS - sizes.leading_zeros()
}

fn ints<Op: IntOp, T: Int>(shape: &Shape, block: Block) {
    if const { T::BITS > 16 && !matches!(Op::GROWTH, Growth::Untold) } {
        let [a, b] = [0, block.args.len() - 1]
            .map(|arg| size_bits::<T>(block.simd, bytemuck::cast_slice(block.args[arg])));
        // A lane has a sign, and lacks the power of two itself.
        match 2 + if Op::GROWTH == Growth::Product { a + b } else { a.max(b) } {
            ..=16 => return ints_in::<Op, T, i16>(shape, block),
            ..=32 if const { T::BITS > 32 } => return ints_in::<Op, T, i32>(shape, block),
            _ => {}
        }
    }
    ints_in::<Op, T, T>(shape, block);
}

/// Runs an operator on lanes of `T`, and computes in `Narrow`.
fn ints_in<Op: IntOp, T: Int, Narrow: Int>(shape: &Shape, block: Block) {
    let min = T::saturate(shape.min);
    let max = T::saturate(shape.max);
    map::<T>(
        block,
        #[inline(always)]
        move |a, b, _| {
            let (result, undefined) =
                Op::lane::<Narrow>(a.resized(), b.resized(), Narrow::saturate(shape.min));
            let result: T = result.resized();
            (result, undefined | (result < min) | (result > max))
        },
    );
}

fn words<Op: WordOp, T: Word>(shape: &Shape, block: Block) {
    let mask = T::truncate(shape.mask);
    let bits = T::truncate(shape.widths[0].min(T::BITS).into());
    map::<T>(
        block,
        #[inline(always)]
        move |a, b, c| {
            let (result, undefined) = Op::lane(a, b, c, bits);
            (result & mask, undefined)
        },
    );
}

/// A [`Kernel`] from a lane function. In its body, `T` is the lane type. `int` may name a [`Growth`].
macro_rules! kernel {
    (int |$a:pat_param, $b:pat_param| $body:expr) => {
        kernel!(int(Untold) | $a, $b | $body)
    };
    (int($growth:ident) |$a:pat_param, $b:pat_param| $body:expr) => {
        kernel!(int($growth) | $a, $b, _ | $body)
    };
    (int($growth:ident) |$a:pat_param, $b:pat_param, $least:pat_param| $body:expr) => {{
        struct Op;
        impl $crate::theory::kernel::IntOp for Op {
            const GROWTH: $crate::theory::kernel::Growth = $crate::theory::kernel::Growth::$growth;

            #[inline(always)]
            fn lane<T: $crate::theory::kernel::Int>($a: T, $b: T, $least: T) -> (T, bool) {
                $body
            }
        }
        $crate::theory::kernel::Kernel::int::<Op>()
    }};
    (word |$a:pat_param, $b:pat_param| $body:expr) => {
        kernel!(word | $a, $b, _, _ | $body)
    };
    (word |$a:pat_param, $b:pat_param, $c:pat_param, $bits:pat_param| $body:expr) => {{
        struct Op;
        impl $crate::theory::kernel::WordOp for Op {
            #[inline(always)]
            fn lane<T: $crate::theory::kernel::Word>($a: T, $b: T, $c: T, $bits: T) -> (T, bool) {
                $body
            }
        }
        $crate::theory::kernel::Kernel::word::<Op>()
    }};
}
pub(crate) use kernel;
