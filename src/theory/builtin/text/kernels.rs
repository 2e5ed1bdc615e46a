//! The text operators on codes. Where the result is an operand, its code is reused, which saves
//! a lookup in the interner.

use super::chars;
use super::pattern::Relation;
use crate::theory::Codec;
use crate::theory::kernel::Shape;

#[inline(always)]
fn number(n: i128, shape: &Shape) -> Option<u64> {
    (shape.min.into()..=shape.max.into()).contains(&n).then_some(n as u64)
}

/// The code of `parts` joined, if that has at most `limit` characters.
#[inline(always)]
pub(super) fn joined<'a>(
    parts: impl IntoIterator<Item = &'a [u8]>,
    limit: i64,
    codec: &mut Codec,
) -> Option<u64> {
    codec.build(|out| {
        parts.into_iter().for_each(|part| out.extend_from_slice(part));
        chars::fits(out, limit).then_some(())
    })
}

pub(super) fn concat(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    match (&*codec.get(args[0]), &*codec.get(args[1])) {
        (a, []) => chars::fits(a, shape.max).then_some(args[0]),
        ([], b) => chars::fits(b, shape.max).then_some(args[1]),
        (a, b) => joined([a, b], shape.max, codec),
    }
}

pub(super) fn reverse(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    joined(chars::each(&codec.get(args[0])).rev(), shape.max, codec)
}

pub(super) fn length(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    number(chars::count(&codec.get(args[0])) as i128, shape)
}

pub(super) fn replace(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    let whole = codec.get(args[0]);
    let old = codec.get(args[1]);
    match chars::find(&whole, &old) {
        Some(at) if args[1] != args[2] => {
            joined([&whole[..at], &codec.get(args[2]), &whole[at + old.len()..]], shape.max, codec)
        }
        _ => chars::fits(&whole, shape.max).then_some(args[0]),
    }
}

pub(super) fn replace_all(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    let whole = codec.get(args[0]);
    let old = codec.get(args[1]);
    let new = codec.get(args[2]);
    codec.build(|out| {
        let mut rest = &*whole;
        while let Some(at) = chars::find(rest, &old).filter(|_| !old.is_empty()) {
            out.extend_from_slice(&rest[..at]);
            out.extend_from_slice(&new);
            rest = &rest[at + old.len()..];
            // No character has more than four bytes.
            (out.len() as i64 <= 4 * shape.max).then_some(())?;
        }
        out.extend_from_slice(rest);
        chars::fits(out, shape.max).then_some(())
    })
}

/// The two parts of `text` rotated left by `turns`.
pub(super) fn rotated(text: &[u8], turns: i64) -> [&[u8]; 2] {
    let turns = turns.rem_euclid(chars::count(text).max(1) as i64);
    let (front, back) = text.split_at(chars::offset(text, turns).unwrap_or(0));
    [back, front]
}

pub(super) fn rotate(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    joined(rotated(&codec.get(args[0]), args[1] as i64), shape.max, codec)
}

pub(super) fn interleave(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    let a = codec.get(args[0]);
    let b = codec.get(args[1]);
    let mut next = chars::each(&a);
    let mut then = chars::each(&b);
    let in_turn = std::iter::from_fn(|| {
        std::mem::swap(&mut next, &mut then);
        then.next().or_else(|| next.next())
    });
    joined(in_turn, shape.max, codec)
}

#[inline]
pub(super) fn substring(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    let start = args[1] as i64;
    let length = args[2] as i64;
    if start < 0 || length <= 0 {
        return Some(codec.put(&[]));
    }
    let whole = codec.get(args[0]);
    match chars::slice(&whole, start, length) {
        part if !chars::fits(part, shape.max) => None,
        part if part.len() == whole.len() => Some(args[0]),
        part => Some(codec.put(part)),
    }
}

/// The position of the first `part` in `whole` from `start` on, or -1.
#[inline]
pub(super) fn position(whole: &[u8], part: &[u8], start: i64) -> i64 {
    let found = chars::offset(whole, start).and_then(|from| Some(from + chars::find(&whole[from..], part)?));
    found.map_or(-1, |offset| chars::count(&whole[..offset]) as i64)
}

/// Searches from the third operand on, if there is one.
pub(super) fn index(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    let start = args.get(2).map_or(0, |&start| start as i64);
    number(position(&codec.get(args[0]), &codec.get(args[1]), start).into(), shape)
}

pub(super) fn to_int(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    number(chars::integer(&codec.get(args[0]))?, shape)
}

pub(super) fn to_natural(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    number(chars::natural(&codec.get(args[0])).map_or(-1, i128::from), shape)
}

pub(super) fn from_int(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    joined([chars::decimal(args[0] as i64, &mut [0; 20])], shape.max, codec)
}

pub(super) fn from_natural(args: &[u64], shape: &Shape, codec: &mut Codec) -> Option<u64> {
    if (args[0] as i64) < 0 { Some(codec.put(&[])) } else { from_int(args, shape, codec) }
}

#[inline(always)]
pub(super) fn related(args: &[u64], codec: &Codec, relation: Relation) -> Option<u64> {
    Some(relation.holds(&codec.get(args[0]), &codec.get(args[1])).into())
}
