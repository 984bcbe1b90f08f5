//! Instructions chosen at run time, so that one portable binary is fast.
//!
//! This is the crate's only `unsafe` code. `docs/performance.md` gives what it gains, and the
//! kernel's tests run every case on both paths.
#![allow(unsafe_code)]

/// What the processor can do. Only [`Cpu::detect`] makes one that claims anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cpu {
    /// AVX2, BMI1, BMI2 and POPCNT.
    modern: bool,
}

impl Cpu {
    pub(crate) const PORTABLE: Self = Self { modern: false };

    #[inline]
    pub(crate) fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            return Self { modern: true };
        }
        Self::PORTABLE
    }

    /// Runs `work`, compiled for this processor as far as it is inlined.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.modern {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn modern<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `modern` is set only after `detect` has found these four features.
            return unsafe { modern(work) };
        }
        work()
    }

    /// Moves the bits of `word` under `from` to the places under `to`, in order.
    #[inline(always)]
    pub(crate) fn relocate(self, word: u64, mut from: u64, mut to: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.modern {
            use std::arch::x86_64::{_pdep_u64, _pext_u64};
            // SAFETY: `modern` is set only after `detect` has found BMI2.
            return unsafe { _pdep_u64(_pext_u64(word, from), to) };
        }
        let mut moved = 0;
        // Bits usually move in runs.
        while word & from != 0 {
            let (source, place) = (from.trailing_zeros(), to.trailing_zeros());
            let length = (from >> source).trailing_ones().min((to >> place).trailing_ones());
            let run = u64::MAX >> (64 - length);
            moved |= (word >> source & run) << place;
            from &= !(run << source);
            to &= !(run << place);
        }
        moved
    }
}
