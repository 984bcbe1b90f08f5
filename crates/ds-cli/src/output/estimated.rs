//! A number with its 95% interval, to the digits that it deserves.

use ds_network::Inference;

use super::digits::Digits;

/// A value that is known has a range without width.
#[derive(Clone, Copy)]
pub(crate) struct Estimated {
    pub(crate) value: f64,
    pub(crate) range: [f64; 2],
}

impl Estimated {
    pub(crate) fn new(value: f64, range: Option<[f64; 2]>) -> Self {
        Self { value, range: range.unwrap_or([value; 2]) }
    }

    pub(crate) fn log_k(inference: &Inference) -> Self {
        Self::new(inference.log_k, inference.sampling.map(|sampling| sampling.log_k_interval))
    }

    pub(crate) fn conflict(inference: &Inference) -> Option<Self> {
        let log_k = Some(Self::log_k(inference)).filter(|log_k| !log_k.is_known());
        let range = log_k.map(|Self { range: [low, high], .. }| [high, low]);
        Some(Self::new(inference.conflict?, range.map(|range| range.map(|end| end.exp_m1().abs()))))
    }

    pub(crate) fn width(self) -> f64 {
        self.range[1] - self.range[0]
    }

    pub(crate) fn is_known(self) -> bool {
        self.range[0] == self.range[1]
    }

    /// The ends go outward, so that the interval still holds as printed.
    pub(crate) fn rounded(self) -> Self {
        if self.is_known() {
            return self;
        }
        let (digits, [low, high]) = (Digits::deserved_by(self.range), self.range);
        Self { value: digits.nearest(self.value), range: [digits.down(low), digits.up(high)] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(low: f64, value: f64, high: f64) -> Estimated {
        Estimated { value, range: [low, high] }
    }

    #[test]
    fn rounding_keeps_the_digits_that_the_width_allows_and_never_narrows() {
        let rounded = between(0.40449, 0.41234, 0.42011).rounded();
        assert_eq!((rounded.value, rounded.range), (0.412, [0.404, 0.421]));
        assert_eq!(between(0.0, 0.0, 0.001_875).rounded().range, [0.0, 0.0019]);
        assert_eq!(between(0.0, 0.43, 1.0).rounded().range, [0.0, 1.0]);
        assert_eq!(between(0.123_456, 0.123_456, 0.123_456).rounded().value, 0.123_456);
        for power in 0..320 {
            for low in [0.0, 1e-200, 0.1, 1.0 / 3.0, 0.999_999, -1234.567] {
                let high = low + 0.7 * 0.1_f64.powi(power);
                let [down, up] = between(low, low, high).rounded().range;
                assert!(down <= low && high <= up, "{low} to {high} became {down} to {up}");
            }
        }
    }
}
