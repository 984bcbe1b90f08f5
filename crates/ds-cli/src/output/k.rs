//! K and the conflict in words, whether they are exact, bounded or estimated.

use ds_network::Inference;

use super::estimated::Estimated;
use super::text::degree;

/// From here up, conflict gets a warning.
pub(crate) const HIGH_CONFLICT: f64 = 0.5;
/// Below this ln K, the digits of the conflict are all nines.
const NEARLY_TOTAL: f64 = -20.0;

/// Whether K is only an upper bound, which `--approximate` gives.
pub(crate) fn is_bounded(inference: &Inference) -> bool {
    !inference.exact && inference.sampling.is_none()
}

/// An estimate must be high over all of its interval.
pub(crate) fn is_conflict_high(inference: &Inference) -> bool {
    Estimated::conflict(inference).is_some_and(|conflict| conflict.range[0] >= HIGH_CONFLICT)
}

pub(crate) fn conflict(inference: &Inference) -> String {
    if Estimated::log_k(inference).range[1] < NEARLY_TOTAL {
        return "nearly 1".into();
    }
    Estimated::conflict(inference).map_or("-".into(), Estimated::span)
}

pub(crate) fn text(inference: &Inference) -> String {
    exp_text(Estimated::log_k(inference))
}

/// How plausible the observations are, from ln K without them.
pub(crate) fn of_observations(inference: &Inference, log_k_without: f64) -> String {
    let Estimated { value, range } = Estimated::log_k(inference);
    let less = |log_k: f64| (log_k - log_k_without).min(0.0);
    let text = exp_text(Estimated { value: less(value), range: range.map(less) });
    format!("{}{text}", if is_bounded(inference) { "at most " } else { "" })
}

fn exp_text(log_k: Estimated) -> String {
    if log_k.is_known() { survival(log_k.value) } else { log_k.exp_span() }
}

pub(crate) fn logarithm(inference: &Inference) -> String {
    let log_k = Estimated::log_k(inference);
    if log_k.is_known() { format!("{:.6}", log_k.value) } else { log_k.log_span() }
}

/// K as a plausibility, which an approximation bounds from above.
pub(crate) fn plausibility(inference: &Inference) -> String {
    format!("{}{}", if is_bounded(inference) { "at most " } else { "" }, text(inference))
}

/// K from its logarithm, however small it is.
pub(crate) fn survival(log_k: f64) -> String {
    let power = log_k / std::f64::consts::LN_10;
    if power > -300.0 {
        degree(log_k.exp())
    } else {
        format!("{:.2}e{}", 10_f64.powf(power - power.floor()), power.floor())
    }
}
