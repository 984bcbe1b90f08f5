//! A number with its 95% interval, to the digits that it deserves.

use ds_network::Inference;

use crate::digits::Digits;
use crate::text::degree;

/// In an interval this wide, any one point would mislead.
pub const TOO_WIDE: f64 = 0.5;
/// Smaller numbers are written with an exponent, as exact ones are.
const SMALL: f64 = 1e-3;

/// A value that is known has a range without width.
#[derive(Clone, Copy, Debug)]
pub struct Estimated {
    /// The estimate.
    pub value: f64,
    /// The low end and the high end.
    pub range: [f64; 2],
}

impl Estimated {
    /// Without a range, it is known.
    pub fn new(value: f64, range: Option<[f64; 2]>) -> Self {
        Self { value, range: range.unwrap_or([value; 2]) }
    }

    /// That of ln K.
    pub fn log_k(inference: &Inference) -> Self {
        Self::new(inference.log_k, inference.sampling.map(|sampling| sampling.log_k_interval))
    }

    /// That of the conflict, if there is one.
    pub fn conflict(inference: &Inference) -> Option<Self> {
        let log_k = Some(Self::log_k(inference)).filter(|log_k| !log_k.is_known());
        let range = log_k.map(|Self { range: [low, high], .. }| [high, low]);
        Some(Self::new(inference.conflict?, range.map(|range| range.map(|end| end.exp_m1().abs()))))
    }

    /// That of its interval.
    pub fn width(self) -> f64 {
        self.range[1] - self.range[0]
    }

    /// Whether its interval is one point.
    pub fn is_known(self) -> bool {
        self.range[0] == self.range[1]
    }

    /// Whether the two differ by about four standard errors. With fewer, some of the hundreds of
    /// numbers in an answer would differ by chance.
    pub fn differs_from(self, other: Self) -> bool {
        let (low, high) = if self.value < other.value { (self, other) } else { (other, self) };
        let error = (low.range[1] - low.value).hypot(high.value - high.range[0]);
        high.value - low.value > 2.0 * error
    }

    /// The ends go outward, so that the interval still holds as printed.
    pub fn ends(self) -> [f64; 2] {
        if self.is_known() {
            return self.range;
        }
        let (digits, [low, high]) = (Digits::deserved_by(self.range), self.range);
        [digits.down(low), digits.up(high)]
    }

    /// The one degree to show, if any. Only a known one is 0 or 1, which read as certainty.
    pub fn point(self) -> Option<f64> {
        if self.is_known() {
            return Some(self.value);
        }
        if self.width() > TOO_WIDE {
            return None;
        }
        let digits = Digits::deserved_by(self.range);
        Some(digits.nearest(self.value.max(digits.unit()).min(1.0 - digits.unit())))
    }

    /// A degree as its interval: `0.404 to 0.421`.
    pub fn span(self) -> String {
        if self.is_known() {
            return degree(self.value);
        }
        let [low, high] = self.ends().map(|end| self.text(end));
        format!("{low} to {high}")
    }

    /// A degree in one word: `~0.412`, `<0.0019`, `>0.9981` or `?`.
    pub fn brief(self) -> String {
        match (self.point(), self.ends()) {
            _ if self.is_known() => degree(self.value),
            (None, _) => "?".into(),
            (_, [0.0, high]) => format!("<{}", self.text(high)),
            (_, [low, 1.0]) => format!(">{}", self.text(low)),
            (Some(point), _) => format!("~{}", self.text(point)),
        }
    }

    /// A logarithm as its interval.
    pub fn log_span(self) -> String {
        let [low, high] = self.ends().map(|end| Digits::deserved_by(self.range).text(end));
        format!("{low} to {high}")
    }

    /// The interval of the degree that this is the logarithm of, however small that is.
    pub fn exp_span(self) -> String {
        let power = match self.range[1] {
            high if high < SMALL.ln() => (high / std::f64::consts::LN_10).floor(),
            _ => 0.0,
        };
        let scaled = |log: f64| (log - power * std::f64::consts::LN_10).exp();
        let scaled = Self { value: scaled(self.value), range: self.range.map(scaled) };
        let [low, high] = scaled.ends().map(|end| match end {
            _ if power == 0.0 || end == 0.0 => scaled.text(end),
            _ => format!("{}e{power}", Digits::deserved_by(scaled.range).text(end)),
        });
        format!("{low} to {high}")
    }

    /// A number that has been rounded to the digits of this one.
    fn text(self, rounded: f64) -> String {
        match rounded {
            0.0 => "0".into(),
            1.0 => "1".into(),
            _ if self.range[1] < SMALL => format!("{rounded:e}"),
            _ => Digits::deserved_by(self.range).text(rounded),
        }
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
        let usual = between(0.40449, 0.41234, 0.42011);
        assert_eq!((usual.point(), usual.ends()), (Some(0.412), [0.404, 0.421]));
        assert_eq!(between(0.123_456, 0.123_456, 0.123_456).point(), Some(0.123_456));
        for power in 0..320 {
            for low in [0.0, 1e-200, 0.1, 1.0 / 3.0, 0.999_999, -1234.567] {
                let high = low + 0.7 * 0.1_f64.powi(power);
                let [down, up] = between(low, low, high).ends();
                assert!(down <= low && high <= up, "{low} to {high} became {down} to {up}");
            }
        }
    }

    #[test]
    fn only_a_known_degree_looks_certain() {
        for (estimated, span, brief, point) in [
            (between(0.3999, 0.41, 0.42), "0.399 to 0.420", "~0.410", Some(0.41)),
            (between(0.0, 0.0, 0.001_875), "0 to 0.0019", "<0.0019", Some(0.0001)),
            (between(0.998_125, 1.0, 1.0), "0.9981 to 1", ">0.9981", Some(0.9999)),
            (between(1.11e-7, 2e-7, 3.01e-7), "1.1e-7 to 3.1e-7", "~2e-7", Some(2e-7)),
            (between(0.0, 0.43, 1.0), "0 to 1", "?", None),
            (between(0.0, 0.0, 0.0), "0", "0", Some(0.0)),
        ] {
            assert_eq!((&*estimated.span(), &*estimated.brief()), (span, brief));
            assert_eq!(estimated.point(), point);
        }
    }

    #[test]
    fn k_has_an_interval_however_small_it_is() {
        assert_eq!(between(-0.37, -0.36, -0.35).exp_span(), "0.690 to 0.705");
        assert_eq!(between(-1000.1, -1000.0, -999.9).exp_span(), "4.5e-435 to 5.7e-435");
        assert_eq!(between(-900.0, -30.0, -20.0).exp_span(), "0 to 2.1e-9");
        assert_eq!(between(11.96, 12.0, 12.041).log_span(), "11.96 to 12.05");
    }

    #[test]
    fn intervals_that_barely_part_are_no_difference() {
        let before = between(0.39, 0.40, 0.41);
        assert!(!before.differs_from(between(0.412, 0.422, 0.432)));
        assert!(before.differs_from(between(0.35, 0.36, 0.37)));
        assert!(!before.differs_from(between(0.0, 0.9, 1.0)));
    }
}
