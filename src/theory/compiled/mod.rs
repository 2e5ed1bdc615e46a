//! Functions in the form that the engine runs: on codes, in batches, and backwards.

mod node;

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::node::{Hole, Node};
use super::builtin::{Flavour, Sieve};
use super::kernel::{Batch, Block, Lanes, Shape};
use super::want::{Inverted, Preimage, Site, Want};
use super::{Codec, Function, Meaning, Simd};
use crate::theory::Term;

type Codes = SmallVec<[u64; 4]>;

/// The codes that each of some rows accepts, and what must hold among them.
pub(crate) struct Membership {
    pub rows: Vec<Members>,
    /// Each test with the rows whose codes it takes.
    pub ties: Vec<(Compiled, Vec<usize>)>,
    /// If not empty, two rows have one code just if they have one of these.
    pub classes: Vec<u32>,
}

/// A set of codes.
pub(crate) enum Members {
    Listed(Vec<u64>),
    /// All but these.
    Unlisted(Vec<u64>),
    Passing(Compiled),
}

impl Membership {
    #[inline]
    pub fn has(&self, row: usize, code: u64, codec: &mut Codec) -> bool {
        match &self.rows[row] {
            Members::Listed(codes) => codes.contains(&code),
            Members::Unlisted(codes) => !codes.contains(&code),
            Members::Passing(test) => test.scalar(&[code], codec) == Some(1),
        }
    }

    pub fn is_tied(&self) -> bool {
        !self.ties.is_empty() || !self.classes.is_empty()
    }

    /// Whether the ties hold whose last row is the last of `codes`.
    pub fn extends(&self, codes: &[u64], codec: &mut Codec) -> bool {
        let mut due = self.ties.iter().filter(|(_, rows)| rows.iter().max() == Some(&(codes.len() - 1)));
        let last = codes.len() - 1;
        let mut earlier = self.classes.iter().zip(&codes[..last]);
        earlier.all(|(&class, &code)| (class == self.classes[last]) == (code == codes[last]))
            && due.all(|(test, rows)| {
                test.scalar(&rows.iter().map(|&row| codes[row]).collect::<Codes>(), codec) == Some(1)
            })
    }
}

/// A function, ready to run. Its codes are those of one interner.
pub(crate) struct Compiled {
    function: Arc<Function>,
    shape: Shape,
    body: Body,
    /// By operand, the kernel that undoes the function, and where it takes the result.
    undo: Vec<(Batch, usize)>,
}

enum Body {
    Constant(u64),
    Builtin(&'static Flavour),
    Table(FxHashMap<Codes, u64>),
    Defined {
        root: Box<Node>,
        /// The parameters that it uses exactly once, as bits.
        linear: u64,
        /// Whether the function is undefined wherever `root` is. If not, the plain meaning decides there.
        is_complete: bool,
    },
    /// Through the plain meaning, memoised.
    Plain,
    /// Whether its first operand is in the set that its second numbers.
    Membership(Box<Membership>),
}

/// The body of a definition, with a domain for each step.
struct Steps<'a> {
    body: Cow<'a, Term>,
    is_complete: bool,
}

impl<'a> Steps<'a> {
    /// Those of `function`, if it is a definition that the kernels can run.
    fn of(function: &'a Function) -> Option<Self> {
        // Only a problem with interned values has room for them.
        let is_interned = function.params.iter().chain([&function.result]).any(super::Domain::is_interned);
        if !is_interned && interns(function) {
            return None;
        }
        match &function.meaning {
            // A body of another domain needs the plain meaning's range check.
            Meaning::Defined(body) | Meaning::Inline(body) if body.function.result == function.result => {
                Some(Self { body: Cow::Borrowed(body), is_complete: true })
            }
            Meaning::Exact(definition) => definition
                .lowered(function)
                .map(|lowered| Self { body: Cow::Owned(lowered.body), is_complete: lowered.is_complete }),
            _ => None,
        }
    }
}

/// Whether the result of `function`, or of a step inside it, is an interned value.
fn interns(function: &Function) -> bool {
    function.result.is_interned()
        || function.meaning.body().is_some_and(|body| body.nodes().any(|node| interns(&node.function)))
}

impl Compiled {
    /// Compiles a function other than a variable or a case split. `None` comes with a fault of
    /// the interner.
    pub fn new(function: &Arc<Function>, codec: &mut Codec) -> Option<Self> {
        let body = match &function.meaning {
            Meaning::Constant(value) => Body::Constant(codec.encode(value, &function.result)?),
            Meaning::Builtin(op) => op.flavour(&function.params).map_or(Body::Plain, Body::Builtin),
            Meaning::Table(entries) => {
                let mut table = FxHashMap::default();
                for (args, value) in entries {
                    let key =
                        args.iter().zip(&function.params).map(|(arg, domain)| codec.encode(arg, domain));
                    table.insert(key.collect::<Option<_>>()?, codec.encode(value, &function.result)?);
                }
                Body::Table(table)
            }
            _ => match Steps::of(function) {
                Some(Steps { body, is_complete }) => {
                    let uses = |param| {
                        body.nodes().filter(|node| node.function.meaning == Meaning::Variable(param)).count()
                    };
                    let linear = (0..function.arity()).filter(|&param| uses(param) == 1).map(bit).sum();
                    Body::Defined { root: Box::new(Node::new(&body, codec)?), linear, is_complete }
                }
                None => Body::Plain,
            },
        };
        let on_words = function.as_builtin().filter(|_| function.result != super::Domain::Rational);
        let undo = on_words.into_iter().flat_map(|op| op.undone_by);
        let undo = undo
            .filter_map(|undo| Some((super::builtin::find(undo.0)?.word.as_ref()?.kernel.batch?, undo.1)))
            .collect();
        Some(Self { function: function.clone(), shape: Shape::of(function.signature()), body, undo })
    }

    /// `membership` as an operator on a code of `domain` and the number of a row.
    pub fn membership(domain: &super::Domain, membership: Membership) -> Self {
        let params = vec![domain.clone(), super::Domain::Word { bits: 64 }];
        let function = Function::new("in", params, super::Domain::Bool, Meaning::Native(Default::default()));
        let body = Body::Membership(Box::new(membership));
        Self { shape: Shape::of(function.signature()), function, body, undo: Vec::new() }
    }

    /// What it was made from, if that is a [`Self::membership`].
    #[inline]
    pub fn as_membership(&self) -> Option<&Membership> {
        if let Body::Membership(membership) = &self.body { Some(membership) } else { None }
    }

    /// The bytes of the narrowest lane for every value that the function handles on the way.
    pub fn lane_bytes(function: &Function) -> usize {
        let own = function.params.iter().chain([&function.result]).map(super::Domain::lane_bytes);
        let widest = |steps: Steps| steps.body.nodes().map(|node| Self::lane_bytes(&node.function)).max();
        let inner = Steps::of(function).and_then(widest);
        own.chain(inner).max().unwrap_or(1)
    }

    /// Whether [`Self::batch`] can mark a lane as undefined, as far as is known.
    pub fn may_fail(&self) -> bool {
        match &self.body {
            Body::Constant(_) => false,
            Body::Builtin(flavour) => !flavour.total,
            Body::Defined { root, .. } => root.any_call(&Self::may_fail),
            Body::Table(_) | Body::Plain | Body::Membership(_) => true,
        }
    }

    /// Whether [`Self::batch`] runs on vector instructions.
    pub fn is_vectorised(&self) -> bool {
        match &self.body {
            Body::Constant(_) => true,
            Body::Builtin(flavour) => flavour.kernel.batch.is_some(),
            Body::Defined { root, .. } => !root.any_call(&|call| !call.is_vectorised()),
            Body::Table(_) | Body::Plain | Body::Membership(_) => false,
        }
    }

    /// For the cost model: the share of known operands that leave some value for the operand at
    /// `hole`, or `None` if the function has no inverse there.
    pub fn survival(&self, hole: usize) -> Option<f64> {
        match &self.body {
            Body::Builtin(flavour) => {
                flavour.inverse.as_ref()?.survival.get(hole).copied().filter(|s| *s > 0.0)
            }
            Body::Defined { root, linear, .. } if linear & bit(hole) != 0 => root.survival(hole),
            Body::Plain if let Meaning::Symbolic(operation) = &self.function.meaning => operation.survival(),
            _ => None,
        }
    }

    /// The function on one row.
    #[inline]
    pub fn scalar(&self, args: &[u64], codec: &mut Codec) -> Option<u64> {
        match &self.body {
            Body::Builtin(flavour) => (flavour.kernel.scalar)(args, &self.shape, codec),
            Body::Constant(code) => Some(*code),
            Body::Table(table) => table.get(args).copied(),
            Body::Defined { root, is_complete: true, .. } => root.scalar(args, codec),
            Body::Defined { root, .. } => {
                root.scalar(args, codec).or_else(|| self.through_plain(args, codec))
            }
            Body::Plain => self.through_plain(args, codec),
            Body::Membership(membership) => Some(membership.has(args[1] as usize, args[0], codec).into()),
        }
    }

    fn through_plain(&self, args: &[u64], codec: &mut Codec) -> Option<u64> {
        codec.memoised(Arc::as_ptr(&self.function) as u64, args, |codec| {
            if let Meaning::Symbolic(operation) = &self.function.meaning {
                return operation.run(args, codec);
            }
            let values =
                args.iter().zip(&self.function.params).map(|(&code, domain)| codec.decode(code, domain));
            let value = self.function.apply(&values.collect::<Option<Vec<_>>>()?)?;
            codec.encode(&value, &self.function.result)
        })
    }

    /// The function on every lane of a block.
    pub fn batch(&self, block: Block, codec: &mut Codec) {
        match &self.body {
            Body::Builtin(flavour) if let Some(batch) = flavour.kernel.batch => batch(&self.shape, block),
            Body::Defined { root, is_complete: true, .. } => root.batch(block, codec),
            Body::Defined { root, .. } => self.batch_and_mend(root, block, codec),
            Body::Constant(code) => block.out.fill(splat(block.lanes, *code)),
            _ => self.lane_by_lane(block, codec),
        }
    }

    /// Runs the kernels, and then the plain meaning on the lanes that they gave up on.
    fn batch_and_mend(&self, root: &Node, block: Block, codec: &mut Codec) {
        let Block { simd, lanes, args, out, undefined } = block;
        let mut given_up = undefined.to_vec();
        root.batch(Block { simd, lanes, args, out, undefined: &mut given_up }, codec);
        for word in 0..out.len() {
            if given_up[word] == undefined[word] {
                continue;
            }
            for at in word * lanes.per_word()..(word + 1) * lanes.per_word() {
                if lanes.get(undefined, at, false) != 0 || lanes.get(&given_up, at, false) == 0 {
                    continue;
                }
                let operands = args.iter().zip(&self.function.params);
                let codes: Codes =
                    operands.map(|(arg, domain)| lanes.get(arg, at, domain.is_signed())).collect();
                match self.through_plain(&codes, codec) {
                    Some(code) => lanes.set(out, at, code),
                    None => lanes.set(undefined, at, 1),
                }
            }
        }
    }

    fn lane_by_lane(&self, Block { lanes, args, out, undefined, .. }: Block, codec: &mut Codec) {
        let signed: SmallVec<[bool; 4]> = self.function.params.iter().map(super::Domain::is_signed).collect();
        let mut codes = Codes::from_elem(0, args.len());
        for at in 0..out.len() * lanes.per_word() {
            if lanes.get(undefined, at, false) != 0 {
                continue;
            }
            for ((code, arg), &signed) in codes.iter_mut().zip(args).zip(&signed) {
                *code = lanes.get(arg, at, signed);
            }
            match self.scalar(&codes, codec) {
                Some(code) => lanes.set(out, at, code),
                None => lanes.set(undefined, at, 1),
            }
        }
    }

    /// Whether [`Self::undo`] serves the operand at `hole`.
    pub fn can_undo(&self, hole: usize) -> bool {
        hole < self.undo.len()
    }

    /// For a block of results and of other operands: the one value that the operand at `hole`
    /// can have. The arithmetic wraps, so that value may still fail.
    pub fn undo(&self, hole: usize, block: Block) {
        let (kernel, at) = self.undo[hole];
        kernel(&self.shape, Block { args: &[block.args[at], block.args[1 - at]], ..block });
    }

    pub fn has_sieve(&self) -> bool {
        self.builtin_sieve().is_some()
    }

    #[inline]
    fn builtin_sieve(&self) -> Option<Sieve> {
        let Body::Builtin(flavour) = &self.body else { return None };
        flavour.inverse.as_ref()?.sieve
    }

    /// For up to 64 values that the other operand has on one row: a bit for each, which is clear only if
    /// it leaves the operand at `hole` no value.
    #[inline]
    pub fn sieve(&self, want: &Want, hole: usize, others: &[u64], simd: Simd, codec: &mut Codec) -> u64 {
        let all = !u64::MAX.unbounded_shl(others.len() as u32);
        let site = &Site { hole, others, shape: &self.shape, codec };
        self.builtin_sieve().map_or(all, |sieve| all & sieve(want, site, simd))
    }

    /// What the operand at `hole` must be on one row, given the `others`.
    pub fn invert(&self, want: &Want, hole: usize, others: &[u64], codec: &mut Codec) -> Preimage {
        let site = &mut Site { hole, others, shape: &self.shape, codec };
        match (&self.body, &self.function.meaning) {
            (Body::Builtin(Flavour { inverse: Some(inverse), .. }), _) => (inverse.row)(want, site),
            (&Body::Defined { ref root, linear, is_complete }, _) if linear & bit(hole) != 0 => {
                let mut codes = Codes::from_slice(others);
                codes.insert(hole, 0);
                root.invert(*want, &Hole { param: hole, codes: &codes, is_complete }, codec)
            }
            (_, Meaning::Symbolic(operation)) => operation.invert(want, site),
            _ => Preimage::UNKNOWN,
        }
    }

    /// [`Self::invert`] on every row, with the `others` of one row after those of another.
    #[inline]
    pub fn invert_rows(
        &self,
        wants: &[Want],
        hole: usize,
        others: &[u64],
        out: &mut [Want],
        codec: &mut Codec,
    ) -> Inverted {
        match &self.body {
            Body::Builtin(Flavour { inverse: Some(inverse), .. }) => {
                (inverse.rows)(wants, Site { hole, others, shape: &self.shape, codec }, out)
            }
            _ => {
                let site = Site { hole, others, shape: &self.shape, codec };
                let row = |want: &Want, site: &mut Site| self.invert(want, hole, site.others, site.codec);
                super::builtin::each_row(wants, site, self.function.arity() - 1, out, row)
            }
        }
    }
}

/// A parameter as a bit. Those past the 64th have none, and are not inverted.
fn bit(param: usize) -> u64 {
    1u64.unbounded_shl(param as u32)
}

/// A word with `code` in every lane.
fn splat(lanes: Lanes, code: u64) -> u64 {
    let mut word = [0];
    (0..lanes.per_word()).for_each(|at| lanes.set(&mut word, at, code));
    word[0]
}
