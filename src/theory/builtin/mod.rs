//! The built-in operators. Each is declared once, with its name, signature, laws, plain meaning,
//! kernels and inverses.

mod arith;
mod bits;
mod division;
mod fractions;
mod logic;
mod order;
mod python;
mod sets;
mod sieves;
mod smt;
#[cfg(test)]
mod tests;
pub(crate) mod text;

use std::fmt;

use super::domain::Signature;
use super::kernel::Kernel;
use super::want::{Inverted, Preimage, Site, Want};
use super::{Domain, Simd, Value};

/// A built-in operator.
pub(crate) struct Builtin {
    pub name: &'static str,
    /// The name under which `--ops` takes it with its like. The groups `smt` and `python` are not offered.
    pub group: &'static str,
    pub about: &'static str,
    pub params: &'static [Slot],
    pub result: Slot,
    pub laws: Laws,
    /// Operators that have the same result on whole numbers, wherever this one is defined.
    pub within: &'static [&'static str],
    /// By operand, the operator on words that gives it from the result and the other operand.
    pub undone_by: &'static [Undo],
    /// The meaning on unbounded values. `Function::apply` then wraps it or checks its range.
    pub plain: fn(&[Value], Signature) -> Option<Value>,
    /// The forms that the engine runs, by the domain of the first operand: `int` for checked
    /// integers, `word` for words, and `other` wherever those do not apply.
    pub int: Option<Flavour>,
    pub word: Option<Flavour>,
    pub other: Option<Flavour>,
}

/// An operator's name, and the position at which it takes the result that is undone.
pub(crate) struct Undo(pub &'static str, pub usize);

/// The domains that an operand or a result may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    /// Checked integers of any ranges, or one and the same word, in every such slot. Some operators
    /// also take rationals there.
    Number,
    /// One and the same domain in every such slot.
    Same,
    Int,
    Word,
    Bool,
    Text,
}

/// Algebraic properties of a binary operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Laws {
    pub commutative: bool,
    /// For a built-in operator on checked integers, this holds only while nothing overflows.
    pub associative: bool,
    pub idempotent: bool,
}

impl Laws {
    pub const NONE: Self = Self { commutative: false, associative: false, idempotent: false };
    pub const C: Self = Self { commutative: true, ..Self::NONE };
    pub const AC: Self = Self { associative: true, ..Self::C };
    pub const ACI: Self = Self { idempotent: true, ..Self::AC };
}

/// An operator on the codes of one kind of domain.
pub(crate) struct Flavour {
    pub kernel: Kernel,
    pub inverse: Option<Inverse>,
    /// Whether the result is always defined.
    pub total: bool,
}

/// An operator run backwards.
pub(crate) struct Inverse {
    pub row: fn(&Want, &mut Site) -> Preimage,
    /// `row` inlined into [`each_row`].
    pub rows: fn(&[Want], Site, &mut [Want]) -> Inverted,
    pub sieve: Option<Sieve>,
    /// For the cost model: by position of the unknown operand, the rough share of known operands
    /// that leave it some value. 0 says that the inverse tells too little there to count as one.
    pub survival: &'static [f64],
}

/// An inverse of a binary operator on vector instructions, for one want and up to 64 known operands in
/// the site's `others`. It clears the bit of an operand only if that leaves the unknown one no value.
pub(crate) type Sieve = fn(&Want, &Site, Simd) -> u64;

impl Flavour {
    const fn total(kernel: Kernel, inverse: Option<Inverse>) -> Option<Self> {
        Some(Self { kernel, inverse, total: true })
    }

    const fn partial(kernel: Kernel, inverse: Option<Inverse>) -> Option<Self> {
        Some(Self { kernel, inverse, total: false })
    }
}

/// An [`Inverse`] from the survival of each operand, the function for one row, and perhaps a [`Sieve`].
macro_rules! inverse {
    ($survival:expr, $row:expr) => {
        inverse!(@ $survival, $row, None)
    };
    ($survival:expr, $row:expr, $sieve:expr) => {
        inverse!(@ $survival, $row, Some($sieve))
    };
    (@ $survival:expr, $row:expr, $sieve:expr) => {{
        use $crate::theory::want::{Preimage, Site, Want};
        #[inline(always)]
        fn row(want: &Want, site: &mut Site) -> Preimage {
            let row: fn(&Want, &mut Site) -> Preimage = $row;
            row(want, site)
        }
        Some($crate::theory::builtin::Inverse {
            row,
            rows: |wants, site, out| {
                $crate::theory::builtin::each_row(wants, site, $survival.len() - 1, out, row)
            },
            sieve: $sieve,
            survival: &$survival,
        })
    }};
}
use inverse;

/// Inverts row after row, where `site` holds `others` known operands for each.
#[inline(always)]
pub(super) fn each_row(
    wants: &[Want],
    mut site: Site,
    others: usize,
    out: &mut [Want],
    row: impl Fn(&Want, &mut Site) -> Preimage,
) -> Inverted {
    let all = site.others;
    let mut tight = true;
    for (at, (want, out)) in wants.iter().zip(out).enumerate() {
        site.others = &all[at * others..][..others];
        match row(want, &mut site) {
            Preimage::Empty => return Err(at),
            Preimage::Tight(want) => *out = want,
            Preimage::Loose(want) => (*out, tight) = (want, false),
        }
    }
    Ok(tight)
}

/// Every built-in operator.
pub(crate) fn all() -> impl Iterator<Item = &'static Builtin> {
    let texts = [text::OPS, text::parts::OPS];
    let others = [arith::OPS, division::OPS, order::OPS, bits::OPS, logic::OPS];
    others.into_iter().chain(texts).chain([smt::OPS, python::OPS]).flatten()
}

pub(crate) fn find(name: &str) -> Option<&'static Builtin> {
    all().find(|op| op.name == name)
}

impl Builtin {
    /// The fields that most operators share: two numbers to a number, with no laws.
    const BINARY: Self = Self {
        name: "",
        group: "arith",
        about: "",
        params: &[Slot::Number, Slot::Number],
        result: Slot::Number,
        laws: Laws::NONE,
        within: &[],
        undone_by: &[],
        plain: |_, _| None,
        int: None,
        word: None,
        other: None,
    };

    /// Whether it is chosen by its name, and so has a place in terms that are written or emitted.
    pub fn is_offered(&self) -> bool {
        !matches!(self.group, "smt" | "python")
    }

    /// Whether the operator exists at these domains.
    pub fn accepts(&self, params: &[Domain], result: &Domain) -> bool {
        let slots = || self.params.iter().chain([&self.result]).zip(params.iter().chain([result]));
        let first = |wanted| slots().find(|(slot, _)| **slot == wanted).map(|(_, domain)| domain);
        params.len() == self.params.len()
            && slots().all(|(slot, domain)| match (slot, domain) {
                (Slot::Number, Domain::Int { .. }) => first(Slot::Number).is_some_and(Domain::is_signed),
                (Slot::Number, Domain::Word { .. }) | (Slot::Same, _) => first(*slot) == Some(domain),
                (Slot::Number, Domain::Rational) => {
                    first(*slot) == Some(domain) && fractions::flavour(self.name).is_some()
                }
                (Slot::Int, Domain::Int { .. })
                | (Slot::Word, Domain::Word { .. })
                | (Slot::Bool, Domain::Bool)
                | (Slot::Text, Domain::Text { .. }) => true,
                _ => false,
            })
    }

    /// The signature in words, like `number, number -> bool`.
    pub fn signature(&self) -> String {
        let name = |slot: &Slot| match slot {
            Slot::Number => "number",
            Slot::Same => "any",
            Slot::Int => "int",
            Slot::Word => "word",
            Slot::Bool => "bool",
            Slot::Text => "string",
        };
        format!("{} -> {}", self.params.iter().map(name).collect::<Vec<_>>().join(", "), name(&self.result))
    }

    pub(super) fn flavour(&self, params: &[Domain]) -> Option<&Flavour> {
        match params.first() {
            Some(Domain::Int { .. }) => self.int.as_ref(),
            Some(Domain::Word { .. }) => self.word.as_ref(),
            Some(Domain::Rational) => fractions::flavour(self.name),
            _ => None,
        }
        .or(self.other.as_ref())
    }
}

impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Applies the plain meaning of an operator on one or two numbers. With one, `b` repeats `a`.
fn on_numbers<R: Into<Value>>(args: &[Value], meaning: impl Fn(i128, i128) -> Option<R>) -> Option<Value> {
    meaning(args.first()?.as_int()?, args.last()?.as_int()?).map(Into::into)
}

/// Saves a reference to an operator as its name.
pub(super) mod by_name {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    use super::Builtin;

    pub fn serialize<S: Serializer>(op: &&'static Builtin, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(op.name)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<&'static Builtin, D::Error> {
        let name = String::deserialize(from)?;
        super::find(&name).ok_or_else(|| D::Error::custom(format!("unknown operator {name:?}")))
    }
}
