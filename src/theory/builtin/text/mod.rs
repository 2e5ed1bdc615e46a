//! Operators on Unicode text. Positions and lengths count characters, from 0.

pub(crate) mod chars;
mod inverses;
mod kernels;
pub(super) mod parts;
pub(in crate::theory) mod pattern;
mod sets;
#[cfg(test)]
mod tests;

use pattern::Relation;

use super::Slot::{Bool, Int, Text};
use super::{Builtin, Flavour, Laws, inverse};
use crate::theory::Value;
use crate::theory::kernel::Kernel;

const UNARY: Builtin = Builtin { group: "strings", params: &[Text], result: Text, ..Builtin::BINARY };
const SMT: Builtin = Builtin { group: "smt", ..UNARY };
const SMT_TEST: Builtin = Builtin { params: &[Text, Text], result: Bool, ..SMT };

pub(super) const OPS: &[Builtin] = &[
    Builtin {
        name: "concat",
        about: "one string after the other",
        params: &[Text, Text],
        laws: Laws { associative: true, ..Laws::NONE },
        plain: |args, _| Some(format!("{}{}", args[0].as_str()?, args[1].as_str()?).into()),
        other: Flavour::partial(Kernel::scalar(kernels::concat), inverse!([0.02, 0.02], inverses::concat)),
        ..UNARY
    },
    Builtin {
        name: "reverse",
        about: "the characters in reverse order",
        plain: |args, _| text(args[0].as_str()?.chars().rev()),
        other: Flavour::partial(Kernel::scalar(kernels::reverse), inverse!([1.0], inverses::reverse)),
        ..UNARY
    },
    Builtin {
        name: "head",
        about: "the first character, if there is one",
        plain: |args, _| text(args[0].as_str()?.chars().take(1)),
        other: Flavour::partial(
            Kernel::scalar(|args, shape, heap| kernels::substring(&[args[0], 0, 1], shape, heap)),
            inverse!([0.1], |want, site| inverses::source(want, site, 0, 1)),
        ),
        ..UNARY
    },
    Builtin {
        name: "tail",
        about: "all but the first character",
        plain: |args, _| text(args[0].as_str()?.chars().skip(1)),
        other: Flavour::partial(
            Kernel::scalar(|args, shape, heap| {
                kernels::substring(&[args[0], 1, i64::MAX as u64], shape, heap)
            }),
            inverse!([1.0], |want, site| inverses::source(want, site, 1, i64::MAX)),
        ),
        ..UNARY
    },
    Builtin {
        name: "length",
        about: "the number of characters",
        result: Int,
        plain: |args, _| Some((args[0].as_str()?.chars().count() as u64).into()),
        other: Flavour::partial(Kernel::scalar(kernels::length), inverse!([1.0], inverses::length)),
        ..UNARY
    },
    Builtin {
        name: "replace",
        about: "replace(s, old, new): s with new in place of the first old",
        params: &[Text, Text, Text],
        plain: |args, _| Some(args[0].as_str()?.replacen(args[1].as_str()?, args[2].as_str()?, 1).into()),
        other: Flavour::partial(
            Kernel::scalar(kernels::replace),
            inverse!([0.8, 0.01, 0.01], inverses::replace),
        ),
        ..UNARY
    },
    Builtin {
        name: "rotate",
        about: "rotate(s, n): s with its first character moved to the end, n times",
        params: &[Text, Int],
        plain: |args, _| {
            let mut chars: Vec<_> = args[0].as_str()?.chars().collect();
            let turns = args[1].as_int()?.rem_euclid(chars.len().max(1) as i128);
            chars.rotate_left(turns as usize);
            text(chars)
        },
        other: Flavour::partial(Kernel::scalar(kernels::rotate), inverse!([1.0, 0.01], inverses::rotate)),
        ..UNARY
    },
    Builtin {
        name: "interleave",
        about: "a character of each string in turn, then the rest of the longer",
        params: &[Text, Text],
        plain: |args, _| {
            let a = args[0].as_str()?;
            let b = args[1].as_str()?;
            text((0..a.len().max(b.len())).flat_map(|at| [a.chars().nth(at), b.chars().nth(at)]).flatten())
        },
        other: Flavour::partial(
            Kernel::scalar(kernels::interleave),
            inverse!([0.02, 0.02], inverses::interleave),
        ),
        ..UNARY
    },
    Builtin {
        name: "substring",
        about: "substring(s, start, n): up to n characters; none if start is outside s",
        params: &[Text, Int, Int],
        plain: |args, _| match (usize::try_from(args[1].as_int()?), usize::try_from(args[2].as_int()?)) {
            (Ok(start), Ok(count)) => text(args[0].as_str()?.chars().skip(start).take(count)),
            _ => Some("".into()),
        },
        other: Flavour::partial(
            Kernel::scalar(kernels::substring),
            inverse!([0.2, 0.01, 0.01], inverses::substring),
        ),
        ..UNARY
    },
    Builtin {
        name: "index",
        about: "index(s, part): the position of the first part in s, or -1",
        params: &[Text, Text],
        result: Int,
        plain: |args, _| position(args[0].as_str()?, args[1].as_str()?, 0),
        other: Flavour::partial(Kernel::scalar(kernels::index), inverse!([0.9, 0.3], inverses::index)),
        ..UNARY
    },
    Builtin {
        name: "to_int",
        about: "the integer that is written as decimal digits, with an optional minus; else undefined",
        result: Int,
        plain: |args, _| {
            args[0].as_str().filter(|s| !s.starts_with('+'))?.parse::<i128>().ok().map(Value::Int)
        },
        other: Flavour::partial(Kernel::scalar(kernels::to_int), inverse!([1.0], inverses::to_int)),
        ..UNARY
    },
    Builtin {
        name: "from_int",
        about: "the integer in decimal digits",
        params: &[Int],
        plain: |args, _| Some(args[0].as_int()?.to_string().into()),
        other: Flavour::partial(Kernel::scalar(kernels::from_int), inverse!([0.05], inverses::from_int)),
        ..UNARY
    },
    // The string operators of SMT-LIB that none of the above matches.
    Builtin {
        name: "str.indexof",
        about: "the first position of the second string in the first, from a start on, or -1",
        params: &[Text, Text, Int],
        result: Int,
        plain: |args, _| position(args[0].as_str()?, args[1].as_str()?, args[2].as_int()?),
        other: Flavour::partial(Kernel::scalar(kernels::index), inverse!([0.5, 0.1, 0.02], inverses::index)),
        ..SMT
    },
    Builtin {
        name: "str.to_int",
        about: "the number that is written as decimal digits, or -1",
        result: Int,
        plain: |args, _| match args[0].as_str()? {
            s if s.is_empty() || s.contains(|c: char| !c.is_ascii_digit()) => Some((-1).into()),
            s => s.parse().ok().map(Value::Int),
        },
        other: Flavour::partial(Kernel::scalar(kernels::to_natural), inverse!([1.0], inverses::to_natural)),
        ..SMT
    },
    Builtin {
        name: "str.from_int",
        about: "the number in decimal digits; empty if it is negative",
        params: &[Int],
        plain: |args, _| args[0].as_int().map(|n| if n < 0 { "".into() } else { n.to_string().into() }),
        other: Flavour::partial(
            Kernel::scalar(kernels::from_natural),
            inverse!([0.05], inverses::from_natural),
        ),
        ..SMT
    },
    Builtin {
        name: "str.prefixof",
        about: "whether the second string starts with the first",
        plain: |args, _| Some(args[1].as_str()?.starts_with(args[0].as_str()?).into()),
        other: Flavour::total(
            Kernel::scalar(|args, _, heap| kernels::related(args, heap, Relation::PrefixOf)),
            inverse!([1.0, 1.0], |want, site| inverses::related(want, site, Relation::PrefixOf)),
        ),
        ..SMT_TEST
    },
    Builtin {
        name: "str.suffixof",
        about: "whether the second string ends with the first",
        plain: |args, _| Some(args[1].as_str()?.ends_with(args[0].as_str()?).into()),
        other: Flavour::total(
            Kernel::scalar(|args, _, heap| kernels::related(args, heap, Relation::SuffixOf)),
            inverse!([1.0, 1.0], |want, site| inverses::related(want, site, Relation::SuffixOf)),
        ),
        ..SMT_TEST
    },
    Builtin {
        name: "str.contains",
        about: "whether the first string contains the second",
        plain: |args, _| Some(args[0].as_str()?.contains(args[1].as_str()?).into()),
        other: Flavour::total(
            Kernel::scalar(|args, _, heap| kernels::related(args, heap, Relation::Contains)),
            inverse!([1.0, 1.0], |want, site| inverses::related(want, site, Relation::Contains)),
        ),
        ..SMT_TEST
    },
    Builtin {
        name: "str.<",
        about: "whether the first string comes before the second, by code points",
        plain: |args, _| Some(args[0].as_str()?.chars().lt(args[1].as_str()?.chars()).into()),
        // UTF-8 keeps the order of code points.
        other: Flavour::total(
            Kernel::scalar(|args, _, heap| Some((*heap.get(args[0]) < *heap.get(args[1])).into())),
            None,
        ),
        ..SMT_TEST
    },
    Builtin {
        name: "str.replace_all",
        about: "the first string with the third in place of every second, unless that is empty",
        params: &[Text, Text, Text],
        plain: |args, _| match args[1].as_str()? {
            "" => Some(args[0].clone()),
            old => Some(args[0].as_str()?.replace(old, args[2].as_str()?).into()),
        },
        other: Flavour::partial(Kernel::scalar(kernels::replace_all), None),
        ..SMT
    },
    Builtin {
        name: "str.to_code",
        about: "the code point of a single character, or -1",
        result: Int,
        plain: |args, _| Some(args[0].as_str()?.parse::<char>().map_or(-1, |c| c as i64).into()),
        ..SMT
    },
    Builtin {
        name: "str.from_code",
        about: "the character with this code point, or none; undefined for a surrogate",
        params: &[Int],
        plain: |args, _| match args[0].as_int()? {
            code @ 0..=0x2FFFF => text([char::from_u32(code as u32)?]),
            _ => Some("".into()),
        },
        ..SMT
    },
];

fn text(chars: impl IntoIterator<Item = char>) -> Option<Value> {
    Some(String::from_iter(chars).into())
}

/// The plain meaning of `index` from a start on.
fn position(whole: &str, part: &str, start: i128) -> Option<Value> {
    let offsets = whole.char_indices().map(|(offset, _)| offset).chain([whole.len()]);
    let hit =
        offsets.zip(0..).find(|&(offset, at)| (0..=at).contains(&start) && whole[offset..].starts_with(part));
    Some(Value::Int(hit.map_or(-1, |(_, at)| at)))
}
