//! Instructions chosen at run time, so that one portable binary is fast.
//!
//! This is the crate's only `unsafe` code. `docs/performance.md` gives what it gains, and the
//! kernel's tests run every case on every path.
#![allow(unsafe_code)]

use std::sync::LazyLock;

/// What the processor can do. Only [`Cpu::detect`] makes one that claims anything.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
pub(crate) struct Cpu {
    /// AVX2, BMI1, BMI2 and POPCNT.
    modern: bool,
    /// It is `modern`, and its `pext` and `pdep` are worth using.
    fast_pext: bool,
    /// It is `modern`, and has AVX-512 F, DQ and VL.
    wide: bool,
}

/// AMD before Zen 3, and Hygon's copy of Zen 1, run `pext` and `pdep` in microcode, a bit at a time.
/// `signature` is EAX of CPUID leaf 1.
#[cfg(any(target_arch = "x86_64", test))]
fn has_slow_pext(vendor: &[u8], signature: u32) -> bool {
    const ZEN_3: u32 = 0x19;
    let (base, extended) = (signature >> 8 & 0xf, signature >> 20 & 0xff);
    let family = if base == 0xf { base + extended } else { base };
    match vendor {
        b"AuthenticAMD" => family < ZEN_3,
        b"HygonGenuine" => true,
        _ => false,
    }
}

impl Cpu {
    pub(crate) const PORTABLE: Self = Self { modern: false, fast_pext: false, wide: false };

    #[inline]
    pub(crate) fn detect() -> Self {
        // In a virtual machine, CPUID takes longer than a small combination.
        static DETECTED: LazyLock<Cpu> = LazyLock::new(Cpu::ask_processor);
        *DETECTED
    }

    fn ask_processor() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            use std::arch::x86_64::__cpuid;
            let name = __cpuid(0);
            let vendor = [name.ebx, name.edx, name.ecx].map(u32::to_le_bytes);
            let slow = has_slow_pext(vendor.as_flattened(), __cpuid(1).eax);
            let wide = is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl");
            return Self { modern: true, fast_pext: !slow, wide };
        }
        Self::PORTABLE
    }

    /// This processor, as if its `pext` were slow.
    #[cfg(test)]
    pub(crate) fn without_pext(self) -> Self {
        Self { fast_pext: false, ..self }
    }

    /// This processor, as if it had no AVX-512.
    #[cfg(test)]
    pub(crate) fn without_wide(self) -> Self {
        Self { wide: false, ..self }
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

    /// As [`run`](Self::run), with the widest vectors that it has. That suits long runs of arithmetic.
    #[inline(always)]
    pub(crate) fn run_wide<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.wide {
            #[target_feature(enable = "avx2,avx512f,avx512dq,avx512vl")]
            fn wide<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `wide` is set only after `detect` has found these four features.
            return unsafe { wide(work) };
        }
        self.run(work)
    }

    /// The columns of four `rows`.
    #[inline(always)]
    pub(crate) fn transposed(self, rows: [&[f64; 4]; 4]) -> [[f64; 4]; 4] {
        #[cfg(target_arch = "x86_64")]
        if self.modern {
            use std::arch::x86_64::{
                __m256d, _mm256_loadu2_m128d, _mm256_unpackhi_pd, _mm256_unpacklo_pd,
            };
            let [a, b, c, d] = rows;
            // SAFETY: `modern` is set only after `detect` has found AVX2. Each load takes two numbers
            // from a slice that has them, and any bits are numbers.
            return unsafe {
                let ac = _mm256_loadu2_m128d(c.as_ptr(), a.as_ptr());
                let bd = _mm256_loadu2_m128d(d.as_ptr(), b.as_ptr());
                let later_ac = _mm256_loadu2_m128d(c[2..].as_ptr(), a[2..].as_ptr());
                let later_bd = _mm256_loadu2_m128d(d[2..].as_ptr(), b[2..].as_ptr());
                std::mem::transmute::<[__m256d; 4], [[f64; 4]; 4]>([
                    _mm256_unpacklo_pd(ac, bd),
                    _mm256_unpackhi_pd(ac, bd),
                    _mm256_unpacklo_pd(later_ac, later_bd),
                    _mm256_unpackhi_pd(later_ac, later_bd),
                ])
            };
        }
        std::array::from_fn(|column| rows.map(|row| row[column]))
    }

    /// Asks for as much memory as `numbers` take, `ahead` times that further on, to be in the cache.
    #[inline(always)]
    pub(crate) fn prefetch(self, numbers: &[f64], ahead: usize) {
        #[cfg(target_arch = "x86_64")]
        if self.modern {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            let start = numbers.as_ptr().wrapping_add(ahead * numbers.len());
            for line in (0..numbers.len()).step_by(8) {
                // SAFETY: SSE is part of x86-64, and a prefetch reads nothing, at any address.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(line).cast()) };
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = (numbers, ahead);
    }

    /// Moves the bits of `word` under `from` to the places under `to`, in order.
    #[inline(always)]
    pub(crate) fn relocate(self, word: u64, mut from: u64, mut to: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.fast_pext {
            use std::arch::x86_64::{_pdep_u64, _pext_u64};
            // SAFETY: `fast_pext` is set only after `detect` has found BMI2.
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

#[cfg(test)]
mod tests {
    use super::has_slow_pext;

    #[test]
    fn pext_is_slow_on_amd_before_zen_3_and_on_hygon() {
        for (name, vendor, signature, slow) in [
            ("Excavator", b"AuthenticAMD", 0x0066_0f01, true),
            ("Zen 1", b"AuthenticAMD", 0x0080_0f11, true),
            ("Zen 2", b"AuthenticAMD", 0x0083_0f10, true),
            ("Dhyana", b"HygonGenuine", 0x0090_0f01, true),
            ("Zen 3", b"AuthenticAMD", 0x00a2_0f10, false),
            ("Zen 5", b"AuthenticAMD", 0x00b4_0f40, false),
            ("Haswell", b"GenuineIntel", 0x0003_06c3, false),
        ] {
            assert_eq!(has_slow_pext(vendor, signature), slow, "{name}");
        }
    }
}
