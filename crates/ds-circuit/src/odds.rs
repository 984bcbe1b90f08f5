//! Mass functions on true and false.

use std::ops::{Add, Mul, Not};

use widefloat::Wide;

/// Two sums agree to within this share of their size only by rounding.
const ROUNDING: f64 = 1e-13;

/// A mass function on a signal. For an input, the three masses add up to one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Odds {
    /// The mass on true alone: its belief.
    pub holds: Wide,
    /// The mass on false alone.
    pub fails: Wide,
    /// The mass on both.
    pub open: Wide,
}

/// How likely a signal is to be possible, and how likely not. Neither is found from the other, so
/// both are precise however small they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Chance {
    pub(crate) possible: Wide,
    pub(crate) impossible: Wide,
}

impl Odds {
    /// Certainly true.
    pub const HOLDS: Self = Self { holds: Wide::ONE, fails: Wide::ZERO, open: Wide::ZERO };
    /// Certainly false.
    pub const FAILS: Self = Self { holds: Wide::ZERO, fails: Wide::ONE, open: Wide::ZERO };
    /// Nothing is known.
    pub const OPEN: Self = Self { holds: Wide::ZERO, fails: Wide::ZERO, open: Wide::ONE };

    /// From the chance of a signal, and that of its opposite.
    pub(crate) fn between(truth: Chance, falsity: Chance) -> Self {
        Self { holds: falsity.impossible, fails: truth.impossible, open: truth.over(!falsity) }
    }

    /// Of a signal that is never open.
    pub(crate) fn precise(truth: Chance) -> Self {
        Self { holds: truth.possible, fails: truth.impossible, open: Wide::ZERO }
    }

    pub(crate) fn plausibility(self) -> Wide {
        self.holds + self.open
    }

    pub(crate) fn negated_if(self, condition: bool) -> Self {
        if condition { Self { holds: self.fails, fails: self.holds, ..self } } else { self }
    }

    /// In the order of a node's branches.
    pub(crate) fn masses(self) -> [Wide; 3] {
        [self.holds, self.fails, self.open]
    }

    /// The average of three `cases`, for when this holds, fails and is open.
    pub(crate) fn mix<T: Add<Output = T> + Mul<Wide, Output = T>>(self, cases: [T; 3]) -> T {
        let [holds, fails, open] = cases;
        holds * self.holds + fails * self.fails + open * self.open
    }
}

/// `whole − part`, or zero if that is only rounding.
pub(crate) fn excess(whole: Wide, part: Wide) -> Wide {
    if whole.is_zero() {
        return Wide::ZERO;
    }
    let share = 1.0 - (part / whole).to_f64();
    if share > ROUNDING { whole * Wide::new(share) } else { Wide::ZERO }
}

impl Add for Odds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            holds: self.holds + other.holds,
            fails: self.fails + other.fails,
            open: self.open + other.open,
        }
    }
}

impl Mul<Wide> for Odds {
    type Output = Self;

    fn mul(self, by: Wide) -> Self {
        Self { holds: self.holds * by, fails: self.fails * by, open: self.open * by }
    }
}

impl Chance {
    pub(crate) const ZERO: Self = Self { possible: Wide::ZERO, impossible: Wide::ZERO };
    pub(crate) const NEVER: Self = Self { possible: Wide::ZERO, impossible: Wide::ONE };

    /// The larger and the smaller number that `self − other` is the difference of, on the rarer side.
    fn terms(self, other: Self) -> (Wide, Wide) {
        if self.possible + other.possible < self.impossible + other.impossible {
            (self.possible, other.possible)
        } else {
            (other.impossible, self.impossible)
        }
    }

    /// How much likelier this is to be possible than `other`, if at all.
    pub(crate) fn over(self, other: Self) -> Wide {
        let (whole, part) = self.terms(other);
        excess(whole, part)
    }

    pub(crate) fn max(self, other: Self) -> Self {
        let (whole, part) = self.terms(other);
        if whole < part { other } else { self }
    }

    pub(crate) fn min(self, other: Self) -> Self {
        let (whole, part) = self.terms(other);
        if whole < part { self } else { other }
    }
}

impl Not for Chance {
    type Output = Self;

    fn not(self) -> Self {
        Self { possible: self.impossible, impossible: self.possible }
    }
}

impl Add for Chance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            possible: self.possible + other.possible,
            impossible: self.impossible + other.impossible,
        }
    }
}

impl Mul<Wide> for Chance {
    type Output = Self;

    fn mul(self, by: Wide) -> Self {
        Self { possible: self.possible * by, impossible: self.impossible * by }
    }
}
