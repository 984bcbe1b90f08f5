//! Rounding to a decimal place.

/// An `f64` has no more significant digits than this.
const MOST_DIGITS: f64 = 15.0;
const MOST_DECIMALS: f64 = 300.0;

/// A number of decimals.
#[derive(Clone, Copy, Debug)]
pub struct Digits(pub usize);

impl Digits {
    /// Those at which half of `range` is 3 to 30 units of the last place. More would be noise, and
    /// with fewer, rounding outward would widen it by much.
    pub fn deserved_by([low, high]: [f64; 2]) -> Self {
        let wanted = -((high - low) / 6.0).log10().floor();
        let available = MOST_DIGITS - low.abs().max(high.abs()).log10().ceil();
        Self(wanted.min(available).min(MOST_DECIMALS) as usize)
    }

    /// The value of the last one.
    pub fn unit(self) -> f64 {
        0.1_f64.powi(self.0 as i32)
    }

    /// A value with so many.
    pub fn text(self, value: f64) -> String {
        format!("{value:.*}", self.0)
    }

    /// By way of text, so that the result prints with no further digits.
    pub fn nearest(self, value: f64) -> f64 {
        // Adding zero takes the sign off a negative zero.
        self.text(value).parse().unwrap_or(value) + 0.0
    }

    /// A value rounded down to them.
    pub fn down(self, value: f64) -> f64 {
        let nearest = self.nearest(value);
        if nearest > value { self.nearest(nearest - self.unit()) } else { nearest }
    }

    /// A value rounded up to them.
    pub fn up(self, value: f64) -> f64 {
        let nearest = self.nearest(value);
        if nearest < value { self.nearest(nearest + self.unit()) } else { nearest }
    }
}
