//! The choice of vector instructions at run time.

/// A level of vector instructions. Results are the same at every level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Simd {
    /// What every processor of the target has: SSE2 on x86-64, and NEON on AArch64.
    Portable,
    /// AVX2, with 256-bit vectors, and the bit instructions that come with it.
    Avx2,
    /// AVX-512 F, BW, DQ and VL, with 512-bit vectors.
    Avx512,
}

impl Simd {
    /// The highest level that this processor has.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            let wide = is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl");
            return if wide { Self::Avx512 } else { Self::Avx2 };
        }
        Self::Portable
    }

    /// The level that `EGEN_SIMD` allows, or what is wrong with that variable.
    pub(crate) fn from_env() -> Result<Self, String> {
        match std::env::var_os("EGEN_SIMD").unwrap_or_default().to_string_lossy().as_ref() {
            "" | "avx512" => Ok(Self::Avx512),
            "avx2" => Ok(Self::Avx2),
            "portable" | "neon" => Ok(Self::Portable),
            other => {
                Err(format!("EGEN_SIMD is {other:?}; set it to avx512, avx2, neon or portable, or unset it"))
            }
        }
    }

    /// Runs `work` at this level, or at the processor's if that is lower. It is compiled for each level
    /// if it is a closure that is `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        {
            static DETECTED: std::sync::LazyLock<Simd> = std::sync::LazyLock::new(Simd::detect);

            #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,popcnt")]
            fn avx512<T>(work: impl FnOnce() -> T) -> T {
                work()
            }

            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn avx2<T>(work: impl FnOnce() -> T) -> T {
                work()
            }

            match self.min(*DETECTED) {
                // SAFETY: `detect` found every feature that the function enables.
                Self::Avx512 => return unsafe { avx512(work) },
                // SAFETY: `detect` found these too.
                Self::Avx2 => return unsafe { avx2(work) },
                Self::Portable => {}
            }
        }
        work()
    }
}

/// Asks for the cache line of `items[at]`. An index out of bounds is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
