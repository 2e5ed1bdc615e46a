//! The bit-vector operators of SMT-LIB whose meaning no other built-in operator has.

#[cfg(test)]
mod tests;

use super::division::{word_quotient, word_remainder};
use super::sets::low;
use super::{Builtin, Flavour, Slot, inverse, on_numbers};
use crate::theory::Value;
use crate::theory::domain::Signature;
use crate::theory::kernel::{Kernel, Word, kernel};
use crate::theory::want::{Preimage, Site, Want};

const SMT: Builtin = Builtin { group: "smt", ..Builtin::BINARY };

pub(super) const OPS: &[Builtin] = &[
    Builtin {
        name: "bvudiv",
        about: "unsigned quotient; all ones for a zero divisor",
        plain: |args, _| on_numbers(args, |a, b| Some(a.checked_div(b).unwrap_or(-1))),
        word: Flavour::total(
            kernel!(word | a, b | (quotient(a, b), false)),
            inverse!([0.1, 0.05], |want, site| match site.hole {
                0 if site.others[0] == 0 => Preimage::all_if(want.admits(site.top(), site.codec)),
                1 if want.admits(site.top(), site.codec) => Preimage::UNKNOWN,
                _ => word_quotient(want, site),
            }),
        ),
        ..SMT
    },
    Builtin {
        name: "bvurem",
        about: "unsigned remainder; the dividend for a zero divisor",
        plain: |args, _| on_numbers(args, |a, b| Some(a.checked_rem(b).unwrap_or(a))),
        word: Flavour::total(
            kernel!(word | a, b | (a.divide(b).1, false)),
            inverse!([0.1, 0.1], |want, site| match site.hole {
                0 if site.others[0] == 0 => Preimage::Tight(*want),
                1 if want.admits(site.others[0], site.codec) => Preimage::UNKNOWN,
                _ => word_remainder(want, site),
            }),
        ),
        ..SMT
    },
    Builtin {
        name: "bvsdiv",
        about: "signed quotient, rounded toward zero; for a zero divisor, 1 if the dividend is negative, else -1",
        plain: |args, f| on_signed(args, f, |a, b| a.checked_div(b).unwrap_or(if a < 0 { 1 } else { -1 })),
        word: Flavour::total(
            kernel!(
                word | a,
                b,
                _,
                bits | {
                    let size = quotient(magnitude(a, bits), magnitude(b, bits));
                    (negated_if(is_negative(a ^ b, bits), size), false)
                }
            ),
            None,
        ),
        ..SMT
    },
    Builtin {
        name: "bvsrem",
        about: "signed remainder, with the sign of the dividend; the dividend for a zero divisor",
        plain: |args, f| on_signed(args, f, |a, b| a.checked_rem(b).unwrap_or(a)),
        word: Flavour::total(kernel!(word | a, b, _, bits | (signed_remainder(a, b, bits), false)), None),
        ..SMT
    },
    Builtin {
        name: "bvsmod",
        about: "signed remainder, with the sign of the divisor; the dividend for a zero divisor",
        plain: |args, f| on_signed(args, f, |a, b| if b == 0 { a } else { num_integer::mod_floor(a, b) }),
        word: Flavour::total(
            kernel!(
                word | a,
                b,
                _,
                bits | {
                    let remainder = signed_remainder(a, b, bits);
                    let crosses = !remainder.is_zero() & is_negative(a ^ b, bits);
                    (if crosses { remainder.wrapping_add(&b) } else { remainder }, false)
                }
            ),
            None,
        ),
        ..SMT
    },
    Builtin {
        name: "bvashr",
        about: "right shift that repeats the highest bit",
        plain: |args, f| on_signed(args, f, |a, b| a >> if b < 0 { 127 } else { b.min(127) }),
        word: Flavour::total(
            kernel!(word | a, b, _, bits | (shifted_signed(a, b, bits), false)),
            inverse!([0.08, 0.02], before_signed_shift),
        ),
        ..SMT
    },
    Builtin {
        name: "bvresize",
        about: "the word in another width: its low bits, with zeros above",
        params: &[Slot::Word],
        result: Slot::Word,
        plain: |args, _| Some(args[0].clone()),
        word: Flavour::total(
            kernel!(word | a, _ | (a, false)),
            inverse!([0.5], |want, site| match site.as_known(want) {
                known if known.bits > site.top() => Preimage::Empty,
                known => site.known(known.mask, known.bits).tight_if(known.exact),
            }),
        ),
        ..SMT
    },
    Builtin {
        name: "ubv_to_int",
        about: "the word as an integer",
        params: &[Slot::Word],
        result: Slot::Int,
        plain: |args, _| Some(args[0].clone()),
        word: Flavour::partial(
            Kernel::scalar(|args, shape, _| {
                i64::try_from(args[0]).is_ok_and(|n| (shape.min..=shape.max).contains(&n)).then_some(args[0])
            }),
            inverse!([0.5], |want, site| match site.as_span(want) {
                span if span.hi < 0 => Preimage::Empty,
                span => site.range(span.lo.max(0) as u64, span.hi as u64).tight_if(span.is_interval()),
            }),
        ),
        ..SMT
    },
    Builtin {
        name: "int_to_bv",
        about: "the low bits of the integer in two's complement",
        params: &[Slot::Int],
        result: Slot::Word,
        plain: |args, _| Some(args[0].clone()),
        int: Flavour::total(
            Kernel::scalar(|args, shape, _| Some(args[0] & shape.mask)),
            inverse!([1.0], |want, site| match (*want, site.shape.mask.checked_add(1)) {
                (Want::Is(code), Some(step)) =>
                    site.congruent(i64::MIN.into(), i64::MAX.into(), code.into(), step),
                (Want::Is(code), None) => site.point((code as i64).into()),
                _ => Preimage::UNKNOWN,
            }),
        ),
        ..SMT
    },
];

/// Applies a plain meaning to two words read in two's complement.
fn on_signed(args: &[Value], signature: Signature, meaning: fn(i128, i128) -> i128) -> Option<Value> {
    let (_, max) = signature.result.bounds()?;
    let signed = |n: i128| if n > max / 2 && !signature.result.is_signed() { n - max - 1 } else { n };
    on_numbers(args, |a, b| Some(meaning(signed(a), signed(b))))
}

#[inline(always)]
fn quotient<T: Word>(a: T, b: T) -> T {
    if b.is_zero() { T::max_value() } else { a.quotient(b) }
}

#[inline(always)]
fn ones<T: Word>(bits: T) -> T {
    T::max_value().shift_right(T::truncate(T::BITS.into()).wrapping_sub(&bits))
}

#[inline(always)]
fn is_negative<T: Word>(a: T, bits: T) -> bool {
    a > ones(bits) >> 1
}

#[inline(always)]
fn negated_if<T: Word>(negate: bool, a: T) -> T {
    if negate { a.wrapping_neg() } else { a }
}

#[inline(always)]
fn magnitude<T: Word>(a: T, bits: T) -> T {
    negated_if(is_negative(a, bits), a) & ones(bits)
}

#[inline(always)]
fn signed_remainder<T: Word>(a: T, b: T, bits: T) -> T {
    negated_if(is_negative(a, bits), magnitude(a, bits).divide(magnitude(b, bits)).1)
}

#[inline(always)]
fn shifted_signed<T: Word>(a: T, amount: T, bits: T) -> T {
    let sign = if is_negative(a, bits) { ones(bits) } else { T::zero() };
    (a ^ sign).shift_right(amount.min(bits.wrapping_sub(&T::one()))) ^ sign
}

fn before_signed_shift(want: &Want, site: &mut Site) -> Preimage {
    let known = site.as_known(want);
    let other = site.others[0];
    let width = u64::from(site.shape.widths[0]);
    if site.hole == 1 {
        let mut amounts =
            (0..width).filter(|&amount| want.admits(shifted_signed(other, amount, width), site.codec));
        let Some(first) = amounts.next() else { return Preimage::Empty };
        let last = amounts.next_back().unwrap_or(first);
        return site.range(first, if last == width - 1 { u64::MAX } else { last }).loose();
    }
    let amount = other.min(width - 1);
    // These bits of the result are all copies of the operand's highest.
    let copies = known.mask & !low((width - 1 - amount) as u32);
    let sign = u64::from(copies != 0) << (width - 1);
    match known.bits & copies {
        0 => site.known(known.mask << amount | sign, known.bits << amount),
        set if set == copies => site.known(known.mask << amount | sign, known.bits << amount | sign),
        _ => Preimage::Empty,
    }
    .tight_if(known.exact)
}
