//! The [`Sieve`](super::Sieve) of each operator that has one: a test on the known operand without a branch.

use crate::theory::Simd;
use crate::theory::want::{Site, Want};

const ALL: u64 = u64::MAX;

/// A bit for each known operand that passes.
#[inline(always)]
fn passing(site: &Site, simd: Simd, passes: impl Fn(u64) -> bool) -> u64 {
    let others = site.others;
    simd.run(
        #[inline(always)]
        move || {
            let mut flags = [0u8; 64];
            for (flag, &other) in flags.iter_mut().zip(others) {
                *flag = passes(other).into();
            }
            // The product gathers the lowest bit of each byte in the highest byte.
            let byte = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            u64::from_le_bytes(std::array::from_fn(|at| byte(&flags.as_chunks().0[at]) as u8))
        },
    )
}

/// [`passing`] for checked integers as floats, in which the quotients of 32-bit numbers round down
/// exactly. Larger operands pass.
#[inline(always)]
fn passing_floats(site: &Site, simd: Simd, passes: impl Fn(f64) -> bool) -> u64 {
    passing(
        site,
        simd,
        #[inline(always)]
        |other| (i64::from(other as i32) != other as i64) | passes((other as i32).into()),
    )
}

/// The least and the greatest size of a wanted integer, if both have 32 bits and 0 is not between the ends.
fn sizes(want: &Want, site: &Site) -> Option<(f64, f64)> {
    let span = site.as_span(want);
    let size = if span.hi < 0 { span.negated() } else { span };
    let least = i32::try_from(size.lo).ok().filter(|&least| least > 0)?;
    Some((least.into(), i32::try_from(size.hi).ok()?.into()))
}

/// Some multiple of the factor is wanted.
pub(super) fn product(want: &Want, site: &Site, simd: Simd) -> u64 {
    let Some((least, most)) = sizes(want, site) else { return ALL };
    passing_floats(site, simd, move |factor| (most / factor.abs()).floor() * factor.abs() >= least)
}

/// The greatest divisor that leaves the dividend large enough also makes it small enough.
pub(super) fn quotient(want: &Want, site: &Site, simd: Simd) -> u64 {
    let Some((least, most)) = sizes(want, site).filter(|_| site.hole == 1) else { return ALL };
    passing_floats(site, simd, move |dividend| {
        (dividend.abs() / least).floor() * (most + 1.0) > dividend.abs()
    })
}

/// A remainder is smaller than its divisor. It is its dividend, or has that one's sign and is less than half.
pub(super) fn remainder(want: &Want, site: &Site, simd: Simd) -> u64 {
    let Some((least, most)) = sizes(want, site) else { return ALL };
    if site.hole == 0 {
        return passing_floats(site, simd, move |divisor| divisor.abs() > least);
    }
    let sign = if site.as_span(want).hi < 0 { -1.0 } else { 1.0 };
    passing_floats(site, simd, move |dividend| {
        let size = sign * dividend;
        (least <= size) & (size <= most) | (size > 2.0 * least)
    })
}

pub(super) fn and(want: &Want, site: &Site, simd: Simd) -> u64 {
    let ones = site.as_known(want).bits;
    passing(site, simd, move |other| ones & !other == 0)
}

pub(super) fn or(want: &Want, site: &Site, simd: Simd) -> u64 {
    let known = site.as_known(want);
    let zeros = known.mask & !known.bits;
    passing(site, simd, move |other| zeros & other == 0)
}

/// A product ends in at least the zeros of a factor.
pub(super) fn word_product(want: &Want, site: &Site, simd: Simd) -> u64 {
    let ones = site.as_known(want).bits;
    passing(site, simd, move |factor| ones & factor.wrapping_sub(1) & !factor == 0)
}

pub(super) fn left_shift(want: &Want, site: &Site, simd: Simd) -> u64 {
    match (site.hole, site.as_known(want).bits) {
        (_, 0) => ALL,
        (0, ones) => passing(site, simd, move |amount| amount <= ones.trailing_zeros().into()),
        _ => word_product(want, site, simd),
    }
}

pub(super) fn right_shift(want: &Want, site: &Site, simd: Simd) -> u64 {
    let width = site.shape.widths[0];
    match (site.hole, site.as_known(want).bits) {
        (_, 0) => ALL,
        (0, ones) => passing(site, simd, move |amount| amount < width.saturating_sub(ones.ilog2()).into()),
        (_, ones) => passing(site, simd, move |word| word >= ones),
    }
}
