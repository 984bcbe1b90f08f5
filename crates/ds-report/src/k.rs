//! K and the conflict in words, whether they are exact, bounded or estimated.

use ds_network::{Format, Inference};

use crate::estimated::Estimated;
use crate::text::degree;

/// From here up, conflict gets a warning.
pub const HIGH_CONFLICT: f64 = 0.5;
/// Below this ln K, the digits of the conflict are all nines.
const NEARLY_TOTAL: f64 = -20.0;

/// What K tells a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeaningOfK {
    /// How far the sources agree. Only here is a small K cause for alarm.
    Agreement,
    /// The probability of the evidence in a Bayesian network.
    Probability,
    /// The plausibility of the evidence in a doubted one, which has no conflict of its own.
    Plausibility,
}

impl MeaningOfK {
    /// For a model that was read in this `format`, if any, and given this `doubt`.
    pub fn of(format: Option<Format>, doubt: Option<f64>) -> Self {
        match format {
            _ if doubt.is_some() => Self::Plausibility,
            Some(Format::Bif | Format::XmlBif | Format::Hugin | Format::Xdsl | Format::Uai) => {
                Self::Probability
            }
            _ => Self::Agreement,
        }
    }
}

/// Whether K is only an upper bound, which `--approximate` gives.
pub fn is_bounded(inference: &Inference) -> bool {
    !inference.exact && inference.sampling.is_none()
}

/// An estimate must be high over all of its interval.
pub fn is_conflict_high(inference: &Inference) -> bool {
    Estimated::conflict(inference).is_some_and(|conflict| conflict.range[0] >= HIGH_CONFLICT)
}

/// 1 − K.
pub fn conflict(inference: &Inference) -> String {
    if Estimated::log_k(inference).range[1] < NEARLY_TOTAL {
        return "nearly 1".into();
    }
    Estimated::conflict(inference).map_or("-".into(), Estimated::span)
}

/// K.
pub fn text(inference: &Inference) -> String {
    exp_text(Estimated::log_k(inference))
}

/// How plausible the observations are, from ln K without them.
pub fn of_observations(inference: &Inference, log_k_without: f64) -> String {
    let Estimated { value, range } = Estimated::log_k(inference);
    let less = |log_k: f64| (log_k - log_k_without).min(0.0);
    let text = exp_text(Estimated { value: less(value), range: range.map(less) });
    format!("{}{text}", if is_bounded(inference) { "at most " } else { "" })
}

fn exp_text(log_k: Estimated) -> String {
    if log_k.is_known() { survival(log_k.value) } else { log_k.exp_span() }
}

/// ln K.
pub fn logarithm(inference: &Inference) -> String {
    let log_k = Estimated::log_k(inference);
    if log_k.is_known() { format!("{:.6}", log_k.value) } else { log_k.log_span() }
}

/// K as a plausibility, which an approximation bounds from above.
pub fn plausibility(inference: &Inference) -> String {
    format!("{}{}", if is_bounded(inference) { "at most " } else { "" }, text(inference))
}

/// K from its logarithm, however small it is.
pub fn survival(log_k: f64) -> String {
    let power = log_k / std::f64::consts::LN_10;
    if power > -300.0 {
        degree(log_k.exp())
    } else {
        format!("{:.2}e{}", 10_f64.powf(power - power.floor()), power.floor())
    }
}
