//! One number for each case of a block. The loops are plain, and the compiler makes vectors of them.

use std::ops::{Add, Mul};
use std::sync::atomic::{Ordering, compiler_fence};

/// Enough to hide the cost of reading an instruction, and few enough to stay in the nearest cache.
pub(super) const LANES: usize = 32;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Lanes(pub(super) [f64; LANES]);

impl Lanes {
    pub(super) const ZERO: Self = Self([0.0; LANES]);
    pub(super) const ONE: Self = Self([1.0; LANES]);

    #[inline(always)]
    pub(super) fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        // Left to itself, the compiler makes vectors across a loop around this one, and gathers them
        // number by number. The fence costs no instruction, and rules that out.
        compiler_fence(Ordering::SeqCst);
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    #[inline(always)]
    pub(super) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|lane| change(self.0[lane]))
    }

    #[inline(always)]
    pub(super) fn zip(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self::from_fn(|lane| join(self.0[lane], other.0[lane]))
    }

    /// It looks at every lane, which is quicker than stopping early.
    #[inline(always)]
    pub(super) fn any(self, test: impl Fn(f64) -> bool) -> bool {
        self.0.iter().fold(false, |found, &value| found | test(value))
    }

    #[inline(always)]
    pub(super) fn sum(all: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for &each in all {
            sum = sum + each;
        }
        sum
    }

    /// In each lane, the least value that is not zero, or 1 if that is less.
    #[inline(always)]
    pub(super) fn least(all: &[Self]) -> Self {
        Self::sum_and_least(all).1
    }

    /// Both, in one pass.
    #[inline(always)]
    pub(super) fn sum_and_least(all: &[Self]) -> (Self, Self) {
        let (mut sum, mut least) = (Self::ZERO, Self::ONE);
        for &each in all {
            sum = sum + each;
            least = least.zip(
                each,
                |least, value| {
                    if (value != 0.0) & (value < least) { value } else { least }
                },
            );
        }
        (sum, least)
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
}
