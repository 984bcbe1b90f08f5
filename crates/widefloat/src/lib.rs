//! Non-negative numbers with the precision of `f64` and a range that no product can leave.
//!
//! ```
//! use widefloat::Wide;
//!
//! let tenth = Wide::new(0.1);
//! let tiny = (0..2000).fold(Wide::ONE, |product, _| product * tenth); // 1e-2000
//! assert_eq!(tiny.to_f64(), 0.0);
//! assert!(((tiny / (tiny + tiny)).to_f64() - 0.5).abs() < 1e-15);
//! ```

use std::f64::consts::LN_2;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul};

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// One step of the exponent. Steps this large make rescaling rare and the branches predictable.
const STEP: f64 = power_of_two(512);
const LN_STEP: f64 = 512.0 * LN_2;
const HIGH: f64 = power_of_two(256);
const LOW: f64 = power_of_two(-256);

/// A number `mantissa × 2^(512 × exponent)` that is finite and not negative.
// The mantissa lies in LOW..HIGH, so each number has one form and the derived order is right.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Wide {
    exponent: i64,
    mantissa: f64,
}

impl Wide {
    /// Zero.
    pub const ZERO: Self = Self { exponent: i64::MIN / 4, mantissa: 0.0 };
    /// One.
    pub const ONE: Self = Self { exponent: 0, mantissa: 1.0 };

    /// The same number as `value`, which should be finite and not negative.
    #[inline]
    pub fn new(value: f64) -> Self {
        let once = Self::rescaled(value, 0);
        Self::rescaled(once.mantissa, once.exponent)
    }

    /// The number whose natural logarithm is `ln`.
    pub fn exp(ln: f64) -> Self {
        if ln == f64::NEG_INFINITY {
            return Self::ZERO;
        }
        let steps = (ln / LN_STEP).round();
        Self::rescaled((ln - steps * LN_STEP).exp(), steps as i64)
    }

    /// The nearest `f64`, which may be zero or infinite.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let step = if self.exponent < 0 { 1.0 / STEP } else { STEP };
        (0..self.exponent.unsigned_abs().min(3)).fold(self.mantissa, |value, _| value * step)
    }

    /// The natural logarithm; negative infinity for zero.
    pub fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent as f64 * LN_STEP
    }

    /// Whether the number is exactly zero.
    #[inline]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    #[inline]
    fn rescaled(mantissa: f64, exponent: i64) -> Self {
        if mantissa >= HIGH {
            Self { exponent: exponent + 1, mantissa: mantissa / STEP }
        } else if mantissa >= LOW {
            Self { exponent, mantissa }
        } else if mantissa > 0.0 {
            Self { exponent: exponent - 1, mantissa: mantissa * STEP }
        } else {
            Self::ZERO
        }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) =
            if self.exponent < other.exponent { (other, self) } else { (self, other) };
        match large.exponent - small.exponent {
            0 => Self::rescaled(large.mantissa + small.mantissa, large.exponent),
            1 => Self::rescaled(large.mantissa + small.mantissa / STEP, large.exponent),
            _ => large,
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::rescaled(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

/// The divisor must not be zero.
impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::rescaled(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: [f64; 11] =
        [0.0, 5e-324, 1e-300, 1e-100, LOW, 0.3, 1.0, 7.0, HIGH, 1e150, f64::MAX];

    #[test]
    fn arithmetic_has_the_bits_of_f64_within_its_range() {
        for (a, b) in SAMPLES.iter().flat_map(|&a| SAMPLES.map(|b| (a, b))) {
            let (x, y) = (Wide::new(a), Wide::new(b));
            assert_eq!(x.to_f64(), a);
            assert_eq!((x + y).to_f64(), a + b);
            assert_eq!((x * y).to_f64(), a * b);
            assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
            assert!(b == 0.0 || (x / y).to_f64() == a / b);
        }
    }

    #[test]
    fn logarithms_reach_far_past_f64() {
        for base in [1e-5, 1e5] {
            let power = (0..1000).fold(Wide::ONE, |product, _| product * Wide::new(base));
            assert!((power.ln() - 1000.0 * f64::ln(base)).abs() < 1e-9);
            assert!(((Wide::exp(power.ln()) / power).to_f64() - 1.0).abs() < 1e-10);
        }
        assert_eq!(Wide::exp(Wide::ZERO.ln()), Wide::ZERO);
    }
}
