//! Positive numbers that know how far rounding may have moved them.

use std::ops::{Add, Div, Mul};

use widefloat::Wide;

/// The relative error that sums and products of positive numbers are taken to have.
const ROUNDING: f64 = 1e-14;

/// A number, and the error that it has from subtractions on the way to it.
#[derive(Clone, Copy)]
pub(crate) struct Rough {
    pub(crate) value: Wide,
    pub(super) doubt: Wide,
}

impl Rough {
    pub(crate) const ZERO: Self = Self::exact(Wide::ZERO);

    pub(crate) const fn exact(value: Wide) -> Self {
        Self { value, doubt: Wide::ZERO }
    }

    /// `self − other`, if that is positive by more than rounding could explain.
    pub(super) fn excess(self, other: Self) -> Option<Self> {
        if self.value <= other.value {
            return None;
        }
        if other.value.is_zero() {
            return Some(Self::exact(self.value));
        }
        let gap = self.value * Wide::new(1.0 - (other.value / self.value).to_f64());
        let rounding = other.value * Wide::new(ROUNDING);
        if gap <= rounding + self.doubt + other.doubt {
            return None;
        }
        // Earlier doubts are not passed on. Most of them cancel, and added up through a deep
        // lattice they would soon hide real masses.
        Some(Self { value: gap, doubt: rounding })
    }
}

impl Add for Rough {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, doubt: self.doubt + other.doubt }
    }
}

impl Mul for Rough {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let doubt = self.doubt * other.value + self.value * other.doubt;
        Self { value: self.value * other.value, doubt }
    }
}

impl Div<Wide> for Rough {
    type Output = Self;

    fn div(self, divisor: Wide) -> Self {
        Self { value: self.value / divisor, doubt: self.doubt / divisor }
    }
}
