//! The lane types, and arithmetic on them in forms that the compiler turns into vector code.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use num_traits::{PrimInt, WrappingAdd, WrappingMul, WrappingNeg, WrappingSub};

/// The width of every lane of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Lanes {
    B8 = 1,
    B16 = 2,
    B32 = 4,
    B64 = 8,
}

impl Lanes {
    /// The narrowest lanes of at least `bytes`.
    pub fn holding(bytes: usize) -> Self {
        [Self::B8, Self::B16, Self::B32]
            .into_iter()
            .find(|&lanes| lanes as usize >= bytes)
            .unwrap_or(Self::B64)
    }

    pub fn per_word(self) -> usize {
        8 / self as usize
    }

    /// The code in lane `at` of packed words.
    #[inline(always)]
    pub fn get(self, words: &[u64], at: usize, signed: bool) -> u64 {
        match (self, signed) {
            (Self::B8, false) => cast_slice::<_, u8>(words)[at].into(),
            (Self::B16, false) => cast_slice::<_, u16>(words)[at].into(),
            (Self::B32, false) => cast_slice::<_, u32>(words)[at].into(),
            (Self::B8, true) => cast_slice::<_, i8>(words)[at] as u64,
            (Self::B16, true) => cast_slice::<_, i16>(words)[at] as u64,
            (Self::B32, true) => cast_slice::<_, i32>(words)[at] as u64,
            (Self::B64, _) => words[at],
        }
    }

    /// Puts a code into lane `at` of packed words.
    #[inline(always)]
    pub fn set(self, words: &mut [u64], at: usize, code: u64) {
        match self {
            Self::B8 => cast_slice_mut(words)[at] = code as u8,
            Self::B16 => cast_slice_mut(words)[at] = code as u16,
            Self::B32 => cast_slice_mut(words)[at] = code as u32,
            Self::B64 => words[at] = code,
        }
    }
}

/// What checked integers and words have in common. No method panics, whatever its operands.
pub(crate) trait Lane: Pod + PrimInt + WrappingAdd + WrappingSub + WrappingMul + WrappingNeg {
    const BITS: u32;

    fn truncate(code: u64) -> Self;

    /// Shifts by the amount modulo the lane's width.
    fn shift_left(self, amount: Self) -> Self;
    fn shift_right(self, amount: Self) -> Self;

    /// The quotient rounded toward zero. It is arbitrary for a zero divisor.
    fn quotient(self, divisor: Self) -> Self;

    #[inline(always)]
    fn from_bool(b: bool) -> Self {
        Self::truncate(b.into())
    }

    /// [`Self::quotient`] and its remainder.
    #[inline(always)]
    fn divide(self, divisor: Self) -> (Self, Self) {
        let quotient = self.quotient(divisor);
        (quotient, self.wrapping_sub(&quotient.wrapping_mul(&divisor)))
    }
}

/// A lane of checked integers.
pub(crate) trait Int: Lane + Into<i64> {
    /// The same number in other lanes, if they hold it.
    #[inline(always)]
    fn resized<Other: Int>(self) -> Other {
        Other::truncate(self.into() as u64)
    }

    /// The nearest value of the lane.
    fn saturate(n: i64) -> Self;

    /// The product, and whether it left the lane.
    fn product(self, other: Self) -> (Self, bool);
}

/// A lane of words.
pub(crate) trait Word: Lane {}

macro_rules! lane {
    ($t:ty, |$a:ident, $b:ident| $quotient:expr) => {
        impl Lane for $t {
            const BITS: u32 = <$t>::BITS;

            #[inline(always)]
            fn truncate(code: u64) -> Self {
                code as Self
            }

            #[inline(always)]
            fn shift_left(self, amount: Self) -> Self {
                self.wrapping_shl(amount as u32)
            }

            #[inline(always)]
            fn shift_right(self, amount: Self) -> Self {
                self.wrapping_shr(amount as u32)
            }

            #[inline(always)]
            fn quotient(self, divisor: Self) -> Self {
                let $a = self;
                let $b = if divisor == 0 { 1 } else { divisor };
                $quotient
            }
        }
    };
}

/// Processors divide floats in vectors, but not integers. A float with at least eight more bits
/// of mantissa than the lane never rounds a quotient across an integer.
macro_rules! lane_dividing_in {
    ($t:ty, $float:ty, $whole:ty) => {
        lane!($t, |a, b| {
            let quotient = (a as $float / b as $float).min(<$t>::MAX as $float);
            // SAFETY: `b` is not zero, so the quotient is finite. Only MIN / -1 exceeds the lane,
            // and that was just capped.
            unsafe { quotient.to_int_unchecked::<$whole>() as $t }
        });
    };
}

lane_dividing_in!(i8, f32, i32);
lane_dividing_in!(u8, f32, i32);
lane_dividing_in!(i16, f32, i32);
lane_dividing_in!(u16, f32, i32);
lane_dividing_in!(i32, f64, i32);
lane_dividing_in!(u32, f64, u32);
lane!(i64, |a, b| a.wrapping_div(b));
lane!(u64, |a, b| a / b);

macro_rules! int {
    ($t:ty, $wide:ty) => {
        impl Int for $t {
            #[inline(always)]
            fn saturate(n: i64) -> Self {
                n.clamp(Self::MIN.into(), Self::MAX.into()) as Self
            }

            #[inline(always)]
            fn product(self, other: Self) -> (Self, bool) {
                let wide = <$wide>::from(self) * <$wide>::from(other);
                (wide as Self, (wide < Self::MIN.into()) | (wide > Self::MAX.into()))
            }
        }
    };
}

int!(i8, i16);
int!(i16, i32);
int!(i64, i128);

impl Int for i32 {
    #[inline(always)]
    fn saturate(n: i64) -> Self {
        n.clamp(Self::MIN.into(), Self::MAX.into()) as Self
    }

    /// A widening product would be recognised as an overflow check, which has no vector form.
    #[inline(always)]
    fn product(self, other: Self) -> (Self, bool) {
        (self.wrapping_mul(other), (f64::from(self) * f64::from(other)).abs() > f64::from(Self::MAX))
    }
}

impl Word for u8 {}
impl Word for u16 {}
impl Word for u32 {}
impl Word for u64 {}
