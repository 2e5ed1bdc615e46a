//! One thread's view of values as 64-bit codes.
//!
//! An integer's code is its sign extension. A word, truth value or name is zero-extended. An
//! interned value of up to seven bytes is its own code, and a longer one has an id. A rational has its
//! numerator in the upper half, and its denominator in the lower.

use std::borrow::Cow;
use std::ops::Deref;
use std::rc::Rc;

use super::interner::{Found, Interner, InternerFault, Void};
use super::symbolic::overruns::OverrunLog;
use super::symbolic::tree::Subtree;
use super::{Domain, Value, rational};

/// The two top bits of the id of a value that only this thread knows.
const PASSING: u64 = 3 << 62;
const MEMO_SLOTS: usize = 1 << 13;
/// Stands for every value once the interner has failed. It is the empty string, so that what is
/// left of the work ends quickly.
const VOID: u64 = 0;
/// How many times its length an operator may need while it makes or reads a value.
pub(crate) const COPIES: usize = 8;

/// The bytes of an interned value.
pub(crate) enum Bytes<'p> {
    Short([u8; 8]),
    Interned(Cow<'p, [u8]>),
    Passing(Rc<[u8]>),
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Short(bytes) => &bytes[..usize::from(bytes[7] & 7)],
            Self::Interned(bytes) => bytes,
            Self::Passing(bytes) => bytes,
        }
    }
}

/// Turns values into codes and back. Equal values have equal codes.
pub(crate) struct Codec<'p> {
    interner: &'p Interner,
    /// Values that are not worth keeping, or `None` if every value goes to the interner.
    passing: Option<Vec<Rc<[u8]>>>,
    passing_bytes: usize,
    /// Results of slow operators, by operator and up to three operands.
    memo: Vec<([u64; 4], Option<u64>)>,
    /// Room to assemble a value in; see [`Self::build`].
    buffer: Vec<u8>,
}

impl<'p> Codec<'p> {
    /// A codec whose codes stay valid for the whole run.
    pub fn keeping(interner: &'p Interner) -> Self {
        Self { interner, passing: None, passing_bytes: 0, memo: Vec::new(), buffer: Vec::new() }
    }

    /// A codec that adds nothing to the interner. Its new codes are valid until [`Self::release`].
    pub fn passing(interner: &'p Interner) -> Self {
        Self { passing: Some(Vec::new()), ..Self::keeping(interner) }
    }

    pub(super) fn overruns(&self) -> &'p OverrunLog {
        &self.interner.overruns
    }

    /// Whether the code of an interned value is valid only until a release.
    pub fn is_passing(code: u64) -> bool {
        code >= PASSING
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.passing.as_ref().map_or(0, Vec::len)
    }

    /// Forgets the passing values made since `mark`.
    #[inline]
    pub fn release(&mut self, mark: usize) {
        if let Some(passing) = self.passing.as_mut().filter(|passing| passing.len() > mark) {
            self.passing_bytes -= passing.drain(mark..).map(|value| value.len()).sum::<usize>();
        }
    }

    /// The bytes behind the code of an interned value.
    #[inline]
    pub fn get(&self, code: u64) -> Bytes<'p> {
        match &self.passing {
            _ if code >> 63 == 0 => Bytes::Short(code.to_le_bytes()),
            Some(passing) if Self::is_passing(code) => {
                Bytes::Passing(passing[(code - PASSING) as usize].clone())
            }
            _ => match self.interner.get(code) {
                Ok(bytes) => Bytes::Interned(bytes),
                Err(Void) => Bytes::Short(VOID.to_le_bytes()),
            },
        }
    }

    /// The code of these bytes.
    #[inline]
    pub fn put(&mut self, bytes: &[u8]) -> u64 {
        if bytes.len() < 8 {
            let packed = bytes.iter().rev().fold(0, |code, &byte| code << 8 | u64::from(byte));
            return packed | (bytes.len() as u64) << 56;
        }
        self.put_long(bytes).unwrap_or(VOID)
    }

    fn put_long(&mut self, bytes: &[u8]) -> Result<u64, Void> {
        if self.passing_bytes + COPIES * bytes.len() > self.interner.work_room {
            return Err(self.interner.fail(InternerFault::LongValues));
        }
        let Some(passing) = &mut self.passing else { return self.interner.intern(bytes) };
        if let Found::Id(id) = self.interner.find(bytes)? {
            return Ok(id);
        }
        let at = passing.iter().position(|known| **known == *bytes).unwrap_or_else(|| {
            self.passing_bytes += bytes.len();
            passing.push(bytes.into());
            passing.len() - 1
        });
        Ok(PASSING + at as u64)
    }

    /// The code of the bytes that `write` appends to an empty buffer, unless it gives `None`.
    #[inline]
    pub fn build(&mut self, write: impl FnOnce(&mut Vec<u8>) -> Option<()>) -> Option<u64> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.clear();
        let code = write(&mut buffer).map(|()| self.put(&buffer));
        self.buffer = buffer;
        code
    }

    /// The code of a value, unless it is a name that `domain` lacks.
    pub fn encode(&mut self, value: &Value, domain: &Domain) -> Option<u64> {
        match (value, domain) {
            (_, Domain::Rational) => {
                value.as_fraction().and_then(|(above, below)| rational::code(above as i64, below as i64))
            }
            (Value::Int(n), _) => Some(*n as u64),
            (Value::Bool(b), _) => Some((*b).into()),
            (Value::Name(name), Domain::Names(names)) => {
                names.iter().position(|n| n == name).map(|at| at as u64)
            }
            (Value::Name(_) | Value::Fraction(..), _) => None,
            (Value::Text(text), _) => Some(self.put(text.as_bytes())),
            (Value::Tree(tree), _) => Some(self.put(tree.root().bytes())),
        }
    }

    /// The value of `domain` that has this code.
    pub fn decode(&self, code: u64, domain: &Domain) -> Option<Value> {
        Some(match domain {
            Domain::Text { .. } => Value::Text(str::from_utf8(&self.get(code)).ok()?.into()),
            Domain::Trees(_) => Subtree::decode(&self.get(code))?.to_tree().into(),
            Domain::Int { .. } => Value::Int((code as i64).into()),
            Domain::Rational => {
                let (above, below) = rational::parts(code);
                Value::fraction(above.into(), below.into())?
            }
            _ => domain.value_at(code.into()),
        })
    }

    /// `compute()`, remembered under `operator` (not 0) and `args`.
    pub(super) fn memoised(
        &mut self,
        operator: u64,
        args: &[u64],
        compute: impl FnOnce(&mut Self) -> Option<u64>,
    ) -> Option<u64> {
        // These operators can be slow, and no result is of use any more.
        self.interner.check().ok()?;
        if args.len() > 3 || args.iter().copied().any(Self::is_passing) {
            return compute(self);
        }
        let mut key = [operator, 0, 0, 0];
        key[1..=args.len()].copy_from_slice(args);
        let slot = xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&key)) as usize % MEMO_SLOTS;
        self.memo.resize(MEMO_SLOTS, ([0; 4], None));
        if self.memo[slot].0 == key {
            return self.memo[slot].1;
        }
        let result = compute(self);
        if !result.is_some_and(Self::is_passing) {
            self.memo[slot] = (key, result);
        }
        result
    }
}
