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

use std::f64::consts::{LN_2, LN_10};
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul};

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// One step of the exponent. Steps this large make rescaling rare and the branches predictable.
const STEP: f64 = power_of_two(512);
const LN_STEP: f64 = 512.0 * LN_2;
/// Further out, an exponent would reach those that mark zero and the invalid value.
const MOST_STEPS: f64 = power_of_two(60);
const HIGH: f64 = power_of_two(256);
const LOW: f64 = power_of_two(-256);

/// A number `mantissa × 2^(512 × exponent)` that is finite and not negative.
///
/// Anything else gives an *invalid* value, which behaves like NaN: it is not zero, it equals
/// nothing, its [`ln`](Self::ln) and [`to_f64`](Self::to_f64) are NaN, and so is any sum, product
/// or quotient with it. Unlike NaN, it compares as greater than every number.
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
    /// Its exponent is the largest, so that addition keeps it without a test of its own.
    const INVALID: Self = Self { exponent: i64::MAX / 4, mantissa: f64::NAN };

    /// The same number as `value`; invalid if that is negative, infinite or NaN.
    #[inline]
    pub fn new(value: f64) -> Self {
        let once = Self::rescaled(value, 0);
        Self::rescaled(once.mantissa, once.exponent)
    }

    /// The number whose natural logarithm is `ln`; invalid if that is NaN or positive infinity.
    pub fn exp(ln: f64) -> Self {
        let steps = (ln / LN_STEP).round();
        if steps < -MOST_STEPS {
            return Self::ZERO;
        }
        if steps > MOST_STEPS || steps.is_nan() {
            return Self::INVALID;
        }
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
            if mantissa == f64::INFINITY {
                return Self::INVALID;
            }
            Self { exponent: exponent + 1, mantissa: mantissa / STEP }
        } else if mantissa >= LOW {
            Self { exponent, mantissa }
        } else if mantissa > 0.0 {
            Self { exponent: exponent - 1, mantissa: mantissa * STEP }
        } else if mantissa == 0.0 {
            Self::ZERO
        } else {
            std::hint::cold_path();
            Self::INVALID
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

/// Dividing by zero gives an invalid value.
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

/// As an `f64` prints, with an exponent below 1e-5 and from 1e16 up. Past the range of `f64` there
/// are nine significant digits, unless the format asks for a precision.
impl fmt::Display for Wide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = self.to_f64();
        if self.is_zero() || plain.is_nan() || (1e-5..1e16).contains(&plain) {
            return fmt::Display::fmt(&plain, f);
        }
        if plain.is_normal() {
            return fmt::LowerExp::fmt(&plain, f);
        }
        let log = self.ln() / LN_10;
        let (mut digits, mut power) = (10_f64.powf(log - log.floor()), log.floor());
        let places = f.precision().unwrap_or(8);
        if format!("{digits:.places$}").starts_with("10") {
            (digits, power) = (1.0, power + 1.0);
        }
        let digits = format!("{digits:.places$}");
        let digits = match f.precision() {
            Some(_) => &digits,
            None => digits.trim_end_matches('0').trim_end_matches('.'),
        };
        // `pad` would take the precision for a length to cut the text to.
        f.pad_integral(true, "", &format!("{digits}e{power}"))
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

    #[test]
    fn what_is_not_a_weight_stays_invalid_through_arithmetic() {
        let is_invalid = |x: Wide| x.ln().is_nan() && x.to_f64().is_nan() && !x.is_zero();
        let given = [f64::NAN, -1.0, -5e-324, f64::INFINITY, f64::NEG_INFINITY].map(Wide::new);
        let powers = [f64::NAN, f64::INFINITY].map(Wide::exp);
        let quotients = [Wide::ONE / Wide::ZERO, Wide::ZERO / Wide::ZERO];
        for bad in given.into_iter().chain(powers).chain(quotients) {
            assert!(is_invalid(bad));
            let far = [Wide::exp(1e15), Wide::exp(-1e15), bad];
            for x in SAMPLES.map(Wide::new).into_iter().chain(far) {
                let results = [bad + x, x + bad, bad * x, x * bad, bad / x, x / bad];
                assert!(results.into_iter().all(is_invalid), "{x:?}");
            }
        }
        assert_eq!(Wide::new(-0.0), Wide::ZERO);
    }

    #[test]
    fn numbers_print_inside_and_outside_the_range_of_f64() {
        let power = |base: f64| (0..10).fold(Wide::ONE, |product, _| product * Wide::new(base));
        let printed = [0.0, 0.25, 1.5e-30, -1.0].map(|x| Wide::new(x).to_string());
        assert_eq!(printed, ["0", "0.25", "1.5e-30", "NaN"]);
        assert_eq!(power(1e-200).to_string(), "1e-2000");
        assert_eq!(power(2e200).to_string(), "1.024e2003");
        assert_eq!(format!("{:>12.2}", power(2e-200)), "  1.02e-1997");
    }
}
