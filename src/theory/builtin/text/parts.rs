//! The group `text`: case, words, fields and character codes. Each means what it does in Python.

use super::super::Slot::{Int, Text};
use super::super::{Builtin, Flavour};
use super::{chars, kernels};
use crate::theory::kernel::{Kernel, Shape};
use crate::theory::{Codec, Value};

const UNARY: Builtin = Builtin { group: "text", ..super::UNARY };
const AROUND: Builtin = Builtin { params: &[Text, Text], ..UNARY };

pub(in crate::theory::builtin) const OPS: &[Builtin] = &[
    Builtin {
        name: "before",
        about: "before(s, mark): the part before the first mark, or all of s if it has none",
        plain: |args, _| Some(partition(args)?.0.into()),
        other: Flavour::partial(Kernel::scalar(|args, shape, codec| side(args, shape, codec, false)), None),
        ..AROUND
    },
    Builtin {
        name: "after",
        about: "after(s, mark): the part after the first mark, or nothing if s has none",
        plain: |args, _| Some(partition(args)?.1.into()),
        other: Flavour::partial(Kernel::scalar(|args, shape, codec| side(args, shape, codec, true)), None),
        ..AROUND
    },
    Builtin {
        name: "word",
        about: "word(s, n): the nth run without white space, from 0, or from the end if n is negative",
        params: &[Text, Int],
        plain: |args, _| nth(args[0].as_str()?.split(is_space).filter(|word| !word.is_empty()), &args[1]),
        ..UNARY
    },
    Builtin {
        name: "field",
        about: "field(s, mark, n): the nth part between marks, counted like a word",
        params: &[Text, Text, Int],
        plain: |args, _| nth(args[0].as_str()?.split(mark(args)?), &args[2]),
        ..UNARY
    },
    Builtin {
        name: "upper",
        about: "in upper case",
        plain: |args, _| Some(args[0].as_str()?.to_uppercase().into()),
        ..UNARY
    },
    Builtin {
        name: "lower",
        about: "in lower case",
        plain: |args, _| Some(args[0].as_str()?.to_lowercase().into()),
        ..UNARY
    },
    Builtin {
        name: "ord",
        about: "the code point of a single character; else undefined",
        result: Int,
        plain: |args, _| Some(u32::from(args[0].as_str()?.parse::<char>().ok()?).into()),
        ..UNARY
    },
    Builtin {
        name: "chr",
        about: "the character with this code point; else undefined",
        params: &[Int],
        plain: |args, _| super::text([char::from_u32(args[0].as_int()?.try_into().ok()?)?]),
        ..UNARY
    },
];

/// Python also splits at the four separators of ASCII.
fn is_space(c: char) -> bool {
    c.is_whitespace() || ('\x1c'..='\x1f').contains(&c)
}

/// The second operand, unless it is empty.
fn mark(args: &[Value]) -> Option<&str> {
    args[1].as_str().filter(|mark| !mark.is_empty())
}

fn partition(args: &[Value]) -> Option<(&str, &str)> {
    let whole = args[0].as_str()?;
    Some(whole.split_once(mark(args)?).unwrap_or((whole, "")))
}

fn nth<'t>(mut parts: impl Iterator<Item = &'t str> + Clone, number: &Value) -> Option<Value> {
    let number = number.as_int()?;
    let from_start = if number < 0 { number + parts.clone().count() as i128 } else { number };
    parts.nth(from_start.try_into().ok()?).map(Value::from)
}

fn side(args: &[u64], shape: &Shape, codec: &mut Codec, is_after: bool) -> Option<u64> {
    let (whole, mark) = (codec.get(args[0]), codec.get(args[1]));
    let part = match (chars::find(&whole, &mark), is_after) {
        _ if mark.is_empty() => return None,
        (Some(at), false) => &whole[..at],
        (Some(at), true) => &whole[at + mark.len()..],
        (None, false) => &whole,
        (None, true) => &[],
    };
    kernels::joined([part], shape.max, codec)
}
